//! A coarse description of a field, and how it differs from another field's.

use fearless_simd::dispatch;

use crate::decode::demodulator::{Demodulator, MARGIN};
use crate::decode::frames::WindowFrame;

/// A block's width in samples is a whole number of cycles, so its chroma cancels. Its height in rows
/// is even, so the fine luma cancels from its colour.
const WIDTH: usize = 16;
const HEIGHT: usize = 8;

/// A block's brightness, its U and V, and the amount of its fine detail, where white is 1.
type Block = [f32; 4];
const BRIGHTNESS: usize = 0;
const DETAIL: usize = 3;

pub struct Thumbnail {
    blocks: Vec<Block>,
    /// For each block, the least and the most that it could be a frame earlier or later in the same
    /// shot. That allows for motion of up to a block, and for noise and fades.
    ranges: Vec<[Block; 2]>,
}

impl Thumbnail {
    pub fn of<'a>(demodulator: &Demodulator, frame: &'a WindowFrame, field: usize) -> &'a Self {
        frame.transform[field].thumbnail.get_or_init(|| {
            let columns = demodulator.framing.size.width / WIDTH;
            let blocks =
                dispatch!(demodulator.cpu.level(), _ => blocks(demodulator, frame, field, columns));
            let ranges = (0..blocks.len()).map(|index| range(&blocks, columns, index)).collect();
            Self { blocks, ranges }
        })
    }

    /// The mean difference in brightness.
    pub fn change_to(&self, other: &Self) -> f32 {
        let pairs = self.blocks.iter().zip(&other.blocks);
        let sum: f32 = pairs.map(|(a, b)| (a[BRIGHTNESS] - b[BRIGHTNESS]).abs()).sum();
        sum / self.blocks.len().max(1) as f32
    }

    /// Whether `other`, which is the same field of the next frame, is better decoded apart from this
    /// one. Combining frames helps the fine detail that they share, and harms whatever appears or
    /// vanishes between them, so this weighs one against the other.
    pub fn is_unlike(&self, other: &Self) -> bool {
        /// How much new picture outweighs a unit of shared detail.
        const WEIGHT: f32 = 0.1;
        /// The new picture in a single block that is too little to matter.
        const NEGLIGIBLE: f32 = 0.1;
        let outside = |block: &Block, [least, most]: &[Block; 2]| -> f32 {
            (0..4)
                .map(|part| (least[part] - block[part]).max(block[part] - most[part]).max(0.0))
                .sum()
        };
        let [mut new, mut shared] = [0.0; 2];
        for (index, (block, others)) in self.blocks.iter().zip(&other.blocks).enumerate() {
            let excess =
                outside(block, &other.ranges[index]).max(outside(others, &self.ranges[index]));
            new += excess;
            shared += if excess > 0.0 { 0.0 } else { block[DETAIL].min(others[DETAIL]) };
        }
        new > NEGLIGIBLE + WEIGHT * shared
    }
}

#[inline(always)]
fn blocks(
    demodulator: &Demodulator,
    frame: &WindowFrame,
    field: usize,
    columns: usize,
) -> Vec<Block> {
    let locked = demodulator.lock(frame, field);
    let [mut video, mut chroma] = [(); 2].map(|()| vec![0.0; demodulator.row_length()]);
    let rows = demodulator.system.scan().inner_picture_lines.clone();
    let (mut blocks, mut carrier) = (Vec::new(), vec![0.0; columns * WIDTH]);
    // Each part is summed for every column, and only then across each block.
    let mut sums = [(); 4].map(|()| vec![0.0; columns * WIDTH]);
    for top in rows.clone().step_by(HEIGHT).take(rows.len() / HEIGHT) {
        sums.iter_mut().for_each(|sums| sums.fill(0.0));
        let [brightness, u, v, detail] = &mut sums;
        for row in top..top + HEIGHT {
            demodulator.load_video(frame, field, row, &mut video);
            let levels = video[MARGIN..].iter().zip(&video[MARGIN - 4..]);
            for ((brightness, detail), (level, before)) in
                brightness.iter_mut().zip(detail.iter_mut()).zip(levels)
            {
                *brightness += level;
                *detail += (level - before).abs();
            }
            let Some(locked) = &locked else { continue };
            locked.load(row, &mut chroma);
            let cycles = locked.carrier_cycles(row, locked.burst_rad(row));
            for (sums, cycle) in [&mut *u, &mut *v].into_iter().zip(cycles) {
                carrier.as_chunks_mut().0.fill(cycle.map(|level| 2.0 * level));
                for (sum, (level, carrier)) in
                    sums.iter_mut().zip(chroma[MARGIN..].iter().zip(&carrier))
                {
                    *sum += level * carrier;
                }
            }
        }
        blocks.extend((0..columns).map(|column| {
            let sum = |sums: &Vec<f32>| sums[column * WIDTH..][..WIDTH].iter().sum::<f32>();
            sums.each_ref().map(|sums| sum(sums) / (WIDTH * HEIGHT) as f32)
        }));
    }
    blocks
}

/// The range of a block and the eight around it, widened by what is too small to tell of a cut.
fn range(blocks: &[Block], columns: usize, index: usize) -> [Block; 2] {
    /// A fade of a second changes the brightness by 4 % a frame. The rest are above the noise of a
    /// worn tape.
    const SLACK: Block = [0.04, 0.015, 0.015, 0.005];
    /// Motion blur and focus change the amount of detail.
    const DETAIL_RATIO: f32 = 1.5;
    let around = |at: usize, length: usize| at.saturating_sub(1)..length.min(at + 2);
    let [mut least, mut most] = [blocks[index]; 2];
    for row in around(index / columns, blocks.len() / columns) {
        for block in &blocks[row * columns..][around(index % columns, columns)] {
            least = std::array::from_fn(|part| least[part].min(block[part]));
            most = std::array::from_fn(|part| most[part].max(block[part]));
        }
    }
    (least[DETAIL], most[DETAIL]) = (least[DETAIL] / DETAIL_RATIO, most[DETAIL] * DETAIL_RATIO);
    [(least, -1.0), (most, 1.0)]
        .map(|(limits, sign)| std::array::from_fn(|part| limits[part] + sign * SLACK[part]))
}
