//! Gives each film frame once.
//!
//! The pictures come at the film's rate, and each is the film frame whose middle is nearest to its time.
//! Those middles are evenly spaced in any unbroken cadence, so a frame can be lost or doubled only at a
//! break. No picture is ever more than half a frame from its sound.

mod cadence;
mod evidence;
mod weave;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use self::cadence::{Role, TELLING_MOTION, pictures, roles};
use self::evidence::{Evidence, Thumbnail};
use crate::decode::decoder::Decoder;
use crate::decode::pictures::{DecodedFrame, PictureStream};
use tbcforge_capture::source::SharedField;
use tbcforge_capture::tbc::CaptureMetadata;
use tbcforge_core::Result;
use tbcforge_core::picture::Picture;
use tbcforge_core::pipeline::{Deferred, Pooled, Stream, Window};
use tbcforge_core::standard::System;

/// The cadence is judged from this many frames on each side.
const REACH: u64 = 7;
/// A picture is made from frames that are at most this far from its own.
const NEAR: u64 = 2;

fn has_pulldown(system: System) -> bool {
    system.scan().film_rate != system.frame_rate()
}

/// How many moving fields are film, and how many are video.
#[derive(Clone, Copy, Debug, Default)]
pub struct FilmVotes {
    pub film: u64,
    pub video: u64,
    /// Those of film whose frames start on a second field, where there is no pulldown.
    pub shifted: u64,
}

impl FilmVotes {
    /// Takes successive frames.
    pub fn add(&mut self, capture: &CaptureMetadata, frames: &[[SharedField; 2]]) {
        let fields = frames.as_flattened().iter().enumerate();
        let thumbnails =
            Vec::from_iter(fields.map(|(index, field)| Thumbnail::of(capture, field, index % 2)));
        let evidence =
            Vec::from_iter(thumbnails.array_windows().map(|near| Evidence::of(near.each_ref())));
        let has_pulldown = has_pulldown(capture.system);
        let is_coded = has_pulldown && cadence::has_pulldown_marks(&evidence);
        for (index, (role, field)) in
            roles(&evidence, 1, has_pulldown).into_iter().zip(&evidence).enumerate()
        {
            match role {
                _ if field.motion < 2.0 * TELLING_MOTION && !is_coded => {}
                Role::Video => self.video += 1,
                // At 30 pictures a second, the film's rate would lose one in five.
                Role::EvenStart | Role::EvenEnd if has_pulldown => self.video += 1,
                _ => {
                    self.film += 1;
                    self.shifted += u64::from(role == [Role::EvenStart, Role::EvenEnd][index % 2]);
                }
            }
        }
    }
}

pub struct Film<'a> {
    pictures: Window<PictureStream<'a>>,
    decoder: Arc<Decoder>,
    /// The capture's frames that are wanted. Pictures are numbered from their start.
    frames: Range<u64>,
    next: u64,
    /// These are kept by field.
    thumbnails: BTreeMap<u64, Deferred<Thumbnail>>,
    evidence: BTreeMap<u64, Deferred<Evidence>>,
}

impl<'a> Film<'a> {
    pub fn new(pictures: PictureStream<'a>, decoder: Arc<Decoder>, frames: Range<u64>) -> Self {
        let (thumbnails, evidence) = Default::default();
        Self {
            pictures: Window::new(pictures),
            decoder,
            next: frames.start,
            frames,
            thumbnails,
            evidence,
        }
    }

    /// The time at which a picture starts, in the capture's frames.
    fn start_of(&self, picture: u64) -> f64 {
        let system = self.decoder.info.capture.system;
        // The ratio is 1 or 1.25, which rounding to quarters makes exact.
        let ratio = (4.0 * system.frame_rate().hz() / system.scan().film_rate.hz()).round() / 4.0;
        self.frames.start as f64 + (picture - self.frames.start) as f64 * ratio
    }

    /// The evidence of every field of `frames`, the first of which is frame `first`.
    fn examine(&mut self, first: u64, frames: &[DecodedFrame]) -> Vec<Deferred<Evidence>> {
        let fields = 2 * first..2 * (first + frames.len() as u64);
        self.thumbnails.retain(|number, _| fields.contains(number));
        self.evidence.retain(|number, _| (fields.start + 1..fields.end - 1).contains(number));
        for (number, field) in fields.clone().zip(frames.iter().flat_map(|frame| &frame.fields)) {
            self.thumbnails.entry(number).or_insert_with(|| {
                let (info, field) = (self.decoder.info.clone(), field.clone());
                Deferred::new(move || Thumbnail::of(&info.capture, &field, number as usize % 2))
            });
        }
        let of_field = |number: u64| {
            if !(fields.start + 1..fields.end - 1).contains(&number) {
                let own = self.thumbnails[&number].clone();
                return Deferred::new(move || Evidence::alone(own.get()));
            }
            let near =
                [number - 1, number, number + 1].map(|number| self.thumbnails[&number].clone());
            let new = || Deferred::new(move || Evidence::of(near.each_ref().map(Deferred::get)));
            self.evidence.entry(number).or_insert_with(new).clone()
        };
        fields.clone().map(of_field).collect()
    }
}

impl Stream for Film<'_> {
    type Item = DecodedFrame;

    fn next_item(&mut self) -> Result<Option<DecodedFrame>> {
        let [start, end] = [self.next, self.next + 1].map(|picture| self.start_of(picture));
        let own = start.ceil() as u64..self.frames.end.min(end.ceil() as u64);
        let first = own.start.saturating_sub(REACH).max(self.frames.start);
        self.pictures.move_to(first);
        if own.is_empty() || self.pictures.get(own.start)?.is_none() {
            return Ok(None);
        }
        self.next += 1;
        let frames = self.pictures.available(first..own.start + REACH + 1);
        let (evidence, place) = (self.examine(first, &frames), (own.start - first) as usize);
        let nearest = own.start.saturating_sub(NEAR).max(first);
        let near = frames[(nearest - first) as usize..]
            .iter()
            .take((own.start + NEAR + 1 - nearest) as usize);
        let job = Job {
            decoder: self.decoder.clone(),
            first_field: 2 * first,
            evidence,
            skipped_fields: 2 * (nearest - first) as usize,
            frames: near.cloned().collect(),
            // The small lead settles which of two equally near frames is taken.
            time: start + end - 2.0 * first as f64 + 0.1,
        };
        let mut frame = frames[place].with_picture(|| job.run());
        frame.also_fields =
            frames.get(place + 1).filter(|_| own.end > own.start + 1).map(|it| it.fields.clone());
        Ok(Some(frame))
    }

    fn seek(&mut self, index: u64) -> Result<()> {
        self.next = index;
        Ok(())
    }
}

/// Makes one picture. Its fields and its time are counted from the first field with evidence.
struct Job {
    decoder: Arc<Decoder>,
    first_field: u64,
    evidence: Vec<Deferred<Evidence>>,
    /// The fields that come before those of `frames`.
    skipped_fields: usize,
    frames: Vec<DecodedFrame>,
    time: f64,
}

impl Job {
    fn run(self) -> Pooled<Picture> {
        // Other threads have probably begun on the earlier ones.
        self.frames.iter().rev().for_each(DecodedFrame::start);
        self.evidence.iter().rev().for_each(Deferred::start);
        let evidence = Vec::from_iter(self.evidence.iter().map(|it| *it.get()));
        let roles =
            roles(&evidence, self.first_field, has_pulldown(self.decoder.info.capture.system));
        let held = self.skipped_fields..self.skipped_fields + 2 * self.frames.len();
        // A whole film frame is better than a lone field that is only a little nearer.
        let distance = |fields: &Range<usize>| {
            ((fields.start + fields.end) as f64 / 2.0 - self.time).abs()
                + if fields.len() == 1 { 0.3 } else { 0.0 }
        };
        let fields = pictures(&roles).map(|it| it.start.max(held.start)..it.end.min(held.end));
        let fields =
            fields.filter(|it| !it.is_empty()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let Range { start, end } = fields.expect("every field is in a picture");

        let of_field = |field: usize| self.frames[(field - held.start) / 2].picture();
        let (framing, mut picture) = (self.decoder.framing(), self.decoder.spare_picture());
        if end - start == 1 {
            let has_all = start >= held.start + 2 && start + 2 < held.end;
            let around = has_all.then(|| std::array::from_fn(|place| of_field(start + place - 2)));
            weave::deinterlace(framing, start % 2, of_field(start), around, &mut picture);
        } else {
            // Of three fields, the middle one goes with the one that it is more like.
            let first = start + usize::from(end - start == 3 && evidence[start + 1].side > 0.0);
            (first..first + 2).for_each(|field| {
                weave::copy_field(framing, field % 2, of_field(field), &mut picture)
            });
        }
        picture
    }
}
