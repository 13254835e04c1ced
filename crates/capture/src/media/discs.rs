//! The recording parameters of the two kinds of LaserDisc.

use super::process::{Disc, Fm, Optics, PlaybackBands, Process};

/// IEC 60856 clauses 8, 9.1.2, 9.1.6 and 9.2: blanking is at 7.1 MHz.
pub const PAL_DISC: Process = Process::Disc(
    Fm {
        sync_hz: 7.1e6 - 0.8e6 * 3.0 / 7.0,
        white_hz: 7.9e6,
        band_edge_hz: 5.8e6..7.4e6,
        emphasis_s: [400e-9, 100e-9],
        clip: Fm::UNCLIPPED,
    },
    Disc {
        advance: [
            (0.5e6, 0.0),
            (2e6, 10e-9),
            (3e6, 35e-9),
            (4e6, 85e-9),
            (4.43e6, 135e-9),
            (4.8e6, 200e-9),
        ],
        has_pilot: true,
        audio_carriers: [43.75, 68.25],
        optics: Optics { resonance: (10e6, 0.7, 1.0), cut_off_hz: 11.1e6, advance_s: 0.0 },
        playback: PlaybackBands {
            rf_low_hz: 1.8e6..2.5e6,
            rf_high_hz: 12.5e6..13.3e6,
            video_hz: 5.0e6..6.0e6,
        },
    },
);

/// IEC 60857 clauses 8, 9.1.7 and 9.2: blanking is at 8.1 MHz.
pub const NTSC_DISC: Process = Process::Disc(
    Fm {
        sync_hz: 8.1e6 - 1.7e6 * 40.0 / 140.0,
        white_hz: 8.1e6 + 1.7e6 * 100.0 / 140.0,
        band_edge_hz: 4.6e6..6e6,
        emphasis_s: [320e-9, 120e-9],
        clip: Fm::UNCLIPPED,
    },
    Disc {
        advance: [
            (0.5e6, 0.0),
            (2e6, 15e-9),
            (3e6, 45e-9),
            (3.58e6, 80e-9),
            (4e6, 135e-9),
            (4.2e6, 200e-9),
        ],
        has_pilot: false,
        audio_carriers: [146.25, 178.75],
        optics: Optics { resonance: (12.2e6, 0.9, 0.4), cut_off_hz: 13.6e6, advance_s: 4.75e-9 },
        playback: PlaybackBands {
            rf_low_hz: 3.15e6..3.95e6,
            rf_high_hz: 13.1e6..13.9e6,
            video_hz: 4.1e6..5.1e6,
        },
    },
);
