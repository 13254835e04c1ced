//! Properties that say when a setting applies. Each setting lists its own in `definitions.rs`.

use super::given::Location;
use tbcforge_core::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Property {
    /// The setting applies only to an RF capture.
    RfOnly,
    /// The setting applies only to RF with an FM carrier: a disc or a tape, but not baseband.
    CarrierOnly,
    /// The setting applies only to a LaserDisc's RF.
    DiscRfOnly,
    /// The setting applies only to a tape's RF.
    TapeRfOnly,
    /// The setting cannot be used with an RF capture.
    NotForRf,
    /// The setting applies only if `disc` is set.
    DiscOnly,
    /// The setting applies only if `vitc` is set.
    TimecodeOnly,
    /// The setting adds, moves or removes an output file other than the video.
    OtherOutput,
}

/// A group of settings, which can be searched by property.
pub trait SettingGroup {
    /// Finds the first setting that has `property` and is set. Returns its key, and its location if
    /// it came from a project file.
    fn first_with(&self, property: Property) -> Option<(String, Option<&Location>)>;

    /// Unsets every setting that has `property`.
    fn clear(&mut self, property: Property);

    /// Fails if a setting with `property` is set. The message is its key, followed by `reason`.
    fn refuse_any(&self, property: Property, reason: &str) -> Result<()> {
        let Some((key, location)) = self.first_with(property) else { return Ok(()) };
        let error = Error::invalid(format!("{key} {reason}"));
        Err(match location {
            Some(location) => error.at(location),
            None => error,
        })
    }
}
