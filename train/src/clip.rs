//! A scene as a signal, with its luma and chroma known apart.

use anyhow::Result;
use tbcforge::tbc::System;
use tbcforge::unstable::{
    ChromaMode, Cpu, Encoder, Fir, Levels, Random, Reference, Sampling, Signal, StandardOptions,
};

use crate::mosaic::{Mosaic, SIZE};
use crate::scene::Material;

/// The level of one step of a clip's samples.
pub const STEP: f32 = 1.0 / 16384.0;

#[derive(Clone, Default)]
pub struct Clip {
    /// The luma, the transmitted chroma, and the chroma before the encoder's low-pass filter. Each
    /// is stored field by field.
    pub parts: [Vec<i16>; 3],
    /// For each row of each field, the phase of the sine that carries U, at the row's first sample.
    pub phases_rad: Vec<f32>,
}

impl Clip {
    pub const ROWS: usize = SIZE.height / 2;
    pub const WIDTH: usize = SIZE.width;

    /// Adds a row. `level` is given a part's index and a column.
    pub fn push_row(&mut self, phase_rad: f64, level: impl Fn(usize, usize) -> f32) {
        self.phases_rad.push(phase_rad as f32);
        for (index, part) in self.parts.iter_mut().enumerate() {
            part.extend((0..Self::WIDTH).map(|x| (level(index, x) / STEP) as i16));
        }
    }
}

/// The signals of one colour encoding, with the common ones listed more often.
fn signals(system: System) -> Vec<Signal> {
    let standard = |sampling, chroma_mode, luma_filter| {
        let options = StandardOptions::new(system, Levels::usual(system), sampling);
        StandardOptions { chroma_mode, luma_filter, ..options }.signal()
    };
    let wide = ChromaMode::default();
    let (references, rare) = if system.alternates_v() {
        let references = [false, false, true].map(|sc_locked| Reference::Pal { sc_locked });
        (references, standard(Sampling::ScLocked, wide, true))
    } else {
        let references = [Reference::Ntsc { chroma_mode: wide, setup: true }; 3];
        (references, standard(Sampling::LdDecode, ChromaMode::NarrowbandQ, true))
    };
    let common = [false, true].map(|luma_filter| standard(Sampling::LdDecode, wide, luma_filter));
    let mut signals = Vec::from(references.map(Reference::signal));
    signals.extend(common.iter().chain(&common).cloned().chain([rare]));
    signals
}

/// Encodes `count` new scenes.
pub fn generate(
    material: &Material,
    system: System,
    count: usize,
    random: &mut Random,
) -> Result<Vec<Clip>> {
    let (cpu, signals) = (Cpu::from_environment()?, signals(system));
    // Above four fifths of the subcarrier's frequency, the two sidebands would begin to overlap.
    let unfiltered = |signal: &Signal| Signal {
        chroma_filters: [(); 2].map(|()| Fir::low_pass(0.2, 8)),
        ..signal.clone()
    };
    let mut clips = Vec::new();
    for (index, signal) in signals.iter().enumerate() {
        let wide = unfiltered(signal);
        let encoders = [signal, &wide].map(|signal| Encoder::new(signal, true, cpu));
        while clips.len() < count * (index + 1) / signals.len() {
            clips.extend(encode(signal, &encoders, &Mosaic::new(material, system, random)));
        }
    }
    Ok(clips)
}

fn encode(signal: &Signal, encoders: &[Encoder; 2], mosaic: &Mosaic) -> Vec<Clip> {
    let mut clips = vec![Clip::default(); mosaic.corners.len()];
    let mut frames = encoders.each_ref().map(Encoder::new_frame);
    for (index, picture) in (0..).zip(&mosaic.frames) {
        for (encoder, frame) in encoders.iter().zip(&mut frames) {
            encoder.encode(&picture.view(), index, frame);
        }
        let planes: Vec<_> = frames[0].planes().chain(frames[1].planes().skip(1)).collect();
        let zeros = [signal.levels.black, signal.chroma_zero, signal.chroma_zero].map(f32::from);
        let range = signal.levels.black_to_white() as f32;
        for (place, clip) in clips.iter_mut().enumerate() {
            for (line, left) in mosaic.rows_of(place, signal) {
                let (sin, cos) =
                    signal.uv_carrier(index, line, left).next().expect("it is endless");
                let phase_rad = sin.atan2(cos * signal.v_switch(index, line));
                let start = line.samples().start + left;
                clip.push_row(phase_rad, |part, x| {
                    (f32::from(planes[part][start + x]) - zeros[part]) / range
                });
            }
        }
    }
    clips
}
