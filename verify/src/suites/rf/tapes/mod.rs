//! Our tape decoder: beside vhs-decode and tape-decode on a simulated deck, and on fragments of real RF.

mod fragments;
mod lineup;
mod score;
mod source;

use crate::Case;

pub fn cases() -> Vec<Case> {
    lineup::cases().chain(fragments::cases()).collect()
}
