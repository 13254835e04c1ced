//! Runs a plan: reads its sources in order, renders on every core, and writes in order.

mod renderer;
mod scene;
mod sources;
mod video_input;

use std::sync::Mutex;

use self::renderer::{RenderBuffers, Renderer};
use self::scene::SourceFrame;
use self::sources::Sources;
use crate::impair::{FrameJob, SequenceFault};
use crate::output::{
    EfmSink, FaultLogSink, HifiSink, OutputFormat, RenderedFrame, RfSink, RunMetadata, RunWriter,
    Sink,
};
use crate::plan::Plan;
use tbcforge_capture::sink::{AudioWriter, CaptureOutput};
use tbcforge_core::Result;
use tbcforge_core::audio::StereoSample;
use tbcforge_core::files::{OutputGroup, Outputs};
use tbcforge_core::picture::Picture;
use tbcforge_core::pipeline::{self, RunObserver, Stop};

/// The frame that one thread is working on.
struct FrameInProgress {
    fetched: Option<(FrameJob, SourceFrame)>,
    /// The previous frame, if one of its fields is to be duplicated.
    previous: Option<SourceFrame>,
    buffers: RenderBuffers,
    audio: Vec<StereoSample>,
    fault_log: Vec<u8>,
}

impl Plan {
    /// Writes the run. Returns the number of frames written, which is fewer than planned if the run
    /// was stopped.
    pub fn run(&self, observer: &RunObserver) -> Result<u64> {
        let efm_ends = Mutex::default();
        let mut writer = self.open_outputs(&efm_ends, observer.warn)?;
        let renderer = Renderer::new(self);
        let mut sources = Sources::new(self, observer);
        let mut jobs = self.jobs().peekable();
        let mut previous = None;
        let is_duplicate =
            |job: &FrameJob| job.sequence_fault == Some(SequenceFault::DuplicatedField);

        let new_work = || FrameInProgress {
            fetched: None,
            previous: None,
            buffers: renderer.new_buffers(),
            audio: Vec::new(),
            fault_log: Vec::new(),
        };
        let fetch = |work: &mut FrameInProgress, count| {
            let Some(job) = jobs.next().filter(|_| !observer.stop.is_requested()) else {
                return Ok(false);
            };
            if count == 0 && is_duplicate(&job) {
                previous = sources.fetch(job.frame - 1, job.colour_frame - 1, &mut work.audio)?;
            }
            let Some(source) = sources.fetch(job.frame, job.colour_frame, &mut work.audio)? else {
                return Ok(false);
            };
            let kept = jobs.peek().is_some_and(is_duplicate).then(|| source.clone());
            work.previous = std::mem::replace(&mut previous, kept);
            work.fetched = Some((job, source));
            // An interrupted source may have given only part of a frame.
            Ok(!observer.stop.is_requested())
        };
        let render = |work: &mut FrameInProgress, _| {
            let (job, source) = work.fetched.as_ref().expect("it was fetched");
            renderer.render(job, source, work.previous.take().as_ref(), &mut work.buffers);
            work.fault_log.clear();
            if self.destination.fault_log.is_some() {
                self.write_fault_log(job, &mut work.fault_log);
            }
        };
        let deliver = |work: &mut FrameInProgress| {
            let (job, source) = work.fetched.take().expect("it was fetched");
            writer.write(&RenderedFrame {
                video: &renderer.frames(&job, &source, &work.buffers),
                audio: &work.audio,
                fault_log: &work.fault_log,
                rf_faults: self.rf_faults(job.frame),
            })?;
            (observer.on_frame)();
            Ok(())
        };
        let outcome = pipeline::run(self.threads, new_work, fetch, render, deliver);
        let frames = writer.frames();
        let efm_ends = || efm_ends.lock().expect("pushing cannot panic").clone();
        let fields = || Box::new(self.written_fields_with_efm(efm_ends())) as _;
        let metadata = RunMetadata { capture: &self.capture(), fields: &fields };
        writer.finish(outcome, &metadata).map(|()| frames)
    }

    fn open_outputs<'a>(
        &'a self,
        efm_ends: &'a Mutex<Vec<u64>>,
        warn: &'a (dyn Fn(&str) + Sync),
    ) -> Result<RunWriter<'a>> {
        let (mut files, paths) =
            (OutputGroup::new(Outputs::protecting(&self.inputs)), &self.destination.paths);
        let mut sinks: Vec<Box<dyn Sink>> = vec![match &self.destination.format {
            OutputFormat::Tbc => Box::new(CaptureOutput::open(paths, &mut files)?),
            OutputFormat::Cvbs(encoding) => Box::new(
                CaptureOutput::open(paths, &mut files)?.in_cvbs(self.signal.system, *encoding),
            ),
            OutputFormat::Rf(recording) => {
                Box::new(RfSink::open(&paths.video, self.recorder(recording), &mut files)?)
            }
        }];
        for (output, clock) in
            self.destination.audio.iter().filter_map(|output| Some((output, self.clock?)))
        {
            sinks.push(Box::new(AudioWriter::open(output, clock, &mut files)?));
        }
        if let Some((path, clock)) = self.destination.efm.as_ref().zip(self.clock) {
            // It must finish before the video's sink, which writes its counts to the metadata.
            sinks.insert(
                0,
                Box::new(EfmSink::open(path, self.start_s(), clock, efm_ends, &mut files)?),
            );
        }
        if let Some(((path, capture), clock)) = self.destination.hifi.as_ref().zip(self.clock) {
            let recorder = self.hifi_recorder(capture, clock.rate_hz);
            sinks.push(Box::new(HifiSink::open(path, recorder, &mut files)?));
        }
        if let Some(path) = &self.destination.fault_log {
            sinks.push(Box::new(FaultLogSink::open(path, &mut files)?));
        }
        Ok(RunWriter::new(files, sinks, warn))
    }

    /// Returns the source pictures of these frames, before encoding. `frames` must be in ascending
    /// order.
    pub fn pictures(&self, frames: &[u64]) -> Result<Vec<Picture>> {
        let observer = RunObserver { stop: Stop::default(), warn: &|_| {}, on_frame: &|| {} };
        let mut sources = Sources::new(self, &observer);
        let mut pictures = Vec::new();
        for &index in frames {
            let Some(source) = sources.fetch(index, index, &mut Vec::new())? else { break };
            let mut spare = self.canvas.new_picture();
            let Picture { size, format, samples } = source.paint(&mut spare);
            pictures.push(Picture { size, format, samples: samples.into() });
        }
        Ok(pictures)
    }
}
