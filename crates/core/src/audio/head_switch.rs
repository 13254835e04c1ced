//! Recognises the head-switch signal, which a clockgen capture records as a third channel of audio.

/// Whether these levels are a square wave, or part of one. Sound never keeps to two levels.
pub fn is_head_switch(levels: &[f32]) -> bool {
    const FEWEST_SAMPLES: usize = 200;
    let peak = levels.iter().fold(0.0, |peak, level| level.abs().max(peak));
    let [low, high] = [f32::min, f32::max].map(|pick| levels.iter().copied().fold(f32::NAN, pick));
    // A resampler makes the edges ring, by up to a fifth of the peak.
    let is_flat = |level: &&f32| (**level - low).min(high - **level) < 0.3 * peak;
    let steps = levels.array_windows().filter(|[a, b]| (a - b).abs() > 0.002 * peak).count();
    let flat = levels.iter().filter(is_flat).count();
    levels.len() >= FEWEST_SAMPLES
        && peak > 0.1
        && 10 * steps < levels.len()
        && 10 * flat > 9 * levels.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_square_wave_is_told_from_tones_and_silence() {
        let is = |level: &dyn Fn(f32) -> f32| {
            is_head_switch(&Vec::from_iter((0..940).map(|n| level(n as f32 / 46_875.0))))
        };
        let tone = |hz: f32| move |t_s: f32| (std::f32::consts::TAU * hz * t_s + 1.0).sin();
        assert!(is(&|t_s| tone(25.0)(t_s).signum()) && is(&|_| -1.0));
        assert!(is(&|t_s| 0.25 + 0.25 * tone(30.0)(t_s).signum()));
        assert!(!is(&|_| 0.0) && [20.0, 50.0, 440.0, 9e3].iter().all(|hz| !is(&tone(*hz))));
    }
}
