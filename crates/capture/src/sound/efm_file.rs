//! Shares an `.efm` file out among a capture's fields.

use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::Opening;
use super::efm_content::EfmContent;
use super::efm_index::EfmIndex;
use super::placement::Placement;
use crate::source::{Share, Sound, SoundFormat};
use tbcforge_core::efm;
use tbcforge_core::files::read_exact_at;
use tbcforge_core::pipeline::Stop;
use tbcforge_core::{Error, Result};

/// About how many runs a field has.
pub const FIELD_RUNS: u64 = 1 << 14;
/// A wrong count or position cannot make a share longer than this. It is about ten seconds.
const LONGEST_SHARE: u64 = 600 * FIELD_RUNS;

const DELAY_BITS: f64 = efm::DELAY_FRAMES as f64 * efm::FRAME_BITS as f64;

pub struct EfmFile {
    pub sound: Sound,
    path: PathBuf,
    file: File,
    length: u64,
    division: Division,
    /// Each field is given the runs of the field this much earlier.
    delay_fields: i64,
    stop: Stop,
}

enum Division {
    /// The offset at which each field's runs end.
    Counted(Vec<u64>),
    /// The metadata has no counts, so the runs are added up until they last long enough. The cursor
    /// is an offset, and the channel bits before it.
    Timed { placement: Placement, bits_per_field: f64, cursor: (u64, u64) },
}

impl EfmFile {
    pub fn open(path: &Path, opening: &Opening) -> Result<Self> {
        let open = || File::open(path).and_then(|file| Ok((file.metadata()?.len(), file)));
        let (length, file) = open().map_err(|cause| Error::io("open", path.display(), cause))?;
        let field_rate_hz = opening.info.capture.system.field_rate_hz();
        let bits_per_field = efm::CHANNEL_BITS_PER_SECOND / field_rate_hz;
        let EfmIndex { ends, generated_first_end } = EfmIndex::find(path, opening);
        let division = if ends.is_empty() {
            let placement = Placement::by_position(&opening.counts);
            Division::Timed { placement, bits_per_field, cursor: (0, 0) }
        } else {
            Division::Counted(ends)
        };
        let (format, delay_fields) = (SoundFormat::Pcm, opening.delay_fields());
        let mut file = Self {
            sound: Sound::new("Digital", format, efm::RATE_HZ, 16),
            path: path.into(),
            file,
            length,
            division,
            delay_fields: delay_fields.floor() as i64,
            stop: opening.info.stop.clone(),
        };
        // A real disc's audio enters the encoder with its picture, so it leaves a decoder late.
        let is_early = generated_first_end.map(|end| file.has_head_start(end, bits_per_field));
        let late_bits = if is_early.transpose()? == Some(true) { 0.0 } else { DELAY_BITS };
        let delay_fields = delay_fields - delay_fields.floor() - late_bits / bits_per_field;
        file.sound.format = SoundFormat::Efm { delay_fields };
        Ok(file)
    }

    /// Whether the first field's count includes the decoder's delay, as `generate`'s does.
    fn has_head_start(&self, first_end: u64, bits_per_field: f64) -> Result<bool> {
        let runs = self.read(0..first_end.min(LONGEST_SHARE))?;
        let fields = (bits_in(&runs) as f64 - DELAY_BITS) / bits_per_field;
        Ok((fields - fields.round()).abs() * bits_per_field < 2.0 * efm::FRAME_BITS as f64)
    }

    /// Judges by a few excerpts from before field `end_field`.
    pub fn content(&self, end_field: Option<u64>) -> Result<EfmContent> {
        const EXCERPTS: u64 = 8;
        const EXCERPT_RUNS: u64 = 12 * FIELD_RUNS;
        // A short export still needs enough sections to judge the audio by.
        let end = end_field.map_or(self.length, |field| self.length.min((field + 50) * FIELD_RUNS));
        let count = if end > EXCERPTS * EXCERPT_RUNS { EXCERPTS } else { 1 };
        let starts = (0..count).map(|excerpt| end / count * excerpt);
        let excerpts = starts
            .map(|start| self.read(start..if count == 1 { end } else { start + EXCERPT_RUNS }));
        Ok(EfmContent::of(&excerpts.collect::<Result<Vec<_>>>()?))
    }

    pub fn share(&mut self, field: u64, is_last: bool) -> Result<Share> {
        let own = field as i64 - self.delay_fields;
        // A decoder needs the end of the field before, which no other share has.
        let start = self.end_of(own - if field == 0 { 2 } else { 1 })?;
        let end = self.end_of(own)?;
        let is_last = is_last || end >= self.length;
        // The last field's audio is spread over the frames that follow it.
        let end = if is_last { end.saturating_add(4 * FIELD_RUNS) } else { end };
        Ok(Share::Efm {
            runs: self.read(start.max(end.saturating_sub(LONGEST_SHARE))..end)?,
            is_last,
        })
    }

    /// The offset at which a field's runs end.
    fn end_of(&mut self, field: i64) -> Result<u64> {
        let Ok(field) = u64::try_from(field) else { return Ok(0) };
        let (wanted_bits, (mut offset, mut bits)) = match &self.division {
            Division::Counted(ends) => {
                // Fields that the metadata does not describe are given runs at its mean rate.
                let (described, total) = (ends.len() as u64, ends[ends.len() - 1]);
                return Ok(ends
                    .get(field as usize)
                    .copied()
                    .unwrap_or((total / described).saturating_mul(field + 1)));
            }
            Division::Timed { placement, bits_per_field, cursor } => {
                (((placement.start(field) + 1.0) * bits_per_field) as u64, *cursor)
            }
        };
        while bits < wanted_bits && offset < self.length && !self.stop.is_requested() {
            // No legal run is longer than 11 bits, so this many cannot overshoot.
            let count = ((wanted_bits - bits) / 11).clamp(1, 1 << 20);
            let runs = self.read(offset..offset + count)?;
            bits += bits_in(&runs);
            offset += runs.len() as u64;
        }
        if let Division::Timed { cursor, .. } = &mut self.division {
            *cursor = (offset, bits);
        }
        Ok(offset)
    }

    /// As much of `range` as the file has.
    fn read(&self, range: Range<u64>) -> Result<Vec<u8>> {
        let mut runs = vec![0; range.end.min(self.length).saturating_sub(range.start) as usize];
        read_exact_at(&self.file, &mut runs, range.start)
            .map_err(|cause| Error::io("read", self.path.display(), cause))?;
        // A CVBS capture's file keeps its decoder's doubt about each run in the top four bits.
        runs.iter_mut().for_each(|run| *run &= 0x0F);
        Ok(runs)
    }
}

fn bits_in(runs: &[u8]) -> u64 {
    runs.iter().map(|&run| u64::from(run)).sum()
}
