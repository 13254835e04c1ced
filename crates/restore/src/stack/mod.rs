//! Makes one capture from several of the same programme, each of which may have skipped or repeated frames.
//!
//! Every copy is first read through (`scan`). Its frames are then put in the programme's order, by a disc's
//! codes (`by_codes`) or else by their pictures (`by_pictures`). The `source` gives the result a field at a
//! time: each copy is brought into line with the best (`align`), and they are averaged (`combine`, `sound`).

mod align;
mod by_codes;
mod by_pictures;
mod combine;
mod copies;
mod map;
mod report;
mod scan;
mod sound;
mod source;
mod survey;

pub use map::{Matching, Placing};
pub use report::{CopyReport, StackReport};
pub use source::Stack;
