//! A field's share of the sound that is in the video's RF.

use fearless_simd::Simd;

use super::fm_sound::FmSound;
use super::time_base::TimeBase;
use super::waveform::append_band;
use crate::ac3;
use crate::efm::{edges, runs_in, silent_runs};
use crate::signal::{Band, Signal};
use crate::timing::TimedField;
use tbcforge_capture::source::Share;
use tbcforge_core::ac3::SYMBOL_RATE_HZ;
use tbcforge_core::audio::{SampleClock, StereoSample};
use tbcforge_core::pipeline::Pool;

/// The EFM's clock is found from this far beyond each end of the field.
const EFM_MARGIN_S: f64 = 0.5e-3;

#[derive(Default)]
pub struct SoundMaker {
    pub has_efm: bool,
    pub has_ac3: bool,
    analogue: Option<Analogue>,
    waveforms: Pool<Vec<f32>>,
}

struct Analogue {
    clock: SampleClock,
    has_carriers: [bool; 2],
    delay_fields: f64,
    sound: FmSound,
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
        let sound = signal.analogue_audio().map(|format| FmSound::new(&signal.blocks, format));
        self.analogue = sound.map(|sound| Analogue { clock, has_carriers, delay_fields, sound });
    }

    pub fn has_analogue(&self) -> bool {
        self.analogue.is_some()
    }

    /// The digital share comes first, and AC-3 last. All are silent for a field that was lost.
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
        if self.has_ac3 {
            let blank =
                || vec![0; (SYMBOL_RATE_HZ / signal.system.field_rate_hz()).round() as usize];
            shares.push(Share::Ac3(
                field.map_or_else(blank, |(field, _)| ac3_symbols(signal, field)),
            ));
        }
        shares
    }
}

#[inline(always)]
fn efm_runs(signal: &Signal, field: &TimedField, waveform: &mut Vec<f32>) -> Vec<u8> {
    let own_s = field.span_s.clone();
    waveform.clear();
    let span_s = own_s.start - EFM_MARGIN_S..own_s.end + EFM_MARGIN_S;
    let first = append_band(
        &signal.blocks,
        &field.chunks,
        (Band::Efm, |chunk| &chunk.efm),
        span_s,
        waveform,
    );
    runs_in(&edges(waveform, first, signal.blocks.band_rate_hz(Band::Efm)), own_s)
}

fn ac3_symbols(signal: &Signal, field: &TimedField) -> Vec<u8> {
    let (own_s, mut planes, mut first) = (field.span_s.clone(), [Vec::new(), Vec::new()], 0);
    for (part, plane) in planes.iter_mut().enumerate() {
        let span_s = own_s.start - ac3::MARGIN_S..own_s.end + ac3::MARGIN_S;
        first = append_band(
            &signal.blocks,
            &field.chunks,
            (Band::Chroma, |chunk| &chunk.chroma[part]),
            span_s,
            plane,
        );
    }
    ac3::symbols(&signal.blocks, [&planes[0], &planes[1]], first, own_s)
}

impl Analogue {
    /// The samples are timed by the lines, so the medium's speed changes neither their pitch nor their sync.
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
        let (system, rows) =
            (signal.system, -MARGIN_ROWS..signal.system.field_height() as isize + MARGIN_ROWS);
        let span_s = times.start_s(rows.start)..times.start_s(rows.end);
        let (mut deviation, mut done) =
            (self.sound.deviation(&signal.blocks, &field.chunks, side, span_s), 0);
        for row in rows {
            // A speed error moves the carrier, and would be heard as hum at the rate of rotation.
            let (gain, end) =
                (1.0 / times.speed(row), deviation.place(times.start_s(row + 1)) as usize);
            let (offset_hz, end) = (
                self.sound.format.carriers_hz[side] * (gain - 1.0),
                end.clamp(done, deviation.levels.len()),
            );
            deviation.levels[done..end]
                .iter_mut()
                .for_each(|level| *level = *level * gain as f32 + offset_hz as f32);
            done = end;
        }
        deviation.levels.truncate(done);

        let pairs_per_line = f64::from(self.clock.rate_hz) * system.line_period_s();
        // A second field starts half a line after the middle of its frame.
        let first_line = (index / 2 * system.lines() as u64) as f64
            + (field.parity * system.field_height()) as f64;
        let times_s = (self.clock.start_of(index)..).map(|number| {
            let rows = number as f64 / pairs_per_line - first_line;
            times.time_s(rows.floor() as isize, rows - rows.floor())
        });
        self.sound.fill(simd, deviation, times_s, side, pairs);
    }
}
