//! The filters for one stretch of the capture, as a gain for each bin of a block.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use super::channel::Channel;
use crate::signal::{Band, Blocks, Signal};
use tbcforge_capture::media::{AudioFormat, Disc, Fm, lead_rad};
use tbcforge_core::ac3;
use tbcforge_core::dsp::fft::Complex32;
use tbcforge_core::dsp::{Complex, roll_off, sinc};

/// Sync is found below the subcarrier and PAL's pilot, with a filter that does not ring.
const SYNC_EDGE_HZ: Range<f64> = 0.0..2.3e6;
/// This keeps baseband from folding over when it is sampled at four times NTSC's subcarrier.
const BASEBAND_EDGE_HZ: Range<f64> = 6.2e6..7.6e6;
/// The distance from a sound carrier. PAL's two are 383 kHz apart, and each may deviate by 150 kHz.
const AUDIO_EDGE_HZ: Range<f64> = 110e3..200e3;

/// Which of a capture's sounds are demodulated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sounds {
    pub efm: bool,
    pub analogue: bool,
    pub ac3: bool,
}

#[derive(Default)]
pub struct Filters {
    /// `None` at baseband.
    pub carrier: Option<CarrierFilter>,
    pub colour_under: Option<CarrierFilter>,
    /// These two apply to the demodulator's output if there is one. They then give IRE above the
    /// frequency on which the carrier's filter is centred.
    pub video: Vec<Complex32>,
    pub sync: Vec<Complex32>,
    pub noise_gain: NoiseGain,
    pub efm: Option<Vec<Complex32>>,
    pub ac3: Option<CarrierFilter>,
    /// The sound carriers, each with how much of it leaks into the video. Baseband has none.
    pub audio: Vec<(CarrierFilter, Complex32)>,
    pub demodulates_audio: bool,
}

pub struct CarrierFilter {
    first: usize,
    centre: usize,
    gains: Vec<Complex32>,
    pub centre_hz: f64,
}

/// The video's noise power, in square IRE, if the RF's noise has the carrier's power in each Hz. It
/// is a polynomial in the chroma boost that is applied afterwards.
#[derive(Clone, Copy, Default)]
pub struct NoiseGain([f64; 3]);

impl NoiseGain {
    pub fn with_boost(self, boost: f64) -> f64 {
        self.0[0] + 2.0 * boost * self.0[1] + boost * boost * self.0[2]
    }
}

impl CarrierFilter {
    pub fn new(
        blocks: &Blocks,
        band_hz: Range<f64>,
        centre_hz: f64,
        gain: impl Fn(f64) -> Complex,
    ) -> Self {
        let [first, centre] = [band_hz.start, centre_hz].map(|hz| blocks.bin_of(hz));
        let start_hz = first as f64 * blocks.bin_hz();
        let gains = blocks.response(band_hz.end - start_hz, |hz| gain(start_hz + hz));
        Self { first, centre, gains, centre_hz: centre as f64 * blocks.bin_hz() }
    }

    pub fn of_video(blocks: &Blocks, (fm, disc): (&Fm, &Disc), channel: Channel) -> Self {
        let band_hz = disc.playback.rf_low_hz.start..disc.playback.rf_high_hz.end;
        Self::new(blocks, band_hz, fm.middle_hz(), |hz| {
            Complex::from_polar(
                rf_gain(blocks, (fm, disc), channel, hz),
                channel.equaliser_phase_rad(fm, hz),
            )
        })
    }

    pub fn of_audio(blocks: &Blocks, format: &AudioFormat) -> [Self; 2] {
        // Where the carriers are close together, each one's band ends short of the other.
        let narrowing = ((format.carriers_hz[1] - format.carriers_hz[0]) / 300e3).min(1.0);
        let edge_hz = narrowing * AUDIO_EDGE_HZ.start..narrowing * AUDIO_EDGE_HZ.end;
        format.carriers_hz.map(|carrier_hz| {
            let band_hz = carrier_hz - edge_hz.end..carrier_hz + edge_hz.end;
            Self::new(blocks, band_hz, carrier_hz, |hz| {
                roll_off((hz - carrier_hz).abs(), &edge_hz).into()
            })
        })
    }

    pub fn of_ac3(blocks: &Blocks) -> Self {
        let band_hz = ac3::CARRIER_HZ - ac3::SYMBOL_RATE_HZ..ac3::CARRIER_HZ + ac3::SYMBOL_RATE_HZ;
        Self::new(blocks, band_hz, blocks.unbroken_hz(ac3::CARRIER_HZ), |hz| {
            ac3::shaping(hz - ac3::CARRIER_HZ).into()
        })
    }

    /// What [`Transforms::analytic`](crate::signal::Transforms::analytic) takes.
    pub fn bins(&self) -> (usize, usize, &[Complex32]) {
        (self.first, self.centre, &self.gains)
    }
}

/// 1 until just below half the capture's rate.
pub fn below_nyquist(blocks: &Blocks, hz: f64) -> f64 {
    roll_off(hz - blocks.rate_hz / 2.0, &(-0.2e6..0.0))
}

fn rf_gain(blocks: &Blocks, (fm, disc): (&Fm, &Disc), channel: Channel, hz: f64) -> f64 {
    let band =
        (1.0 - roll_off(hz, &disc.playback.rf_low_hz)) * roll_off(hz, &disc.playback.rf_high_hz);
    band * below_nyquist(blocks, hz) * channel.equaliser_gain(fm, hz)
}

/// How an FM carrier is filtered, and what that and the medium do to its video.
pub struct Demodulation<'a> {
    pub fm: &'a Fm,
    /// The gains of our RF filter and of the medium.
    pub equaliser: &'a dyn Fn(f64) -> f64,
    pub channel: &'a dyn Fn(f64) -> f64,
    /// How early the recorder made each video frequency.
    pub lead_rad: &'a dyn Fn(f64) -> f64,
    /// The video's gain at each frequency, besides the edge of its band.
    pub softening: &'a dyn Fn(f64) -> f64,
    pub video_edge_hz: Range<f64>,
}

impl Demodulation<'_> {
    /// This undoes the recording's emphasis and advance, and takes the RF filter's effect out of the video.
    fn restoring(&self, hz: f64) -> Complex {
        let (fm, sideband) = (self.fm, |hz: f64| (self.equaliser)(hz) * (self.channel)(hz));
        let sidebands = sideband(fm.middle_hz() - hz).midpoint(sideband(fm.middle_hz() + hz));
        Complex::cis(-(self.lead_rad)(hz)) / fm.emphasis(hz) / sidebands.max(0.7)
            * (self.softening)(hz)
    }

    fn noise_gain(&self, signal: &Signal) -> NoiseGain {
        const STEP_HZ: f64 = 50e3;
        let (Self { equaliser, video_edge_hz, .. }, mut noise_gain) = (self, NoiseGain::default());
        let (blanking_hz, per_ire_hz) = signal.fm_scale_hz(self.fm);
        for hz in (0..(video_edge_hz.end / STEP_HZ) as u32).map(|step| f64::from(step) * STEP_HZ) {
            let sidebands =
                equaliser(blanking_hz - hz).powi(2).midpoint(equaliser(blanking_hz + hz).powi(2));
            let carrier = equaliser(blanking_hz) * (self.channel)(blanking_hz);
            let gain =
                hz / per_ire_hz * self.restoring(hz).norm() * roll_off(hz, video_edge_hz) / carrier;
            let boosted = 1.0 - (TAU * hz / signal.system.sample_rate_hz()).cos();
            for (sum, power) in noise_gain.0.iter_mut().zip(0..) {
                *sum += STEP_HZ * sidebands * gain * gain * boosted.powi(power);
            }
        }
        noise_gain
    }

    /// The filters for the picture alone.
    pub fn filters(&self, signal: &Signal, carrier: CarrierFilter) -> Filters {
        let blocks = &signal.blocks;
        let rate_hz = blocks.band_rate_hz(Band::Video);
        let scale =
            rate_hz / TAU / signal.fm_scale_hz(self.fm).1 / blocks.length(Band::Video) as f64;
        let filter = |edge_hz: &Range<f64>| {
            blocks.response(edge_hz.end, |hz| {
                // A phase step is the mean frequency over the sample period before.
                let discriminator = sinc(hz / rate_hz) * Complex::cis(-PI * hz / rate_hz);
                scale * roll_off(hz, edge_hz) * self.restoring(hz) / discriminator
            })
        };
        Filters {
            carrier: Some(carrier),
            video: filter(&self.video_edge_hz),
            sync: filter(&SYNC_EDGE_HZ),
            noise_gain: self.noise_gain(signal),
            ..Filters::default()
        }
    }
}

impl Filters {
    pub fn of_disc(signal: &Signal, (fm, disc): (&Fm, &Disc), channel: Channel) -> Self {
        let blocks = &signal.blocks;
        let demodulation = Demodulation {
            fm,
            equaliser: &|hz| rf_gain(blocks, (fm, disc), channel, hz),
            channel: &|hz| channel.gain(fm, hz),
            lead_rad: &|hz| lead_rad(&disc.advance, hz),
            softening: &|_| 1.0,
            video_edge_hz: disc.playback.video_hz.clone(),
        };
        demodulation.filters(signal, CarrierFilter::of_video(blocks, (fm, disc), channel))
    }

    pub fn of_baseband(blocks: &Blocks) -> Self {
        let scale = blocks.bin_hz() / blocks.rate_hz;
        let [video, sync] = [BASEBAND_EDGE_HZ, SYNC_EDGE_HZ].map(|edge_hz| {
            blocks.response(edge_hz.end, |hz| {
                (scale * roll_off(hz, &edge_hz) * below_nyquist(blocks, hz)).into()
            })
        });
        Self { video, sync, ..Self::default() }
    }
}
