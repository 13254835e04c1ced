//! A source's frames as a stream of pictures.

use std::sync::Arc;

use super::decoder::Decoder;
use super::frames::{Frames, NearbyFrames, WindowFrame};
use super::options::DecodeOptions;
use tbcforge_capture::source::{BoxedSource, SharedField};
use tbcforge_core::Result;
use tbcforge_core::picture::Picture;
use tbcforge_core::pipeline::{Deferred, Pooled, Stream, Window};

/// A picture, which is computed when it is first needed.
#[derive(Clone)]
pub struct DecodedFrame {
    /// The fields that it shows, in the order of time. Film shows fields near these.
    pub fields: [SharedField; 2],
    /// Film has fewer pictures than the capture has frames, so a picture may stand for a second one.
    pub(super) also_fields: Option<[SharedField; 2]>,
    /// The pictures that are computed together, and this one's place among them.
    group: Deferred<Vec<Pooled<Picture>>>,
    place: usize,
}

impl DecodedFrame {
    pub(super) fn new(
        fields: [SharedField; 2],
        job: impl FnOnce() -> Pooled<Picture> + Send + 'static,
    ) -> Self {
        Self { fields, also_fields: None, group: Deferred::new(|| vec![job()]), place: 0 }
    }

    /// The same frame with another picture.
    pub(super) fn with_picture(
        &self,
        job: impl FnOnce() -> Pooled<Picture> + Send + 'static,
    ) -> Self {
        Self { also_fields: self.also_fields.clone(), ..Self::new(self.fields.clone(), job) }
    }

    /// The capture's frames whose time it takes. Each is in just one picture's list.
    pub fn frames(&self) -> impl Iterator<Item = &[SharedField; 2]> {
        std::iter::once(&self.fields).chain(&self.also_fields)
    }

    /// Computes the picture, unless another thread has begun to.
    pub fn start(&self) {
        self.group.start();
    }

    pub fn picture(&self) -> &Picture {
        &self.group.get()[self.place]
    }
}

pub type PictureStream<'a> = Box<dyn Stream<Item = DecodedFrame> + 'a>;

pub struct Pictures<'a> {
    pub decoder: Arc<Decoder>,
    frames: Window<Frames<'a>>,
    next: u64,
    /// The index of the latest group's first frame, and its frames.
    group: (u64, Vec<DecodedFrame>),
}

impl<'a> Pictures<'a> {
    pub fn new(decoder: Decoder, source: BoxedSource<'a>) -> Self {
        Self {
            decoder: decoder.into(),
            frames: Window::new(Frames::new(source)),
            next: 0,
            group: (0, Vec::new()),
        }
    }

    /// Keeps the fields that have been read, and whatever work on them still holds.
    pub fn set_options(&mut self, options: DecodeOptions) -> Result<()> {
        let keeps_separation = self.decoder.options.separate_alike(&options);
        self.decoder = self.decoder.with_options(options)?.into();
        if !keeps_separation {
            self.frames
                .held_mut()
                .for_each(|frame| *frame = WindowFrame::new(frame.index, frame.fields.clone()));
        }
        self.group.1.clear();
        Ok(())
    }

    fn read_group(&mut self, first: u64) -> Result<Vec<DecodedFrame>> {
        let (decoder, reach) = (self.decoder.clone(), self.decoder.reach());
        let Some(window) = NearbyFrames::read(&mut self.frames, first, reach)? else {
            return Ok(Vec::new());
        };
        let own = window.frames[window.current..].iter().take(reach.frames_at_once as usize);
        let fields: Vec<_> = own.map(|frame| frame.fields.clone()).collect();
        let count = fields.len();
        let group = Deferred::new(move || decoder.decode(window, count));
        let frame = |(place, fields)| DecodedFrame {
            fields,
            also_fields: None,
            group: group.clone(),
            place,
        };
        Ok(fields.into_iter().enumerate().map(frame).collect())
    }
}

impl Stream for Pictures<'_> {
    type Item = DecodedFrame;

    fn next_item(&mut self) -> Result<Option<DecodedFrame>> {
        let place = self.next % self.decoder.reach().frames_at_once;
        let first = self.next - place;
        if self.group.0 != first || self.group.1.is_empty() {
            self.group = (first, self.read_group(first)?);
        }
        let Some(frame) = self.group.1.get(place as usize).cloned() else {
            // The group was cut short, and this tells whether by the end or by a failure.
            return self.frames.get(self.next).map(|_| None);
        };
        self.next += 1;
        Ok(Some(frame))
    }

    fn seek(&mut self, index: u64) -> Result<()> {
        self.next = index;
        Ok(())
    }
}
