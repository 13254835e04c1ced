//! Takes the noise out of one picture, with the help of those around it.

use fearless_simd::{Simd, dispatch};

use super::blocks::{BlockFilter, Tuning, corners, mean_square_difference};
use super::dct::Dct;
use super::motion::{Motion, SearchPicture, Vector};
use super::plane::{BORDER, CHROMA_DIVISOR, Corner, Plane, SIDE, STEP};
use super::spectrum::{Spectrum, variance};
use tbcforge_core::dsp::Cpu;
use tbcforge_core::picture::{Picture, PixelFormat};

/// A picture in the forms that the filter reads. Each is made once, and serves several others.
#[derive(Default)]
pub struct Prepared {
    planes: [Plane; 3],
    search: SearchPicture,
}

impl Prepared {
    /// The power of the colour in a block of chroma. Luma's noise does not depend on it.
    #[inline(always)]
    fn colour(&self, component: usize, [x, y]: Corner) -> f32 {
        let (mut sum, stride) = (0.0, self.planes[1].stride());
        for plane in self.planes[1..].iter().filter(|_| component > 0) {
            for [right, down] in [[4, 4], [11, 5], [4, 11], [11, 10]] {
                sum += (plane.samples[(y + down) * stride + x + right]
                    - PixelFormat::C_ZERO as f32)
                    .powi(2);
            }
        }
        sum / 4.0
    }

    pub fn load(&mut self, picture: &Picture) {
        dispatch!(Cpu::chosen().level(), _ => {
            for (component, plane) in self.planes.iter_mut().enumerate() {
                plane.load(picture, component);
            }
            self.search.load(&self.planes[0]);
        });
    }
}

/// How much of what looks like noise is taken for it.
#[derive(Clone, Copy)]
pub struct Limits {
    /// It multiplies the noise's amplitude.
    pub strength: f32,
    /// The most variance that each component's noise can have.
    pub variances: [f32; 3],
}

/// Both were fitted on real clips, with noise that was added and with that of a simulated deck. Chroma
/// would score 0.5 dB more there with a laxer `ghost`, but colour that moves over flat luma would then smear.
const LUMA: Tuning = Tuning {
    matched: 2.0,
    falls: [1.1, 0.01],
    ghost: 25.0,
    ghost_beside: 1.0,
    mismatch: 0.067,
    evidence: [0.026, 0.027, 0.035, 0.03],
    doubt: 0.5,
    trust: 0.48,
    half_detail: 2.2,
};
const CHROMA: Tuning = Tuning {
    matched: 1.5,
    falls: [0.05, 0.002],
    ghost: 150.0,
    ghost_beside: 0.5,
    mismatch: 0.26,
    evidence: [0.024, 0.012, 0.027, 0.02],
    doubt: 1.0,
    trust: 0.57,
    half_detail: 0.9,
};

struct Neighbour<'a> {
    picture: &'a Prepared,
    motion: Motion,
    /// Where each block of luma went, and how well it matched there, once the luma has been filtered.
    matches: Vec<(Corner, f32)>,
}

impl Neighbour<'_> {
    /// Where a block of one component has moved to. Of the vectors of the cells that it lies in, it takes
    /// the one that suits the luma best.
    #[inline(always)]
    fn place(&self, own: &Prepared, component: usize, corner: Corner) -> Corner {
        let divisor = if component == 0 { 1 } else { CHROMA_DIVISOR };
        let middle = [(corner[0] + STEP - BORDER) * divisor, corner[1] + STEP - BORDER];
        let [columns, rows] = middle.map(|at| [at.saturating_sub(3) / SIDE, (at + 2) / SIDE]);
        let mut vectors: [Vector; 4] = [[0; 2]; 4];
        for (index, vector) in vectors.iter_mut().enumerate() {
            *vector = self.motion.at(columns[index % 2], rows[index / 2]);
        }
        let mut best = (vectors[0], u32::MAX);
        if vectors[1..] != [vectors[0]; 3] {
            let in_luma = middle.map(|at| at + BORDER - STEP);
            for index in (0..4).filter(|index| !vectors[..*index].contains(&vectors[*index])) {
                let error = own.search.mismatch(&self.picture.search, in_luma, vectors[index]);
                best = if error < best.1 { (vectors[index], error) } else { best };
            }
        }
        let [right, down] = best.0;
        self.picture.planes[component].moved(corner, [right / divisor as i16, down], SIDE)
    }

    /// Where a block of chroma has moved to, and the most weight that it may have. Colour is too noisy to
    /// show either, so it follows the luma under it.
    #[inline(always)]
    fn by_luma(&self, own: &Prepared, corner: Corner) -> (Corner, f32) {
        let (columns, [x, y]) =
            (own.planes[0].width.div_ceil(STEP) + 1, corner.map(|at| (at + STEP - BORDER) / STEP));
        let Some(row) = self.matches.get(y * columns..(y + 1) * columns) else {
            return (self.place(own, 1, corner), 1.0);
        };
        let middle = (CHROMA_DIVISOR * x).min(columns - 1);
        let under = &row[middle.saturating_sub(1)..columns.min(middle + 2)];
        let weight = under.iter().map(|(_, weight)| weight).sum::<f32>() / under.len() as f32;
        let [left, top] = row[middle].0;
        let right = (left as i16 - (BORDER - STEP + middle * STEP) as i16) / CHROMA_DIVISOR as i16;
        (own.planes[1].moved([corner[0], top], [right, 0], SIDE), (5.0 * weight).min(1.0))
    }

    /// Whether most of its colour is not this picture's. That shows a cut between two shots whose luma is alike.
    #[inline(always)]
    fn has_other_colours<S: Simd>(&self, simd: S, own: &Prepared, spectra: &[Spectrum]) -> bool {
        /// As a multiple of the noise.
        const MOST_ERROR: f32 = 6.0;
        /// A worn tape's colour also flickers from frame to frame, by up to 2 % of its range.
        const FLICKER: f32 = 0.02 * PixelFormat::Y_RANGE as f32;
        let mut counts = [0; 2];
        let noises = [1, 2].map(|it| [&spectra[it].base, &spectra[it].per_colour].map(variance));
        for corner in corners(&own.planes[1]).step_by(29) {
            let mut differs = false;
            for (component, [base, per_colour]) in (1..).zip(noises) {
                let other = (&self.picture.planes[component], self.place(own, component, corner));
                let error = mean_square_difference(simd, (&own.planes[component], corner), other);
                differs |= error
                    > MOST_ERROR * (base + own.colour(component, corner) * per_colour)
                        + FLICKER * FLICKER;
            }
            counts[usize::from(differs)] += 1;
        }
        counts[1] > counts[0]
    }

    /// Whether most of the picture's detail has no match in this one. Flat parts would match across a cut.
    #[inline(always)]
    fn is_other_shot<S: Simd>(&self, simd: S, own: &Prepared, noise: f32) -> bool {
        let ([plane, other], mut counts) = ([&own.planes[0], &self.picture.planes[0]], [0; 2]);
        for corner in corners(plane).step_by(37) {
            let detail =
                mean_square_difference(simd, (plane, corner), (plane, corner.map(|at| at + STEP)));
            let error =
                mean_square_difference(simd, (plane, corner), (other, self.place(own, 0, corner)));
            if detail > 8.0 * noise {
                counts[usize::from(error > 0.6 * detail)] += 1;
            }
        }
        counts[1] > counts[0] + 4
    }
}

/// `picture` holds the noisy picture that `own` was made from. Each side lists its nearest picture first.
pub fn denoise(
    own: &Prepared,
    sides: [&[&Prepared]; 2],
    limits: Limits,
    changes: &mut Plane,
    picture: &mut Picture,
) {
    let dct = Dct::new();
    dispatch!(Cpu::chosen().level(), simd => {
        let mut nearest = Vec::new();
        for picture in sides.iter().filter_map(|side| side.first()) {
            nearest.push(Neighbour { picture, motion: Motion::find(&own.search, &picture.search, &[]), matches: Vec::new() });
        }
        let mut spectra = Vec::new();
        for component in 0..3 {
            let others = Vec::from_iter(nearest.iter().map(|it| &it.picture.planes[component]));
            let mut noise = Spectrum::measure(simd, &dct, (&own.planes[component], &others), #[inline(always)] |corner, other| nearest[other].place(own, component, corner), |corner| own.colour(component, corner));
            let allowed = (limits.variances[component] / variance(&noise.base).max(1.0)).min(1.0);
            noise.scale(allowed * limits.strength.powi(2));
            spectra.push(noise);
        }
        let mut neighbours = Vec::new();
        for (first, side) in nearest.into_iter().zip(sides.into_iter().filter(|side| !side.is_empty())) {
            follow(simd, own, (first, side), variance(&spectra[0].base), &mut neighbours);
        }
        let mut others = Vec::new();
        for (component, noise) in spectra.iter().enumerate() {
            if component == 1 {
                // A closure that `retain` called would be compiled without the vector instructions.
                for it in std::mem::take(&mut neighbours) {
                    if !it.has_other_colours(simd, own, &spectra) {
                        neighbours.push(it);
                    }
                }
            }
            if variance(&noise.base) <= 1.0 {
                continue;
            }
            let (plane, tuning) = (&own.planes[component], if component == 0 { LUMA } else { CHROMA });
            let detail = noise.signal_to_noise(simd, &dct, plane, |corner| own.colour(component, corner));
            let filter = BlockFilter::new(tuning, &dct, noise, &detail);
            changes.resize(plane.width, plane.height);
            changes.samples.fill(0.0);
            for corner in corners(plane) {
                others.clear();
                for it in &neighbours {
                    let (place, most) = if component == 0 { (it.place(own, 0, corner), 1.0) } else { it.by_luma(own, corner) };
                    others.push((&it.picture.planes[component], place, most));
                }
                filter.run(simd, (plane, corner, own.colour(component, corner)), &mut others, changes);
                for (it, (_, place, weight)) in neighbours.iter_mut().zip(&others).filter(|_| component == 0) {
                    it.matches.push((*place, *weight));
                }
            }
            // What lies above the narrow chroma's band is only noise, unless there is next to none.
            let kept = if component == 0 { 1.0 } else { 1.0 / (1.0 + variance(&noise.base) / 50_f32.powi(2)) };
            if component > 0 {
                changes.samples.iter_mut().zip(&plane.samples).for_each(|(change, level)| *change += (1.0 - kept) * level);
                changes.fill_border();
            }
            changes.add_to(picture, component, kept);
        }
    });
}

/// Adds the pictures on one side, as far as the next cut.
#[inline(always)]
fn follow<'a, S: Simd>(
    simd: S,
    own: &Prepared,
    (mut next, side): (Neighbour<'a>, &[&'a Prepared]),
    noise: f32,
    neighbours: &mut Vec<Neighbour<'a>>,
) {
    let mut motions = Vec::new();
    while !next.is_other_shot(simd, own, noise) {
        motions.push(next.motion.clone());
        neighbours.push(next);
        let Some(picture) = side.get(motions.len()) else { return };
        next = Neighbour {
            picture,
            motion: Motion::find(&own.search, &picture.search, &motions),
            matches: Vec::new(),
        };
    }
}
