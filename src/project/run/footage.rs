//! Plays a section's video, one output field at a time.

use std::sync::Arc;

use super::Watcher;
use super::scene::SourceField;
use crate::dsp::Cpu;
use crate::picture::{Canvas, FieldSource, Format, Picture, Reel, Scaler};
use crate::project::Plan;
use crate::project::plan::Footage;
use crate::{Error, Result};

pub struct Player<'a> {
    pub footage: &'a Footage,
    reel: Reel,
    canvas: Canvas,
    cpu: Cpu,
    /// The scalers for the latest few formats, since mixed film and video goes to and fro.
    scalers: Vec<(Format, Arc<Scaler>)>,
}

impl<'a> Player<'a> {
    pub fn new(footage: &'a Footage, plan: &Plan, watcher: &Watcher) -> Result<Self> {
        let reel = Reel::new(footage.open(&watcher.stop)?);
        Ok(Self { footage, reel, canvas: plan.canvas, cpu: plan.cpu, scalers: Vec::new() })
    }

    /// Winds on to a field of the section, and says whether the video lasts that long.
    pub fn wind_to(&mut self, field: u64, watcher: &Watcher) -> Result<bool> {
        self.reel.wind_to(self.footage.cadence.tick_of(field), watcher.warn)
    }

    /// What `field` shows, which is the last frame once the video has ended.
    pub fn field(&mut self, field: u64, watcher: &Watcher) -> Result<SourceField> {
        const KEPT_SCALERS: usize = 4;
        self.wind_to(field, watcher)?;
        let frame = self.reel.frame().ok_or_else(|| {
            let name = self.footage.path.display();
            Error::malformed(format!("{name} holds no picture; check whatever made it"))
        })?;
        let video = self.reel.video();
        let (parity, field_order) = self.footage.cadence.rows_of(video, field);
        let format = Format { field_order, ..video.format.clone() };
        let kept = self.scalers.iter().find(|(kept, _)| *kept == format);
        let scaler = kept.map(|(_, scaler)| scaler.clone()).unwrap_or_else(|| {
            let scaler = Arc::new(Scaler::new(&format, &self.canvas, self.footage.fit, self.cpu));
            self.scalers.insert(0, (format, scaler.clone()));
            self.scalers.truncate(KEPT_SCALERS);
            scaler
        });
        Ok(SourceField { frame, parity, scaler })
    }

    /// The whole of the first frame.
    pub fn still(mut self, watcher: &Watcher) -> Result<Picture> {
        let SourceField { frame, scaler, .. } = self.field(0, watcher)?;
        let mut picture = self.canvas.new_picture();
        scaler.scale([Some(FieldSource { frame: &frame, parity: None }); 2], &mut picture);
        Ok(picture)
    }
}
