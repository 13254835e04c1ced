//! The timing and level of teletext (ETSI EN 300 706) and WSS (ETSI EN 300 294), which other
//! programs' readers do not check.

use anyhow::{Context as _, Result};
use tbcforge::tbc::{Reader, System};
use tbcforge::unstable::Waveform;
use tbcforge::unstable::teletext::Packet;

use crate::{Context, Report, Table};

pub fn check(context: &Context) -> Result<Report> {
    const PER_US: f64 = System::Pal.sample_rate_hz() / 1e6;
    context.write("in.t42", Packet::new(1, 1, [0xFF; 40]).0)?;
    super::generate(context, "frames=1 pattern=white wss=0x2007", "in.t42", "x.tbc")?;
    let field = Reader::open(context.path("x.tbc"))?.field(0)?.samples;
    let row = |line: usize| Waveform::new(&field, (line - 1) * System::Pal.field_width());
    let percent = |line, from_us: f64, to_us: f64| {
        (row(line).mean(from_us * PER_US..to_us * PER_US) - 16384.0) / 376.32
    };
    let crossing_us = |line, from_us: f64, to_us: f64, percent: f64| {
        let position =
            row(line).crossing(from_us * PER_US, to_us * PER_US, 16384.0 + 376.32 * percent);
        position.map(|position| position / PER_US).context("an edge is missing")
    };
    let first_us = crossing_us(7, 9.0, 12.0, 33.0)?;
    // The run-in's first edge is 12.5 bits before the middle of its thirteenth bit.
    let thirteenth_us = first_us + 12.5 / 6.9375;
    let peak_us = (crossing_us(7, thirteenth_us, 11.0, 33.0)?
        + crossing_us(7, thirteenth_us, 13.0, 33.0)?)
        / 2.0;
    let wss_us = crossing_us(23, 9.0, 12.0, 35.7)?;
    let mut report = Report::with_table(&["measure", "found"]);
    for (name, found, wanted, tolerance) in [
        ("teletext: level, %", percent(7, 30.0, 50.0), 66.0, 1.0),
        ("teletext: thirteenth bit, µs", peak_us, 12.0, 0.03),
        (
            "teletext: bit rate, Mbit/s",
            360.0 / (crossing_us(7, 63.4, 50.0, 33.0)? - first_us),
            6.9375,
            0.003,
        ),
        ("WSS: level, %", percent(23, 11.25, 11.75), 500.0 / 7.0, 3.5),
        ("WSS: start, µs", wss_us, 11.0, 0.25),
        // The last bit is a one, so the last edge comes three elements before the end.
        (
            "WSS: element, ns",
            1000.0 * (crossing_us(23, 40.0, 30.0, 35.7)? - wss_us) / 134.0,
            200.0,
            0.2,
        ),
        ("picture after the WSS, %", percent(23, 45.0, 60.0), 100.0, 0.1),
    ] {
        report.table.row(name, [Table::figure(found, 3)]);
        report.near(name, found, wanted, tolerance, "");
    }
    Ok(report)
}
