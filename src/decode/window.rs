//! Reads each frame once, and shares it among the windows that include it.

use std::sync::{Arc, OnceLock};

use crate::Result;
use crate::dropout::{Corrections, Corrector};
use crate::measure::LineLock;
use crate::tbc::{FieldMetadata, Frame, Reader};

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

pub struct WindowFrame {
    /// Its index in the capture.
    pub index: u64,
    pub samples: Frame,
    pub metadata: [FieldMetadata; 2],
    pub corrections: Corrections,
    /// These are measurements of each field, which are kept because several windows may need them.
    pub locks: [OnceLock<Option<Vec<LineLock>>>; 2],
    pub noise_codes: [OnceLock<f64>; 2],
    pub thumbnails: [OnceLock<Vec<f32>>; 2],
}

/// Successive frames, one of which is being decoded.
///
/// Near either end of a capture the window keeps its length and stays within the capture, so the
/// current frame is off centre. If the capture is shorter than the window, the window holds all of
/// it.
#[derive(Default)]
pub struct Window {
    pub frames: Vec<Arc<WindowFrame>>,
    pub current: usize,
}

impl Window {
    pub fn current_frame(&self) -> &WindowFrame {
        &self.frames[self.current]
    }
}

pub struct WindowReader<'a> {
    reader: &'a Reader,
    reach: Reach,
    corrector: Option<Corrector<'a>>,
    /// Every frame that has been allocated. A frame's buffer is reused once no window holds it.
    pool: Vec<Arc<WindowFrame>>,
}

impl<'a> WindowReader<'a> {
    pub fn new(reader: &'a Reader, reach: Reach, corrector: Option<Corrector<'a>>) -> Self {
        Self { reader, reach, corrector, pool: Vec::new() }
    }

    /// Moves `window` to frame `index`. Frames must be asked for in rising order.
    pub fn fill(&mut self, window: &mut Window, index: u64) -> Result<()> {
        let Reach { behind, ahead, frames_at_once } = self.reach;
        let length = (behind + frames_at_once + ahead).min(self.reader.frame_count());
        let start = (index - index % frames_at_once)
            .saturating_sub(behind)
            .min(self.reader.frame_count() - length);
        window.frames.clear();
        window.current = (index - start) as usize;
        for index in start..start + length {
            window.frames.push(self.frame(index, start)?);
        }
        Ok(())
    }

    /// Returns frame `index`, reading it unless it is in the pool. Frames before `first_needed`
    /// will not be requested again, so their buffers can be reused.
    fn frame(&mut self, index: u64, first_needed: u64) -> Result<Arc<WindowFrame>> {
        if let Some(frame) = self.pool.iter().find(|frame| frame.index == index) {
            return Ok(frame.clone());
        }
        let Self { reader, pool, corrector, .. } = self;
        let is_free =
            |frame: &Arc<WindowFrame>| frame.index < first_needed && Arc::strong_count(frame) == 1;
        let reused =
            pool.iter().position(is_free).and_then(|slot| Arc::into_inner(pool.swap_remove(slot)));
        let mut samples = reused.map_or_else(
            || Frame::new(reader.capture().system, reader.has_separate_chroma()),
            |frame| frame.samples,
        );
        let fields = reader.fields_of_frame(index)?;
        let mut corrections = Corrections::default();
        for (field, &stored) in fields.iter().enumerate() {
            let planes = samples.field_mut(field);
            match corrector {
                Some(corrector) => corrections += corrector.read_field(stored, planes.collect())?,
                None => reader.files.read_field(reader.capture().system, stored, planes)?,
            }
        }
        let metadata = [reader.field_metadata(fields[0])?, reader.field_metadata(fields[1])?];
        let (locks, noise_codes, thumbnails) = Default::default();
        let frame = Arc::new(WindowFrame {
            index,
            samples,
            metadata,
            corrections,
            locks,
            noise_codes,
            thumbnails,
        });
        pool.push(frame.clone());
        Ok(frame)
    }
}
