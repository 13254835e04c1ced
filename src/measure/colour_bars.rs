//! Colour bars, recognised by their luma alone, as a reference for saturation and hue.

use super::{LineLock, SyncSurvey, Waveform};
use crate::picture::{Colour, Pattern};

/// The mean error of the six coloured bars.
#[derive(Clone, Copy, Debug)]
pub struct ColourBars {
    /// 100 if the chroma has the amplitude that the bars' luma implies.
    pub saturation_percent: f64,
    /// `None` if the chroma is too weak for its hue to be measured.
    pub hue_error_deg: Option<f64>,
}

impl ColourBars {
    /// `locks` is called only if the field has bars, since it reads every row's burst.
    pub fn find(
        survey: &SyncSurvey,
        field: &[u16],
        black_to_white: f64,
        locks: impl FnOnce() -> Option<Vec<LineLock>>,
    ) -> Option<Self> {
        // An even number, so that PAL's two kinds of line count equally.
        const ROWS: usize = 8;
        let system = survey.system();
        let top = system.field_height() / 3;
        let row = |index: usize| Waveform::new(field, index * system.field_width());
        let colours: Vec<Colour> =
            Pattern::named_colours().skip(1).take(6).map(|(_, colour)| colour).collect();
        let [start, end] =
            system.active_line_s().map(|t_s| survey.zero_h + t_s * system.sample_rate_hz());
        let span = |bars: f64, bar: usize| {
            let at = |part: f64| start + (end - start) * (bar as f64 + 1.0 + part) / bars;
            at(0.35)..at(0.65)
        };
        // Full-field bars are eight across, and SMPTE's are seven.
        let (bars, size) = [8.0, 7.0].into_iter().find_map(|bars| {
            let luma = |bar| (top..top + ROWS).map(|y| row(y).mean(span(bars, bar))).sum::<f64>();
            let lumas: Vec<_> = (0..6).map(|bar| luma(bar) / ROWS as f64).collect();
            let size = (lumas[0] - lumas[5]) / (colours[0].y - colours[5].y);
            // The tolerance is under the 0.035 by which an even staircase differs from bars.
            let is_step_right = |bar: usize| {
                let wanted = colours[bar].y - colours[bar + 1].y;
                ((lumas[bar] - lumas[bar + 1]) / size - wanted).abs() < 0.022
            };
            let is_bars = size > 0.5 * black_to_white && (0..5).all(is_step_right);
            is_bars.then_some((bars, size))
        })?;

        let locks = locks()?;
        let [mut along, mut across] = [0.0; 2];
        for (y, lock) in locks.iter().enumerate().skip(top).take(ROWS) {
            for (bar, colour) in colours.iter().enumerate() {
                let (peak, phase_deg) = row(y).subcarrier(span(bars, bar));
                let hue_deg = lock.v_switch * (phase_deg - lock.phase_rad.to_degrees());
                let (sin, cos) = (hue_deg - colour.hue_deg()).to_radians().sin_cos();
                let gain = peak / (size * colour.amplitude() * (6 * ROWS) as f64);
                along += gain * cos;
                across += gain * sin;
            }
        }
        let gain = along.hypot(across);
        Some(Self {
            saturation_percent: 100.0 * gain,
            hue_error_deg: (gain > 0.1).then(|| across.atan2(along).to_degrees()),
        })
    }
}
