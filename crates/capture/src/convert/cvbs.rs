//! Turns a CVBS capture into a TBC, with its audio and its dropouts.

use std::path::Path;

use super::replacing::ensure_no_other_capture;
use crate::sink::{
    AudioContainer, AudioOutput, AudioWriter, CaptureOutput, CapturePaths, CaptureSink,
};
use crate::source::{SoundRequest, Source, SourceInfo};
use crate::stored::Reader;
use crate::tbc::cvbs::CvbsNames;
use crate::tbc::{CaptureMetadata, DatabaseDialect, MetadataFormat, PcmAudio};
use tbcforge_core::audio::SampleClock;
use tbcforge_core::files::OutputGroup;
use tbcforge_core::pipeline::{self, RunObserver};
use tbcforge_core::{Error, Result};

/// Converts with the default choices, and discards any warnings.
pub fn convert_cvbs(input: &Path, output: &Path) -> Result<u64> {
    let (metadata_format, dialect) = Default::default();
    let observer = RunObserver { stop: Default::default(), warn: &|_| {}, on_frame: &|| {} };
    CvbsConversion { output, metadata_format, dialect, is_forced: false }
        .run(&mut Reader::open(input)?.source(), &observer)
}

pub struct CvbsConversion<'a> {
    pub output: &'a Path,
    pub metadata_format: MetadataFormat,
    pub dialect: DatabaseDialect,
    /// Whether it may replace another capture.
    pub is_forced: bool,
}

impl CvbsConversion<'_> {
    /// Gives the number of frames written, which is fewer than all if the run was stopped.
    pub fn run(&self, source: &mut dyn Source, observer: &RunObserver) -> Result<u64> {
        let info = source.info().clone();
        // ld-tools and tbc-video-export expect ld-decode's own kind of audio.
        let clock = info.capture.audio.map(|_| SampleClock::for_tbc(info.capture.system));
        if clock.is_some() {
            source.open_sound(&SoundRequest { clock, ..Default::default() }, observer.warn)?;
        }
        let mut sink = self.open_sink(&info, clock, observer.warn)?;
        let written = sink
            .write_all(source, 0..u64::MAX, pipeline::all_cores(), observer)
            .map(|_| sink.field_count() / 2);
        source.finish().iter().for_each(|text| (observer.warn)(text));
        let audio = clock.map(PcmAudio::of_clock);
        let capture = CaptureMetadata { audio, dialect: self.dialect, ..info.capture.clone() };
        Error::of_both(written, sink.finish(&capture))
    }

    fn open_sink(
        &self,
        info: &SourceInfo,
        clock: Option<SampleClock>,
        warn: &dyn Fn(&str),
    ) -> Result<CaptureSink> {
        let mut paths =
            CapturePaths::of_tbc(self.output, info.has_separate_chroma, self.metadata_format);
        let pcm = AudioOutput {
            path: self.output.with_extension("pcm"),
            container: AudioContainer::Pcm,
            is_part_of_capture: true,
        };
        let audio = clock.map(|_| pcm.path.as_path());
        if !self.is_forced {
            ensure_no_other_capture(&paths, audio)?;
        }
        paths.find_leftovers(audio.as_slice());
        let names = CvbsNames::of(info.sidecar.as_ref().unwrap_or(&info.path));
        // A CVBS capture's EFM file is also what a TBC of the same name needs.
        paths.leftovers.retain(|path| path.canonicalize().ok() != names.efm().canonicalize().ok());
        for path in names.existing_audio().iter().skip(1) {
            warn(&format!(
                "a TBC has one pair of audio channels, so {} is not carried over",
                path.display()
            ));
        }
        if names.efm().exists() && !self.output.with_extension("efm").exists() {
            warn(&format!(
                "{} is not carried over; copy it beside the TBC to keep the digital audio",
                names.efm().display()
            ));
        }

        let mut files = OutputGroup::new(info.outputs());
        let output = CaptureOutput::open(&paths, &mut files)?;
        let audio = clock.map(|clock| AudioWriter::open(&pcm, clock, &mut files)).transpose()?;
        Ok(CaptureSink::new(files, output, audio))
    }
}
