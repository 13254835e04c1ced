//! Lists every format, and finds one by name.

use super::discs::{NTSC_DISC, PAL_DISC};
use super::format::{Figures, Format, Medium, TapeSpeed};
use super::process::Process;
use super::tapes::TAPES;
use tbcforge_core::choice::Choice;
use tbcforge_core::standard::System;
use tbcforge_core::{Error, Result};

const DISC: Format = Format {
    medium: Medium::Laserdisc,
    system: System::Pal,
    speed: TapeSpeed::Sp,
    figures: Figures::Standard,
    process: PAL_DISC,
};
const BASEBAND: Format = Format { medium: Medium::Cvbs, process: Process::Baseband, ..DISC };
const OTHERS: &[Format] = &[
    DISC,
    Format { system: System::Ntsc, process: NTSC_DISC, ..DISC },
    BASEBAND,
    Format { system: System::Ntsc, ..BASEBAND },
];

pub fn formats() -> impl Iterator<Item = &'static Format> + Clone {
    TAPES.iter().chain(OTHERS)
}

impl Medium {
    pub fn is_tape(self) -> bool {
        !matches!(self, Self::Laserdisc | Self::Cvbs)
    }

    /// Its name as people write it.
    pub fn title(self) -> &'static str {
        match self {
            Self::Laserdisc => "LaserDisc",
            Self::Vhs => "VHS",
            Self::SVhs => "S-VHS",
            Self::Betamax => "Betamax",
            Self::SuperBeta => "SuperBeta",
            Self::Video8 => "Video8",
            Self::Hi8 => "Hi8",
            Self::UMatic => "U-matic",
            Self::UMaticHigh => "high-band U-matic",
            Self::TypeB => "Type B",
            Self::TypeC => "Type C",
            Self::Eiaj => "EIAJ",
            Self::Vcr => "Philips VCR",
            Self::Video2000 => "Video 2000",
            Self::Quadruplex => "Quadruplex",
            Self::Cvbs => "composite video",
        }
    }

    /// Whether it may have a HiFi track under its video.
    pub fn has_hifi(self) -> bool {
        matches!(self, Self::Vhs | Self::SVhs)
    }

    pub fn format(self, system: System, speed: TapeSpeed) -> Result<&'static Format> {
        let own = formats().filter(|row| row.medium == self);
        let in_system = own.clone().filter(|row| row.system == system);
        if let Some(row) = in_system.clone().find(|row| row.speed == speed) {
            return Ok(row);
        }
        let speeds: Vec<_> = in_system.map(|row| row.speed.name()).collect();
        let mut systems: Vec<_> = own.map(|row| row.system.to_string().to_lowercase()).collect();
        systems.dedup();
        let name = self.name();
        Err(Error::invalid(if systems.is_empty() {
            format!(
                "vhs-decode has no figures of its own for {name}, only those of type-c; use that"
            )
        } else if speeds.is_empty() {
            format!("there is no {system} RF for {name}; use {}", systems.join(" or "))
        } else {
            format!("{system} {name} has no {} speed; use {}", speed.name(), speeds.join(" or "))
        }))
    }
}
