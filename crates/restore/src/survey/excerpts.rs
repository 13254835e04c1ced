//! Short runs of frames, spread evenly over those that are wanted.

use std::ops::Range;

use crate::decode::{DecodeOptions, Decoder, Decoding, FilmVotes, Method};
use tbcforge_capture::examine::blanking_noise_rms;
use tbcforge_capture::measure::median;
use tbcforge_capture::source::{SharedField, Source, read_frame};
use tbcforge_capture::tbc::RECENT_FIELDS;
use tbcforge_capture::vbi::{DiscInfo, Status};
use tbcforge_core::Result;
use tbcforge_core::picture::{Picture, PixelFormat};
use tbcforge_core::pipeline::Window;

const PLACES: u64 = 12;

pub struct Excerpts<'a> {
    pub(super) source: &'a mut dyn Source,
    frames: Range<u64>,
}

impl<'a> Excerpts<'a> {
    /// A pipe can go back only a little, so only its first few frames are looked at.
    pub fn new(source: &'a mut dyn Source, frames: &Range<u64>) -> Self {
        let info = source.info();
        let end = info
            .expected_fields()
            .map_or(frames.end, |fields| frames.end.min((fields / 2).max(frames.start + 1)));
        let frames = if info.can_seek {
            frames.start..end
        } else {
            0..frames.end.min(RECENT_FIELDS / 2 - 2)
        };
        Self { source, frames }
    }

    fn runs(&self, length: u64) -> Vec<Range<u64>> {
        let Range { start, end } = self.frames;
        let (count, length) = (((end - start) / length).clamp(1, PLACES), length.min(end - start));
        let step = (end - start) / count;
        (0..count)
            .map(|run| start + run * step + (step - length) / 2)
            .map(|first| first..first + length)
            .collect()
    }

    /// Passes each run of this many frames to `look`.
    pub(super) fn each(&mut self, length: u64, mut look: impl FnMut(&[[SharedField; 2]])) {
        let (runs, mut fields) = (self.runs(length), Window::new(&mut *self.source));
        for run in runs {
            // A frame that fails is reported when it is decoded.
            look(&Vec::from_iter(
                run.map_while(|frame| read_frame(&mut fields, frame).ok().flatten()),
            ));
        }
    }

    pub fn film(&mut self) -> FilmVotes {
        const FRAMES: u64 = 10;
        let (info, mut votes) = (self.source.info().clone(), FilmVotes::default());
        self.each(FRAMES, |frames| votes.add(&info.capture, frames));
        votes
    }

    /// The range from black to white over the typical noise in the blanking, unless there is next to none.
    pub fn signal_to_noise_db(&mut self) -> Option<f64> {
        let (info, mut noises) = (self.source.info().clone(), Vec::new());
        self.each(1, |frames| {
            noises.extend(
                frames.iter().map(|[field, _]| {
                    blanking_noise_rms(&info.capture, &field.samples.get().video)
                }),
            );
        });
        median(noises)
            .filter(|rms| *rms > 1.0)
            .map(|rms| 20.0 * (info.levels.black_to_white() / rms).log10())
    }

    /// A disc's status codes, in order.
    pub fn statuses(&mut self) -> Vec<Status> {
        let (info, mut statuses) = (self.source.info().clone(), Vec::new());
        self.each(1, |frames| {
            statuses.extend(frames.iter().flatten().filter_map(|field| {
                let words = [Some(field.data_lines(&info.capture).words()), field.metadata.vbi];
                words.into_iter().find_map(|words| DiscInfo::of(info.capture.system, words?).status)
            }))
        });
        statuses
    }

    /// One picture from each place, with no filters. A decoder that reads other frames is replaced by its
    /// counterpart that does not.
    pub fn pictures(&mut self, options: &DecodeOptions) -> Result<Vec<Picture>> {
        let method = options.method.map(Method::within_one_frame);
        let options = DecodeOptions {
            method,
            is_reversed: false,
            filters: Default::default(),
            ..options.clone()
        };
        let (decoder, runs) =
            (Decoder::new(self.source.info(), options, PixelFormat::Yuv)?, self.runs(1));
        let mut decoding = Decoding::new(&decoder, &mut *self.source, None)?;
        let frames = runs.iter().filter_map(|run| decoding.frame(run.start).ok().flatten());
        Ok(frames.map(|frame| frame.picture().clone()).collect())
    }
}
