//! Joins the copies' shares of each sound.

use tbcforge_capture::measure::median;
use tbcforge_capture::source::{Share, Sound, SoundFormat};
use tbcforge_core::ac3::SYMBOL_RATE_HZ;
use tbcforge_core::audio::StereoSample;
use tbcforge_core::efm;
use tbcforge_core::standard::System;

/// One sound of the stack.
pub struct Joined {
    pub sound: Sound,
    /// Its place among each copy's own sounds.
    pub places: Vec<Option<usize>>,
    /// The next field, and the pairs before it.
    position: (u64, u64),
    /// The EFM frames that were taken from another copy.
    pub mended_frames: u64,
}

/// The sounds that any copy has, each from all that have it in the same form.
pub fn join(copies: &[Vec<Sound>]) -> Vec<Joined> {
    let mut joined = Vec::<Joined>::new();
    for sound in copies.iter().flatten() {
        if joined.iter().all(|it| it.sound.title != sound.title) {
            let is_same = |other: &Sound| {
                (&other.title, other.format, other.rate_hz)
                    == (&sound.title, sound.format, sound.rate_hz)
            };
            let places = copies.iter().map(|own| own.iter().position(is_same)).collect();
            joined.push(Joined {
                sound: sound.clone(),
                places,
                position: (0, 0),
                mended_frames: 0,
            });
        }
    }
    joined.sort_by_key(|it| matches!(it.sound.format, SoundFormat::Pcm | SoundFormat::Ac3 { .. }));
    joined
}

impl Joined {
    /// The share of field `index`, from those of the copies that have it, with the best first.
    pub fn share(&mut self, system: System, index: u64, is_last: bool, shares: &[&Share]) -> Share {
        let field_s = 1.0 / system.field_rate_hz();
        match self.sound.format {
            SoundFormat::Pcm => {
                let per_field = f64::from(self.sound.rate_hz) * field_s;
                let [start, end] =
                    [index, index + 1].map(|field| (field as f64 * per_field + 1e-6) as u64);
                let first_pair = if self.position.0 == index { self.position.1 } else { start };
                let own =
                    Vec::from_iter(shares.iter().filter_map(|share| own_pairs(share, per_field)));
                let mut pairs =
                    own.first().map_or(vec![[0.0; 2]; (end - start) as usize], |_| average(&own));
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
                let own = shares.iter().filter_map(|share| {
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
                shares.first().map_or_else(blank, |share| (*share).clone())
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

/// The mean of the copies, leaving out each click that only some have.
fn average(copies: &[&[StereoSample]]) -> Vec<StereoSample> {
    /// The copies' fields may start this many pairs apart.
    const MOST_LAG: isize = 3;
    let is_heard = |pairs: &&[StereoSample]| pairs.as_flattened().iter().any(|it| *it != 0.0);
    let heard = Vec::from_iter(copies.iter().copied().filter(is_heard));
    let [first, _, ..] = heard[..] else { return heard.first().unwrap_or(&copies[0]).to_vec() };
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
