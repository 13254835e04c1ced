//! Finds which sounds are in the video's RF, and opens them.

use super::identity::Identity;
use crate::ac3;
use crate::efm::{edges, runs_in};
use crate::field::SoundMaker;
use crate::front::{Chunks, Sounds, Survey};
use crate::signal::{Band, Blocks, Signal};
use tbcforge_capture::sound::EfmContent;
use tbcforge_capture::source::{Sound, SoundFormat, SoundRequest};
use tbcforge_core::ac3::has_sync;
use tbcforge_core::audio::SampleClock;
use tbcforge_core::pipeline::Stream;
use tbcforge_core::{Error, Result, efm};

pub struct OwnSounds {
    /// What the surveys of several places found between them.
    pub survey: Survey,
    /// `None` if there is no EFM.
    digital: Option<EfmContent>,
    pub has_ac3: bool,
}

impl OwnSounds {
    /// Looks wherever video was seen, since the start of a capture may be at the wrong speed.
    pub fn find(identity: &mut Identity) -> Result<Self> {
        /// This is over a tenth of a second, which gives several sections after the decoder's delay.
        const JUDGED_CHUNKS: usize = 20;
        let (signal, all) = (identity.signal(), Sounds { efm: true, analogue: true, ac3: false });
        let (blocks, chunks) = (&signal.blocks, identity.tracker.chunks_mut());
        let places = identity.sightings_s.iter().filter(|_| signal.format().is_some());
        let places: Vec<_> = places.map(|time_s| blocks.chunk_at(*time_s)).collect();
        let surveys =
            places.iter().map(|chunk| chunks.survey(*chunk, all)).collect::<Result<Vec<_>>>()?;
        let mut survey = surveys.iter().fold(Survey::default(), |all, next| all.or(next.get()));
        let mut has_ac3 = false;
        // AC-3 takes the right carrier's place, and only on NTSC discs. A stream with much padding
        // is as steady as an analogue carrier, so only its sync words can tell them apart.
        if signal.disc().is_some() && signal.system.keeps_analogue_audio() {
            for place in &places {
                has_ac3 = has_ac3 || is_ac3_at(blocks, chunks, *place, &survey)?;
            }
        }
        survey.has_audio[1] &= !has_ac3;
        let Some(found) = surveys.iter().position(|survey| survey.get().has_efm()) else {
            return Ok(Self { survey, digital: None, has_ac3 });
        };

        chunks.tune(places[found], survey.clone());
        chunks.set_sounds(Sounds { efm: true, ..Sounds::default() });
        chunks.seek(places[found])?;
        let mut waveform = Vec::new();
        for _ in 0..JUDGED_CHUNKS {
            chunks.next_item()?.inspect(|chunk| waveform.extend_from_slice(&chunk.get().efm));
        }
        chunks.set_sounds(Sounds::default());
        let runs =
            runs_in(&edges(&waveform, 0, blocks.band_rate_hz(Band::Efm)), 0.0..f64::INFINITY);
        Ok(Self { survey, digital: Some(EfmContent::of(&[runs])), has_ac3 })
    }

    pub fn has_efm(&self) -> bool {
        self.digital.is_some()
    }

    pub fn has_analogue(&self) -> bool {
        self.survey.has_audio.contains(&true)
    }

    pub fn description(&self) -> String {
        let others = match (self.has_efm(), self.has_analogue()) {
            (true, true) => "digital and analogue audio",
            (true, false) => "digital audio",
            (false, true) => "analogue audio",
            (false, false) => "no audio",
        };
        if self.has_ac3 { format!("AC-3, {others}") } else { others.into() }
    }

    /// Lists the sounds that a request takes, and returns what makes their shares.
    pub fn open(
        &self,
        signal: &Signal,
        request: &SoundRequest,
        warn: &dyn Fn(&str),
    ) -> Result<(Vec<Sound>, SoundMaker)> {
        /// A field carries its own sound, and a player holds only the few fields around the one it shows.
        const MOST_DELAY_S: f64 = 0.04;
        let (mut sounds, mut maker) = (Vec::new(), SoundMaker::default());
        if request.delay_s.abs() > MOST_DELAY_S && (self.has_efm() || self.has_analogue()) {
            return Err(Error::unsupported(format!(
                "the sound in RF can be moved by only {MOST_DELAY_S} s; for more, convert the capture to a TBC first"
            )));
        }
        // A capture that is being written keeps whatever the disc holds.
        let (is_stored, field_rate_hz) = (request.clock.is_some(), signal.system.field_rate_hz());
        const CURE: &str = "`tbcforge convert` keeps it as an .efm file";
        match &self.digital {
            Some(EfmContent::Dts) if !is_stored && !request.wants_bitstreams => {
                warn(
                    "the digital track holds DTS, which would play as loud noise, so it is left out; --sound auto keeps it as a DTS track",
                );
            }
            Some(EfmContent::Data) if !is_stored => {
                warn(&format!(
                    "the digital track holds computer data, not audio, so it is left out; {CURE}"
                ));
            }
            // One excerpt that cannot be read says little of the rest of the disc.
            Some(content) => {
                // The audio enters a disc's encoder with its picture, so it leaves a decoder late.
                let late_s = (efm::DELAY_FRAMES * efm::FRAME_BITS as u64) as f64
                    / efm::CHANNEL_BITS_PER_SECOND;
                let format =
                    SoundFormat::Efm { delay_fields: (request.delay_s - late_s) * field_rate_hz };
                let sound = Sound::new("Digital", format, efm::RATE_HZ, 16);
                sounds.push(if matches!(content, EfmContent::Dts) {
                    sound.into_dts()
                } else {
                    sound
                });
                maker.has_efm = true;
            }
            None => {}
        }
        if self.has_analogue() || (is_stored && signal.disc().is_some()) {
            let clock = request.clock.unwrap_or(SampleClock::for_tbc(signal.system));
            let title = if signal.disc().is_some() { Sound::ANALOGUE } else { "FM" };
            let sound = Sound::new(title, SoundFormat::Pcm, clock.rate_hz, clock.bits);
            sounds.push(Sound { has_data_on_right: self.has_ac3, ..sound });
            maker.add_analogue(
                signal,
                clock,
                self.survey.has_audio,
                request.delay_s * field_rate_hz,
            );
        }
        maker.has_ac3 = self.has_ac3 && (is_stored || request.wants_bitstreams);
        if maker.has_ac3 {
            sounds.push(Sound::ac3(true, request.delay_s * field_rate_hz));
        } else if self.has_ac3 {
            warn("the disc's AC-3 is left out; --sound auto keeps it");
        } else if self.survey.has_audio == [true, false] && signal.disc().is_some() {
            warn("there is no right analogue carrier, so that channel is silent");
        }
        Ok((sounds, maker))
    }
}

fn is_ac3_at(blocks: &Blocks, chunks: &mut Chunks, chunk: u64, survey: &Survey) -> Result<bool> {
    chunks.tune(chunk, survey.clone());
    chunks.set_sounds(Sounds { ac3: true, ..Sounds::default() });
    chunks.seek(chunk)?;
    let mut planes = [Vec::new(), Vec::new()];
    for _ in 0..2 {
        if let Some(chunk) = chunks.next_item()? {
            planes
                .iter_mut()
                .zip(&chunk.get().chroma)
                .for_each(|(all, own)| all.extend_from_slice(own));
        }
    }
    chunks.set_sounds(Sounds::default());
    Ok(has_sync(&ac3::symbols(blocks, [&planes[0], &planes[1]], 0, 0.0..f64::INFINITY)))
}
