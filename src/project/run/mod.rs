//! Runs a plan: reads its sources in order, renders on every core, and writes in order.

mod scene;
mod sources;

use self::scene::Shot;
use self::sources::Sources;
use super::Plan;
use crate::Result;
use crate::encode::Encoder;
use crate::picture::Picture;
use crate::pipeline::{self, Stop};
use crate::tbc::{Frame, TbcWriter};

/// How a run is followed and stopped.
pub struct Watcher<'a> {
    pub stop: Stop,
    pub warn: &'a (dyn Fn(&str) + Sync),
    pub on_frame: &'a (dyn Fn() + Sync),
}

/// One thread's frame.
struct Work {
    shot: Option<Shot>,
    picture: Picture,
    frame: Frame,
    sound: Vec<u8>,
}

impl Plan {
    /// Gives the number of frames written, which is fewer than planned if the run was stopped.
    pub fn run(&self, watcher: &Watcher) -> Result<u64> {
        let inputs: Vec<_> = self.inputs.iter().map(AsRef::as_ref).collect();
        let mut writer = TbcWriter::create(&self.destination, &inputs, watcher.warn)?;
        let encoder = Encoder::new(&self.signal, self.destination.chroma.is_some(), self.cpu);
        let mut sources = Sources::new(self, watcher);
        let first = self.range.start;

        let new_work = || Work {
            shot: None,
            picture: self.canvas.new_picture(),
            frame: encoder.new_frame(),
            sound: Vec::new(),
        };
        let fetch = |work: &mut Work, count| {
            work.shot = None;
            if first + count < self.range.end && !watcher.stop.is_requested() {
                work.shot = sources.fetch(first + count, &mut work.sound)?;
            }
            // A source that was interrupted may have come up short.
            Ok(work.shot.is_some() && !watcher.stop.is_requested())
        };
        let render = |work: &mut Work, _| {
            let shot = work.shot.as_ref().expect("it was fetched");
            match shot.still_frame(&encoder) {
                Some(_) if self.leaves_frames_alone() => return,
                Some(still) => work.frame.copy_from(still),
                None => encoder.encode(&shot.paint(&mut work.picture), shot.index, &mut work.frame),
            }
            for field in [2 * shot.index, 2 * shot.index + 1] {
                self.field_data(field).draw(&self.signal, field, &mut work.frame);
            }
            self.destination.encoding.prepare(&mut work.frame);
        };
        let deliver = |work: &mut Work| {
            let shot = work.shot.take().expect("it was fetched");
            let still = shot.still_frame(&encoder).filter(|_| self.leaves_frames_alone());
            let shares = vec![&work.sound[..]; self.destination.companions.len()];
            writer.write(still.unwrap_or(&work.frame), &shares).map(|()| (watcher.on_frame)())
        };
        let ran = pipeline::run(self.threads, new_work, fetch, render, deliver);

        let frames = writer.frames();
        writer.finish(ran, &self.capture(), &|index| self.field(2 * first + index))?;
        Ok(frames)
    }

    /// The pictures that these frames, in rising order, should show.
    pub fn pictures(&self, frames: &[u64]) -> Result<Vec<Picture>> {
        let watcher = Watcher { stop: Stop::default(), warn: &|_| {}, on_frame: &|| {} };
        let mut sources = Sources::new(self, &watcher);
        let mut pictures = Vec::new();
        for &index in frames {
            let Some(shot) = sources.fetch(index, &mut Vec::new())? else { break };
            let mut spare = self.canvas.new_picture();
            let Picture { size, format, samples } = shot.paint(&mut spare);
            pictures.push(Picture { size, format, samples: samples.into() });
        }
        Ok(pictures)
    }
}
