//! The table of media: how each disc and tape format records a signal. The recorder and the readers
//! of RF both take their figures from here.

mod audio;
mod compander;
mod discs;
pub mod efm;
mod format;
mod process;
mod sub_emphasis;
mod table;
mod tapes;

pub use audio::{AudioFormat, Companding, shelf};
pub use compander::{LevelDetector, Shelf};
pub use format::{Figures, Format, Medium, TapeSpeed};
pub use process::{ColourUnder, Disc, Fm, Optics, PlaybackBands, Process, Tape, lead_rad};
pub use sub_emphasis::SubEmphasis;
pub use table::formats;
