//! Cuts run lengths into frames. It keeps time through damage, since the code can correct a frame that
//! is wrong but not one that is missing.

use super::FRAME_BITS;
use super::table::BYTES;

/// The subcode's word and then the 32 bytes' words.
pub type Words = [u16; 33];

pub struct Frame {
    pub words: Words,
    /// If bits were lost or gained between two syncs, these are the words as counted from the earlier
    /// sync and from the later one. `words` then has only a guess at where the one gives way to the
    /// other.
    pub slipped: Option<[Words; 2]>,
}

/// A sync this close to a whole number of frames after the last is believed at once.
const SLIP_BITS: usize = 8;
/// With no sync for this many frames, half of them are given up.
const MOST_WAITING: usize = 64;

#[derive(Default)]
pub struct Framer {
    /// The channel bits since the start of the next frame, one to a byte.
    bits: Vec<u8>,
    last_run: u8,
    /// Where the last sync that was not believed starts.
    doubted: Option<usize>,
}

impl Framer {
    /// The bits that no frame has taken yet.
    pub fn waiting_bits(&self) -> usize {
        self.bits.len()
    }

    pub fn add(&mut self, runs: &[u8], on_frame: &mut impl FnMut(Frame)) {
        for &run in runs {
            let start = self.bits.len();
            if run <= 16 {
                // Writing a fixed length and then cutting it is quicker than writing the right length.
                self.bits.extend_from_slice(&1_u128.to_le_bytes());
                self.bits.truncate(start + usize::from(run));
            } else {
                self.bits.resize(start + usize::from(run), 0);
            }
            if [std::mem::replace(&mut self.last_run, run), run] == [11; 2] && start >= 11 {
                self.sync_at(start - 11, on_frame);
            } else if start > MOST_WAITING * FRAME_BITS {
                self.cut(MOST_WAITING / 2 * FRAME_BITS, on_frame);
            }
        }
    }

    /// Gives the whole frames that are left.
    pub fn finish(&mut self, on_frame: &mut impl FnMut(Frame)) {
        self.cut(self.bits.len() / FRAME_BITS * FRAME_BITS, on_frame);
    }

    fn sync_at(&mut self, start: usize, on_frame: &mut impl FnMut(Frame)) {
        let is_in_step = (start + SLIP_BITS) % FRAME_BITS <= 2 * SLIP_BITS && start > SLIP_BITS;
        match self.doubted.replace(start) {
            _ if is_in_step => self.cut(start, on_frame),
            Some(earlier) if earlier + FRAME_BITS == start => {
                self.cut(earlier, on_frame);
                self.cut(FRAME_BITS, on_frame);
            }
            _ => {}
        }
    }

    /// Gives the frames before the sync at `end`. If bits were lost or gained somewhere, the words
    /// before that place are counted from the last sync, and those after it from this one.
    fn cut(&mut self, end: usize, on_frame: &mut impl FnMut(Frame)) {
        let frames = (end + FRAME_BITS / 2) / FRAME_BITS;
        let word = |index: usize, shift: isize| {
            let start = (index / 33 * FRAME_BITS + 27 + index % 33 * 17).checked_add_signed(shift);
            let bits = start.and_then(|start| self.bits.get(start..start + 14)).unwrap_or_default();
            bits.iter().fold(0, |word, bit| word << 1 | u16::from(*bit))
        };
        let slip = end as isize - (frames * FRAME_BITS) as isize;
        let mut split = (0, 33 * frames);
        if slip != 0 {
            let is_valid =
                |index, shift| i32::from(BYTES[usize::from(word(index, shift))].is_some());
            let mut lead = 0;
            split.1 = 0;
            for index in 0..33 * frames {
                lead += is_valid(index, 0) - is_valid(index, slip);
                split = split.max((lead, index + 1));
            }
        }
        for frame in 0..frames {
            let words = |split: usize| -> Words {
                std::array::from_fn(|place| {
                    let index = 33 * frame + place;
                    word(index, if index < split { 0 } else { slip })
                })
            };
            let slipped = (slip != 0).then(|| [usize::MAX, 0].map(words));
            on_frame(Frame { words: words(split.1), slipped });
        }
        self.bits.drain(..end);
        self.doubted = None;
    }
}
