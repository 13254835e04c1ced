//! Finds how each part of a picture has moved in a nearby one.

use super::plane::{BORDER, Corner, Plane, SIDE};

/// Pixels to the right, and rows down.
pub type Vector = [i16; 2];

/// A match is judged over twice a cell's width, since noise would otherwise choose it.
const WIDTH: usize = 2 * SIDE;
/// The coarse picture is this many times smaller each way.
const COARSE: usize = 4;

/// A picture's smoothed luma in eight bits, at full size and coarse.
#[derive(Default)]
pub struct SearchPicture {
    fine: Plane<u8>,
    coarse: Plane<u8>,
}

/// A vector for each square cell of [`SIDE`] pixels.
#[derive(Clone)]
pub struct Motion {
    columns: usize,
    vectors: Vec<Vector>,
}

impl SearchPicture {
    #[inline(always)]
    pub fn load(&mut self, luma: &Plane) {
        let (Self { fine, coarse }, stride) = (self, luma.stride());
        fine.resize(luma.width, luma.height);
        let mut sums = vec![0.0; luma.width + 4];
        for row in 0..luma.height {
            let [above, own, below] = [0, 1, 2]
                .map(|down| &luma.samples[(row + BORDER - 1 + down) * stride + BORDER - 2..]);
            for (sum, ((above, own), below)) in
                sums.iter_mut().zip(above.iter().zip(own).zip(below))
            {
                *sum = above + 2.0 * own + below;
            }
            for (code, [a, b, c, d, e]) in fine.row_mut(row).iter_mut().zip(sums.array_windows()) {
                // Adding 2²³ rounds it, as in `nearest_code`.
                let level = (a + e + 2.0 * (b + c + d)) * (1.0 / (32.0 * 257.0));
                *code = (level + 8_388_608.0).to_bits() as u8;
            }
        }
        fine.fill_border();
        coarse.resize(luma.width.div_ceil(COARSE), luma.height.div_ceil(COARSE));
        for row in 0..coarse.height {
            let [upper, lower] = [1, 2].map(|down| {
                fine.samples[(BORDER + COARSE * row + down) * stride + BORDER..]
                    .as_chunks::<COARSE>()
                    .0
            });
            for (code, (upper, lower)) in
                coarse.row_mut(row).iter_mut().zip(upper.iter().zip(lower))
            {
                *code =
                    ([upper[1], upper[2], lower[1], lower[2]].map(u16::from).iter().sum::<u16>()
                        / 4) as u8;
            }
        }
        coarse.fill_border();
    }

    /// How badly the cell at `corner` matches another picture, if it has moved so.
    #[inline(always)]
    pub fn mismatch(&self, other: &Self, [x, y]: Corner, vector: Vector) -> u32 {
        mismatch::<WIDTH>([&self.fine, &other.fine], [x - (WIDTH - SIDE) / 2, y], vector)
    }
}

#[inline(always)]
fn mismatch<const WIDTH: usize>(
    [own, other]: [&Plane<u8>; 2],
    corner: Corner,
    vector: Vector,
) -> u32 {
    let (stride, moved) = (own.stride(), other.moved(corner, vector, WIDTH));
    let length = (SIDE - 1) * stride + WIDTH;
    let own = &own.samples[corner[1] * stride + corner[0]..][..length];
    let other = &other.samples[moved[1] * stride + moved[0]..][..length];
    let mut sum = 0;
    // The picture is smooth, so every other row says as much. Those are also of one field.
    for row in (0..SIDE).step_by(2) {
        let (own, other) = (&own[row * stride..][..WIDTH], &other[row * stride..][..WIDTH]);
        sum += own
            .iter()
            .zip(other)
            .map(|(a, b)| (i32::from(*a) - i32::from(*b)).unsigned_abs())
            .sum::<u32>();
    }
    sum
}

/// A vector wins only if it is clearly better, which keeps noise from matching noise.
#[inline(always)]
fn consider<const WIDTH: usize>(
    planes: [&Plane<u8>; 2],
    corner: Corner,
    vector: Vector,
    best: &mut (Vector, u32),
) {
    let found = mismatch::<WIDTH>(planes, corner, vector);
    if found + found / 16 < best.1 {
        *best = (vector, found);
    }
}

/// The best of some guesses, after it has been moved downhill.
#[inline(always)]
fn search<const WIDTH: usize>(
    planes: [&Plane<u8>; 2],
    corner: Corner,
    guesses: &[Vector],
    steps: &[i16],
) -> Vector {
    const MOST_MOVES: usize = 6;
    let mut best = (guesses[0], mismatch::<WIDTH>(planes, corner, guesses[0]));
    for (index, guess) in guesses.iter().enumerate().skip(1) {
        if !guesses[..index].contains(guess) {
            consider::<WIDTH>(planes, corner, *guess, &mut best);
        }
    }
    for step in steps {
        for _ in 0..MOST_MOVES {
            let [x, y] = best.0;
            for vector in [[x - step, y], [x + step, y], [x, y - step], [x, y + step]] {
                consider::<WIDTH>(planes, corner, vector, &mut best);
            }
            if best.0 == [x, y] {
                break;
            }
        }
    }
    best.0
}

impl Motion {
    fn still(plane: &Plane<u8>, cell: usize) -> Self {
        let columns = plane.width.div_ceil(cell);
        Self { columns, vectors: vec![[0; 2]; columns * plane.height.div_ceil(cell)] }
    }

    /// A cell beyond the edge has the nearest one's vector.
    #[inline(always)]
    pub fn at(&self, column: usize, row: usize) -> Vector {
        let rows = self.vectors.len() / self.columns;
        self.vectors[row.min(rows - 1) * self.columns + column.min(self.columns - 1)]
    }

    /// `nearer` is the motion to the picture before `other`, and to the one before that, if those are not
    /// `own` itself.
    #[inline(always)]
    pub fn find(own: &SearchPicture, other: &SearchPicture, nearer: &[Self]) -> Self {
        const COARSE_CELL: usize = SIDE / 2;
        let mut coarse = Self::still(&own.coarse, COARSE_CELL);
        for index in (0..coarse.vectors.len()).filter(|_| nearer.is_empty()) {
            let (column, row) = (index % coarse.columns, index / coarse.columns);
            let corner = [column, row].map(|cell| BORDER + cell * COARSE_CELL - COARSE_CELL / 2);
            let guesses = [
                [0; 2],
                coarse.at(column.saturating_sub(1), row),
                coarse.at(column, row.saturating_sub(1)),
            ];
            coarse.vectors[index] =
                search::<SIDE>([&own.coarse, &other.coarse], corner, &guesses, &[4, 2, 1]);
        }
        let mut motion = Self::still(&own.fine, SIDE);
        for index in 0..motion.vectors.len() {
            let (column, row) = (index % motion.columns, index / motion.columns);
            let (last, before) = match nearer {
                [] => ([0; 2], coarse.at(column / 2, row / 2).map(|part| -part * COARSE as i16)),
                [last] => (last.at(column, row), [0; 2]),
                [.., before, last] => (last.at(column, row), before.at(column, row)),
            };
            let guesses = [
                [0; 2],
                [0, 1].map(|axis| (2 * last[axis] - before[axis]).clamp(-999, 999)),
                motion.at(column.saturating_sub(1), row),
                motion.at(column, row.saturating_sub(1)),
                motion.at(column + 1, row.saturating_sub(1)),
                last,
            ];
            let corner = [BORDER + column * SIDE - (WIDTH - SIDE) / 2, BORDER + row * SIDE];
            motion.vectors[index] = search::<WIDTH>(
                [&own.fine, &other.fine],
                corner,
                &guesses,
                if nearer.is_empty() { &[2, 1] } else { &[1] },
            );
        }
        motion
    }
}
