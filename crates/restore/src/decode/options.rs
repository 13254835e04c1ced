//! The choices that a user can make about decoding.

use std::ops::Range;

use super::Method;
use super::filters::Filters;
use tbcforge_core::choice::choices;
use tbcforge_core::standard::Levels;

choices! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub enum FrameSize {
        /// ld-chroma-decoder's: 928 x 576 or 760 x 488
        #[default]
        Decoder = "decoder",
        /// ITU-R BT.601's: 720 x 576, or 720 x 486; H.264, HEVC and AV1 take 480 of those lines
        Bt601 = "bt601",
        /// The whole raster, with its blanking and data lines
        Full = "full",
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct DecodeOptions {
    /// `None` stands for the system's default.
    pub method: Option<Method>,
    /// The signal's levels, if they are not those that the metadata states.
    pub levels: Option<Levels>,
    /// The burst's standard amplitude, as a peak in sample values. If it is given, each field's
    /// chroma is scaled by as much as its burst differs from this.
    pub standard_burst: Option<f64>,
    /// Whether the burst's phase is averaged over lines. `None` leaves that to the method.
    pub averages_burst: Option<bool>,
    /// Whether NTSC's phase is taken from the samples' positions, where the burst is near to that.
    pub trusts_sample_phase: bool,
    pub chroma_gain: f32,
    pub chroma_phase_deg: f32,
    /// How far the burst's phase is ahead of where it should be.
    pub burst_phase_deg: f32,
    /// The largest detail that is taken to be noise, where white is 1.
    pub luma_noise: f32,
    pub chroma_noise: f32,
    /// Whether each second field is shown with the first field that follows it.
    pub is_reversed: bool,
    /// The interlaced lines to show. `None` stands for the system's default.
    pub lines: Option<Range<usize>>,
    pub size: FrameSize,
    /// The width and height of the decoder's own size are padded to a multiple of this.
    pub padding: usize,
    pub filters: Filters,
}

impl DecodeOptions {
    /// `ld-chroma-decoder`'s default, which suits video encoders.
    pub const PADDING: u8 = 8;
    pub const NOTHING_TO_REVERSE: &str =
        "the capture has one frame, so no first field follows its second; leave out --reverse";

    /// Whether they differ only in what is done after luma and chroma have been separated.
    pub(super) fn separate_alike(&self, other: &Self) -> bool {
        let Self {
            standard_burst,
            chroma_gain,
            chroma_phase_deg,
            luma_noise,
            chroma_noise,
            is_reversed,
            filters,
            ..
        } = *self;
        *self
            == Self {
                standard_burst,
                chroma_gain,
                chroma_phase_deg,
                luma_noise,
                chroma_noise,
                is_reversed,
                filters,
                ..other.clone()
            }
    }
}

impl Default for DecodeOptions {
    fn default() -> Self {
        Self {
            method: None,
            levels: None,
            standard_burst: None,
            averages_burst: None,
            trusts_sample_phase: false,
            chroma_gain: 1.0,
            chroma_phase_deg: 0.0,
            burst_phase_deg: 0.0,
            luma_noise: 0.0,
            chroma_noise: 0.0,
            is_reversed: false,
            lines: None,
            padding: Self::PADDING.into(),
            size: FrameSize::Decoder,
            filters: Filters::default(),
        }
    }
}
