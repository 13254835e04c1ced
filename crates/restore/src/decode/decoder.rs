//! Turns the fields of a frame into a picture. It does no reading, and any thread may use it.

use std::sync::Arc;

use super::adjust::{Adjust, AdjustedRows};
use super::components::{ComponentSink, Components, PictureField, SeparateLuma};
use super::demodulator::{Demodulator, new_uv};
use super::format::PictureFormat;
use super::frames::{NearbyFrames, Reach};
use super::framing::Framing;
use super::options::DecodeOptions;
use super::separator::{Factory, Method, Mono, Separator};
use tbcforge_capture::source::SourceInfo;
use tbcforge_core::picture::{Colour, Picture, PixelFormat};
use tbcforge_core::pipeline::{Pool, Pooled};
use tbcforge_core::{Error, Result};

#[derive(Clone)]
pub struct Decoder {
    pub(super) info: Arc<SourceInfo>,
    pub(super) options: DecodeOptions,
    /// The format of the finished pictures.
    pub(super) format: PixelFormat,
    pub output: PictureFormat,
    separation: Arc<Separation>,
}

/// The part of a decoder that a change of saturation, hue or noise reduction leaves as it is.
struct Separation {
    demodulator: Demodulator,
    /// The capture's own method, and then any for recordings in another colour system.
    methods: Vec<(Method, Box<Factory>)>,
    reach: Reach,
    chains: Pool<Chain>,
    /// Their padding is black already.
    pictures: Pool<Picture>,
}

/// The stages and buffers that one thread works with.
struct Chain {
    /// One for each method.
    separators: Vec<Box<dyn Separator>>,
    /// The fallback separator, for a field with no colour.
    mono: Mono,
    luma: Vec<f32>,
    adjusted: AdjustedRows,
}

impl Decoder {
    pub fn new(
        info: &Arc<SourceInfo>,
        options: DecodeOptions,
        format: PixelFormat,
    ) -> Result<Self> {
        let capture = &info.capture;
        let method = Method::for_system(options.method, capture.system)?;
        if options.is_reversed && info.frame_count() == Some(1) {
            return Err(Error::invalid(DecodeOptions::NOTHING_TO_REVERSE));
        }
        let other = Method::for_other_recordings(options.method, capture.system);
        let methods = || [method].into_iter().chain(other);
        let averages_burst =
            options.averages_burst.unwrap_or(methods().any(Method::averages_burst));
        let demodulator = Demodulator::new(capture, &options, averages_burst)?;
        let factory = |method: Method| method.factory(demodulator.system, demodulator.row_length());
        let methods: Vec<_> = methods().map(|method| (method, factory(method))).collect();
        let reaches = methods.iter().map(|(_, new)| new().reach());
        let reach = reaches.max_by_key(|reach| reach.frames()).unwrap_or_default();
        let output = PictureFormat::of(
            capture.system,
            capture.is_widescreen,
            &demodulator.framing,
            &options,
        )?;
        let (chains, pictures) = Default::default();
        let separation = Arc::new(Separation { demodulator, methods, reach, chains, pictures });
        Ok(Self { info: info.clone(), options, format, output, separation })
    }

    pub(super) fn with_options(&self, options: DecodeOptions) -> Result<Self> {
        if self.options.separate_alike(&options)
            && self.options.filters.need_yuv() == options.filters.need_yuv()
        {
            let capture = &self.info.capture;
            let output =
                PictureFormat::of(capture.system, capture.is_widescreen, self.framing(), &options)?;
            return Ok(Self { options, output, ..self.clone() });
        }
        Self::new(&self.info, options, self.format)
    }

    pub fn options(&self) -> &DecodeOptions {
        &self.options
    }

    pub fn method(&self) -> Method {
        self.separation.methods[0].0
    }

    pub fn framing(&self) -> &Framing {
        &self.separation.demodulator.framing
    }

    pub(super) fn reach(&self) -> Reach {
        self.separation.reach
    }

    /// How many fields before a frame's own it may read.
    pub fn fields_behind(&self) -> u64 {
        2 * (self.reach().frames() + self.reach().frames_at_once - 2
            + self.options.filters.frames_behind())
    }

    /// How many frames there are to show. Reversing leaves out the first field and the last.
    pub fn frame_count(&self) -> Option<u64> {
        Some(self.info.frame_count()?.saturating_sub(self.options.is_reversed.into()))
    }

    /// A picture to decode into. Only its padding is sure to be black.
    pub(super) fn spare_picture(&self) -> Pooled<Picture> {
        let format = if self.options.filters.need_yuv() { PixelFormat::Yuv } else { self.format };
        let black = Colour::BLACK.pixel(format);
        self.separation
            .pictures
            .take(|| Picture::from_fn(self.framing().size, format, |_, _| black))
    }

    /// Decodes `count` frames, from the current one on.
    pub(super) fn decode(&self, mut window: NearbyFrames, count: usize) -> Vec<Pooled<Picture>> {
        // Other threads have probably begun on the earlier fields.
        let fields = window.frames.iter().flat_map(|frame| &frame.fields);
        fields.rev().for_each(|field| field.samples.start());
        let length = self.separation.demodulator.row_length();
        let mut chain = self.separation.chains.take(|| Chain {
            separators: self.separation.methods.iter().map(|(_, new)| new()).collect(),
            mono: Mono::new(length),
            luma: vec![0.0; length],
            adjusted: AdjustedRows::new(length),
        });
        let decode_frame = |_| {
            let mut picture = self.spare_picture();
            (0..2).for_each(|field| self.decode_field(&mut chain, &window, field, &mut picture));
            window.current += 1;
            picture
        };
        (0..count).map(decode_frame).collect()
    }

    fn decode_field(
        &self,
        chain: &mut Chain,
        window: &NearbyFrames,
        field: usize,
        picture: &mut Picture,
    ) {
        let Chain { separators, mono, luma, adjusted } = chain;
        let (demodulator, options) = (&self.separation.demodulator, &self.options);
        let (frame, cpu) = (window.current_frame(), demodulator.cpu);
        let next = &mut PictureField { picture, framing: self.framing(), field, cpu };
        // ld-discmap's padding is all zeros, which would be far below black.
        if frame.samples(field).video.iter().all(|code| *code == 0) {
            luma.fill(0.0);
            let chroma = &new_uv(luma.len());
            return self
                .framing()
                .rows(field)
                .for_each(|row| next.put(Components { row, luma, chroma }));
        }
        let standard_burst =
            options.standard_burst.filter(|_| demodulator.lock(frame, field).is_some());
        let follow_burst = |standard| standard / demodulator.burst_peak(frame, field).max(1.0);
        let chroma_gain = options.chroma_gain * standard_burst.map_or(1.0, follow_burst) as f32;
        let mut output = Adjust { options, chroma_gain, cpu, rows: adjusted, next };
        let sink: &mut dyn ComponentSink = if frame.has_separate_chroma() {
            &mut SeparateLuma { demodulator, frame, field, luma, next: &mut output }
        } else {
            &mut output
        };
        let mut separators = separators.iter_mut();
        if separators
            .all(|separator| separator.separate(window, field, demodulator, sink).is_none())
        {
            mono.separate(window, field, demodulator, &mut output);
        }
    }
}
