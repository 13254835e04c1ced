//! Decides the medium, the system and the sample rate, from the signal and from what the user says.

use std::path::Path;
use std::sync::Arc;

use super::tape_format;
use crate::field::Mode;
use crate::front::Chunks;
use crate::signal::{Content, Samples, Signal};
use crate::timing::Tracker;
use tbcforge_capture::media::{Format, Medium, TapeSpeed, formats};
use tbcforge_capture::rf::{
    RfReader, Video, identify, is_named_as_rf, no_video_error, sample_rate_hz,
};
use tbcforge_core::choice::Choice;
use tbcforge_core::pipeline::{Stop, Workers, all_cores};
use tbcforge_core::standard::{Levels, Sampling, System};
use tbcforge_core::{Error, Result};

/// Whatever is `None` is found from the signal.
#[derive(Clone, Copy, Default)]
pub struct RfOptions {
    pub medium: Option<Medium>,
    pub system: Option<(System, Levels)>,
    pub sample_rate_hz: Option<f64>,
    pub tape_speed: Option<TapeSpeed>,
    /// The layout of the fields.
    pub sampling: Sampling,
    pub threads: Option<usize>,
}

/// An open capture, with a tracker that has been set up for it.
pub struct Identity {
    pub tracker: Tracker,
    /// How a tape is recorded where it was looked at.
    pub mode: Option<Mode>,
    /// The times at which video was seen.
    pub sightings_s: Vec<f64>,
    pub warnings: Vec<String>,
    pub stop: Stop,
}

impl Identity {
    pub fn find(path: &Path, options: &RfOptions) -> Result<Self> {
        let stop = Stop::default();
        let mut reader = RfReader::open(path, &stop)?;
        let (found, mut warnings) = (identify(&mut reader)?, Vec::new());
        let video = found.as_ref().map(|found| found.video);
        let rows = candidates(path, &reader, video, options, &mut warnings)?;
        let (name, stated_hz) = (reader.name().to_owned(), reader.stated_rate_hz());
        let signal_of = |system: System, content: Content| {
            let is_tape = matches!(content, Content::Modulated(format) if format.medium.is_tape());
            let measured_hz =
                video.map(|video| sample_rate_hz(video.line_samples, (system, is_tape), stated_hz));
            let rate_hz = options.sample_rate_hz.or(measured_hz).ok_or_else(|| no_video(&name))?;
            ensure_usable_rate(&name, content, rate_hz, measured_hz)?;
            Ok::<_, Error>(Signal::new(system, content, rate_hz))
        };
        let places = found.as_ref().map_or(&[0][..], |found| &found.places);
        let workers = Workers::new(options.threads.unwrap_or_else(all_cores));
        let chunks =
            Chunks::new(signal_of(rows[0].0, rows[0].1)?.into(), Samples::new(reader), workers);
        let tracker = Tracker::new(chunks, stop.clone());
        let mut identity = Self { tracker, mode: None, sightings_s: Vec::new(), warnings, stop };

        if identity.signal().tape().is_some() {
            let formats = tape_format::candidates(video, options);
            let unlikely = tape_format::unlikely_candidates(video, options);
            let signal_of = |row: &'static Format| signal_of(row.system, Content::Modulated(row));
            identity =
                tape_format::choose(identity, [&formats, &unlikely], places, options, &signal_of)?;
        } else if rows.len() > 1 {
            // The two scans' lines are alike, but their field syncs are not.
            let mut best = (f64::MIN, rows[0]);
            for row in rows {
                identity = identity.with_signal(signal_of(row.0, row.1)?);
                let rate_hz = identity.signal().blocks.rate_hz;
                let fits = places
                    .iter()
                    .take(2)
                    .map(|place| identity.tracker.fit_at(*place as f64 / rate_hz));
                let fit = fits.sum::<Result<f64>>()?;
                best = if fit > best.0 { (fit, row) } else { best };
            }
            identity = identity.with_signal(signal_of(best.1.0, best.1.1)?);
        }
        let rate_hz = identity.signal().blocks.rate_hz;
        if rate_hz < identity.signal().system.sample_rate_hz() / 2.0 {
            identity.warnings.push(format!(
                "{name} is sampled too slowly to hold colour; capture it at 12 MHz or more for that"
            ));
        }
        identity.sightings_s = places.iter().map(|place| *place as f64 / rate_hz).collect();
        Ok(identity)
    }

    pub fn signal(&self) -> Arc<Signal> {
        self.tracker.chunks().signal.clone()
    }

    pub fn with_signal(self, signal: Signal) -> Self {
        let chunks = self.tracker.into_chunks().with_signal(signal.into());
        Self { tracker: Tracker::new(chunks, self.stop.clone()), ..self }
    }
}

fn no_video(name: &str) -> Error {
    no_video_error(&format!("cannot tell what {name} is"))
}

/// What the capture may be. For a tape it gives only the format whose carrier is nearest.
fn candidates(
    path: &Path,
    reader: &RfReader,
    video: Option<Video>,
    options: &RfOptions,
    warnings: &mut Vec<String>,
) -> Result<Vec<(System, Content)>> {
    /// No field is smaller than this, even when it is compressed.
    const LEAST_BYTES: u64 = 20_000;
    let name = reader.name();
    let may_be_tbc = video.is_none_or(|video| video.may_be_tbc(reader.format()));
    let medium = match (options.medium, video) {
        (Some(medium), _) => medium,
        (None, _) if may_be_tbc && reader.is_pipe() && !is_named_as_rf(path) => {
            return Err(Error::unsupported(format!(
                "{name} is a stream, and is not RF that can be recognised. A TBC cannot be identified without metadata; give --input-metadata, or save it as a file first. For RF, give --medium, --system and --sample-rate"
            )));
        }
        (None, None) if path.metadata().is_ok_and(|it| it.is_file() && it.len() < LEAST_BYTES) => {
            return Err(no_video_error(&format!(
                "{name} is too short to hold a field, so it may be a broken copy"
            )));
        }
        (None, None) => return Err(no_video(name)),
        (None, Some(video)) => video.nearest_format().map_or(Medium::Cvbs, |row| row.medium),
    };
    let seen = video.map(|video| video.nearest_format().map_or(Medium::Cvbs, |row| row.medium));
    if let Some(seen) = seen.filter(|seen| *seen != medium && !(seen.is_tape() && medium.is_tape()))
    {
        warnings.push(format!(
            "{name} is read as {}, but looks like {}; if it fails, leave out --medium",
            medium.name(),
            if seen.is_tape() { "a tape" } else { seen.name() }
        ));
    }
    let given = options.system.map(|(system, _)| system);
    if medium.is_tape() {
        let Some(&row) = tape_format::candidates(video, options).first() else {
            let (system, speed) =
                (given.unwrap_or(System::Pal), options.tape_speed.unwrap_or_default());
            let unknown = || {
                Error::unsupported(format!(
                    "{name} is a tape's RF, but fits no known format of that system and speed; check --system and --tape-speed"
                ))
            };
            return Err(options
                .medium
                .and_then(|medium| medium.format(system, speed).err())
                .unwrap_or_else(unknown));
        };
        return Ok(vec![(row.system, Content::Modulated(row))]);
    } else if options.tape_speed.is_some() {
        return Err(Error::invalid(format!("{name} is not a tape's RF; leave out --tape-speed")));
    }
    let rows = || formats().filter(move |row| row.medium == medium);
    let by_carrier = video.and_then(|video| video.nearest_among(rows())).map(|row| row.system);
    if let Some((given, seen)) = given.zip(by_carrier).filter(|(given, seen)| given != seen) {
        warnings.push(format!("{name} is read as {given}, but its carrier is that of {seen}; if it fails, leave out --system"));
    }
    let systems = given
        .or(by_carrier)
        .map_or_else(|| rows().map(|row| row.system).collect(), |only| vec![only]);
    let with_content = |system: System| match medium {
        Medium::Cvbs => Ok((system, Content::Baseband)),
        _ => Ok((system, Content::Modulated(medium.format(system, TapeSpeed::Sp)?))),
    };
    systems.into_iter().map(with_content).collect()
}

pub fn in_mhz(rate_hz: f64) -> String {
    format!("{} MHz", (rate_hz / 1e3).round() / 1e3)
}

fn ensure_usable_rate(
    name: &str,
    content: Content,
    rate_hz: f64,
    measured_hz: Option<f64>,
) -> Result<()> {
    /// Above white, the sidebands are weak, and can be done without.
    const ABOVE_WHITE_HZ: f64 = 0.6e6;
    /// This holds the sync and some of the luma.
    const LEAST_BASEBAND_HZ: f64 = 4e6;
    let fm = if let Content::Modulated(format) = content { format.process.fm() } else { None };
    let least_hz = fm.map_or(LEAST_BASEBAND_HZ, |fm| 2.0 * (fm.white_hz + ABOVE_WHITE_HZ));
    if let Some(measured_hz) = measured_hz.filter(|hz| (hz / rate_hz - 1.0).abs() > 0.06) {
        return Err(Error::invalid(format!(
            "the lines in {name} show that it was sampled at about {:.1} MHz; leave out --sample-rate",
            measured_hz / 1e6
        )));
    } else if rate_hz < least_hz {
        return Err(Error::unsupported(format!(
            "{name} is sampled at {:.1} MHz, which is too slow to hold its signal; capture it at {:.0} MHz or more",
            rate_hz / 1e6,
            (least_hz / 1e6).ceil()
        )));
    }
    Ok(())
}
