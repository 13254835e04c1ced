//! Runs every step on every tile.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use crate::features::Analysis;
use crate::gains::{Estimate, share_of_mean};
use crate::geometry::{Geometry, HOP, Pair, SIDE};
use crate::lanes::Complex;
use crate::network::{Activations, BATCH, Network};
use crate::planes::Planes;
use crate::tile::{GROUP_WIDTH, MeanColour, Place, Tile, synthesise};

/// The signal to be separated.
#[derive(Default)]
pub struct Composite {
    pub planes: Planes,
    /// For each row of each field, the phase of the sine that carries U, at the row's first sample.
    pub phases_rad: Vec<f32>,
    /// The noise near the subcarrier's frequency, as the RMS level of white noise that is as dense.
    pub noise_rms: f32,
}

pub struct Transform {
    pub geometry: Geometry,
    pub network: Network,
}

impl Transform {
    /// The samples and rows that are needed before the picture. At least as many must follow it.
    pub const MARGIN: usize = HOP;

    /// The rows and the width of planes that hold a picture of this size with its margins.
    pub fn padded_size(rows: usize, width: usize) -> [usize; 2] {
        [rows.next_multiple_of(HOP) + 2 * HOP, (width + HOP).next_multiple_of(GROUP_WIDTH) + HOP]
    }

    /// Sets `chroma` to the transmitted and the restored chroma, both still modulated. They fade
    /// out in the margins, and over the first and last four fields if a tile has eight.
    pub fn separate(&self, level: Level, composite: &Composite, chroma: &mut [Planes; 2]) {
        let Planes { fields, rows, width, .. } = composite.planes;
        chroma.iter_mut().for_each(|planes| planes.reshape(fields, rows, width));
        dispatch!(level, simd => self.separate_tiles(simd, composite, chroma));
    }

    #[inline(always)]
    fn separate_tiles<S: Simd>(&self, simd: S, composite: &Composite, chroma: &mut [Planes; 2]) {
        let geometry = &self.geometry;
        let mut work = Workspace::new(simd, geometry);
        let mut activations = [Activations::new(simd); 2];
        let mut spectra = [work.analysis.spectrum.clone(), work.analysis.spectrum.clone()];
        for place in Place::all(geometry.depth, &composite.planes) {
            let mut colours = work.analyse(simd, geometry, composite, place);
            for (batch, pairs) in geometry.pairs.as_chunks::<BATCH>().0.iter().enumerate() {
                // A tile has too many rows for the processor to follow by itself. While the network
                // runs, the rows that are written next and read next are fetched, one for each batch.
                if batch < geometry.row_window.len() {
                    let (field, row, end) = (
                        place.field + batch / SIDE,
                        place.row + batch % SIDE,
                        place.x + GROUP_WIDTH,
                    );
                    chroma
                        .iter()
                        .for_each(|planes| planes.prefetch(field, row, place.x + HOP..end + HOP));
                    composite.planes.prefetch(field, row, end + HOP..end + HOP + GROUP_WIDTH);
                }
                if S::f32s::LEN < 16 || (batch | 1) * BATCH >= geometry.inner_pairs {
                    self.find_gains(simd, &work.analysis, batch, &mut activations[batch % 2]);
                } else if batch % 2 == 0 {
                    for (own, at) in (batch..).zip(&mut activations) {
                        self.describe(&work.analysis, own, at);
                    }
                    self.network.run_two(simd, batch, &mut activations);
                }
                for (pair, gains) in pairs.iter().zip(&activations[batch % 2].gains) {
                    if pair.is_carrier {
                        for colour in &mut colours {
                            colour[pair.carrier] =
                                colour[pair.carrier].scaled(share_of_mean(gains));
                        }
                        for spectrum in &mut spectra {
                            spectrum[pair.sidebands[0]] = Complex::zero(simd);
                        }
                        continue;
                    }
                    let Estimate { transmitted, restored, .. } =
                        Estimate::new(&work.analysis.values(pair), gains);
                    store(pair, transmitted, &mut spectra[0]);
                    store(pair, restored, &mut spectra[1]);
                }
            }
            synthesise(simd, geometry, &mut spectra, &colours, place, chroma);
        }
    }

    /// Sets the gains of batch number `batch` of the pairs.
    #[inline(always)]
    pub fn find_gains<S: Simd>(
        &self,
        simd: S,
        analysis: &Analysis<S>,
        batch: usize,
        at: &mut Activations<S>,
    ) {
        if batch * BATCH >= self.geometry.inner_pairs {
            return self.network.fixed_gains(simd, batch, at);
        }
        self.describe(analysis, batch, at);
        self.network.run(simd, batch, at);
    }

    #[inline(always)]
    fn describe<S: Simd>(&self, analysis: &Analysis<S>, batch: usize, at: &mut Activations<S>) {
        for (pair, features) in self.geometry.pairs[batch * BATCH..].iter().zip(&mut at.features) {
            analysis.describe(&self.geometry, pair, features);
        }
    }
}

#[inline(always)]
fn store<S: Simd>(pair: &Pair, [upper, lower]: [Complex<S>; 2], spectrum: &mut [Complex<S>]) {
    if pair.is_one_bin() {
        spectrum[pair.sidebands[0]] = (upper + lower.conj()).scaled(0.5);
    } else {
        (spectrum[pair.sidebands[0]], spectrum[pair.sidebands[1]]) = (upper, lower.conj());
    }
}

/// The buffers for analysing one group of tiles.
pub struct Workspace<S: Simd> {
    pub tile: Tile<S>,
    pub analysis: Analysis<S>,
}

impl<S: Simd> Workspace<S> {
    #[inline(always)]
    pub fn new(simd: S, geometry: &Geometry) -> Self {
        Self { tile: Tile::new(simd, geometry), analysis: Analysis::new(simd, geometry) }
    }

    /// Analyses the tiles at `place`. Returns the mean transmitted and restored colours.
    #[inline(always)]
    pub fn analyse(
        &mut self,
        simd: S,
        geometry: &Geometry,
        composite: &Composite,
        place: Place,
    ) -> [MeanColour<S>; 2] {
        let u_mirror = Complex::splat(simd, u_mirror(geometry, composite, place));
        self.tile.load(&composite.planes, place);
        let transmitted = self.tile.remove_means(geometry);
        self.tile.analyse(geometry, &mut self.analysis.spectrum);
        let scale = 0.5 * geometry.window_sum / geometry.window_power().sqrt();
        for (&bin, colour) in geometry.carrier_bins.iter().zip(transmitted) {
            self.analysis.spectrum[bin] = colour.scaled(scale);
        }
        self.analysis.measure(geometry, composite.noise_rms, u_mirror);
        let mut restored = transmitted;
        if geometry.alternates_v() {
            // Whatever is off a carrier's axis is a phase error, which would show as Hanover bars.
            restored[0] = (restored[0] + u_mirror * restored[0].conj()).scaled(0.5);
            restored[1] = (restored[1] - u_mirror * restored[1].conj()).scaled(0.5);
        }
        [transmitted, restored]
    }
}

/// The square of the U carrier's phasor, averaged over the middle rows of the tiles at `place`.
fn u_mirror(geometry: &Geometry, composite: &Composite, place: Place) -> [f32; 2] {
    let (mut re, mut im) = (0.0, 0.0);
    let field = geometry.depth.fields() / 2;
    let phases = &composite.phases_rad[(place.field + field) * composite.planes.rows + place.row..];
    for (phase_rad, [cos, sin]) in phases.iter().zip(&geometry.carriers[0][field * SIDE..][..SIDE])
    {
        // A sine is a quarter of a cycle behind the phasor of the same phase, so its square is
        // negated.
        let (found_sin, found_cos) = (2.0 * phase_rad).sin_cos();
        let (nominal_cos, nominal_sin) = (cos * cos - sin * sin, 2.0 * cos * sin);
        re -= found_cos * nominal_cos + found_sin * nominal_sin;
        im -= found_sin * nominal_cos - found_cos * nominal_sin;
    }
    let length = re.hypot(im).max(f32::MIN_POSITIVE);
    [re / length, im / length]
}
