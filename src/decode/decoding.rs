//! Runs the decoding chain on all cores, and delivers the pictures in order.

use std::ops::Range;

use super::components::{ComponentSink, PictureField, SeparateLuma};
use super::demodulator::Demodulator;
use super::separator::{Mono, Separator};
use super::window::{Window, WindowReader};
use super::{Framing, Method};
use crate::Result;
use crate::dsp::Cpu;
use crate::picture::{Colour, Picture, PixelFormat};
use crate::pipeline::{self, Stop};
use crate::tbc::Reader;

pub struct Decoding<'a> {
    reader: &'a Reader,
    demodulator: Demodulator,
    method: Method,
}

/// One thread's stages and buffers.
struct Chain {
    window: Window,
    separator: Box<dyn Separator>,
    /// The fallback separator, for a field with no burst.
    mono: Mono,
    luma: Vec<f32>,
    picture: Picture,
}

impl<'a> Decoding<'a> {
    pub fn new(reader: &'a Reader, method: Option<Method>) -> Result<Self> {
        let capture = reader.capture();
        let method = Method::for_system(method, capture.system)?;
        Ok(Self {
            reader,
            demodulator: Demodulator::new(capture, Cpu::from_environment()?),
            method,
        })
    }

    pub fn framing(&self) -> &Framing {
        &self.demodulator.framing
    }

    /// Decodes `frames`, which count from 0, and passes each picture to `deliver` in order.
    pub fn run(
        &self,
        frames: Range<u64>,
        format: PixelFormat,
        threads: usize,
        stop: &Stop,
        mut deliver: impl FnMut(&Picture) -> Result<()> + Send,
    ) -> Result<()> {
        let (length, black) = (self.demodulator.row_length(), Colour::BLACK.pixel(format));
        let mut windows = WindowReader::new(self.reader, self.method.separator(length).reach());
        let new_chain = || Chain {
            window: Window::default(),
            separator: self.method.separator(length),
            mono: Mono::new(length),
            luma: vec![0.0; length],
            picture: Picture::from_fn(self.framing().size, format, |_, _| black),
        };
        let fetch = |chain: &mut Chain, count| {
            let index = frames.start + count;
            if index >= frames.end || stop.is_requested() {
                return Ok(false);
            }
            windows.fill(&mut chain.window, index).map(|()| true)
        };
        pipeline::run(
            threads.min(frames.clone().count()),
            new_chain,
            fetch,
            |chain, _| (0..2).for_each(|field| self.decode_field(chain, field)),
            |chain| deliver(&chain.picture),
        )
    }

    fn decode_field(&self, chain: &mut Chain, field: usize) {
        let Chain { window, separator, mono, luma, picture } = chain;
        let (demodulator, frame) = (&self.demodulator, &window.current_frame().samples);
        let mut output =
            PictureField { picture, framing: self.framing(), field, cpu: demodulator.cpu };
        let sink: &mut dyn ComponentSink = match frame.chroma {
            Some(_) => &mut SeparateLuma { demodulator, frame, field, luma, next: &mut output },
            None => &mut output,
        };
        if separator.separate(window, field, demodulator, sink).is_none() {
            mono.separate(window, field, demodulator, &mut output);
        }
    }
}

/// Decodes `frames` to YUV pictures. Frames past the end of the capture are left out.
pub fn decode_to_pictures(
    reader: &Reader,
    method: Option<Method>,
    frames: Range<u64>,
) -> Result<Vec<Picture>> {
    let frames = frames.start..frames.end.min(reader.frame_count());
    let mut pictures = Vec::new();
    Decoding::new(reader, method)?.run(
        frames,
        PixelFormat::Yuv,
        pipeline::all_cores(),
        &Stop::default(),
        |picture| {
            pictures.push(picture.clone());
            Ok(())
        },
    )?;
    Ok(pictures)
}
