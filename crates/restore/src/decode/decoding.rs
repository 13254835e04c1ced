//! Decodes a source: a range of frames on all cores, or one frame at a time.

use std::ops::Range;

use super::decoder::Decoder;
use super::filters::filtered;
use super::options::DecodeOptions;
use super::pictures::{DecodedFrame, PictureStream, Pictures};
use super::separator::Method;
use crate::dropout::{Corrected, CorrectionOptions};
use tbcforge_capture::source::{BoxedSource, Corrections, Source};
use tbcforge_core::Result;
use tbcforge_core::picture::{Picture, PixelFormat};
use tbcforge_core::pipeline::{self, Window};

pub struct Decoding<'a> {
    pictures: Pictures<'a>,
    is_correcting: bool,
    reads_data_lines: bool,
}

impl<'a> Decoding<'a> {
    /// Has dropouts corrected first, if `correction` is given.
    pub fn new(
        decoder: &Decoder,
        source: impl Source + 'a,
        correction: Option<CorrectionOptions>,
    ) -> Result<Self> {
        let is_correcting = correction.is_some();
        let source: BoxedSource = match correction {
            Some(options) => Box::new(Corrected::new(source, options)?),
            None => Box::new(source),
        };
        Ok(Self {
            pictures: Pictures::new(decoder.clone(), source),
            is_correcting,
            reads_data_lines: false,
        })
    }

    pub fn decoder(&self) -> &Decoder {
        &self.pictures.decoder
    }

    /// Has the workers read each field's data lines as well.
    pub fn reading_data_lines(self) -> Self {
        Self { reads_data_lines: true, ..self }
    }

    /// Changes the options. Decoding the same frame again then reads nothing, corrects nothing, and
    /// separates its colour again only if the change requires that.
    pub fn set_options(&mut self, options: DecodeOptions) -> Result<()> {
        self.pictures.set_options(options)
    }

    fn window(&mut self, frames: Range<u64>) -> Window<PictureStream<'_>> {
        let decoder = self.pictures.decoder.clone();
        Window::new(filtered(Box::new(&mut self.pictures), &decoder, frames))
    }

    /// One frame, whose picture is computed by the thread that asks for it.
    pub fn frame(&mut self, index: u64) -> Result<Option<DecodedFrame>> {
        let mut window = self.window(index..index + 1);
        window.move_to(index);
        window.get(index)
    }

    /// Decodes as many of `frames` as there are, and passes each picture to `deliver` in order.
    pub fn run(
        &mut self,
        frames: Range<u64>,
        threads: usize,
        mut deliver: impl FnMut(&DecodedFrame) -> Result<()> + Send,
    ) -> Result<Corrections> {
        self.run_with(frames, threads, |_, ()| {}, |frame, ()| deliver(frame))
    }

    /// The same, but each picture is first given to `prepare`, which runs on several at once. It fills a
    /// buffer that has been used before.
    pub fn run_with<Buffer: Default>(
        &mut self,
        mut frames: Range<u64>,
        threads: usize,
        prepare: impl Fn(&DecodedFrame, &mut Buffer) + Sync,
        mut deliver: impl FnMut(&DecodedFrame, &Buffer) -> Result<()> + Send,
    ) -> Result<Corrections> {
        type Work<Buffer> = (Vec<DecodedFrame>, Vec<Buffer>);
        let (info, at_once) =
            (self.pictures.decoder.info.clone(), self.pictures.decoder.reach().frames_at_once);
        let Self { is_correcting, reads_data_lines, .. } = *self;
        let mut window = self.window(frames.clone());
        let threads = threads.min(frames.clone().take(threads).count());
        let fetch = |(batch, _): &mut Work<Buffer>| {
            window.move_to(frames.start);
            if frames.is_empty() || info.stop.is_requested() || window.get(frames.start)?.is_none()
            {
                return Ok(false);
            }
            *batch = window.available(
                frames.start..frames.end.min((frames.start + 1).next_multiple_of(at_once)),
            );
            frames.start += batch.len() as u64;
            window.move_to(frames.start);
            Ok(true)
        };
        let compute = |(batch, buffers): &mut Work<Buffer>| {
            batch.iter().rev().for_each(DecodedFrame::start);
            for field in
                batch.iter().flat_map(DecodedFrame::frames).flatten().filter(|_| reads_data_lines)
            {
                field.data_lines(&info.capture);
            }
            buffers.resize_with(batch.len(), Buffer::default);
            batch.iter().zip(buffers).for_each(|(frame, buffer)| prepare(frame, buffer));
        };
        let mut corrections = Corrections::default();
        pipeline::run_uneven(
            threads,
            if is_correcting { threads / 2 } else { 0 },
            fetch,
            compute,
            |(batch, buffers)| {
                batch.drain(..).zip(buffers).try_for_each(|(frame, buffer)| {
                    frame
                        .frames()
                        .flatten()
                        .for_each(|field| corrections += field.samples.get().corrections);
                    deliver(&frame, buffer)
                })
            },
        )?;
        Ok(corrections)
    }
}

/// Decodes `frames` to YUV pictures. Frames past the end of the capture are left out.
pub fn decode_to_pictures(
    source: impl Source,
    method: Option<Method>,
    frames: Range<u64>,
) -> Result<Vec<Picture>> {
    let options = DecodeOptions { method, ..DecodeOptions::default() };
    let (decoder, mut pictures) =
        (Decoder::new(source.info(), options, PixelFormat::Yuv)?, Vec::new());
    Decoding::new(&decoder, source, None)?.run(frames, pipeline::all_cores(), |frame| {
        pictures.push(frame.picture().clone());
        Ok(())
    })?;
    Ok(pictures)
}
