//! Turns captures into pictures, reports and videos. It cannot import the encoder, so an error
//! there cannot cancel out in a round trip.
//!
//! This crate serves `tbcforge`, and its interface may change in any release.

// Each module imports only those before it.
pub mod dropout;

pub mod stack;

pub mod decode;

pub mod inspect;

pub mod survey;

pub mod export;

pub mod browse;
