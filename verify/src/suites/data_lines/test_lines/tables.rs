//! What the standards say each test line holds. These tables are written independently of the
//! generator's.

use self::Probe::{Chroma, Edge, Level, Pulse, Sine};

/// Times are in µs from 0H, and levels in IRE.
#[derive(Clone, Copy, Debug)]
pub enum Probe {
    /// A flat level: the time and the level.
    Level(f64, f64),
    /// An edge: the time of its 50 % point.
    Edge(f64),
    /// A pulse that reaches white: the time of its peak, and its width.
    Pulse(f64, f64),
    /// Subcarrier: the time, the peak-to-peak amplitude, and the angle from the U axis in degrees.
    Chroma(f64, f64, f64),
    /// A multiburst packet: its start, its frequency in MHz, and its peak-to-peak amplitude.
    Sine(f64, f64, f64),
}

/// ITU-T J.63 annex I.
pub const BAR: &[Probe] = &[Edge(12.0), Level(17.0, 100.0), Edge(22.0), Pulse(26.0, 0.2)];
pub const STAIRS: &[Probe] = &[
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
pub const ITU_17: &[&[Probe]] = &[
    BAR,
    &[Level(32.0, 50.0), Chroma(32.0, 100.0, 60.0), Level(31.0, 25.0), Level(33.0, 25.0)],
    STAIRS,
];
pub const REFERENCE: &[Probe] = &[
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
pub const ITU_18: &[&[Probe]] =
    &[REFERENCE, &[Sine(30.0, 1.0, 60.0), Sine(36.0, 2.0, 60.0), Sine(42.0, 4.0, 60.0)]];
pub const ITU_330: &[&[Probe]] = &[
    BAR,
    STAIRS,
    &[
        Chroma(32.0, 40.0, 60.0),
        Chroma(30.0, 20.0, 60.0),
        Chroma(58.0, 40.0, 60.0),
        Chroma(60.0, 20.0, 60.0),
    ],
];
pub const ITU_331: &[&[Probe]] = &[&[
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
pub const DISC_20: &[&[Probe]] =
    &[REFERENCE, &[Sine(30.0, 1.3, 60.0), Sine(36.0, 2.3, 60.0), Sine(42.0, 4.2, 60.0)]];
pub const UK_19: &[&[Probe]] = &[BAR, STAIRS, &[Level(30.5, 25.0), Chroma(37.0, 20.0, 60.0)]];
pub const UK_20: &[&[Probe]] = &[&[
    Edge(12.0),
    Level(20.0, 50.0),
    Chroma(20.0, 100.0, 60.0),
    Edge(32.0),
    Level(48.0, 0.0),
    Chroma(48.0, 42.9, 60.0),
]];

/// J.63 annex II. Over the cycle that a probe spans, the 12.5T pulse's chroma averages 99 IRE.
pub const COMPOSITE: &[&[Probe]] = &[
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
pub const COMBINATION: &[&[Probe]] = &[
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
pub const MULTIBURST: &[&[Probe]] = &[&[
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
pub const VIRS: &[&[Probe]] = &[&[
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
pub type Lines = &'static [(usize, &'static [&'static [Probe]])];

pub const PAL_DISC: Lines = &[(19, ITU_17), (20, DISC_20), (332, ITU_330), (333, ITU_331)];
pub const NTSC_DISC: Lines = &[(19, VIRS), (20, COMPOSITE), (282, VIRS), (283, COMBINATION)];
