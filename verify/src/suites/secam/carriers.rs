//! Our SECAM carriers against ITU-R BT.1700 part C. The figures are typed in from that standard, and
//! the measurements share no code with our decoder.

use std::f64::consts::TAU;
use std::ops::Range;

use anyhow::Result;
use tbcforge::tbc::{Reader, System};

use crate::{Context, Report, Table};

const RATE_HZ: f64 = System::Secam.sample_rate_hz();
const MILLIVOLTS_PER_CODE: f64 = 700.0 / 37632.0;

/// The frequency in kHz and the size in mV peak to peak of a pure tone, and its cosine at 0H.
fn tone(row: &[u16], times_us: Range<f64>) -> [f64; 3] {
    let [start, end] = [times_us.start, times_us.end].map(|us| (us * 1e-6 * RATE_HZ) as usize);
    let levels: Vec<_> = row[start..end].iter().map(|&code| f64::from(code) - 32768.0).collect();
    let sum = |term: &dyn Fn(&[f64; 3]) -> f64| levels.array_windows().map(term).sum::<f64>();
    // A tone's samples obey before + after = 2·cos(step)·now.
    let step_rad = (sum(&|[a, b, c]| b * (a + c)) / sum(&|[_, b, _]| 2.0 * b * b)).acos();
    let peak =
        (sum(&|[a, b, c]| b * b - a * c) / (levels.len() - 2) as f64).sqrt() / step_rad.sin();
    let along: f64 =
        (start..).zip(&levels).map(|(x, level)| level * (step_rad * x as f64).cos()).sum();
    [step_rad / TAU * RATE_HZ / 1e3, 2.0 * peak * MILLIVOLTS_PER_CODE, along]
}

pub fn check(context: &Context) -> Result<Report> {
    context.generate("system=secam yc=vhs-decode field-identification=on frames=2", "x.tbc")?;
    let fields = Reader::open(context.path("x.tbc"))?.fields().collect::<Result<Vec<_>, _>>()?;
    let row = |field: usize, line: usize| {
        &fields[field].chroma.as_ref().expect("it is Y/C")[(line - 1) * 1135..][..1135]
    };
    let mut report = Report::with_table(&["carrier", "kHz", "mV peak to peak"]);
    // Odd lines of the first field are red (figure 16). The signal is 1 in a 75 % blue bar's blue,
    // and −1 in a red bar's red. The sizes are 161 mV times the anti-bell's gain (item 10g).
    for (name, line, times_us, khz, tolerance_khz, millivolts) in [
        ("red at rest", 101, 7.0..9.5, 4406.25, 2.0, 214.0),
        ("blue at rest", 102, 7.0..9.5, 4250.0, 2.0, 167.0),
        ("red in the red bar", 101, 47.0..48.6, 4406.25 - 280.0, 9.0, 252.0),
        ("blue in the blue bar", 102, 53.5..55.1, 4250.0 + 230.0, 7.0, 277.0),
        ("red identification", 7, 35.0..55.0, 4756.25, 18.0, 542.0),
        ("blue identification", 8, 35.0..55.0, 3900.0, 18.0, 499.0),
    ] {
        let [found_khz, found_millivolts, _] = tone(row(0, line), times_us);
        report.table.row(name, [Table::figure(found_khz, 1), Table::figure(found_millivolts, 0)]);
        report.near(name, found_khz, khz, tolerance_khz, "kHz");
        report.near(
            format!("{name}: size"),
            20.0 * (found_millivolts / millivolts).log10(),
            0.0,
            0.5,
            "dB",
        );
    }
    let order: String = (0..4)
        .map(|field| if tone(row(field, 7), 7.0..9.5)[0] > 4330.0 { 'R' } else { 'B' })
        .collect();
    report.check("line order", order == "RBBR", order);
    // Red lines are every other line, so their phases also repeat after three.
    let inverted = |field| {
        (0..6)
            .filter(|step| tone(row(field, 101 + 2 * step + field / 2), 7.0..9.5)[2] < 0.0)
            .count()
    };
    report.check(
        "phases",
        [inverted(0), inverted(2)] == [2, 4],
        format!("{} and {} of 6 inverted", inverted(0), inverted(2)),
    );
    let first = row(0, 101).iter().position(|code| code.abs_diff(32768) > 2000).unwrap_or(0);
    report.near("start", first as f64 / RATE_HZ * 1e6, 5.6, 0.15, "µs");
    let is_blank = (16..=22).all(|line| row(0, line).iter().all(|code| *code == 32768));
    report.check("no carrier in field blanking", is_blank, "");
    Ok(report)
}
