//! What a setting depends on. Each setting lists its properties where it is defined.

use super::given::Location;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Property {
    /// It applies only to an RF capture.
    RfOnly,
    /// It applies only to RF on a carrier: a disc or a tape, but not baseband.
    CarrierOnly,
    /// It cannot apply to an RF capture.
    NotForRf,
    /// It applies only if `disc` is set.
    DiscOnly,
    /// It applies only if `vitc` is set.
    TimecodeOnly,
    /// It adds an output file, or moves or removes one, besides the video.
    OtherOutput,
}

/// A group of settings, which can be searched by property.
pub trait Group {
    /// The first setting that has `property` and is set: its key, and its place unless it is a flag.
    fn first_with(&self, property: Property) -> Option<(String, Option<&Location>)>;

    /// Unsets every setting that has `property`.
    fn clear(&mut self, property: Property);

    /// Fails if a setting with `property` is set. The message is its key, followed by `reason`.
    fn refuse_any(&self, property: Property, reason: &str) -> Result<()> {
        let Some((key, place)) = self.first_with(property) else { return Ok(()) };
        let error = Error::invalid(format!("{key} {reason}"));
        Err(match place {
            Some(place) => error.at(place),
            None => error,
        })
    }
}
