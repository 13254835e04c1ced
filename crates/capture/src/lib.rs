//! Captures, in both directions: the field interface, the TBC, CVBS and RF containers, the table of
//! media, data lines and measurements.
//!
//! This crate serves `tbcforge`, and its interface may change in any release.

// Each module imports only those before it.
pub mod media;

pub mod rf;

pub mod measure;

pub mod tbc;

pub mod examine;

pub mod vbi;

pub mod source;

pub mod sound;

pub mod stored;

pub mod sink;

pub mod convert;
