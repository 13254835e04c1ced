//! A tape's FM sound from a capture of its own, either beside the video's fields or alone.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::expander::Expander;
use super::identity::{Identity, RfOptions, in_mhz};
use crate::field::FmSound;
use crate::front::{Chunks, Sounds};
use crate::signal::{Content, Samples, Signal};
use tbcforge_capture::media::{AudioFormat, Medium};
use tbcforge_capture::rf::{RfReader, hifi_system, identify, identify_hifi, is_named_as_rf};
use tbcforge_core::audio::{SampleClock, StereoSample};
use tbcforge_core::pipeline::{Deferred, Stop, Window, Workers, all_cores};
use tbcforge_core::standard::System;
use tbcforge_core::{Error, Result};

pub struct Hifi {
    chunks: Window<Chunks>,
    sound: Arc<FmSound>,
    pub clock: SampleClock,
}

impl Hifi {
    fn new(reader: RfReader, signal: Signal, format: AudioFormat, workers: Workers) -> Self {
        let (sound, clock) =
            (FmSound::new(&signal.blocks, format).into(), SampleClock::for_cvbs(signal.system));
        let mut chunks = Chunks::new(signal.into(), Samples::new(reader), workers);
        chunks.set_sounds(Sounds { analogue: true, ..Sounds::default() });
        Self { chunks: Window::new(chunks), sound, clock }
    }

    /// `None` unless the file holds the RF of a HiFi track.
    pub fn recognise(
        path: &Path,
        system: System,
        workers: &Workers,
        stop: &Stop,
    ) -> Result<Option<Self>> {
        // A soundtrack is often FLAC too, and the reader refuses one that has two channels.
        let reader =
            (path.is_file() && is_named_as_rf(path)).then(|| RfReader::open(path, stop).ok());
        let Some(mut reader) = reader.flatten() else { return Ok(None) };
        let Some((_, rate_hz)) = identify_hifi(&mut reader, Some(system), None)? else {
            return Ok(None);
        };
        let format = AudioFormat::vhs_hifi(system);
        Ok(Some(Self::new(
            reader,
            Signal::new(system, Content::Sound(format), rate_hz),
            format,
            workers.clone(),
        )))
    }

    pub fn expander(&self) -> Expander {
        Expander::new(&self.sound.format, self.clock.rate_hz)
            .expect("a tape's FM sound is companded")
    }

    fn signal(&self) -> &Arc<Signal> {
        &self.chunks.stream().signal
    }

    pub fn name(&self) -> &str {
        self.chunks.stream().samples.reader.name()
    }

    pub fn damage_warning(&self) -> Option<String> {
        self.chunks.stream().damage_warning()
    }

    /// When the capture ends, once that has been reached.
    pub fn end_s(&self) -> Option<f64> {
        Some(self.chunks.stream().samples.end()? as f64 / self.signal().blocks.rate_hz)
    }

    /// The sound of field `index`, which was played during a span. It has not been expanded.
    pub fn of_field(
        &mut self,
        index: u64,
        span_s: Range<f64>,
    ) -> Result<Deferred<Vec<StereoSample>>> {
        let (signal, sound) = (self.signal().clone(), self.sound.clone());
        // A field has a whole number of pairs, so they start and end a little before it does.
        let pairs_per_field = f64::from(self.clock.rate_hz) / signal.system.field_rate_hz();
        let [start, end] = [index, index + 1].map(|field| self.clock.start_of(field));
        let [from_s, to_s] = [start, end].map(|pair| {
            span_s.start
                + (pair as f64 / pairs_per_field - index as f64) * (span_s.end - span_s.start)
        });
        let [first, last] = [from_s - FmSound::MARGIN_S, to_s + FmSound::MARGIN_S]
            .map(|time_s| signal.blocks.chunk_at(time_s));
        self.chunks.move_to(first);
        self.chunks.get(last)?;
        let chunks = (first, self.chunks.available(first..last + 1));
        let make =
            move || sound.pairs(&signal.blocks, &chunks, from_s..to_s, (end - start) as usize);
        Ok(self.chunks.stream().workers.defer(make))
    }
}

/// Decodes the sound of a HiFi capture, or of an 8 mm tape's video RF, with no picture to time it by.
pub struct RfSound {
    hifi: Hifi,
    expander: Expander,
    /// The next field to be started, and the one that is being made.
    next: u64,
    ahead: Option<Deferred<Vec<StereoSample>>>,
    /// What was found, as a phrase for the user.
    pub description: String,
    /// How many fields' worth of sound a file holds.
    pub expected_fields: Option<u64>,
    pub stop: Stop,
}

impl RfSound {
    /// `output_rate_hz` must be 44,100 or more.
    pub fn open(path: &Path, options: &RfOptions, output_rate_hz: u32) -> Result<Self> {
        let (stop, given) = (Stop::default(), options.system.map(|(system, _)| system));
        let mut reader = RfReader::open(path, &stop)?;
        let is_8_mm = matches!(options.medium, Some(Medium::Video8 | Medium::Hi8));
        let (what, format, (system, rate_hz)) = match (is_8_mm, given.zip(options.sample_rate_hz)) {
            (true, Some(stated)) => ("8 mm sound", AudioFormat::AFM, stated),
            (false, _)
                if let Some(found) = identify_hifi(&mut reader, given, options.sample_rate_hz)? =>
            {
                ("HiFi RF", AudioFormat::vhs_hifi(found.0), found)
            }
            (false, _)
                if let Some((given, seen)) = given
                    .zip(hifi_system(path))
                    .filter(|(given, seen)| given.lines() != seen.lines()) =>
            {
                return Err(Error::invalid(format!(
                    "{} is {seen} HiFi RF, not {given}; leave out the system, which is found from the signal",
                    reader.name()
                )));
            }
            _ => ("8 mm sound", AudioFormat::AFM, Self::of_video(path, &mut reader, options)?),
        };
        let description = format!(
            "{system} {what}, sampled at {} ({})",
            in_mhz(rate_hz),
            reader.format().description()
        );
        let samples = if reader.is_pipe() { None } else { reader.length()? };
        let expected_fields =
            samples.map(|samples| (samples as f64 / rate_hz * system.field_rate_hz()) as u64);
        let workers = Workers::new(options.threads.unwrap_or_else(all_cores));
        let mut hifi = Hifi::new(
            reader,
            Signal::new(system, Content::Sound(format), rate_hz),
            format,
            workers,
        );
        hifi.clock.rate_hz = output_rate_hz;
        Ok(Self {
            expander: hifi.expander(),
            hifi,
            next: 0,
            ahead: None,
            description,
            expected_fields,
            stop,
        })
    }

    /// The system and the sample rate of a video capture that has 8 mm sound.
    fn of_video(path: &Path, reader: &mut RfReader, options: &RfOptions) -> Result<(System, f64)> {
        let name = reader.name().to_owned();
        if reader.is_pipe() || identify(reader)?.is_none() {
            return Err(Error::unsupported(format!(
                "no HiFi carriers were found in {name}; check any system and sample rate that you gave. For 8 mm sound with no video, give --medium video8, --system and --sample-rate"
            )));
        }
        let signal = Identity::find(path, options)?.signal();
        match signal.tape().and_then(|(_, tape)| tape.audio) {
            Some(_) => Ok((signal.system, signal.blocks.rate_hz)),
            None => Err(Error::unsupported(format!(
                "{name} holds the video of {}, and only HiFi or 8 mm RF converts to a sound file; convert it to a .tbc, or export it",
                signal.format().map_or(Medium::Cvbs, |format| format.medium).title()
            ))),
        }
    }

    /// Call this after reading.
    pub fn warnings(&self) -> Option<String> {
        self.hifi.damage_warning()
    }

    pub fn clock(&self) -> SampleClock {
        self.hifi.clock
    }

    /// A field's worth, or `None` at the end or once a stop has been requested.
    pub fn next_pairs(&mut self) -> Result<Option<Vec<StereoSample>>> {
        let (field_s, clock) = (1.0 / self.hifi.signal().system.field_rate_hz(), self.clock());
        let mut start = || {
            self.next += 1;
            self.hifi.of_field(
                self.next - 1,
                (self.next - 1) as f64 * field_s..self.next as f64 * field_s,
            )
        };
        let made = self.ahead.take().map_or_else(&mut start, Ok)?;
        self.ahead = Some(start()?);
        let mut pairs = made.get().clone();
        if let Some(end_s) = self.hifi.end_s() {
            pairs.truncate(
                ((end_s * f64::from(clock.rate_hz)) as u64)
                    .saturating_sub(clock.start_of(self.next - 2)) as usize,
            );
        }
        self.expander.run(&mut pairs);
        Ok(Some(pairs).filter(|pairs| !pairs.is_empty() && !self.stop.is_requested()))
    }
}
