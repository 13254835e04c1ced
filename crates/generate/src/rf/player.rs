//! What a disc player does to the RF as a whole: spinning up, pausing, jumping tracks, and picking up
//! the next track. Each needs samples from far away, so this stage sees them all in order.

use fearless_simd::dispatch;

use crate::impair::gaussian;
use tbcforge_capture::rf::{BLOCK, Packer};
use tbcforge_core::Result;
use tbcforge_core::dsp::{Cpu, Random, SampleBuffer};

/// With no disc in focus, the capture holds this much noise. It is 2 % of the carrier's peak.
const IDLE_RMS: f64 = 240.0;
/// The share of a spin-up that has no signal, and the speed at which the signal then appears.
const UNFOCUSED_SHARE: f64 = 1.0 / 3.0;
const FOCUS_SPEED: f64 = 0.5;

/// All places and lengths are in samples. A place is in the RF as it would be with none of these faults.
#[derive(Clone, Debug, Default)]
pub struct PlayerFaults {
    pub frame: f64,
    pub revolution: f64,
    pub crosstalk_db: Option<f64>,
    pub spin_up: u64,
    /// In order of place.
    pub interruptions: Vec<Interruption>,
}

/// The player stops for a while, or moves to another track, the first time that it reaches a place.
#[derive(Clone, Copy, Debug)]
pub struct Interruption {
    pub field: u64,
    pub field_line: usize,
    pub place: u64,
    pub pause: u64,
    pub tracks: i64,
}

impl PlayerFaults {
    pub fn is_empty(&self) -> bool {
        self.crosstalk_db.is_none() && self.spin_up == 0 && self.interruptions.is_empty()
    }

    /// Where the player goes on from. It is negative if that is before the start.
    pub fn landing(&self, interruption: &Interruption) -> i64 {
        interruption.place as i64 + (interruption.tracks as f64 * self.revolution).round() as i64
    }

    /// Where a place first comes in the capture, unless the player jumps over it. An interruption's own
    /// place comes just before it.
    pub fn sample_of(&self, place: f64) -> Option<f64> {
        let mut sample = place + self.spin_up as f64;
        for earlier in self.interruptions.iter().filter(|it| (it.place as f64) < place) {
            let landing = Some(self.landing(earlier) as f64).filter(|landing| *landing <= place)?;
            sample += (earlier.pause + earlier.place) as f64 - landing;
        }
        Some(sample)
    }
}

pub struct Player<'a> {
    faults: &'a PlayerFaults,
    /// The RF that may still be played, and the place of its first sample.
    held: Vec<f32>,
    first: u64,
    /// The next place to play, once the disc is up to speed.
    place: Option<u64>,
    interruptions: &'a [Interruption],
    noise: Random,
    packer: Packer,
    unpacked: Vec<f32>,
    blocks: u64,
}

type Write<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

impl<'a> Player<'a> {
    pub fn new(faults: &'a PlayerFaults, packer: Packer, noise: Random) -> Self {
        Self {
            faults,
            held: Vec::new(),
            first: 0,
            place: None,
            interruptions: &faults.interruptions,
            noise,
            packer,
            unpacked: Vec::new(),
            blocks: 0,
        }
    }

    pub fn add(&mut self, samples: impl Iterator<Item = f32>, write: Write) -> Result<()> {
        self.held.extend(samples);
        let (faults, end) = (self.faults, self.first + self.held.len() as u64);
        let mut place = match self.place {
            Some(place) => place,
            None if end < faults.frame as u64 + BLOCK as u64 => return Ok(()),
            None => self.spin_up(write).map(|()| 0)?,
        };
        let leak = faults.crosstalk_db.map_or(0.0, |db| 10_f32.powf(db as f32 / 20.0));
        let revolution = faults.revolution.round() as u64;
        while place < end {
            if let [next, later @ ..] = self.interruptions
                && next.place == place
            {
                self.idle(next.pause, write)?;
                (place, self.interruptions) = (faults.landing(next) as u64, later);
                continue;
            }
            let at = |place: u64| self.held[(place - self.first) as usize];
            let beside = place.checked_sub(revolution).map_or(0.0, at);
            self.put(at(place) + leak * beside, write)?;
            place += 1;
        }
        self.place = Some(place);
        let landings = self.interruptions.iter().map(|next| faults.landing(next) as u64);
        let needed = landings.fold(end, u64::min).saturating_sub(revolution);
        // Moving the samples takes a while, so it is not done for every few.
        if needed > self.first + revolution {
            self.held.drain(..(needed - self.first) as usize);
            self.first = needed;
        }
        Ok(())
    }

    /// The player stays on the first frame while its speed rises evenly to the right one.
    fn spin_up(&mut self, write: Write) -> Result<()> {
        let unfocused = (self.faults.spin_up as f64 * UNFOCUSED_SHARE) as u64;
        self.idle(unfocused, write)?;
        let (rising, mut frame) = (self.faults.spin_up - unfocused, SampleBuffer::default());
        frame.samples.extend_from_slice(&self.held);
        for left in (1..=rising).rev().map(|left| left as f64) {
            let mean_speed = 1.0 - (1.0 - FOCUS_SPEED) * left / rising as f64 / 2.0;
            let position = (-left * mean_speed).rem_euclid(self.faults.frame);
            self.put(dispatch!(Cpu::chosen().level(), simd => frame.at(simd, position)), write)?;
        }
        Ok(())
    }

    fn idle(&mut self, samples: u64, write: Write) -> Result<()> {
        (0..samples).try_for_each(|_| {
            let sample = IDLE_RMS * gaussian(&mut self.noise);
            self.put(sample as f32, write)
        })
    }

    /// A block is held back until another is whole, since the last must be marked.
    #[inline(always)]
    fn put(&mut self, sample: f32, write: Write) -> Result<()> {
        self.unpacked.push(sample);
        if self.unpacked.len() == 2 * BLOCK { self.pack(false, write) } else { Ok(()) }
    }

    fn pack(&mut self, is_last: bool, write: Write) -> Result<()> {
        let mut bytes = Vec::new();
        self.packer.pack(&self.unpacked, self.blocks, is_last, &mut bytes);
        self.unpacked.drain(..BLOCK);
        self.blocks += 1;
        write(&bytes)
    }

    /// Ends the capture at a whole block, and returns how many it has.
    pub fn finish(mut self, write: Write) -> Result<u64> {
        self.unpacked.resize(BLOCK, 0.0);
        self.pack(true, write).map(|()| self.blocks)
    }
}
