//! A motion-compensated noise filter over several pictures, which measures the noise for itself.

mod blocks;
mod dct;
mod frame;
mod motion;
mod plane;
mod spectrum;

use std::sync::Arc;

use self::frame::{Limits, Prepared, denoise};
use self::plane::Plane;
use crate::decode::decoder::Decoder;
use crate::decode::pictures::{DecodedFrame, PictureStream};
use tbcforge_capture::examine::blanking_noise_rms;
use tbcforge_core::Result;
use tbcforge_core::picture::{Picture, PixelFormat};
use tbcforge_core::pipeline::{Deferred, Pool, Pooled, Stream, Window};

/// The pictures that it reads on each side.
pub const REACH: u64 = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Denoise {
    /// It removes the capture's own noise, and leaves any grain that the programme had.
    Auto,
    /// It removes this multiple of all the noise that the picture shows.
    Strength(f32),
}

pub struct Denoised<'a> {
    pictures: Window<Preparing<'a>>,
    decoder: Arc<Decoder>,
    denoise: Denoise,
    /// There is no picture before this one.
    earliest: u64,
    next: u64,
    changes: Pool<Plane>,
}

struct Preparing<'a> {
    pictures: PictureStream<'a>,
    spare: Pool<Prepared>,
}

impl Stream for Preparing<'_> {
    type Item = (DecodedFrame, Deferred<Pooled<Prepared>>);

    fn next_item(&mut self) -> Result<Option<Self::Item>> {
        Ok(self.pictures.next_item()?.map(|frame| {
            let (input, spare) = (frame.clone(), self.spare.clone());
            let prepare = move || {
                let (picture, mut prepared) = (input.picture(), spare.take(Prepared::default));
                prepared.load(picture);
                prepared
            };
            (frame, Deferred::new(prepare))
        }))
    }

    fn seek(&mut self, index: u64) -> Result<()> {
        self.pictures.seek(index)
    }
}

impl<'a> Denoised<'a> {
    pub fn new(
        pictures: PictureStream<'a>,
        decoder: Arc<Decoder>,
        denoise: Denoise,
        earliest: u64,
    ) -> Self {
        let pictures = Window::new(Preparing { pictures, spare: Pool::default() });
        Self { pictures, decoder, denoise, earliest, next: earliest, changes: Pool::default() }
    }
}

/// A picture's noise may be somewhat more than that of its blanking, since a tape's rises with the level.
fn limits(decoder: &Decoder, denoise: Denoise, frame: &DecodedFrame) -> Limits {
    const MOST_RATIOS: [f64; 2] = [2.5, 5.0];
    if let Denoise::Strength(strength) = denoise {
        return Limits { strength, variances: [f32::MAX; 3] };
    }
    let capture = &decoder.info.capture;
    let range = decoder
        .options
        .levels
        .map_or(f64::from(capture.white - capture.black), |it| it.black_to_white());
    let planes = frame.fields.iter().flat_map(|field| field.samples.get().planes());
    let rms = planes.map(|samples| blanking_noise_rms(capture, samples)).fold(0.0, f64::max);
    let [luma, chroma] =
        MOST_RATIOS.map(|ratio| (ratio * rms * PixelFormat::Y_RANGE / range).powi(2) as f32);
    Limits { strength: 1.0, variances: [luma, chroma, chroma] }
}

impl Stream for Denoised<'_> {
    type Item = DecodedFrame;

    fn next_item(&mut self) -> Result<Option<DecodedFrame>> {
        let first = self.next.saturating_sub(REACH).max(self.earliest);
        self.pictures.move_to(first);
        let Some((frame, _)) = self.pictures.get(self.next)? else { return Ok(None) };
        let (frames, nearby): (Vec<_>, Vec<_>) =
            self.pictures.available(first..self.next + REACH + 1).into_iter().unzip();
        let (place, decoder, setting, changes) = (
            (self.next - first) as usize,
            self.decoder.clone(),
            self.denoise,
            self.changes.clone(),
        );
        self.next += 1;
        Ok(Some(frame.with_picture(move || {
            // Other threads have probably begun on the earlier pictures.
            frames.iter().rev().for_each(DecodedFrame::start);
            let mut picture = decoder.spare_picture();
            picture.samples.copy_from_slice(&frames[place].picture().samples);
            let limits = limits(&decoder, setting, &frames[place]);
            drop(frames);
            if limits.variances[0] > 1.0 {
                nearby.iter().rev().for_each(Deferred::start);
                let mut nearby = Vec::from_iter(nearby.iter().map(|it| &**it.get()));
                nearby[..place].reverse();
                let sides = [&nearby[..place], &nearby[place + 1..]];
                denoise(
                    nearby[place],
                    sides,
                    limits,
                    &mut changes.take(Plane::default),
                    &mut picture,
                );
                restore_padding(&decoder, &mut picture);
            }
            picture
        })))
    }

    fn seek(&mut self, index: u64) -> Result<()> {
        self.next = index;
        Ok(())
    }
}

fn restore_padding(decoder: &Decoder, picture: &mut Picture) {
    let black = tbcforge_core::picture::Colour::BLACK.pixel(PixelFormat::Yuv);
    for row in (0..picture.size.height).filter(|row| !decoder.framing().shown_rows().contains(row))
    {
        picture
            .yuv_row_mut(row)
            .into_iter()
            .zip(black)
            .for_each(|(codes, black)| codes.fill(black));
    }
}
