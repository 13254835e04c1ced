//! What is being decoded, and the blocks in which it is filtered.

mod blocks;
mod samples;

pub use blocks::{Band, Blocks, Transforms};
pub use samples::{Excerpt, Samples};

use tbcforge_capture::media::{AudioFormat, Disc, Fm, Process};
use tbcforge_core::standard::System;

pub struct Signal {
    pub system: System,
    pub process: &'static Process,
    pub blocks: Blocks,
}

impl Signal {
    pub fn disc(&self) -> Option<(&'static Fm, &'static Disc)> {
        if let Process::Disc(fm, disc) = self.process { Some((fm, disc)) } else { None }
    }

    /// The carrier's frequency at blanking, and its deviation for one IRE.
    pub fn fm_scale_hz(&self, fm: &Fm) -> (f64, f64) {
        let per_ire_hz = (fm.white_hz - fm.sync_hz) / (100.0 - self.system.data().shapes.sync_ire);
        (fm.white_hz - 100.0 * per_ire_hz, per_ire_hz)
    }

    pub fn analogue_audio(&self) -> Option<AudioFormat> {
        self.disc().map(|(_, disc)| AudioFormat::disc(self.system, disc.audio_carriers, 0.0))
    }
}
