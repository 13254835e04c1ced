//! Reads the teletext lines of a field, however much a tape has smeared them.
//!
//! A clean line is sliced. For the others, detecting the bits and fitting a model of the channel to
//! those bits take turns. Each field is learnt afresh, so its packets do not depend on where reading
//! began.

use fearless_simd::dispatch;

use super::detector::{BITS_AHEAD, Table, detect};
use super::waveform::{BITS, PREAMBLE, TeletextLine, bit};
use super::{Packet, Received};
use tbcforge_core::dsp::{Cpu, Regression};

/// The model is fitted again at most this often.
const ROUNDS: usize = 5;
/// How many earlier levels help to predict a level. They stand for the channel's long tail, and for
/// the part of the noise that is not white.
const MEMORY: usize = 4;
/// The terms that depend on the window: a constant, its eight bits, and four products of bits.
const TERMS: usize = 13;
/// Noise reaches this many times its RMS level on about one line in ten thousand.
const CLEAR_MARGIN: f32 = 5.0;

/// The packet on each line, or `None` if the line is not teletext after all.
pub fn read_packets(lines: Vec<TeletextLine>) -> Vec<Option<Received>> {
    let mut packets: Vec<_> = lines.iter().map(|line| slice(line).map(Received::from)).collect();
    if packets.contains(&None) {
        // If noise has closed the eye on one line, it may have changed a bit on the others.
        packets = dispatch!(Cpu::chosen().level(), _ => equalise(lines));
    }
    packets
        .into_iter()
        .map(|packet| packet.filter(|read| read.packet.address().is_some()))
        .collect()
}

/// Returns `None` unless every bit is well clear of the middle.
fn slice(line: &TeletextLine) -> Option<Packet> {
    let mut bytes = [0; BITS / 8];
    for index in 0..BITS {
        let level = (line.level(index as f32) - line.fit.middle) / line.fit.swing();
        if level.abs() < 0.4 {
            return None;
        }
        bytes[index / 8] |= u8::from(level > 0.0) << (index % 8);
    }
    Some(Packet(bytes.strip_prefix(&PREAMBLE)?.try_into().ok()?))
}

struct Channel {
    expected: Table,
    memory: [f32; MEMORY],
    variance: f32,
}

fn terms(window: usize) -> [f32; TERMS] {
    let sign = |place: usize| if window >> place & 1 == 1 { 1.0 } else { -1.0 };
    let own = 7 - BITS_AHEAD;
    let [before, now, after] = [own - 1, own, own + 1].map(sign);
    let others = [1.0, before * now, now * after, before * after, before * sign(own - 2)];
    std::array::from_fn(|term| if term < 8 { sign(term) } else { others[term - 8] })
}

/// The window that each bit's level depends on.
fn windows(packet: &Packet) -> [u8; BITS] {
    let (bytes, mut window) =
        ([&PREAMBLE[..], &packet.0].concat(), PREAMBLE[0] << (8 - BITS_AHEAD));
    std::array::from_fn(|index| {
        window = window >> 1 | u8::from(bit(&bytes, (index + BITS_AHEAD) as isize)) << 7;
        window
    })
}

#[inline(always)]
fn levels(line: &TeletextLine, delay: f32) -> [f32; BITS] {
    std::array::from_fn(|index| line.level(index as f32 + delay))
}

impl Channel {
    fn from_preambles(lines: &[TeletextLine]) -> Self {
        let mean = |value: &dyn Fn(&TeletextLine) -> f32| {
            lines.iter().map(value).sum::<f32>() / lines.len() as f32
        };
        let (middle, own, spread) = (
            mean(&|line| line.fit.middle),
            mean(&|line| line.fit.own),
            mean(&|line| line.fit.spread),
        );
        let expected = std::array::from_fn(|window| {
            let signs = &terms(window)[6 - BITS_AHEAD..];
            middle + own * signs[1] + spread * (signs[0] + signs[2])
        });
        Self { expected, memory: [0.0; MEMORY], variance: (0.15 * (own + 2.0 * spread)).powi(2) }
    }

    fn fit(lines: &[TeletextLine], packets: &[Packet]) -> Self {
        /// The bits are scaled to be about as large as the levels, so that one penalty suits all.
        const SCALE: f32 = 30.0;
        let all_terms: Vec<_> =
            (0..256).map(|window| terms(window).map(|term| SCALE * term)).collect();
        let (mut inputs, mut target) = (vec![Vec::new(); TERMS + MEMORY], Vec::new());
        for (line, packet) in lines.iter().zip(packets) {
            let (levels, windows) = (levels(line, 0.0), windows(packet));
            target.extend(&levels[MEMORY..]);
            for (term, input) in inputs.iter_mut().enumerate() {
                match term.checked_sub(TERMS) {
                    None => input.extend(
                        windows[MEMORY..]
                            .iter()
                            .map(|window| all_terms[usize::from(*window)][term]),
                    ),
                    Some(age) => input.extend(&levels[MEMORY - 1 - age..BITS - 1 - age]),
                }
            }
        }
        let weights: Vec<_> = Regression::new(&inputs.concat(), &target)
            .weights(1.0)
            .into_iter()
            .map(|weight| weight as f32)
            .collect();
        Self {
            expected: std::array::from_fn(|window| {
                all_terms[window].iter().zip(&weights).map(|(term, weight)| term * weight).sum()
            }),
            memory: std::array::from_fn(|age| weights[TERMS + age]),
            variance: 0.0,
        }
    }

    /// How much noise it takes to make one packet look like another. A smeared channel most easily
    /// loses a few bits that alternate, so those are the errors that are tried.
    fn margin(&self) -> f32 {
        let tap = |place: usize| {
            let signed = |window: usize| self.expected[window] * terms(window)[place];
            (0..self.expected.len()).map(signed).sum::<f32>() / self.expected.len() as f32
        };
        let taps: [f32; 8] = std::array::from_fn(tap);
        let distance = |length: usize| {
            let mut change = [0.0; 12];
            for (start, sign) in (0..length).zip([1.0, -1.0, 1.0, -1.0]) {
                change[start..].iter_mut().zip(taps).for_each(|(sum, tap)| *sum += sign * tap);
            }
            change.iter().map(|level| level * level).sum::<f32>().sqrt()
        };
        (1..=4).map(distance).fold(f32::MAX, f32::min)
    }

    /// The levels, less what the earlier levels predict.
    #[inline(always)]
    fn whitened(&self, line: &TeletextLine, delay: f32) -> [f32; BITS] {
        let levels = levels(line, delay);
        let mut whitened = levels;
        for (age, weight) in (1..).zip(self.memory) {
            whitened[age..]
                .iter_mut()
                .zip(&levels)
                .for_each(|(level, earlier)| *level -= weight * earlier);
        }
        whitened
    }

    /// Moves the line's clock to fit its packet, and returns the mean square error before that.
    #[inline(always)]
    fn retime(&self, line: &mut TeletextLine, packet: &Packet) -> f32 {
        let [early, now, late] = [-0.25, 0.0, 0.25].map(|delay| self.whitened(line, delay));
        let (mut squares, mut along, mut slopes) = (0.0, 0.0, 1.0);
        for (index, window) in windows(packet).into_iter().enumerate().skip(MEMORY) {
            let (error, slope) = (
                now[index] - self.expected[usize::from(window)],
                2.0 * (late[index] - early[index]),
            );
            squares += error * error;
            along += error * slope;
            slopes += slope * slope;
        }
        line.delay((-along / slopes).clamp(-0.3, 0.3));
        squares / (BITS - MEMORY) as f32
    }
}

#[inline(always)]
fn equalise(mut lines: Vec<TeletextLine>) -> Vec<Option<Received>> {
    let mut channel = Channel::from_preambles(&lines);
    let mut packets = vec![Packet([0; Packet::BYTES]); lines.len()];
    let mut errors = vec![0.0; lines.len()];
    for round in 0..=ROUNDS {
        let mut has_changed = false;
        for (line, packet) in lines.iter().zip(&mut packets) {
            let row = packet.address().filter(|_| round > 0).map_or(1, |(_, row)| row);
            let found =
                detect(&channel.whitened(line, 0.0), &channel.expected, channel.variance, row);
            has_changed |= std::mem::replace(packet, found) != found;
        }
        if !has_changed || round == ROUNDS {
            break;
        }
        channel = Channel::fit(&lines, &packets);
        for ((line, packet), error) in lines.iter_mut().zip(&packets).zip(&mut errors) {
            *error = channel.retime(line, packet);
        }
        channel.variance = errors.iter().sum::<f32>() / errors.len() as f32;
    }
    let is_explained = |line: &TeletextLine, error: f32| error.sqrt() < 0.45 * line.fit.swing();
    let margin = channel.margin();
    let received = |index: usize| Received {
        packet: packets[index],
        is_signal_clear: margin > CLEAR_MARGIN * errors[index].sqrt(),
    };
    (0..lines.len())
        .map(|index| is_explained(&lines[index], errors[index]).then(|| received(index)))
        .collect()
}
