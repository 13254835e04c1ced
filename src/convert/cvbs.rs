//! Turns a CVBS capture into a TBC, with its audio and its dropouts.

use std::path::Path;

use super::replacing::ensure_no_other_capture;
use crate::Result;
use crate::audio::{AudioFile, SampleClock, TrackChoice};
use crate::files::OutputGroup;
use crate::output::{
    AudioContainer, AudioOutput, AudioSink, RenderedFrame, RunMetadata, RunWriter, Sink, TbcSink,
};
use crate::pipeline;
use crate::render::RunObserver;
use crate::tbc::cvbs::CvbsNames;
use crate::tbc::{
    CaptureMetadata, CapturePaths, DatabaseDialect, FieldMetadata, Frame, MetadataFormat, PcmAudio,
    Reader,
};

/// Converts with the default choices, and discards any warnings.
pub fn convert_cvbs(input: &Path, output: &Path) -> Result<u64> {
    let (reader, (metadata_format, dialect)) = (&Reader::open(input)?, Default::default());
    let observer = RunObserver { stop: Default::default(), warn: &|_| {}, on_frame: &|| {} };
    CvbsConversion { reader, output, metadata_format, dialect, is_forced: false }.run(&observer)
}

pub struct CvbsConversion<'a> {
    pub reader: &'a Reader,
    pub output: &'a Path,
    pub metadata_format: MetadataFormat,
    pub dialect: DatabaseDialect,
    /// Whether it may replace another capture.
    pub is_forced: bool,
}

impl CvbsConversion<'_> {
    /// Gives the number of frames written, which is fewer than all if the run was stopped.
    pub fn run(&self, observer: &RunObserver) -> Result<u64> {
        let reader = self.reader;
        let system = reader.capture().system;
        // ld-tools and tbc-video-export expect ld-decode's own kind of audio.
        let clock = reader.capture().audio.map(|_| SampleClock::for_tbc(system));
        let audio = clock.zip(reader.audio_path()).map(|(clock, path)| {
            AudioFile::open(path, &TrackChoice::Default, clock.rate_hz.into(), &observer.stop)
        });
        let mut audio = audio.transpose()?;
        let mut writer = self.open_outputs(clock, observer.warn)?;

        let (mut fields, mut pairs) = (Vec::<FieldMetadata>::new(), Vec::new());
        let outcome = pipeline::run(
            pipeline::all_cores(),
            || None,
            |_, frame| Ok(frame < reader.frame_count() && !observer.stop.is_requested()),
            |read, frame| {
                *read = Some(
                    reader
                        .field(2 * frame)
                        .and_then(|first| Ok([first, reader.field(2 * frame + 1)?])),
                )
            },
            |read| {
                let [first, second] = read.take().expect("it was read")?;
                let index = fields.len() as u64;
                if let Some((clock, audio)) = clock.zip(audio.as_mut()) {
                    pairs.resize(clock.count(index..index + 2) as usize, [0.0; 2]);
                    audio.fill(clock.start_of(index), &mut pairs, observer.warn)?;
                }
                let chroma =
                    first.chroma.zip(second.chroma).map(|(first, second)| [first, second].concat());
                let frame = Frame { video: [first.samples, second.samples].concat(), chroma };
                writer.write(&RenderedFrame {
                    video: &[&frame],
                    audio: &pairs,
                    ..Default::default()
                })?;
                for (index, field) in (index..).zip([first.metadata, second.metadata]) {
                    let audio_samples =
                        clock.map_or(0, |clock| clock.count(index..index + 1) as u32);
                    fields.push(FieldMetadata { audio_samples, ..field });
                }
                (observer.on_frame)();
                Ok(())
            },
        );
        let capture = CaptureMetadata {
            audio: clock.map(PcmAudio::of_clock),
            dialect: self.dialect,
            ..reader.capture().clone()
        };
        let frames = writer.frames();
        let metadata =
            RunMetadata { capture: &capture, fields: &|| Box::new(fields.iter().cloned()) };
        writer.finish(outcome, &metadata).map(|()| frames)
    }

    fn open_outputs<'a>(
        &self,
        clock: Option<SampleClock>,
        warn: &'a (dyn Fn(&str) + Sync),
    ) -> Result<RunWriter<'a>> {
        let mut paths = CapturePaths::of_tbc(
            self.output,
            self.reader.has_separate_chroma(),
            self.metadata_format,
        );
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
        let names =
            CvbsNames::of(self.reader.sidecar_path().unwrap_or(self.reader.files.video_path()));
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

        let mut files = OutputGroup::new(self.reader.files.outputs());
        let mut sinks: Vec<Box<dyn Sink>> =
            vec![Box::new(TbcSink::open(&paths, &mut files)?.unmarked())];
        if let Some(clock) = clock {
            sinks.push(Box::new(AudioSink::open(&pcm, clock, &mut files)?));
        }
        Ok(RunWriter::new(files, sinks, warn))
    }
}
