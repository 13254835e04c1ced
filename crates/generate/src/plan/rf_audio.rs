//! Plans a disc's digital audio and a tape's HiFi capture.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Plan;
use crate::impair::poisson;
use crate::rf::{HifiCapture, HifiRecorder, Recording};
use crate::settings::{RunSettings, Setting};
use tbcforge_capture::media::Medium;
use tbcforge_capture::rf::RfFormat;
use tbcforge_core::ac3::{Frame, FrameFinder};
use tbcforge_core::choice::Choice;
use tbcforge_core::efm::frame_of;
use tbcforge_core::standard::System;
use tbcforge_core::{Error, Result};

/// Whether the run has digital audio.
pub fn has_efm(run: &RunSettings, system: System, output: &Path) -> Result<bool> {
    let Some(given) = run.efm.as_ref().filter(|given| given.value.0) else { return Ok(false) };
    let obstacle = match run.rf.get() {
        _ if system.data().laserdisc.is_none() => format!("there are no {system} LaserDiscs"),
        Some(Medium::Laserdisc) => return Ok(true),
        Some(other) => format!("{} has no digital audio", other.name()),
        None if super::outputs::is_cvbs(output) || tbcforge_core::files::is_device(output) => {
            "only a TBC file has an .efm file beside it".into()
        }
        None => return Ok(true),
    };
    Err(given.refuse(format!("{obstacle}; leave out efm")))
}

/// The frames of a disc's AC-3, if it has any.
pub fn ac3(run: &RunSettings, system: System) -> Result<Option<Arc<[Frame]>>> {
    let Some(given) = &run.ac3 else { return Ok(None) };
    if !system.keeps_analogue_audio() {
        return Err(given.refuse("only NTSC discs have AC-3; use ntsc, or leave out ac3"));
    }
    let (path, mut finder, mut frames) = (given.path(), FrameFinder::default(), Vec::new());
    let unread = |cause| given.locate(Error::io("read", path.display(), cause));
    let (mut file, mut length) = (BufReader::new(File::open(&path).map_err(unread)?), 0);
    // A file of anything else, however long, is given up on early.
    while let bytes @ [_, ..] = file.fill_buf().map_err(unread)?
        && length < Frame::MOST_BYTES * (frames.len() + 64)
    {
        frames.extend(finder.add(bytes, 1.0));
        let count = bytes.len();
        file.consume(count);
        length += count;
    }
    let sizes = || frames.iter().map(|frame| frame.bytes.len());
    if frames.is_empty()
        || sizes().sum::<usize>() != length
        || sizes().any(|size| size > Frame::MOST_BYTES)
    {
        return Err(given.refuse(format!(
            "{} is not whole AC-3 at 48 kHz and up to 384 kbit/s; make it with ffmpeg -ar 48000 -b:a 384k",
            path.display()
        )));
    }
    Ok(Some(frames.into()))
}

pub fn hifi(
    run: &RunSettings,
    system: System,
    video: Option<&Recording>,
) -> Result<Option<(PathBuf, HifiCapture)>> {
    let Some(given) = &run.hifi else { return Ok(None) };
    if let Some(medium) = run.rf.get().filter(|medium| !medium.has_hifi()) {
        return Err(given
            .refuse(format!("{} has no HiFi track; leave out hifi, or use vhs", medium.name())));
    }
    let path = given.path();
    let format =
        RfFormat::of_path(&path).filter(|format| *format != RfFormat::Lds).ok_or_else(|| {
            given.refuse(format!(
                "{} would hold RF; end its name in .s16, .u8, .flac or .ldf",
                path.display()
            ))
        })?;
    let rate_hz = run.hifi_sample_rate.get().map_or(Recording::USUAL_RATE_HZ, |rate| rate.hz);
    let locate = |error: Error| given.locate(error);
    Ok(Some((path, HifiCapture::new(system, format, rate_hz, video).map_err(locate)?)))
}

impl Plan {
    pub(crate) fn hifi_recorder<'a>(
        &self,
        capture: &'a HifiCapture,
        audio_rate_hz: u32,
    ) -> HifiRecorder<'a> {
        let noise = self.key(2 * self.range.start, 0).per_capture(b"hifi-amp");
        HifiRecorder::new(capture, audio_rate_hz, noise, self.cpu)
    }

    /// The time in the run at which the files start.
    pub(crate) fn start_s(&self) -> f64 {
        self.range.start as f64 / self.signal.system.frame_rate_hz()
    }

    /// The EFM frames that are destroyed during field `index` of the run, counted from the file's first.
    pub(super) fn efm_bursts(&self, index: u64) -> Vec<Range<u64>> {
        let (mean, length) = self.section_of(index / 2).faults.efm_errors;
        let Some(clock) = self.clock.filter(|_| mean > 0.0) else { return Vec::new() };
        let [start, end] =
            [index, index + 1].map(|field| frame_of(clock.count(2 * self.range.start..field)));
        let mut random = self.key(index, 0).per_capture(b"efm-lost");
        let firsts = (0..poisson(mean, &mut random))
            .map(|_| start + random.below((end - start) as usize) as u64);
        firsts.map(|first| first..first + length).collect()
    }
}
