//! A tile's size and window, and where things are in its spectrum.
//!
//! A frequency is written `[x, y, t]`, in cycles for each tile: across 16 samples, down 32 lines of
//! the frame, and through 8 fields.

use std::f32::consts::{PI, TAU};
use std::ops::Range;

/// A tile's width in samples, and its height in rows of one field.
pub const SIDE: usize = 16;
/// Tiles overlap by half in each direction.
pub const HOP: usize = SIDE / 2;
/// The horizontal frequencies that are kept. The highest has no chroma, and the negative ones
/// repeat the positive.
pub const COLUMNS: usize = SIDE / 2;
/// The signal is sampled at four times the subcarrier's frequency.
const CARRIER_X: i32 = SIDE as i32 / 4;

type Frequency = [i32; 3];

/// How many fields a tile spans.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    OneField,
    EightFields,
}

impl Depth {
    pub const fn fields(self) -> usize {
        match self {
            Self::OneField => 1,
            Self::EightFields => 8,
        }
    }

    /// The fields from the start of one tile to the start of the next.
    pub const fn hop(self) -> usize {
        self.fields().div_ceil(2)
    }
}

/// How the subcarrier behaves from one line to the next.
#[derive(Clone, Copy, Debug)]
pub struct Carrier {
    /// How many quarters of a cycle a line holds beyond its whole cycles.
    pub quarters_per_line: i32,
    /// The same, from a row of a first field to that row of the second field.
    pub quarters_per_field: i32,
    pub alternates_v: bool,
    /// The part of a cycle that each line holds beyond those quarters. It is far less than one bin, so
    /// it matters only to a tile's mean colour.
    pub drift_per_line: f32,
}

/// Two bins that mirror each other about a carrier. Together they hold one frequency of the chroma.
pub struct Pair {
    /// The upper sideband's bin, then the lower's.
    pub sidebands: [usize; 2],
    /// The bins one column nearer to DC than those.
    pub inner_neighbours: [usize; 2],
    /// The bin of luma at the same frequency as the chroma.
    pub luma: usize,
    /// The two sidebands and the luma, moved by the distance between PAL's two carriers.
    pub shifted: [usize; 3],
    /// The nearest carrier: 0, or 1 for PAL's V.
    pub carrier: usize,
    /// Whether it is so close to that carrier that it holds little but chroma.
    pub is_near_carrier: bool,
    /// Whether it is that carrier itself. Its bin then holds the tile's mean colour.
    pub is_carrier: bool,
}

impl Pair {
    /// Whether the bin is its own mirror image.
    #[inline(always)]
    pub fn is_one_bin(&self) -> bool {
        self.sidebands[0] == self.sidebands[1]
    }
}

pub struct Geometry {
    pub depth: Depth,
    /// In order of their horizontal distance from the carrier.
    pub pairs: Vec<Pair>,
    /// How many of the pairs come before the outermost column. That column holds so little chroma
    /// that fixed gains do nearly as well as the network.
    pub inner_pairs: usize,
    /// For each bin, the four next to it in space, then the two next to it in time. A tile of one
    /// field has its vertical neighbours in place of those.
    pub neighbours: Vec<[usize; 6]>,
    /// For each carrier, its phasor at the start of each row of each field.
    pub carriers: Vec<Vec<[f32; 2]>>,
    /// For each carrier, its bin.
    pub carrier_bins: Vec<usize>,
    /// For each carrier, the sum of its conjugate under the window. That much of a tile's
    /// brightness would be mistaken for colour.
    pub brightness_leaks: Vec<[f32; 2]>,
    /// The sum of the window over a tile.
    pub window_sum: f32,
    /// The window across a row.
    pub column_window: [f32; SIDE],
    /// The window's value for each row of each field.
    pub row_window: Vec<f32>,
    /// For each vertical frequency, the phasor that moves a second field down by half a row.
    pub half_row: [[f32; 2]; SIDE],
}

impl Geometry {
    pub fn new(carrier: Carrier, depth: Depth) -> Self {
        // Two lines of the frame make one row, and the line below is one field later.
        let y = 4 * carrier.quarters_per_line;
        let t = 2 * carrier.quarters_per_field - y / 4;
        let u = [CARRIER_X, y, t];
        // Inverting V on alternate lines moves it by half a cycle for each line and each field.
        let centres = if carrier.alternates_v { vec![u, add(u, [0, 8, 2])] } else { vec![u] };
        // PAL-M's spectrum is PAL's, reflected in height and time. Listing its pairs in reflected
        // order lets both use one network.
        let reflection = if carrier.quarters_per_line == 1 { -1 } else { 1 };
        let rows = || (0..depth.fields()).flat_map(|field| (0..SIDE).map(move |row| (field, row)));
        let frame_line = |field: usize, row: usize| (2 * row + field % 2) as f32;
        let row_window = |(field, row)| match depth {
            Depth::OneField => sine_window(row as f32, SIDE),
            Depth::EightFields => {
                sine_window(frame_line(field, row), 2 * SIDE) * sine_window(field as f32, 8)
            }
        };
        let phasors = |&[_, y, t]: &Frequency| {
            let cycles = |(field, row)| {
                let line = frame_line(field, row);
                // A bin has the phase of the tile's middle, so the drift is counted from there.
                let drift = carrier.drift_per_line * (line - SIDE as f32 + 0.5) / 2.0;
                y as f32 * line / 32.0 + (t * field as i32) as f32 / 8.0 + drift
            };
            rows().map(|place| phasor(cycles(place))).collect()
        };
        let column_window = std::array::from_fn(|x| sine_window(x as f32, SIDE));
        let row_window: Vec<_> = rows().map(row_window).collect();
        let pairs = pairs(depth, &centres, reflection);
        let carriers: Vec<_> = centres.iter().map(phasors).collect();
        let leak = |starts: &Vec<[f32; 2]>| {
            let [a, b] = windowed_sum(&column_window, (0..SIDE).map(|x| phasor(x as f32 / 4.0)));
            let [c, d] = windowed_sum(&row_window, starts.iter().copied());
            [a * c - b * d, -(a * d + b * c)]
        };
        Self {
            depth,
            inner_pairs: pairs.len() - SIDE * depth.fields(),
            pairs,
            neighbours: neighbours(depth),
            brightness_leaks: carriers.iter().map(leak).collect(),
            carriers,
            carrier_bins: centres.iter().map(|&centre| bin(depth, centre)).collect(),
            window_sum: column_window.iter().sum::<f32>() * row_window.iter().sum::<f32>(),
            column_window,
            row_window,
            half_row: std::array::from_fn(|y| phasor(y as f32 / -32.0)),
        }
    }

    pub fn alternates_v(&self) -> bool {
        self.carriers.len() > 1
    }

    pub fn bin_count(&self) -> usize {
        COLUMNS * SIDE * self.depth.fields()
    }

    /// The number of frames after which the subcarrier's phase repeats.
    pub fn sequence_frames(&self) -> usize {
        2 * self.carriers.len()
    }

    /// A tile may reach past the `run` of frames whose colour sequence is unbroken. This gives the
    /// nearest frame of the run that has the phase which `frame` should have, if there is one.
    pub fn frame_in_place_of(&self, frame: i64, run: &Range<i64>) -> Option<i64> {
        let period = self.sequence_frames() as i64;
        run.clone()
            .filter(|other| (other - frame) % period == 0)
            .min_by_key(|other| other.abs_diff(frame))
    }

    /// The sum of the squared window over a tile.
    pub fn window_power(&self) -> f32 {
        (HOP * HOP * self.depth.hop()) as f32
    }
}

/// The squares of two such windows that overlap by half add up to 1.
fn sine_window(position: f32, length: usize) -> f32 {
    (PI * (position + 0.5) / length as f32).sin()
}

fn phasor(cycles: f32) -> [f32; 2] {
    let (sin, cos) = (TAU * cycles.fract()).sin_cos();
    [cos, sin]
}

fn windowed_sum(window: &[f32], phasors: impl Iterator<Item = [f32; 2]>) -> [f32; 2] {
    let terms = window.iter().zip(phasors);
    terms.fold([0.0; 2], |[re, im], (weight, [cos, sin])| [re + weight * cos, im + weight * sin])
}

fn add(a: Frequency, b: Frequency) -> Frequency {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

fn negated(frequency: Frequency) -> Frequency {
    frequency.map(|part| -part)
}

/// The index of the bin that has this frequency's power.
fn bin(depth: Depth, frequency: Frequency) -> usize {
    let [x, y, t] = if frequency[0] < 0 { negated(frequency) } else { frequency };
    // A field has only every other line, so the upper half of the vertical frequencies repeats the
    // lower half, at the opposite temporal frequency.
    let t = t + 4 * y.div_euclid(SIDE as i32);
    let (x, y) = ((x as usize).min(COLUMNS - 1), y.rem_euclid(SIDE as i32) as usize);
    (x * SIDE + y) * depth.fields() + t.rem_euclid(depth.fields() as i32) as usize
}

/// Every frequency in the first `columns` columns, in the order of their bins.
fn frequencies(depth: Depth, columns: i32) -> impl Iterator<Item = Frequency> {
    let times = move |x, y| (0..depth.fields() as i32).map(move |t| [x, y, t]);
    (0..columns).flat_map(move |x| (0..SIDE as i32).flat_map(move |y| times(x, y)))
}

fn neighbours(depth: Depth) -> Vec<[usize; 6]> {
    let later = if depth == Depth::OneField { [0, 1, 0] } else { [0, 0, 1] };
    let steps = [[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], later, negated(later)];
    let around = |frequency| steps.map(|step| bin(depth, add(frequency, step)));
    frequencies(depth, COLUMNS as i32).map(around).collect()
}

/// The vertical and temporal distance from DC to the nearest alias of a frequency.
fn distance(depth: Depth, [_, y, t]: Frequency) -> [i32; 2] {
    let wrapped =
        |value: i32, period: i32| value.rem_euclid(period).min((-value).rem_euclid(period));
    if depth == Depth::OneField {
        return [wrapped(y, 16), 0];
    }
    let aliases = [[y, t], [y + 16, t + 4]].map(|[y, t]| [wrapped(y, 32), wrapped(t, 8)]);
    std::cmp::min_by_key(aliases[0], aliases[1], |&distance| remoteness(distance))
}

/// Chroma spreads about four times as many bins vertically as it does in time.
fn remoteness([y, t]: [i32; 2]) -> i32 {
    y * y + 16 * t * t
}

fn pairs(depth: Depth, centres: &[Frequency], reflection: i32) -> Vec<Pair> {
    let reflected = |[x, y, t]: Frequency| [x, reflection * y, reflection * t];
    let shift = reflected([0, 8, 2]);
    let bin = |frequency| bin(depth, frequency);
    let pair = |offset: Frequency| {
        let offset = reflected(offset);
        let sidebands = [add(centres[0], offset), add(centres[0], negated(offset))];
        let from_centre = |carrier: usize| add(sidebands[0], negated(centres[carrier]));
        let carrier = (0..centres.len())
            .min_by_key(|&carrier| remoteness(distance(depth, from_centre(carrier))))
            .expect("there is a carrier");
        let luma = from_centre(carrier);
        let [y, t] = distance(depth, luma);
        Pair {
            sidebands: sidebands.map(bin),
            inner_neighbours: sidebands.map(|sideband| bin(add(sideband, [-1, 0, 0]))),
            luma: bin(luma),
            shifted: [sidebands[0], sidebands[1], luma].map(|at| bin(add(at, shift))),
            carrier,
            is_near_carrier: luma[0] <= 1 && y <= 2 && t <= 1 && [luma[0], y, t] != [0; 3],
            is_carrier: [luma[0], y, t] == [0; 3],
        }
    };
    // In the carrier's own column, an offset and its opposite give the same pair.
    let is_first = |offset: &Frequency| offset[0] > 0 || bin(*offset) <= bin(negated(*offset));
    frequencies(depth, CARRIER_X).filter(is_first).map(pair).collect()
}
