//! One line's 42 bytes, and the addresses in them (clauses 7.1 and 9.3).

use std::fmt;
use std::str::FromStr;

use super::hamming::{decode, decode_triplet, encode, encode_triplet, with_parity};

pub const COLUMNS: usize = 40;
/// Packets 26 to 29 hold a designation code, and then this many values of 18 bits (clause 9.4).
pub const TRIPLETS: usize = 13;

/// The bytes after the framing code, as a `.t42` file holds them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packet(pub [u8; Self::BYTES]);

/// A packet on a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Received {
    pub packet: Packet,
    /// The noise on the line was too weak to change a bit.
    pub is_signal_clear: bool,
}

impl From<Packet> for Received {
    fn from(packet: Packet) -> Self {
        Self { packet, is_signal_clear: true }
    }
}

/// Three hexadecimal digits, of which the first is the magazine, from 1 to 8.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PageNumber(u16);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    pub page: PageNumber,
    /// Four hexadecimal digits, up to 3F7F.
    pub subcode: u16,
    /// The control bits, with C4 as bit 4.
    pub control: u16,
}

impl PageNumber {
    pub fn magazine(self) -> u8 {
        (self.0 >> 8) as u8
    }

    /// A header with this number ends a page without starting another.
    pub fn filler(self) -> Self {
        Self(self.0 | 0xFF)
    }

    /// The pages of its magazine that a remote control can choose, in order.
    pub(super) fn decimal_pages(self) -> impl Iterator<Item = Self> {
        (0..100).map(move |number| Self(self.0 & 0xF00 | (number / 10) << 4 | (number % 10)))
    }

    /// The page and `subcode` as a header or a link sends them, with the spare bits clear.
    pub(super) fn nibbles(self, subcode: u16) -> [u8; 6] {
        [self.0, self.0 >> 4, subcode, subcode >> 4 & 7, subcode >> 8, subcode >> 12 & 3]
            .map(|value| value as u8 & 15)
    }
}

impl FromStr for PageNumber {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let digits = text.trim().trim_start_matches(['P', 'p']);
        let number =
            u16::from_str_radix(digits, 16).ok().filter(|number| (0x100..0x900).contains(number));
        number.map(Self).ok_or_else(|| "give a page from 100 to 8FF".into())
    }
}

impl fmt::Display for PageNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:03X}", self.0)
    }
}

impl Header {
    pub const ERASE: u16 = 1 << 4;
    pub const NEWSFLASH: u16 = 1 << 5;
    pub const SUBTITLE: u16 = 1 << 6;
    pub const INHIBIT_DISPLAY: u16 = 1 << 10;
    pub const SERIAL: u16 = 1 << 11;
    /// The columns that its address takes up.
    pub const ADDRESS_COLUMNS: usize = 8;

    /// C12, C13 and C14, with C12 as the highest bit.
    pub fn national_option(self) -> u8 {
        (self.control << 1).reverse_bits() as u8 & 7
    }

    pub fn is_subtitle(self) -> bool {
        self.control & (Self::SUBTITLE | Self::NEWSFLASH) == Self::SUBTITLE
    }

    /// The columns of `text` that the address takes are not sent.
    pub fn packet(self, text: &[u8; COLUMNS]) -> Packet {
        let Self { page, subcode, control } = self;
        let [units, tens, s1, s2, s3, s4] = page.nibbles(subcode);
        let bits = |first: u16, count: u16| (control >> first & ((1 << count) - 1)) as u8;
        let nibbles = [
            units,
            tens,
            s1,
            s2 | bits(4, 1) << 3,
            s3,
            s4 | bits(5, 2) << 2,
            bits(7, 4),
            bits(11, 4),
        ];
        let mut data = text.map(with_parity);
        data[..Self::ADDRESS_COLUMNS].copy_from_slice(&nibbles.map(encode));
        Packet::new(page.magazine(), 0, data)
    }
}

impl Packet {
    pub const BYTES: usize = 42;

    pub fn new(magazine: u8, row: u8, data: [u8; COLUMNS]) -> Self {
        let address = [magazine & 7 | (row & 1) << 3, row >> 1].map(encode);
        Self(std::array::from_fn(|index| if index < 2 { address[index] } else { data[index - 2] }))
    }

    pub fn of_triplets(magazine: u8, row: u8, designation: u8, triplets: [u32; TRIPLETS]) -> Self {
        let mut data = [encode(designation); COLUMNS];
        data[1..].copy_from_slice(triplets.map(encode_triplet).as_flattened());
        Self::new(magazine, row, data)
    }

    /// The designation code, and each triplet that can be corrected.
    pub(super) fn triplets(&self) -> Option<(u8, [Option<u32>; TRIPLETS])> {
        let groups = self.data()[1..].as_chunks().0;
        Some((decode(self.data()[0])?, std::array::from_fn(|index| decode_triplet(groups[index]))))
    }

    /// The magazine, from 1 to 8, and the row, from 0 to 31.
    pub fn address(&self) -> Option<(u8, u8)> {
        let (low, high) = (decode(self.0[0])?, decode(self.0[1])?);
        Some((if low & 7 == 0 { 8 } else { low & 7 }, high << 1 | low >> 3))
    }

    pub fn data(&self) -> &[u8; COLUMNS] {
        self.0.last_chunk().expect("the data is the end of the packet")
    }

    /// Returns `None` for any other row, and for a header that is too damaged to read.
    pub fn header(&self) -> Option<Header> {
        let (magazine, 0) = self.address()? else { return None };
        let mut nibbles = [0; Header::ADDRESS_COLUMNS];
        for (nibble, byte) in nibbles.iter_mut().zip(self.data()) {
            *nibble = u16::from(decode(*byte)?);
        }
        let [units, tens, s1, s2, s3, s4, c7, c11] = nibbles;
        Some(Header {
            page: PageNumber(u16::from(magazine) << 8 | tens << 4 | units),
            subcode: (s4 & 3) << 12 | s3 << 8 | (s2 & 7) << 4 | s1,
            control: (s2 >> 3) << 4 | (s4 >> 2) << 5 | c7 << 7 | c11 << 11,
        })
    }
}
