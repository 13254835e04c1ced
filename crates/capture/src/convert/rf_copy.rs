//! Moves RF from one container to another, or cuts a range from it, without changing a sample.

use std::ops::Range;
use std::path::Path;

use fearless_simd::dispatch;

use crate::rf::{BLOCK, Packer, Piece, RfFormat, RfReader};
use tbcforge_core::choice::Choice;
use tbcforge_core::dsp::Cpu;
use tbcforge_core::files::{Outputs, Role, has_contents};
use tbcforge_core::pipeline::{self, RunObserver};
use tbcforge_core::{Error, Result};

pub struct RfCopy<'a> {
    pub input: &'a Path,
    pub output: &'a Path,
    pub format: RfFormat,
    pub rate_hz: f64,
    pub samples: Range<u64>,
    pub is_forced: bool,
}

#[derive(Default)]
struct Work {
    /// The samples that it holds, counted in the input, and the pieces that they are in.
    place: Range<u64>,
    pieces: Vec<Piece>,
    is_last: bool,
    levels: Vec<f32>,
    bytes: Vec<u8>,
    /// The first sample that the format cannot hold.
    misfit: Option<u64>,
}

impl RfCopy<'_> {
    /// Each call of `on_frame` stands for this many samples.
    pub const BATCH: u64 = 128 * BLOCK as u64;

    /// Gives the number of samples, or `None` if it was stopped. Only a whole copy is kept.
    pub fn run(
        &self,
        reader: &mut RfReader,
        threads: usize,
        observer: &RunObserver,
    ) -> Result<Option<u64>> {
        if !self.is_forced && has_contents(self.output) {
            return Err(Error::invalid(format!(
                "{} already exists; give --force to replace it, or name another output",
                self.output.display()
            )));
        }
        let mut output = Outputs::protecting([self.input]).draft(self.output, Role::Samples)?;
        let (packer, start, mut written) =
            (Packer::new(self.format, self.rate_hz), self.samples.start, 0);
        reader.seek(start)?;
        let (mut next, mut held, mut has_ended) = (start, Vec::<Piece>::new(), false);
        let fetch = |work: &mut Work| {
            let end = self.samples.end.min(next + Self::BATCH);
            // One piece more shows whether this is the last batch.
            while !has_ended && held.last().is_none_or(|last| last.place.end <= end) {
                let piece = reader.next_piece()?;
                has_ended = piece.is_none();
                held.extend(piece);
            }
            held.retain(|piece| piece.place.end > next);
            let available = held.last().map_or(next, |last| last.place.end).min(self.samples.end);
            (work.place, work.pieces, work.is_last) =
                (next..end.min(available), held.clone(), available <= end);
            next = work.place.end;
            Ok(!work.place.is_empty() && !observer.stop.is_requested())
        };
        pipeline::run_uneven(
            threads,
            0,
            fetch,
            |work| self.pack(&packer, work),
            |work| {
                if let Some(sample) = work.misfit {
                    return Err(Error::invalid(format!(
                        "sample {sample} has more bits than .{} can hold, so nothing was written; write {}",
                        self.format.name(),
                        if self.format.bits() < 16 {
                            ".flac, .ldf or .s16"
                        } else {
                            "it with another program"
                        }
                    )));
                }
                written += work.place.end - work.place.start;
                (observer.on_frame)();
                output.write(&work.bytes)
            },
        )?;
        if observer.stop.is_requested() {
            return Ok(None);
        } else if written == 0 {
            return Err(Error::malformed(format!(
                "{} has no samples there; check whatever made it",
                reader.name()
            )));
        }
        if let Some(sample) = reader.first_damage() {
            (observer.warn)(&format!(
                "{} is damaged or cut short near sample {sample}; a FLAC frame that cannot be read is copied as zeros",
                reader.name()
            ));
        }
        if reader.is_cut_short() && start + written < self.samples.end {
            (observer.warn)(&format!(
                "{} ends early; check whatever made or copied it",
                reader.name()
            ));
        }
        if self.format == RfFormat::Lds && written % 4 != 0 {
            (observer.warn)(&format!(
                ".lds holds samples in fours, so {} of 0 were added at the end",
                4 - written % 4
            ));
        }
        output.rewrite_start(&packer.header_of(written))?;
        output.finish().map(|()| Some(written))
    }

    fn pack(
        &self,
        packer: &Packer,
        Work { place, pieces, is_last, levels, bytes, misfit }: &mut Work,
    ) {
        levels.clear();
        levels.resize((place.end - place.start) as usize, 0.0);
        for piece in pieces.drain(..) {
            let own = piece.place.start.max(place.start)..piece.place.end.min(place.end);
            if !own.is_empty() {
                piece.read(
                    (own.start - piece.place.start) as usize,
                    &mut levels
                        [(own.start - place.start) as usize..(own.end - place.start) as usize],
                );
            }
        }
        bytes.clear();
        let (steps, first_block) = (
            (1 << (self.format.bits() - 1)) as f32,
            (place.start - self.samples.start) / BLOCK as u64,
        );
        dispatch!(Cpu::chosen().level(), _ => {
            let is_misfit = |level: &f32| (level * steps).floor() != level * steps || !(-1.0..1.0).contains(level);
            let has_any = levels.iter().fold(false, |any, level| any | is_misfit(level));
            *misfit = levels.iter().take(if has_any { usize::MAX } else { 0 }).position(is_misfit).map(|at| place.start + at as u64);
            levels.iter_mut().for_each(|level| *level *= 32_768.0);
            let count = levels.len().div_ceil(BLOCK);
            for (index, block) in levels.chunks(BLOCK).enumerate() {
                packer.pack(block, first_block + index as u64, *is_last && index + 1 == count, bytes);
            }
        });
    }
}
