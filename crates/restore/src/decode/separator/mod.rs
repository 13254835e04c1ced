//! The methods of separating chroma from luma. To add one, write its file and list it in
//! [`Method`].

mod adaptive;
mod band_pass;
mod mono;
mod ntsc_comb;
mod pal_comb;
mod secam;
mod transform;

pub use mono::Mono;
pub use transform::{TransformNotes, tile_geometry};

use self::transform::TransformSeparator;
use super::components::ComponentSink;
use super::demodulator::Demodulator;
use super::frames::{NearbyFrames, Reach};
use super::taps::normalised;
use tbcforge_core::choice::{Choice, choices};
use tbcforge_core::standard::{ColourEncoding, System};
use tbcforge_core::{Error, Result};

/// Each thread has a separator of its own, which holds its working rows.
pub trait Separator: Send {
    /// How many frames it needs on each side of the one that it decodes.
    fn reach(&self) -> Reach {
        Reach::default()
    }

    /// Passes each visible row of one field of the window's current frame to `sink`. If the field
    /// does not have its kind of colour, a separator may pass no rows and return `None`. The field
    /// then goes to the separator for the other kind, or else is decoded as monochrome.
    fn separate(
        &mut self,
        window: &NearbyFrames,
        field: usize,
        demodulator: &Demodulator,
        sink: &mut dyn ComponentSink,
    ) -> Option<()>;
}

pub type Factory = dyn Fn() -> Box<dyn Separator> + Send + Sync;

choices! {
    /// A separator. Each has the same name as any equivalent in `ld-chroma-decoder`.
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
        /// SECAM: a frequency discriminator for each line
        Secam = "secam",
        /// PAL and NTSC: a trained filter on the spectrum of each part of a field
        Transform2d = "transform2d",
        /// PAL and NTSC: the same over eight fields, which gives the best picture
        Transform3d = "transform3d",
    }
}

impl Method {
    /// The nearest method that reads no other frames.
    pub fn within_one_frame(self) -> Self {
        match self {
            Self::Transform3d => Self::Transform2d,
            Self::Ntsc3d => Self::Ntsc2d,
            other => other,
        }
    }

    /// Returns a function that makes a separator for each thread, with working rows of `length`
    /// samples.
    pub(super) fn factory(self, system: System, length: usize) -> Box<Factory> {
        fn boxed<S: Separator + 'static>(
            new: impl Fn() -> S + Send + Sync + 'static,
        ) -> Box<Factory> {
            Box::new(move || Box::new(new()))
        }
        match self {
            Self::Mono => boxed(move || Mono::new(length)),
            Self::Ntsc1d => boxed(move || band_pass::BandPass::new(length)),
            Self::Ntsc2d => boxed(move || ntsc_comb::NtscComb::new(length, false)),
            Self::Ntsc3d => boxed(move || ntsc_comb::NtscComb::new(length, true)),
            Self::Pal2d => boxed(move || pal_comb::PalComb::new(length)),
            Self::Secam => boxed(secam::SecamSeparator::factory(system, length)),
            Self::Transform2d => boxed(TransformSeparator::factory(system, length, false)),
            Self::Transform3d => boxed(TransformSeparator::factory(system, length, true)),
        }
    }

    /// Whether the burst is averaged over lines unless the user says otherwise.
    pub(super) fn averages_burst(self) -> bool {
        self.is_transform()
    }

    pub fn is_transform(self) -> bool {
        matches!(self, Self::Transform2d | Self::Transform3d)
    }

    /// The methods that can decode an encoding, with the default first.
    fn suited_to(encoding: ColourEncoding) -> &'static [Self] {
        use Method::*;
        match encoding {
            ColourEncoding::Ntsc => &[Ntsc2d, Ntsc1d, Ntsc3d, Transform2d, Transform3d, Mono],
            ColourEncoding::Pal => &[Pal2d, Transform2d, Transform3d, Mono],
            ColourEncoding::Secam => &[Secam, Mono],
        }
    }

    /// The method to ask for to get the best picture. On a SECAM capture it is used for any PAL
    /// recordings, as `for_other_recordings` explains.
    pub fn best_for(system: System) -> Self {
        let suited = Self::suited_to(system.label().colour_encoding());
        if suited.contains(&Self::Transform3d) { Self::Transform3d } else { suited[0] }
    }

    /// One tape may hold both PAL and SECAM recordings. This is the method for whichever of those
    /// the capture as a whole is not, if there is one.
    pub(super) fn for_other_recordings(wanted: Option<Self>, system: System) -> Option<Self> {
        let secam = System::Secam;
        if wanted == Some(Self::Mono) || !system.may_be_secam() {
            return None;
        }
        let other = if system.has_burst() { secam } else { secam.label() };
        Self::for_system(wanted, other).or_else(|_| Self::for_system(None, other)).ok()
    }

    /// The method `wanted`, or the system's default. Fails if it cannot decode that system.
    pub fn for_system(wanted: Option<Self>, system: System) -> Result<Self> {
        let suited = Self::suited_to(system.colour_encoding());
        let method = wanted.unwrap_or(suited[0]);
        if suited.contains(&method) {
            return Ok(method);
        } else if Self::suited_to(system.label().colour_encoding()).contains(&method) {
            // A script that goes by a SECAM capture's label asks for a PAL decoder.
            return Ok(suited[0]);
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
