//! Runs a plan: reads its sources in order, renders on every core, and writes in order.

mod footage;
mod render;
mod scene;
mod sources;

use self::render::{Bench, Renderer};
use self::scene::Shot;
use self::sources::Sources;
use super::Plan;
use crate::Result;
use crate::audio::{Pair, append_pcm};
use crate::impair::{Cue, Upset};
use crate::picture::Picture;
use crate::pipeline::{self, Stop};
use crate::rf::Recorder;
use crate::tbc::{Contents, TbcWriter};

/// How a run is followed and stopped.
pub struct Watcher<'a> {
    pub stop: Stop,
    pub warn: &'a (dyn Fn(&str) + Sync),
    pub on_frame: &'a (dyn Fn() + Sync),
}

/// One thread's frame.
struct Work {
    fetched: Option<(Cue, Shot)>,
    previous: Option<Shot>,
    bench: Bench,
    sound: Vec<Pair>,
    pcm: Vec<u8>,
    truth: Vec<u8>,
}

impl Plan {
    /// Gives the number of frames written, which is fewer than planned if the run was stopped.
    pub fn run(&self, watcher: &Watcher) -> Result<u64> {
        let inputs: Vec<_> = self.inputs.iter().map(AsRef::as_ref).collect();
        let mut writer = TbcWriter::create(&self.destination, &inputs, watcher.warn)?;
        let renderer = Renderer::new(self);
        let mut sources = Sources::new(self, watcher);
        let mut cues = self.cues().peekable();
        let mut recorder = self.recorder();
        let mut held = None;
        let is_duplicate = |cue: &Cue| cue.upset == Some(Upset::DuplicatedField);
        let contents = || self.destination.companions.iter().map(|companion| companion.contents);

        let new_work = || Work {
            fetched: None,
            previous: None,
            bench: renderer.new_bench(),
            sound: Vec::new(),
            pcm: Vec::new(),
            truth: Vec::new(),
        };
        let fetch = |work: &mut Work, count| {
            let Some(cue) = cues.next().filter(|_| !watcher.stop.is_requested()) else {
                return Ok(false);
            };
            if count == 0 && is_duplicate(&cue) {
                held = sources.fetch(cue.frame - 1, cue.colour_frame - 1, &mut work.sound)?;
            }
            let Some(shot) = sources.fetch(cue.frame, cue.colour_frame, &mut work.sound)? else {
                return Ok(false);
            };
            work.previous = std::mem::replace(
                &mut held,
                cues.peek().is_some_and(is_duplicate).then(|| shot.clone()),
            );
            work.fetched = Some((cue, shot));
            // A source that was interrupted may have come up short.
            Ok(!watcher.stop.is_requested())
        };
        let render = |work: &mut Work, _| {
            let (cue, shot) = work.fetched.as_ref().expect("it was fetched");
            renderer.render(cue, shot, work.previous.take().as_ref(), &mut work.bench);
            work.pcm.clear();
            self.clock.iter().for_each(|clock| append_pcm(&work.sound, clock.bits, &mut work.pcm));
            work.truth.clear();
            if contents().any(|contents| contents == Contents::Truth) {
                self.tell_truth(cue, &mut work.truth);
            }
        };
        let deliver = |work: &mut Work| {
            let (cue, shot) = work.fetched.take().expect("it was fetched");
            let shares: Vec<&[u8]> = contents()
                .map(
                    |contents| {
                        if contents == Contents::Truth { &work.truth[..] } else { &work.pcm }
                    },
                )
                .collect();
            let frames = renderer.frames(&cue, &shot, &work.bench);
            match &mut recorder {
                Some(recorder) => writer.write_bytes(
                    recorder.add(frames[0], &work.sound, self.rf_faults(cue.frame)),
                    &shares,
                ),
                None => writer.write(&frames, &shares),
            }
            .map(|()| (watcher.on_frame)())
        };
        let mut ran = pipeline::run(self.threads, new_work, fetch, render, deliver);
        let frames = writer.frames();
        if let Some([run_out, header]) = recorder.filter(|_| frames > 0).map(Recorder::finish) {
            ran = ran.and(writer.write_ending(&run_out, &header));
        }
        writer.finish(ran, &self.capture(), || self.written_fields())?;
        Ok(frames)
    }

    /// The pictures that these frames, in rising order, should show.
    pub fn pictures(&self, frames: &[u64]) -> Result<Vec<Picture>> {
        let watcher = Watcher { stop: Stop::default(), warn: &|_| {}, on_frame: &|| {} };
        let mut sources = Sources::new(self, &watcher);
        let mut pictures = Vec::new();
        for &index in frames {
            let Some(shot) = sources.fetch(index, index, &mut Vec::new())? else { break };
            let mut spare = self.canvas.new_picture();
            let Picture { size, format, samples } = shot.paint(&mut spare);
            pictures.push(Picture { size, format, samples: samples.into() });
        }
        Ok(pictures)
    }
}
