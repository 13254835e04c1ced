//! What is being decoded, and the blocks in which it is filtered.

mod blocks;
mod samples;

pub use blocks::{Band, Blocks, Transforms};
pub use samples::{Excerpt, Samples};

use tbcforge_capture::media::{AudioFormat, Disc, Fm, Format, Process, Tape};
use tbcforge_core::standard::System;

pub struct Signal {
    pub system: System,
    pub content: Content,
    pub blocks: Blocks,
}

#[derive(Clone, Copy)]
pub enum Content {
    Baseband,
    /// A disc's or a tape's RF.
    Modulated(&'static Format),
    /// A tape's sound carriers alone.
    Sound(AudioFormat),
}

impl Signal {
    pub fn new(system: System, content: Content, rate_hz: f64) -> Self {
        Self { system, content, blocks: Blocks::new(rate_hz) }
    }

    pub fn format(&self) -> Option<&'static Format> {
        if let Content::Modulated(format) = self.content { Some(format) } else { None }
    }

    pub fn disc(&self) -> Option<(&'static Fm, &'static Disc)> {
        if let Process::Disc(fm, disc) = &self.format()?.process { Some((fm, disc)) } else { None }
    }

    pub fn tape(&self) -> Option<(&'static Fm, &'static Tape)> {
        if let Process::Tape(fm, tape) = &self.format()?.process { Some((fm, tape)) } else { None }
    }

    /// The carrier's frequency at blanking, and its deviation for one IRE.
    pub fn fm_scale_hz(&self, fm: &Fm) -> (f64, f64) {
        let per_ire_hz = (fm.white_hz - fm.sync_hz) / (100.0 - self.system.data().shapes.sync_ire);
        (fm.white_hz - 100.0 * per_ire_hz, per_ire_hz)
    }

    pub fn has_separate_chroma(&self) -> bool {
        self.chroma_shift_hz().is_some()
    }

    /// The frequency by which a tape's colour-under is moved down.
    pub fn chroma_shift_hz(&self) -> Option<f64> {
        let carrier = self.tape()?.1.colour_under?.carrier;
        Some(self.blocks.unbroken_hz(carrier / self.system.line_period_s()))
    }

    pub fn analogue_audio(&self) -> Option<AudioFormat> {
        match self.content {
            Content::Sound(format) => Some(format),
            _ => (self
                .disc()
                .map(|(_, disc)| AudioFormat::disc(self.system, disc.audio_carriers, 0.0)))
            .or_else(|| self.tape()?.1.audio),
        }
    }
}
