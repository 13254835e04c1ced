//! Snapshots that need no outside tool: each filter's response, and each signal's levels and timing.

mod common;

use tbcforge::unstable::{ChromaMode, Colour, Picture, PixelFormat, Reference, run_drop_in};
use tbcforge_verify::{Table, signal_table};

#[test]
fn filter_responses() {
    let ntsc = |chroma_mode| Reference::Ntsc { chroma_mode, setup: true };
    let filters = [
        ("reference-pal", Reference::Pal { sc_locked: false }),
        ("reference-ntsc", ntsc(ChromaMode::WidebandYuv)),
        ("reference-narrow-q", ntsc(ChromaMode::NarrowbandQ)),
    ];
    for (name, reference) in filters {
        let signal = reference.signal();
        let gain_db = |megahertz: f64| {
            signal.chroma_filters[0].gain_db(megahertz * 1e6 / signal.system.sample_rate_hz())
        };
        let mut table = Table::new(&["frequency, MHz", "gain, dB"]);
        for megahertz in [0.0, 0.4, 0.5, 0.6, 1.0, 1.3, 2.0, 3.0, 3.6, 4.0] {
            table.row(Table::figure(megahertz, 1), [Table::figure(gain_db(megahertz), 2)]);
        }
        common::assert_snapshot(&format!("filter/{name}"), &table);
        assert!(gain_db(0.0).abs() < 0.01, "{name} changes the saturation of flat colour");
        assert!(gain_db(0.4) > -3.0 && gain_db(4.0) < -20.0, "{name} is no longer a chroma filter");
    }
}

#[test]
fn levels_and_timing_of_the_drop_in() {
    for (name, flags, size) in [
        ("pal", "-f pal", tbcforge::unstable::Size::PAL),
        ("pal-sc-locked", "-f pal -c", tbcforge::unstable::Size::PAL),
        ("ntsc", "-f ntsc", tbcforge::unstable::Size::NTSC),
        ("ntsc-no-setup", "-f ntsc --no-setup", tbcforge::unstable::Size::NTSC),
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
            &signal_table(signal.system, signal.levels, &frame).unwrap(),
        );
    }
}
