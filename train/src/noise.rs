//! The noise of discs and tapes.

use std::f32::consts::FRAC_PI_2;

use tbcforge::unstable::Random;
use tbcforge_transform::Input;

use crate::chance::Chance;
use crate::channel::{Row, hann};

/// Indexes of [`NoiseTables`]' spectra. White is listed more often, as the commonest.
const WHITE: usize = 0;
const COMPOSITE_SHAPES: [usize; 5] = [WHITE, WHITE, 1, 2, 3];
const CHROMA_SHAPES: [usize; 6] = [WHITE, WHITE, 1, 4, 5, 6];

#[derive(Default)]
pub struct Noise {
    shape: usize,
    /// Its level in the picture, as the decoder would measure it if it could.
    rms: f32,
    /// Its level as the decoder measures it on the back porch.
    pub measured_rms: f32,
    /// If it has been through a tape decoder's comb filter, the rows between that filter's taps.
    comb_rows: Option<usize>,
}

impl Noise {
    pub fn choose(input: Input, alternates_v: bool, random: &mut Random) -> Self {
        let shape = random.choose(if input == Input::Chroma {
            &CHROMA_SHAPES[..]
        } else {
            &COMPOSITE_SHAPES
        });
        let rms = 10_f64.powf(random.between(22.0, 54.0) / -20.0);
        // A real picture has up to 5 dB more noise than its back porch, since FM's noise grows with
        // brightness and a tape's grows with saturation.
        let least_share = if shape == WHITE { 0.8 } else { 0.55 };
        let is_combed = input == Input::Chroma && shape != WHITE && random.chance(0.7);
        Self {
            shape,
            rms: rms as f32,
            measured_rms: (rms * random.scale_between(least_share, 1.15)) as f32,
            comb_rows: is_combed.then_some(if alternates_v { 2 } else { 1 }),
        }
    }
}

/// Long runs of noise of each spectrum, each of which the decoder would measure as 1.
pub struct NoiseTables(Vec<Vec<f32>>);

impl NoiseTables {
    pub fn new(random: &mut Random) -> Self {
        let white: Vec<_> = (0..1 << 17).map(|_| random.normal() as f32).collect();
        let filter = |input: &[f32], taps: &[f32]| -> Vec<f32> {
            let output = |around: &[f32]| around.iter().zip(taps).map(|(a, b)| a * b).sum();
            input.windows(taps.len()).map(output).collect()
        };
        // FM's noise rises with frequency, until the demodulator's filter cuts it off. A tape's
        // chroma has noise only within its own narrow band.
        let shapes = [
            vec![1.0],
            vec![-0.3, 0.05, 0.75, 0.05, -0.3],
            vec![-0.25, 0.3, 0.8, 0.3, -0.25],
            vec![-0.1, -0.25, 0.8, -0.25, -0.1],
            hann(8.0, FRAC_PI_2),
            hann(13.0, FRAC_PI_2),
            hann(20.0, FRAC_PI_2),
        ];
        let table = |taps: &Vec<f32>| {
            let noise = filter(&white, taps);
            // This is the band that `colour_noise_rms` measures.
            let band = filter(&noise, &[-1.0, 0.0, 2.0, 0.0, -1.0]);
            let power = band.iter().map(|level| level * level).sum::<f32>() / band.len() as f32;
            noise.iter().map(|level| level / (power / 6.0).sqrt()).collect()
        };
        Self(shapes.iter().map(table).collect())
    }

    fn row(&self, shape: usize, random: &mut Random) -> &Row {
        let table = &self.0[shape];
        table[random.below(table.len() * 7 / 8)..].first_chunk().expect("the table is long")
    }

    pub fn white(&self, random: &mut Random) -> &Row {
        self.row(WHITE, random)
    }

    /// The noise on each of `rows` rows of one field.
    pub fn field(&self, noise: &Noise, rows: usize, random: &mut Random) -> Vec<Row> {
        let apart = noise.comb_rows.unwrap_or(0);
        let plain: Vec<_> = (0..rows + 2 * apart).map(|_| self.row(noise.shape, random)).collect();
        let weights =
            if apart == 0 { [1.0, 0.0] } else { [2.0, -1.0].map(|tap| tap / 6_f32.sqrt()) };
        let [middle, outer] = weights.map(|weight| weight * noise.rms);
        let row = |row: usize| {
            let [above, own, below] = [0, 1, 2].map(|tap| plain[row + tap * apart]);
            std::array::from_fn(|x| middle * own[x] + outer * (above[x] + below[x]))
        };
        (0..rows).map(row).collect()
    }
}
