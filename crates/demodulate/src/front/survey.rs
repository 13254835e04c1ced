//! What a short stretch of RF shows of its channel and of its sound.

use std::ops::Range;

use fearless_simd::dispatch;

use super::channel::{Channel, ChannelFit};
use super::discriminator::Discriminator;
use super::filters::{CarrierFilter, Filters, Sounds};
use super::leakage::{Leakage, agreed, leakage_in};
use super::sound_carriers::{carriers_present, is_carrier, mean_and_spread};
use super::tape::{TapeChannel, TapeFit};
use crate::efm::{fit_equaliser, standard_equaliser};
use crate::signal::{Band, Blocks, Content, Excerpt, Signal, Transforms};
use tbcforge_capture::measure::median;
use tbcforge_capture::media::{Fm, Tape};
use tbcforge_core::dsp::Cpu;
use tbcforge_core::dsp::fft::Complex32;

/// A value is `None` where there was no such signal to measure.
#[derive(Clone, Default)]
pub struct Survey {
    channel: Option<(Channel, [Leakage; 2])>,
    tape: Option<TapeChannel>,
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
            let of_tape = |format| Self::of_tape(signal, format, excerpt, chunk);
            return signal.tape().map_or_else(Self::default, of_tape);
        };
        let (blocks, line_s) = (&signal.blocks, signal.system.line_period_s());
        let plain = CarrierFilter::of_video(blocks, (fm, disc), Channel::default());
        let audio = CarrierFilter::of_audio(blocks, &audio);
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
                add_spreads(blocks, spectrum, &audio, (&mut transforms, &mut found), &mut spreads);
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
            tape: None,
            efm_equaliser: sounds
                .efm
                .then(|| fit_equaliser(blocks, &spectra[..spectra.len() / 2]))
                .flatten(),
            has_audio,
        }
    }

    fn of_tape(signal: &Signal, format: (&Fm, &Tape), excerpt: &Excerpt, chunk: u64) -> Self {
        let (blocks, plain) = (&signal.blocks, TapeFit::filter(signal, format.0));
        let audio = signal.analogue_audio().map(|audio| CarrierFilter::of_audio(blocks, &audio));
        let (mut transforms, mut found) = (Transforms::default(), Discriminator::default());
        let (mut fit, mut spectrum, mut spreads) =
            (TapeFit::default(), Vec::new(), [Vec::new(), Vec::new()]);
        dispatch!(Cpu::chosen().level(), _ => {
            for block in Self::blocks_at(chunk) {
                transforms.of_block(blocks, (excerpt, block), |_| {}, &mut spectrum);
                found.run(transforms.analytic(blocks, &spectrum, plain.bins(), Band::Video));
                fit.add(signal, &spectrum, &found);
                if let Some(audio) = &audio {
                    add_spreads(blocks, &spectrum, audio, (&mut transforms, &mut found), &mut spreads);
                }
            }
        });
        let has_audio = spreads.map(|spreads| median(spreads).is_some_and(is_carrier));
        Self { tape: fit.finish(), has_audio, ..Self::default() }
    }

    pub fn has_efm(&self) -> bool {
        self.efm_equaliser.is_some()
    }

    /// Takes whatever this one could not measure from `other`.
    pub fn or(self, other: &Self) -> Self {
        Self {
            channel: self.channel.or(other.channel),
            tape: self.tape.or(other.tape),
            efm_equaliser: self.efm_equaliser.or_else(|| other.efm_equaliser.clone()),
            has_audio: [0, 1].map(|side| self.has_audio[side] || other.has_audio[side]),
        }
    }

    pub fn filters(&self, signal: &Signal, sounds: Sounds) -> Filters {
        let efm =
            || self.efm_equaliser.clone().unwrap_or_else(|| standard_equaliser(&signal.blocks));
        let (channel, leakages) = self.channel.unwrap_or_default();
        let picture = match (signal.disc(), signal.tape(), signal.content) {
            (Some(format), ..) => Filters::of_disc(signal, format, channel),
            (_, Some(format), _) => self.tape.unwrap_or_default().filters(signal, format),
            (.., Content::Sound(_)) => Filters::default(),
            _ => return Filters::of_baseband(&signal.blocks),
        };
        let carriers = signal
            .analogue_audio()
            .into_iter()
            .flat_map(|audio| CarrierFilter::of_audio(&signal.blocks, &audio));
        Filters {
            efm: sounds.efm.then(efm),
            ac3: sounds.ac3.then(|| CarrierFilter::of_ac3(&signal.blocks)),
            audio: carriers.zip(leakages).collect(),
            demodulates_audio: sounds.analogue,
            ..picture
        }
    }
}

/// Adds the spread of each sound carrier's power in a block.
#[inline(always)]
fn add_spreads(
    blocks: &Blocks,
    spectrum: &[Complex32],
    carriers: &[CarrierFilter; 2],
    (transforms, found): (&mut Transforms, &mut Discriminator),
    spreads: &mut [Vec<f64>; 2],
) {
    for (spreads, filter) in spreads.iter_mut().zip(carriers) {
        found.run(transforms.analytic(blocks, spectrum, filter.bins(), Band::Audio));
        spreads.push(f64::from(mean_and_spread(&found.powers[blocks.kept(Band::Audio)]).1));
    }
}
