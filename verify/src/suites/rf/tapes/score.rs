//! How much of a generated tape's truth a decoder gave back.

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::ops::Range;

use anyhow::Result;
use serde_json::Value;
use tbcforge::tbc::{Reader, System};
use tbcforge::unstable::{Picture, PixelFormat, Waveform, decode_to_pictures};

use super::source::{PACKETS_MHZ, packet_columns};
use crate::suites::faults::number;

/// Black to white, in 16-bit video.
const RANGE: f64 = 219.0 * 256.0;
/// The scene is scored from this row of a field to this many before the last, which leaves out the
/// multiburst and the head switch.
const TOP: usize = 40;
const BOTTOM: usize = 12;
const SIDE: usize = 40;

/// One field of a decoded picture. `offset` moves it up by that many rows.
#[derive(Clone, Copy)]
struct Field<'a> {
    picture: &'a Picture,
    parity: usize,
    offset: isize,
}

impl Field<'_> {
    fn row(&self, plane: usize, row: usize) -> &[u16] {
        let (size, row) = (self.picture.size, row.saturating_add_signed(self.offset));
        &self.picture.samples[plane * size.pixels() + (2 * row + self.parity) * size.width..]
            [..size.width]
    }

    fn rows(&self) -> Range<usize> {
        TOP..self.picture.size.height / 2 - BOTTOM
    }

    /// Its luma in coarse cells, with a mean of 0 and a norm of 1, so that neither levels nor a small
    /// shift can hide which field it is.
    fn signature(&self) -> Vec<f64> {
        let cells =
            self.rows().step_by(3).flat_map(|row| self.row(0, row)[SIDE..].as_chunks::<24>().0);
        let mut cells =
            Vec::from_iter(cells.map(|cell| cell.iter().copied().map(f64::from).sum::<f64>()));
        let mean = cells.iter().sum::<f64>() / cells.len() as f64;
        let norm = cells.iter().map(|cell| (cell - mean).powi(2)).sum::<f64>().sqrt();
        cells.iter_mut().for_each(|cell| *cell = (*cell - mean) / norm);
        cells
    }

    /// Each packet's amplitude.
    fn multiburst(&self, system: System) -> [f64; 6] {
        const ROWS: Range<usize> = 8..26;
        std::array::from_fn(|packet| {
            let columns = packet_columns(self.picture.size.width, packet, 14);
            let step_rad = TAU * 1e6 * PACKETS_MHZ[packet] / system.sample_rate_hz();
            let amplitude = |row: usize| {
                let samples = &self.row(0, row)[columns.clone()];
                let mean =
                    samples.iter().copied().map(f64::from).sum::<f64>() / samples.len() as f64;
                let along = |wave: fn(f64) -> f64| {
                    (0..)
                        .zip(samples)
                        .map(|(x, level)| {
                            (f64::from(*level) - mean) * wave(step_rad * f64::from(x))
                        })
                        .sum::<f64>()
                };
                along(f64::sin).hypot(along(f64::cos))
            };
            ROWS.map(amplitude).sum()
        })
    }
}

/// The mean square error of some planes, over every `step`th row. A chroma's gain is fitted, since the
/// peers' is a few per cent out, and any colour decoder can correct that.
fn mean_square(wanted: Field, found: Field, planes: Range<usize>, shift: f64, step: usize) -> f64 {
    let zero = if planes.start == 0 { 0.0 } else { PixelFormat::C_ZERO };
    let [mut count, mut aa, mut ab, mut bb] = [0.0; 4];
    for (plane, row) in
        planes.flat_map(|plane| wanted.rows().step_by(step).map(move |row| (plane, row)))
    {
        let [wanted, found] = [&wanted, &found].map(|field| field.row(plane, row));
        for x in (SIDE..wanted.len() - SIDE).step_by(3) {
            let (a, b) = (f64::from(wanted[x]) - zero, Waveform::new(found, x).at(shift) - zero);
            (count, aa, ab, bb) = (count + 1.0, aa + a * a, ab + a * b, bb + b * b);
        }
    }
    let gain = if zero == 0.0 { 1.0 } else { (ab / (bb + 1.0)).clamp(0.9, 1.1) };
    (aa - 2.0 * gain * ab + gain * gain * bb) / count
}

/// Each decoder places the picture a little differently, which is no fault.
fn best_shift(wanted: Field, found: Field, planes: Range<usize>) -> f64 {
    [1.0, 0.1].into_iter().fold(0.0, |middle, step| {
        let shifts = (-9..=9).map(|count| middle + step * f64::from(count));
        let errors =
            shifts.map(|shift| (mean_square(wanted, found, planes.clone(), shift, 24), shift));
        errors.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(middle, |(_, shift)| shift)
    })
}

/// All decoders' fields go through the same colour decoder, which takes its phase from the burst.
pub fn pictures(capture: &Reader) -> Result<Vec<Picture>> {
    Ok(decode_to_pictures(capture.source(), None, 0..capture.frame_count())?)
}

#[derive(Clone, Default)]
pub struct Score {
    /// For each whole field, its place on the tape and the mean square errors of its luma and its chroma.
    pub fields: Vec<(usize, [f64; 2])>,
    /// The sums of each packet's amplitude, as found and as recorded.
    packets: [[f64; 6]; 2],
    /// The losses of RF in those fields: how many were listed, and how many there were.
    pub dropouts: [usize; 2],
    pub false_dropouts: usize,
}

impl Score {
    pub fn add(&mut self, decoded: &Reader, truth: &[Picture], events: &[Value]) -> Result<()> {
        /// A field is whole if it is this like the one that was recorded. Any other is under 0.7.
        const LEAST_LIKENESS: f64 = 0.93;
        let (system, found) = (decoded.capture().system, pictures(decoded)?);
        let field = |pictures, index: usize, offset| {
            let pictures: &[Picture] = pictures;
            Field { picture: &pictures[index / 2], parity: index % 2, offset }
        };
        let signatures =
            Vec::from_iter((0..2 * truth.len()).map(|index| field(truth, index, 0).signature()));
        let mut best = BTreeMap::<usize, (f64, usize, isize)>::new();
        // A console's field may come back as either kind, and so a row higher or lower.
        for (index, offset) in
            (0..2 * found.len()).flat_map(|index| [0, -1, 1].map(|offset| (index, offset)))
        {
            let own = field(&found, index, offset).signature();
            for (place, wanted) in signatures.iter().enumerate() {
                let likeness = own.iter().zip(wanted).map(|(a, b)| a * b).sum();
                if likeness > best.get(&place).map_or(LEAST_LIKENESS, |best| best.0) {
                    best.insert(place, (likeness, index, offset));
                }
            }
        }
        for (place, (_, index, offset)) in best {
            let (wanted, own) = (field(truth, place, 0), field(&found, index, offset));
            let errors = [0..1, 1..3].map(|planes| {
                mean_square(wanted, own, planes.clone(), best_shift(wanted, own, planes), 3)
            });
            self.fields.push((place, errors));
            for (sums, field) in self.packets.iter_mut().zip([own, wanted]) {
                sums.iter_mut()
                    .zip(field.multiburst(system))
                    .for_each(|(sum, amplitude)| *sum += amplitude);
            }
            self.add_dropouts(
                decoded,
                decoded.fields_of_frame(index as u64 / 2)?[index % 2],
                place,
                events,
            )?;
        }
        Ok(())
    }

    /// A head switch breaks the carrier, so a dropout on its line is neither wanted nor false.
    fn add_dropouts(
        &mut self,
        decoded: &Reader,
        index: u64,
        place: usize,
        events: &[Value],
    ) -> Result<()> {
        /// A listed dropout this many samples from a true one is part of it.
        const SLACK: usize = 40;
        /// A shorter loss is only two cycles of the carrier. The RF filter fills it in, in the peers too.
        const SHORTEST: usize = 10;
        let is_blank_before = |field: usize| {
            let takes = events.iter().filter(|event| event["event"] == "rf-recording");
            let starts_blank = takes.clone().any(|it| {
                it["field"] == field && (it["blank"] == true || it["edit_lines"].as_u64() > Some(0))
            });
            starts_blank
                || takes
                    .take_while(|it| number(it, "field") < field)
                    .last()
                    .is_some_and(|it| it["blank"] == true)
        };
        // Blank tape reaches the very start of the field after it, and the very end of the one before.
        let ends = [(place, 1), (place + 1, decoded.capture().field_height)]
            .into_iter()
            .filter(|(field, _)| is_blank_before(*field));
        let (events, width) =
            (events.iter().filter(|event| event["field"] == place), decoded.capture().field_width);
        let in_field = |line: usize, samples: Range<usize>| {
            line * width + samples.start..line * width + samples.end
        };
        let lost = events.clone().filter(|event| event["event"] == "rf-loss");
        let lost = Vec::from_iter(lost.map(|it| {
            in_field(number(it, "field_line"), number(it, "startx")..number(it, "endx"))
        }));
        let switches = events
            .filter(|event| event["event"] == "rf-head-switch")
            .map(|it| number(it, "field_line"));
        let allowed = Vec::from_iter(
            switches
                .map(|line| in_field(line, 0..width))
                .chain(ends.map(|(_, line)| in_field(line, 0..0)))
                .chain(lost.clone()),
        );
        let listed = decoded.field_metadata(index)?.dropouts.into_iter();
        let listed = Vec::from_iter(listed.map(|it| in_field(it.field_line, it.samples)));
        let meets = |a: &Range<usize>, all: &[Range<usize>]| {
            all.iter().any(|b| a.start < b.end + SLACK && b.start < a.end + SLACK)
        };
        let wanted = lost.iter().filter(|it| it.len() >= SHORTEST);
        self.dropouts[0] += wanted.clone().filter(|it| meets(it, &listed)).count();
        self.dropouts[1] += wanted.count();
        self.false_dropouts += listed.iter().filter(|it| !meets(it, &allowed)).count();
        Ok(())
    }

    /// The luma's and the chroma's, over the whole fields in a part of the tape. They are 0 if it has none.
    pub fn psnrs_db(&self, places: Range<usize>) -> [f64; 2] {
        let errors = self
            .fields
            .iter()
            .filter(|(place, _)| places.contains(place))
            .map(|(_, errors)| errors);
        let mean = |part: usize| {
            errors.clone().map(|errors| errors[part]).sum::<f64>() / errors.clone().count() as f64
        };
        [0, 1].map(|part| (10.0 * (RANGE * RANGE / mean(part)).log10()).max(0.0))
    }

    /// The gain of each of the multiburst's packets.
    pub fn multiburst_db(&self) -> [f64; 6] {
        std::array::from_fn(|packet| {
            (20.0 * (self.packets[0][packet] / self.packets[1][packet]).log10()).max(-99.0)
        })
    }
}
