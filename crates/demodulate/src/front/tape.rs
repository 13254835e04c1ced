//! Measures a tape's channel, and designs the filters for it.

use std::f64::consts::TAU;
use std::ops::Range;

use super::discriminator::Discriminator;
use super::filters::{CarrierFilter, Demodulation, Filters, below_nyquist};
use super::sound_carriers::mean_and_spread;
use crate::signal::{Band, Blocks, Signal};
use tbcforge_capture::measure::median;
use tbcforge_capture::media::{AudioFormat, ColourUnder, Fm, Tape};
use tbcforge_core::dsp::fft::Complex32;
use tbcforge_core::dsp::{roll_off, sum_by};

#[derive(Clone, Copy, Debug, Default)]
pub struct TapeChannel {
    /// The slope of the gain's natural logarithm, for each Hz. The spacing of the head from the tape
    /// makes that a straight line.
    slope: f64,
    /// The spread of the carrier's power on the sync tip. It is about 0.0003 on a good deck.
    noise: f64,
    /// Whether FM sound lies in the luma's lower sideband.
    has_sound: bool,
}

const NEPERS_PER_DB: f64 = std::f64::consts::LN_10 / 20.0;

/// The sound that may be in a tape's RF: its own, or else a HiFi track's that leaks in.
fn sound_of(signal: &Signal) -> AudioFormat {
    signal.analogue_audio().unwrap_or(AudioFormat::vhs_hifi(signal.system))
}

/// The sums from which a [`TapeChannel`] is fitted.
#[derive(Default)]
pub struct TapeFit {
    slopes: Vec<f64>,
    noises: Vec<f64>,
    sound_ratios: Vec<f64>,
}

impl TapeFit {
    /// The filter that the fit needs. It is flat across the deviation, and keeps out chroma and sound.
    pub fn filter(signal: &Signal, fm: &Fm) -> CarrierFilter {
        let edges_hz =
            [fm.sync_hz - 1.4e6..fm.sync_hz - 0.6e6, fm.white_hz + 0.6e6..fm.white_hz + 1.4e6];
        CarrierFilter::new(
            &signal.blocks,
            edges_hz[0].start..edges_hz[1].end,
            fm.middle_hz(),
            |hz| ((1.0 - roll_off(hz, &edges_hz[0])) * roll_off(hz, &edges_hz[1])).into(),
        )
    }

    /// Compares a block's envelope with its frequency, and looks for sound carriers in its spectrum.
    #[inline(always)]
    pub fn add(&mut self, signal: &Signal, spectrum: &[Complex32], found: &Discriminator) {
        /// Over this many samples, most of the noise averages out.
        const CELL: usize = 16;
        let (blocks, kept) = (&signal.blocks, signal.blocks.kept(Band::Video));
        let hz_per_sum = blocks.band_rate_hz(Band::Video) / TAU / CELL as f64;
        let cells = |values: &[f32]| {
            Vec::from_iter(
                values[kept.clone()]
                    .as_chunks::<CELL>()
                    .0
                    .iter()
                    .map(|it| f64::from(sum_by(it, |value| value))),
            )
        };
        let (steps, powers) = (cells(&found.steps_rad), cells(&found.powers));
        let usual = median(powers.iter().copied()).unwrap_or(0.0);
        let steady = steps.array_windows::<3>().zip(1..).filter_map(|(around, cell)| {
            let [before, hz, after] = around.map(|sum| sum * hz_per_sum);
            let is_steady = (before - hz).abs().max((after - hz).abs()) < 0.15e6;
            (is_steady && powers[cell] > 0.2 * usual).then_some((cell, hz))
        });
        let steady: Vec<(usize, f64)> = steady.collect();
        let Some((fm, tape)) = signal.tape().filter(|_| steady.len() > steps.len() / 8) else {
            return;
        };
        let mut lowest = Vec::from_iter(steady.iter().map(|(_, hz)| *hz));
        let tip_hz = *lowest.select_nth_unstable_by(steps.len() / 64, f64::total_cmp).1;
        let above_tip = |share: f64| {
            steady.iter().filter(move |(_, hz)| *hz < tip_hz + share * (fm.white_hz - fm.sync_hz))
        };

        // A studio format's chroma takes power from the carrier, so only its sync and blanking are used.
        let [mut count, mut x, mut xx, mut y, mut xy] = [0.0; 5];
        for &(cell, hz) in above_tip(if tape.colour_under.is_some() { 1.5 } else { 0.34 }) {
            let gain = (powers[cell] / usual).ln() / 2.0;
            (count, x, xx, y, xy) = (count + 1.0, x + hz, xx + hz * hz, y + gain, xy + hz * gain);
        }
        let spread = count * xx - x * x;
        if spread > (40e3 * count).powi(2) {
            self.slopes.push((count * xy - x * y) / spread);
        }
        // On the sync tip, only noise moves the envelope.
        let spread = |(cell, _): &(usize, f64)| {
            f64::from(mean_and_spread(&found.powers[kept.start + CELL * cell..][..CELL]).1)
        };
        self.noises.extend(median(above_tip(0.08).map(spread)));

        let density = |hz: f64, reach_hz: f64| {
            let bins = spectrum.get(blocks.bin_of(hz - reach_hz)..blocks.bin_of(hz + reach_hz));
            f64::from(bins.unwrap_or_default().iter().map(Complex32::norm_sqr).sum::<f32>())
                / reach_hz
        };
        let sound = sound_of(signal);
        // Video8 may have only its lower carrier. HiFi's upper one is further from the chroma.
        let carrier_hz = sound.carriers_hz[usize::from(!sound.is_matrixed)];
        let beside = [-110e3, 110e3].map(|offset_hz| density(carrier_hz + offset_hz, 25e3));
        self.sound_ratios.push(density(carrier_hz, 60e3) / beside[0].midpoint(beside[1]));
    }

    pub fn finish(self) -> Option<TapeChannel> {
        const STEEPEST: f64 = 8.0 * NEPERS_PER_DB / 1e6;
        Some(TapeChannel {
            slope: median(self.slopes)?.clamp(-STEEPEST, STEEPEST),
            noise: median(self.noises.into_iter().filter(|it| it.is_finite()))?,
            has_sound: median(self.sound_ratios.into_iter().filter(|it| it.is_finite()))
                .is_some_and(|ratio| ratio > 1.4),
        })
    }
}

/// The transition bands below and above the luma's RF. The upper sideband is mostly noise, and the lower
/// one holds the same detail, so the upper one is rolled off gently from just above white.
fn rf_edges_hz(signal: &Signal, (fm, tape): (&Fm, &Tape)) -> [Range<f64>; 2] {
    /// The chroma reaches this far above its carrier.
    const CHROMA_REACH_HZ: f64 = 0.55e6;
    let Some(under) = tape.colour_under else {
        // A studio format's chroma is in the video, and needs both sidebands.
        let top_hz = (fm.white_hz + fm.band_edge_hz.end).min(Blocks::HIGHEST_HZ);
        return [0.5e6..1.5e6, top_hz - 0.6e6..top_hz];
    };
    let above_chroma_hz = under.carrier / signal.system.line_period_s() + CHROMA_REACH_HZ;
    let (low_hz, band_hz) =
        (above_chroma_hz.max(fm.sync_hz - fm.band_edge_hz.end), fm.band_edge_hz.start);
    [low_hz..low_hz + 0.5e6, fm.white_hz..fm.white_hz + band_hz]
}

impl TapeChannel {
    fn gain(self, fm: &Fm, hz: f64) -> f64 {
        (self.slope * (hz - fm.middle_hz())).exp()
    }

    /// A usual roll-off is left as it is, since undoing it would raise the noise. A steeper one would let the
    /// lower sideband swamp the carrier, and is eased. Any sound carriers are notched out.
    fn equaliser(self, signal: &Signal, format: (&Fm, &Tape)) -> impl Fn(f64) -> f64 {
        /// This is from the sync tip to white. A format with a wider deviation also swings further at a
        /// bright edge, so it can bear less for each MHz.
        const USUAL_DB: f64 = 4.0;
        /// A studio format's chroma deviates the carrier widely, and would be distorted by so steep a slope.
        const STUDIO_DB_PER_MHZ: f64 = 1.0;
        /// The distance from a sound carrier.
        const NOTCH_HZ: Range<f64> = 70e3..170e3;
        let [low_hz, high_hz] = rf_edges_hz(signal, format);
        let most = if format.1.colour_under.is_some() {
            USUAL_DB * 1e6 / (format.0.white_hz - format.0.sync_hz)
        } else {
            STUDIO_DB_PER_MHZ
        };
        let excess =
            Self { slope: self.slope - self.slope.clamp(-most * NEPERS_PER_DB / 1e6, 0.0), ..self };
        let carriers_hz = self.has_sound.then(|| sound_of(signal).carriers_hz);
        move |hz| {
            let notches = carriers_hz
                .into_iter()
                .flatten()
                .map(|at_hz| 1.0 - roll_off((hz - at_hz).abs(), &NOTCH_HZ));
            let band =
                (1.0 - roll_off(hz, &low_hz)) * roll_off(hz, &high_hz) * notches.product::<f64>();
            band * below_nyquist(&signal.blocks, hz) / excess.gain(format.0, hz)
        }
    }

    /// A Wiener filter for a picture whose power falls with the square of the frequency, as a natural one's
    /// does. It is flat on a clean tape. On a noisy one it still keeps more detail than a deck would.
    fn softening(self, fm: &Fm, hz: f64) -> f64 {
        /// These two gave the best PSNR on photographs and bars together.
        const STRENGTH: f64 = 3000.0;
        const LEAST_GAIN: f64 = 0.4;
        let noise = self.noise * (hz / (fm.white_hz - fm.sync_hz) / fm.emphasis(hz).norm()).powi(2);
        LEAST_GAIN + (1.0 - LEAST_GAIN) / (1.0 + STRENGTH * noise * (hz / 1e6).powi(2))
    }

    pub fn carrier_filter(self, signal: &Signal, format: (&Fm, &Tape)) -> CarrierFilter {
        let ([low_hz, high_hz], gain) =
            (rf_edges_hz(signal, format), self.equaliser(signal, format));
        CarrierFilter::new(&signal.blocks, low_hz.start..high_hz.end, format.0.middle_hz(), |hz| {
            gain(hz).into()
        })
    }

    pub fn filters(self, signal: &Signal, (fm, tape): (&Fm, &Tape)) -> Filters {
        let edge = &fm.band_edge_hz;
        let demodulation = Demodulation {
            fm,
            equaliser: &self.equaliser(signal, (fm, tape)),
            channel: &|hz| self.gain(fm, hz),
            lead_rad: &|_| 0.0,
            softening: &|hz| if tape.colour_under.is_some() { self.softening(fm, hz) } else { 1.0 },
            video_edge_hz: if tape.colour_under.is_some() {
                0.9 * edge.start..1.1 * edge.end
            } else {
                edge.clone()
            },
        };
        Filters {
            colour_under: tape.colour_under.map(|under| colour_under_filter(signal, under)),
            ..demodulation.filters(signal, self.carrier_filter(signal, (fm, tape)))
        }
    }
}

/// It also undoes any emphasis. The recorder's mixer put the upper sideband below the carrier.
fn colour_under_filter(signal: &Signal, under: ColourUnder) -> CarrierFilter {
    /// The distance from the carrier. A recorder's own filter is 3 dB down at 0.5 MHz.
    const EDGE_HZ: Range<f64> = 0.5e6..0.9e6;
    /// This keeps out the converter's offset, and hum.
    const LOW_EDGE_HZ: Range<f64> = 10e3..80e3;
    let carrier_hz = under.carrier / signal.system.line_period_s();
    let band_hz = (carrier_hz - EDGE_HZ.end).max(0.0)..carrier_hz + EDGE_HZ.end;
    let centre_hz = signal.chroma_shift_hz().unwrap_or(carrier_hz);
    CarrierFilter::new(&signal.blocks, band_hz, centre_hz, |hz| {
        let band = roll_off((hz - carrier_hz).abs(), &EDGE_HZ) * (1.0 - roll_off(hz, &LOW_EDGE_HZ));
        band / under.emphasis(carrier_hz - hz).conj()
    })
}
