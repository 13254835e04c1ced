//! Findings about a file, as text, JSON and HTML.

mod advice;
mod audio;
mod cause;
mod claims;
mod dropouts;
mod examination;
mod inspection;
mod levels;
mod limits;
mod origin;
mod page;
mod problems;
mod report;
mod sequence;
mod summary;
mod tally;
mod text;
mod verdict;

pub use inspection::{Inspection, measured_levels};
pub use origin::{Producer, SourceKind};
pub use page::{View, page};
pub use report::Report;
pub use summary::{inspect, summarise};
