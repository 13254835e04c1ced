//! Streams of numbered items, and the one window through which every stage looks at its input.

use std::collections::VecDeque;
use std::ops::Range;

use crate::Result;

/// Items numbered from 0, such as fields, frames or pictures.
pub trait Stream: Send {
    type Item: Clone + Send;

    /// The next item, or `None` at the end. After a failure, asking again gives that failure again.
    fn next_item(&mut self) -> Result<Option<Self::Item>>;

    /// Makes item `index` the next. A stream that cannot go back that far fails, now or when the
    /// item is asked for.
    fn seek(&mut self, index: u64) -> Result<()>;
}

impl<S: Stream + ?Sized> Stream for &mut S {
    type Item = S::Item;

    fn next_item(&mut self) -> Result<Option<S::Item>> {
        (**self).next_item()
    }

    fn seek(&mut self, index: u64) -> Result<()> {
        (**self).seek(index)
    }
}

impl<S: Stream + ?Sized> Stream for Box<S> {
    type Item = S::Item;

    fn next_item(&mut self) -> Result<Option<S::Item>> {
        (**self).next_item()
    }

    fn seek(&mut self, index: u64) -> Result<()> {
        (**self).seek(index)
    }
}

/// Holds successive items of a stream, so that each is read once however often it is asked for.
pub struct Window<S: Stream> {
    stream: S,
    first: u64,
    held: VecDeque<S::Item>,
    /// Whether the stream's next item is the one after those that are held.
    is_in_step: bool,
}

impl<S: Stream> Window<S> {
    pub fn new(stream: S) -> Self {
        Self { stream, first: 0, held: VecDeque::new(), is_in_step: false }
    }

    /// The numbers of the items that are held.
    pub fn span(&self) -> Range<u64> {
        self.first..self.first + self.held.len() as u64
    }

    /// Lets go of the items before `first`. The stream seeks only if that item is neither held nor
    /// the next.
    pub fn move_to(&mut self, first: u64) {
        match first.checked_sub(self.first).filter(|count| *count <= self.held.len() as u64) {
            Some(count) => drop(self.held.drain(..count as usize)),
            None => self.restart_at(first),
        }
        self.first = first;
    }

    /// Lets go of every item, so that any which is asked for is read again.
    pub fn restart_at(&mut self, first: u64) {
        (self.first, self.held, self.is_in_step) = (first, VecDeque::new(), false);
    }

    /// Reads on as far as item `index`, or goes back to it. Returns `None` if the stream ends first.
    pub fn get(&mut self, index: u64) -> Result<Option<S::Item>> {
        if index < self.first {
            self.move_to(index);
        }
        if !self.is_in_step {
            self.stream.seek(self.first)?;
            self.is_in_step = true;
        }
        while self.span().end <= index {
            let Some(item) = self.stream.next_item()? else { return Ok(None) };
            self.held.push_back(item);
        }
        Ok(Some(self.held[(index - self.first) as usize].clone()))
    }

    /// As many of these items as can be read. A stage does without a neighbour that fails, and the
    /// failure is reported when that item is wanted for its own sake.
    pub fn available(&mut self, indices: Range<u64>) -> Vec<S::Item> {
        indices.map_while(|index| self.get(index).ok().flatten()).collect()
    }

    pub fn held_mut(&mut self) -> impl Iterator<Item = &mut S::Item> {
        self.held.iter_mut()
    }

    pub fn into_stream(self) -> S {
        self.stream
    }

    pub fn stream(&self) -> &S {
        &self.stream
    }

    /// For anything but reading or seeking, which would put the window out of step.
    pub fn stream_mut(&mut self) -> &mut S {
        &mut self.stream
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Error;

    /// Gives each item its own number, and fails at 20.
    #[derive(Default)]
    struct Numbers {
        next: u64,
        reads: u64,
        seeks: Vec<u64>,
    }

    impl Stream for Numbers {
        type Item = u64;

        fn next_item(&mut self) -> Result<Option<u64>> {
            if self.next == 20 {
                return Err(Error::malformed("broken"));
            }
            (self.next, self.reads) = (self.next + 1, self.reads + 1);
            Ok(Some(self.next - 1))
        }

        fn seek(&mut self, index: u64) -> Result<()> {
            self.next = index;
            self.seeks.push(index);
            Ok(())
        }
    }

    #[test]
    fn sliding_reads_each_item_once_and_only_a_jump_seeks() {
        let mut window = Window::new(Numbers::default());
        for first in [3, 4, 5, 8, 14, 2] {
            window.move_to(first);
            assert_eq!(window.available(first..first + 3), [first, first + 1, first + 2]);
        }
        assert_eq!((window.stream().reads, &window.stream().seeks[..]), (14, &[3, 14, 2][..]));
    }

    #[test]
    fn a_failure_waits_until_its_item_is_wanted() {
        let mut window = Window::new(Numbers::default());
        window.move_to(18);
        assert_eq!(window.available(18..23), [18, 19]);
        assert_eq!(window.get(19).unwrap(), Some(19));
        assert_eq!(window.get(20).unwrap_err().to_string(), "broken");
    }
}
