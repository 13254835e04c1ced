//! Moves the chroma, resamples the rows, masks the edges and crops them.

use std::sync::Arc;

use fearless_simd::{Simd, dispatch};

use crate::decode::decoder::Decoder;
use crate::decode::pictures::{DecodedFrame, PictureStream};
use tbcforge_core::Result;
use tbcforge_core::dsp::{Cpu, RowTaps, Taps, lanczos, nearest_code};
use tbcforge_core::picture::{Colour, Picture, PixelFormat};
use tbcforge_core::pipeline::{Pool, Pooled, Stream};

pub struct Reframed<'a> {
    pictures: PictureStream<'a>,
    plan: Arc<Plan>,
}

struct Plan {
    decoder: Arc<Decoder>,
    /// For luma, and for chroma.
    taps: [RowTaps; 2],
    spare: Pool<Picture>,
}

/// The taps that interpolate at `position` among `length` samples that are wanted `spacing` apart.
fn taps_at(position: f64, spacing: f64, length: usize) -> Taps {
    /// This keeps luma flat to 5.5 MHz, as BT.601's filter is.
    const LOBES: f64 = 8.0;
    let nearest = |x: f64| (x as usize).min(length - 1);
    if spacing == 1.0 && position.fract() == 0.0 {
        return Taps { first: nearest(position), weights: vec![1.0] };
    }
    let [from, to] = [(position - LOBES * spacing).ceil(), (position + LOBES * spacing).floor()];
    let (first, mut weights) = (nearest(from), vec![0.0; nearest(to) + 1 - nearest(from)]);
    for x in (from as i64..=to as i64).map(|x| x as f64) {
        weights[nearest(x) - first] += lanczos((x - position) / spacing, LOBES);
    }
    let sum: f64 = weights.iter().sum();
    Taps { first, weights: weights.iter().map(|weight| (weight / sum) as f32).collect() }
}

impl<'a> Reframed<'a> {
    pub fn is_needed(decoder: &Decoder) -> bool {
        let filters = decoder.options.filters;
        decoder.output.is_bt601
            || filters.chroma_shift != [0.0; 2]
            || !(filters.mask.is_empty() && filters.crop.is_empty())
            || (filters.need_yuv() && decoder.format != PixelFormat::Yuv)
    }

    pub fn new(pictures: PictureStream<'a>, decoder: Arc<Decoder>) -> Self {
        let (framing, filters) = (decoder.framing(), decoder.options.filters);
        let [first, spacing] = framing.studio_columns.unwrap_or([0.0, 1.0]);
        let taps = [0.0, f64::from(filters.chroma_shift[0])].map(|shift| {
            let columns = (filters.crop.left..).take(decoder.output.size.width);
            let at = |column: usize| {
                taps_at(first + column as f64 * spacing - shift, spacing, framing.size.width)
            };
            RowTaps::new(&Vec::from_iter(columns.map(at)))
        });
        Self { pictures, plan: Arc::new(Plan { decoder, taps, spare: Pool::default() }) }
    }
}

impl Plan {
    #[inline(always)]
    fn apply<S: Simd>(&self, simd: S, input: &Picture) -> Pooled<Picture> {
        let (filters, size) = (self.decoder.options.filters, self.decoder.output.size);
        let (crop, mask) = (filters.crop, filters.mask);
        let mut output = self.spare.take(|| Picture::new(size, input.format));
        output.format = input.format;
        let mut levels =
            vec![0.0; input.size.width + self.taps.iter().map(RowTaps::slack).sum::<usize>()];
        let (mut resampled, black) =
            (vec![0.0; self.taps[0].padded_length()], Colour::BLACK.pixel(input.format));
        let shown = mask.left.saturating_sub(crop.left).min(size.width)
            ..size.width.saturating_sub(mask.right.saturating_sub(crop.right));
        for (row, component) in
            (0..size.height).flat_map(|row| [0, 1, 2].map(|component| (row, component)))
        {
            let (from, is_chroma) =
                (row + crop.top, component > 0 && input.format == PixelFormat::Yuv);
            if (mask.top..input.size.height - mask.bottom).contains(&from) {
                load_row(
                    input,
                    component,
                    from,
                    if is_chroma { filters.chroma_shift[1] } else { 0.0 },
                    &mut levels,
                );
                self.taps[usize::from(is_chroma)].apply(simd, &levels, &mut resampled);
                resampled[..shown.start].fill(black[component].into());
                resampled[shown.end..].fill(black[component].into());
            } else {
                resampled.fill(black[component].into());
            }
            let store = |(code, level): (&mut u16, &f32)| *code = nearest_code(*level);
            match input.format {
                PixelFormat::Yuv => {
                    output.yuv_row_mut(row)[component].iter_mut().zip(&resampled).for_each(store)
                }
                PixelFormat::Rgb => {
                    let codes =
                        output.samples[3 * row * size.width + component..].iter_mut().step_by(3);
                    codes.zip(&resampled[..size.width]).for_each(store);
                }
            }
        }
        if self.decoder.format != input.format {
            *output = output.converted(self.decoder.format);
        }
        output
    }
}

/// Loads a row of a component that has been moved down by `shift` rows, within the row's own field.
#[inline(always)]
fn load_row(picture: &Picture, component: usize, row: usize, shift: f32, levels: &mut [f32]) {
    let (width, height) = (picture.size.width, picture.size.height);
    if picture.format == PixelFormat::Rgb {
        let codes = picture.samples[3 * row * width + component..].iter().step_by(3);
        return levels[..width]
            .iter_mut()
            .zip(codes)
            .for_each(|(level, code)| *level = f32::from(*code));
    }
    let last = (height - 1 - row % 2) / 2;
    let place = ((row / 2) as f32 - shift / 2.0).clamp(0.0, last as f32);
    let [upper, lower] = [place as usize, last.min(place as usize + 1)]
        .map(|line| &picture.samples[(component * height + 2 * line + row % 2) * width..][..width]);
    let share = place.fract();
    for (level, (upper, lower)) in levels.iter_mut().zip(upper.iter().zip(lower)) {
        *level = f32::from(*upper) + share * (f32::from(*lower) - f32::from(*upper));
    }
}

impl Stream for Reframed<'_> {
    type Item = DecodedFrame;

    fn next_item(&mut self) -> Result<Option<DecodedFrame>> {
        Ok(self.pictures.next_item()?.map(|frame| {
            let (plan, input) = (self.plan.clone(), frame.clone());
            frame.with_picture(move || {
                let picture = input.picture();
                dispatch!(Cpu::chosen().level(), simd => plan.apply(simd, picture))
            })
        }))
    }

    fn seek(&mut self, index: u64) -> Result<()> {
        self.pictures.seek(index)
    }
}
