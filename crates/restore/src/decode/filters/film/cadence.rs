//! Divides a run of fields into film frames, by finding the cadence that fits their evidence best.

use std::ops::Range;

use super::evidence::Evidence;

/// A field's place in a cadence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// 3:2 pulldown has a frame of three fields, and then one of two.
    LongStart,
    LongMiddle,
    LongEnd,
    ShortStart,
    ShortEnd,
    /// Every frame has two fields.
    EvenStart,
    EvenEnd,
    /// It is a picture of its own, or the only field that an edit left of a film frame.
    Video,
}

use Role::*;

const ROLES: [Role; 8] =
    [LongStart, LongMiddle, LongEnd, ShortStart, ShortEnd, EvenStart, EvenEnd, Video];
/// The cost of a break in the cadence, where a field that clearly has another role costs 1.
const BREAK: f32 = 0.6;
/// Motion in this many cells gives half of the full confidence.
pub const TELLING_MOTION: f32 = 12.0;

impl Role {
    fn starts(self) -> bool {
        matches!(self, LongStart | ShortStart | EvenStart)
    }

    fn ends(self) -> bool {
        matches!(self, LongEnd | ShortEnd | EvenEnd)
    }

    fn cost_after(self, last: Self) -> f32 {
        match (last, self) {
            (LongStart, LongMiddle)
            | (LongMiddle, LongEnd)
            | (LongEnd, ShortStart)
            | (ShortStart, ShortEnd)
            | (ShortEnd, LongStart)
            | (EvenStart, EvenEnd)
            | (EvenEnd, EvenStart)
            | (Video, Video) => 0.0,
            _ if last.ends() && self.starts() => BREAK,
            (_, Video) if last.ends() => BREAK / 2.0,
            (Video, _) if self.starts() => BREAK / 2.0,
            _ => f32::INFINITY,
        }
    }
}

/// The cost of each role for field `index`, going by its picture.
fn picture_costs(fields: &[Evidence], index: usize) -> [f32; ROLES.len()] {
    let Evidence { side, motion, .. } = fields[index];
    let [before, after] = [index.wrapping_sub(1), index + 1]
        .map(|other| fields.get(other).map_or(motion, |it| it.motion));
    let (around, has_both) = (before.min(after), (1..fields.len() - 1).contains(&index));
    // The fields on each side of a middle one are copies, so it has far less motion than its neighbours.
    let confidence = motion / (motion + TELLING_MOTION + 0.1 * around);
    let stillness = if has_both {
        (1.0 - 3.0 * motion / (around + 1e-6)).max(0.0) * around / (around + TELLING_MOTION)
    } else {
        0.0
    };
    ROLES.map(|role| match role {
        LongMiddle => confidence * (side * side + motion / (motion + around + 1e-6)),
        // Uneven motion, or a cut, puts a field of video nearer to one side.
        Video => 0.7 * confidence * side * side + 0.7 * stillness + 0.04,
        _ => confidence * (side - if role.starts() { 1.0 } else { -1.0 }).powi(2) + 0.7 * stillness,
    })
}

/// A disc of film marks where each frame starts. One of video marks every other field, which says little.
pub fn has_pulldown_marks(fields: &[Evidence]) -> bool {
    let marks = Vec::from_iter((0..fields.len()).filter(|index| fields[*index].is_marked));
    let long = marks.array_windows().filter(|[a, b]| b - a == 3).count();
    long >= 2 && 4 * long >= marks.len()
}

/// `first` is the first field's number in the capture, which settles the cadence of a still picture.
pub fn roles(fields: &[Evidence], first: u64, has_pulldown: bool) -> Vec<Role> {
    let mark_cost = if has_pulldown && has_pulldown_marks(fields) { 1.0 } else { 0.0 };
    let (mut totals, mut choices) = ([0.0; ROLES.len()], Vec::new());
    for (index, field) in fields.iter().enumerate() {
        let (costs, number) = (picture_costs(fields, index), first + index as u64);
        let usual = ROLES[if has_pulldown { number % 5 } else { 5 + number % 2 } as usize];
        let best: [(usize, f32); ROLES.len()] = std::array::from_fn(|place| {
            let role = ROLES[place];
            let paths =
                (0..ROLES.len()).map(|last| (last, totals[last] + role.cost_after(ROLES[last])));
            let (last, total) = paths.min_by(|a, b| a.1.total_cmp(&b.1)).expect("there are roles");
            let unusual = match role {
                LongStart | LongMiddle | LongEnd | ShortStart | ShortEnd if !has_pulldown => {
                    f32::INFINITY
                }
                EvenStart | EvenEnd if has_pulldown => 0.02,
                _ if role == usual => 0.0,
                _ => 0.001,
            };
            let marked = match (field.is_marked, role.starts()) {
                (true, false) => mark_cost + 0.004,
                (false, true) => mark_cost / 2.0,
                _ => 0.0,
            };
            (last, total + costs[place] + unusual + marked)
        });
        totals = best.map(|(_, total)| total);
        choices.push(best.map(|(last, _)| last));
    }
    let mut place =
        (0..ROLES.len()).min_by(|a, b| totals[*a].total_cmp(&totals[*b])).expect("there are roles");
    let mut roles = Vec::new();
    for lasts in choices.iter().rev() {
        roles.push(ROLES[place]);
        place = lasts[place];
    }
    roles.reverse();
    roles
}

/// The fields of each picture.
pub fn pictures(roles: &[Role]) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    roles.chunk_by(|_, next| !next.starts() && *next != Video).map(move |fields| {
        start += fields.len();
        start - fields.len()..start
    })
}
