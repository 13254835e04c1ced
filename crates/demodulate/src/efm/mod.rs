//! Recovers the runs of a disc's digital audio from the RF.

mod clock;
mod equaliser;
mod runs;

pub use clock::{Edge, edges};
pub use equaliser::{fit_equaliser, standard_equaliser};
pub use runs::{runs_in, silent_runs};
