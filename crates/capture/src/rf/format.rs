//! The file formats of an RF capture.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x4, i32x4, u8x16, u32x4};

use tbcforge_core::choice::{Choice, choices};
use tbcforge_core::dsp::Cpu;

choices! {
    /// The file formats. Those that can be written are named after their extensions.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum RfFormat {
        /// Signed 16-bit, little-endian
        S16 = "s16",
        /// Unsigned 8-bit
        U8 = "u8",
        /// Unsigned 10-bit, four samples in five bytes
        Lds = "lds",
        Flac = "flac",
        /// FLAC in Ogg
        Ldf = "ldf",
        ; unnamed:
        U16,
        S8,
        R30,
        F32,
    }
}

impl RfFormat {
    pub fn of_path(path: &std::path::Path) -> Option<Self> {
        Self::from_name(path.extension()?.to_str()?)
    }

    /// The bits of a sample, as it is written.
    pub fn bits(self) -> u32 {
        match self {
            Self::U8 | Self::S8 => 8,
            Self::Lds | Self::R30 => 10,
            Self::S16 | Self::U16 | Self::F32 | Self::Flac | Self::Ldf => 16,
        }
    }

    /// For FLAC, this is a typical figure rather than an exact one.
    pub fn bytes_per_sample(self) -> f64 {
        match self {
            Self::S16 | Self::U16 => 2.0,
            Self::U8 | Self::S8 => 1.0,
            Self::R30 => 4.0 / 3.0,
            Self::F32 => 4.0,
            Self::Lds | Self::Flac | Self::Ldf => 1.25,
        }
    }

    pub(super) const RAW: [Self; 7] =
        [Self::S16, Self::U16, Self::U8, Self::S8, Self::Lds, Self::R30, Self::F32];

    /// Describes the format and its file extension, because the decoders choose the format by
    /// extension.
    pub fn description(self) -> &'static str {
        match self {
            Self::Flac | Self::Ldf => "FLAC, as in .flac or .ldf",
            Self::S16 => "signed 16-bit, as in .s16",
            Self::U16 => "unsigned 16-bit, as in .u16",
            Self::U8 => "unsigned 8-bit, as in .u8",
            Self::S8 => "signed 8-bit, as in .s8",
            Self::Lds => "packed 10-bit, as in .lds",
            Self::R30 => "packed 10-bit, as in .r30",
            Self::F32 => "floating point, as in .rf",
        }
    }

    /// The format that a file's name suggests. An old `.raw` file is unsigned 8-bit.
    pub(super) fn suggested_by(path: &std::path::Path) -> Option<Self> {
        Some(match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "s16" | "raw" => Self::S16,
            "u16" | "r16" => Self::U16,
            "u8" | "r8" => Self::U8,
            "s8" => Self::S8,
            "lds" => Self::Lds,
            "r30" => Self::R30,
            "rf" => Self::F32,
            "flac" | "ldf" | "oga" | "vhs" => Self::Flac,
            _ => return None,
        })
    }

    /// The bytes and the samples in the smallest whole group of a raw format.
    pub(super) fn group(self) -> (u64, u64) {
        match self {
            Self::U8 | Self::S8 => (1, 1),
            Self::S16 | Self::U16 | Self::Flac | Self::Ldf => (2, 1),
            Self::Lds => (5, 4),
            Self::R30 => (4, 3),
            Self::F32 => (4, 1),
        }
    }

    /// How many samples there are in this many bytes of a raw format.
    pub(super) fn samples_in(self, bytes: u64) -> u64 {
        bytes / self.group().0 * self.group().1
    }

    /// Like [`Self::unpack`], but the samples need not start or end with a group.
    pub(super) fn unpack_after(self, skipped: usize, bytes: &[u8], samples: &mut [f32]) {
        let (group_bytes, group) = (self.group().0 as usize, self.group().1 as usize);
        let from = |sample: usize| &bytes[sample / group * group_bytes..];
        let head = (skipped.next_multiple_of(group) - skipped).min(samples.len());
        let tail = samples.len() - (samples.len() - head) % group;
        self.unpack(from(skipped + head), &mut samples[head..tail]);
        for index in (0..head).chain(tail..samples.len()) {
            let mut whole = [0.0; 4];
            self.unpack(from(skipped + index), &mut whole[..group]);
            samples[index] = whole[(skipped + index) % group];
        }
    }

    /// Fills `samples` from a raw format's bytes, with a full scale of 1.
    pub(super) fn unpack(self, bytes: &[u8], samples: &mut [f32]) {
        #[inline(always)]
        fn each<const N: usize, const M: usize>(
            bytes: &[u8],
            samples: &mut [f32],
            unpack: impl Fn([u8; N]) -> [f32; M],
        ) {
            let groups = samples.as_chunks_mut().0.iter_mut().zip(bytes.as_chunks().0);
            groups.for_each(|(samples, bytes)| *samples = unpack(*bytes));
        }
        let ten_bits = |word: u32| (word & 0x3FF).cast_signed() as f32 / 512.0 - 1.0;
        dispatch!(Cpu::chosen().level(), simd => match self {
            Self::Flac | Self::Ldf => unreachable!("FLAC is not a raw format"),
            Self::S16 => each(bytes, samples, |word| [f32::from(i16::from_le_bytes(word)) / 32768.0]),
            Self::U16 => {
                each(bytes, samples, |word| [f32::from(u16::from_le_bytes(word)) / 32768.0 - 1.0]);
            }
            Self::U8 => each(bytes, samples, |[byte]| [f32::from(byte) / 128.0 - 1.0]),
            Self::S8 => each(bytes, samples, |byte| [f32::from(i8::from_le_bytes(byte)) / 128.0]),
            Self::Lds => {
                let done = unpack_lds(simd, bytes, samples);
                each(&bytes[5 * done..], &mut samples[4 * done..], |[a, b, c, d, e]| {
                    let word = u32::from_be_bytes([a, b, c, d]);
                    [word >> 22, word >> 12, word >> 2, word << 8 | u32::from(e)].map(ten_bits)
                });
            }
            Self::R30 => each(bytes, samples, |word| {
                [0, 10, 20].map(|shift| ten_bits(u32::from_le_bytes(word) >> shift))
            }),
            Self::F32 => each(bytes, samples, |word| [within_full_scale(f32::from_le_bytes(word))]),
        });
    }
}

/// Unpacks all but the last few groups of `.lds` with vector instructions, and returns how many that was.
#[inline(always)]
fn unpack_lds<S: Simd>(simd: S, bytes: &[u8], samples: &mut [f32]) -> usize {
    // Each lane takes the two bytes that hold its sample, and shifts that sample to its top.
    let order = u8x16::from_slice(simd, &[0, 0, 1, 0, 0, 0, 2, 1, 0, 0, 3, 2, 0, 0, 4, 3]);
    let shifts = u32x4::from_slice(simd, &[1, 4, 16, 64]);
    let groups = bytes.windows(16).step_by(5).zip(samples.as_chunks_mut::<4>().0);
    let mut done = 0;
    for (bytes, samples) in groups {
        let words: u32x4<S> = u8x16::from_slice(simd, bytes).swizzle_dyn(order).bitcast();
        let codes: i32x4<S> = ((words * shifts) >> 22).bitcast();
        (codes.to_float::<f32x4<S>>() * (1.0 / 512.0) - 1.0).store_slice(samples);
        done += 1;
    }
    done
}

/// Keeps a damaged file's infinities out of the filters. It allows some headroom, since floating-point
/// samples may pass full scale.
#[inline(always)]
pub(super) fn within_full_scale(sample: f32) -> f32 {
    if sample.abs() <= 4.0 { sample } else { 0.0 }
}
