//! Which frame of each copy goes in each frame of the result.

/// As in ld-disc-stacker.
pub const MOST_COPIES: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Matching {
    Codes,
    Pictures,
    /// The copies are known to be in step.
    Order,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Slot {
    /// Its picture number or its CLV frame. A frame that pulldown adds has none.
    pub number: Option<u32>,
    /// Each copy's frame, if it has this one.
    pub frames: Vec<Option<u32>>,
}

/// What became of a copy's frames.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Placing {
    pub repeated: u64,
    /// Lead-in and lead-out.
    pub outside: u64,
    /// Those that were placed by their neighbours, since their own numbers were missing or wrong.
    pub renumbered: u64,
    pub unplaced: u64,
}

#[derive(Default)]
pub struct Map {
    pub slots: Vec<Slot>,
    pub placings: Vec<Placing>,
    pub is_clv: bool,
    pub has_pulldown: bool,
    /// The slots before which there is a gap too long to pad, each with the pictures that it lacks.
    pub jumps: Vec<(u64, u32)>,
}

impl Map {
    pub fn in_order(lengths: &[u64]) -> Self {
        let slot = |frame: u64| Slot {
            number: None,
            frames: lengths
                .iter()
                .map(|length| (frame < *length).then_some(frame as u32))
                .collect(),
        };
        let slots = (0..lengths.iter().copied().max().unwrap_or(0)).map(slot).collect();
        Self { slots, placings: vec![Placing::default(); lengths.len()], ..Self::default() }
    }
}
