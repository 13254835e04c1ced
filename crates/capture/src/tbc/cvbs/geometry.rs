//! Where a TBC's fields lie among a CVBS file's samples.
//!
//! The format puts 0H just before a frame's first sample, but a file that was made from a TBC keeps
//! that TBC's timing. So the position is measured. PAL whose picture [slants](slant) is resampled to
//! ld-decode's layout, in which every row starts at 0H.

use std::fs::File;
use std::io;
use std::ops::Range;

use super::identify::Fit;
use super::{SampleEncoding, frame_samples, phase, slant};
use crate::measure::{SyncSurvey, median};
use crate::tbc::Dropout;
use tbcforge_core::dsp::Cpu;
use tbcforge_core::files::read_exact_at;
use tbcforge_core::standard::{Layout, Line, Sampling, System};

#[derive(Clone, Copy, Debug)]
pub struct Geometry {
    pub system: System,
    pub encoding: SampleEncoding,
    /// The layout that the fields are read in.
    pub sampling: Sampling,
    /// How many samples each field of a frame is moved later by, to fit that layout.
    delays: [i64; 2],
    /// If the rows are resampled, the fraction of a sample by which the first starts late.
    resampled_from: Option<f64>,
}

impl Geometry {
    /// The geometry of a file that follows the format exactly.
    pub fn standard(system: System, encoding: SampleEncoding) -> Self {
        let sampling =
            if system.has_whole_lines() { Sampling::LdDecode } else { Sampling::ScLocked };
        let [wanted, stored] =
            [sampling, Sampling::Cvbs].map(|sampling| Layout::standard(system, sampling).zero_h);
        let delays = [(wanted - stored).round() as i64; 2];
        Self { system, encoding, sampling, delays, resampled_from: None }
    }

    pub fn frame_bytes(&self) -> u64 {
        2 * frame_samples(self.system) as u64
    }

    /// Where a field starts, from the start of its frame.
    fn field_start(&self, parity: usize) -> i64 {
        (parity * self.system.field_samples()) as i64 - self.delays[parity]
    }

    /// How many samples late a row starts, beyond the whole rows that come before it.
    fn lateness(&self, parity: usize, row: usize) -> f64 {
        let drift = Layout::standard(self.system, Sampling::Cvbs).drift_per_line;
        let lines_before = parity * self.system.field_height() + row;
        self.resampled_from.map_or(0.0, |first| first + drift * lines_before as f64)
    }

    /// Fills `samples` from the start of field `index` of a file that has this many `frames`.
    pub fn read(
        &self,
        file: &File,
        frames: u64,
        index: u64,
        samples: &mut [u16],
    ) -> io::Result<()> {
        let parity = index as usize % 2;
        let start = index as i64 / 2 * frame_samples(self.system) as i64 + self.field_start(parity);
        if self.resampled_from.is_none() {
            return self.read_from(file, frames, start, samples);
        }
        let mut padded = vec![0; samples.len() + 2 * slant::PADDING];
        self.read_from(file, frames, start - slant::PADDING as i64, &mut padded)?;
        let (cpu, width) =
            (Cpu::from_environment().map_err(io::Error::other)?, self.system.field_width());
        slant::straighten(cpu, &padded, width, |row| self.lateness(parity, row), samples);
        Ok(())
    }

    /// Fills `samples` from the file's sample `start`. Some may lie outside the file. They are then
    /// taken from the other end of their own frame, which has the same sync.
    fn read_from(
        &self,
        file: &File,
        frames: u64,
        start: i64,
        samples: &mut [u16],
    ) -> io::Result<()> {
        let frame_samples = frame_samples(self.system) as i64;
        let [first, end] = [0, frames as i64 * frame_samples]
            .map(|at| (at - start).clamp(0, samples.len() as i64) as usize);
        for (part, shift) in
            [(0..first, frame_samples), (first..end, 0), (end..samples.len(), -frame_samples)]
        {
            let position = (start + part.start as i64 + shift).max(0) as u64;
            read_exact_at(file, bytemuck::cast_slice_mut(&mut samples[part]), 2 * position)?;
        }
        samples.iter_mut().for_each(|word| *word = u16::from_le(*word));
        self.encoding.decode(self.system, samples);
        Ok(())
    }

    /// The parts of a run of a frame's samples that fall in one field, row by row.
    pub fn dropouts(&self, parity: usize, run: &Range<usize>) -> impl Iterator<Item = Dropout> {
        let width = self.system.field_width();
        let length = (self.system.field_height() - parity) * width;
        // Resampling spreads a dropout's edges.
        let spread = if self.resampled_from.is_some() { 4 } else { 0 };
        let [start, end] = [(run.start, -spread), (run.end, spread)].map(|(at, spread)| {
            let at = at as i64 - self.field_start(parity);
            let lateness = self.lateness(parity, at.clamp(0, length as i64) as usize / width);
            (at + spread - lateness.round() as i64).clamp(0, length as i64) as usize
        });
        let parts = (start / width..end.div_ceil(width)).map(move |row| Dropout {
            field_line: row + 1,
            samples: start.saturating_sub(row * width)..(end - row * width).min(width),
        });
        parts.filter(|part| !part.samples.is_empty())
    }

    /// The same file's geometry, judged by the two fields of one frame as this geometry reads them.
    /// `None` if they do not have this system's sync.
    pub(super) fn fitted_to(&self, fields: &[Vec<u16>; 2]) -> Option<Fit> {
        let system = self.system;
        let [first, second] =
            fields.each_ref().map(|samples| SyncSurvey::of_field(system, samples));
        let surveys = [first?, second?];
        let sampling =
            if has_drift(system, &surveys[0]) { Sampling::ScLocked } else { Sampling::LdDecode };
        let layout = Layout::standard(system, sampling);
        // How much later each field would have to be for its sync to be where the layout wants it.
        let errors = [0, 1].map(|parity| {
            let wanted = |line: &Line| layout.zero_h_of(Line::from_row(system, parity, line.row()));
            median(surveys[parity].lines.iter().map(|(line, found)| wanted(line) - found.zero_h))
                .unwrap_or(0.0)
        });
        let change = if system.has_whole_lines() {
            // `ld-chroma-decoder` takes NTSC's phase from a sample's place in its row. A move by two
            // samples only changes the phase ID, but a move by one would turn every hue by 90°.
            let quadrature = phase::agreement(system, &layout, surveys[0].parity(), &fields[0])
                .filter(|_| !system.alternates_v());
            let odd =
                f64::from(quadrature.is_some_and(|frames| frames[0][1].abs() > frames[0][0].abs()));
            odd + 2.0 * ((errors[0] - odd) / 2.0).round()
        } else {
            errors[0].round()
        };
        // Line-locked PAL has four samples added to each frame, two of them between the fields.
        let gap = if sampling == Sampling::LdDecode && !system.has_whole_lines() {
            (errors[1] - errors[0]).round()
        } else {
            0.0
        };
        let delays = [self.delays[0] + change as i64, self.delays[1] + (change + gap) as i64];
        let [survey, _] = surveys;
        let straightened = (sampling == Sampling::ScLocked).then(|| {
            let line_locked = Layout::standard(system, Sampling::LdDecode);
            let late = layout.zero_h - errors[0] - line_locked.zero_h;
            Self {
                sampling: Sampling::LdDecode,
                delays: self.delays.map(|delay| delay - late.round() as i64),
                resampled_from: Some(late - late.round()),
                ..*self
            }
        });
        Some(Fit {
            geometry: Self { sampling, delays, ..*self },
            survey,
            follows_sync: straightened.and_then(|_| slant::follows_sync(system, &layout, fields)),
            straightened,
        })
    }
}

/// Whether 0H comes later on each line, as it does in PAL that is locked to its subcarrier.
fn has_drift(system: System, survey: &SyncSurvey) -> bool {
    let expected = Layout::standard(system, Sampling::ScLocked).drift_per_line;
    let (early, late) = survey.lines.split_at(survey.lines.len() / 2);
    let slopes = early.iter().zip(late).map(|((early_line, early), (late_line, late))| {
        (late.zero_h - early.zero_h) / (late_line.row() - early_line.row()) as f64
    });
    expected > 0.0 && median(slopes).is_none_or(|slope| slope > expected / 2.0)
}
