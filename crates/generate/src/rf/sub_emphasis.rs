//! Applies a tape's non-linear emphasis.

use tbcforge_capture::media::SubEmphasis;
use tbcforge_core::dsp::{Complex, Filter, roll_off};

pub struct SubEmphasiser {
    /// The shelf, the band, and the band turned by 90°. They are equally long, so they keep in step.
    filters: [Filter; 3],
    outputs: [Vec<f32>; 3],
    /// The band's gain at each size from 0 to 2.
    gains: Vec<f32>,
    emphasis: Option<SubEmphasis>,
    rate_hz: f64,
    full_scale: f32,
}

impl SubEmphasiser {
    const STEPS: usize = 4096;

    /// `full_scale` is the signal's range from sync tip to white.
    pub fn new(emphasis: Option<SubEmphasis>, rate_hz: f64, full_scale: f32) -> Self {
        let filter = |response: &dyn Fn(SubEmphasis, f64) -> Complex| {
            Filter::new(rate_hz, [4e-6, 10e-6], |hz| {
                response(emphasis.unwrap_or(SubEmphasis::NONE), hz)
                    * roll_off(hz, &(5.5e6..rate_hz / 2.0))
            })
        };
        let gain = |step: usize| {
            emphasis.map_or(0.0, |it| it.band_gain(2.0 * (step as f32 + 0.5) / Self::STEPS as f32))
        };
        Self {
            filters: [
                filter(&|emphasis, hz| emphasis.shelf(hz)).with_dc_gain(1.0),
                filter(&|emphasis, hz| emphasis.band(hz)).with_dc_gain(0.0),
                filter(&|emphasis, hz| emphasis.band(hz) * Complex::I).with_dc_gain(0.0),
            ],
            outputs: Default::default(),
            gains: (0..Self::STEPS).map(gain).collect(),
            emphasis,
            rate_hz,
            full_scale,
        }
    }

    /// Goes on with the same signal, as a recorder does when its speed is changed.
    pub fn change_to(&mut self, emphasis: Option<SubEmphasis>) {
        if emphasis != self.emphasis {
            let old = std::mem::replace(self, Self::new(emphasis, self.rate_hz, self.full_scale));
            self.filters.iter_mut().zip(old.filters).for_each(|(new, old)| new.take_over_from(old));
        }
    }

    /// Returns as many samples as can be worked out so far.
    #[inline(always)]
    pub fn run(&mut self, input: &[f32]) -> &[f32] {
        for (filter, output) in self.filters.iter_mut().zip(&mut self.outputs) {
            output.clear();
            filter.run(input, output);
        }
        let ([levels, band, turned], steps_per_peak) =
            (&mut self.outputs, Self::STEPS as f32 / self.full_scale);
        for ((level, band), turned) in levels.iter_mut().zip(&*band).zip(&*turned) {
            let step = (band * band + turned * turned).sqrt() * steps_per_peak;
            *level += band * self.gains[(step as usize).min(Self::STEPS - 1)];
        }
        levels
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The frequencies in MHz, and then each input level in dB with its gains and their tolerances.
    type Table = ([f64; 6], [(f64, [f64; 6], [f64; 6]); 4]);

    const VHS_MHZ: [f64; 6] = [0.05, 0.2, 0.5, 1.0, 2.0, 3.0];
    const EP_TOLERANCES: [f64; 6] = [0.4, 1.5, 1.5, 1.5, 2.0, 2.0];
    const S_VHS_MHZ: [f64; 6] = [0.2, 0.5, 1.0, 2.0, 3.0, 5.0];
    const S_VHS_TOLERANCES: [[f64; 6]; 4] = [
        [0.3, 0.3, 0.3, 0.5, 0.5, 0.5],
        [0.3, 0.5, 0.5, 0.5, 0.5, 0.5],
        [0.5, 0.5, 0.5, 0.5, 0.5, 0.6],
        [0.5, 0.5, 0.6, 0.6, 0.7, 0.7],
    ];

    /// SMPTE 32M tables 4 and 7.
    #[rustfmt::skip]
    const TABLES: [(SubEmphasis, Table); 4] = [
        (SubEmphasis::VHS_LP, (VHS_MHZ, [
            (0.0, [0.0, 0.0, 0.1, 0.7, 1.2, 1.5], [0.3, 0.4, 0.4, 0.4, 0.5, 0.6]),
            (-10.0, [0.0, 0.1, 0.8, 2.2, 3.3, 4.0], [0.3, 0.4, 0.4, 0.5, 0.7, 1.0]),
            (-14.0, [0.0, 0.2, 2.0, 3.8, 5.3, 6.0], [0.3, 0.4, 0.5, 0.8, 1.0, 1.2]),
            (-20.0, [0.0, 0.4, 2.3, 5.0, 6.8, 7.5], [0.3, 0.4, 0.5, 0.8, 1.0, 1.2]),
        ])),
        (SubEmphasis::VHS_EP, (VHS_MHZ, [
            (0.0, [0.0, 0.4, 1.0, 2.0, 2.0, 1.0], EP_TOLERANCES),
            (-10.0, [0.0, 1.2, 2.5, 4.5, 4.5, 3.0], EP_TOLERANCES),
            (-14.0, [0.0, 1.7, 4.5, 5.5, 5.5, 3.5], EP_TOLERANCES),
            (-20.0, [0.0, 3.0, 6.0, 7.0, 6.5, 4.5], EP_TOLERANCES),
        ])),
        (SubEmphasis::S_VHS_SP, (S_VHS_MHZ, [
            (0.0, [-1.73, -1.60, -1.04, -0.37, -0.07, -0.06], S_VHS_TOLERANCES[0]),
            (-10.0, [-1.30, -0.73, 0.69, 1.75, 2.10, 2.02], S_VHS_TOLERANCES[1]),
            (-20.0, [-0.65, 1.09, 2.86, 4.16, 4.60, 4.43], S_VHS_TOLERANCES[2]),
            (-30.0, [-0.49, 2.35, 5.30, 7.14, 7.64, 7.34], S_VHS_TOLERANCES[3]),
        ])),
        (SubEmphasis::S_VHS_EP, (S_VHS_MHZ, [
            (0.0, [-1.86, -0.76, 0.81, 1.60, 1.72, 1.54], S_VHS_TOLERANCES[0]),
            (-10.0, [-1.46, 0.11, 2.50, 3.73, 3.89, 3.59], S_VHS_TOLERANCES[1]),
            (-20.0, [-0.82, 1.93, 4.70, 6.14, 6.36, 5.97], S_VHS_TOLERANCES[2]),
            (-30.0, [-0.63, 3.21, 7.14, 9.15, 9.43, 8.89], S_VHS_TOLERANCES[3]),
        ])),
    ];

    #[test]
    fn a_level_settles_within_half_a_colour_bar() {
        let step = Vec::from_iter((0..3000).map(|x| if x < 1000 { 0.0 } else { 100.0 }));
        for (emphasis, _) in TABLES {
            let mut emphasiser = SubEmphasiser::new(Some(emphasis), 14.318_18e6, 140.0);
            let levels = emphasiser.run(&step);
            let edge = levels.iter().position(|level| *level > 50.0).unwrap();
            // This is 3.3 µs after the edge.
            assert!((levels[edge + 47] - 100.0).abs() < 2.5, "{emphasis:?}: {}", levels[edge + 47]);
        }
    }

    #[test]
    fn every_gain_is_within_the_standards_tolerance() {
        for rate_hz in [14.318_18e6, 17.734_475e6] {
            for (emphasis, (frequencies_mhz, rows)) in TABLES {
                let mut emphasiser = SubEmphasiser::new(Some(emphasis), rate_hz, 140.0);
                let mut size_db = |mhz: f64, level_db: f64| {
                    let wave =
                        |x: u16| (std::f64::consts::TAU * mhz * 1e6 * f64::from(x) / rate_hz).sin();
                    let input: Vec<_> = (0..5000)
                        .map(|x| (30.0 + 70.0 * 10_f64.powf(level_db / 20.0) * wave(x)) as f32)
                        .collect();
                    let settled = emphasiser.run(&input)[1000..].iter().copied();
                    20.0 * f64::from(
                        settled.clone().fold(f32::MIN, f32::max) - settled.fold(f32::MAX, f32::min),
                    )
                    .log10()
                };
                for (level_db, gains_db, tolerances_db) in rows {
                    for (column, mhz) in frequencies_mhz.into_iter().enumerate() {
                        let found_db = size_db(mhz, level_db) - size_db(0.01, level_db);
                        let error_db = found_db - gains_db[column];
                        assert!(
                            error_db.abs() <= tolerances_db[column],
                            "{emphasis:?} at {mhz} MHz and {level_db} dB: {found_db}"
                        );
                    }
                }
            }
        }
    }
}
