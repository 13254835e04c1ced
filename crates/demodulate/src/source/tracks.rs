//! The parts of an RF capture's sound that must be made in order: a tape's expander, and any files that the
//! user gives in place of the capture's own sound.

use std::path::PathBuf;
use std::sync::Arc;

use super::expander::Expander;
use super::hifi::Hifi;
use crate::timing::Timed;
use tbcforge_capture::rf::is_round_rate;
use tbcforge_capture::sound::SoundFiles;
use tbcforge_capture::source::{
    AudioStart, Share, Sound, SoundFormat, SoundRequest, SourceField, SourceInfo,
};
use tbcforge_core::Result;
use tbcforge_core::audio::StereoSample;
use tbcforge_core::pipeline::{Deferred, Workers};

/// What has been started of a field's sound: each HiFi capture's pairs.
pub type Started = Vec<Deferred<Vec<StereoSample>>>;

#[derive(Default)]
pub struct Tracks {
    /// For the sound in an 8 mm tape's own RF.
    pub own_expander: Option<Expander>,
    given: Option<Given>,
}

struct Given {
    /// Each HiFi capture, with its place among the sounds.
    hifi: Vec<(usize, Expander, Hifi)>,
    files: SoundFiles,
    delay_s: f64,
    field_s: f64,
    /// Where field 0 lies in the RF, in fields, if the files must follow the time that a tape took to play.
    origin: Option<f64>,
    /// The end of the last field that was started.
    reached_s: f64,
}

impl Tracks {
    /// `start_s` is when field 0 starts.
    pub fn open_files(
        &mut self,
        info: &SourceInfo,
        (start_s, workers): (f64, &Workers),
        request: &SoundRequest,
        warn: &dyn Fn(&str),
    ) -> Result<Vec<Sound>> {
        let (system, is_tape) =
            (info.capture.system, info.rf().is_some_and(|rf| rf.medium.is_tape()));
        let (mut hifi, mut others) = (Vec::new(), Vec::<PathBuf>::new());
        for (place, path) in request.files.iter().enumerate() {
            match Hifi::recognise(path, system, workers, &info.stop)? {
                Some(found) => hifi.push((place, found.expander(), found)),
                None => others.push(path.clone()),
            }
        }
        if let Some(rf) = info.rf().filter(|rf| is_tape && !is_round_rate(rf.sample_rate_hz)) {
            warn(&format!(
                "the sound is timed by a sample rate of {} MHz, and will drift if that is not exact; --sample-rate gives the true one",
                rf.sample_rate_hz / 1e6
            ));
        }
        let lead_s = if request.start == Some(AudioStart::Rf) { start_s } else { 0.0 };
        let for_files = SoundRequest {
            files: &others,
            start: Some(AudioStart::FirstField),
            delay_s: request.delay_s - lead_s,
            ..*request
        };
        let files = if others.is_empty() {
            SoundFiles::default()
        } else {
            SoundFiles::open(info, &for_files, warn)?
        };
        let mut sounds = files.sounds();
        for (place, _, hifi) in &hifi {
            sounds.insert(
                *place,
                Sound::new("HiFi", SoundFormat::Pcm, hifi.clock.rate_hz, hifi.clock.bits),
            );
        }
        let follows_tape = is_tape && request.start != Some(AudioStart::Aligned);
        self.given = Some(Given {
            hifi,
            files,
            delay_s: request.delay_s,
            field_s: 1.0 / system.field_rate_hz(),
            origin: follows_tape.then(|| start_s * system.field_rate_hz()),
            reached_s: 0.0,
        });
        Ok(sounds)
    }

    /// A HiFi capture starts with the video's. Each field takes the sound that was played with it, so
    /// neither edits nor the tape's speed can move the sound.
    pub fn start(&mut self, Timed { anchor, field }: &Timed) -> Result<Started> {
        let Some(Given { hifi, delay_s, field_s, reached_s, .. }) = &mut self.given else {
            return Ok(Vec::new());
        };
        let whole = field.as_ref().map(|field| field.even_span_s.clone());
        // A field that breaks off is not stretched to fit, since that would change its pitch.
        let whole =
            whole.filter(|span_s| ((span_s.end - span_s.start) / *field_s - 1.0).abs() < 0.03);
        let span_s = whole.unwrap_or(anchor.start_s..anchor.start_s + *field_s);
        *reached_s = span_s.end - *delay_s;
        hifi.iter_mut()
            .map(|(.., hifi)| hifi.of_field(anchor.index, span_s.start - *delay_s..*reached_s))
            .collect()
    }

    /// A field's share of each sound.
    pub fn shares(
        &mut self,
        field: &SourceField,
        started: &Started,
        rf_fields: f64,
        is_last: bool,
    ) -> Result<Arc<[Share]>> {
        let Some(Given { hifi, files, origin, .. }) = &mut self.given else {
            let Some(expander) = &mut self.own_expander else { return Ok(field.sound.clone()) };
            let mut shares = field.sound.to_vec();
            if let Some(Share::Pcm { pairs, .. }) = shares.first_mut() {
                expander.run(pairs);
            }
            return Ok(shares.into());
        };
        let late_fields = origin.map_or(0.0, |origin| rf_fields - origin - field.index as f64);
        let mut shares = files.shares_of_late(field.index, late_fields, is_last)?.to_vec();
        for ((place, expander, hifi), pairs) in hifi.iter_mut().zip(started) {
            let (mut pairs, first_pair) = (pairs.get().clone(), hifi.clock.start_of(field.index));
            expander.run(&mut pairs);
            shares.insert(
                *place,
                Share::Pcm {
                    pairs,
                    first_pair,
                    start_fields: field.index as f64,
                    has_ended: false,
                },
            );
        }
        Ok(shares.into())
    }

    pub fn take_warnings(&mut self) -> Vec<String> {
        /// Two captures that are stopped together may differ by this much.
        const SLACK_S: f64 = 0.5;
        let Some(Given { hifi, files, reached_s, .. }) = &mut self.given else { return Vec::new() };
        let short = hifi.iter().filter_map(|(.., hifi)| {
            let lack_s = Some(*reached_s - hifi.end_s()?).filter(|lack_s| *lack_s > SLACK_S)?;
            Some(format!(
                "{} ends {lack_s:.1} s before the picture, so the rest is silent",
                hifi.name()
            ))
        });
        let damaged = hifi.iter().filter_map(|(.., hifi)| hifi.damage_warning());
        short.chain(damaged).chain(files.take_warnings()).collect()
    }
}
