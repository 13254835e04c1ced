//! Joins the copies' shares of each sound.

use std::mem::discriminant;

use tbcforge_capture::measure::median;
use tbcforge_capture::source::{Share, Sound, SoundFormat};
use tbcforge_core::ac3::SYMBOL_RATE_HZ;
use tbcforge_core::audio::StereoSample;
use tbcforge_core::dsp::lanczos;
use tbcforge_core::efm;
use tbcforge_core::standard::System;

/// One sound of the stack.
pub struct Joined {
    pub sound: Sound,
    /// Its place among each copy's own sounds, and its rate there.
    pub places: Vec<Option<(usize, u32)>>,
    /// The next field, and the pairs before it.
    position: (u64, u64),
    /// The EFM frames that were taken from another copy.
    pub mended_frames: u64,
    /// The fields that have a picture but none of this sound.
    pub silent_fields: u64,
}

/// The sounds that any copy has, each from all that have it.
pub fn join(copies: &[Vec<Sound>]) -> Vec<Joined> {
    // Each kind of file names its sounds in its own way, so they are paired by their kinds and their order.
    let of_kind = |sounds: &[Sound], like: &Sound| {
        let is_like = |sound: &Sound| discriminant(&sound.format) == discriminant(&like.format);
        Vec::from_iter((0..sounds.len()).filter(|place| is_like(&sounds[*place])))
    };
    let mut joined = Vec::<Joined>::new();
    for (copy, sounds) in copies.iter().enumerate() {
        for (place, sound) in sounds.iter().enumerate() {
            if joined.iter().all(|it| it.places[copy].is_none_or(|(taken, _)| taken != place)) {
                let order = of_kind(&sounds[..place], sound).len();
                let find = |own: &Vec<Sound>| {
                    of_kind(own, sound).get(order).map(|place| (*place, own[*place].rate_hz))
                };
                let places = copies.iter().map(find).collect();
                joined.push(Joined {
                    sound: sound.clone(),
                    places,
                    position: (0, 0),
                    mended_frames: 0,
                    silent_fields: 0,
                });
            }
        }
    }
    joined.sort_by_key(|it| matches!(it.sound.format, SoundFormat::Pcm | SoundFormat::Ac3 { .. }));
    joined
}

impl Joined {
    /// The share of field `index`, from those of the copies that have it, each with its rate, and the best first.
    pub fn share(
        &mut self,
        system: System,
        index: u64,
        (is_last, has_picture): (bool, bool),
        shares: &[(&Share, u32)],
    ) -> Share {
        let field_s = 1.0 / system.field_rate_hz();
        match self.sound.format {
            SoundFormat::Pcm => {
                let per_field = f64::from(self.sound.rate_hz) * field_s;
                let [start, end] =
                    [index, index + 1].map(|field| (field as f64 * per_field + 1e-6) as u64);
                let first_pair = if self.position.0 == index { self.position.1 } else { start };
                let native = shares.iter().filter(|(_, rate_hz)| *rate_hz == self.sound.rate_hz);
                let own =
                    Vec::from_iter(native.filter_map(|(share, _)| own_pairs(share, per_field)));
                let other = |(share, rate_hz): &(&Share, u32)| {
                    let (ratio, lead) = (
                        f64::from(*rate_hz) / f64::from(self.sound.rate_hz),
                        index as f64 * per_field - first_pair as f64,
                    );
                    let Share::Pcm { start_fields, first_pair: own_first, .. } = share else {
                        return None;
                    };
                    // A field starts between two pairs, at either rate.
                    let first = (start_fields * per_field * ratio - *own_first as f64)
                        .clamp(-2.0, 2.0)
                        - lead * ratio;
                    let places =
                        (0..end.saturating_sub(first_pair)).map(|pair| first + pair as f64 * ratio);
                    Some(resampled(own_pairs(share, per_field * ratio)?, places))
                };
                let found =
                    own.first().map(|_| average(&own)).or_else(|| shares.iter().find_map(other));
                self.silent_fields += u64::from(has_picture && found.is_none());
                let mut pairs = found.unwrap_or_else(|| vec![[0.0; 2]; (end - start) as usize]);
                // Fields from different places differ by a pair, which must not add up.
                if (first_pair + pairs.len() as u64).abs_diff(end) > 2 {
                    pairs.resize(
                        end.saturating_sub(first_pair) as usize,
                        pairs.last().copied().unwrap_or_default(),
                    );
                }
                self.position = (index + 1, first_pair + pairs.len() as u64);
                Share::Pcm {
                    pairs,
                    first_pair,
                    start_fields: first_pair as f64 / per_field,
                    has_ended: false,
                }
            }
            SoundFormat::Efm { .. } | SoundFormat::Dts { .. } => {
                let own = shares.iter().filter_map(|(share, _)| {
                    if let Share::Efm { runs, is_last } = share {
                        Some((&runs[..], *is_last))
                    } else {
                        None
                    }
                });
                // A copy's last share runs on beyond its field, which suits only the stack's own last.
                let own =
                    own.map(
                        |(runs, ends)| {
                            if ends && !is_last { efm::first_runs(runs, field_s) } else { runs }
                        },
                    );
                let (runs, mended) =
                    efm::merge(&Vec::from_iter(own.filter(|runs| !runs.is_empty())), field_s);
                self.mended_frames += mended;
                Share::Efm { runs, is_last }
            }
            SoundFormat::Ac3 { has_symbols, .. } => {
                let blank = || {
                    Share::Ac3(vec![
                        0;
                        if has_symbols {
                            (SYMBOL_RATE_HZ * field_s).round() as usize
                        } else {
                            0
                        }
                    ])
                };
                shares.first().map_or_else(blank, |(share, _)| (*share).clone())
            }
        }
    }
}

/// The pairs that belong to a share's own field. It may also hold those of fields that were lost before it.
fn own_pairs(share: &Share, per_field: f64) -> Option<&[StereoSample]> {
    let Share::Pcm { pairs, first_pair, start_fields, has_ended: false } = share else {
        return None;
    };
    let before = (start_fields * per_field).round() - *first_pair as f64;
    let own = pairs.get(if before > 2.0 { before as usize } else { 0 }..)?;
    let own =
        if own.len() as f64 > per_field + 3.0 { &own[..per_field.round() as usize] } else { own };
    (own.len() as f64 > per_field / 2.0).then_some(own)
}

/// One field's pairs at another rate. It has no neighbours to draw on, so its ends are mirrored.
fn resampled(pairs: &[StereoSample], places: impl Iterator<Item = f64>) -> Vec<StereoSample> {
    const REACH: isize = 4;
    let last = pairs.len() as isize - 1;
    let level = |at: isize, side: usize| {
        let edge = at.clamp(0, last);
        2.0 * pairs[edge as usize][side] - pairs[(2 * edge - at).clamp(0, last) as usize][side]
    };
    let pair = |place: f64| {
        let near = place.floor() as isize + 1 - REACH..=place.floor() as isize + REACH;
        [0, 1].map(|side| {
            near.clone()
                .map(|at| lanczos(at as f64 - place, REACH as f64) as f32 * level(at, side))
                .sum()
        })
    };
    places.map(pair).collect()
}

/// A copy at the level and polarity of the first, if it is plainly the same sound at another.
fn matched(own: &[StereoSample], first: &[StereoSample]) -> Vec<StereoSample> {
    let dot = |a: &[StereoSample], b: &[StereoSample]| {
        a.as_flattened().iter().zip(b.as_flattened()).map(|(a, b)| a * b).sum::<f32>()
    };
    let (shared, own_power, power) = (dot(own, first), dot(own, own), dot(first, first));
    let gain = if shared * shared > 0.5 * own_power * power {
        (power / own_power).sqrt().copysign(shared)
    } else {
        1.0
    };
    let gain = if (gain - 1.0).abs() > 0.05 { gain } else { 1.0 };
    own.iter().map(|pair| pair.map(|level| gain * level)).collect()
}

/// The mean of the copies, leaving out each click that only some have.
fn average(copies: &[&[StereoSample]]) -> Vec<StereoSample> {
    /// The copies' fields may start this many pairs apart.
    const MOST_LAG: isize = 3;
    let is_heard = |pairs: &&[StereoSample]| pairs.as_flattened().iter().any(|it| *it != 0.0);
    let heard = Vec::from_iter(copies.iter().copied().filter(is_heard));
    let [first, _, ..] = heard[..] else { return heard.first().unwrap_or(&copies[0]).to_vec() };
    let levelled = Vec::from_iter(heard.iter().map(|pairs| matched(pairs, first)));
    let heard = Vec::from_iter(levelled.iter().map(Vec::as_slice));
    let at = |pairs: &[StereoSample], place: usize, lag: isize| {
        pairs.get(place.wrapping_add_signed(lag)).copied().unwrap_or(first[place])
    };
    let error = |pairs, lag| {
        (0..first.len())
            .map(|place| {
                (0..2)
                    .map(|side| (at(pairs, place, lag)[side] - first[place][side]).abs())
                    .sum::<f32>()
            })
            .sum::<f32>()
    };
    let lag = |pairs| {
        (-MOST_LAG..=MOST_LAG)
            .map(|lag| (error(pairs, lag) * (1.0 + 0.03 * lag.abs() as f32), lag))
            .min_by(|a, b| a.0.total_cmp(&b.0))
    };
    let lags = Vec::from_iter(heard.iter().map(|pairs| lag(pairs).map_or(0, |(_, lag)| lag)));
    let differences = (0..first.len())
        .map(|place| f64::from((at(heard[1], place, lags[1])[0] - first[place][0]).abs()));
    let most = 6.0 * median(differences).unwrap_or(0.0) as f32 + 1e-4;
    let (mut last, mut levels) = (first[0], Vec::new());
    let pair = |place: usize| {
        last = [0, 1].map(|side| {
            levels.clear();
            levels.extend(heard.iter().zip(&lags).map(|(pairs, lag)| at(pairs, place, *lag)[side]));
            levels.sort_by(f32::total_cmp);
            // Between two middle values, the sound before decides.
            let [low, high] = [levels[(levels.len() - 1) / 2], levels[levels.len() / 2]];
            let middle =
                if (low - last[side]).abs() <= (high - last[side]).abs() { low } else { high };
            levels.retain(|level| (level - middle).abs() <= most);
            levels.iter().sum::<f32>() / levels.len().max(1) as f32
        });
        last
    };
    (0..first.len()).map(pair).collect()
}
