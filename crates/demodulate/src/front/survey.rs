//! What a short stretch of a disc's RF shows of its channel and of its sound.

use std::ops::Range;

use fearless_simd::dispatch;

use super::channel::{Channel, ChannelFit};
use super::discriminator::Discriminator;
use super::filters::{CarrierFilter, Filters, Sounds};
use super::leakage::{Leakage, agreed, leakage_in};
use super::sound_carriers::{carriers_present, mean_and_spread};
use crate::efm::{fit_equaliser, standard_equaliser};
use crate::signal::{Band, Blocks, Excerpt, Signal, Transforms};
use tbcforge_capture::measure::median;
use tbcforge_core::dsp::Cpu;
use tbcforge_core::dsp::fft::Complex32;

/// A value is `None` where there was no such signal to measure.
#[derive(Clone, Default)]
pub struct Survey {
    channel: Option<(Channel, [Leakage; 2])>,
    efm_equaliser: Option<Vec<Complex32>>,
    /// Whether the left and the right carrier are there.
    pub has_audio: [bool; 2],
}

impl Survey {
    /// The blocks that a survey at a chunk needs. They last about two hundred lines.
    pub fn blocks_at(chunk: u64) -> Range<u64> {
        chunk * Blocks::IN_CHUNK as u64..(chunk + 2) * Blocks::IN_CHUNK as u64
    }

    pub fn of(signal: &Signal, excerpt: &Excerpt, chunk: u64, sounds: Sounds) -> Self {
        let (Some((fm, disc)), Some(audio)) = (signal.disc(), signal.analogue_audio()) else {
            return Self::default();
        };
        let (blocks, line_s) = (&signal.blocks, signal.system.line_period_s());
        let plain = CarrierFilter::of_video(blocks, (fm, disc), Channel::default());
        let audio = audio.carriers_hz.map(|hz| CarrierFilter::of_audio(blocks, hz));
        let (mut transforms, mut found) = (Transforms::default(), Discriminator::default());
        let (mut fit, mut spectra, mut spreads) =
            (ChannelFit::default(), Vec::new(), [Vec::new(), Vec::new()]);
        let (mut video_spectrum, mut leakages) = (Vec::new(), [Vec::new(), Vec::new()]);
        let channel = dispatch!(Cpu::chosen().level(), _ => {
            for block in Self::blocks_at(chunk) {
                let spectrum = spectra.push_mut(Vec::new());
                transforms.of_block(blocks, (excerpt, block), |_| {}, spectrum);
                found.run(transforms.analytic(blocks, spectrum, plain.bins(), Band::Video));
                fit.add(blocks, &found, (plain.centre_hz, line_s), &mut transforms);
                for (spreads, filter) in spreads.iter_mut().zip(&audio) {
                    found.run(transforms.analytic(blocks, spectrum, filter.bins(), Band::Audio));
                    spreads.push(f64::from(mean_and_spread(&found.powers[blocks.kept(Band::Audio)]).1));
                }
            }
            // How much sound leaks depends on the equaliser, so that must be known first.
            let channel = fit.finish(fm);
            let equalised = CarrierFilter::of_video(blocks, (fm, disc), channel.unwrap_or_default());
            for spectrum in &spectra {
                found.run(transforms.analytic(blocks, spectrum, equalised.bins(), Band::Video));
                transforms.forward(blocks, &mut found.steps_rad, disc.playback.video_hz.end, &mut video_spectrum);
                for (estimates, carrier) in leakages.iter_mut().zip(&audio) {
                    estimates.push(leakage_in(carrier, spectrum, &video_spectrum));
                }
            }
            channel
        });
        // Without a carrier, the band holds only products of the picture itself.
        let has_audio =
            carriers_present(spreads.map(|spreads| median(spreads).unwrap_or(f64::NAN)));
        let leakages = [0, 1]
            .map(|side| if has_audio[side] { agreed(&leakages[side]) } else { Leakage::ZERO });
        Self {
            channel: channel.map(|channel| (channel, leakages)),
            efm_equaliser: sounds
                .efm
                .then(|| fit_equaliser(blocks, &spectra[..spectra.len() / 2]))
                .flatten(),
            has_audio,
        }
    }

    pub fn has_efm(&self) -> bool {
        self.efm_equaliser.is_some()
    }

    /// Takes whatever this one could not measure from `other`.
    pub fn or(self, other: &Self) -> Self {
        Self {
            channel: self.channel.or(other.channel),
            efm_equaliser: self.efm_equaliser.or_else(|| other.efm_equaliser.clone()),
            has_audio: [0, 1].map(|side| self.has_audio[side] || other.has_audio[side]),
        }
    }

    pub fn filters(&self, signal: &Signal, sounds: Sounds) -> Filters {
        let efm =
            || self.efm_equaliser.clone().unwrap_or_else(|| standard_equaliser(&signal.blocks));
        let (channel, leakages) = self.channel.unwrap_or_default();
        Filters::new(signal, channel, leakages, sounds.efm.then(efm), sounds.analogue)
    }
}
