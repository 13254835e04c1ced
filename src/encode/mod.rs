//! Picture to fields: colour, filter, modulate.
//!
//! A [`Signal`] is a set of values. `plain`, with `row` and `colour`, defines each sample of it one
//! at a time; [`Encoder`] gets the same bytes with vectors, through `estimate` and `kernel`.
//!
//! Every sine and cosine that decides a byte comes from the `libm` crate. Some samples of a burst lie
//! so near a whole number that the last bit decides them, and the systems' own libraries differ there.

mod colour;
mod encoder;
mod estimate;
mod filters;
mod kernel;
#[cfg(test)]
mod plain;
mod plan;
mod reference;
mod row;
mod signal;
mod standard;
mod strip;
#[cfg(test)]
mod tests;

pub use colour::ChromaMode;
pub use encoder::Encoder;
pub use reference::Reference;
pub use signal::Signal;
pub use standard::StandardOptions;
