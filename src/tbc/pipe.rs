//! A TBC that arrives through a pipe, and so can be read only from start to end.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use crate::files::Input;
use crate::{Error, Result};

pub struct PipedFields {
    input: Input,
    /// The latest fields, and the index of the one after them.
    recent: VecDeque<Vec<u16>>,
    next: u64,
    /// The fields that will be asked for again later, and those of them that have passed. The
    /// first frame is always kept, since levels are measured on it.
    wanted_later: Range<u64>,
    kept: BTreeMap<u64, Vec<u16>>,
}

impl PipedFields {
    /// More fields than any decoder's window spans.
    const RECENT: usize = 16;

    pub fn new(input: Input) -> Self {
        Self { input, recent: VecDeque::new(), next: 0, wanted_later: 0..0, kept: BTreeMap::new() }
    }

    pub fn keep(&mut self, fields: Range<u64>) {
        self.wanted_later = fields;
    }

    /// Fills `samples` from the start of field `index`, of the `count` that the metadata describes.
    pub fn read(
        &mut self,
        index: u64,
        count: u64,
        field_samples: usize,
        samples: &mut [u16],
    ) -> Result<()> {
        while self.next <= index {
            let mut field = self.recycled_buffer(field_samples);
            if self.input.fill(bytemuck::cast_slice_mut(&mut field))? < 2 * field_samples {
                return Err(Error::malformed(format!(
                    "{} ended after {} whole fields, but its metadata describes {count}; check the program that feeds it",
                    self.input.name(),
                    self.next
                )));
            }
            field.iter_mut().for_each(|word| *word = u16::from_le(*word));
            self.recent.push_back(field);
            self.next += 1;
        }
        let place = (self.recent.len() as u64).checked_sub(self.next - index);
        let field = place
            .map(|place| &self.recent[place as usize])
            .or(self.kept.get(&index))
            .ok_or_else(|| {
                Error::unsupported(format!(
                    "field {index} of {} has already gone by; read a pipe in order",
                    self.input.name()
                ))
            })?;
        samples.copy_from_slice(&field[..samples.len()]);
        Ok(())
    }

    fn recycled_buffer(&mut self, field_samples: usize) -> Vec<u16> {
        let oldest_index = self.next - self.recent.len() as u64;
        match (self.recent.len() == Self::RECENT).then(|| self.recent.pop_front()).flatten() {
            Some(oldest) if oldest_index > 1 && !self.wanted_later.contains(&oldest_index) => {
                return oldest;
            }
            Some(oldest) => drop(self.kept.insert(oldest_index, oldest)),
            None => {}
        }
        vec![0; field_samples]
    }

    /// Whether all `count` fields have been read, and yet more samples follow.
    pub fn has_more_than(&mut self, count: u64) -> bool {
        self.next == count && self.input.fill(&mut [0]).is_ok_and(|filled| filled > 0)
    }
}
