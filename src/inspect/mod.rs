//! Findings about a file, as text and JSON.

mod data_lines;
mod field_report;

pub use data_lines::DataLines;
pub use field_report::FieldReport;
