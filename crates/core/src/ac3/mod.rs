//! AC-3 as an NTSC LaserDisc carries it, in place of its right analogue channel.
//!
//! No standard for this is published. The figures are those that ld-decode's tools expect.

mod block;
mod frames;
mod rows;
#[cfg(test)]
mod tests;

pub use block::{BLOCK_S, Encoder};
pub use frames::{Frame, FrameFinder, RATE_HZ, SAMPLES};
pub use rows::{SymbolDecoder, has_sync};

/// The carrier is keyed in four phases, and has ten cycles in each symbol.
pub const CARRIER_HZ: f64 = 2.88e6;
pub const SYMBOL_RATE_HZ: f64 = 288e3;
/// The excess bandwidth of the root-raised-cosine filter at each end.
const ROLL_OFF: f64 = 0.7;
/// The symbol for each number of quarter turns by which the phase advances.
pub const GRAY_CODE: [u8; 4] = [0, 2, 3, 1];

/// The gain of that filter, at a distance from the carrier.
pub fn shaping(offset_hz: f64) -> f64 {
    let into_edge = (2.0 * offset_hz.abs() / SYMBOL_RATE_HZ - (1.0 - ROLL_OFF)) / (2.0 * ROLL_OFF);
    (std::f64::consts::FRAC_PI_2 * into_edge.clamp(0.0, 1.0)).cos()
}
