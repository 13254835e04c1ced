//! Packet 26, which puts accented letters and other characters over a page's own (clause 12.3).
//!
//! Each triplet is an address of six bits, a mode of five and data of seven. An address below 40 is a
//! column, and the others are rows. Only the modes of level 1.5 are used.

use std::collections::BTreeMap;

use super::packet::{COLUMNS, Packet, TRIPLETS};

// The modes of a row address (table 28).
const FULL_ROW_COLOUR: u32 = 0x01;
const SET_POSITION: u32 = 0x04;
const HEADER_ROW: u32 = 0x07;
const OBJECT_DEFINITIONS: std::ops::RangeInclusive<u32> = 0x15..=0x17;
const TERMINATION: u32 = 0x1F;
// The modes of a column address (table 29).
const SUPPLEMENTARY: u32 = 0x0F;
const UNMARKED: u32 = 0x10;

const FIRST_ROW_ADDRESS: u32 = COLUMNS as u32;
const LAST_ADDRESS: u32 = 63;
/// Level 1.5 has designation codes 0 to 14 (table 1).
const MOST_PACKETS: usize = 15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overlay {
    /// A character of the G2 set.
    Supplementary(u8),
    /// A character of the G0 set, with one of 15 diacritical marks, or with none if `mark` is 0.
    Marked { mark: u8, code: u8 },
}

pub struct Placement {
    pub row: usize,
    pub column: usize,
    pub overlay: Overlay,
    /// A triplet has been lost since the row was given, and may have given another.
    pub is_row_in_doubt: bool,
}

/// A page's packets 26, by designation code. A triplet that cannot be corrected is `None`.
#[derive(Clone, Default)]
pub struct Enhancements(BTreeMap<u8, [Option<u32>; TRIPLETS]>);

impl Enhancements {
    pub fn push(&mut self, packet: &Packet) {
        self.0.extend(packet.triplets());
    }

    /// Whether a packet with this one's designation code has come.
    pub fn has(&self, packet: &Packet) -> bool {
        packet.triplets().is_some_and(|(code, _)| self.0.contains_key(&code))
    }

    /// The triplets before the terminator, in order. Those of a missing packet are `None`.
    fn triplets(&self) -> impl Iterator<Item = Option<[u32; 3]>> {
        let count = self.0.keys().last().map_or(0, |last| last + 1);
        let is_end = |[address, mode, _]: [u32; 3]| {
            address >= FIRST_ROW_ADDRESS
                && (mode == TERMINATION || OBJECT_DEFINITIONS.contains(&mode))
        };
        (0..count)
            .flat_map(|code| self.0.get(&code).copied().unwrap_or_default())
            .map(|triplet| triplet.map(|bits| [bits & 0x3F, bits >> 6 & 0x1F, bits >> 11]))
            .take_while(move |triplet| !triplet.is_some_and(is_end))
    }

    pub fn is_damaged(&self) -> bool {
        self.triplets().any(|triplet| triplet.is_none())
    }

    pub fn placements(&self) -> Vec<Placement> {
        let (mut placements, mut row, mut is_row_in_doubt) = (Vec::new(), 0, false);
        for triplet in self.triplets() {
            let Some([address, mode, data]) = triplet else {
                is_row_in_doubt = true;
                continue;
            };
            let code = data as u8;
            let overlay = match (address, mode) {
                (LAST_ADDRESS, HEADER_ROW) => {
                    (row, is_row_in_doubt) = (0, false);
                    continue;
                }
                (FIRST_ROW_ADDRESS.., FULL_ROW_COLOUR | SET_POSITION) => {
                    // The first address stands for row 24 (clause 12.3.2).
                    (row, is_row_in_doubt) = ((address as usize - COLUMNS + 23) % 24 + 1, false);
                    continue;
                }
                (FIRST_ROW_ADDRESS.., _) => continue,
                _ if code < 0x20 => continue,
                (_, SUPPLEMENTARY) => Overlay::Supplementary(code),
                (_, UNMARKED..) => Overlay::Marked { mark: (mode - UNMARKED) as u8, code },
                _ => continue,
            };
            placements.push(Placement { row, column: address as usize, overlay, is_row_in_doubt });
        }
        placements
    }
}

/// The packets that put each overlay at its row and column, or `None` if there are too many.
pub fn packets(magazine: u8, overlays: &BTreeMap<(u8, usize), Overlay>) -> Option<Vec<Packet>> {
    let triplet = |address: u32, mode: u32, data: u8| address | mode << 6 | u32::from(data) << 11;
    let (mut triplets, mut last_row) = (Vec::new(), None);
    for (&(row, column), overlay) in overlays {
        if last_row.replace(row) != Some(row) {
            triplets.push(match row {
                0 => triplet(LAST_ADDRESS, HEADER_ROW, 0),
                _ => triplet(FIRST_ROW_ADDRESS + u32::from(row % 24), SET_POSITION, 0),
            });
        }
        triplets.push(match *overlay {
            Overlay::Supplementary(code) => triplet(column as u32, SUPPLEMENTARY, code),
            Overlay::Marked { mark, code } => {
                triplet(column as u32, UNMARKED + u32::from(mark), code)
            }
        });
    }
    if !triplets.is_empty() {
        let terminator = triplet(LAST_ADDRESS, TERMINATION, 0x7F);
        triplets.resize((triplets.len() + 1).next_multiple_of(TRIPLETS), terminator);
    }
    let groups = triplets.as_chunks().0;
    let packet = |(code, group): (u8, &_)| Packet::of_triplets(magazine, 26, code, *group);
    (groups.len() <= MOST_PACKETS).then(|| (0..).zip(groups).map(packet).collect())
}
