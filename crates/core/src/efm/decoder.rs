//! Turns run lengths into audio.

use super::circ::{CircDecoder, FrameBytes};
use super::conceal::Concealer;
use super::framer::{Frame, Framer, Words};
use super::subcode::{DATA_TRACK, PRE_EMPHASIS, Q_BIT, QWord, is_valid};
use super::table::{BYTES, SECTION_SYNC};
use super::{DELAY_FRAMES, FRAME_BITS, FRAME_PAIRS};

#[derive(Clone, Copy, Debug, Default)]
pub struct EfmStatistics {
    pub frames: u64,
    /// These two leave out the first frames, whose audio began before the capture did.
    pub damaged_frames: u64,
    pub concealed_samples: u64,
    /// The sections whose subcode could be read, and those of them that are marked as computer data or
    /// as pre-emphasised.
    pub sections: u64,
    pub data_sections: u64,
    pub emphasised_sections: u64,
    /// Whether the latest of them is pre-emphasised.
    pub is_emphasised: bool,
}

impl EfmStatistics {
    pub fn samples(&self) -> u64 {
        2 * FRAME_PAIRS as u64 * self.frames.saturating_sub(DELAY_FRAMES)
    }
}

#[derive(Default)]
pub struct EfmDecoder {
    framer: Framer,
    frames: FrameDecoder,
}

struct FrameDecoder {
    circ: CircDecoder,
    channels: [Concealer; 2],
    /// The section's Q bits so far, and how many they are.
    q_bits: (u128, u32),
    statistics: EfmStatistics,
}

impl Default for FrameDecoder {
    fn default() -> Self {
        Self {
            circ: CircDecoder::new(),
            channels: Default::default(),
            q_bits: (0, 0),
            statistics: Default::default(),
        }
    }
}

impl EfmDecoder {
    pub fn add(&mut self, runs: &[u8]) {
        self.framer.add(runs, &mut |frame| self.frames.decode(frame));
    }

    /// Ends the signal, so that the last of its audio can be taken.
    pub fn finish(&mut self) {
        self.framer.finish(&mut |frame| self.frames.decode(frame));
    }

    /// The next stereo pair that is ready.
    pub fn take(&mut self) -> Option<[i16; 2]> {
        let [left, right] = &mut self.frames.channels;
        right.output.front()?;
        Some([left.output.pop_front()?, right.output.pop_front()?])
    }

    /// How many pairs the signal so far lasts.
    pub fn duration_in_pairs(&self) -> f64 {
        FRAME_PAIRS as f64
            * (self.frames.statistics.frames as f64
                + self.framer.waiting_bits() as f64 / FRAME_BITS as f64)
    }

    pub fn statistics(&self) -> EfmStatistics {
        self.frames.statistics
    }
}

/// A frame's bytes, and the set of those that could not be read.
fn bytes_of(words: &Words) -> (FrameBytes, u32) {
    let bytes: [_; 32] = std::array::from_fn(|place| BYTES[usize::from(words[place + 1])]);
    let unread = bytes.iter().rev().fold(0, |set, byte| set << 1 | u32::from(byte.is_none()));
    (bytes.map(Option::unwrap_or_default), unread)
}

impl FrameDecoder {
    /// Finds where a frame slipped. Nearly every misplaced word is still a valid one, so only the
    /// parity can tell. It covers the even bytes, and leaves the odd one beside the slip in doubt.
    fn mend(&self, [early, late]: &[Words; 2]) -> Option<(FrameBytes, u32)> {
        let slipped_at = |place: usize| {
            let (bytes, unread) = bytes_of(&std::array::from_fn(|word| {
                if word <= place { early[word] } else { late[word] }
            }));
            (bytes, unread | 1 << place)
        };
        let fits = |place: &usize| {
            let (bytes, unread) = slipped_at(*place);
            self.circ.fits(bytes, unread)
        };
        let mut places = (0..32).step_by(2).filter(fits);
        let first = places.next()?;
        let last = places.next_back().unwrap_or(first);
        let (bytes, unread) = slipped_at(last);
        // A slip after the last even byte leaves no other place to fit.
        let in_doubt = (first + 1..last).step_by(2).chain((last == 30).then_some(31));
        Some((bytes, in_doubt.fold(unread, |set, place| set | 1 << place)))
    }

    fn decode(&mut self, Frame { words, slipped }: Frame) {
        let mended = slipped.and_then(|alignments| self.mend(&alignments));
        let (bytes, unread) = mended.unwrap_or_else(|| bytes_of(&words));
        let damaged_before = self.circ.damaged_words;
        let samples = self.circ.decode(bytes, unread);
        for (index, sample) in samples.into_iter().enumerate() {
            self.channels[index % 2].push(sample);
        }
        if self.statistics.frames >= DELAY_FRAMES {
            self.statistics.damaged_frames += self.circ.damaged_words - damaged_before;
            self.statistics.concealed_samples +=
                samples.iter().filter(|sample| sample.is_none()).count() as u64;
        }
        self.statistics.frames += 1;
        self.read_subcode(words[0]);
    }

    fn read_subcode(&mut self, word: u16) {
        let (bits, count) = self.q_bits;
        let bit = BYTES[usize::from(word)].is_some_and(|byte| byte & Q_BIT != 0);
        self.q_bits = if word == SECTION_SYNC[1] {
            (0, 0)
        } else {
            (bits << 1 | u128::from(bit), count.saturating_add(1))
        };
        if self.q_bits.1 == 96 {
            let q_word: QWord =
                *self.q_bits.0.to_be_bytes().last_chunk().expect("96 bits fit in 128");
            if is_valid(&q_word) {
                self.statistics.sections += 1;
                self.statistics.data_sections += u64::from(q_word[0] & DATA_TRACK != 0);
                self.statistics.is_emphasised = q_word[0] & PRE_EMPHASIS != 0;
                self.statistics.emphasised_sections += u64::from(self.statistics.is_emphasised);
            }
        }
    }
}
