//! The only real tape RF that we have. Neither piece holds whole frames, so each is set among other signal.

use std::f64::consts::TAU;

use anyhow::{Context as _, Result};
use tbcforge::tbc::Reader;
use tbcforge::unstable::{Levels, Waveform, convert_rf, median};

use crate::{Case, Context, Need, Report};

const LINES: &str = "vhs-ntsc-13-lines.s16";
const DEMODULATED: &str = "vhs-pal-demodulated.f32";
const RATE_HZ: f64 = 40e6;

pub fn cases() -> [Case; 2] {
    [
        Case::new("real/tape/13-lines", &[Need::RfSample(LINES)], bars),
        Case::new("real/tape/head-switches", &[Need::RfSample(DEMODULATED)], head_switches),
    ]
}

fn decode(context: &Context, samples: impl Iterator<Item = f64>) -> Result<Reader> {
    context.write(
        "real.s16",
        Vec::from_iter(samples.flat_map(|sample| (sample as i16).to_le_bytes())),
    )?;
    (context.tamper)(&context.path("real.s16"));
    convert_rf(&context.path("real.s16"), &context.path("real.tbc"))?;
    Ok(Reader::open(context.path("real.tbc"))?)
}

/// The real lines take the place of some in a black recording.
fn bars(context: &Context) -> Result<Report> {
    const FIRST_ROW: usize = 100;
    context.generate("system=ntsc rf=vhs pattern=black frames=2", "black.s16")?;
    let signed = |samples: Vec<u16>| {
        Vec::from_iter(samples.into_iter().map(|sample| f64::from(sample as i16)))
    };
    let (mut samples, real) = (
        signed(context.read_samples("black.s16")?),
        signed(context.read_samples(context.rf_sample(LINES)?)?),
    );
    let rms = |samples: &[f64]| {
        (samples.iter().map(|it| it * it).sum::<f64>() / samples.len() as f64).sqrt()
    };
    let (gain, start) = (rms(&samples) / rms(&real), (40 + FIRST_ROW) * 2542);
    samples[start..].iter_mut().zip(real).for_each(|(sample, real)| *sample = gain * real);
    let decoded = decode(context, samples.into_iter())?;

    let (capture, field, mut report) = (decoded.capture(), decoded.field(0)?, Report::default());
    let (active, levels) = (&capture.active, Levels::usual(capture.system));
    for row in FIRST_ROW + 2..FIRST_ROW + 11 {
        let waveform = Waveform::new(&field.samples[row * capture.field_width..], active.start);
        let bar = |bar: u8| {
            levels.ire(waveform.mean(
                (f64::from(bar) + 0.4) * active.len() as f64 / 7.5
                    ..(f64::from(bar) + 0.7) * active.len() as f64 / 7.5,
            ))
        };
        let bars = Vec::from_iter((0..7).map(bar));
        report.check(
            format!("row {row}"),
            bars.is_sorted_by(|a, b| *a > b + 3.0),
            format!("{bars:.0?} IRE"),
        );
    }
    Ok(report)
}

/// The signal starts just before one head switch. A copy of its own field is put before it, so that this
/// switch is in a whole field too.
fn head_switches(context: &Context) -> Result<Report> {
    /// The lines that are copied, counted from its start.
    const COPIED: std::ops::Range<usize> = COPY_FROM..312;
    const COPY_FROM: usize = 20;
    const LINE: usize = 2560;
    /// A line is straight if its sync ends this near to the others'.
    const MOST_NS: f64 = 100.0;
    let bytes = context.read(context.rf_sample(DEMODULATED)?)?;
    let hz = Vec::from_iter(
        bytes.as_chunks().0.iter().map(|bytes| f64::from(f32::from_le_bytes(*bytes))),
    );
    // vhs-decode has undone the emphasis, so that is put back (SMPTE 32M clause 3.9.1.1.2).
    let (mut slow_hz, mut cycles) = (hz[0], 0.0);
    let modulated = hz[COPIED.start * LINE..COPIED.end * LINE].iter().chain(&hz).map(|hz| {
        slow_hz += (hz - slow_hz) / (0.26e-6 * RATE_HZ);
        cycles += (slow_hz + 5.0 * (hz - slow_hz)) / RATE_HZ;
        12_000.0 * (TAU * cycles).cos()
    });
    let decoded = decode(context, modulated)?;

    let (capture, mut report) = (decoded.capture(), Report::default());
    let (middle, rate_hz) =
        (Levels::usual(capture.system).code(-150.0 / 7.0), capture.sample_rate_hz);
    let whole = (0..decoded.field_count())
        .map(|index| decoded.field(index))
        .collect::<Result<Vec<_>, _>>()?;
    let whole = Vec::from_iter(
        whole.iter().filter(|field| !field.metadata.is_padding && !field.metadata.is_duplicate),
    );
    report.at_least("fields", whole.len() as f64, 2.0, "fields");
    for (index, field) in whole.iter().enumerate().take(2) {
        let end_ns = |row: &[u16]| {
            let x = (40..140).find(|x| f64::from(row[x + 1]) > middle)?;
            Some(
                1e9 * (x as f64
                    + (middle - f64::from(row[x])) / (f64::from(row[x + 1]) - f64::from(row[x])))
                    / rate_hz,
            )
        };
        let ends_ns = Vec::from_iter(
            field.samples.chunks(capture.field_width).take(309).skip(280).map(end_ns),
        );
        let usual_ns =
            median(ends_ns.iter().copied().flatten()).context("the field has no sync")?;
        let errors_ns = Vec::from_iter(
            ends_ns.iter().map(|end_ns| end_ns.map_or(f64::INFINITY, |it| it - usual_ns)),
        );
        report.check(
            format!("field {index}"),
            errors_ns.iter().all(|it| it.abs() < MOST_NS),
            format!("{errors_ns:.0?} ns"),
        );
    }
    Ok(report)
}
