//! Reads a capture's `.efm` file as audio.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::audio::StereoSample;
use crate::efm::{EfmDecoder, EfmStatistics};
use crate::pipeline::Stop;
use crate::tbc::FieldMetadata;
use crate::{Error, Result};

/// How many runs are decoded at a time. It is about a field's worth.
const PART: u64 = 16_384;

pub struct DigitalAudio {
    path: PathBuf,
    file: File,
    decoder: EfmDecoder,
    position: u64,
    pub has_ended: bool,
}

impl DigitalAudio {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(|cause| Error::io("open", path.display(), cause))?;
        Ok(Self {
            path: path.into(),
            file,
            decoder: EfmDecoder::default(),
            position: 0,
            has_ended: false,
        })
    }

    /// Decodes up to `count` more runs, and returns how many there were.
    fn decode(&mut self, count: u64) -> Result<u64> {
        let mut runs = Vec::new();
        (&self.file)
            .take(count)
            .read_to_end(&mut runs)
            .map_err(|cause| Error::io("read", self.path.display(), cause))?;
        self.decoder.add(&runs);
        Ok(runs.len() as u64)
    }

    /// Decodes the runs of `fields`. Returns how many pairs each lasts, as far as the file goes, and what was found. If the
    /// metadata does not share the runs among the fields, the whole file is decoded.
    pub fn survey(
        mut self,
        fields: &[FieldMetadata],
        stop: &Stop,
    ) -> Result<(Vec<f64>, EfmStatistics)> {
        let is_shared =
            fields.iter().any(|field| field.efm_t_values.is_some_and(|count| count > 0));
        let counts = fields.iter().map(|field| u64::from(field.efm_t_values.unwrap_or(0)));
        let mut durations = Vec::new();
        for mut left in if is_shared { counts.collect() } else { vec![u64::MAX] } {
            let start = self.decoder.duration_in_pairs();
            while !stop.is_requested()
                && let count @ 1.. = self.decode(left.min(PART))?
            {
                left -= count;
                while self.decoder.take().is_some() {}
            }
            if left > 0 {
                break;
            }
            durations.push(self.decoder.duration_in_pairs() - start);
        }
        Ok((durations, self.decoder.statistics()))
    }

    /// Fills `pairs`, beginning at pair `start`, which must not be before the end of the last call.
    pub fn fill(&mut self, start: u64, pairs: &mut [StereoSample]) -> Result<()> {
        pairs.fill([0.0; 2]);
        while self.position < start.saturating_add(pairs.len() as u64) {
            if let Some(pair) = self.decoder.take() {
                if let Some(index) = self.position.checked_sub(start) {
                    pairs[index as usize] = pair.map(|code| f32::from(code) / 32768.0);
                }
                self.position += 1;
            } else if self.has_ended {
                break;
            } else if self.decode(PART)? == 0 {
                self.decoder.finish();
                self.has_ended = true;
            }
        }
        Ok(())
    }
}
