//! Shares an audio file out among a capture's fields.

use std::path::{Path, PathBuf};

use super::placement::Placement;
use super::{Opening, dts, start};
use crate::source::{Share, Sound, SoundFormat, SourceInfo};
use crate::tbc::CaptureMetadata;
use tbcforge_core::audio::{AudioFile, SampleClock, TrackChoice};
use tbcforge_core::files::{is_same_file, standard_input};
use tbcforge_core::{Error, Result, efm};

/// The sound of a longer run of lost fields is passed over, so that a wrong position cannot fill
/// the memory.
const LONGEST_SHARE_FIELDS: f64 = 600.0;
/// The last field's share runs on for this long, since a player may be a little ahead.
const RUN_ON_FIELDS: f64 = 2.0;

pub struct PcmFile {
    pub sound: Sound,
    file: AudioFile,
    division: Division,
    pairs_per_field: f64,
    /// The field after the last one that was given its share, and the pair after that share.
    next_field: u64,
    position: u64,
    /// The file's name, until DTS has been found in it.
    may_hold_dts: Option<PathBuf>,
}

enum Division {
    /// With the delay, in fields.
    Listed(Placement, f64),
    Even(SampleClock),
}

impl PcmFile {
    /// The file keeps its own rate, and is placed by the fields' metadata.
    pub fn open(path: &Path, opening: &Opening) -> Result<Self> {
        let (info, field_rate_hz) = (opening.info, opening.info.capture.system.field_rate_hz());
        let counted_rate_hz = counted_rate_hz(&info.capture);
        let (mut file, mut rate_hz) =
            AudioFile::open_at_own_rate(path, &TrackChoice::Default, &info.stop)?;
        file.leave_out_any_head_switch();
        let mut bits = 24;
        let is_own = is_same_file((&info.audio_path, standard_input), (path, standard_input));
        if !info.is_cvbs() && is_own {
            let format = info.capture.audio.filter(|audio| audio.bits != 0);
            if format.is_some_and(|audio| {
                (audio.bits, audio.is_signed, audio.is_little_endian)
                    != (SampleClock::PCM_BITS, true, true)
            }) {
                return Err(Error::unsupported(format!(
                    "{} is not signed 16-bit little-endian; convert it to WAV and give it as --audio",
                    path.display()
                )));
            }
            // A .pcm file has no header, so only the metadata knows its rate.
            (rate_hz, bits) = (counted_rate_hz.round() as u32, SampleClock::PCM_BITS);
        }
        let mut placement = Placement::of(&opening.counts, counted_rate_hz / field_rate_hz);
        if !is_own && !opening.request.files.is_empty() {
            let length = file.length_s().map(|length_s| length_s * field_rate_hz);
            placement = start::place(path, length, placement, opening)?;
        }
        let division = Division::Listed(placement, opening.delay_fields());
        let may_hold_dts = (!is_own && rate_hz == efm::RATE_HZ).then(|| path.into());
        let mut file =
            Self { may_hold_dts, ..Self::new(file, path, (rate_hz, bits), info, division) };
        if is_own {
            file.sound.title = Sound::ANALOGUE.into();
        }
        Ok(file)
    }

    pub fn resampled(path: &Path, info: &SourceInfo, clock: SampleClock) -> Result<Self> {
        let file = AudioFile::open(path, &TrackChoice::Default, clock.rate_hz.into(), &info.stop)?;
        Ok(Self::new(file, path, (clock.rate_hz, clock.bits), info, Division::Even(clock)))
    }

    fn new(
        file: AudioFile,
        path: &Path,
        (rate_hz, bits): (u32, u32),
        info: &SourceInfo,
        division: Division,
    ) -> Self {
        let title = path.file_stem().unwrap_or_default().to_string_lossy();
        Self {
            sound: Sound::new(&title, SoundFormat::Pcm, rate_hz, bits),
            file,
            division,
            pairs_per_field: f64::from(rate_hz) / info.capture.system.field_rate_hz(),
            next_field: 0,
            position: 0,
            may_hold_dts: None,
        }
    }

    /// The file is read only forwards, so a field that is asked for again has an empty share.
    /// `late_fields` is how much later the field came than the metadata places it.
    pub fn share(
        &mut self,
        (field, late_fields): (u64, f64),
        is_last: bool,
        warn: &dyn Fn(&str),
    ) -> Result<Share> {
        let (start_fields, earliest, end) = match &self.division {
            Division::Even(clock) => {
                (field as f64, clock.start_of(field), clock.start_of(field + 1))
            }
            Division::Listed(placement, delay) => {
                let start = placement.start(field) + late_fields - delay;
                let before = if field == self.next_field { LONGEST_SHARE_FIELDS } else { 1.0 };
                let after = 1.0 + if is_last { RUN_ON_FIELDS } else { 0.0 };
                let [earliest, end] = [-before, after]
                    .map(|offset| ((start + offset) * self.pairs_per_field).round() as u64);
                (start, earliest, end)
            }
        };
        let (first_pair, has_ended) = (earliest.max(self.position), self.file.has_ended());
        let mut pairs = vec![[0.0; 2]; end.saturating_sub(first_pair) as usize];
        self.file.fill(first_pair, &mut pairs, warn)?;
        let codes = pairs.as_flattened().iter().map(|level| (level * 32768.0) as i16);
        if let Some(path) = self.may_hold_dts.take_if(|_| dts::is_in(&Vec::from_iter(codes))) {
            warn(&dts::kept_warning(&path));
        }
        (self.next_field, self.position) = (field + 1, end.max(first_pair));
        Ok(Share::Pcm { pairs, first_pair, start_fields, has_ended })
    }
}

/// The rate at which the metadata counts audio samples.
fn counted_rate_hz(capture: &CaptureMetadata) -> f64 {
    match capture.audio.map(|audio| audio.sample_rate_hz) {
        Some(rate_hz @ 1000.0..=400_000.0) => rate_hz,
        // ld-decode gives audio that is locked to the picture as minus the samples in a line.
        Some(per_line @ -20.0..=-0.5) => -per_line / capture.system.line_period_s(),
        _ => SampleClock::PCM_RATE_HZ.into(),
    }
}
