//! Finds dropouts, and fills them in.

mod conceal;
mod correction;
mod damage;
mod detect;
mod other_capture;
mod patch;
mod source;
mod surveyed;
mod tall;

pub(crate) use damage::Damage;
pub use detect::unlisted_dropouts;
pub use other_capture::frames_only_in;
pub use source::{Corrected, CorrectionOptions};
pub use surveyed::with_frames_around;
