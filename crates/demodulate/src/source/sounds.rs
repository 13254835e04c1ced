//! Finds which sounds are in the video's RF, and opens them.

use super::identity::Identity;
use crate::efm::{edges, runs_in};
use crate::field::SoundMaker;
use crate::front::{Sounds, Survey};
use crate::signal::{Band, Signal};
use tbcforge_capture::sound::EfmContent;
use tbcforge_capture::source::{Sound, SoundFormat, SoundRequest};
use tbcforge_core::audio::SampleClock;
use tbcforge_core::pipeline::Stream;
use tbcforge_core::{Error, Result, efm};

pub struct OwnSounds {
    /// What the surveys of several places found between them.
    pub survey: Survey,
    /// `None` if there is no EFM.
    digital: Option<EfmContent>,
}

impl OwnSounds {
    /// Looks wherever video was seen, since the start of a capture may be at the wrong speed.
    pub fn find(identity: &mut Identity) -> Result<Self> {
        /// This is over a tenth of a second, which gives several sections after the decoder's delay.
        const JUDGED_CHUNKS: usize = 20;
        let (signal, all) = (identity.signal(), Sounds { efm: true, analogue: true });
        let (blocks, chunks) = (&signal.blocks, identity.tracker.chunks_mut());
        let places = identity.sightings_s.iter().filter(|_| signal.format().is_some());
        let places: Vec<_> = places.map(|time_s| blocks.chunk_at(*time_s)).collect();
        let surveys =
            places.iter().map(|chunk| chunks.survey(*chunk, all)).collect::<Result<Vec<_>>>()?;
        let survey = surveys.iter().fold(Survey::default(), |all, next| all.or(next.get()));
        let Some(found) = surveys.iter().position(|survey| survey.get().has_efm()) else {
            return Ok(Self { survey, digital: None });
        };

        chunks.tune(places[found], survey.clone());
        chunks.set_sounds(Sounds { efm: true, analogue: false });
        chunks.seek(places[found])?;
        let mut waveform = Vec::new();
        for _ in 0..JUDGED_CHUNKS {
            chunks.next_item()?.inspect(|chunk| waveform.extend_from_slice(&chunk.get().efm));
        }
        chunks.set_sounds(Sounds::default());
        let runs =
            runs_in(&edges(&waveform, 0, blocks.band_rate_hz(Band::Efm)), 0.0..f64::INFINITY);
        Ok(Self { survey, digital: Some(EfmContent::of(&[runs])) })
    }

    pub fn has_efm(&self) -> bool {
        self.digital.is_some()
    }

    pub fn has_analogue(&self) -> bool {
        self.survey.has_audio.contains(&true)
    }

    pub fn description(&self) -> &'static str {
        match (self.has_efm(), self.has_analogue()) {
            (true, true) => "digital and analogue audio",
            (true, false) => "digital audio",
            (false, true) => "analogue audio",
            (false, false) => "no audio",
        }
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
            Some(EfmContent::Dts) if !is_stored => {
                warn(&format!(
                    "the digital track holds DTS, which would play as loud noise, so it is left out; {CURE}"
                ));
            }
            Some(EfmContent::Data) if !is_stored => {
                warn(&format!(
                    "the digital track holds computer data, not audio, so it is left out; {CURE}"
                ));
            }
            // One excerpt that cannot be read says little of the rest of the disc.
            Some(_) => {
                // The audio enters a disc's encoder with its picture, so it leaves a decoder late.
                let late_s = (efm::DELAY_FRAMES * efm::FRAME_BITS as u64) as f64
                    / efm::CHANNEL_BITS_PER_SECOND;
                let format =
                    SoundFormat::Efm { delay_fields: (request.delay_s - late_s) * field_rate_hz };
                sounds.push(Sound {
                    title: "Digital".into(),
                    format,
                    rate_hz: efm::RATE_HZ,
                    bits: 16,
                });
                maker.has_efm = true;
            }
            None => {}
        }
        if self.has_analogue() || (is_stored && signal.disc().is_some()) {
            let clock = request.clock.unwrap_or(SampleClock::for_tbc(signal.system));
            let (title, format) =
                (if signal.disc().is_some() { "Analogue" } else { "FM" }.into(), SoundFormat::Pcm);
            sounds.push(Sound { title, format, rate_hz: clock.rate_hz, bits: clock.bits });
            maker.add_analogue(
                signal,
                clock,
                self.survey.has_audio,
                request.delay_s * field_rate_hz,
            );
        }
        if self.survey.has_audio == [true, false] && signal.disc().is_some() {
            warn(
                "there is no right analogue carrier, so that channel is silent; if the disc has AC-3 in its place, ld-decode --AC3 can recover it",
            );
        }
        Ok((sounds, maker))
    }
}
