//! The sink that any source's fields can be written to.

use std::cell::Cell;
use std::ops::Range;
use std::path::Path;
use std::time::{Duration, Instant};

use super::audio::AudioWriter;
use super::field_log::FieldLog;
use super::output::CaptureOutput;
use crate::source::{Corrections, Share, SharedField, Source};
use crate::tbc::cvbs::measure_field;
use crate::tbc::{CaptureMetadata, FieldMetadata};
use tbcforge_core::Result;
use tbcforge_core::files::{FileId, OutputGroup, Outputs};
use tbcforge_core::pipeline::{self, RunObserver, Window};

/// Its files agree on their length however the run ends.
pub struct CaptureSink {
    files: OutputGroup,
    output: CaptureOutput,
    /// It takes each field's share of the PCM sound.
    audio: Option<AudioWriter>,
    /// It takes each field's runs of digital audio.
    pub efm: Option<FileId>,
    /// It takes each field's symbols of AC-3.
    pub ac3: Option<FileId>,
    count: u64,
    /// Their metadata is kept only if there is a sidecar to write.
    fields: FieldLog,
    checkpoints: Option<Checkpoints>,
}

/// Writes the sidecars from time to time, so that even a run that is killed leaves a capture.
struct Checkpoints {
    capture: CaptureMetadata,
    due: Instant,
}

/// A field that is ready to be written.
pub struct SinkField<'a> {
    pub metadata: FieldMetadata,
    pub planes: Vec<&'a [u16]>,
    pub sound: &'a [Share],
}

impl CaptureSink {
    /// `output` and `audio` must have been opened in `files`.
    pub fn new(files: OutputGroup, output: CaptureOutput, audio: Option<AudioWriter>) -> Self {
        Self {
            files,
            output,
            audio,
            efm: None,
            ac3: None,
            count: 0,
            fields: FieldLog::InMemory(Vec::new()),
            checkpoints: None,
        }
    }

    /// Prepares for a long run, whose files already hold the fields that `earlier` describes.
    pub fn for_long_run(
        mut self,
        video: &Path,
        capture: &CaptureMetadata,
        earlier: &[FieldMetadata],
    ) -> Result<Self> {
        if self.output.has_sidecar() {
            self.fields = FieldLog::beside(video)?;
            earlier.chunks(1000).try_for_each(|fields| self.fields.add(fields.iter()))?;
            self.checkpoints = Some(Checkpoints { capture: capture.clone(), due: Instant::now() });
        }
        Ok(Self { count: earlier.len() as u64, ..self })
    }

    /// Writes one file of samples, and leaves its metadata to the caller.
    pub fn of_samples(path: &Path, outputs: Outputs) -> Result<Self> {
        let mut files = OutputGroup::new(outputs);
        let output = CaptureOutput::of_samples(path, &mut files)?;
        Ok(Self::new(files, output, None))
    }

    pub fn field_count(&self) -> u64 {
        self.count
    }

    pub fn has_separate_chroma(&self) -> bool {
        self.output.planes().len() > 1
    }

    /// Appends all of `fields`, or none of them.
    pub fn write(&mut self, mut fields: Vec<SinkField>, warn: &dyn Fn(&str)) -> Result<()> {
        let Self { files, output, audio, efm, ac3, fields: log, .. } = self;
        files.append(warn, |files| {
            for field in &mut fields {
                output.write_samples(files, field.planes.iter().copied())?;
                for share in field.sound {
                    match (share, &mut *audio, *efm) {
                        (Share::Pcm { pairs, .. }, Some(audio), _) => {
                            field.metadata.audio_samples = pairs.len() as u32;
                            audio.write(pairs, files)?;
                        }
                        (Share::Efm { runs, .. }, _, Some(efm)) => files[efm].write(runs)?,
                        (Share::Ac3(symbols), ..) => {
                            ac3.map_or(Ok(()), |ac3| files[ac3].write(symbols))?
                        }
                        _ => {}
                    }
                }
            }
            log.add(fields.iter().map(|field| &field.metadata).filter(|_| output.has_sidecar()))
        })?;
        self.count += fields.len() as u64;
        if let Some(Checkpoints { capture, .. }) =
            self.checkpoints.take_if(|it| it.due <= Instant::now())
        {
            // The sidecars take longer as they grow, so the gaps grow too.
            let started = Instant::now();
            self.write_metadata(&capture)?;
            let due = Instant::now() + (50 * started.elapsed()).max(Duration::from_secs(2));
            self.checkpoints = Some(Checkpoints { capture, due });
        }
        Ok(())
    }

    fn write_metadata(&self, capture: &CaptureMetadata) -> Result<()> {
        let failed = Cell::new(None);
        self.output
            .write_metadata(capture, self.count, || self.fields.fields(self.count, &failed))?;
        failed.take().map_or(Ok(()), Err)
    }

    /// Writes as many of `range` as a source has, two at a time, and returns what was corrected in them.
    pub fn write_all(
        &mut self,
        source: &mut dyn Source,
        range: Range<u64>,
        threads: usize,
        observer: &RunObserver,
    ) -> Result<Corrections> {
        let (info, mut fields, mut next) =
            (source.info().clone(), Window::new(source), range.start);
        let (mut corrections, takes_odd_field) = (Corrections::default(), !self.output.is_cvbs());
        let fetch = |pair: &mut Vec<(SharedField, FieldMetadata)>| {
            fields.move_to(next);
            if next >= range.end || observer.stop.is_requested() || fields.get(next)?.is_none() {
                return Ok(false);
            }
            let read = fields.available(next..range.end.min(next + 2)).into_iter();
            *pair = read.map(|field| (field.clone(), field.metadata.clone())).collect();
            next += pair.len() as u64;
            Ok(pair.len() == 2 || takes_odd_field)
        };
        let compute = |pair: &mut Vec<(SharedField, FieldMetadata)>| {
            for (field, metadata) in pair {
                let samples = field.samples.get();
                // A CVBS capture records its colour sequence only in its bursts.
                if info.is_cvbs() {
                    measure_field(&info.capture, samples.with_burst(), metadata);
                }
            }
        };
        pipeline::run_uneven(threads, threads / 2, fetch, compute, |pair| {
            let ready = pair.iter().map(|(field, metadata)| SinkField {
                metadata: metadata.clone(),
                planes: field.samples.get().planes().collect(),
                sound: &field.sound,
            });
            self.write(ready.collect(), observer.warn)?;
            pair.drain(..).for_each(|(field, _)| corrections += field.samples.get().corrections);
            (observer.on_frame)();
            Ok(())
        })?;
        Ok(corrections)
    }

    /// Replaces any old capture, even if no field has been written.
    pub fn start(&mut self, warn: &dyn Fn(&str)) -> Result<()> {
        self.files.start(warn)
    }

    /// Completes the audio, and writes the sidecars. A sink that was never started changes nothing.
    pub fn finish(mut self, capture: &CaptureMetadata) -> Result<()> {
        if !self.files.is_started() {
            return Ok(());
        }
        let audio = self.audio.take().map_or(Ok(()), |audio| audio.finish(&mut self.files));
        self.write_metadata(capture).and(audio)
    }
}
