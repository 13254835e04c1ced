//! A block of 72 rows, which is a product of two Reed-Solomon codes.
//!
//! Each two rows hold two interleaved inner words. The outer words run down the columns of those pairs, and
//! the stream is read out one outer word after another.

use super::frames::{RATE_HZ, SAMPLES};
use super::rows::{ROW_SYMBOLS, write_row};
use super::{Frame, SYMBOL_RATE_HZ};
use crate::reed_solomon::Code;

pub const ROWS: usize = 72;
pub const ROW_BYTES: usize = 37;
pub const BLOCK_S: f64 = (ROWS * ROW_SYMBOLS) as f64 / SYMBOL_RATE_HZ;
const PARITY: usize = 4;
const PAIRS: usize = ROWS / 2;
const COLUMNS: usize = 2 * (ROW_BYTES - PARITY);
const HEADER: [u8; 2] = [0x10, 0];
pub const STREAM_BYTES: usize = COLUMNS * (PAIRS - PARITY) - HEADER.len();

static CODE: Code = Code::new(0x187, 120);

pub struct Block(pub [[u8; 2 * ROW_BYTES]; PAIRS]);

impl Default for Block {
    fn default() -> Self {
        Self([[0; _]; _])
    }
}

impl Block {
    fn with_inner_word<T>(
        &mut self,
        pair: usize,
        side: usize,
        work: impl FnOnce(&mut [u8]) -> T,
    ) -> T {
        let mut word: [u8; ROW_BYTES] = std::array::from_fn(|place| self.0[pair][2 * place + side]);
        let result = work(&mut word);
        self.0[pair][side..].iter_mut().step_by(2).zip(word).for_each(|(to, byte)| *to = byte);
        result
    }

    /// Corrects it, and gives its part of the stream. `missing` has a bit for each pair of rows that was
    /// not all read. What cannot be corrected is left for each frame's own check to find.
    pub fn decode(mut self, missing: u64) -> Vec<u8> {
        let (mut failed, mut doubtful) = ([missing; 2], [0; 2]);
        for (pair, side) in (0..PAIRS).flat_map(|pair| [(pair, 0), (pair, 1)]) {
            let used = self.with_inner_word(pair, side, |word| CODE.correct(word, 0, u64::MAX));
            failed[side] |= u64::from(used.is_none()) << pair;
            doubtful[side] |= u64::from(used == Some(4)) << pair;
        }
        let columns = (0..COLUMNS).flat_map(|column| {
            let mut word: [u8; PAIRS] = std::array::from_fn(|pair| self.0[pair][column]);
            let (failed, doubtful) = (failed[column % 2], doubtful[column % 2]);
            let _ = [failed | doubtful, failed, 0]
                .into_iter()
                .find_map(|erased| CODE.correct(&mut word, erased, u64::MAX));
            word.into_iter().take(PAIRS - PARITY)
        });
        columns.skip(HEADER.len()).collect()
    }

    fn encode(stream: &[u8]) -> Self {
        let mut block = Self::default();
        for (column, bytes) in [&HEADER, stream].concat().chunks(PAIRS - PARITY).enumerate() {
            let mut word = [0; PAIRS];
            word[..bytes.len()].copy_from_slice(bytes);
            CODE.add_parity(&mut word, PAIRS - PARITY);
            block.0.iter_mut().zip(word).for_each(|(pair, byte)| pair[column] = byte);
        }
        for (pair, side) in (0..PAIRS).flat_map(|pair| [(pair, 0), (pair, 1)]) {
            block.with_inner_word(pair, side, |word| CODE.add_parity(word, ROW_BYTES - PARITY));
        }
        block
    }
}

/// Turns frames into symbols. Zeros fill the time between the frames, and after the last.
pub struct Encoder<Frames> {
    frames: Frames,
    stream: Vec<u8>,
}

impl Frame {
    /// The bytes of the stream that pass in a frame's time, which no frame may exceed.
    pub const MOST_BYTES: usize =
        (STREAM_BYTES as f64 / BLOCK_S * SAMPLES as f64 / RATE_HZ as f64 + 0.5) as usize;
}

impl<'a, Frames: Iterator<Item = &'a Frame>> Encoder<Frames> {
    pub fn new(frames: Frames) -> Self {
        Self { frames, stream: Vec::new() }
    }

    pub fn append_block(&mut self, symbols: &mut Vec<u8>) {
        while self.stream.len() < STREAM_BYTES {
            let end = self.stream.len() + Frame::MOST_BYTES;
            self.stream.extend(self.frames.next().into_iter().flat_map(|frame| &frame.bytes));
            self.stream.resize(end, 0);
        }
        let block = Block::encode(self.stream.drain(..STREAM_BYTES).as_slice());
        for (bytes, number) in block.0.as_flattened().chunks(ROW_BYTES).zip(0..) {
            write_row(number, bytes, symbols);
        }
    }
}
