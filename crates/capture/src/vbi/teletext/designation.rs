//! The choice of character sets in packet 28, for a page, and packet 29, for a magazine (clauses 9.4.2,
//! 9.5 and 15.2).

use super::charset::CharacterSet;
use super::packet::{Packet, TRIPLETS};

const NO_SECOND_SET: u8 = 0x7F;

/// Two entries of table 32, each a region of four bits and then a national option of three.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Designation {
    first: u8,
    /// The set that the Escape attribute switches to.
    second: u8,
}

impl Designation {
    /// A page that has no packet 28 or 29 is taken to be from western Europe.
    pub const USUAL: Self = Self::of_region(0, 0);

    pub const fn of_region(region: u8, option: u8) -> Self {
        Self { first: region << 3 | option, second: NO_SECOND_SET }
    }

    /// The first set, or `None` if the choice is reserved. A magazine's packet gives only its most
    /// common national option, so the header's `option` comes first.
    pub fn first_set(self, option: u8) -> Option<CharacterSet> {
        let region = self.first >> 3;
        CharacterSet::of(region, option)
            .or(CharacterSet::of(region, self.first & 7).filter(|_| region > 0))
    }

    /// The set at the start of a row, and the set after an Escape.
    pub fn sets(self, option: u8) -> [CharacterSet; 2] {
        let first = self.first_set(option).unwrap_or(CharacterSet::PLAIN);
        [first, CharacterSet::of(self.second >> 3, self.second & 7).unwrap_or(first)]
    }

    /// Packet X/28/0 (table 4). It must also define 16 colours, so it repeats the default ones.
    pub fn packet(self, magazine: u8) -> Packet {
        /// The red, green and blue of CLUTs 2 and 3 (table 30).
        const COLOURS: [u32; 16] = [
            0xF05, 0xF70, 0x0F7, 0xFFB, 0x0CA, 0x500, 0x652, 0xC77, 0x333, 0xF77, 0x7F7, 0xFF7,
            0x77F, 0xF7F, 0x7FF, 0xDDD,
        ];
        // Each field is a value and its width. The zeros mean an ordinary page with no side panels.
        let sets = [(0, 7), (self.first.into(), 7), (self.second.into(), 7), (0, 7)];
        let colours = COLOURS.iter().flat_map(|colour| [8, 4, 0].map(|shift| (colour >> shift, 4)));
        let bits = (sets.into_iter().chain(colours))
            .flat_map(|(value, width): (u32, u32)| (0..width).map(move |bit| value >> bit & 1));
        let mut triplets = [0; TRIPLETS];
        for (place, bit) in bits.enumerate() {
            triplets[place / 18] |= bit << (place % 18);
        }
        Packet::of_triplets(magazine, 28, 0, triplets)
    }
}

/// What the packets of designation codes 0 and 4 have said.
#[derive(Clone, Copy, Default)]
pub struct Designations([Option<Designation>; 2]);

impl Designations {
    /// Takes a packet 28 or 29. Those that choose no character sets are ignored.
    pub fn push(&mut self, packet: &Packet) {
        // The first seven bits are zero for a page of text (table 3).
        if let Some((code @ (0 | 4), [Some(low), high, ..])) = packet.triplets()
            && low & 0x7F == 0
        {
            let second = high.map_or(NO_SECOND_SET.into(), |high| low >> 14 | (high & 7) << 4);
            self.0[usize::from(code / 4)] =
                Some(Designation { first: (low >> 7 & 0x7F) as u8, second: second as u8 });
        }
    }

    /// Code 0 takes precedence over code 4 (clause 9.4.2.2).
    pub fn get(self) -> Option<Designation> {
        self.0[0].or(self.0[1])
    }
}
