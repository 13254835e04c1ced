//! Each element of each test line, measured from the samples against the standard's table, and
//! against the same lines of real discs.

use anyhow::{Context as _, Result};
use tbcforge::unstable::{Levels, Line, LineMeasure, System, TbcReader, Waveform, wrap_deg};

use self::Probe::{Chroma, Edge, Level, Pulse, Sine};
use crate::{Case, Context, Need, Report, Table};

/// Times are in µs from 0H, and levels in IRE.
#[derive(Clone, Copy, Debug)]
enum Probe {
    /// At, level.
    Level(f64, f64),
    /// At.
    Edge(f64),
    /// Peak, width; it reaches white.
    Pulse(f64, f64),
    /// At, peak to peak, degrees from the U axis.
    Chroma(f64, f64, f64),
    /// Start, MHz, peak to peak.
    Sine(f64, f64, f64),
}

/// ITU-T J.63 annex I.
const BAR: &[Probe] = &[Edge(12.0), Level(17.0, 100.0), Edge(22.0), Pulse(26.0, 0.2)];
const STAIRS: &[Probe] = &[
    Edge(40.0),
    Level(42.0, 20.0),
    Edge(44.0),
    Level(46.0, 40.0),
    Edge(48.0),
    Level(50.0, 60.0),
    Edge(52.0),
    Level(54.0, 80.0),
    Edge(56.0),
    Level(58.0, 100.0),
    Edge(62.0),
];
const ITU_17: &[&[Probe]] = &[
    BAR,
    &[Level(32.0, 50.0), Chroma(32.0, 100.0, 60.0), Level(31.0, 25.0), Level(33.0, 25.0)],
    STAIRS,
];
const REFERENCE: &[Probe] = &[
    Edge(12.0),
    Level(14.0, 80.0),
    Edge(16.0),
    Level(18.0, 20.0),
    Edge(20.0),
    Level(22.0, 50.0),
    Sine(24.0, 0.5, 60.0),
    Sine(48.0, 4.8, 60.0),
    Sine(54.0, 5.8, 60.0),
];
const ITU_18: &[&[Probe]] =
    &[REFERENCE, &[Sine(30.0, 1.0, 60.0), Sine(36.0, 2.0, 60.0), Sine(42.0, 4.0, 60.0)]];
const ITU_330: &[&[Probe]] = &[
    BAR,
    STAIRS,
    &[
        Chroma(32.0, 40.0, 60.0),
        Chroma(30.0, 20.0, 60.0),
        Chroma(58.0, 40.0, 60.0),
        Chroma(60.0, 20.0, 60.0),
    ],
];
const ITU_331: &[&[Probe]] = &[&[
    Edge(12.0),
    Level(31.0, 50.0),
    Chroma(16.0, 20.0, 60.0),
    Chroma(20.0, 60.0, 60.0),
    Chroma(25.0, 100.0, 60.0),
    Chroma(28.0, 50.0, 60.0),
    Chroma(34.0, 30.0, 60.0),
    Chroma(47.0, 60.0, 60.0),
    Edge(62.0),
]];
/// IEC 60856 figure 8.
const DISC_20: &[&[Probe]] =
    &[REFERENCE, &[Sine(30.0, 1.3, 60.0), Sine(36.0, 2.3, 60.0), Sine(42.0, 4.2, 60.0)]];
const UK_19: &[&[Probe]] = &[BAR, STAIRS, &[Level(30.5, 25.0), Chroma(37.0, 20.0, 60.0)]];
const UK_20: &[&[Probe]] = &[&[
    Edge(12.0),
    Level(20.0, 50.0),
    Chroma(20.0, 100.0, 60.0),
    Edge(32.0),
    Level(48.0, 0.0),
    Chroma(48.0, 42.9, 60.0),
]];

/// J.63 annex II. Over the cycle that a probe spans, the 12.5T pulse's chroma averages 99 IRE.
const COMPOSITE: &[&[Probe]] = &[
    &[
        Edge(11.92),
        Level(20.0, 100.0),
        Edge(29.79),
        Pulse(33.76, 0.25),
        Level(37.24, 50.0),
        Chroma(37.24, 99.0, 180.0),
        Chroma(43.5, 40.0, 180.0),
    ],
    &[
        Edge(45.68),
        Level(47.2, 18.0),
        Edge(48.66),
        Level(50.2, 36.0),
        Edge(51.64),
        Level(53.1, 54.0),
        Edge(54.62),
        Level(56.1, 72.0),
        Edge(57.6),
        Level(59.0, 90.0),
        Chroma(59.0, 40.0, 180.0),
    ],
];
const COMBINATION: &[&[Probe]] = &[
    &[
        Edge(11.92),
        Level(14.0, 100.0),
        Edge(15.89),
        Level(44.5, 50.0),
        Chroma(47.7, 20.0, 90.0),
        Chroma(51.6, 40.0, 90.0),
        Chroma(56.6, 80.0, 90.0),
        Edge(61.57),
    ],
    &[
        Sine(17.88, 0.5, 50.0),
        Sine(23.83, 1.0, 50.0),
        Sine(27.81, 2.0, 50.0),
        Sine(31.78, 3.0, 50.0),
        Sine(35.75, 3.58, 50.0),
        Sine(39.72, 4.2, 50.0),
    ],
];
const MULTIBURST: &[&[Probe]] = &[&[
    Level(12.0, 100.0),
    Edge(15.7),
    Level(17.0, 40.0),
    Sine(18.2, 0.5, 60.0),
    Sine(28.2, 1.25, 60.0),
    Sine(35.2, 2.0, 60.0),
    Sine(41.2, 3.0, 60.0),
    Sine(47.2, 3.58, 60.0),
    Sine(53.2, 4.1, 60.0),
]];
const VIRS: &[&[Probe]] = &[&[
    Edge(12.0),
    Level(24.0, 70.0),
    Chroma(24.0, 40.0, 180.0),
    Edge(36.0),
    Level(42.0, 50.0),
    Edge(48.0),
    Level(54.0, 7.5),
    Edge(60.0),
]];

/// Frame lines and what they should hold.
type Lines = &'static [(usize, &'static [&'static [Probe]])];

const PAL_DISC: Lines = &[(19, ITU_17), (20, DISC_20), (332, ITU_330), (333, ITU_331)];
const NTSC_DISC: Lines = &[(19, VIRS), (20, COMPOSITE), (282, VIRS), (283, COMBINATION)];

pub fn cases() -> Vec<Case> {
    let generated: [(&str, &str, Lines); 5] = [
        (
            "pal",
            "system=pal layout=sc-locked",
            &[(17, ITU_17), (18, ITU_18), (19, UK_19), (20, UK_20), (330, ITU_330), (331, ITU_331)],
        ),
        ("pal-disc", "system=pal disc=cav", PAL_DISC),
        (
            "ntsc",
            "system=ntsc chroma-mode=wideband-yiq",
            &[(17, COMPOSITE), (18, MULTIBURST), (19, VIRS), (280, COMBINATION)],
        ),
        ("ntsc-disc", "system=ntsc disc=cav yc=vhs-decode", NTSC_DISC),
        (
            "pal-m",
            "system=pal-m",
            &[(17, COMPOSITE), (18, MULTIBURST), (19, VIRS), (280, COMBINATION)],
        ),
    ];
    let ours = generated.map(|(name, settings, lines)| {
        Case::new(format!("test-lines/{name}"), &[], move |context| {
            against_standard(context, settings, lines)
        })
    });
    let real = [("pal", "pal-cav-frame", PAL_DISC), ("ntsc", "ntsc-clv", NTSC_DISC)].map(
        |(system, stem, lines)| {
            Case::new(
                format!("test-lines/{system}-like-a-real-disc"),
                &[Need::Samples],
                move |context| against_real(context, system, stem, lines),
            )
        },
    );
    ours.into_iter().chain(real).collect()
}

/// The first frame of a file.
struct Capture {
    system: System,
    levels: Levels,
    frame: Vec<u16>,
}

/// One of its lines, read in µs and IRE.
struct Trace<'a> {
    capture: &'a Capture,
    row: Waveform<'a>,
    measure: LineMeasure,
}

impl Capture {
    fn open(path: &std::path::Path) -> Result<Self> {
        let mut reader = TbcReader::open(path, &|_| {})?;
        let capture = reader.metadata.capture.clone();
        let mut frame = vec![0; 2 * capture.system.field_samples()];
        reader.read_composite(0, &mut frame)?;
        let levels = Levels {
            blanking: capture.blanking.context("no blanking level")?,
            black: capture.black,
            white: capture.white,
        };
        Ok(Self { system: capture.system, levels, frame })
    }

    fn trace(&self, frame_line: usize) -> Result<Trace<'_>> {
        let line = Line::all(self.system)
            .find(|line| line.frame_line() == frame_line)
            .context("no such line")?;
        let row = Waveform::new(&self.frame, line.samples().start);
        Ok(Trace {
            capture: self,
            row,
            measure: LineMeasure::of(self.system, row).context("no sync")?,
        })
    }
}

impl Trace<'_> {
    fn x(&self, us: f64) -> f64 {
        self.measure.position(self.capture.system, us * 1e-6)
    }

    fn us(&self, x: f64) -> f64 {
        1e6 * (x - self.measure.zero_h) / self.capture.system.sample_rate_hz()
    }

    fn ire(&self, us: f64) -> f64 {
        self.capture.levels.ire(self.row.at(self.x(us)))
    }

    /// Samples half a subcarrier cycle apart cancel the chroma.
    fn luma(&self, us: f64) -> f64 {
        let at = |offset: f64| self.row.at(self.x(us) + offset);
        self.capture.levels.ire((at(-2.0) + 2.0 * at(0.0) + at(2.0)) / 4.0)
    }

    /// Each measure's name, what was found, what was wanted, and the tolerance.
    fn probe(&self, probe: Probe) -> Vec<(&'static str, f64, f64, f64)> {
        let times = |from: f64, to: f64| {
            (0..((to - from) * 500.0) as usize).map(move |step| from + step as f64 / 500.0)
        };
        let crossing = |from: f64, to: f64, ire: f64| {
            self.row
                .crossing(self.x(from), self.x(to), self.capture.levels.code(ire))
                .map_or(f64::NAN, |x| self.us(x))
        };
        match probe {
            Level(us, ire) => vec![("level", self.luma(us), ire, 1.0)],
            Edge(us) => {
                let (before, after) = (self.luma(us - 0.8), self.luma(us + 0.8));
                let is_past = |t: &f64| (self.luma(*t) - before) / (after - before) > 0.5;
                vec![(
                    "time",
                    times(us - 0.8, us + 0.8).find(is_past).unwrap_or(f64::NAN),
                    us,
                    0.04,
                )]
            }
            Pulse(us, width) => {
                let (start, end) = (crossing(us, us - 1.0, 50.0), crossing(us, us + 1.0, 50.0));
                vec![
                    ("time", (start + end) / 2.0, us, 0.02),
                    ("width", end - start, width, 0.01),
                    ("height", self.ire(us), 100.0, 1.0),
                ]
            }
            Chroma(us, ire, hue_deg) => {
                let x = self.x(us);
                let at = |offset: f64| self.row.at(x + offset);
                let (sin, cos) = (
                    (2.0 * at(0.0) - at(-2.0) - at(2.0)) / 4.0,
                    (3.0 * (at(1.0) - at(-1.0)) - (at(3.0) - at(-3.0))) / 8.0,
                );
                let phase_deg = sin.atan2(cos).to_degrees() - 90.0 * (x - self.measure.zero_h);
                let from_burst_deg = wrap_deg(
                    phase_deg - self.measure.burst.map_or(f64::NAN, |burst| burst.phase_deg),
                );
                let burst_deg = if self.capture.system == System::Ntsc { 180.0 } else { 135.0 };
                // PAL's V switch mirrors both about the U axis.
                let found_deg = if self.capture.system == System::Ntsc {
                    from_burst_deg
                } else {
                    from_burst_deg.abs().copysign(hue_deg - burst_deg)
                };
                let amplitude = 200.0 * sin.hypot(cos) / self.capture.levels.blanking_to_white();
                vec![
                    ("peak to peak", amplitude, ire, 1.5),
                    ("phase from burst", found_deg, hue_deg - burst_deg, 2.0),
                ]
            }
            Sine(us, megahertz, ire) => {
                let cycles = (2.5 * megahertz).floor().max(2.0);
                let levels: Vec<_> = times(us + 0.25 / megahertz, us + (cycles - 0.25) / megahertz)
                    .map(|t| (t, self.ire(t)))
                    .collect();
                let middle = self.luma(us - 0.2);
                let falls: Vec<_> = levels
                    .windows(2)
                    .filter(|pair| pair[0].1 >= middle && pair[1].1 < middle)
                    .map(|pair| pair[0].0)
                    .collect();
                let found_mhz = (falls.len() as f64 - 1.0)
                    / (falls.last().unwrap_or(&0.0) - falls.first().unwrap_or(&0.0));
                let rms = (levels.iter().map(|(_, level)| (level - middle).powi(2)).sum::<f64>()
                    / levels.len() as f64)
                    .sqrt();
                let start = falls.first().map_or(f64::NAN, |fall| fall - 0.5 / megahertz);
                vec![
                    ("start", start, us, 0.03),
                    ("frequency", found_mhz, megahertz, 0.01 * megahertz),
                    ("peak to peak", rms * 8_f64.sqrt(), ire, 1.0),
                ]
            }
        }
    }
}

fn against_standard(context: &Context, settings: &str, lines: Lines) -> Result<Report> {
    context.generate(&format!("{settings} vits=on frames=1"), "ours.tbc")?;
    let ours = Capture::open(&context.path("ours.tbc"))?;
    let mut report = Report::default();
    for &(line, probes) in lines {
        let trace = ours.trace(line)?;
        for &probe in probes.iter().copied().flatten() {
            for (measure, found, wanted, tolerance) in trace.probe(probe) {
                report.near(
                    format!("line {line}, {probe:?}: {measure}"),
                    found,
                    wanted,
                    tolerance,
                    "",
                );
            }
        }
    }
    Ok(report)
}

/// A real disc is noisy, and its generator had timings of its own, so only the shape is compared.
fn against_real(context: &Context, system: &str, stem: &str, lines: Lines) -> Result<Report> {
    context.generate(&format!("system={system} disc=cav vits=on frames=1"), "ours.tbc")?;
    let ours = Capture::open(&context.path("ours.tbc"))?;
    let real = Capture::open(
        &context.tools.samples.as_deref().context("no samples")?.join(format!("{stem}.tbc")),
    )?;
    let times = || (0..1350).map(|step| 9.0 + f64::from(step) * 0.04);
    let mut report = Report::with_table(&["line", "median luma difference, IRE"]);
    let mut plots = String::new();
    for (row, &(line, _)) in lines.iter().enumerate() {
        let (ours, real) = (ours.trace(line)?, real.trace(line)?);
        let smooth = |trace: &Trace, us: f64| {
            trace.capture.levels.ire(trace.row.mean(trace.x(us - 1.0)..trace.x(us + 1.0)))
        };
        let differences = times().map(|us| (smooth(&ours, us) - smooth(&real, us)).abs());
        let typical = tbcforge::unstable::median(differences).context("no samples")?;
        report.table.row(line, [Table::figure(typical, 0)]);
        report.near(format!("line {line}"), typical, 0.0, 4.0, "IRE");
        for (trace, colour) in [(real, "#999"), (ours, "#c00")] {
            let points: String = times()
                .map(|us| {
                    format!(
                        "{:.0},{:.0} ",
                        25.0 * (us - 9.0),
                        200.0 * row as f64 + 160.0 - 1.2 * trace.ire(us)
                    )
                })
                .collect();
            plots += &format!(
                "<polyline fill='none' stroke='{colour}' stroke-opacity='0.7' points='{points}'/>"
            );
        }
    }
    context.write("ours-over-real.svg", format!("<svg xmlns='http://www.w3.org/2000/svg' width='1350' height='820'><rect width='1350' height='820' fill='white'/>{plots}</svg>"))?;
    Ok(report)
}
