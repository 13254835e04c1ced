//! Reads each frame once, and shares it among the windows that include it.

use std::sync::Arc;

use crate::Result;
use crate::tbc::{FieldMetadata, Frame, Reader};

/// How many frames a separator needs before and after the one that it decodes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reach {
    pub behind: u64,
    pub ahead: u64,
}

pub struct WindowFrame {
    /// Its index in the capture.
    index: u64,
    pub samples: Frame,
    pub metadata: [FieldMetadata; 2],
}

/// Successive frames, one of which is being decoded.
///
/// Near either end of a capture the window keeps its length and stays within the capture, so the
/// current frame is off centre. If the capture is shorter than the window, the window holds only
/// the current frame.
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
    /// Every frame that has been allocated. A frame's buffer is reused once no window holds it.
    pool: Vec<Arc<WindowFrame>>,
}

impl<'a> WindowReader<'a> {
    pub fn new(reader: &'a Reader, reach: Reach) -> Self {
        let fits = reach.behind + reach.ahead < reader.frame_count();
        Self { reader, reach: if fits { reach } else { Reach::default() }, pool: Vec::new() }
    }

    /// Moves `window` to frame `index`. Frames must be asked for in rising order.
    pub fn fill(&mut self, window: &mut Window, index: u64) -> Result<()> {
        let length = self.reach.behind + 1 + self.reach.ahead;
        let start = index.saturating_sub(self.reach.behind).min(self.reader.frame_count() - length);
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
        let Self { reader, pool, .. } = self;
        let is_free =
            |frame: &Arc<WindowFrame>| frame.index < first_needed && Arc::strong_count(frame) == 1;
        let reused =
            pool.iter().position(is_free).and_then(|slot| Arc::into_inner(pool.swap_remove(slot)));
        let mut samples = reused.map_or_else(
            || Frame::new(reader.capture().system, reader.has_separate_chroma()),
            |frame| frame.samples,
        );
        let fields = reader.fields_of_frame(index)?;
        for (field, &stored) in fields.iter().enumerate() {
            reader.files.read_field(reader.capture().system, stored, samples.field_mut(field))?;
        }
        let metadata = [reader.field_metadata(fields[0])?, reader.field_metadata(fields[1])?];
        let frame = Arc::new(WindowFrame { index, samples, metadata });
        pool.push(frame.clone());
        Ok(frame)
    }
}
