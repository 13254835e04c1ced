//! Tells a tape's recordings apart, by what each field's RF shows of the recorder.

use std::ops::Range;

use crate::media::TapeSpeed;

/// How one field of a tape was recorded.
#[derive(Clone, Copy, Debug)]
pub struct TapeField {
    pub speed: TapeSpeed,
    pub sync_hz: f64,
    /// From the sync tip to white.
    pub deviation_hz: f64,
    /// Which track holds the first fields, if the colour shows that.
    pub track_phase: Option<usize>,
    pub has_colour: bool,
    /// Whether its sync is a console's.
    pub is_progressive: bool,
}

impl TapeField {
    /// The deviation and the colour are no guide, since they can change with the scene.
    fn is_like(&self, other: &Self) -> bool {
        const MOST_CHANGE_HZ: f64 = 40e3;
        (self.speed, self.is_progressive) == (other.speed, other.is_progressive)
            && (self.sync_hz - other.sync_hz).abs() < MOST_CHANGE_HZ
            && self.track_phase.zip(other.track_phase).is_none_or(|(a, b)| a == b)
    }
}

#[derive(Clone, Debug)]
pub struct TapeRecording {
    /// From the first of its fields that was seen to just after the last.
    pub fields: Range<u64>,
    /// One of its first few.
    pub typical: TapeField,
    /// The one that later fields are compared with. It follows a recorder as it warms up.
    latest: TapeField,
}

#[derive(Default)]
pub struct TapeRecordings {
    list: Vec<TapeRecording>,
    /// What may be a new recording, and how many fields of it have been seen.
    unconfirmed: Option<(TapeRecording, u64)>,
    blank_fields: u64,
}

impl TapeRecordings {
    /// A change must last this many fields, and so must blank tape, since damage can mimic either.
    const LEAST_FIELDS: u64 = 4;

    /// Fields must come in order, but some may be left out. `field` is `None` for blank tape.
    pub fn push(&mut self, index: u64, field: Option<TapeField>) {
        let Some(field) = field else { return self.blank_fields += 1 };
        let follows_on = self.blank_fields < Self::LEAST_FIELDS;
        let extend = |recording: &mut TapeRecording| {
            let track_phase = field.track_phase.or(recording.latest.track_phase);
            (recording.fields.end, recording.latest) =
                (index + 1, TapeField { track_phase, ..field });
        };
        if let Some(last) =
            self.list.last_mut().filter(|last| follows_on && last.latest.is_like(&field))
        {
            extend(last);
            (self.unconfirmed, self.blank_fields) = (None, 0);
            return;
        }
        let begun = self.unconfirmed.take().filter(|(begun, _)| begun.latest.is_like(&field));
        let (mut new, seen) = begun
            .unwrap_or((TapeRecording { fields: index..index, typical: field, latest: field }, 0));
        extend(&mut new);
        if seen + 1 < Self::LEAST_FIELDS {
            self.unconfirmed = Some((new, seen + 1));
        } else {
            self.list.push(TapeRecording { typical: field, ..new });
            self.blank_fields = 0;
        }
    }

    pub fn list(&self) -> &[TapeRecording] {
        match &self.unconfirmed {
            Some((only, _)) if self.list.is_empty() => std::slice::from_ref(only),
            _ => &self.list,
        }
    }
}
