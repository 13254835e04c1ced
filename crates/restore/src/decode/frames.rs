//! Pairs a source's fields into frames, and gathers the frames that a separator needs.

use std::sync::{Arc, OnceLock};

use super::locked::FieldLock;
use super::separator::TransformNotes;
use tbcforge_capture::source::{BoxedSource, Samples, SharedField, read_frame};
use tbcforge_core::Result;
use tbcforge_core::pipeline::{Stream, Window};

/// How many frames a separator needs before and after those that it decodes.
#[derive(Clone, Copy, Debug)]
pub struct Reach {
    pub behind: u64,
    pub ahead: u64,
    /// One thread decodes this many successive frames from one window. The first one's index is a
    /// multiple of it.
    pub frames_at_once: u64,
}

impl Default for Reach {
    fn default() -> Self {
        Self { behind: 0, ahead: 0, frames_at_once: 1 }
    }
}

impl Reach {
    pub fn frames(self) -> u64 {
        self.behind + self.frames_at_once + self.ahead
    }
}

pub struct WindowFrame {
    /// Its index in the capture.
    pub index: u64,
    pub fields: [SharedField; 2],
    /// These are measurements of each field, which are kept because several windows may need them.
    pub locks: [OnceLock<Option<FieldLock>>; 2],
    pub noise_codes: [OnceLock<f64>; 2],
    pub transform: [TransformNotes; 2],
}

impl WindowFrame {
    pub fn new(index: u64, fields: [SharedField; 2]) -> Arc<Self> {
        let (locks, noise_codes, transform) = Default::default();
        Arc::new(Self { index, fields, locks, noise_codes, transform })
    }

    pub fn samples(&self, field: usize) -> &Samples {
        self.fields[field].samples.get()
    }

    pub fn has_separate_chroma(&self) -> bool {
        self.samples(0).chroma.is_some()
    }
}

pub struct Frames<'a> {
    fields: Window<BoxedSource<'a>>,
    next: u64,
}

impl<'a> Frames<'a> {
    pub fn new(source: BoxedSource<'a>) -> Self {
        Self { fields: Window::new(source), next: 0 }
    }
}

impl Stream for Frames<'_> {
    type Item = Arc<WindowFrame>;

    fn next_item(&mut self) -> Result<Option<Self::Item>> {
        let frame = read_frame(&mut self.fields, self.next)?
            .map(|fields| WindowFrame::new(self.next, fields));
        self.next += u64::from(frame.is_some());
        Ok(frame)
    }

    fn seek(&mut self, index: u64) -> Result<()> {
        self.next = index;
        Ok(())
    }
}

/// Successive frames, one of which is being decoded.
///
/// Near either end of a capture the window keeps its length and stays within the capture, so the
/// current frame is off centre. If the capture is shorter than the window, the window holds all of
/// it.
pub struct NearbyFrames {
    pub frames: Vec<Arc<WindowFrame>>,
    pub current: usize,
}

impl NearbyFrames {
    /// The frames around the group that starts at frame `first`, which is the current one. Returns
    /// `None` if the source ends before that frame.
    pub fn read(frames: &mut Window<Frames>, first: u64, reach: Reach) -> Result<Option<Self>> {
        // If this is the last frame, all the others lie before it.
        let earliest = (first + 1).saturating_sub(reach.frames());
        frames.move_to(earliest);
        if frames.get(first)?.is_none() {
            return Ok(None);
        }
        let mut frames =
            frames.available(earliest..first.saturating_sub(reach.behind) + reach.frames());
        frames.drain(..frames.len().saturating_sub(reach.frames() as usize));
        Ok(Some(Self { current: (first - frames[0].index) as usize, frames }))
    }

    pub fn current_frame(&self) -> &WindowFrame {
        &self.frames[self.current]
    }
}
