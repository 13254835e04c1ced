//! Makes a row's luma, U and V from the networks' results.

use std::ops::Range;

use tbcforge_transform::Transform;

use super::region::Region;
use super::separated::Separated;
use crate::decode::demodulator::{MARGIN, Uv, new_uv};
use crate::decode::locked::LockedField;
use crate::decode::taps::{filter_horizontally, normalised};

/// A half-band filter: a Hann-windowed sinc. The separation has already limited the chroma's
/// bandwidth, so this has only to remove the image that demodulation makes.
const HALF_BAND: [f32; 15] = normalised([
    -0.001_731, 0.0, 0.019_650, 0.0, -0.073_353, 0.0, 0.306_195, 0.501_522, 0.306_195, 0.0,
    -0.073_353, 0.0, 0.019_650, 0.0, -0.001_731,
]);

pub struct Rows {
    pub luma: Vec<f32>,
    /// The restored chroma times each carrier.
    products: Uv,
    pub chroma: Uv,
    /// A whole row of one carrier, which vectorises better than its one cycle.
    carrier: Vec<f32>,
}

impl Rows {
    pub fn new(length: usize) -> Self {
        Self {
            luma: vec![0.0; length],
            products: new_uv(length),
            chroma: new_uv(length),
            carrier: Vec::new(),
        }
    }

    /// Makes one row of `field` from its `parts`, each of which has that field's index within it.
    #[inline(always)]
    pub fn add_up(&mut self, parts: &[(&Separated, usize)], field: &LockedField, row: usize) {
        const START: usize = MARGIN - Transform::MARGIN;
        let Self { luma, products, chroma, carrier } = self;
        carrier.resize((luma.len() - START) / 8 * 8, 0.0);
        let row_in_planes = Region::of(field.demodulator).row_in_planes(row);
        luma.fill(0.0);
        field.load(row, luma);
        products.iter_mut().for_each(|product| product.fill(0.0));
        for &(part, index) in parts {
            let [transmitted, restored] =
                part.chroma.each_ref().map(|planes| planes.row(index, row_in_planes));
            luma[START..].iter_mut().zip(transmitted).for_each(|(level, found)| *level -= found);
            let cycles = field.carrier_cycles(row, part.restored_phase_rad(index, row));
            for (product, cycle) in products.iter_mut().zip(cycles) {
                carrier.as_chunks_mut().0.fill(cycle.map(|level| 2.0 * level));
                for (sum, (found, carrier)) in
                    product[START..].iter_mut().zip(restored.iter().zip(&*carrier))
                {
                    *sum += found * carrier;
                }
            }
        }
        for (product, chroma) in products.iter().zip(chroma) {
            filter_horizontally(HALF_BAND, product, chroma);
        }
    }

    /// The network keeps the colour of a single row sharp, but in a dropout that colour is lost, or at
    /// best has been guessed. So there it is mixed with the rows above and below.
    pub fn soften_dropouts(
        &mut self,
        neighbour: &mut Self,
        parts: &[(&Separated, usize)],
        field: &LockedField,
        row: usize,
    ) {
        let spans = self.dropouts(field, row);
        let shown = field.demodulator.framing.rows(field.parity);
        let beside = [row.wrapping_sub(1), row + 1].into_iter();
        let beside = beside.filter(|row| !spans.is_empty() && shown.contains(row));
        // These shares give the three rows equal weight.
        for (other, share) in beside.zip([1.0 / 2.0, 1.0 / 3.0]) {
            neighbour.add_up(parts, field, other);
            for (own, others) in self.chroma.iter_mut().zip(&neighbour.chroma) {
                spans
                    .iter()
                    .cloned()
                    .flatten()
                    .for_each(|x| own[x] += share * (others[x] - own[x]));
            }
        }
    }

    /// The columns that are listed as lost, or whose luma no picture could have.
    fn dropouts(&self, field: &LockedField, row: usize) -> Vec<Range<usize>> {
        /// The chroma filters spread a dropout's ends by about this many samples.
        const SPREAD: usize = 4;
        /// This has room for NTSC's blanking, which is 8 % below black.
        const POSSIBLE: Range<f32> = -0.09..1.07;
        /// An overshoot at an edge is shorter than this.
        const BLOCK: usize = 16;
        let column = |x: usize| (x + MARGIN).saturating_sub(field.left());
        let listed = field.frame.fields[field.parity].metadata.dropouts.iter();
        let listed = listed.filter(|dropout| dropout.field_line == row + 1);
        let mut spans =
            Vec::from_iter(listed.map(|it| column(it.samples.start)..column(it.samples.end)));
        let picture = &self.luma[MARGIN..][..field.demodulator.framing.size.width];
        for (start, block) in (MARGIN..).step_by(BLOCK).zip(picture.as_chunks::<BLOCK>().0) {
            let is_impossible = |level: &f32| !POSSIBLE.contains(level);
            // A block is lost if both its first sample and its mean are impossible.
            if is_impossible(&block[0])
                && is_impossible(&(block.iter().sum::<f32>() / BLOCK as f32))
            {
                match spans.last_mut().filter(|last| last.end == start) {
                    Some(last) => last.end += BLOCK,
                    None => spans.push(start..start + BLOCK),
                }
            }
        }
        let widened = |span: Range<usize>| {
            span.start.saturating_sub(SPREAD)..self.luma.len().min(span.end + SPREAD)
        };
        spans.into_iter().map(widened).collect()
    }
}
