//! What both readers share: real sidecars leave values out, and write whole numbers as reals.

use std::ops::Range;

use super::{Dropout, NtscCodes};
use crate::standard::System;

/// Why a sidecar cannot be used.
pub type Flaw = Box<dyn std::error::Error>;

/// A number as a sidecar holds it, if it does.
#[derive(Clone, Copy, Debug, Default)]
pub struct Loose(pub Option<f64>);

impl Loose {
    /// ld-decode writes an audio rate that is locked to NTSC's lines as minus the samples in a line.
    pub const LINE_LOCKED_AUDIO: f64 = -2.8;

    pub fn audio_rate_hz(self, system: System) -> Option<f64> {
        let is_locked = self.0 == Some(Self::LINE_LOCKED_AUDIO);
        if is_locked {
            Some(-Self::LINE_LOCKED_AUDIO / system.line_period_s())
        } else {
            self.known()
        }
    }

    pub fn flag(self) -> bool {
        self.0.is_some_and(|value| value != 0.0)
    }

    /// The tools write −1 for a value that they do not know.
    pub fn known(self) -> Option<f64> {
        self.0.filter(|value| *value >= 0.0)
    }

    pub fn whole<T: TryFrom<i64>>(self) -> Option<T> {
        T::try_from(self.0?.round() as i64).ok()
    }

    pub fn required<T: TryFrom<i64>>(self, name: &str) -> Result<T, Flaw> {
        let value = self.0.ok_or_else(|| format!("it gives no {name}"))?;
        Ok(self.whole().ok_or_else(|| format!("its {name}, {value}, is out of range"))?)
    }

    /// The range from this number to `end`, or an empty one.
    pub fn until(self, end: Self) -> Range<usize> {
        self.whole().zip(end.whole()).map_or(0..0, |(start, end)| start..end)
    }
}

/// Each field described is held in memory, so a list that runs on must end somewhere.
pub fn ensure_room_for_field(described: usize) -> Result<(), Flaw> {
    const MOST: usize = 3_000_000;
    if described >= MOST {
        return Err(format!("it describes more than {MOST} fields, which is over 13 hours").into());
    }
    Ok(())
}

pub fn system(name: &str) -> Result<System, Flaw> {
    match name.to_ascii_uppercase().as_str() {
        "PAL" => Ok(System::Pal),
        "NTSC" => Ok(System::Ntsc),
        "PAL_M" | "PAL-M" | "PALM" => Ok(System::PalM),
        _ => Err(format!("its system is {name:?}, not PAL, NTSC or PAL-M").into()),
    }
}

pub fn dropout(field_line: Loose, start: Loose, end: Loose) -> Option<Dropout> {
    Some(Dropout { field_line: field_line.whole()?, samples: start.whole()?..end.whole()? })
}

/// Each code is its validity flag and its data.
pub fn ntsc_codes(
    fm_code: [Loose; 2],
    field_flag: Loose,
    video_id: [Loose; 2],
    white_flag: Loose,
) -> NtscCodes {
    let valid = |[is_valid, data]: [Loose; 2]| data.whole().filter(|_| is_valid.flag());
    NtscCodes {
        fm_code: valid(fm_code),
        field_flag: field_flag.flag(),
        video_id: valid(video_id),
        white_flag: white_flag.flag(),
    }
}
