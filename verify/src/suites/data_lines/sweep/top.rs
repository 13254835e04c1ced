//! The top rows of a field, and the distortions that the sweep can apply to them.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use tbcforge::tbc::{FieldMetadata, System};
use tbcforge::unstable::Random;

/// Every code starts after this, and the burst ends before it.
const DATA_START_US: f64 = 8.3;
/// About where the codes start, which a change of bit rate leaves in place.
const PIVOT_US: f64 = 11.0;

#[derive(Clone)]
pub struct FieldTop {
    pub system: System,
    /// In IRE, from line 1. Each starts at 0H.
    pub rows: Vec<Vec<f64>>,
    pub truth: FieldMetadata,
    /// The line that has the timecode.
    pub vitc_line: usize,
}

/// Two numbers from the normal distribution (Marsaglia and Bray, 1964).
fn normal_pair(random: &mut Random) -> [f64; 2] {
    loop {
        let (x, y) = (2.0 * random.unit() - 1.0, 2.0 * random.unit() - 1.0);
        let square = x * x + y * y;
        if square > 0.0 && square < 1.0 {
            let scale = (-2.0 * square.ln() / square).sqrt();
            return [x * scale, y * scale];
        }
    }
}

impl FieldTop {
    pub fn samples_per_us(&self) -> f64 {
        self.system.sample_rate_hz() / 1e6
    }

    /// The lines that may carry data.
    pub fn lines(&self) -> Range<usize> {
        if self.system.lines() == 625 { 6..23 } else { 10..22 }
    }

    pub fn each_row(&mut self, mut change: impl FnMut(&mut Vec<f64>)) {
        let first = self.lines().start - 1;
        self.rows[first..].iter_mut().for_each(&mut change);
    }

    /// Changes every sample, sync included. `change` is given the time in µs and the level.
    pub fn map(&mut self, mut change: impl FnMut(f64, f64) -> f64) {
        let rate = self.samples_per_us();
        self.each_row(|row| {
            row.iter_mut().enumerate().for_each(|(x, ire)| *ire = change(x as f64 / rate, *ire));
        });
    }

    /// Changes the samples between the burst and the front porch. `change` is given the time in µs
    /// and the level.
    pub fn map_data(&mut self, mut change: impl FnMut(f64, f64) -> f64) {
        let data_us = DATA_START_US..self.system.line_period_s() * 1e6 - 0.6;
        self.map(|t_us, ire| if data_us.contains(&t_us) { change(t_us, ire) } else { ire });
    }

    /// Moves the codes and lengthens their bits, while sync stays put.
    pub fn retime(&mut self, delay_us: f64, stretch: f64) {
        // A caption's second character is not sent at all if its seventh bit is past the line's
        // end.
        let line_us = self.system.line_period_s() * 1e6;
        let seventh_bit_us = PIVOT_US + delay_us + (10.5 + 0.75 * line_us - PIVOT_US) * stretch;
        if let Some([_, second]) =
            self.truth.caption.as_mut().filter(|_| seventh_bit_us > line_us - 0.7)
        {
            *second = -1;
        }
        let rate = self.samples_per_us();
        self.each_row(|row| {
            let (before, end) = (row.clone(), (row.len() - 10) as f64);
            for (x, ire) in row.iter_mut().enumerate().take(end as usize) {
                let from = (x as f64 - (PIVOT_US + delay_us) * rate) / stretch + PIVOT_US * rate;
                let is_data = (DATA_START_US * rate..end).contains(&from);
                let (whole, part) = (from as usize, from.fract());
                let moved = if is_data {
                    before[whole] * (1.0 - part) + before[whole + 1] * part
                } else {
                    0.0
                };
                *ire = moved + if (x as f64) < DATA_START_US * rate { *ire } else { 0.0 };
            }
        });
    }

    /// Moves whole lines, sync included.
    pub fn rotate(&mut self, delay_us: f64) {
        let samples = (delay_us * self.samples_per_us()).round() as isize;
        self.each_row(|row| {
            let by = samples.rem_euclid(row.len() as isize);
            row.rotate_right(by as usize);
        });
    }

    /// A Gaussian low-pass filter that is 3 dB down at `megahertz`.
    pub fn blur(&mut self, megahertz: f64) {
        let taps = self.gaussian(megahertz);
        self.each_row(|row| *row = convolve(row, &taps));
    }

    fn gaussian(&self, megahertz: f64) -> Vec<f64> {
        let sigma = 2_f64.ln().sqrt() / (TAU * megahertz) * self.samples_per_us();
        let reach = (3.0 * sigma).ceil() as i32;
        let taps = (-reach..=reach).map(|x| (-0.5 * (f64::from(x) / sigma).powi(2)).exp());
        let total: f64 = taps.clone().sum();
        taps.map(|tap| tap / total).collect()
    }

    /// A one-pole low-pass filter, which leaves a tail after each edge.
    pub fn smear(&mut self, time_constant_us: f64) {
        let share = 1.0 - (-1.0 / (time_constant_us * self.samples_per_us())).exp();
        self.each_row(|row| {
            let mut level = 0.0;
            for ire in row {
                level += share * (*ire - level);
                *ire = level;
            }
        });
    }

    /// A two-pole low-pass filter that rings at `megahertz`.
    pub fn ring(&mut self, megahertz: f64, quality: f64) {
        let angle = TAU * megahertz / self.samples_per_us();
        let radius = (-angle / (2.0 * quality)).exp();
        let (a, b) = (2.0 * radius * angle.cos(), -radius * radius);
        self.each_row(|row| {
            let mut last = [0.0; 2];
            for ire in row {
                *ire = (1.0 - a - b) * *ire + a * last[0] + b * last[1];
                last = [*ire, last[0]];
            }
        });
    }

    pub fn echo(&mut self, delay_us: f64, share: f64) {
        let delay = (delay_us * self.samples_per_us()) as usize;
        self.each_row(|row| {
            (delay..row.len()).rev().for_each(|x| row[x] += share * row[x - delay])
        });
    }

    /// Noise of this RMS level, up to about `megahertz`.
    pub fn add_noise(&mut self, ire: f64, megahertz: f64, random: &mut Random) {
        let taps = self.gaussian(megahertz);
        let gain = ire / taps.iter().map(|tap| tap * tap).sum::<f64>().sqrt();
        self.each_row(|row| {
            let pairs = Vec::from_iter((0..row.len().div_ceil(2)).map(|_| normal_pair(random)));
            let white = &pairs.as_flattened()[..row.len()];
            row.iter_mut()
                .zip(convolve(white, &taps))
                .for_each(|(ire, noise)| *ire += gain * noise);
        });
    }

    /// Adds a dropout of `length_us` at level `ire` to each line, at a random position.
    pub fn drop_out(&mut self, length_us: f64, ire: f64, random: &mut Random) {
        let rate = self.samples_per_us();
        self.each_row(|row| {
            let start = ((9.0 + 50.0 * random.unit()) * rate) as usize;
            row[start..][..(length_us * rate) as usize].fill(ire);
        });
    }

    /// Takes every code away.
    pub fn clear(&mut self) {
        self.map_data(|_, _| 0.0);
        self.truth = FieldMetadata::default();
    }

    /// Fills each line with random bits after the run-in and framing code that teletext has.
    pub fn fill_with_data(&mut self, megabits: f64, high_ire: f64, random: &mut Random) {
        self.clear();
        let rate = self.samples_per_us();
        self.each_row(|row| {
            let framing = (0..24).map(|bit| 0x27_5555 >> bit & 1 == 1);
            let bits: Vec<_> = framing.chain((0..400).map(|_| random.below(2) == 1)).collect();
            for x in (10.3 * rate) as usize..(62.0 * rate) as usize {
                row[x] = high_ire
                    * f64::from(u8::from(bits[((x as f64 / rate - 10.3) * megabits) as usize]));
            }
        });
        self.blur(5.0);
    }

    /// Fills each line with patches of flat grey, colour and stripes, of about this width.
    pub fn fill_with_picture(&mut self, patch_us: f64, is_two_level: bool, random: &mut Random) {
        self.clear();
        let rate = self.samples_per_us();
        self.each_row(|row| {
            let (mut x, end) = ((10.5 * rate) as usize, (62.0 * rate) as usize);
            while x < end {
                let patch_end =
                    end.min(x + ((0.2 + 1.6 * random.unit()) * patch_us * rate) as usize);
                let level =
                    if is_two_level { random.choose(&[0.0, 70.0]) } else { 80.0 * random.unit() };
                let swing = if is_two_level { 0.0 } else { level.min(30.0) * random.unit() };
                let angle = random.choose(&[PI / 2.0, TAU * 0.5 / rate, TAU * 1.5 / rate]);
                (x..patch_end).for_each(|x| row[x] = level + swing * (angle * x as f64).sin());
                x = patch_end;
            }
        });
        self.blur(4.0);
    }
}

/// The row wraps round, as one line runs into the next.
fn convolve(row: &[f64], taps: &[f64]) -> Vec<f64> {
    let reach = taps.len() / 2;
    let wrapped = [&row[row.len() - reach..], row, &row[..reach]].concat();
    let dot = |window: &[f64]| window.iter().zip(taps).map(|(a, b)| a * b).sum();
    wrapped.windows(taps.len()).map(dot).collect()
}
