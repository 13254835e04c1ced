//! Puts back what an encoder's limiter took from a sharp change of colour. Without this, the colour
//! after such an edge takes several microseconds to settle.

/// The pre-emphasis's time constant is 0.62 µs, which is this many samples at half the TBC's rate.
const DECAY: f32 = 5.53;
/// A shorter run at the limit is noise, and a longer one is a colour that is too strong to carry.
const RUN_LENGTHS: std::ops::RangeInclusive<usize> = 3..=18;
/// An edge is not a perfect step, so it loses only about this much of what a step would.
const SHARE: f32 = 0.8;

/// `levels` is a line's frequency before de-emphasis. `limit` is a level just inside one of its limits.
///
/// Pre-emphasis makes a step overshoot and then decay. The time spent at the limit, and the level that
/// follows, therefore give the size of the part that was cut off.
pub fn restore(levels: &mut [f32], limit: f32) {
    const SETTLED: std::ops::Range<usize> = 10..18;
    let sign = limit.signum();
    let is_at_limit = |level: &f32| sign * level > sign * limit;
    let mut end = 0;
    while let Some(start) = levels[end..].iter().position(is_at_limit).map(|found| end + found) {
        end = start + levels[start..].iter().take_while(|level| is_at_limit(level)).count();
        let Some(after) = levels.get(end + SETTLED.start..end + SETTLED.end) else { return };
        let (height, length) =
            (limit - after.iter().sum::<f32>() / after.len() as f32, end - start);
        if RUN_LENGTHS.contains(&length) && sign * height > 0.0 {
            let decays = (length as f32 / DECAY).min(2.5);
            let lost = SHARE * height * DECAY * (decays.exp() - 1.0 - decays);
            levels[start..end].iter_mut().for_each(|level| *level += lost / length as f32);
        }
    }
}
