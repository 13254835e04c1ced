//! The cases. To add one, return it from a suite's `cases`.

mod audio;
mod bars;
mod data_lines;
mod decode;
mod export;
mod faults;
mod hacktv;
mod identity;
mod inspect;
mod interchange;
mod metadata;
mod our_programs;
mod picture;
mod project;
mod rf;
mod secam;
mod signal;
mod teletext;
mod verdicts;
mod video;

pub use picture::{CustomDecoder, decoder_cases, project_decoder_case, user_scene_cases};
pub use project::project_cases;
pub use rf::{CustomRfDecoder, rf_decoder_cases};
pub use signal::measure_signal;

use tbcforge::tbc::System;
use tbcforge::unstable::Levels;

use crate::Case;

/// What `tbcforge generate` calls each system, and its layouts.
const SYSTEMS: [(&str, System, Levels); 4] = [
    ("pal", System::Pal, Levels::PAL),
    ("ntsc", System::Ntsc, Levels::NTSC),
    ("ntsc-j", System::Ntsc, Levels::NTSC_J),
    ("pal-m", System::PalM, Levels::NTSC),
];
const LAYOUTS: [&str; 2] = ["ld-decode", "sc-locked"];

/// Every case, in the order in which they are reported.
pub fn all_cases() -> Vec<Case> {
    let suites = [
        picture::cases,
        identity::cases,
        metadata::cases,
        signal::cases,
        bars::cases,
        video::cases,
        audio::cases,
        export::cases,
        our_programs::cases,
        interchange::cases,
        data_lines::cases,
        secam::cases,
        teletext::cases,
        faults::cases,
        inspect::cases,
        verdicts::cases,
        rf::cases,
    ];
    suites.into_iter().flat_map(|cases| cases()).collect()
}
