//! A decoded Y′CbCr picture, in the forms that a screen shows.

use fearless_simd::dispatch;

use tbcforge_core::dsp::Cpu;
use tbcforge_core::picture::{Colour, Picture, PixelFormat};

/// A vectorscope's pixels on each side, and the U or V at its edge.
pub const VECTOR_SIDE: usize = 256;
pub const VECTOR_RADIUS: f64 = 0.75;

/// A linear function of a pixel's colour, as its value at zero and its weights for Y′, Cb and Cr.
fn linear(function: impl Fn(Colour) -> f64) -> [f32; 4] {
    let at = |pixel| function(Colour::from_pixel(PixelFormat::Yuv, pixel));
    let weights = [[1, 0, 0], [0, 1, 0], [0, 0, 1]].map(|pixel| at(pixel) - at([0; 3]));
    [at([0; 3]), weights[0], weights[1], weights[2]].map(|it| it as f32)
}

/// Eight bits each of red, green, blue and opacity.
pub fn rgba(picture: &Picture) -> Vec<u8> {
    let rows = [0, 1, 2].map(|primary| linear(|colour| 255.0 * colour.rgb()[primary]));
    let (luma, chroma) = picture.samples.split_at(picture.size.pixels());
    let (cb, cr) = chroma.split_at(luma.len());
    let mut bytes = vec![0; 4 * luma.len()];
    dispatch!(Cpu::chosen().level(), _ => {
        for (pixel, (y, (cb, cr))) in bytes.as_chunks_mut().0.iter_mut().zip(luma.iter().zip(cb.iter().zip(cr))) {
            let code = |[zero, a, b, c]: [f32; 4]| {
                let level = zero + a * f32::from(*y) + b * f32::from(*cb) + c * f32::from(*cr);
                // Adding 2²³ rounds it, as in `nearest_code`.
                (level.clamp(0.0, 255.0) + 8_388_608.0).to_bits() & 0xFF
            };
            *pixel = (code(rows[0]) | code(rows[1]) << 8 | code(rows[2]) << 16 | 0xFF << 24).to_le_bytes();
        }
    });
    bytes
}

/// How brightly each pixel of a vectorscope glows, with V upwards.
pub fn vectors(picture: &Picture) -> Vec<u8> {
    let place = |axis: f64| (axis / VECTOR_RADIUS + 1.0) / 2.0 * VECTOR_SIDE as f64;
    let axes = [linear(|colour| place(colour.u)), linear(|colour| place(-colour.v))];
    let (cb, cr) = picture.samples[picture.size.pixels()..].split_at(picture.size.pixels());
    let mut hits = vec![0_u32; VECTOR_SIDE * VECTOR_SIDE];
    for (cb, cr) in cb.iter().zip(cr).step_by(3) {
        let [x, y] = axes.map(|[zero, _, b, c]| {
            ((zero + b * f32::from(*cb) + c * f32::from(*cr)) as usize).min(VECTOR_SIDE - 1)
        });
        hits[y * VECTOR_SIDE + x] += 1;
    }
    hits.iter()
        .map(|count| count.checked_ilog2().map_or(0, |log| 70 + 22 * log).min(255) as u8)
        .collect()
}
