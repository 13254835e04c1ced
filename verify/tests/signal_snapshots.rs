//! Snapshots that need no outside tool: each filter's response, and each signal's levels and
//! timing.

mod common;

use std::ops::RangeInclusive;

use tbcforge::tbc::System;
use tbcforge::unstable::{
    ChromaMode, Colour, Fir, Levels, Picture, PixelFormat, Reference, Sampling, Size,
    StandardOptions, run_drop_in,
};
use tbcforge_verify::{Table, measure_signal};

/// Snapshots the filter's gain, and checks that it is within the given range at each frequency in
/// `limits`.
fn check_filter(name: &str, system: System, filter: &Fir, limits: &[(f64, RangeInclusive<f64>)]) {
    let gain_db = |megahertz: f64| filter.gain_db(megahertz * 1e6 / system.sample_rate_hz());
    let mut table = Table::new(&["frequency, MHz", "gain, dB"]);
    let luma = [0.0, 2.0, 4.0, 4.2, 5.0, 5.5, 6.0, 7.0];
    let chroma = [0.0, 0.4, 0.5, 0.6, 1.0, 1.3, 2.0, 3.0, 3.6, 4.0];
    for &megahertz in if name.contains("luma") { &luma[..] } else { &chroma } {
        table.row(Table::figure(megahertz, 1), [Table::figure(gain_db(megahertz), 2)]);
    }
    common::assert_snapshot(&format!("filter/{name}"), &table);
    assert!(gain_db(0.0).abs() < 0.01, "{name} changes flat levels");
    for (megahertz, allowed_db) in limits {
        assert!(
            allowed_db.contains(&gain_db(*megahertz)),
            "{name} is out of its limits at {megahertz} MHz"
        );
    }
}

#[test]
fn the_drop_ins_filters() {
    let ntsc = |chroma_mode| Reference::Ntsc { chroma_mode, setup: true };
    for (name, reference) in [
        ("reference-pal", Reference::Pal { sc_locked: false }),
        ("reference-ntsc", ntsc(ChromaMode::WidebandYuv)),
        ("reference-narrow-q", ntsc(ChromaMode::NarrowbandQ)),
    ] {
        let signal = reference.signal();
        check_filter(
            name,
            signal.system,
            &signal.chroma_filters[0],
            &[(0.4, -3.0..=0.0), (4.0, f64::MIN..=-20.0)],
        );
    }
}

/// SMPTE 170M clause 7, and ITU-R BT.1700 part B, table 1, item 10c.
#[test]
fn the_standard_filters_meet_their_limits() {
    let signal = |system, chroma_mode| {
        StandardOptions {
            chroma_mode,
            luma_filter: true,
            ..StandardOptions::new(system, Levels::PAL, Sampling::LdDecode)
        }
        .signal()
    };
    let stopped = || f64::MIN..=-20.0;
    for (name, system, pass_db, stop_mhz, luma_mhz) in [
        ("pal", System::Pal, -3.0, 4.0, 5.0),
        ("ntsc", System::Ntsc, -2.0, 3.6, 4.2),
        ("pal-m", System::PalM, -2.0, 3.6, 4.2),
    ] {
        let signal = signal(system, ChromaMode::WidebandYuv);
        check_filter(
            name,
            system,
            &signal.chroma_filters[0],
            &[(1.3, pass_db..=0.0), (stop_mhz, stopped()), (5.0, stopped())],
        );
        let limits = [(luma_mhz, -0.5..=0.5), (luma_mhz + 2.0, stopped())];
        check_filter(
            &format!("{name}-luma"),
            system,
            signal.luma_filter.as_ref().unwrap(),
            &limits,
        );
    }
    let limits = [(0.4, -2.0..=0.0), (0.5, -6.0..=0.0), (0.6, f64::MIN..=-6.0)];
    check_filter(
        "narrow-q",
        System::Ntsc,
        &signal(System::Ntsc, ChromaMode::NarrowbandQ).chroma_filters[0],
        &limits,
    );
}

#[test]
fn levels_and_timing_of_the_drop_in() {
    for (name, flags, size) in [
        ("pal", "-f pal", Size::PAL),
        ("pal-sc-locked", "-f pal -c", Size::PAL),
        ("ntsc", "-f ntsc", Size::NTSC),
        ("ntsc-no-setup", "-f ntsc --no-setup", Size::NTSC),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let [source, tbc] = ["white.rgb", "white.tbc"].map(|name| folder.path().join(name));
        let white =
            Picture::from_fn(size, PixelFormat::Rgb, |_, _| Colour::WHITE.pixel(PixelFormat::Rgb));
        std::fs::write(&source, white.to_le_bytes()).unwrap();
        let signal = run_drop_in(
            flags.split(' ').map(Into::into).chain([source.into(), tbc.clone().into()]),
        )
        .unwrap();
        let frame: Vec<_> = std::fs::read(tbc)
            .unwrap()
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(u16::from_le_bytes)
            .collect();
        common::assert_snapshot(
            &format!("signal/reference-{name}"),
            &measure_signal(signal.system, signal.levels, &frame).unwrap().table,
        );
    }
}
