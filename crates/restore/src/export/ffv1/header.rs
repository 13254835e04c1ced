//! The configuration record and the slices' headers (RFC 9043 sections 4.1 to 4.6).

use super::model::{FIRST_STATE, STATES, THRESHOLDS, after_one, decisions_of};
use super::range_coder::Decisions;
use super::{BITS, GRID};
use crate::decode::{FieldOrder, PictureFormat};

/// The state that follows a decision of 1, until a file has given its own table (section 3.8.1.5).
const DEFAULT_AFTER_ONE: [u8; 256] = [
    0, 0, 0, 0, 0, 0, 0, 0, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37,
    37, 38, 39, 40, 41, 42, 43, 44, 45, 46, 47, 48, 49, 50, 51, 52, 53, 54, 55, 56, 56, 57, 58, 59,
    60, 61, 62, 63, 64, 65, 66, 67, 68, 69, 70, 71, 72, 73, 74, 75, 75, 76, 77, 78, 79, 80, 81, 82,
    83, 84, 85, 86, 87, 88, 89, 90, 91, 92, 93, 94, 94, 95, 96, 97, 98, 99, 100, 101, 102, 103,
    104, 105, 106, 107, 108, 109, 110, 111, 112, 113, 114, 114, 115, 116, 117, 118, 119, 120, 121,
    122, 123, 124, 125, 126, 127, 128, 129, 130, 131, 132, 133, 133, 134, 135, 136, 137, 138, 139,
    140, 141, 142, 143, 144, 145, 146, 147, 148, 149, 150, 151, 152, 152, 153, 154, 155, 156, 157,
    158, 159, 160, 161, 162, 163, 164, 165, 166, 167, 168, 169, 170, 171, 171, 172, 173, 174, 175,
    176, 177, 178, 179, 180, 181, 182, 183, 184, 185, 186, 187, 188, 189, 190, 190, 191, 192, 194,
    194, 195, 196, 197, 198, 199, 200, 201, 202, 202, 204, 205, 206, 207, 208, 209, 209, 210, 211,
    212, 213, 215, 215, 216, 217, 218, 219, 220, 220, 222, 223, 224, 225, 226, 227, 227, 229, 229,
    230, 231, 232, 234, 234, 235, 236, 237, 238, 239, 240, 241, 242, 243, 244, 245, 246, 247, 248,
    248, 0, 0, 0, 0, 0, 0, 0,
];

/// Codes numbers that share one context.
struct Writer<'a> {
    decisions: &'a mut Decisions,
    states: [u8; STATES],
    after_one: fn(u8) -> u8,
}

impl<'a> Writer<'a> {
    fn new(decisions: &'a mut Decisions, after_one: fn(u8) -> u8) -> Self {
        Self { decisions, states: [FIRST_STATE; STATES], after_one }
    }

    fn decide(&mut self, state: usize, bit: bool) {
        let (state, after_one) = (&mut self.states[state], self.after_one);
        self.decisions.push(*state, bit);
        *state =
            if bit { after_one(*state) } else { after_one(state.wrapping_neg()).wrapping_neg() };
    }

    fn flag(&mut self, is_set: bool) {
        self.decide(0, is_set);
    }

    fn number(&mut self, number: i32, is_signed: bool) {
        decisions_of(number, is_signed)
            .into_iter()
            .for_each(|(state, bit)| self.decide(state, bit));
    }

    fn counts(&mut self, counts: &[usize]) {
        counts.iter().for_each(|count| self.number(*count as i32, false));
    }
}

pub fn configuration(decisions: &mut Decisions) {
    const VERSION: [usize; 2] = [3, 4];
    const RANGE_CODER_WITH_OWN_TABLE: usize = 2;
    const YCBCR: usize = 0;
    let usual = |state: u8| DEFAULT_AFTER_ONE[usize::from(state)];
    let mut writer = Writer::new(decisions, usual);
    writer.counts(&VERSION);
    writer.counts(&[RANGE_CODER_WITH_OWN_TABLE]);
    for state in 1..=u8::MAX {
        writer.number(i32::from(after_one(state)) - i32::from(usual(state)), true);
    }
    writer.counts(&[YCBCR, BITS as usize]);
    // There is chroma, which is halved once across and not at all down. There is no alpha.
    writer.flag(true);
    writer.counts(&[1, 0]);
    writer.flag(false);
    // These are the slices across and down, each less one, and the number of sets of quantisation tables.
    writer.counts(&[GRID - 1, GRID - 1, 1]);
    // A table gives the width of each class, less one. The last two are for neighbours that we do not use.
    for thresholds in [&THRESHOLDS[..], &THRESHOLDS, &THRESHOLDS, &[], &[]] {
        let edges = [&[0], thresholds, &[128]].concat();
        let widths = edges.array_windows().map(|[from, to]| usize::from(to - from - 1));
        Writer::new(writer.decisions, usual).counts(&Vec::from_iter(widths));
    }
    // The states start at their usual value, slices have checksums, and every frame is a key frame.
    writer.flag(false);
    writer.counts(&[1, 1]);
}

pub fn slice(index: usize, format: &PictureFormat, decisions: &mut Decisions) {
    if index == 0 {
        // It is a key frame (section 4.4).
        decisions.push(FIRST_STATE, true);
    }
    let structure = match format.field_order {
        FieldOrder::TopFirst => 1,
        FieldOrder::BottomFirst => 2,
        FieldOrder::Progressive => 3,
    };
    let [across, down] = format.pixel_aspect().map(|part| part as usize);
    // Its place and its size less one, in slices, come first. Then luma and chroma each name their tables.
    Writer::new(decisions, after_one).counts(&[
        index % GRID,
        index / GRID,
        0,
        0,
        0,
        0,
        structure,
        across,
        down,
    ]);
}

/// Ends a slice (section 3.8.1.1.1).
pub fn sentinel(decisions: &mut Decisions) {
    decisions.push(FIRST_STATE + 1, false);
}
