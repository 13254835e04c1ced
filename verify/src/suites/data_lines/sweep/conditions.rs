//! The signal conditions that the sweep applies to the data lines.

use std::rc::Rc;

use tbcforge::tbc::{FieldMetadata, System};
use tbcforge::unstable::Random;

use super::top::FieldTop;
use crate::suites::data_lines::Requirement;

type Change = dyn Fn(&mut FieldTop, f64, &mut Random);

#[derive(Clone)]
pub struct Condition {
    /// The name of the table row in which this condition is counted.
    pub group: &'static str,
    pub value: f64,
    change: Rc<Change>,
    /// What the metadata's black and white are multiplied by.
    pub stated_levels: [f64; 2],
}

impl Condition {
    pub fn apply(&self, top: &mut FieldTop, random: &mut Random) {
        (self.change)(top, self.value, random);
    }

    /// Whether another seed would damage `top` in another way.
    pub fn is_random(&self, top: &FieldTop) -> bool {
        let [first, second] = [0, 1].map(|seed| {
            let mut top = top.clone();
            self.apply(&mut top, &mut Random::keyed(&[seed]));
            top.rows
        });
        first != second
    }

    /// Whether the damage is so heavy, or the line so random, that chance can make a valid code.
    pub fn is_severe(&self) -> bool {
        matches!(self.group, HEAVY_NOISE | DROPOUTS | ONLY_NOISE | PICTURE | OTHER_DATA)
            || (self.group == WHITE_NOISE && self.value >= 40.0)
    }

    pub fn requirement(&self) -> Requirement {
        match self.group {
            WITHIN_THE_STANDARDS | OTHER_LINES => Requirement::All,
            HEAVY_NOISE | DROPOUTS | OVERRUN => Requirement::AsMany,
            _ => Requirement::SameCodes,
        }
    }
}

const HEAVY_NOISE: &str = "heavy noise to 2 MHz";
const WHITE_NOISE: &str = "white noise";
const ONLY_NOISE: &str = "no code: noise";
const PICTURE: &str = "no code: picture";
const OTHER_DATA: &str = "no code: teletext";
const DROPOUTS: &str = "dropouts";
const OVERRUN: &str = "bit rate, past the line's end";
const WITHIN_THE_STANDARDS: &str = "limits of the standards";
const OTHER_LINES: &str = "VITC on each line";

#[derive(Default)]
struct Conditions(Vec<Condition>);

impl Conditions {
    fn add(
        &mut self,
        group: &'static str,
        values: &[f64],
        change: impl Fn(&mut FieldTop, f64, &mut Random) + 'static,
    ) {
        let change: Rc<Change> = Rc::new(change);
        let condition = |&value: &f64| Condition {
            group,
            value,
            change: change.clone(),
            stated_levels: [1.0; 2],
        };
        self.0.extend(values.iter().map(condition));
    }
}

/// `test_lines` are rows that hold test signals.
pub fn all(system: System, test_lines: Vec<Vec<f64>>) -> Vec<Condition> {
    let mut all = Conditions::default();
    add_legal(&mut all, system);
    add_levels_and_timing(&mut all);
    add_channels(&mut all);
    add_other_signals(&mut all, test_lines);
    for (group, stated_levels) in [
        ("levels as vhs-decode states them", [0.9, 1.1]),
        ("stated levels far out", [0.6, 0.6]),
        ("stated levels far out", [1.5, 1.2]),
    ] {
        let first = all.0.len();
        all.add(group, &[0.0, 1.0], |top, is_tape, random| {
            if is_tape == 1.0 {
                tape(top, 3.0, random);
            }
        });
        all.0[first..].iter_mut().for_each(|condition| condition.stated_levels = stated_levels);
    }
    all.0
}

/// A narrow channel that overshoots, clips and is noisy.
fn tape(top: &mut FieldTop, noise_ire: f64, random: &mut Random) {
    top.ring(2.0, 1.5);
    top.map(|_, ire| ire.min(104.0));
    top.smear(0.15);
    top.add_noise(noise_ire, 2.0, random);
}

fn add_legal(all: &mut Conditions, system: System) {
    // Each of the 16 corners takes the widest tolerance that any code has: VITC's 2 % of bit rate
    // (IEC 60461 clause 9.4), the FM code's 0.01 lines of delay (IEC 60857 figure 13), and the
    // levels and rise time that a caption decoder must accept (CTA-608-E table 2).
    let corners: Vec<_> = (0..16).map(f64::from).collect();
    all.add(WITHIN_THE_STANDARDS, &corners, |top, corner, _| {
        let pick = |bit: u8, choices: [f64; 2]| choices[usize::from(corner as u8 >> bit & 1)];
        top.retime(pick(0, [-0.8, 0.64]), pick(1, [0.98, 1.02]));
        let (gain, low_ire) = (pick(2, [0.8, 1.2]), pick(3, [-2.0, 2.0]));
        top.map_data(|_, ire| gain * ire + low_ire);
        top.blur(pick(3, [5.0, 0.8]));
    });
    all.add(WITHIN_THE_STANDARDS, &[0.8, 1.0], |top, gain, _| {
        top.map_data(|_, ire| if ire > 0.0 { gain * ire } else { ire } + 9.5);
    });
    let lines = if system.lines() == 625 { 6..=22 } else { 10..=20 };
    all.add(OTHER_LINES, &lines.map(f64::from).collect::<Vec<_>>(), |top, line, _| {
        let (row, vitc) = (top.rows[top.vitc_line - 1].clone(), top.truth.vitc);
        top.clear();
        (top.rows[line as usize - 1], top.truth) = (row, FieldMetadata::default());
        top.truth.vitc = vitc;
    });
}

fn add_levels_and_timing(all: &mut Conditions) {
    let gains = [0.3, 0.45, 0.52, 0.56, 0.7, 1.3, 1.8];
    all.add("level of the code", &gains, |top, gain, _| top.map_data(|_, ire| gain * ire));
    all.add("gain", &gains, |top, gain, _| top.map(|_, ire| gain * ire));
    let offsets = [-45.0, -24.0, -12.0, 12.0, 24.0, 45.0];
    all.add("offset", &offsets, |top, offset, _| top.map(|_, ire| ire + offset));
    all.add("offset of the code", &offsets, |top, offset, _| top.map_data(|_, ire| ire + offset));
    all.add("tilt", &[-40.0, -20.0, 20.0, 40.0], |top, tilt, _| {
        top.map_data(|t_us, ire| ire + tilt * (t_us - 8.0) / 55.0);
    });
    let delays = [-5.0, -4.0, -3.0, -2.0, -1.0, 1.0, 2.0, 3.0, 4.0, 5.0, 7.0, 9.0];
    all.add("timing", &delays, |top, delay_us, _| top.retime(delay_us, 1.0));
    all.add("timing, with sync", &[-3.0, -1.5, 1.5, 3.0], |top, delay_us, _| top.rotate(delay_us));
    let stretches = [0.76, 0.8, 0.9, 0.93, 0.95, 0.97, 0.99, 1.01, 1.03, 1.05];
    all.add("bit rate", &stretches, |top, stretch, _| top.retime(0.0, stretch));
    all.add(OVERRUN, &[1.07, 1.12, 1.2], |top, stretch, _| top.retime(0.0, stretch));
}

fn add_channels(all: &mut Conditions) {
    let widths = [2.0, 1.0, 0.7, 0.5, 0.4, 0.3, 0.25, 0.2, 0.15];
    all.add("bandwidth", &widths, |top, megahertz, _| top.blur(megahertz));
    all.add("smear", &[0.2, 0.4, 0.6, 0.9, 1.3], |top, time_us, _| top.smear(time_us));
    for quality in [1.5, 3.0] {
        all.add("ringing", &[0.7, 1.0, 1.5, 2.5], move |top, megahertz, _| {
            top.ring(megahertz, quality);
        });
    }
    for share in [-0.3, 0.3] {
        all.add("echo", &[0.5, 1.2, 3.0], move |top, delay_us, _| top.echo(delay_us, share));
    }
    all.add(WHITE_NOISE, &[3.0, 6.0, 10.0, 14.0, 20.0, 28.0, 40.0, 60.0], |top, ire, random| {
        top.add_noise(ire, 20.0, random);
    });
    let noise = |top: &mut FieldTop, ire, random: &mut Random| top.add_noise(ire, 2.0, random);
    all.add("noise to 2 MHz", &[3.0, 6.0, 9.0, 12.0, 16.0], noise);
    all.add(HEAVY_NOISE, &[22.0, 30.0], noise);
    all.add("like a tape", &[0.0, 2.0, 4.0, 7.0, 10.0, 14.0], tape);
    for ire in [-20.0, 110.0] {
        all.add(DROPOUTS, &[0.2, 0.6, 1.5], move |top, length_us, random| {
            top.drop_out(length_us, ire, random);
        });
    }
}

/// Lines with no code, on which any reading is false.
fn add_other_signals(all: &mut Conditions, test_lines: Vec<Vec<f64>>) {
    for megahertz in [20.0, 2.0, 0.5] {
        all.add(ONLY_NOISE, &[0.0, 10.0, 40.0], move |top, ire, random| {
            top.clear();
            top.add_noise(ire, megahertz, random);
        });
    }
    for is_two_level in [false, true] {
        all.add(PICTURE, &[0.5, 1.0, 2.0, 4.0], move |top, patch_us, random| {
            top.fill_with_picture(patch_us, is_two_level, random);
        });
    }
    for is_tape in [false, true] {
        all.add(OTHER_DATA, &[6.9375, 5.7273, 5.0, 2.5], move |top, megabits, random| {
            let high_ire = random.choose(&[66.0, 80.0, 100.0]);
            top.fill_with_data(megabits, high_ire, random);
            if is_tape {
                tape(top, 2.0, random);
            }
        });
    }
    all.add("no code: test lines", &[0.0, 0.0, 2.0, 6.0], move |top, noise_ire, random| {
        top.clear();
        top.each_row(|row| row.clone_from(&test_lines[random.below(test_lines.len())]));
        if noise_ire > 0.0 {
            tape(top, noise_ire, random);
        }
    });
}
