//! The methods of separating chroma from luma. To add one, write its file and list it in
//! [`Method`].

mod adaptive;
mod band_pass;
mod mono;
mod ntsc_comb;
mod pal_comb;

pub use mono::Mono;

use super::components::ComponentSink;
use super::demodulator::Demodulator;
use super::filter::normalised;
use super::window::{Reach, Window};
use crate::choice::{Choice, choices};
use crate::standard::{ColourEncoding, System};
use crate::{Error, Result};

/// Each thread has a separator of its own, which holds its working rows.
pub trait Separator {
    /// How many frames it needs on each side of the one that it decodes.
    fn reach(&self) -> Reach {
        Reach::default()
    }

    /// Passes each visible row of one field of the window's current frame to `sink`. If the field
    /// has no burst, a separator may pass no rows and return `None`. The field is then decoded as
    /// monochrome.
    fn separate(
        &mut self,
        window: &Window,
        field: usize,
        demodulator: &Demodulator,
        sink: &mut dyn ComponentSink,
    ) -> Option<()>;
}

choices! {
    /// A separator. Each has the same name as the equivalent in `ld-chroma-decoder`.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum Method {
        /// No colour; the subcarrier is left in the picture
        Mono = "mono",
        /// NTSC: a band-pass filter along each line
        Ntsc1d = "ntsc1d",
        /// NTSC: an adaptive comb over three lines
        Ntsc2d = "ntsc2d",
        /// NTSC: a comb over three frames where the picture is still, and over lines where it moves
        Ntsc3d = "ntsc3d",
        /// PAL and PAL-M: a filter along and down each field
        Pal2d = "pal2d",
    }
}

impl Method {
    /// Creates this method's separator, for working rows of `length` samples.
    pub(super) fn separator(self, length: usize) -> Box<dyn Separator> {
        match self {
            Self::Mono => Box::new(Mono::new(length)),
            Self::Ntsc1d => Box::new(band_pass::BandPass::new(length)),
            Self::Ntsc2d => Box::new(ntsc_comb::NtscComb::new(length, false)),
            Self::Ntsc3d => Box::new(ntsc_comb::NtscComb::new(length, true)),
            Self::Pal2d => Box::new(pal_comb::PalComb::new(length)),
        }
    }

    /// The methods that can decode an encoding, with the default first.
    fn suited_to(encoding: ColourEncoding) -> &'static [Self] {
        match encoding {
            ColourEncoding::Ntsc => &[Self::Ntsc2d, Self::Ntsc1d, Self::Ntsc3d, Self::Mono],
            ColourEncoding::Pal => &[Self::Pal2d, Self::Mono],
        }
    }

    /// The method `wanted`, or the system's default. Fails if it cannot decode that system.
    pub(super) fn for_system(wanted: Option<Self>, system: System) -> Result<Self> {
        let suited = Self::suited_to(system.colour_encoding());
        let method = wanted.unwrap_or(suited[0]);
        if suited.contains(&method) {
            return Ok(method);
        }
        let mut names: Vec<_> =
            suited.iter().filter(|method| **method != Self::Mono).map(Choice::name).collect();
        names.sort_unstable();
        Err(Error::invalid(format!(
            "the capture is {system}, which that decoder cannot read; use {} or mono",
            names.join(", ")
        )))
    }
}

/// The low-pass filter of NTSC's demodulation. Its gain is halved at 1.9 MHz.
const NTSC_BAND: [f32; 5] = normalised([1.0, 2.0, 2.0, 2.0, 1.0]);

/// The final horizontal chroma filter of the non-adaptive separators.
const OUTPUT_BAND: [f32; 5] = normalised([1.0, 4.0, 6.0, 4.0, 1.0]);
