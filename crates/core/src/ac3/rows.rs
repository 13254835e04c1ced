//! Finds the numbered rows in a stream of symbols, and gathers them into blocks.

use super::block::{BLOCK_S, Block, ROW_BYTES, ROWS, STREAM_BYTES};
use super::{Frame, FrameFinder, SYMBOL_RATE_HZ};

/// A row starts with this byte, its number and a zero. Each byte is four symbols, highest first.
const SYNC: u8 = 0x17;
pub const ROW_SYMBOLS: usize = 4 * (3 + ROW_BYTES);
/// Finding a row takes the start of the next, and a search looks a whole row further.
const NEEDED: usize = 2 * ROW_SYMBOLS + 12;

pub fn write_row(number: u8, bytes: &[u8], symbols: &mut Vec<u8>) {
    symbols.extend(
        [SYNC, number, 0]
            .iter()
            .chain(bytes)
            .flat_map(|byte| [6, 4, 2, 0].map(|shift| byte >> shift & 3)),
    );
}

fn bytes(symbols: &[u8]) -> impl Iterator<Item = u8> {
    symbols
        .as_chunks::<4>()
        .0
        .iter()
        .map(|four| four.iter().fold(0, |byte, symbol| byte << 2 | symbol & 3))
}

fn number(symbols: &[u8]) -> Option<usize> {
    let mut bytes = bytes(symbols);
    let (_, number, _) = (
        bytes.next().filter(|it| *it == SYNC)?,
        bytes.next()?,
        bytes.next().filter(|it| *it == 0)?,
    );
    Some(number.into()).filter(|number| *number < ROWS)
}

/// The stream itself can look like a row's start, but hardly like two in turn.
fn sure_number(symbols: &[u8]) -> Option<usize> {
    number(symbols).filter(|own| {
        number(symbols.get(ROW_SYMBOLS..).unwrap_or_default()) == Some((own + 1) % ROWS)
    })
}

/// Whether these symbols are AC-3's.
pub fn has_sync(symbols: &[u8]) -> bool {
    (0..symbols.len()).filter(|start| sure_number(&symbols[*start..]).is_some()).count() >= 3
}

#[derive(Default)]
pub struct SymbolDecoder {
    waiting: Vec<u8>,
    block: Block,
    /// A bit for each row of the block that has been read.
    read: u128,
    /// The next row's number, once any has been found.
    expected: Option<usize>,
    frames: FrameFinder,
}

impl SymbolDecoder {
    /// Takes symbols from 0 to 3, or those digits as text. Gives the frames that they complete.
    pub fn add(&mut self, symbols: &[u8]) -> Vec<Frame> {
        /// A lost symbol brings the next row this much early, at most.
        const EARLY: usize = 4;
        let (mut waiting, mut frames, mut place) =
            (std::mem::take(&mut self.waiting), Vec::new(), EARLY);
        waiting.resize(waiting.len().max(EARLY), 0);
        waiting.extend_from_slice(symbols);
        while place + NEEDED <= waiting.len() {
            let starts = std::iter::once(place).chain(place - EARLY..place + ROW_SYMBOLS - EARLY);
            let found =
                starts.into_iter().find_map(|start| Some((start, sure_number(&waiting[start..])?)));
            let Some((start, number)) = found.or(self.expected.map(|number| (place, number)))
            else {
                place += ROW_SYMBOLS;
                continue;
            };
            if self.expected.is_some_and(|expected| number < expected) {
                self.end_block(waiting.len() - start, &mut frames);
            }
            let row = &mut self.block.0.as_flattened_mut()[number * ROW_BYTES..][..ROW_BYTES];
            row.iter_mut().zip(bytes(&waiting[start..]).skip(3)).for_each(|(to, byte)| *to = byte);
            (self.read, self.expected) = (self.read | 1 << number, Some((number + 1) % ROWS));
            place = start + ROW_SYMBOLS;
            if number + 1 == ROWS {
                self.end_block(waiting.len() - place, &mut frames);
            }
        }
        waiting.drain(..place - EARLY);
        self.waiting = waiting;
        frames
    }

    /// `later` symbols have come since the block ended.
    fn end_block(&mut self, later: usize, frames: &mut Vec<Frame>) {
        let missing = (0..ROWS / 2)
            .fold(0, |set, pair| set | u64::from(self.read >> (2 * pair) & 3 != 3) << pair);
        let stream = std::mem::take(&mut self.block).decode(missing);
        let found = self.frames.add(&stream, STREAM_BYTES as f64 / BLOCK_S).into_iter();
        frames.extend(
            found
                .map(|frame| Frame { age_s: frame.age_s + later as f64 / SYMBOL_RATE_HZ, ..frame }),
        );
        self.read = 0;
    }
}
