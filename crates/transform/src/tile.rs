//! From samples to a tile's spectrum, and back.
//!
//! A tile's mean brightness and mean colour are taken out first, and the colour is put back as a
//! whole. A flat area therefore stays flat, and no tile pattern can show in it.

use fearless_simd::prelude::*;

use crate::Planes;
use crate::fft::{fft8, fft16};
use crate::geometry::{COLUMNS, Depth, Geometry, HOP, SIDE};
use crate::lanes::{Complex, LANES, Real, transposed};

/// The samples from the start of one group of eight tiles, side by side, to the start of the next.
pub const GROUP_WIDTH: usize = LANES * HOP;

/// Where the first of eight tiles starts.
#[derive(Clone, Copy)]
pub struct Place {
    pub field: usize,
    pub row: usize,
    pub x: usize,
}

impl Place {
    /// Every group of tiles that fits in `planes`.
    pub fn all(depth: Depth, planes: &Planes) -> impl Iterator<Item = Self> + use<> {
        let Planes { fields, rows, width, .. } = *planes;
        let starts = |length: usize, size: usize, hop: usize| (0..=length - size).step_by(hop);
        starts(fields, depth.fields(), depth.hop()).flat_map(move |field| {
            starts(rows, SIDE, HOP).flat_map(move |row| {
                starts(width, GROUP_WIDTH + HOP, GROUP_WIDTH).map(move |x| Self { field, row, x })
            })
        })
    }
}

/// The amplitude of each carrier, averaged over a tile.
pub type MeanColour<S> = [Complex<S>; 2];

/// The samples of a tile, row by row.
pub struct Tile<S: Simd> {
    simd: S,
    rows: Vec<[Real<S>; SIDE]>,
}

impl<S: Simd> Tile<S> {
    #[inline(always)]
    pub fn new(simd: S, geometry: &Geometry) -> Self {
        Self { simd, rows: vec![[Real::splat(simd, 0.0); SIDE]; geometry.row_window.len()] }
    }

    #[inline(always)]
    pub fn load(&mut self, planes: &Planes, place: Place) {
        for (index, row) in self.rows.iter_mut().enumerate() {
            let samples = planes.row(place.field + index / SIDE, place.row + index % SIDE);
            let blocks = samples[place.x..][..GROUP_WIDTH + HOP].as_chunks::<HOP>().0;
            let mut halves = [Real::splat(self.simd, 0.0); LANES];
            for lane in 0..LANES {
                halves[lane] = Real::load_array_ref(self.simd, &blocks[lane]);
            }
            // A tile's right half is the next tile's left half.
            for (x, left) in transposed(halves).into_iter().enumerate() {
                (row[x], row[HOP + x]) = (left, left.slide::<1>(blocks[LANES][x]));
            }
        }
    }

    /// The sums of the samples, and of their products with each carrier, under the window raised
    /// to `POWER`.
    #[inline(always)]
    pub fn sums<const POWER: i32>(&self, geometry: &Geometry) -> (Real<S>, MeanColour<S>) {
        let simd = self.simd;
        let (mut brightness, mut colour) = (Real::splat(simd, 0.0), [Complex::zero(simd); 2]);
        for (index, row) in self.rows.iter().enumerate() {
            let mut sums = [Real::splat(simd, 0.0); 4];
            for x in 0..SIDE {
                sums[x % 4] = row[x].mul_add(geometry.column_window[x].powi(POWER), sums[x % 4]);
            }
            let weight = geometry.row_window[index].powi(POWER);
            brightness += (sums[0] + sums[1] + sums[2] + sums[3]) * weight;
            let chroma = Complex { re: sums[0] - sums[2], im: sums[3] - sums[1] }.scaled(weight);
            for (colour, carrier) in colour.iter_mut().zip(&geometry.carriers) {
                *colour = *colour + chroma * Complex::splat(simd, carrier[index]).conj();
            }
        }
        (brightness, colour)
    }

    #[inline(always)]
    pub fn remove_means(&mut self, geometry: &Geometry) -> MeanColour<S> {
        let simd = self.simd;
        let (brightness, mut colour) = self.sums::<1>(geometry);
        let brightness = brightness * (1.0 / geometry.window_sum);
        for (colour, leak) in colour.iter_mut().zip(&geometry.brightness_leaks) {
            *colour = colour
                .plus(-brightness, Complex::splat(simd, *leak))
                .scaled(2.0 / geometry.window_sum);
        }
        for (index, row) in self.rows.iter_mut().enumerate() {
            let cycle = modulated(simd, geometry, &colour, index);
            for x in 0..SIDE {
                row[x] -= cycle[x % 4] + brightness;
            }
        }
        colour
    }

    /// Windows and transforms the tile. White noise has the same power in a bin as in a sample.
    #[inline(always)]
    pub fn analyse(&self, geometry: &Geometry, spectrum: &mut [Complex<S>]) {
        let (simd, fields) = (self.simd, geometry.depth.fields());
        let scale = 0.5 / geometry.window_power().sqrt();
        // Two real rows go through one complex transform.
        for (index, [upper, lower]) in self.rows.as_chunks().0.iter().enumerate() {
            let (field, row) = (2 * index / SIDE, 2 * index % SIDE);
            let mut both = [Complex::zero(simd); SIDE];
            for x in 0..SIDE {
                both[x] = Complex { re: upper[x], im: lower[x] }.scaled(geometry.column_window[x]);
            }
            let both = fft16(both);
            let windows = &geometry.row_window[2 * index..][..2];
            for x in 0..COLUMNS {
                let (positive, negative) = (both[x], both[(SIDE - x) % SIDE].conj());
                let at = (x * SIDE + row) * fields + field;
                spectrum[at] = (positive + negative).scaled(scale * windows[0]);
                spectrum[at + fields] =
                    (positive - negative).times_minus_i().scaled(scale * windows[1]);
            }
        }
        for column in spectrum.chunks_exact_mut(SIDE * fields) {
            transform_down::<S, false>(simd, geometry, column);
            transform_in_time::<S, false>(geometry, column);
        }
    }
}

/// One cycle of the subcarrier that carries `colour`, on the tile's row `index`.
#[inline(always)]
fn modulated<S: Simd>(
    simd: S,
    geometry: &Geometry,
    colour: &MeanColour<S>,
    index: usize,
) -> [Real<S>; 4] {
    let mut sum = Complex::zero(simd);
    for (colour, carrier) in colour.iter().zip(&geometry.carriers) {
        sum = sum + *colour * Complex::splat(simd, carrier[index]);
    }
    [sum.re, -sum.im, -sum.re, sum.im]
}

/// Transforms each field of one column of the spectrum vertically. A second field is half a row
/// lower than a first, which is allowed for after a forward transform and before an inverse one.
#[inline(always)]
fn transform_down<S: Simd, const IS_INVERSE: bool>(
    simd: S,
    geometry: &Geometry,
    column: &mut [Complex<S>],
) {
    let fields = geometry.depth.fields();
    for field in 0..fields {
        let mut down = [Complex::zero(simd); SIDE];
        for y in 0..SIDE {
            down[y] = column[y * fields + field];
            if IS_INVERSE && field % 2 == 1 {
                down[y] = down[y] * Complex::splat(simd, geometry.half_row[y]);
            }
        }
        let mut down = fft16(down);
        for y in 0..SIDE {
            if !IS_INVERSE && field % 2 == 1 {
                down[y] = down[y] * Complex::splat(simd, geometry.half_row[y]);
            }
            column[y * fields + field] = down[y];
        }
    }
}

/// Transforms one column of the spectrum in time. An inverse transform starts here, so this is where
/// the real and imaginary parts are exchanged.
#[inline(always)]
fn transform_in_time<S: Simd, const IS_INVERSE: bool>(
    geometry: &Geometry,
    column: &mut [Complex<S>],
) {
    for bins in column.as_chunks_mut::<8>().0 {
        let mut times = *bins;
        if IS_INVERSE {
            for bin in &mut times {
                *bin = bin.exchanged();
            }
        }
        *bins = if geometry.depth == Depth::EightFields { fft8(times) } else { times };
    }
}

/// Turns two spectra back into samples, windows them again, and adds them to `outputs` with their
/// mean colours. The spectra are overwritten. The places must come in the order of [`Place::all`], since
/// the first tile to reach a sample replaces it, which saves clearing the outputs.
#[inline(always)]
pub fn synthesise<S: Simd>(
    simd: S,
    geometry: &Geometry,
    spectra: &mut [Vec<Complex<S>>; 2],
    colours: &[MeanColour<S>; 2],
    place: Place,
    outputs: &mut [Planes; 2],
) {
    let fields = geometry.depth.fields();
    for spectrum in spectra.iter_mut() {
        // The first column is DC, which has no chroma.
        for column in spectrum.chunks_exact_mut(SIDE * fields).skip(1) {
            transform_in_time::<S, true>(geometry, column);
            transform_down::<S, true>(simd, geometry, column);
        }
    }
    let scale = geometry.window_power().sqrt() / (SIDE * SIDE * fields) as f32;
    for (index, &row_window) in geometry.row_window.iter().enumerate() {
        let (field, row) = (index / SIDE, index % SIDE);
        // The two real outputs come from one complex transform. The parts are still exchanged.
        let mut both = [Complex::zero(simd); SIDE];
        for x in 1..COLUMNS {
            let at = (x * SIDE + row) * fields + field;
            let (first, second) = (spectra[0][at], spectra[1][at].times_minus_i());
            (both[x], both[SIDE - x]) = (first + second, (second - first).conj());
        }
        let both = fft16(both);
        for (which, output) in outputs.iter_mut().enumerate() {
            let cycle = modulated(simd, geometry, &colours[which], index);
            let mut samples = [Real::splat(simd, 0.0); SIDE];
            for x in 0..SIDE {
                let window = row_window * geometry.column_window[x];
                let detail = if which == 0 { both[x].im } else { both[x].re };
                samples[x] = detail.mul_add(scale * window, cycle[x % 4] * (window * window));
            }
            let output = output.row_mut(place.field + field, place.row + row);
            // The blocks before `fresh` hold what the tiles above, before or to the left have added.
            let is_shared = (place.row > 0 && row < HOP)
                || (place.field > 0 && field < fields - geometry.depth.hop());
            let fresh = if is_shared { LANES + 1 } else { usize::from(place.x > 0) };
            add_row(simd, &samples, fresh, &mut output[place.x..][..GROUP_WIDTH + HOP]);
        }
    }
}

#[inline(always)]
fn add_row<S: Simd>(simd: S, samples: &[Real<S>; SIDE], fresh: usize, output: &mut [f32]) {
    let blocks = output.as_chunks_mut::<HOP>().0;
    let halves = samples.as_chunks::<HOP>().0;
    let (left, right) = (transposed(halves[0]), transposed(halves[1]));
    // A tile's right half falls on the next tile's left half.
    for (lane, block) in blocks[..=LANES].iter_mut().enumerate() {
        let sum = match lane {
            0 => left[0],
            LANES => right[LANES - 1],
            _ => left[lane] + right[lane - 1],
        };
        let total = if lane < fresh { Real::load_array_ref(simd, block) + sum } else { sum };
        total.store_array(block);
    }
}
