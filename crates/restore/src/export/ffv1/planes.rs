//! A picture as 10-bit 4:2:2.

use fearless_simd::dispatch;
use md5::{Digest, Md5};

use super::BITS;
use tbcforge_core::dsp::Cpu;
use tbcforge_core::files::le_bytes;
use tbcforge_core::picture::{Colour, Picture, PixelFormat};

const DROPPED_BITS: u32 = 16 - BITS;
const HIGHEST: i32 = (1 << BITS) - 1;

#[derive(Default)]
pub struct Planes {
    /// That of the luma, which is even.
    width: usize,
    samples: [Vec<i16>; 3],
}

impl Planes {
    /// Chroma belongs with the even luma samples (ITU-R BT.601), and is filtered by a half-band cubic.
    pub fn load(&mut self, picture: &Picture) {
        let (size, black) = (picture.size, Colour::BLACK.pixel(PixelFormat::Yuv));
        self.width = size.width.next_multiple_of(2);
        // The filter reads three samples on each side, where the row's ends are repeated.
        let mut padded = vec![0; self.width + 8];
        dispatch!(Cpu::chosen().level(), _ => for (component, plane) in picture.samples.chunks(size.pixels()).enumerate() {
            let width = self.width_of(component);
            self.samples[component].resize(width * size.height, 0);
            for (output, row) in self.samples[component].chunks_mut(width).zip(plane.chunks(size.width)) {
                padded[..4].fill(row[0]);
                padded[4..][..size.width].copy_from_slice(row);
                padded[4 + size.width..].fill(if size.width == self.width { row[size.width - 1] } else { black[component] });
                if component == 0 {
                    output.iter_mut().zip(&padded[4..]).for_each(|(to, code)| *to = rounded(i32::from(*code), 0));
                    continue;
                }
                for (to, [a, b, c, d]) in output.iter_mut().zip(padded.as_chunks::<2>().0.array_windows()) {
                    let [far, near, own, next, last] = [a[1], b[1], c[0], c[1], d[1]].map(i32::from);
                    *to = rounded(16 * own + 9 * (near + next) - (far + last), 5);
                }
            }
        });
    }

    fn width_of(&self, component: usize) -> usize {
        if component == 0 { self.width } else { self.width / 2 }
    }

    #[inline(always)]
    pub fn row(&self, component: usize, row: usize) -> &[i16] {
        let width = self.width_of(component);
        &self.samples[component][row * width..][..width]
    }

    /// The checksum that ffmpeg's `framemd5` gives for the same picture.
    pub fn md5(&self) -> [u8; 16] {
        let mut sum = Md5::new();
        self.samples.iter().for_each(|plane| sum.update(le_bytes(bytemuck::cast_slice(plane))));
        sum.finalize().into()
    }
}

/// A 16-bit code that has `extra_bits` more, as the nearest 10-bit one.
#[inline(always)]
fn rounded(code: i32, extra_bits: u32) -> i16 {
    let shift = DROPPED_BITS + extra_bits;
    ((code + (1 << (shift - 1))) >> shift).clamp(0, HIGHEST) as i16
}
