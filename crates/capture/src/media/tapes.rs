//! The recording parameters of each tape format.

use super::audio::AudioFormat;
use super::format::{Figures, Format, Medium, TapeSpeed};
use super::process::{ColourUnder, Fm, Process, Tape};
use super::sub_emphasis::SubEmphasis;
use tbcforge_core::standard::System;

/// SMPTE 32M clause 3.9.
const VHS_FM: Fm = Fm {
    sync_hz: 3.4e6,
    white_hz: 4.4e6,
    band_edge_hz: 2.6e6..3.5e6,
    emphasis_s: [1.3e-6, 0.26e-6],
    clip: [-0.4, 1.6],
};
const PAL_VHS_FM: Fm = Fm { sync_hz: 3.8e6, white_hz: 4.8e6, ..VHS_FM };
/// SMPTE 32M clause 7.5.1.1.
const S_VHS_FM: Fm =
    Fm { sync_hz: 5.4e6, white_hz: 7e6, band_edge_hz: 4.2e6..5.4e6, clip: [-0.7, 2.1], ..VHS_FM };

/// The band and the clipping levels of a format for which we know none of its own.
const HOME_FM: Fm = Fm { clip: S_VHS_FM.clip, ..VHS_FM };
/// A studio format records the whole composite signal, so it needs the whole video band.
const STUDIO_FM: Fm = Fm { band_edge_hz: 5.5e6..6.8e6, clip: Fm::UNCLIPPED, ..VHS_FM };
const VIDEO8_FM: Fm =
    Fm { sync_hz: 4.2e6, white_hz: 5.4e6, emphasis_s: [1400e-9, 240e-9], ..HOME_FM };
const HI8_FM: Fm = Fm { sync_hz: 5.7e6, white_hz: 7.7e6, emphasis_s: [512e-9, 135e-9], ..S_VHS_FM };
const U_MATIC_FM: Fm =
    Fm { sync_hz: 3.8e6, white_hz: 5.4e6, emphasis_s: [600e-9, 170e-9], ..HOME_FM };

/// Colour-under with no phase steps and a standard burst. Each row gives its own carrier.
const UNDER: ColourUnder =
    ColourUnder { carrier: 0.0, steps_deg: [0.0; 2], burst_gain: 1.0, sideband_emphasis: None };
const UNDER_8_MM: ColourUnder =
    ColourUnder { burst_gain: 2.0, sideband_emphasis: Some((1.48, 55e3)), ..UNDER };
const NTSC_VHS_UNDER: ColourUnder =
    ColourUnder { carrier: 40.0, steps_deg: [90.0, -90.0], burst_gain: 2.0, ..UNDER };

/// A tape that records composite video as it is. Each row gives its own name.
const DIRECT: Tape =
    Tape { name: "", colour_under: None, audio: None, sub_emphasis: None, interleaves: false };
const PAL_VHS: Tape = Tape {
    name: "VHS",
    colour_under: Some(ColourUnder { carrier: 40.125, steps_deg: [0.0, -90.0], ..UNDER }),
    ..DIRECT
};
const NTSC_VHS: Tape = Tape { name: "VHS", colour_under: Some(NTSC_VHS_UNDER), ..DIRECT };
const NTSC_BETAMAX: Tape = Tape {
    name: "BETAMAX",
    colour_under: Some(ColourUnder {
        carrier: 43.75,
        steps_deg: [180.0, 0.0],
        burst_gain: 2.0,
        ..UNDER
    }),
    sub_emphasis: Some(SubEmphasis::NTSC_BETAMAX),
    ..DIRECT
};
const PAL_VIDEO8: Tape = Tape {
    name: "VIDEO8",
    colour_under: Some(ColourUnder { carrier: 46.875, steps_deg: [0.0, -90.0], ..UNDER_8_MM }),
    audio: Some(AudioFormat::AFM),
    sub_emphasis: Some(SubEmphasis::EIGHT_MM),
    ..DIRECT
};
const NTSC_VIDEO8: Tape = Tape {
    name: "VIDEO8",
    colour_under: Some(ColourUnder { carrier: 47.25, steps_deg: [0.0, 180.0], ..UNDER_8_MM }),
    audio: Some(AudioFormat::AFM),
    sub_emphasis: Some(SubEmphasis::EIGHT_MM),
    ..DIRECT
};

pub const TAPES: &[Format] = {
    use {Figures::*, Medium::*, System::*, TapeSpeed::*};
    &[
        Format {
            medium: Vhs,
            system: Pal,
            speed: Sp,
            figures: Standard,
            process: Process::Tape(PAL_VHS_FM, PAL_VHS),
        },
        // SMPTE 32M clause 4.3.1 gives the slow speeds their emphasis and their interleaved carriers.
        Format {
            medium: Vhs,
            system: Pal,
            speed: Lp,
            figures: Standard,
            process: Process::Tape(
                PAL_VHS_FM,
                Tape { sub_emphasis: Some(SubEmphasis::VHS_LP), interleaves: true, ..PAL_VHS },
            ),
        },
        Format {
            medium: Vhs,
            system: Ntsc,
            speed: Sp,
            figures: Standard,
            process: Process::Tape(VHS_FM, NTSC_VHS),
        },
        Format {
            medium: Vhs,
            system: Ntsc,
            speed: Lp,
            figures: Standard,
            process: Process::Tape(
                VHS_FM,
                Tape {
                    colour_under: Some(ColourUnder { burst_gain: 1.0, ..NTSC_VHS_UNDER }),
                    sub_emphasis: Some(SubEmphasis::VHS_LP),
                    interleaves: true,
                    ..NTSC_VHS
                },
            ),
        },
        Format {
            medium: Vhs,
            system: Ntsc,
            speed: Ep,
            figures: Standard,
            process: Process::Tape(
                VHS_FM,
                Tape { sub_emphasis: Some(SubEmphasis::VHS_EP), interleaves: true, ..NTSC_VHS },
            ),
        },
        Format {
            medium: Vhs,
            system: PalM,
            speed: Sp,
            figures: Decoder,
            process: Process::Tape(VHS_FM, PAL_VHS),
        },
        // MESECAM is a PAL recorder with its phase steps turned off.
        Format {
            medium: Vhs,
            system: Secam,
            speed: Sp,
            figures: Decoder,
            process: Process::Tape(
                PAL_VHS_FM,
                Tape {
                    name: "VHS",
                    colour_under: Some(ColourUnder { carrier: 40.125, ..UNDER }),
                    ..DIRECT
                },
            ),
        },
        Format {
            medium: SVhs,
            system: Pal,
            speed: Sp,
            figures: Standard,
            process: Process::Tape(
                S_VHS_FM,
                Tape { name: "SVHS", sub_emphasis: Some(SubEmphasis::S_VHS_SP), ..PAL_VHS },
            ),
        },
        Format {
            medium: SVhs,
            system: Ntsc,
            speed: Sp,
            figures: Standard,
            process: Process::Tape(
                S_VHS_FM,
                Tape { name: "SVHS", sub_emphasis: Some(SubEmphasis::S_VHS_SP), ..NTSC_VHS },
            ),
        },
        Format {
            medium: SVhs,
            system: Ntsc,
            speed: Ep,
            figures: Standard,
            process: Process::Tape(
                S_VHS_FM,
                Tape {
                    name: "SVHS",
                    sub_emphasis: Some(SubEmphasis::S_VHS_EP),
                    interleaves: true,
                    ..NTSC_VHS
                },
            ),
        },
        Format {
            medium: Betamax,
            system: Pal,
            speed: Sp,
            figures: Decoder,
            process: Process::Tape(
                Fm { sync_hz: 3.8e6, white_hz: 5.2e6, emphasis_s: [990e-9, 235e-9], ..HOME_FM },
                Tape {
                    name: "BETAMAX",
                    colour_under: Some(ColourUnder {
                        carrier: 44.0,
                        steps_deg: [-45.0, 45.0],
                        ..UNDER
                    }),
                    sub_emphasis: Some(SubEmphasis::PAL_BETAMAX),
                    ..DIRECT
                },
            ),
        },
        Format {
            medium: Betamax,
            system: Ntsc,
            speed: Sp,
            figures: Decoder,
            process: Process::Tape(
                Fm { sync_hz: 3.6e6, white_hz: 4.8e6, emphasis_s: [2500e-9, 1000e-9], ..HOME_FM },
                NTSC_BETAMAX,
            ),
        },
        Format {
            medium: SuperBeta,
            system: Ntsc,
            speed: Sp,
            figures: Decoder,
            process: Process::Tape(
                Fm { sync_hz: 4.75e6, white_hz: 6.15e6, emphasis_s: [2522e-9, 1004e-9], ..HOME_FM },
                Tape { name: "SUPERBETA", ..NTSC_BETAMAX },
            ),
        },
        Format {
            medium: Video8,
            system: Pal,
            speed: Sp,
            figures: Decoder,
            process: Process::Tape(VIDEO8_FM, PAL_VIDEO8),
        },
        Format {
            medium: Video8,
            system: Ntsc,
            speed: Sp,
            figures: Decoder,
            process: Process::Tape(VIDEO8_FM, NTSC_VIDEO8),
        },
        Format {
            medium: Hi8,
            system: Pal,
            speed: Sp,
            figures: Decoder,
            process: Process::Tape(HI8_FM, Tape { name: "HI8", ..PAL_VIDEO8 }),
        },
        Format {
            medium: Hi8,
            system: Ntsc,
            speed: Sp,
            figures: Decoder,
            process: Process::Tape(HI8_FM, Tape { name: "HI8", ..NTSC_VIDEO8 }),
        },
        Format {
            medium: UMatic,
            system: Pal,
            speed: Sp,
            figures: Decoder,
            process: Process::Tape(
                U_MATIC_FM,
                Tape {
                    name: "UMATIC",
                    colour_under: Some(ColourUnder { carrier: 43.875, ..UNDER }),
                    ..DIRECT
                },
            ),
        },
        Format {
            medium: UMatic,
            system: Ntsc,
            speed: Sp,
            figures: Decoder,
            process: Process::Tape(
                U_MATIC_FM,
                Tape {
                    name: "UMATIC",
                    colour_under: Some(ColourUnder { carrier: 43.75, ..UNDER }),
                    ..DIRECT
                },
            ),
        },
        Format {
            medium: UMaticHigh,
            system: Pal,
            speed: Sp,
            figures: Decoder,
            process: Process::Tape(
                Fm { sync_hz: 4.767e6, white_hz: 6.4e6, emphasis_s: [593e-9, 171e-9], ..HOME_FM },
                Tape {
                    name: "UMATIC_HI",
                    colour_under: Some(ColourUnder { carrier: 59.125, ..UNDER }),
                    ..DIRECT
                },
            ),
        },
        Format {
            medium: TypeB,
            system: Pal,
            speed: Sp,
            figures: Decoder,
            process: Process::Tape(
                Fm { sync_hz: 6.95e6, white_hz: 8.45e6, emphasis_s: [579e-9, 248e-9], ..STUDIO_FM },
                Tape { name: "TYPEB", ..DIRECT },
            ),
        },
        Format {
            medium: TypeC,
            system: Pal,
            speed: Sp,
            figures: Decoder,
            process: Process::Tape(
                Fm { sync_hz: 7.16e6, white_hz: 8.9e6, emphasis_s: [576e-9, 192e-9], ..STUDIO_FM },
                Tape { name: "TYPEC", ..DIRECT },
            ),
        },
        Format {
            medium: TypeC,
            system: Ntsc,
            speed: Sp,
            figures: Decoder,
            process: Process::Tape(
                Fm {
                    sync_hz: 7.06e6,
                    white_hz: 10e6,
                    emphasis_s: [579e-9, 248e-9],
                    band_edge_hz: 4.6e6..5.9e6,
                    ..STUDIO_FM
                },
                Tape { name: "TYPEC", ..DIRECT },
            ),
        },
        Format {
            medium: Eiaj,
            system: Pal,
            speed: Sp,
            figures: Decoder,
            process: Process::Tape(
                Fm { sync_hz: 3.8e6, white_hz: 5.6e6, emphasis_s: [786e-9, 249e-9], ..HOME_FM },
                Tape {
                    name: "EIAJ",
                    colour_under: Some(ColourUnder { carrier: 43.875, ..UNDER }),
                    ..DIRECT
                },
            ),
        },
        Format {
            medium: Vcr,
            system: Pal,
            speed: Sp,
            figures: Decoder,
            process: Process::Tape(
                Fm { sync_hz: 3e6, white_hz: 4.4e6, emphasis_s: [666e-9, 106e-9], ..HOME_FM },
                Tape {
                    name: "VCR",
                    colour_under: Some(ColourUnder { carrier: 36.0, ..UNDER }),
                    ..DIRECT
                },
            ),
        },
        Format {
            medium: Vcr,
            system: Pal,
            speed: Lp,
            figures: Decoder,
            process: Process::Tape(
                Fm { sync_hz: 3.3e6, white_hz: 4.8e6, emphasis_s: [392e-9, 179e-9], ..HOME_FM },
                Tape {
                    name: "VCR_LP",
                    colour_under: Some(ColourUnder { carrier: 36.0, ..UNDER }),
                    ..DIRECT
                },
            ),
        },
        Format {
            medium: Video2000,
            system: Pal,
            speed: Sp,
            figures: Decoder,
            process: Process::Tape(
                Fm { sync_hz: 3.3e6, white_hz: 4.8e6, emphasis_s: [1227e-9, 275e-9], ..HOME_FM },
                Tape { name: "VIDEO2000", ..PAL_VHS },
            ),
        },
    ]
};
