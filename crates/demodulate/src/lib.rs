//! Turns an RF capture into fields and sound.
//!
//! 1. [`front`] filters and demodulates the samples in chunks, each on any thread.
//! 2. [`timing`] follows the sync pulses through the chunks, in order, and finds each field.
//! 3. [`field`] resamples a field's picture and sound, again on any thread.
//!
//! The filters adapt, but only to short stretches at fixed places. So neither the number of threads nor
//! a seek can change a field.
//!
//! This crate serves `tbcforge`, and its interface may change in any release.

// Each module imports only those before it.
pub mod signal;

mod ac3;

pub mod efm;

pub mod front;

pub mod timing;

pub mod field;

pub mod source;
