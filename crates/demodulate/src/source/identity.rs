//! Decides the medium, the system and the sample rate, from the signal and from what the user says.

use std::path::Path;
use std::sync::Arc;

use crate::front::Chunks;
use crate::signal::{Blocks, Samples, Signal};
use crate::timing::Tracker;
use tbcforge_capture::media::{Medium, Process, TapeSpeed, formats};
use tbcforge_capture::rf::{
    Identified, RfReader, identify, is_named_as_rf, no_video_error, sample_rate_hz,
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
    /// The layout of the fields.
    pub sampling: Sampling,
    pub threads: Option<usize>,
}

/// An open capture, with a tracker that has been set up for it.
pub struct Identity {
    pub tracker: Tracker,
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
        let (medium, systems) =
            medium_and_systems(path, &reader, found.as_ref(), options, &mut warnings)?;
        let (name, stated_hz) = (reader.name().to_owned(), reader.stated_rate_hz());
        let signal_of = |system: System| {
            let measured_hz =
                found.as_ref().map(|it| sample_rate_hz(it.video.line_samples, system, stated_hz));
            let rate_hz = options.sample_rate_hz.or(measured_hz).ok_or_else(|| no_video(&name))?;
            let process = match medium {
                Medium::Cvbs => &Process::Baseband,
                _ => &medium.format(system, TapeSpeed::Sp)?.process,
            };
            ensure_usable_rate(&name, process, rate_hz, measured_hz)?;
            Ok::<_, Error>(Signal { system, process, blocks: Blocks::new(rate_hz) })
        };
        let places = found.as_ref().map_or(&[0][..], |found| &found.places);
        let workers = Workers::new(options.threads.unwrap_or_else(all_cores));
        let chunks = Chunks::new(signal_of(systems[0])?.into(), Samples::new(reader), workers);
        let mut identity = Self {
            tracker: Tracker::new(chunks, stop.clone()),
            sightings_s: Vec::new(),
            warnings,
            stop,
        };

        // The two scans' lines are alike, but their field syncs are not.
        let mut best = (f64::MIN, systems[0]);
        for &system in systems.iter().filter(|_| systems.len() > 1) {
            identity = identity.with_signal(signal_of(system)?);
            let rate_hz = identity.signal().blocks.rate_hz;
            let fits =
                places.iter().take(2).map(|place| identity.tracker.fit_at(*place as f64 / rate_hz));
            let fit = fits.sum::<Result<f64>>()?;
            best = if fit > best.0 { (fit, system) } else { best };
        }
        if best.1 != identity.signal().system {
            identity = identity.with_signal(signal_of(best.1)?);
        }
        let rate_hz = identity.signal().blocks.rate_hz;
        if rate_hz < best.1.sample_rate_hz() / 2.0 {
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

/// The medium, and the systems that the capture may be in.
fn medium_and_systems(
    path: &Path,
    reader: &RfReader,
    found: Option<&Identified>,
    options: &RfOptions,
    warnings: &mut Vec<String>,
) -> Result<(Medium, Vec<System>)> {
    /// No field is smaller than this, even when it is compressed.
    const LEAST_BYTES: u64 = 20_000;
    let (name, video) = (reader.name(), found.map(|found| found.video));
    let may_be_tbc = video.is_none_or(|video| video.may_be_tbc(reader.format()));
    let medium = match (options.medium, video) {
        (Some(medium @ (Medium::Laserdisc | Medium::Cvbs)), _) => medium,
        (Some(tape), _) => {
            return Err(Error::unsupported(format!(
                "tbcforge cannot yet decode the RF of {}; decode it with vhs-decode, and give the .tbc that it writes",
                tape.name()
            )));
        }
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
        (None, Some(video)) => match video.nearest_format() {
            Some(row) if row.process.tape().is_some() => {
                return Err(video.not_a_tbc_error(name, reader.format()));
            }
            nearest => nearest.map_or(Medium::Cvbs, |row| row.medium),
        },
    };
    let seen = video.map(|video| video.nearest_format().map_or(Medium::Cvbs, |row| row.medium));
    if let Some(seen) = seen.filter(|seen| *seen != medium) {
        warnings.push(format!(
            "{name} is read as {}, but looks like {}; if it fails, leave out --medium",
            medium.name(),
            seen.name()
        ));
    }
    let rows = || formats().filter(move |row| row.medium == medium);
    let by_carrier = video.and_then(|video| video.nearest_among(rows())).map(|row| row.system);
    let given = options.system.map(|(system, _)| system);
    if let Some((given, seen)) = given.zip(by_carrier).filter(|(given, seen)| given != seen) {
        warnings.push(format!("{name} is read as {given}, but its carrier is that of {seen}; if it fails, leave out --system"));
    }
    let systems = given
        .or(by_carrier)
        .map_or_else(|| rows().map(|row| row.system).collect(), |only| vec![only]);
    Ok((medium, systems))
}

fn ensure_usable_rate(
    name: &str,
    process: &Process,
    rate_hz: f64,
    measured_hz: Option<f64>,
) -> Result<()> {
    /// Above white, a disc's sidebands are weak, and can be done without.
    const ABOVE_WHITE_HZ: f64 = 0.6e6;
    /// This holds the sync and some of the luma.
    const LEAST_BASEBAND_HZ: f64 = 4e6;
    let least_hz =
        process.fm().map_or(LEAST_BASEBAND_HZ, |fm| 2.0 * (fm.white_hz + ABOVE_WHITE_HZ));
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
