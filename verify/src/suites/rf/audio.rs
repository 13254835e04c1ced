//! The tones that ld-decode gets back.

use std::f64::consts::TAU;

use anyhow::Result;

use super::DECODED;
use crate::{Context, Report};

const RATE_HZ: f64 = 44_100.0;
const TONES_HZ: [f64; 2] = [1000.0, 400.0];

/// They are sent at −18 dBFS, and ld-decode's full scale is 371 kHz of deviation rather than 100.
const LEVEL_DBFS: f64 = -18.0 - 11.4;

pub fn check(context: &Context, report: &mut Report) -> Result<()> {
    let samples = context.read_samples(format!("{DECODED}.pcm"))?;
    // Skip the start, where ld-decode's filters are still settling.
    let pairs = samples.as_chunks::<2>().0.get(500..).unwrap_or_default();
    let level_dbfs = |side: usize, hz: f64| {
        let mean = |wave: fn(f64) -> f64| {
            let term = |(n, pair): (usize, &[u16; 2])| {
                let window = 1.0 - (TAU * n as f64 / pairs.len() as f64).cos();
                f64::from(pair[side] as i16) * window * wave(TAU * hz * n as f64 / RATE_HZ)
            };
            pairs.iter().enumerate().map(term).sum::<f64>() / pairs.len() as f64
        };
        20.0 * (2.0 * mean(f64::sin).hypot(mean(f64::cos)) / 32768.0).log10()
    };
    let own_dbfs = [0, 1].map(|side| level_dbfs(side, TONES_HZ[side]));
    for (side, name) in ["left", "right"].into_iter().enumerate() {
        report.near(format!("{name}: level"), own_dbfs[side], LEVEL_DBFS, 0.5, "dBFS");
        let separation_db = own_dbfs[side] - level_dbfs(side, TONES_HZ[1 - side]);
        report.at_least(
            format!("{name}: its own tone over the other's"),
            separation_db,
            30.0,
            "dB",
        );
    }
    // Pre-emphasis that was missing or wrong would tilt the two by 0.7 dB.
    report.near("balance", own_dbfs[0] - own_dbfs[1], 0.0, 0.3, "dB");
    Ok(())
}
