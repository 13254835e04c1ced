//! A field's share of a disc's digital and analogue sound.

use std::f64::consts::TAU;
use std::ops::Range;

use fearless_simd::Simd;

use super::time_base::TimeBase;
use super::waveform::append_band;
use crate::efm::{edges, runs_in, silent_runs};
use crate::signal::{Band, Signal};
use crate::timing::TimedField;
use tbcforge_capture::source::Share;
use tbcforge_core::audio::{SampleClock, StereoSample};
use tbcforge_core::dsp::{Complex, Filter, SampleBuffer, roll_off, sinc};
use tbcforge_core::pipeline::Pool;

/// The deviation that gives full scale, and its sign. Both are ld-decode's, so that either program's
/// `.pcm` can stand in for the other's. 100 % modulation is then at −11.4 dBFS.
const FULL_SCALE_HZ: f64 = -371e3;
const AUDIO_EDGE_HZ: Range<f64> = 19.5e3..23.5e3;
/// The audio filter reaches this far each way.
const REACH_S: f64 = 0.45e-3;
/// The sound's rate is first divided by this. The weights are those of four running means of that length,
/// which have deep nulls at each frequency that would fold into the audio band.
const DECIMATION: usize = 4;
const WEIGHTS: [f32; 13] =
    [1.0, 4.0, 10.0, 20.0, 31.0, 40.0, 44.0, 40.0, 31.0, 20.0, 10.0, 4.0, 1.0];
/// The EFM's clock is found from this far beyond each end of the field.
const EFM_MARGIN_S: f64 = 0.5e-3;

#[derive(Default)]
pub struct SoundMaker {
    pub has_efm: bool,
    analogue: Option<Analogue>,
    waveforms: Pool<Vec<f32>>,
}

struct Analogue {
    clock: SampleClock,
    has_carriers: [bool; 2],
    delay_fields: f64,
    carriers_hz: [f64; 2],
    /// It undoes the emphasis, and limits the band.
    filter: Filter,
}

impl SoundMaker {
    /// Adds the analogue sound. A channel with no carrier is silent.
    pub fn add_analogue(
        &mut self,
        signal: &Signal,
        clock: SampleClock,
        has_carriers: [bool; 2],
        delay_fields: f64,
    ) {
        self.analogue = signal.analogue_audio().map(|format| {
            let rate_hz = signal.blocks.band_rate_hz(Band::Audio);
            let slow_hz = rate_hz / DECIMATION as f64;
            let response = |hz: f64| {
                let running_mean = DECIMATION as f64 * sinc(hz / slow_hz) / sinc(hz / rate_hz);
                roll_off(hz, &AUDIO_EDGE_HZ)
                    / FULL_SCALE_HZ
                    / running_mean.powi(4)
                    / Complex::new(1.0, TAU * hz * format.emphasis_s[0])
            };
            let filter = Filter::new(slow_hz, [REACH_S; 2], response);
            Analogue { clock, has_carriers, delay_fields, carriers_hz: format.carriers_hz, filter }
        });
    }

    pub fn has_analogue(&self) -> bool {
        self.analogue.is_some()
    }

    /// The digital share comes first. Both are silent for a field that was lost.
    #[inline(always)]
    pub(super) fn shares<S: Simd>(
        &self,
        simd: S,
        signal: &Signal,
        index: u64,
        field: Option<(&TimedField, &TimeBase)>,
    ) -> Vec<Share> {
        let mut shares = Vec::new();
        if self.has_efm {
            let runs = match field {
                Some((field, _)) => efm_runs(signal, field, &mut self.waveforms.take(Vec::new)),
                None => silent_runs(1.0 / signal.system.field_rate_hz()),
            };
            shares.push(Share::Efm { runs, is_last: false });
        }
        if let Some(analogue) = &self.analogue {
            let mut pairs = vec![[0.0; 2]; analogue.clock.count(index..index + 1) as usize];
            for side in (0..2).filter(|side| analogue.has_carriers[*side]) {
                if let Some(field) = field {
                    analogue.fill(simd, signal, index, field, side, &mut pairs);
                }
            }
            let (first_pair, start_fields) =
                (analogue.clock.start_of(index), index as f64 - analogue.delay_fields);
            shares.push(Share::Pcm { pairs, first_pair, start_fields, has_ended: false });
        }
        shares
    }
}

#[inline(always)]
fn efm_runs(signal: &Signal, field: &TimedField, waveform: &mut Vec<f32>) -> Vec<u8> {
    let own_s = field.span_s.clone();
    waveform.clear();
    let span_s = own_s.start - EFM_MARGIN_S..own_s.end + EFM_MARGIN_S;
    let first =
        append_band(&signal.blocks, field, (Band::Efm, |chunk| &chunk.efm), span_s, waveform);
    runs_in(&edges(waveform, first, signal.blocks.band_rate_hz(Band::Efm)), own_s)
}

impl Analogue {
    /// The samples are timed by the lines, so the disc's speed changes neither their pitch nor their sync.
    #[inline(always)]
    fn fill<S: Simd>(
        &self,
        simd: S,
        signal: &Signal,
        index: u64,
        (field, times): (&TimedField, &TimeBase),
        side: usize,
        pairs: &mut [StereoSample],
    ) {
        /// The rows beyond each end of the field that the filter reaches into, at any speed.
        const MARGIN_ROWS: isize = 12;
        /// A gap holds the last level, and fades it by this much in each sample.
        const FADE: f32 = 0.998;
        let (system, rate_hz) = (signal.system, signal.blocks.band_rate_hz(Band::Audio));
        let rows = -MARGIN_ROWS..system.field_height() as isize + MARGIN_ROWS;
        let (mut levels, span_s) = (Vec::new(), times.start_s(rows.start)..times.start_s(rows.end));
        let first = append_band(
            &signal.blocks,
            field,
            (Band::Audio, |chunk| &chunk.audio[side]),
            span_s,
            &mut levels,
        );
        // The demodulator's output lags by half a sample.
        let place = |time_s: f64| time_s * rate_hz + 0.5 - first as f64;

        let (mut last_hz, mut done) = (0.0, 0);
        for row in rows {
            // A speed error moves the carrier, and would be heard as hum at the rate of rotation.
            let (gain, end) = (1.0 / times.speed(row), place(times.start_s(row + 1)) as usize);
            let (offset_hz, end) =
                (self.carriers_hz[side] * (gain - 1.0), end.clamp(done, levels.len()));
            for level in &mut levels[done..end] {
                last_hz = if level.is_nan() {
                    FADE * last_hz
                } else {
                    *level * gain as f32 + offset_hz as f32
                };
                *level = last_hz;
            }
            done = end;
        }
        let mut sound = SampleBuffer::default();
        let weighted =
            |levels: &[f32; WEIGHTS.len()]| levels.iter().zip(WEIGHTS).map(|(a, b)| a * b).sum();
        let mut slow: Vec<_> =
            levels[..done].array_windows().step_by(DECIMATION).map(weighted).collect();
        self.filter.apply(&mut slow, &mut levels);
        sound.samples.append(&mut slow);

        let pairs_per_line = f64::from(self.clock.rate_hz) * system.line_period_s();
        // A second field starts half a line after the middle of its frame.
        let first_line = (index / 2 * system.lines() as u64) as f64
            + (field.parity * system.field_height()) as f64;
        for (number, pair) in (self.clock.start_of(index)..).zip(pairs) {
            let rows = number as f64 / pairs_per_line - first_line;
            let at = place(times.time_s(rows.floor() as isize, rows - rows.floor()));
            let at = (at - (WEIGHTS.len() / 2) as f64) / DECIMATION as f64;
            if at >= 0.0 && sound.reaches(at) {
                pair[side] = sound.at(simd, at);
            }
        }
    }
}
