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

/// Both were fitted on real clips, with noise that was added and with that of a simulated deck.
const LUMA: Tuning = Tuning { matched: 2.0, falls: [2.5, 0.1], ghost: 27.0 };
const CHROMA: Tuning = Tuning { matched: 6.0, falls: [0.08, 0.012], ghost: 200.0 };

struct Neighbour<'a> {
    picture: &'a Prepared,
    motion: Motion,
    /// How well each block of luma matched, once that has been filtered.
    weights: Vec<f32>,
}

impl Neighbour<'_> {
    /// Where a block of one component has moved to. It takes the best vector of the cells that it lies in.
    #[inline(always)]
    fn place<S: Simd>(&self, simd: S, own: &Prepared, component: usize, corner: Corner) -> Corner {
        let [plane, other] = [&own.planes[component], &self.picture.planes[component]];
        let divisor = if component == 0 { 1 } else { CHROMA_DIVISOR };
        let cell = |at: usize, divisor: usize| at.saturating_sub(BORDER) * divisor / SIDE;
        let columns = [STEP - 3, STEP + 2].map(|x| cell(corner[0] + x, divisor));
        let rows = [STEP - 3, STEP + 2].map(|y| cell(corner[1] + y, 1));
        let mut vectors: [Vector; 4] = [[0; 2]; 4];
        for (index, vector) in vectors.iter_mut().enumerate() {
            let [right, down] = self.motion.at(columns[index % 2], rows[index / 2]);
            *vector = [(right + divisor as i16 / 2).div_euclid(divisor as i16), down];
        }
        let mut best = (vectors[0], f32::MAX);
        if vectors[1..] != [vectors[0]; 3] {
            for index in (0..4).filter(|index| !vectors[..*index].contains(&vectors[*index])) {
                let error = if component == 0 {
                    own.search.mismatch(&self.picture.search, corner, vectors[index]) as f32
                } else {
                    let moved = other.moved(corner, vectors[index], SIDE);
                    mean_square_difference(simd, (plane, corner), (other, moved))
                };
                best = if error < best.1 { (vectors[index], error) } else { best };
            }
        }
        other.moved(corner, best.0, SIDE)
    }

    /// Colour is too noisy to show whether it matches, so it is trusted as far as the luma under it does.
    #[inline(always)]
    fn luma_weight(&self, luma: &Plane, corner: Corner) -> f32 {
        let (columns, [x, y]) =
            (luma.width.div_ceil(STEP) + 1, corner.map(|at| (at + STEP - BORDER) / STEP));
        let row = self.weights.get(y * columns..(y + 1) * columns).unwrap_or(&[1.0]);
        let under = &row[(CHROMA_DIVISOR * x).saturating_sub(2).min(row.len() - 1)
            ..row.len().min(CHROMA_DIVISOR * x + 3)];
        (8.0 * under.iter().sum::<f32>() / under.len() as f32).min(1.0)
    }

    /// Whether most of its colour is not this picture's. That shows a cut between two shots whose luma is alike.
    #[inline(always)]
    fn has_other_colours<S: Simd>(&self, simd: S, own: &Prepared, spectra: &[Spectrum]) -> bool {
        let mut counts = [0; 2];
        let noises = [1, 2].map(|it| [&spectra[it].base, &spectra[it].per_colour].map(variance));
        for corner in corners(&own.planes[1]).step_by(13) {
            let mut differs = false;
            for (component, [base, per_colour]) in (1..).zip(noises) {
                let other =
                    (&self.picture.planes[component], self.place(simd, own, component, corner));
                let error = mean_square_difference(simd, (&own.planes[component], corner), other);
                differs |=
                    error > CHROMA.matched * (base + own.colour(component, corner) * per_colour);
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
            let error = mean_square_difference(
                simd,
                (plane, corner),
                (other, self.place(simd, own, 0, corner)),
            );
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
            nearest.push(Neighbour { picture, motion: Motion::find(&own.search, &picture.search, &[]), weights: Vec::new() });
        }
        let mut spectra = Vec::new();
        for component in 0..3 {
            let others = Vec::from_iter(nearest.iter().map(|it| &it.picture.planes[component]));
            let mut noise = Spectrum::measure(simd, &dct, (&own.planes[component], &others), #[inline(always)] |corner, other| nearest[other].place(simd, own, component, corner), |corner| own.colour(component, corner));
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
                neighbours.retain(#[inline(always)] |it| !it.has_other_colours(simd, own, &spectra));
            }
            if variance(&noise.base) <= 1.0 {
                continue;
            }
            let (plane, filter) = (&own.planes[component], BlockFilter::new(if component == 0 { LUMA } else { CHROMA }, &dct, noise));
            changes.resize(plane.width, plane.height);
            changes.samples.fill(0.0);
            for corner in corners(plane) {
                others.clear();
                for it in &neighbours {
                    let most = if component == 0 { 1.0 } else { it.luma_weight(&own.planes[0], corner) };
                    let place = if most > 0.0 { it.place(simd, own, component, corner) } else { corner };
                    others.push((&it.picture.planes[component], place, most));
                }
                filter.run(simd, (plane, corner, own.colour(component, corner)), &mut others, changes);
                for (it, (.., weight)) in neighbours.iter_mut().zip(&others).filter(|_| component == 0) {
                    it.weights.push(*weight);
                }
            }
            // What lies above the narrow chroma's band is only noise, unless there is next to none.
            let kept = if component == 0 { 1.0 } else { 1.0 / (1.0 + variance(&noise.base) / 400_f32.powi(2)) };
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
            weights: Vec::new(),
        };
    }
}
