//! Plays a section's video, one output field at a time.

use std::sync::Arc;

use super::RunObserver;
use super::scene::SourceField;
use crate::dsp::Cpu;
use crate::picture::{Canvas, FieldSource, FrameCursor, FrameFormat, Picture, Scaler};
use crate::plan::Plan;
use crate::plan::VideoInput;
use crate::{Error, Result};

pub struct Player<'a> {
    pub video_input: &'a VideoInput,
    reel: FrameCursor,
    canvas: Canvas,
    cpu: Cpu,
    /// The scalers for the latest few formats, since mixed film and video goes to and fro.
    scalers: Vec<(FrameFormat, Arc<Scaler>)>,
}

impl<'a> Player<'a> {
    pub fn new(video_input: &'a VideoInput, plan: &Plan, observer: &RunObserver) -> Result<Self> {
        let reel = FrameCursor::new(video_input.open(&observer.stop)?);
        Ok(Self { video_input, reel, canvas: plan.canvas, cpu: plan.cpu, scalers: Vec::new() })
    }

    /// Winds on to a field of the section, and says whether the video lasts that long.
    pub fn advance_to(&mut self, field: u64, observer: &RunObserver) -> Result<bool> {
        self.reel.advance_to(self.video_input.cadence.tick_of(field), observer.warn)
    }

    /// What `field` shows, which is the last frame once the video has ended.
    pub fn field(&mut self, field: u64, observer: &RunObserver) -> Result<SourceField> {
        const KEPT_SCALERS: usize = 4;
        self.advance_to(field, observer)?;
        let frame = self.reel.frame().ok_or_else(|| {
            let name = self.video_input.path.display();
            Error::malformed(format!("{name} holds no picture; check whatever made it"))
        })?;
        let video = self.reel.video();
        let (parity, field_order) = self.video_input.cadence.rows_of(video, field);
        let format = FrameFormat { field_order, ..video.format.clone() };
        let kept = self.scalers.iter().find(|(kept, _)| *kept == format);
        let scaler = kept.map(|(_, scaler)| scaler.clone()).unwrap_or_else(|| {
            let scaler =
                Arc::new(Scaler::new(&format, &self.canvas, self.video_input.fit, self.cpu));
            self.scalers.insert(0, (format, scaler.clone()));
            self.scalers.truncate(KEPT_SCALERS);
            scaler
        });
        Ok(SourceField { frame, parity, scaler })
    }

    /// The whole of the first frame.
    pub fn still(mut self, observer: &RunObserver) -> Result<Picture> {
        let SourceField { frame, scaler, .. } = self.field(0, observer)?;
        let mut picture = self.canvas.new_picture();
        scaler.scale([Some(FieldSource { frame: &frame, parity: None }); 2], &mut picture);
        Ok(picture)
    }
}
