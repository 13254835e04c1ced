//! The filters for one stretch of the capture, as a gain for each bin of a block.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use super::channel::Channel;
use crate::signal::{Band, Blocks, Signal};
use tbcforge_capture::media::{Disc, Fm, lead_rad};
use tbcforge_core::dsp::fft::Complex32;
use tbcforge_core::dsp::{Complex, roll_off, sinc};

/// Sync is found below the subcarrier and PAL's pilot, with a filter that does not ring.
const SYNC_EDGE_HZ: Range<f64> = 0.0..2.3e6;
/// This keeps baseband from folding over when it is sampled at four times NTSC's subcarrier.
const BASEBAND_EDGE_HZ: Range<f64> = 6.2e6..7.6e6;
/// The distance from a sound carrier. PAL's two are 383 kHz apart, and each may deviate by 150 kHz.
const AUDIO_EDGE_HZ: Range<f64> = 110e3..200e3;

/// Which of a disc's sounds are demodulated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sounds {
    pub efm: bool,
    pub analogue: bool,
}

pub struct Filters {
    /// `None` at baseband.
    pub carrier: Option<CarrierFilter>,
    /// These two apply to the demodulator's output if there is one. They then give IRE above the
    /// frequency on which the carrier's filter is centred.
    pub video: Vec<Complex32>,
    pub sync: Vec<Complex32>,
    pub noise_gain: NoiseGain,
    pub efm: Option<Vec<Complex32>>,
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
    fn new(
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

    pub fn of_audio(blocks: &Blocks, carrier_hz: f64) -> Self {
        let band_hz = carrier_hz - AUDIO_EDGE_HZ.end..carrier_hz + AUDIO_EDGE_HZ.end;
        Self::new(blocks, band_hz, carrier_hz, |hz| {
            roll_off((hz - carrier_hz).abs(), &AUDIO_EDGE_HZ).into()
        })
    }

    /// What [`Transforms::analytic`](crate::signal::Transforms::analytic) takes.
    pub fn bins(&self) -> (usize, usize, &[Complex32]) {
        (self.first, self.centre, &self.gains)
    }
}

/// 1 until just below half the capture's rate.
fn below_nyquist(blocks: &Blocks, hz: f64) -> f64 {
    roll_off(hz - blocks.rate_hz / 2.0, &(-0.2e6..0.0))
}

fn rf_gain(blocks: &Blocks, (fm, disc): (&Fm, &Disc), channel: Channel, hz: f64) -> f64 {
    let band =
        (1.0 - roll_off(hz, &disc.playback.rf_low_hz)) * roll_off(hz, &disc.playback.rf_high_hz);
    band * below_nyquist(blocks, hz) * channel.equaliser_gain(fm, hz)
}

impl Filters {
    /// `efm` is the digital audio's equaliser, if that is wanted.
    pub fn new(
        signal: &Signal,
        channel: Channel,
        leakages: [Complex32; 2],
        efm: Option<Vec<Complex32>>,
        demodulates_audio: bool,
    ) -> Self {
        let blocks = &signal.blocks;
        let Some((fm, disc)) = signal.disc() else { return Self::of_baseband(blocks) };
        let rate_hz = blocks.band_rate_hz(Band::Video);
        let (blanking_hz, per_ire_hz) = signal.fm_scale_hz(fm);
        let equaliser = |hz: f64| rf_gain(blocks, (fm, disc), channel, hz);
        // This undoes the recording's emphasis and advance, and takes the RF filter's effect out of the video.
        let restoring = |hz: f64| {
            let sideband = |hz: f64| equaliser(hz) * channel.gain(fm, hz);
            let sidebands = sideband(fm.middle_hz() - hz).midpoint(sideband(fm.middle_hz() + hz));
            Complex::cis(-lead_rad(&disc.advance, hz)) / fm.emphasis(hz) / sidebands.max(0.7)
        };
        let scale = rate_hz / TAU / per_ire_hz / blocks.length(Band::Video) as f64;
        let filter = |edge_hz: &Range<f64>| {
            blocks.response(edge_hz.end, |hz| {
                // A phase step is the mean frequency over the sample period before.
                let discriminator = sinc(hz / rate_hz) * Complex::cis(-PI * hz / rate_hz);
                scale * roll_off(hz, edge_hz) * restoring(hz) / discriminator
            })
        };

        const STEP_HZ: f64 = 50e3;
        let mut noise_gain = NoiseGain::default();
        for hz in
            (0..(disc.playback.video_hz.end / STEP_HZ) as u32).map(|step| f64::from(step) * STEP_HZ)
        {
            let sidebands =
                equaliser(blanking_hz - hz).powi(2).midpoint(equaliser(blanking_hz + hz).powi(2));
            let carrier = equaliser(blanking_hz) * channel.gain(fm, blanking_hz);
            let gain =
                hz / per_ire_hz * restoring(hz).norm() * roll_off(hz, &disc.playback.video_hz)
                    / carrier;
            let boosted = 1.0 - (TAU * hz / signal.system.sample_rate_hz()).cos();
            for (sum, power) in noise_gain.0.iter_mut().zip(0..) {
                *sum += STEP_HZ * sidebands * gain * gain * boosted.powi(power);
            }
        }
        let carriers_hz = signal.analogue_audio().into_iter().flat_map(|audio| audio.carriers_hz);
        Self {
            carrier: Some(CarrierFilter::of_video(blocks, (fm, disc), channel)),
            video: filter(&disc.playback.video_hz),
            sync: filter(&SYNC_EDGE_HZ),
            noise_gain,
            efm,
            audio: carriers_hz
                .map(|hz| CarrierFilter::of_audio(blocks, hz))
                .zip(leakages)
                .collect(),
            demodulates_audio,
        }
    }

    fn of_baseband(blocks: &Blocks) -> Self {
        let scale = blocks.bin_hz() / blocks.rate_hz;
        let [video, sync] = [BASEBAND_EDGE_HZ, SYNC_EDGE_HZ].map(|edge_hz| {
            blocks.response(edge_hz.end, |hz| {
                (scale * roll_off(hz, &edge_hz) * below_nyquist(blocks, hz)).into()
            })
        });
        Self {
            carrier: None,
            video,
            sync,
            noise_gain: NoiseGain::default(),
            efm: None,
            audio: Vec::new(),
            demodulates_audio: false,
        }
    }
}
