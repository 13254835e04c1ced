//! The two scanning standards, with every number that depends on the scan and not on the colour.

use std::ops::{Range, RangeInclusive};

use super::Rate;

/// Identifies a scanning standard, for code that has a different table or rule for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineStandard {
    Lines525,
    Lines625,
}

/// The parameters of one scanning standard.
///
/// "Interlaced lines" are counted from 0, with the two fields interleaved. "Field lines" are
/// counted from 1 within each field.
#[derive(Debug)]
pub struct Scan {
    pub standard: LineStandard,
    /// Lines in a frame.
    pub lines: usize,
    pub line_period_s: f64,
    pub frame_rate: Rate,
    /// The rate at which film is played when it is transferred.
    pub film_rate: Rate,
    /// The times after 0H at which line blanking ends and starts again.
    pub active_line_s: [f64; 2],
    /// The number of pulses in each of the field sync's three groups.
    pub field_sync_pulses: usize,
    /// How many of the field sync's pulses come before the first stored row.
    pub pulses_before_first_row: usize,
    /// Whether black can be above blanking.
    pub may_have_setup: bool,
    /// The cut-off of the filter that limits luma to its broadcast bandwidth.
    pub luma_cutoff_hz: f64,
    /// Half the period of the highest video frequency, which ITU-T J.63 calls T.
    pub t_s: f64,
    /// The mains frequency in the countries that used this standard.
    pub mains_hz: f64,
    /// How many rows before the end of a stored field a tape changes heads (SMPTE 32M).
    pub rows_after_head_switch: usize,
    /// The left and right carriers of VHS HiFi audio (SMPTE 32M clause 5.8, and hifi-decode).
    pub hifi_carriers_hz: [f64; 2],
    /// The field lines that carry picture across their whole width in both fields, less a small
    /// margin.
    pub inner_picture_lines: Range<usize>,
    /// The width and height of the encoder's pictures.
    pub picture_size: [usize; 2],
    /// The interlaced line that shows the picture's top row.
    pub top_line: usize,
    /// The time after 0H at which the picture starts on that line.
    pub top_line_start_s: f64,
    /// The interlaced lines that `ld-chroma-decoder` shows by default.
    pub decoded_lines: Range<usize>,
    /// The pixel aspect ratio (width, height) of the decoded picture, for 4:3 and for 16:9.
    pub pixel_aspects: [[u32; 2]; 2],
    pub studio_frame: StudioFrame,
    /// ffmpeg's name for the colour primaries and the matrix (ITU-T H.273).
    pub colour_name: &'static str,
    /// The field line of closed captions.
    pub caption_line: usize,
    /// Whether it can carry teletext and wide-screen signalling (ETSI EN 300 706 and EN 300 294).
    pub has_teletext: bool,
    pub vitc: VitcFormat,
    pub test_signals: TestSignalFormat,
}

/// The part of the raster that digital studio video holds (ITU-R BT.601 and BT.656).
#[derive(Debug)]
pub struct StudioFrame {
    /// How many samples after 0H the first one comes.
    pub first_sample: usize,
    /// Its interlaced lines.
    pub lines: Range<usize>,
    /// Those that a codec with 16-line blocks takes (SMPTE RP 202).
    pub coded_lines: Range<usize>,
}

impl StudioFrame {
    pub const RATE_HZ: f64 = 13.5e6;
    pub const WIDTH: usize = 720;
}

/// Vertical interval timecode (IEC 60461).
#[derive(Debug)]
pub struct VitcFormat {
    /// The field lines that may carry it.
    pub lines: RangeInclusive<usize>,
    /// The lines that a reader trusts first when several disagree (clause 9.6).
    pub preferred_lines: [usize; 2],
    /// The lines that are written unless the user chooses others.
    pub default_lines: &'static [usize],
    pub start_s: f64,
    pub level_ire: f64,
    /// The byte that holds the field mark.
    pub field_mark_byte: usize,
}

/// Figures for test patterns and test lines (ITU-T J.63).
#[derive(Debug)]
pub struct TestSignalFormat {
    pub multiburst_mhz: [f64; 6],
    /// The highest frequency of the `sweep` pattern.
    pub sweep_end_hz: f64,
    /// The width of the modulated pulse, in units of T.
    pub modulated_pulse_t: f64,
    /// The rise time of a staircase's steps.
    pub step_rise_ns: f64,
}

impl Scan {
    /// ITU-R BT.1700 part B, tables 1 to 3. The luma is flat to 5 MHz (ITU-R BT.470).
    pub const LINES_625: Self = Self {
        standard: LineStandard::Lines625,
        lines: 625,
        line_period_s: 64.0e-6,
        frame_rate: Rate::new(25, 1),
        film_rate: Rate::new(25, 1),
        active_line_s: [10.5e-6, 62.5e-6],
        field_sync_pulses: 5,
        pulses_before_first_row: 5,
        may_have_setup: false,
        luma_cutoff_hz: 5.9e6,
        t_s: 100e-9,
        mains_hz: 50.0,
        rows_after_head_switch: 7,
        hifi_carriers_hz: [1.4e6, 1.8e6],
        inner_picture_lines: 24..309,
        picture_size: [928, 576],
        top_line: 44,
        top_line_start_s: 42.5e-6,
        decoded_lines: 44..620,
        pixel_aspects: [[259, 311], [865, 779]],
        studio_frame: StudioFrame { first_sample: 132, lines: 44..620, coded_lines: 44..620 },
        colour_name: "bt470bg",
        caption_line: 22,
        has_teletext: true,
        vitc: VitcFormat {
            lines: 6..=22,
            preferred_lines: [19, 21],
            default_lines: &[19, 21],
            start_s: 11.6e-6,
            level_ire: 550.0 / 7.0,
            field_mark_byte: 7,
        },
        test_signals: TestSignalFormat {
            multiburst_mhz: [0.5, 1.0, 2.0, 4.0, 4.8, 5.8],
            sweep_end_hz: 6e6,
            modulated_pulse_t: 20.0,
            step_rise_ns: 235.0,
        },
    };

    /// SMPTE 170M clauses 11 and 13.3, and table 2. The luma is flat to 4.2 MHz (ITU-R BT.470).
    pub const LINES_525: Self = Self {
        standard: LineStandard::Lines525,
        lines: 525,
        line_period_s: (63.0 + 5.0 / 9.0) * 1e-6,
        frame_rate: Rate::new(30_000, 1001),
        film_rate: Rate::new(24_000, 1001),
        active_line_s: [9.2e-6, (63.0 + 5.0 / 9.0 - 1.5) * 1e-6],
        field_sync_pulses: 6,
        pulses_before_first_row: 0,
        may_have_setup: true,
        luma_cutoff_hz: 4.95e6,
        t_s: 125e-9,
        mains_hz: 60.0,
        rows_after_head_switch: 4,
        hifi_carriers_hz: [1.3e6, 1.7e6],
        inner_picture_lines: 22..260,
        picture_size: [758, 486],
        top_line: 39,
        top_line_start_s: (63.0 + 5.0 / 9.0) * 1e-6 / 2.0,
        decoded_lines: 40..525,
        pixel_aspects: [[352, 413], [25, 22]],
        studio_frame: StudioFrame { first_sample: 122, lines: 39..525, coded_lines: 44..524 },
        colour_name: "smpte170m",
        caption_line: 21,
        has_teletext: false,
        vitc: VitcFormat {
            lines: 10..=20,
            preferred_lines: [14, 16],
            // ld-tools would mistake timecode on line 16 for a damaged LaserDisc code.
            default_lines: &[14],
            start_s: 10.8e-6,
            level_ire: 80.0,
            field_mark_byte: 3,
        },
        test_signals: TestSignalFormat {
            multiburst_mhz: [0.5, 1.0, 2.0, 3.0, 3.58, 4.2],
            sweep_end_hz: 5e6,
            modulated_pulse_t: 12.5,
            step_rise_ns: 250.0,
        },
    };

    /// Whether frames come 0.1 % slower than their nominal rate, so that timecode may drop frames.
    pub const fn has_fractional_rate(&self) -> bool {
        self.frame_rate.seconds != 1
    }
}
