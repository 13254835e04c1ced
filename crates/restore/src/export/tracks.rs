//! Makes a video's audio tracks from a capture's sounds.

use std::sync::mpsc::Sender;

use super::bitstream::Bitstream;
use super::restoration::{CxExpander, DeEmphasis};
use super::sound_feed::FieldShare;
use super::soundtrack::Soundtrack;
use tbcforge_capture::source::{Sound, SoundFormat};
use tbcforge_capture::vbi::Status;
use tbcforge_core::audio::{StereoSample, append_pcm};
use tbcforge_core::choice::choices;
use tbcforge_core::standard::System;

choices! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub enum SoundTreatment {
        /// As it was recorded
        #[default]
        Plain = "plain",
        /// As a player gives it: expand CX, undo pre-emphasis, give each language a track, and keep AC-3 and DTS
        Auto = "auto",
        /// As auto, but expand CX whatever the disc's status code says
        Cx = "cx",
        /// As auto, with an untouched copy of any track that is changed
        Both = "both",
    }
}

choices! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub enum AudioChannels {
        /// Both channels, in one track
        #[default]
        Stereo = "stereo",
        /// The left channel alone
        Left = "left",
        /// The right channel alone
        Right = "right",
        /// The mean of the two
        Mono = "mono",
        /// A track for each
        Split = "split",
    }
}

#[derive(Clone, Default)]
pub struct SoundOptions {
    pub treatment: SoundTreatment,
    pub channels: AudioChannels,
    /// The disc's status codes at a few places, which say what tracks it will need.
    pub statuses: Vec<Status>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Coding {
    Pcm { bits: u32 },
    Ac3,
    Dts,
}

pub struct Track {
    pub title: String,
    pub coding: Coding,
    pub rate_hz: u32,
    pub channels: u32,
    /// Whether it is the copy of a sound that another track has changed.
    pub is_untouched: bool,
    /// Its sound's place among the players or among the bitstreams.
    from: usize,
    mix: Mix,
}

#[derive(Clone, Copy, PartialEq)]
enum Mix {
    Stereo,
    /// The weights of the two channels in one.
    Mono([f32; 2]),
    /// One channel in both while a disc is bilingual, and otherwise stereo.
    Language(usize),
}

pub struct Player {
    pub track: Soundtrack,
    restorer: Option<Restorer>,
    /// Whether any of it was compressed or pre-emphasised, and whether that was undone.
    pub was_encoded: bool,
    pub was_restored: bool,
}

enum Restorer {
    Cx(Box<CxExpander>),
    Digital(DeEmphasis),
}

pub struct Tracks {
    options: SoundOptions,
    pub players: Vec<Player>,
    pub bitstreams: Vec<Bitstream>,
    /// They are laid out at the first frame, when the digital audio's flags have been read.
    pub list: Vec<Track>,
    status: Status,
}

impl Tracks {
    /// Each sound's shares must be sent to its sender before their frames are asked for.
    pub fn new(
        sounds: &[Sound],
        options: SoundOptions,
        system: System,
        first_frame: u64,
    ) -> (Self, Vec<Sender<FieldShare>>) {
        let status = options.statuses.first().copied().unwrap_or_default();
        let mut tracks =
            Self { options, players: Vec::new(), bitstreams: Vec::new(), list: Vec::new(), status };
        let open = |sound: &Sound| {
            if let Some((stream, sender)) = Bitstream::new(sound, system) {
                tracks.bitstreams.push(stream);
                return sender;
            }
            let (track, sender) = Soundtrack::new(sound.clone(), system, first_frame);
            tracks.players.push(Player {
                track,
                restorer: None,
                was_encoded: false,
                was_restored: false,
            });
            sender
        };
        let senders = sounds.iter().map(open).collect();
        (tracks, senders)
    }

    fn lay_out(&mut self) {
        let SoundOptions { treatment, channels, statuses } = &self.options;
        let mut copies = Vec::new();
        for (from, Player { track, restorer, .. }) in self.players.iter_mut().enumerate() {
            let (sound, is_plain) = (&track.sound, *treatment == SoundTreatment::Plain);
            let has =
                |feature: fn(&Status) -> bool| is_analogue(sound) && statuses.iter().any(feature);
            let (is_encoded, is_wanted) = match track.efm_statistics() {
                Some(efm) => (efm.is_emphasised, true),
                None if *treatment == SoundTreatment::Cx => (true, true),
                None => (has(|status| status.cx), is_analogue(sound)),
            };
            // Where an untouched copy is promised, a sound that has none must stay as it is.
            if is_wanted && !is_plain && (is_encoded || *treatment != SoundTreatment::Both) {
                *restorer = Some(match sound.format {
                    SoundFormat::Pcm => Restorer::Cx(CxExpander::new(sound.rate_hz.into()).into()),
                    _ => Restorer::Digital(DeEmphasis::default()),
                });
            }
            let [left, right] = [Mix::Mono([1.0, 0.0]), Mix::Mono([0.0, 1.0])];
            let mixes = match channels {
                AudioChannels::Stereo if !is_plain && has(|status| status.sound.is_bilingual()) => {
                    vec![(", language 1", Mix::Language(0)), (", language 2", Mix::Language(1))]
                }
                AudioChannels::Stereo => vec![("", Mix::Stereo)],
                AudioChannels::Left => vec![("", left)],
                AudioChannels::Right => vec![("", right)],
                AudioChannels::Mono => vec![("", Mix::Mono([0.5; 2]))],
                AudioChannels::Split => vec![(", left", left), (", right", right)],
            };
            let track = |suffix: &str, mix: Mix, bits: u32| Track {
                title: format!("{}{suffix}", sound.title),
                coding: Coding::Pcm { bits },
                rate_hz: sound.rate_hz,
                channels: if matches!(mix, Mix::Mono(_)) { 1 } else { 2 },
                is_untouched: false,
                from,
                mix,
            };
            let has_data = sound.has_data_on_right || has(|status| status.sound.has_data());
            if *treatment == SoundTreatment::Both
                && (is_encoded || has_data || mixes[0].1 != Mix::Stereo)
            {
                copies.push(Track {
                    is_untouched: true,
                    ..track(", untouched", Mix::Stereo, sound.bits)
                });
            }
            let bits = if is_encoded && !is_plain { 24 } else { sound.bits };
            self.list.extend(mixes.into_iter().map(|(suffix, mix)| track(suffix, mix, bits)));
        }
        self.list.extend(self.bitstreams.iter().enumerate().map(|(from, stream)| Track {
            title: stream.sound.title.clone(),
            coding: if matches!(stream.sound.format, SoundFormat::Dts { .. }) {
                Coding::Dts
            } else {
                Coding::Ac3
            },
            rate_hz: stream.sound.rate_hz,
            channels: stream.channels,
            is_untouched: false,
            from,
            mix: Mix::Stereo,
        }));
        self.list.append(&mut copies);
    }

    /// Each track's chunks for the frame that shows these fields, and has this status code.
    pub fn frame(&mut self, fields: [u64; 2], status: Option<Status>) -> Vec<Vec<Vec<u8>>> {
        self.status = status.unwrap_or(self.status);
        let untouched =
            Vec::from_iter(self.players.iter_mut().map(|player| player.track.frame(fields)));
        let mut streams =
            Vec::from_iter(self.bitstreams.iter_mut().map(|stream| stream.frame(fields)));
        if self.list.is_empty() {
            self.lay_out();
        }
        let status = Status {
            cx: self.status.cx || self.options.treatment == SoundTreatment::Cx,
            ..self.status
        };
        let restored = Vec::from_iter(
            self.players
                .iter_mut()
                .zip(&untouched)
                .map(|(player, pairs)| player.restore(pairs, status)),
        );
        let chunks = |track: &Track| match track.coding {
            Coding::Pcm { bits } => {
                let pairs = &(if track.is_untouched { &untouched } else { &restored })[track.from];
                vec![mixed(pairs, track.mix, status.sound.is_bilingual(), bits)]
            }
            Coding::Ac3 | Coding::Dts => std::mem::take(&mut streams[track.from]),
        };
        self.list.iter().map(chunks).collect()
    }
}

fn is_analogue(sound: &Sound) -> bool {
    sound.title == Sound::ANALOGUE
}

impl Player {
    fn restore(&mut self, pairs: &[StereoSample], status: Status) -> Vec<StereoSample> {
        let (mut pairs, sound) = (pairs.to_vec(), &self.track.sound);
        if sound.has_data_on_right || (is_analogue(sound) && status.sound.has_data()) {
            pairs.iter_mut().for_each(|[left, right]| *right = *left);
        }
        let is_encoded = match self.track.efm_statistics() {
            Some(efm) => efm.is_emphasised,
            None => status.cx && (is_analogue(sound) || self.restorer.is_some()),
        };
        match &mut self.restorer {
            Some(Restorer::Cx(expander)) => {
                expander.run(&mut pairs, is_encoded, status.sound.is_bilingual())
            }
            Some(Restorer::Digital(filter)) => filter.run(&mut pairs, is_encoded),
            None => {}
        }
        self.was_encoded |= is_encoded;
        self.was_restored |= is_encoded && self.restorer.is_some();
        pairs
    }
}

fn mixed(pairs: &[StereoSample], mix: Mix, is_bilingual: bool, bits: u32) -> Vec<u8> {
    let (mut bytes, width) = (Vec::new(), bits as usize / 8);
    let mix_pair = |pair: &StereoSample| match mix {
        Mix::Mono([left, right]) => [left * pair[0] + right * pair[1]; 2],
        Mix::Language(side) if is_bilingual => [pair[side]; 2],
        Mix::Stereo | Mix::Language(_) => *pair,
    };
    append_pcm(&Vec::from_iter(pairs.iter().map(mix_pair)), bits, &mut bytes);
    if matches!(mix, Mix::Mono(_)) {
        bytes.chunks(width).step_by(2).flatten().copied().collect()
    } else {
        bytes
    }
}
