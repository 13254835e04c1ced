//! Writes sound that is being decoded from RF as a WAV or a FLAC file.

use std::ffi::OsString;
use std::path::Path;

use crate::sink::{AudioContainer, AudioOutput, AudioWriter};
use tbcforge_core::audio::{SampleClock, StereoSample, append_pcm};
use tbcforge_core::ffmpeg::{Encoder, ensure_encoders, file_url};
use tbcforge_core::files::{OutputGroup, Outputs, Role, has_extension};
use tbcforge_core::{Error, Result};

pub struct SoundConversion<'a> {
    pub input: &'a Path,
    /// It is FLAC unless its name ends in `.wav`.
    pub output: &'a Path,
    pub clock: SampleClock,
    pub is_forced: bool,
}

impl SoundConversion<'_> {
    /// Call this before any long work. It fails if the output must not be written.
    pub fn check(&self) -> Result<()> {
        Outputs::protecting([self.input]).claim(self.output, Role::Recording)?;
        if self.output.is_file() && !self.is_forced {
            return Err(Error::invalid(format!(
                "{} is there already; give --force to replace it",
                self.output.display()
            )));
        }
        if has_extension(self.output, &["wav"]) {
            return Ok(());
        }
        ensure_encoders(&["flac"]).map_err(|_| {
            Error::unsupported(
                "writing FLAC needs ffmpeg on PATH; install it, or write a .wav file",
            )
        })
    }

    /// Writes all that `next` gives. Whatever was written before a failure is kept.
    pub fn run(
        &self,
        mut next: impl FnMut() -> Result<Option<Vec<StereoSample>>>,
        warn: &dyn Fn(&str),
    ) -> Result<()> {
        self.check()?;
        let mut feed = |write: &mut dyn FnMut(&[StereoSample]) -> Result<()>| {
            while let Some(pairs) = next()? {
                write(&pairs)?;
            }
            Ok(())
        };
        if has_extension(self.output, &["wav"]) {
            let output = AudioOutput {
                path: self.output.into(),
                container: AudioContainer::Wav,
                is_part_of_capture: true,
            };
            let mut files = OutputGroup::new(Outputs::protecting([self.input]));
            let mut writer = AudioWriter::open(&output, self.clock, &mut files)?;
            let written = feed(&mut |pairs| files.append(warn, |files| writer.write(pairs, files)));
            return Error::of_both(written, writer.finish(&mut files));
        }
        let SampleClock { rate_hz, bits, .. } = self.clock;
        let options = format!("-f s{bits}le -ar {rate_hz} -ac 2 -i pipe:0 -c:a flac -f flac -y");
        let arguments: Vec<_> =
            options.split(' ').map(OsString::from).chain([file_url(self.output)]).collect();
        let (mut encoder, mut bytes) = (Encoder::start(&arguments)?, Vec::new());
        let written = feed(&mut |pairs| {
            bytes.clear();
            append_pcm(pairs, bits, &mut bytes);
            encoder.write(&bytes)
        });
        encoder.finish(self.output, "write a .wav file, which needs no ffmpeg").and(written)
    }
}
