//! Writes the fields of an RF capture as a TBC or a CVBS capture, with their sound.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::replacing::{ensure_nothing_is_there, ensure_sound_is_not_shared};
use super::resume::Earlier;
use crate::media::Medium;
use crate::sink::{
    AudioContainer, AudioOutput, AudioWriter, CaptureOutput, CapturePaths, CaptureSink,
};
use crate::source::{SoundRequest, Source, SourceInfo};
use crate::tbc::cvbs::{CvbsNames, WrittenFormat, is_cvbs_name};
use crate::tbc::{CaptureMetadata, DatabaseDialect, MetadataFormat, PcmAudio, Sidecar};
use tbcforge_core::audio::SampleClock;
use tbcforge_core::files::{OutputGroup, Role, is_device};
use tbcforge_core::pipeline::RunObserver;
use tbcforge_core::{Error, Result};

pub struct RfConversion<'a> {
    /// If it is named as CVBS is, the source's fields must have that format's layout.
    pub output: &'a Path,
    pub metadata_format: MetadataFormat,
    pub dialect: DatabaseDialect,
    pub frames: Range<u64>,
    pub is_forced: bool,
    /// Whether to go on from where an earlier run stopped.
    pub resumes: bool,
}

/// The files of the sound that is in the RF.
struct SoundPaths {
    analogue: AudioOutput,
    /// Only a disc has one.
    efm: Option<PathBuf>,
    ac3: Option<PathBuf>,
    clock: SampleClock,
}

impl RfConversion<'_> {
    /// Gives the number of fields that the output then has. `on_resume` is told how many it had already.
    pub fn run(
        &self,
        source: &mut dyn Source,
        on_resume: &dyn Fn(u64),
        observer: &RunObserver,
    ) -> Result<u64> {
        let info = source.info().clone();
        let (mut paths, sound) = self.paths(&info)?;
        let clock = sound.as_ref().map(|sound| sound.clock);
        let sound_paths = Vec::from_iter(
            sound
                .iter()
                .flat_map(|it| [&it.analogue.path].into_iter().chain(&it.efm).chain(&it.ac3))
                .map(PathBuf::as_path),
        );
        let audio = clock.map(PcmAudio::of_clock);
        let capture = CaptureMetadata { audio, dialect: self.dialect, ..info.capture.clone() };
        if clock.is_some() {
            source.open_sound(&SoundRequest { clock, ..Default::default() }, observer.warn)?;
        }
        let first = 2 * self.frames.start;
        let earlier =
            if self.resumes { Earlier::find(&paths, &capture, source, first)? } else { None };
        ensure_sound_is_not_shared(self.output, &sound_paths)?;
        if earlier.is_none() && !self.is_forced {
            ensure_nothing_is_there(&paths, &sound_paths, !is_cvbs_name(self.output))?;
        }
        paths.find_leftovers(&sound_paths);

        let mut sink = self.open_sink(&info, &paths, sound.as_ref(), earlier.as_ref())?;
        sink =
            sink.for_long_run(self.output, &capture, &earlier.map_or(Vec::new(), |it| it.fields))?;
        on_resume(sink.field_count());
        let fields = first + sink.field_count()..self.frames.end.saturating_mul(2);
        // The source has threads of its own, and leaves only the writing to be done here.
        let written = sink.write_all(source, fields, 1, observer).map(|_| sink.field_count());
        source.finish().iter().for_each(|text| (observer.warn)(text));
        Error::of_both(written, sink.finish(&capture))
    }

    fn paths(&self, info: &SourceInfo) -> Result<(CapturePaths, Option<SoundPaths>)> {
        let (system, names) = (info.capture.system, CvbsNames::of(self.output));
        let mut paths =
            CapturePaths::of_tbc(self.output, info.has_separate_chroma, self.metadata_format);
        let (path, container, clock) = if is_cvbs_name(self.output) {
            if self.resumes {
                return Err(Error::unsupported(
                    "CVBS does not record where its frames were in the RF, so it cannot be resumed; write a .tbc, or start again with --force",
                ));
            } else if info.has_separate_chroma {
                return Err(Error::unsupported(
                    "this tape has separate luma and chroma, which are written only as a TBC; end the output's name in .tbc",
                ));
            } else if !system.has_burst() {
                return Err(Error::unsupported(format!(
                    "the CVBS format has no {system}; write a .tbc"
                )));
            }
            let (encoding, version) = Default::default();
            let format = WrittenFormat { encoding, version, has_separate_chroma: false };
            paths.sidecars = vec![
                Sidecar::Cvbs { path: names.meta(), format },
                Sidecar::CvbsDropouts(names.dropouts()),
            ];
            (names.audio(0), AudioContainer::Wav, SampleClock::for_cvbs(system))
        } else {
            (self.output.with_extension("pcm"), AudioContainer::Pcm, SampleClock::for_tbc(system))
        };
        let analogue = AudioOutput { path, container, is_part_of_capture: true };
        let is_disc = info.rf().is_some_and(|rf| rf.medium == Medium::Laserdisc);
        let [efm, ac3] = [("efm", is_disc), ("ac3sym", info.rf().is_some_and(|rf| rf.has_ac3))]
            .map(|(ending, is_wanted)| is_wanted.then(|| self.output.with_extension(ending)));
        let sound = SoundPaths { analogue, efm, ac3, clock };
        let has_sound = info.rf().is_some_and(|rf| rf.has_sound) && !is_device(self.output);
        Ok((paths, has_sound.then_some(sound)))
    }

    fn open_sink(
        &self,
        info: &SourceInfo,
        paths: &CapturePaths,
        sound: Option<&SoundPaths>,
        earlier: Option<&Earlier>,
    ) -> Result<CaptureSink> {
        let mut files = OutputGroup::new(info.outputs());
        let mut output = match earlier {
            Some(earlier) => CaptureOutput::continuing(paths, earlier.video_bytes, &mut files)?,
            None => CaptureOutput::open(paths, &mut files)?,
        };
        if is_cvbs_name(self.output) {
            output = output.in_cvbs(info.capture.system, Default::default());
        }
        let Some(sound) = sound else { return Ok(CaptureSink::new(files, output, None)) };
        let audio = AudioWriter::open(&sound.analogue, sound.clock, &mut files)?;
        let efm = sound.efm.as_ref().map(|path| files.open(path, Role::Audio)).transpose()?;
        let ac3 = sound.ac3.as_ref().map(|path| files.open(path, Role::Audio)).transpose()?;
        if let Some(earlier) = earlier {
            ac3.iter().for_each(|ac3| files[*ac3].keep_old(earlier.symbols));
            audio.continue_after(earlier.pairs, &mut files);
            efm.iter().for_each(|efm| files[*efm].keep_old(earlier.runs));
        }
        let mut sink = CaptureSink::new(files, output, Some(audio));
        (sink.efm, sink.ac3) = (efm, ac3);
        Ok(sink)
    }
}
