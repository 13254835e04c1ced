//! Finds whole AC-3 frames in a stream of bytes (ATSC A/52 clause 5.4).

use crc::{CRC_16_UMTS, Crc};

/// A disc's AC-3 is always at this rate.
pub const RATE_HZ: u32 = 48_000;
/// The samples in each channel of a frame.
pub const SAMPLES: u64 = 1536;

const SYNC: [u8; 2] = [0x0B, 0x77];
/// Table 5.18.
const KILOBITS: [usize; 19] =
    [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640];
static CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_UMTS);

#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    pub bytes: Vec<u8>,
    /// How long before the end of what had been added it starts.
    pub age_s: f64,
}

impl Frame {
    /// With any channel of low-frequency effects.
    pub fn channels(&self) -> u32 {
        let (mode, bits) = (self.bytes[6] >> 5, u32::from(self.bytes[6]));
        let skipped = [mode & 1 == 1 && mode != 1, mode & 4 != 0, mode == 2]
            .into_iter()
            .filter(|has| *has)
            .count();
        [2, 1, 2, 3, 3, 4, 4, 5][usize::from(mode)] + (bits >> (4 - 2 * skipped) & 1)
    }
}

#[derive(Default)]
pub struct FrameFinder {
    waiting: Vec<u8>,
}

impl FrameFinder {
    /// Gives the frames that `bytes` complete. Those that are damaged, or at another rate, are passed over.
    pub fn add(&mut self, bytes: &[u8], bytes_per_s: f64) -> Vec<Frame> {
        self.waiting.extend_from_slice(bytes);
        let (mut frames, mut rest) = (Vec::new(), &self.waiting[..]);
        while let [first, second, _, _, code, ..] = *rest {
            let length = KILOBITS
                .get(usize::from(code / 2))
                .filter(|_| [first, second] == SYNC)
                .map(|rate| 4 * rate);
            match length.map(|length| rest.split_at_checked(length)) {
                Some(None) => break,
                Some(Some((frame, after))) if CRC.checksum(&frame[2..]) == 0 => {
                    frames.push(Frame {
                        bytes: frame.into(),
                        age_s: rest.len() as f64 / bytes_per_s,
                    });
                    rest = after;
                }
                _ => rest = &rest[1..],
            }
        }
        self.waiting.drain(..self.waiting.len() - rest.len());
        frames
    }
}
