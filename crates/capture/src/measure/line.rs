//! The sync, burst and blanking of one line, found from its samples alone.

use super::{Waveform, wrap_deg};
use tbcforge_core::standard::System;

/// One line's sync and burst. Levels are sample values, and times are measured from 0H.
#[derive(Clone, Copy, Debug)]
pub struct LineMeasure {
    /// 0H, in samples from the start of the row.
    pub zero_h: f64,
    pub sync_tip: f64,
    pub blanking: f64,
    pub sync_width_s: f64,
    pub sync_rise_s: f64,
    /// Whether the sync pulse contains a pilot tone, as on a PAL LaserDisc. Heavy noise can be
    /// mistaken for one.
    pub has_pilot: bool,
    pub burst: Option<BurstMeasure>,
}

#[derive(Clone, Copy, Debug)]
pub struct BurstMeasure {
    pub peak_to_peak: f64,
    /// The phase at 0H of a sine wave that continues the burst.
    pub phase_deg: f64,
    pub start_s: f64,
    pub cycles: f64,
    pub rise_s: f64,
}

/// The blanking edges of a line whose picture is flat and well above blanking.
#[derive(Clone, Copy, Debug)]
pub struct PictureEdges {
    pub level: f64,
    pub start_s: f64,
    pub front_porch_s: f64,
    pub rise_s: f64,
}

impl LineMeasure {
    /// Measures a row that opens with an ordinary sync pulse, in any layout.
    pub fn of(system: System, row: Waveform) -> Option<Self> {
        // In every layout 0H is in the first 20 samples, so these are in sync and back porch.
        let rough_level = (row.mean(32.0..56.0) + row.mean(100.0..128.0)) / 2.0;
        let rough_zero_h =
            (-8..32).map(f64::from).find(|x| row.mean(x - 1.0..x + 2.0) < rough_level)?;
        let rate_hz = system.sample_rate_hz();
        let at = |t_s: f64| rough_zero_h + t_s * rate_hz;

        let blanking = row.mean(at(8.3e-6)..at(8.9e-6));
        let middle = at(1.5e-6)..at(3.5e-6);
        let mut sync_tip = row.mean(middle.clone());
        let mut inside_s = [1.0e-6, 3.5e-6];
        // A PAL LaserDisc has a pilot tone in all but the ends of each pulse (IEC 60856).
        let has_pilot = row.deviation(middle) > 0.3 * (blanking - sync_tip);
        if has_pilot {
            inside_s = [0.35e-6, 4.35e-6];
            sync_tip =
                inside_s.iter().map(|t_s| row.mean(at(t_s - 0.1e-6)..at(t_s + 0.1e-6)) / 2.0).sum();
        }
        if blanking <= sync_tip {
            return None;
        }
        let leading = row.edge(at(inside_s[0]), at(-0.5e-6), sync_tip, blanking)?;
        let trailing = row.edge(at(inside_s[1]), at(6.0e-6), sync_tip, blanking)?;
        let mut line = Self {
            zero_h: leading.middle,
            sync_tip,
            blanking,
            sync_width_s: (trailing.middle - leading.middle) / rate_hz,
            sync_rise_s: trailing.rise / rate_hz,
            has_pilot,
            burst: None,
        };
        line.burst = system.has_burst().then(|| line.measure_burst(system, row)).flatten();
        Some(line)
    }

    /// Converts a time after 0H to a position in the row, in samples.
    pub fn position(&self, system: System, t_s: f64) -> f64 {
        self.zero_h + t_s * system.sample_rate_hz()
    }

    fn measure_burst(&self, system: System, row: Waveform) -> Option<BurstMeasure> {
        let at = |t_s| self.position(system, t_s);
        let (amplitude, phase_deg) = row.subcarrier(at(6.05e-6)..at(7.5e-6));
        if amplitude < 0.1 * (self.blanking - self.sync_tip) {
            return None;
        }
        // Neighbouring samples are in quadrature, so each pair gives the envelope at one moment.
        let carrier = |x: isize| (90.0 * x as f64 + phase_deg).to_radians().sin();
        let product = |x: isize| (row.sample(x) - self.blanking) * carrier(x) / amplitude;
        let samples = at(4.9e-6).ceil() as isize..at(8.8e-6) as isize;
        let smooth: Vec<_> = samples
            .clone()
            .map(|x| (x as f64 + carrier(x + 1).powi(2), product(x) + product(x + 1)))
            .collect();
        let (rising, falling) = smooth.split_at(smooth.len() / 2);
        let start = best_edge(rising.iter().rev())?;
        let end = best_edge(falling.iter())?;
        // Using pairs would blur the edge, so the rise time is measured from single samples that
        // are away from the carrier's zero crossings. The search starts at the middle of the edge,
        // so that noise further away is not mistaken for its ends.
        let sharp: Vec<_> = samples
            .filter(|&x| carrier(x).abs() > 0.35)
            .map(|x| (x as f64, product(x) / carrier(x).powi(2)))
            .collect();
        let across = sharp.partition_point(|(x, _)| *x < end).clamp(1, sharp.len() - 1);
        let rise = first_crossing(sharp[across - 1..].iter(), 0.1)?
            - first_crossing(sharp[..=across].iter().rev(), 0.9)?;
        Some(BurstMeasure {
            peak_to_peak: 2.0 * amplitude,
            phase_deg: wrap_deg(phase_deg + 90.0 * self.zero_h),
            start_s: (start - self.zero_h) / system.sample_rate_hz(),
            cycles: (end - start) / 4.0,
            rise_s: rise / system.sample_rate_hz(),
        })
    }

    pub fn picture_edges(&self, system: System, row: Waveform) -> Option<PictureEdges> {
        let at = |t_s| self.position(system, t_s);
        let time_s = |position: f64| (position - self.zero_h) / system.sample_rate_hz();
        let level = row.mean(at(20e-6)..at(50e-6));
        let start = row.edge(at(20e-6), at(8.5e-6), level, self.blanking)?;
        let end = row.edge(at(50e-6), at(63.4e-6), level, self.blanking)?;
        Some(PictureEdges {
            level,
            start_s: time_s(start.middle),
            front_porch_s: system.line_period_s() - time_s(end.middle),
            rise_s: start.rise / system.sample_rate_hz(),
        })
    }
}

fn first_crossing<'a>(
    points: impl Iterator<Item = &'a (f64, f64)> + Clone,
    level: f64,
) -> Option<f64> {
    let mut pairs = points.clone().zip(points.skip(1));
    let ((x0, y0), (x1, y1)) =
        pairs.find(|(inner, outer)| (inner.1 < level) != (outer.1 < level))?;
    Some(x0 + (x1 - x0) * (y0 - level) / (y0 - y1))
}

/// Where an envelope that starts at 1 falls through a half. Noise adds crossings, so this takes the one
/// that leaves the most above a half before it.
fn best_edge<'a>(points: impl Iterator<Item = &'a (f64, f64)> + Clone) -> Option<f64> {
    let sums = points.clone().scan(0.0, |sum: &mut f64, (_, level)| {
        *sum += level - 0.5;
        Some(*sum)
    });
    let (last_inside, _) = sums.enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?;
    first_crossing(points.skip(last_inside), 0.5)
}
