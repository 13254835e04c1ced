//! What a field's picture and codes say about the film frame that it came from.
//!
//! Where the fields before and after it differ, a field of film is the same as one of them, and a field of
//! video lies half-way between. Small, smooth copies are compared, so noise and fine detail play no part.

use tbcforge_capture::examine::blanking_noise_rms;
use tbcforge_capture::source::SourceField;
use tbcforge_capture::tbc::CaptureMetadata;
use tbcforge_capture::vbi::DiscInfo;

/// Two whole cycles of the subcarrier, which so cancels.
const CELL_WIDTH: usize = 8;

pub struct Thumbnail {
    /// In IRE.
    cells: Vec<f32>,
    noise_ire: f32,
    /// Whether a disc's codes say that a new picture starts here.
    is_marked: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Evidence {
    /// It is −1 if the field shows the same as the one before, 1 if the same as the one after, and 0 for video.
    pub side: f32,
    /// About how many cells differ between those two.
    pub motion: f32,
    pub is_marked: bool,
}

impl Thumbnail {
    /// `parity` is 0 for a frame's first field.
    pub fn of(capture: &CaptureMetadata, field: &SourceField, parity: usize) -> Self {
        /// One triangle over the frame's lines, as each field samples it, so that the two are aligned.
        const WEIGHTS: [[f32; 4]; 2] = [[0.0, 2.0, 4.0, 2.0], [1.0, 3.0, 3.0, 1.0]];
        let (samples, rows) =
            (&field.samples.get().video, &capture.system.scan().inner_picture_lines);
        let ire_per_code = 100.0 / f32::from(capture.white - capture.black);
        let (columns, mut cells) =
            (capture.active.start + CELL_WIDTH..capture.active.end, Vec::new());
        let mut sums = vec![0.0; columns.len() / CELL_WIDTH * CELL_WIDTH];
        // The last rows may hold a tape's head switch.
        for top in (rows.start..rows.end - 10).step_by(2) {
            sums.fill(0.0);
            for (row, weight) in (top..).zip(WEIGHTS[parity]) {
                let codes =
                    samples.get(row * capture.field_width + columns.start..).unwrap_or_default();
                sums.iter_mut()
                    .zip(codes)
                    .for_each(|(sum, code)| *sum += weight * f32::from(*code));
            }
            let scale = ire_per_code / (8 * CELL_WIDTH) as f32;
            cells.extend(
                sums.as_chunks::<CELL_WIDTH>()
                    .0
                    .iter()
                    .map(|cell| scale * cell.iter().sum::<f32>()),
            );
        }
        let lines = field.data_lines(capture);
        let is_marked =
            lines.white_flag() || DiscInfo::of(capture.system, lines.words()).picture.is_some();
        Self {
            cells,
            noise_ire: blanking_noise_rms(capture, samples) as f32 * ire_per_code,
            is_marked,
        }
    }
}

impl Evidence {
    /// For a field at either end of a run.
    pub fn alone(own: &Thumbnail) -> Self {
        Self { is_marked: own.is_marked, ..Self::default() }
    }

    pub fn of([before, own, after]: [&Thumbnail; 3]) -> Self {
        /// The size that a fifth of all normal values are under, in standard deviations.
        const FIFTH: f32 = 0.253;
        const LEAST_IRE: f32 = 1.0;
        let changes =
            || before.cells.iter().zip(&after.cells).map(|(before, after)| after - before);
        // Black borders have less noise than a tape's picture, and moving pictures seem to have more.
        let mut sizes = Vec::from_iter(changes().step_by(3).map(f32::abs));
        let fifth = sizes.len() / 5;
        let quiet = if sizes.is_empty() {
            0.0
        } else {
            *sizes.select_nth_unstable_by(fifth, f32::total_cmp).1 / FIFTH
        };
        let least = (4.5 * quiet.min(own.noise_ire)).max(LEAST_IRE);
        let (mut sum, mut motion) = (0.0, 0.0);
        for ((change, before), own) in changes().zip(&before.cells).zip(&own.cells) {
            if change.abs() > least {
                let weight = (change.abs() / least - 1.0).min(2.0);
                sum += weight * (2.0 * (own - before) / change - 1.0).clamp(-1.3, 1.3);
                motion += weight;
            }
        }
        Self {
            side: (sum / f32::max(motion, 1e-6)).clamp(-1.0, 1.0),
            motion,
            is_marked: own.is_marked,
        }
    }
}
