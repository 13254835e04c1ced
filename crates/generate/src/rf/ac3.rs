//! A disc's AC-3 carrier, as it is added to the RF.

use std::f64::consts::TAU;

use super::timeline::Timeline;
use tbcforge_core::ac3::{BLOCK_S, CARRIER_HZ, Encoder, Frame, GRAY_CODE, SYMBOL_RATE_HZ, shaping};
use tbcforge_core::standard::System;

/// Four samples in each cycle of the carrier.
const RATE_HZ: f64 = 4.0 * CARRIER_HZ;
const SYMBOL: usize = (RATE_HZ / SYMBOL_RATE_HZ) as usize;
/// A symbol's pulse lasts this many symbols.
const SPAN: usize = 8;
/// The first frame's block starts this long after the first field, so that a decoder sees all of it.
const LATE_S: f64 = 0.3e-3;

pub struct Ac3Signal<'a> {
    encoder: Encoder<std::slice::Iter<'a, Frame>>,
    /// The pulse on the carrier, in each of its four phases.
    pulses: [[f32; SPAN * SYMBOL]; 4],
    /// The samples that later pulses will add to.
    tail: Vec<f32>,
    symbols: Vec<u8>,
    quarter_turns: usize,
    /// How far the signal must reach, and how far it does, in symbols.
    wanted: f64,
    sent: usize,
}

impl<'a> Ac3Signal<'a> {
    pub fn new(frames: &'a [Frame], peak: f32) -> Self {
        const STEPS: u32 = 200;
        let pulse = |x: usize| {
            let symbols = x as f64 / SYMBOL as f64 - SPAN as f64 / 2.0;
            let parts = (0..STEPS).map(|step| (f64::from(step) + 0.5) / f64::from(STEPS));
            2.0 / f64::from(STEPS)
                * parts
                    .map(|f| shaping(f * SYMBOL_RATE_HZ) * (TAU * f * symbols).cos())
                    .sum::<f64>()
        };
        let pulses = std::array::from_fn(|turns| {
            std::array::from_fn(|x| peak * pulse(x) as f32 * [1.0, 0.0, -1.0, 0.0][(x + turns) % 4])
        });
        // An empty block covers the lead-in.
        let mut symbols = Vec::new();
        Encoder::new([].iter()).append_block(&mut symbols);
        let (tail, wanted) = (vec![0.0; SPAN * SYMBOL], symbols.len() as f64);
        Self {
            encoder: Encoder::new(frames.iter()),
            pulses,
            tail,
            symbols,
            quarter_turns: 0,
            wanted,
            sent: 0,
        }
    }

    /// The position among the signal's samples of a time from the start of the lead-in.
    #[inline(always)]
    pub fn position(system: System, time_s: f64) -> f64 {
        (BLOCK_S - LATE_S - Timeline::LEAD_IN_LINES as f64 * system.line_period_s() + time_s)
            * RATE_HZ
    }

    /// Appends this much more of the signal to `output`.
    #[inline(always)]
    pub fn add(&mut self, duration_s: f64, output: &mut Vec<f32>) {
        self.wanted += duration_s * SYMBOL_RATE_HZ;
        let (count, start) = (self.wanted as usize - self.sent, output.len());
        while self.symbols.len() < count {
            self.encoder.append_block(&mut self.symbols);
        }
        output.append(&mut self.tail);
        output.resize(start + (count + SPAN) * SYMBOL, 0.0);
        for (index, symbol) in self.symbols.drain(..count).enumerate() {
            let turns = GRAY_CODE.iter().position(|code| *code == symbol).unwrap_or(0);
            self.quarter_turns = (self.quarter_turns + turns) % 4;
            let samples = output[start + index * SYMBOL..].iter_mut();
            samples
                .zip(&self.pulses[self.quarter_turns])
                .for_each(|(sample, pulse)| *sample += pulse);
        }
        self.tail = output.split_off(start + count * SYMBOL);
        self.sent += count;
    }
}
