//! Works out where each field's sound starts, in fields from the start of the sound.

use crate::tbc::SoundCounts;

/// Sound that is further than this from where it should be, in fields, has lost or gained a field.
pub const JUMP: f64 = 0.75;
/// Sound that is nearer than this is in step.
pub const SLIP: f64 = 0.2;
/// A position in the RF capture that goes back by this many fields starts another capture.
const RESTART: f64 = 50.0;

/// Where a field's own sound starts, if its share lasts `length` and ends at `end`.
///
/// A share includes the sound of any fields that were lost before it, so the field's own sound is the
/// last of it. Shares vary a little, which must not move the start.
pub fn start_in_share(end: f64, length: f64) -> f64 {
    end - if (length - 1.0).abs() < SLIP { length } else { 1.0 }
}

pub struct Placement(Vec<f64>);

impl Placement {
    /// Goes by the fields' counts of audio samples, or by their positions if there are none.
    pub fn of(fields: &[SoundCounts], pairs_per_field: f64) -> Self {
        if fields.iter().all(|field| field.audio_samples == 0) {
            return Self::by_position(fields);
        }
        let mut total = 0.0;
        let start = |field: &SoundCounts| {
            let length = f64::from(field.audio_samples) / pairs_per_field;
            total += length;
            // Counts are whole samples. Undoing that lets separate exports join exactly.
            let start = start_in_share(total, length);
            if (start - start.round()).abs() < 0.01 { start.round() } else { start }
        };
        Self(fields.iter().map(start).collect())
    }

    /// Each field's sound follows the last's.
    pub fn even() -> Self {
        Self(Vec::new())
    }

    /// For a sound that starts with the RF capture. `None` if the fields have no positions.
    pub fn in_rf(fields: &[SoundCounts]) -> Option<Self> {
        let lead = fields.get(1)?.disk_location? - 1.0;
        Some(Self(Self::by_position(fields).0.iter().map(|start| start + lead).collect()))
    }

    /// Audio that was captured apart follows the position in the RF capture. The first field's
    /// position is only where the decoder began to look, so the second's is used.
    pub fn by_position(fields: &[SoundCounts]) -> Self {
        let place = |index: usize| fields.get(index)?.disk_location;
        let mut origin = place(1).map_or(0.0, |second| second - 1.0);
        let is_placed = |index: usize| index > 0 && place(1).is_some();
        let mut last = -1.0;
        let start = |index: usize| {
            last += 1.0;
            let [found, next] =
                [index, index + 1].map(|index| place(index).map(|place| place - origin));
            // A position is wrong if it jumps and the next one is back in step.
            let is_next_in_step = next.is_some_and(|next| (next - last - 1.0).abs() < JUMP);
            match found.filter(|_| is_placed(index)) {
                Some(found) if (found - last).abs() > JUMP && is_next_in_step => {}
                Some(found) if found < last - RESTART => origin += found - last,
                Some(found) => last = found,
                None => {}
            }
            last
        };
        Self((0..fields.len()).map(start).collect())
    }

    /// Fields that the metadata does not describe follow on from the last that it does.
    pub fn start(&self, field: u64) -> f64 {
        let described = field.min(self.0.len().saturating_sub(1) as u64);
        self.0.get(described as usize).unwrap_or(&0.0) + (field - described) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn audio_follows_a_gap_in_the_capture_but_not_a_wrong_position_or_a_restart() {
        for (places, wanted) in [
            ([0, 101, 102, 105, 106, 107], [0, 1, 2, 5, 6, 7]),
            ([0, 101, 102, 102, 103, 104], [0, 1, 2, 2, 3, 4]),
            ([0, 101, 102, 900, 104, 105], [0, 1, 2, 3, 4, 5]),
            ([0, 101, 102, 7, 104, 105], [0, 1, 2, 3, 4, 5]),
            ([0, 101, 102, 0, 1, 4], [0, 1, 2, 3, 4, 7]),
        ] {
            let fields = places.map(|place| SoundCounts {
                disk_location: Some(f64::from(place)),
                ..SoundCounts::default()
            });
            assert_eq!(Placement::of(&fields, 1.0).0, wanted.map(f64::from), "{places:?}");
        }
    }
}
