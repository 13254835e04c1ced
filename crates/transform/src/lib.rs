//! Separates chroma from a composite signal in the frequency domain. It is the BBC's Transform
//! decoder, with the fixed rule replaced by a small trained network.
//!
//! 1. [`tile`] cuts the signal into overlapping tiles, and takes each tile's spectrum.
//! 2. [`geometry`] pairs each bin with its mirror image about the subcarrier.
//! 3. [`features`] describes each pair and its surroundings.
//! 4. [`network`] turns that description into gains.
//! 5. [`gains`] applies them, and [`tile`] adds up the results.
//!
//! [`Transform`] runs these steps. Each vector lane holds a different tile, so the code reads as if
//! it worked on one tile at a time. It needs a steady subcarrier, and [`timing`] has the filters
//! that make one so.
//!
//! This is a crate of its own so that it can be optimised in every build profile. It serves
//! `tbcforge` and `tbcforge-train`, and may change in any release.

pub mod features;
mod fft;
pub mod gains;
pub mod geometry;
pub mod lanes;
pub mod network;
mod planes;
pub mod tile;
pub mod timing;
mod transform;

pub use geometry::{Carrier, Depth, Geometry};
pub use network::{Input, Network};
pub use planes::Planes;
pub use transform::{Composite, Transform, Workspace};
