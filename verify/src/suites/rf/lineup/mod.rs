//! Our RF decoder beside the real ld-decode, and beside anybody's own, on generated and real discs.

mod entrant;
mod generated;
mod real;
mod score;

pub use entrant::CustomRfDecoder;

use self::entrant::Entrant;
use crate::Case;

pub fn cases() -> Vec<Case> {
    generated::cases().chain(real::cases(None)).collect()
}

/// The same discs for a user's decoder, with whichever other decoders there are.
pub fn user_cases(decoder: &CustomRfDecoder) -> Vec<Case> {
    generated::user_cases(decoder).chain(real::cases(Some(decoder))).collect()
}
