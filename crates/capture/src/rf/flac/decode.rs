//! Decodes FLAC frames of one channel (RFC 9639 section 9.2).
//!
//! Each sample is predicted from those before it, so a single frame cannot use vector instructions.
//! Eight frames are therefore decoded side by side. Double precision holds every sum exactly.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f64x8};

use super::FRAME_CRC;
use super::bits::BitReader;
use super::frames::{Batch, Frame};
use crate::rf::format::within_full_scale;
use tbcforge_core::dsp::Cpu;

const LANES: usize = 8;
const MAX_ORDER: usize = 32;

#[derive(Default)]
struct Subframe {
    /// The predictor's weights, newest first.
    weights: Vec<f64>,
    /// A sample for each weight, and then the residuals.
    values: Vec<i32>,
    /// What brings its samples to a full scale of 1.
    scale: f32,
}

/// Fills `samples` with the batch's, and with silence in place of any that are damaged. Returns how
/// many are whole. `bits` is the stream's sample size.
pub fn decode(batch: &Batch, bits: u32, samples: &mut [f32]) -> usize {
    let (mut subframes, mut whole) = (<[Subframe; LANES]>::default(), 0);
    samples.fill(0.0);
    dispatch!(Cpu::chosen().level(), simd => {
        for frames in batch.frames.chunks(LANES) {
            let mut starts = [0; LANES];
            for (lane, subframe) in subframes.iter_mut().enumerate() {
                match frames.get(lane) {
                    Some(frame) if subframe.read(frame, &batch.bytes, bits).is_some() => {
                        starts[lane] = (frame.start - batch.samples.start) as usize;
                        whole += frame.header.samples;
                    }
                    _ => *subframe = Subframe::default(),
                }
            }
            predict(simd, &subframes, starts, samples);
        }
    });
    whole
}

impl Subframe {
    /// Returns `None` if the frame is damaged.
    #[inline(always)]
    fn read(&mut self, Frame { header, bytes, .. }: &Frame, batch: &[u8], bits: u32) -> Option<()> {
        const FIXED: [&[f64]; 5] =
            [&[], &[1.0], &[2.0, -1.0], &[3.0, -3.0, 1.0], &[4.0, -6.0, 4.0, -1.0]];
        let bytes = batch.get(bytes.clone())?;
        let mut reader = BitReader::new(bytes.get(header.length..)?);
        let kind = reader.unsigned(7) as usize;
        let wasted = if reader.unsigned(1) == 1 { reader.unary()? + 1 } else { 0 };
        let bits = header.bits.unwrap_or(bits).checked_sub(wasted).filter(|bits| *bits > 0)?;
        self.scale = 0.5_f32.powi(bits as i32 - 1);
        self.weights.clear();
        self.values.resize(header.samples, 0);
        match kind {
            0 => self.values.fill(reader.signed(bits)),
            1 => self.values.fill_with(|| reader.signed(bits)),
            8..=12 | 32..=63 => {
                let order = if kind < 32 { kind - 8 } else { kind - 31 };
                self.values.get_mut(..order)?.fill_with(|| reader.signed(bits));
                if kind < 32 {
                    self.weights.extend(FIXED[order]);
                } else {
                    let (precision, shift) = (reader.unsigned(4) + 1, reader.signed(5));
                    let weight = |_| f64::from(reader.signed(precision)) * 0.5_f64.powi(shift);
                    self.weights.extend((0..order).map(weight));
                }
                read_residuals(&mut reader, order, &mut self.values)?;
            }
            _ => return None,
        }
        let checked = bytes.get(..header.length + reader.bytes_read() + 2)?;
        // A fuzzer cannot forge the checksum, and would otherwise never reach the predictor.
        (FRAME_CRC.checksum(checked) == 0 || cfg!(fuzzing)).then_some(())
    }
}

/// Fills all but the first `order` of `values` (section 9.2.7).
#[inline(always)]
fn read_residuals(reader: &mut BitReader, order: usize, values: &mut [i32]) -> Option<()> {
    let parameter_bits = *[4, 5].get(reader.unsigned(2) as usize)?;
    let length = Some(values.len() >> reader.unsigned(4)).filter(|length| *length > 0)?;
    for (index, partition) in values.chunks_mut(length).enumerate() {
        let residuals = partition.get_mut(if index == 0 { order } else { 0 }..)?;
        let parameter = reader.unsigned(parameter_bits);
        if parameter + 1 == 1 << parameter_bits {
            let bits = reader.unsigned(5);
            residuals.fill_with(|| reader.signed(bits));
        } else {
            reader.rice(parameter, residuals)?;
        }
    }
    Some(())
}

/// Adds each subframe's prediction to its residuals, and puts its samples at its start.
#[inline(always)]
fn predict<S: Simd>(
    simd: S,
    subframes: &[Subframe; LANES],
    starts: [usize; LANES],
    samples: &mut [f32],
) {
    /// The steps that are taken at a time, which then stay in the cache.
    const STEPS: usize = 256;
    let most = |count: fn(&Subframe) -> usize| subframes.iter().map(count).max().unwrap_or(0);
    let (order, length) = (most(|it| it.weights.len()), most(|it| it.values.len()));
    let weights_at = |step: usize| -> [[f64; LANES]; MAX_ORDER] {
        // The samples that start a subframe are not predicted.
        let weight = |it: &Subframe, age: usize| {
            it.weights.get(age).copied().filter(|_| step >= it.weights.len()).unwrap_or(0.0)
        };
        std::array::from_fn(|index| {
            subframes.each_ref().map(|it| weight(it, MAX_ORDER - 1 - index))
        })
    };
    let (mut rows, mut weights) = ([[0.0; LANES]; MAX_ORDER + STEPS], weights_at(0));
    for first in (0..length).step_by(STEPS) {
        for (lane, subframe) in subframes.iter().enumerate() {
            let values = subframe.values.get(first..).unwrap_or_default();
            for (row, value) in rows[MAX_ORDER..].iter_mut().zip(values) {
                row[lane] = f64::from(*value);
            }
        }
        for step in 0..STEPS {
            if first + step <= order {
                weights = weights_at(step);
            }
            // The oldest comes first, so that only the last product waits for the step before.
            let earlier = &rows[step + MAX_ORDER - order..step + MAX_ORDER];
            let mut sum = f64x8::from_slice(simd, &rows[step + MAX_ORDER]);
            for (row, weights) in earlier.iter().zip(&weights[MAX_ORDER - order..]) {
                sum += f64x8::from_slice(simd, row) * f64x8::from_slice(simd, weights);
            }
            sum.floor().store_slice(&mut rows[step + MAX_ORDER]);
        }
        for (lane, subframe) in subframes.iter().enumerate() {
            let end = starts[lane] + subframe.values.len();
            let wanted = samples.get_mut(starts[lane] + first..end).unwrap_or_default();
            for (sample, row) in wanted.iter_mut().zip(&rows[MAX_ORDER..]) {
                *sample = within_full_scale(row[lane] as f32 * subframe.scale);
            }
        }
        rows.copy_within(STEPS.., 0);
    }
}
