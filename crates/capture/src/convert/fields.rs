//! Writes any source's fields as a TBC, with each of its sounds in the file that ld-decode would give it.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::replacing::ensure_nothing_is_there;
use crate::sink::{
    AudioContainer, AudioOutput, AudioWriter, CaptureOutput, CapturePaths, CaptureSink,
};
use crate::source::{Corrections, Sound, SoundFormat, Source};
use crate::tbc::PcmAudio;
use tbcforge_core::audio::SampleClock;
use tbcforge_core::files::{OutputGroup, Role};
use tbcforge_core::pipeline::RunObserver;
use tbcforge_core::{Error, Result};

pub struct TbcCopy {
    pub paths: CapturePaths,
    pub is_forced: bool,
}

impl TbcCopy {
    fn sound_path(&self, sound: &Sound) -> PathBuf {
        self.paths.video.with_extension(match sound.format {
            SoundFormat::Pcm => "pcm",
            SoundFormat::Efm { .. } | SoundFormat::Dts { .. } => "efm",
            SoundFormat::Ac3 { has_symbols: true, .. } => "ac3sym",
            SoundFormat::Ac3 { .. } => "ac3",
        })
    }

    /// Call this early, since preparing a source may take long.
    pub fn ensure_free(&self, sounds: &[&Path]) -> Result<()> {
        if self.is_forced { Ok(()) } else { ensure_nothing_is_there(&self.paths, sounds, false) }
    }

    /// `sounds` are those that have been opened in the source. Gives the number of fields that were written.
    pub fn run(
        mut self,
        source: &mut dyn Source,
        sounds: &[Sound],
        fields: Range<u64>,
        threads: usize,
        observer: &RunObserver,
    ) -> Result<(u64, Corrections)> {
        let (info, sound_paths) =
            (source.info().clone(), Vec::from_iter(sounds.iter().map(|it| self.sound_path(it))));
        if let Some(index) =
            (0..sounds.len()).find(|index| sound_paths[..*index].contains(&sound_paths[*index]))
        {
            return Err(Error::unsupported(format!(
                "a TBC has one file of each kind of sound, so it cannot also hold {:?}; leave the sound out, or export with --stack",
                sounds[index].title
            )));
        }
        let named = Vec::from_iter(sound_paths.iter().map(PathBuf::as_path));
        self.ensure_free(&named)?;
        self.paths.find_leftovers(&named);
        let mut files = OutputGroup::new(info.outputs());
        let output = CaptureOutput::open(&self.paths, &mut files)?;
        let (mut capture, mut audio, mut efm, mut ac3) = (info.capture.clone(), None, None, None);
        for (sound, path) in sounds.iter().zip(sound_paths) {
            match sound.format {
                SoundFormat::Pcm => {
                    let mut clock = SampleClock::for_tbc(capture.system);
                    clock.rate_hz = sound.rate_hz;
                    capture.audio = Some(PcmAudio::of_clock(clock));
                    let analogue = AudioOutput {
                        path,
                        container: AudioContainer::Pcm,
                        is_part_of_capture: true,
                    };
                    audio = Some(AudioWriter::open(&analogue, clock, &mut files)?);
                }
                SoundFormat::Efm { .. } | SoundFormat::Dts { .. } => {
                    efm = Some(files.open(&path, Role::Audio)?)
                }
                SoundFormat::Ac3 { .. } => ac3 = Some(files.open(&path, Role::Audio)?),
            }
        }
        let mut sink = CaptureSink::new(files, output, audio);
        (sink.efm, sink.ac3) = (efm, ac3);
        // The log is kept beside a sidecar, since the samples may be going to a pipe.
        let beside = self.paths.sidecars.first().map_or(&*self.paths.video, |it| it.path());
        sink = sink.for_long_run(beside, &capture, &[])?;
        let written = sink
            .write_all(source, fields, threads, observer)
            .map(|corrections| (sink.field_count(), corrections));
        source.finish().iter().for_each(|text| (observer.warn)(text));
        Error::of_both(written, sink.finish(&capture))
    }
}
