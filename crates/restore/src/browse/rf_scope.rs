//! The spectrum and the envelope of the RF that a frame was decoded from.

use std::path::Path;

use serde::Serialize;

use tbcforge_capture::measure::spectrum_db;
use tbcforge_capture::rf::{RfReader, identify};
use tbcforge_capture::source::SourceInfo;
use tbcforge_core::Result;
use tbcforge_core::pipeline::Stop;

pub struct RfScope {
    reader: RfReader,
    frame_samples: usize,
    lines: usize,
}

#[derive(Serialize)]
pub struct RfView {
    /// From 0 to half the sample rate, against a sine wave that fills the converter's range.
    spectrum_db: Vec<f32>,
    /// The lowest and highest sample of each line, from −1 to 1.
    envelope: Vec<[f32; 2]>,
}

impl RfScope {
    pub fn open(path: &Path, info: &SourceInfo, rate_hz: f64) -> Result<Self> {
        let (mut reader, system) = (RfReader::open(path, &Stop::default())?, info.capture.system);
        identify(&mut reader)?;
        Ok(Self {
            reader,
            frame_samples: (rate_hz / system.frame_rate_hz()) as usize,
            lines: system.lines(),
        })
    }

    /// The frame that starts at this sample.
    pub fn view(&mut self, start: u64) -> Result<RfView> {
        const SEGMENT: usize = 2048;
        let mut samples = Vec::new();
        self.reader.seek(start)?;
        while let Some(piece) = self.reader.next_piece()? {
            let (held, next) = (samples.len(), start + samples.len() as u64);
            let count =
                (piece.place.end.saturating_sub(next) as usize).min(self.frame_samples - held);
            samples.resize(held + count, 0.0);
            if count > 0 {
                piece.read(next.saturating_sub(piece.place.start) as usize, &mut samples[held..]);
            }
            if samples.len() == self.frame_samples {
                break;
            }
        }
        let extremes = |line: &[f32]| {
            line.iter().fold([1.0_f32, -1.0], |[low, high], it| [low.min(*it), high.max(*it)])
        };
        let segments = samples.chunks_exact(SEGMENT).step_by(3).map(|it| it.iter().copied());
        Ok(RfView {
            spectrum_db: spectrum_db(segments, SEGMENT),
            envelope: samples
                .chunks((self.frame_samples / self.lines).max(1))
                .take(self.lines)
                .map(extremes)
                .collect(),
        })
    }
}
