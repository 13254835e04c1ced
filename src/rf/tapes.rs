//! The recording parameters of each tape format.

use super::audio::AudioFormat;
use super::medium::{ColourUnder, Fm, Medium, Tape, TapeSpeed};
use super::sub_emphasis::SubEmphasis;
use crate::standard::System;

/// Where a row's figures come from.
#[derive(Clone, Copy, Debug)]
pub enum Source {
    /// SMPTE 32M or, for PAL, JVC's technical guide VTG82063.
    Standard,
    /// They are what vhs-decode expects, which may not be what real tapes have.
    Decoder,
}

pub struct Format {
    pub medium: Medium,
    pub system: System,
    pub speed: TapeSpeed,
    pub source: Source,
    pub fm: Fm,
    pub tape: Tape,
}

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

/// The sync tip and white are in MHz, and the emphasis in nanoseconds.
const fn fm(sync: f64, white: f64, [zero, pole]: [f64; 2]) -> Fm {
    Fm {
        sync_hz: sync * 1e6,
        white_hz: white * 1e6,
        emphasis_s: [zero * 1e-9, pole * 1e-9],
        clip: S_VHS_FM.clip,
        ..VHS_FM
    }
}

const HI8_FM: Fm = Fm { band_edge_hz: S_VHS_FM.band_edge_hz, ..fm(5.7, 7.7, [512.0, 135.0]) };

/// A studio format records the whole composite signal, so it needs the whole video band.
const fn wide(fm: Fm, band_start_hz: f64) -> Fm {
    Fm {
        band_edge_hz: band_start_hz..band_start_hz + 1.3e6,
        clip: [f64::NEG_INFINITY, f64::INFINITY],
        ..fm
    }
}

const fn direct(name: &'static str) -> Tape {
    Tape { name, colour_under: None, audio: None, sub_emphasis: None, interleaves: false }
}

const fn under(name: &'static str, carrier: f64, steps_deg: [f64; 2], burst_gain: f64) -> Tape {
    Tape {
        colour_under: Some(ColourUnder { carrier, steps_deg, burst_gain, sideband_emphasis: None }),
        ..direct(name)
    }
}

const fn eight_mm(name: &'static str, carrier: f64, steps_deg: [f64; 2]) -> Tape {
    let colour_under = Some(ColourUnder {
        carrier,
        steps_deg,
        burst_gain: 2.0,
        sideband_emphasis: Some((1.48, 55e3)),
    });
    Tape { colour_under, audio: Some(AudioFormat::AFM), ..direct(name) }
}

const fn ntsc_vhs(name: &'static str, burst_gain: f64) -> Tape {
    under(name, 40.0, [90.0, -90.0], burst_gain)
}

const fn pal_vhs(name: &'static str) -> Tape {
    under(name, 40.125, [0.0, -90.0], 1.0)
}

/// SMPTE 32M clause 4.3.1.
const fn slow(tape: Tape, emphasis: SubEmphasis) -> Tape {
    Tape { sub_emphasis: Some(emphasis), interleaves: true, ..tape }
}

const fn s_vhs(tape: Tape) -> Tape {
    Tape { sub_emphasis: Some(SubEmphasis::S_VHS_SP), ..tape }
}

const fn row(
    medium: Medium,
    system: System,
    speed: TapeSpeed,
    source: Source,
    fm: Fm,
    tape: Tape,
) -> Format {
    Format { medium, system, speed, source, fm, tape }
}

#[rustfmt::skip]
pub const FORMATS: &[Format] = {
    use {Medium::*, Source::*, SubEmphasis as Sub, System::*, TapeSpeed::*};
    &[
        row(Vhs, Pal, Sp, Standard, PAL_VHS_FM, pal_vhs("VHS")),
        row(Vhs, Pal, Lp, Standard, PAL_VHS_FM, slow(pal_vhs("VHS"), Sub::VHS_LP)),
        row(Vhs, Ntsc, Sp, Standard, VHS_FM, ntsc_vhs("VHS", 2.0)),
        row(Vhs, Ntsc, Lp, Standard, VHS_FM, slow(ntsc_vhs("VHS", 1.0), Sub::VHS_LP)),
        row(Vhs, Ntsc, Ep, Standard, VHS_FM, slow(ntsc_vhs("VHS", 2.0), Sub::VHS_EP)),
        row(Vhs, PalM, Sp, Decoder, VHS_FM, pal_vhs("VHS")),
        // MESECAM is a PAL recorder with its phase steps turned off.
        row(Vhs, Secam, Sp, Decoder, PAL_VHS_FM, under("VHS", 40.125, [0.0; 2], 1.0)),
        row(SVhs, Pal, Sp, Standard, S_VHS_FM, s_vhs(pal_vhs("SVHS"))),
        row(SVhs, Ntsc, Sp, Standard, S_VHS_FM, s_vhs(ntsc_vhs("SVHS", 2.0))),
        row(SVhs, Ntsc, Ep, Standard, S_VHS_FM, slow(ntsc_vhs("SVHS", 2.0), Sub::S_VHS_EP)),
        row(Betamax, Pal, Sp, Decoder, fm(3.8, 5.2, [990.0, 235.0]), under("BETAMAX", 44.0, [-45.0, 45.0], 1.0)),
        row(Betamax, Ntsc, Sp, Decoder, fm(3.6, 4.8, [2500.0, 1000.0]), under("BETAMAX", 43.75, [180.0, 0.0], 2.0)),
        row(SuperBeta, Ntsc, Sp, Decoder, fm(4.75, 6.15, [2522.0, 1004.0]), under("SUPERBETA", 43.75, [180.0, 0.0], 2.0)),
        row(Video8, Pal, Sp, Decoder, fm(4.2, 5.4, [1400.0, 240.0]), eight_mm("VIDEO8", 46.875, [0.0, -90.0])),
        row(Video8, Ntsc, Sp, Decoder, fm(4.2, 5.4, [1400.0, 240.0]), eight_mm("VIDEO8", 47.25, [0.0, 180.0])),
        row(Hi8, Pal, Sp, Decoder, HI8_FM, eight_mm("HI8", 46.875, [0.0, -90.0])),
        row(Hi8, Ntsc, Sp, Decoder, HI8_FM, eight_mm("HI8", 47.25, [0.0, 180.0])),
        row(UMatic, Pal, Sp, Decoder, fm(3.8, 5.4, [600.0, 170.0]), under("UMATIC", 43.875, [0.0; 2], 1.0)),
        row(UMatic, Ntsc, Sp, Decoder, fm(3.8, 5.4, [600.0, 170.0]), under("UMATIC", 43.75, [0.0; 2], 1.0)),
        row(UMaticHigh, Pal, Sp, Decoder, fm(4.767, 6.4, [593.0, 171.0]), under("UMATIC_HI", 59.125, [0.0; 2], 1.0)),
        row(TypeB, Pal, Sp, Decoder, wide(fm(6.95, 8.45, [579.0, 248.0]), 5.5e6), direct("TYPEB")),
        row(TypeC, Pal, Sp, Decoder, wide(fm(7.16, 8.9, [576.0, 192.0]), 5.5e6), direct("TYPEC")),
        row(TypeC, Ntsc, Sp, Decoder, wide(fm(7.06, 10.0, [579.0, 248.0]), 4.6e6), direct("TYPEC")),
        row(Eiaj, Pal, Sp, Decoder, fm(3.8, 5.6, [786.0, 249.0]), under("EIAJ", 43.875, [0.0; 2], 1.0)),
        row(Vcr, Pal, Sp, Decoder, fm(3.0, 4.4, [666.0, 106.0]), under("VCR", 36.0, [0.0; 2], 1.0)),
        row(Vcr, Pal, Lp, Decoder, fm(3.3, 4.8, [392.0, 179.0]), under("VCR_LP", 36.0, [0.0; 2], 1.0)),
        row(Video2000, Pal, Sp, Decoder, fm(3.3, 4.8, [1227.0, 275.0]), pal_vhs("VIDEO2000")),
    ]
};
