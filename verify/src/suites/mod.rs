//! The cases. To add one, return it from a suite's `cases`.

mod identity;
mod metadata;
mod picture;
mod signal;

pub use picture::{CustomDecoder, decoder_cases};
pub use signal::signal_table;

use crate::Case;

/// Every case, in the order in which they are reported.
pub fn all_cases() -> Vec<Case> {
    [picture::cases(), identity::cases(), metadata::cases()].into_iter().flatten().collect()
}
