//! What the rest of tbcforge is built on: errors, the standards, signal processing, threads, files,
//! ffmpeg, pictures and audio.
//!
//! This crate serves `tbcforge`, and its interface may change in any release.

// Each module imports only those before it.
pub mod error;

pub mod platform;

pub mod text;

pub mod choice;

pub mod standard;

pub mod dsp;

pub mod pipeline;

pub mod files;

pub mod ffmpeg;

pub mod picture;

pub mod audio;

mod reed_solomon;

pub mod efm;

pub mod ac3;

pub use error::{Error, ErrorKind, Result};
