//! Undoes what a disc's sound was given for its journey: CX compression, and pre-emphasis.

use std::f64::consts::TAU;

use tbcforge_core::audio::StereoSample;

/// The share of its distance by which a first-order circuit moves in one sample.
fn step(time_constant_s: f64, rate_hz: f64) -> f64 {
    1.0 - (-1.0 / (time_constant_s * rate_hz)).exp()
}

/// CX's control path (IEC 60856 and IEC 60857, appendix B). Its voltage is 1 for a 1 kHz tone at full
/// modulation, which is 100 kHz.
#[derive(Clone, Default)]
struct Control {
    fast: f64,
    capacitor: f64,
    /// The attack compensator passes whatever `fast` is above this.
    compensated: f64,
}

/// Figure B1 is linear under 8 kHz of deviation.
const KNEE: f64 = 0.08;
/// Clause B2 gives its thresholds as shares of the voltage for 40 kHz.
const V_CR: f64 = 0.4;

struct Steps {
    fast: [f64; 2],
    slow: [f64; 2],
    integrator: f64,
    compensator: f64,
}

impl Control {
    fn next(&mut self, rectified: f64, steps: &Steps) -> f64 {
        self.fast += (rectified - self.fast) * steps.fast[usize::from(rectified < self.fast)];
        let level = self.fast.max(KNEE);
        let difference = level - self.capacitor;
        let beyond = (difference.abs() - 0.26 * V_CR).max(0.0).copysign(difference);
        self.capacitor +=
            difference * steps.integrator + beyond * steps.slow[usize::from(difference < 0.0)];
        self.compensated =
            level.min(self.compensated + (level - self.compensated) * steps.compensator);
        self.capacitor + (level - self.compensated - 0.52 * V_CR).max(0.0)
    }
}

pub struct CxExpander {
    steps: Steps,
    /// The 500 Hz high-pass filter's pole, and each channel's last input and output.
    pole: f64,
    filtered: [[f64; 2]; 2],
    /// What the rectified samples are multiplied by.
    scale: f64,
    controls: [Control; 2],
    has_begun: bool,
}

impl CxExpander {
    pub fn new(rate_hz: f64) -> Self {
        /// ld-decode's full scale is 371 kHz, and the 75 µs de-emphasis takes a little from a 1 kHz tone.
        const FULL_MODULATION: f64 = 100.0 / 371.0 * 0.9046;
        let [fast_attack, fast_release, slow_attack, slow_release, integrator, compensator] =
            [0.001, 0.01, 0.03, 0.2, 2.0, 0.03].map(|time_s| step(time_s, rate_hz));
        let steps = Steps {
            fast: [fast_attack, fast_release],
            slow: [slow_attack, slow_release],
            integrator,
            compensator,
        };
        let (filtered, controls) = Default::default();
        let mut expander = Self {
            steps,
            pole: (-TAU * 500.0 / rate_hz).exp(),
            filtered,
            scale: 1.0,
            controls,
            has_begun: true,
        };
        // The standard gives no gain for the rectifier, only the voltage that a tone must settle at.
        let (count, mut sum) = ((rate_hz / 10.0) as u32, 0.0);
        for index in 0..2 * count {
            let sample = FULL_MODULATION * (TAU * 1e3 * f64::from(index) / rate_hz).sin();
            expander.gains([sample as f32; 2], false);
            sum += if index < count { 0.0 } else { expander.controls[0].fast };
        }
        let (filtered, controls) = Default::default();
        Self { scale: f64::from(count) / sum, filtered, controls, has_begun: false, ..expander }
    }

    fn gains(&mut self, pair: StereoSample, is_bilingual: bool) -> [f64; 2] {
        let rectified = [0, 1].map(|side| {
            let [input, output] = &mut self.filtered[side];
            // The small term keeps silence from becoming subnormal, which is slow.
            *output = self.pole * *output + f64::from(pair[side]) - *input + 1e-20;
            *input = pair[side].into();
            self.scale * output.abs()
        });
        // Figure B2 has one control for both stereo channels, and figure B3 one for each language.
        let rectified = if is_bilingual { rectified } else { [rectified[0].max(rectified[1]); 2] };
        [0, 1].map(|side| self.controls[side].next(rectified[side], &self.steps))
    }

    /// Call it for all of a sound, so that its state is right wherever CX is turned on.
    pub fn run(&mut self, pairs: &mut [StereoSample], is_on: bool, is_bilingual: bool) {
        if !std::mem::replace(&mut self.has_begun, true) {
            // The compressor was not at rest where an export starts, so its state is guessed from the opening.
            pairs.iter().for_each(|pair| _ = self.gains(*pair, is_bilingual));
            for control in &mut self.controls {
                (control.capacitor, control.compensated) =
                    (control.fast.max(KNEE), control.fast.max(KNEE));
            }
            self.filtered = pairs.first().unwrap_or(&[0.0; 2]).map(|sample| [sample.into(), 0.0]);
        }
        for pair in pairs {
            let gains = self.gains(*pair, is_bilingual);
            if is_on {
                *pair = [0, 1].map(|side| pair[side] * gains[side] as f32);
            }
        }
    }
}

/// Undoes digital audio's pre-emphasis of 50 and 15 µs (IEC 60908 clause 12). It is for 44.1 kHz.
#[derive(Default)]
pub struct DeEmphasis {
    /// Each channel's last input and output.
    last: [[f32; 2]; 2],
}

impl DeEmphasis {
    pub fn run(&mut self, pairs: &mut [StereoSample], is_on: bool) {
        /// This pole and this zero are fitted to the analogue curve, which they follow within 0.1 dB.
        const POLE: f32 = 0.6268;
        const ZERO: f32 = 0.1897;
        const GAIN: f32 = (1.0 - POLE) / (1.0 - ZERO);
        for pair in pairs {
            for (sample, [input, output]) in pair.iter_mut().zip(&mut self.last) {
                *output = POLE * *output + GAIN * (*sample - ZERO * *input) + 1e-20;
                *input = *sample;
                *sample = if is_on { *output } else { *sample };
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RATE_HZ: f64 = 44_100.0;

    /// The gain in dB at each millisecond, for a tone whose deviation in kHz changes at 1 s.
    fn gains_db(
        before_khz: f64,
        after_khz: f64,
        right_share: f32,
        is_bilingual: bool,
    ) -> Vec<[f64; 2]> {
        let emphasis = (TAU * 1e3 * 75e-6).hypot(1.0);
        let sample = |index: u32| {
            let time_s = f64::from(index) / RATE_HZ;
            (if time_s < 1.0 { before_khz } else { after_khz } / 371.0 / emphasis
                * (TAU * 1e3 * time_s).sin()) as f32
        };
        let input =
            Vec::from_iter((0..441_000).map(sample).map(|level| [level, right_share * level]));
        let (mut output, mut expander) = (input.clone(), CxExpander::new(RATE_HZ));
        output.chunks_mut(1470).for_each(|frame| expander.run(frame, true, is_bilingual));
        let at = |ms: usize| ms * 441 / 10 + 11;
        (0..9999)
            .map(|ms| {
                [0, 1].map(|side| {
                    20.0 * f64::from(output[at(ms)][side] / input[at(ms)][side]).log10()
                })
            })
            .collect()
    }

    fn assert_near(found_db: f64, wanted: f64) {
        assert!(
            (found_db - 20.0 * wanted.log10()).abs() < 0.5,
            "{found_db} dB for a gain of {wanted}"
        );
    }

    #[test]
    fn steady_tones_follow_figure_b1() {
        for (khz, gain) in
            [(100.0, 1.0), (40.0, 0.4), (20.0, 0.2), (8.0, 0.08), (2.0, 0.08), (0.5, 0.08)]
        {
            assert_near(gains_db(khz, khz, 1.0, false)[500][0], gain);
        }
    }

    #[test]
    fn stereo_shares_one_control_and_two_languages_do_not() {
        assert_near(gains_db(80.0, 80.0, 0.25, false)[900][1], 0.8);
        assert_near(gains_db(80.0, 80.0, 0.25, true)[900][1], 0.2);
    }

    /// The wanted gains are the closed forms of clause B2's time constants and thresholds.
    #[test]
    fn steps_follow_clause_b2() {
        let small = gains_db(10.0, 19.0, 1.0, false);
        assert_near(small[3000][0], 0.19 - 0.09 / 1_f64.exp());
        let attack = gains_db(8.0, 100.0, 1.0, false);
        for ms in [10, 30, 60, 150] {
            let left = (-(ms as f64) / 30.0).exp();
            let capacitor = 0.08 + (0.92 - 0.104) * (1.0 - left);
            assert_near(attack[1000 + ms][0], capacitor + (0.92 * left - 0.208).max(0.0));
        }
        let release = gains_db(100.0, 8.0, 1.0, false);
        for ms in [100, 200, 400] {
            // The integrator helps the slow release, and the fast one first takes 10 ms.
            let (left, rest) = ((-5.5 * (ms as f64 - 10.0) / 1e3).exp(), 0.08 + 0.104 / 1.1);
            assert_near(release[1000 + ms][0], rest + (1.0 - rest) * left);
        }
    }

    #[test]
    fn de_emphasis_follows_the_analogue_curve() {
        for hz in [100.0, 1e3, 3e3, 5e3, 10e3, 16e3, 20e3] {
            let mut pairs = Vec::from_iter(
                (0..44_100).map(|x| [(TAU * hz * f64::from(x) / RATE_HZ).sin() as f32; 2]),
            );
            DeEmphasis::default().run(&mut pairs, true);
            let power = pairs.iter().map(|pair| f64::from(pair[1]).powi(2)).sum::<f64>() / 22_050.0;
            let wanted = (TAU * hz * 15e-6).hypot(1.0) / (TAU * hz * 50e-6).hypot(1.0);
            assert!((10.0 * power.log10() - 20.0 * wanted.log10()).abs() < 0.1, "{hz}");
        }
    }
}
