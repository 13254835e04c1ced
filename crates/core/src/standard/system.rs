//! The television systems. Each combines a scanning standard and a colour encoding. To add one, add
//! its [`SystemData`] here.

use std::fmt;

use super::layout::Layouts;
use super::tolerances::Tolerances;
use super::{Levels, Rate, Scan};

/// A television system, as TBC metadata gives it. More may be added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[non_exhaustive]
pub enum System {
    /// 625 lines with PAL colour.
    Pal,
    /// 525 lines with NTSC colour.
    Ntsc,
    /// 525 lines with PAL colour.
    PalM,
    /// 625 lines with SECAM colour. It is sampled like PAL, and its metadata is labelled PAL.
    Secam,
}

/// How colour is carried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColourEncoding {
    /// U and V in quadrature.
    Ntsc,
    /// U and V in quadrature, with V inverted on every other line.
    Pal,
    /// R − Y and B − Y on alternate lines, each modulating the frequency of its own carrier.
    Secam,
}

/// Everything that defines a system.
pub struct SystemData {
    pub name: &'static str,
    pub scan: &'static Scan,
    pub colour_encoding: ColourEncoding,
    pub subcarrier_hz: f64,
    pub cycles_per_line: f64,
    /// The number of fields after which the subcarrier's phase repeats.
    pub sequence_fields: usize,
    /// Stored rows that come before the standard's own line 1.
    pub rows_before_line_1: usize,
    pub levels: Levels,
    pub millivolts_per_ire: f64,
    pub shapes: Shapes,
    /// The cut-off of the chroma filter, or `None` to use PAL's Gaussian filter.
    pub chroma_cutoff_hz: Option<f64>,
    pub layouts: Layouts,
    pub tolerances: Tolerances,
    /// `None` if no LaserDiscs were made for this system.
    pub laserdisc: Option<LaserDiscFormat>,
    /// Whether it can carry a Video ID (IEC 61880).
    pub has_video_id: bool,
}

/// The levels and timing of the sync pulses, the burst and the blanking.
pub struct Shapes {
    pub sync_ire: f64,
    pub sync_rise_s: f64,
    pub equalising_s: f64,
    pub burst_ire: f64,
    /// The angle from the U axis, on lines where V is not inverted.
    pub burst_phase_deg: f64,
    pub burst_start_s: f64,
    pub burst_cycles: f64,
    /// The interlaced lines that have no burst, besides those of field sync. The first list applies
    /// when V is not inverted on the line, and the second when it is.
    pub burst_blanked_lines: [&'static [usize]; 2],
    pub blanking_rise_s: f64,
}

/// How PAL and NTSC LaserDiscs differ (IEC 60856 and IEC 60857).
#[derive(Clone, Copy)]
pub struct LaserDiscFormat {
    pub last_picture: u64,
    /// Whether lines 10 and 11 carry the FM code and the white flag.
    pub has_fm_code: bool,
    /// Whether the line sync carries a pilot burst.
    pub has_pilot: bool,
    /// Whether a disc with digital audio has room for the analogue carriers too (amendment 2).
    pub keeps_analogue_audio: bool,
}

/// ITU-R BT.1700 part B, tables 1 to 3. Its figure 8 omits the burst on line 623, and also on lines
/// 6, 310, 319 and 622 when V is inverted on them.
const PAL: SystemData = SystemData {
    name: "PAL",
    scan: &Scan::LINES_625,
    colour_encoding: ColourEncoding::Pal,
    subcarrier_hz: 4_433_618.75,
    cycles_per_line: 283.7516,
    sequence_fields: 8,
    rows_before_line_1: 0,
    levels: Levels::PAL,
    millivolts_per_ire: 7.0,
    shapes: Shapes {
        sync_ire: -100.0 * 3.0 / 7.0,
        sync_rise_s: 200e-9,
        equalising_s: 2.35e-6,
        burst_ire: 100.0 * 3.0 / 7.0,
        burst_phase_deg: 135.0,
        burst_start_s: 5.6e-6,
        burst_cycles: 10.0,
        burst_blanked_lines: [&[619], &[10, 11, 617, 618, 619]],
        blanking_rise_s: 300e-9,
    },
    chroma_cutoff_hz: None,
    layouts: Layouts::PAL,
    tolerances: Tolerances::PAL,
    laserdisc: Some(LaserDiscFormat {
        last_picture: 99_999,
        has_fm_code: false,
        has_pilot: true,
        keeps_analogue_audio: false,
    }),
    has_video_id: false,
};

/// SMPTE 170M clauses 7.2 and 11, and tables 1 to 3.
const NTSC: SystemData = SystemData {
    name: "NTSC",
    scan: &Scan::LINES_525,
    colour_encoding: ColourEncoding::Ntsc,
    subcarrier_hz: 315.0e6 / 88.0,
    cycles_per_line: 227.5,
    sequence_fields: 4,
    rows_before_line_1: 0,
    levels: Levels::NTSC,
    millivolts_per_ire: 1000.0 / 140.0,
    shapes: Shapes {
        sync_ire: -40.0,
        sync_rise_s: 140e-9,
        equalising_s: 2.3e-6,
        burst_ire: 40.0,
        burst_phase_deg: 180.0,
        burst_start_s: 19.0 / (315.0e6 / 88.0),
        burst_cycles: 9.0,
        burst_blanked_lines: [&[], &[]],
        blanking_rise_s: 140e-9,
    },
    chroma_cutoff_hz: Some(2.175e6),
    layouts: Layouts::LINES_525,
    tolerances: Tolerances::NTSC,
    laserdisc: Some(LaserDiscFormat {
        last_picture: 79_999,
        has_fm_code: true,
        has_pilot: false,
        keeps_analogue_audio: true,
    }),
    has_video_id: true,
};

/// ITU-R BT.1700 part B, tables 1 and 2. Its figure 9 omits the burst on lines 7 and 260, and also
/// on lines 8, 259, 270 and 522 when V is inverted on them. Those numbers count from the first
/// broad pulse, but a TBC stores PAL-M like NTSC, starting from the first equalising pulse.
const PAL_M: SystemData = SystemData {
    name: "PAL-M",
    colour_encoding: ColourEncoding::Pal,
    subcarrier_hz: NTSC.subcarrier_hz * 227.25 / 227.5,
    cycles_per_line: 227.25,
    sequence_fields: 8,
    rows_before_line_1: 3,
    millivolts_per_ire: 7.0,
    shapes: Shapes {
        burst_ire: 100.0 * 316.5 / 700.0,
        burst_phase_deg: 135.0,
        burst_start_s: 5.3e-6,
        burst_blanked_lines: [&[18, 524], &[18, 19, 20, 522, 523, 524]],
        ..NTSC.shapes
    },
    tolerances: Tolerances::PAL_M,
    laserdisc: None,
    has_video_id: false,
    ..NTSC
};

/// ITU-R BT.1700 part C, tables 5 and 6. Its carriers are in `secam`. Their order repeats after two
/// frames, and their phases after six.
const SECAM: SystemData = SystemData {
    name: "SECAM",
    colour_encoding: ColourEncoding::Secam,
    sequence_fields: 12,
    shapes: Shapes { burst_ire: 0.0, ..PAL.shapes },
    laserdisc: None,
    ..PAL
};

impl System {
    /// Lines in a frame: 525 or 625.
    pub const fn lines(self) -> usize {
        self.scan().lines
    }

    /// Frames a second.
    pub fn frame_rate_hz(self) -> f64 {
        self.frame_rate().hz()
    }

    /// The frequency of the colour subcarrier. For SECAM this is PAL's, which sets its sample rate.
    pub const fn subcarrier_hz(self) -> f64 {
        self.data().subcarrier_hz
    }

    /// The sample rate of a TBC, which is four times the subcarrier's frequency.
    pub const fn sample_rate_hz(self) -> f64 {
        4.0 * self.subcarrier_hz()
    }

    /// Samples in a stored row.
    pub const fn field_width(self) -> usize {
        (4.0 * self.cycles_per_line()) as usize
    }

    /// Rows in a stored field. A second field is one line shorter, so its last row is padding.
    pub const fn field_height(self) -> usize {
        self.lines().div_ceil(2)
    }

    /// Samples in a stored field.
    pub const fn field_samples(self) -> usize {
        self.field_width() * self.field_height()
    }
}

/// These methods are for this project's programs and verifier, and may change in any release.
#[doc(hidden)]
impl System {
    pub const ALL: [Self; 4] = [Self::Pal, Self::Ntsc, Self::PalM, Self::Secam];
    /// The systems that other programs' metadata can name. Each has its own size of field.
    pub const LABELS: [Self; 3] = [Self::Pal, Self::Ntsc, Self::PalM];

    pub const fn data(self) -> &'static SystemData {
        match self {
            Self::Pal => &PAL,
            Self::Ntsc => &NTSC,
            Self::PalM => &PAL_M,
            Self::Secam => &SECAM,
        }
    }

    /// The system that its metadata must name for other programs to open it.
    pub const fn label(self) -> Self {
        if self.has_burst() { self } else { Self::Pal }
    }

    /// Whether a capture of this system may hold SECAM recordings, which have PAL's scan and label.
    pub fn may_be_secam(self) -> bool {
        self.label() == Self::Secam.label()
    }

    /// Whether its colour is demodulated against a burst. SECAM's is not.
    pub const fn has_burst(self) -> bool {
        !matches!(self.colour_encoding(), ColourEncoding::Secam)
    }

    /// Whether successive lines carry their colour in different ways.
    pub const fn has_two_kinds_of_line(self) -> bool {
        !matches!(self.colour_encoding(), ColourEncoding::Ntsc)
    }

    /// Finds a system by name, ignoring letter case and any `-` or `_`.
    pub fn from_name(name: &str) -> Option<Self> {
        let plain = |name: &str| name.replace(['-', '_'], "").to_ascii_uppercase();
        let name = if plain(name) == "MESECAM" { SECAM.name } else { name };
        Self::ALL.into_iter().find(|system| plain(system.data().name) == plain(name))
    }

    pub const fn scan(self) -> &'static Scan {
        self.data().scan
    }

    pub const fn colour_encoding(self) -> ColourEncoding {
        self.data().colour_encoding
    }

    pub const fn line_period_s(self) -> f64 {
        self.scan().line_period_s
    }

    pub const fn cycles_per_line(self) -> f64 {
        self.data().cycles_per_line
    }

    pub const fn sequence_fields(self) -> usize {
        self.data().sequence_fields
    }

    pub const fn frame_rate(self) -> Rate {
        self.scan().frame_rate
    }

    pub const fn active_line_s(self) -> [f64; 2] {
        self.scan().active_line_s
    }

    /// Whether the V axis is inverted on every other line.
    pub const fn alternates_v(self) -> bool {
        matches!(self.colour_encoding(), ColourEncoding::Pal)
    }

    /// Whether a line is a whole number of samples, so that every layout is locked to the
    /// subcarrier.
    pub fn has_whole_lines(self) -> bool {
        (4.0 * self.cycles_per_line()).fract() == 0.0
    }

    /// Whether its discs carry the FM code and the white flag.
    pub fn has_fm_code(self) -> bool {
        self.data().laserdisc.is_some_and(|disc| disc.has_fm_code)
    }

    /// Whether its discs can have analogue audio beside their digital audio.
    pub fn keeps_analogue_audio(self) -> bool {
        self.data().laserdisc.is_some_and(|disc| disc.keeps_analogue_audio)
    }

    #[doc(hidden)]
    pub fn field_rate_hz(self) -> f64 {
        2.0 * self.frame_rate_hz()
    }

    /// Its name as the SQLite and CVBS schemas spell it.
    #[doc(hidden)]
    pub fn name_with_underscore(self) -> String {
        self.data().name.replace('-', "_")
    }

    /// The row in which a tape changes heads.
    pub const fn head_switch_row(self) -> usize {
        self.field_height() - self.scan().rows_after_head_switch
    }
}

impl fmt::Display for System {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.data().name)
    }
}
