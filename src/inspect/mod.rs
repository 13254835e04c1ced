//! Findings about a file, as text, JSON and HTML.

mod advice;
mod audio;
mod claims;
mod data_lines;
mod dropouts;
mod examination;
mod field_report;
mod levels;
mod limits;
mod origin;
mod page;
mod problems;
mod report;
mod run;
mod sequence;
mod tally;
mod text;
mod verdict;

pub use data_lines::{DataLineReader, data_lines_of, with_data_lines};
pub use field_report::FieldReport;
pub use levels::{measured_levels, nominal_levels};
pub use origin::{Producer, SourceKind};
pub use page::{View, page};
pub use report::Report;
pub use run::{chosen_fields, inspect, inspect_as};
