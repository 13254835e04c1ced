//! Runs the decoding chain on all cores, and delivers the pictures in order.

use std::ops::Range;

use super::adjust::{Adjust, AdjustedRows};
use super::components::{ComponentSink, PictureField, SeparateLuma};
use super::demodulator::Demodulator;
use super::reverse::Reverser;
use super::separator::{Mono, Separator};
use super::window::{Window, WindowReader};
use super::{DecodeOptions, Framing, Method};
use crate::dropout::{CorrectionOptions, Corrections, Corrector};
use crate::picture::{Colour, Picture, PixelFormat};
use crate::pipeline::{self, Stop};
use crate::tbc::Reader;
use crate::{Error, Result};

pub struct Decoding<'a> {
    reader: &'a Reader,
    options: DecodeOptions,
    demodulator: Demodulator,
    method: Method,
    correction: Option<CorrectionOptions<'a>>,
}

/// One thread's stages and buffers.
struct Chain {
    window: Window,
    separator: Box<dyn Separator>,
    /// The fallback separator, for a field with no burst.
    mono: Mono,
    luma: Vec<f32>,
    adjusted: AdjustedRows,
    /// How many frames are decoded from this window, into the start of `pictures`.
    count: usize,
    pictures: Vec<Picture>,
}

impl<'a> Decoding<'a> {
    pub fn new(reader: &'a Reader, options: DecodeOptions) -> Result<Self> {
        let capture = reader.capture();
        let method = Method::for_system(options.method, capture.system)?;
        if options.is_reversed && reader.frame_count() == 1 {
            return Err(Error::invalid(
                "the capture has one frame, so no first field follows its second; leave out --reverse",
            ));
        }
        let averages_burst = options.averages_burst.unwrap_or(method.averages_burst());
        let demodulator = Demodulator::new(capture, &options, averages_burst)?;
        Ok(Self { reader, options, demodulator, method, correction: None })
    }

    /// Has dropouts corrected first, if `correction` is given.
    pub fn correcting(self, correction: Option<CorrectionOptions<'a>>) -> Self {
        Self { correction, ..self }
    }

    pub fn method(&self) -> Method {
        self.method
    }

    pub fn framing(&self) -> &Framing {
        &self.demodulator.framing
    }

    /// How many frames there are to show. Reversing leaves out the first field and the last.
    pub fn frame_count(&self) -> u64 {
        self.reader.frame_count().saturating_sub(self.options.is_reversed.into())
    }

    /// The two fields that picture `index` shows, in the order of time.
    pub fn fields_of_frame(&self, index: u64) -> Result<[u64; 2]> {
        let [first, second] = self.reader.fields_of_frame(index)?;
        Ok(if self.options.is_reversed {
            [second, self.reader.fields_of_frame(index + 1)?[0]]
        } else {
            [first, second]
        })
    }

    pub fn is_top_field_first(&self) -> bool {
        self.framing().has_first_field_on_top() != self.options.is_reversed
    }

    /// Decodes `frames`, which count from 0, and passes each picture to `deliver` in order.
    pub fn run(
        &self,
        frames: Range<u64>,
        format: PixelFormat,
        threads: usize,
        stop: &Stop,
        mut deliver: impl FnMut(&Picture) -> Result<()> + Send,
    ) -> Result<Corrections> {
        let (length, black) = (self.demodulator.row_length(), Colour::BLACK.pixel(format));
        let new_separator = self.method.factory(self.reader.capture().system, length);
        let reach = new_separator().reach();
        let corrector =
            self.correction.map(|options| Corrector::new(self.reader, options)).transpose()?;
        let (mut windows, mut corrections) =
            (WindowReader::new(self.reader, reach, corrector), Corrections::default());
        let new_chain = || Chain {
            window: Window::default(),
            separator: new_separator(),
            mono: Mono::new(length),
            luma: vec![0.0; length],
            adjusted: AdjustedRows::new(length),
            count: 0,
            pictures: vec![
                Picture::from_fn(self.framing().size, format, |_, _| black);
                reach.frames_at_once as usize
            ],
        };
        let mut left = frames.start..frames.end + u64::from(self.options.is_reversed);
        let threads = threads.min(left.clone().count());
        let fetch = |chain: &mut Chain, _| {
            if left.is_empty() || stop.is_requested() {
                return Ok(false);
            }
            let start = left.start;
            left.start = (start + 1).next_multiple_of(reach.frames_at_once).min(left.end);
            chain.count = (left.start - start) as usize;
            windows.fill(&mut chain.window, start)?;
            let Window { frames, current } = &chain.window;
            frames[*current..][..chain.count]
                .iter()
                .for_each(|frame| corrections += frame.corrections);
            Ok(true)
        };
        let decode = |chain: &mut Chain, _| {
            for picture in 0..chain.count {
                (0..2).for_each(|field| self.decode_field(chain, picture, field));
                chain.window.current += 1;
            }
        };
        let mut reverser = Reverser::default();
        pipeline::run(threads, new_chain, fetch, decode, |chain| {
            for picture in &mut chain.pictures[..chain.count] {
                if !self.options.is_reversed || reverser.pair(self.framing(), picture) {
                    deliver(picture)?;
                }
            }
            Ok(())
        })?;
        Ok(corrections)
    }

    fn decode_field(&self, chain: &mut Chain, picture: usize, field: usize) {
        let Chain { window, separator, mono, luma, adjusted, pictures, .. } = chain;
        let Self { demodulator, options, .. } = self;
        let (frame, cpu) = (&window.current_frame().samples, demodulator.cpu);
        let picture = &mut pictures[picture];
        let next = &mut PictureField { picture, framing: self.framing(), field, cpu };
        // A field with no burst has no chroma, so any finite gain would do for it.
        let follow_burst = |standard| standard / demodulator.burst_peak(frame, field).max(1.0);
        let chroma_gain =
            options.chroma_gain * options.standard_burst.map_or(1.0, follow_burst) as f32;
        let mut output = Adjust { options, chroma_gain, cpu, rows: adjusted, next };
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
    Decoding::new(reader, DecodeOptions { method, ..DecodeOptions::default() })?.run(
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
