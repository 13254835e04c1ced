//! Gives each frame of video its share of an AC-3 or a DTS stream, whose own frames are never changed.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Receiver, Sender};

use super::sound_feed::FieldShare;
use tbcforge_capture::sound::DTS_SYNC;
use tbcforge_capture::source::{Share, Sound, SoundFormat};
use tbcforge_core::ac3::{self, FrameFinder, SymbolDecoder};
use tbcforge_core::efm::{self, EfmDecoder};
use tbcforge_core::standard::System;

/// Time is counted in this many samples. Each frame lasts a whole number of them.
pub const TICK_SAMPLES: u32 = 256;
/// An AC-3 frame is whole only when the block after its own has been read.
pub const AHEAD_FIELDS: u64 = 6;

enum Reader {
    Symbols(Box<SymbolDecoder>),
    Frames(FrameFinder),
    /// With the samples that are in no frame yet.
    Dts(Box<EfmDecoder>, Vec<u16>, u64),
}

struct Packet {
    bytes: Vec<u8>,
    /// When it starts, in the capture's fields.
    start: f64,
    ticks: i64,
}

pub struct Bitstream {
    pub sound: Sound,
    shares: Receiver<FieldShare>,
    reader: Reader,
    field_rate_hz: f64,
    delay_fields: f64,
    /// The last field whose share has been read, and how many fields have been given their sound.
    last_read: u64,
    fields_done: u64,
    waiting: VecDeque<Packet>,
    next_tick: i64,
    /// Discs nearly always have 5.1.
    pub channels: u32,
    pub frames: u64,
    /// How often frames were missing, or had to be left out to keep in step.
    pub breaks: u64,
}

impl Bitstream {
    /// Returns `None` if the sound is not one.
    pub fn new(sound: &Sound, system: System) -> Option<(Self, Sender<FieldShare>)> {
        let (reader, delay_fields) = match sound.format {
            SoundFormat::Ac3 { has_symbols: true, delay_fields } => {
                (Reader::Symbols(Box::default()), delay_fields)
            }
            SoundFormat::Ac3 { delay_fields, .. } => {
                (Reader::Frames(FrameFinder::default()), delay_fields)
            }
            SoundFormat::Dts { delay_fields } => {
                (Reader::Dts(Box::default(), Vec::new(), 0), delay_fields)
            }
            SoundFormat::Pcm | SoundFormat::Efm { .. } => return None,
        };
        let (sender, shares) = mpsc::channel();
        let stream = Self {
            sound: sound.clone(),
            shares,
            reader,
            field_rate_hz: system.field_rate_hz(),
            delay_fields,
            last_read: 0,
            fields_done: 0,
            waiting: VecDeque::new(),
            next_tick: 0,
            channels: 6,
            frames: 0,
            breaks: 0,
        };
        Some((stream, sender))
    }

    fn read(&mut self, (field, share): FieldShare) {
        self.last_read = field;
        let start =
            |age_s: f64| field as f64 + 1.0 + self.delay_fields - age_s * self.field_rate_hz;
        let frames = match (&mut self.reader, share) {
            (Reader::Symbols(decoder), Share::Ac3(symbols)) => decoder.add(&symbols),
            (Reader::Frames(finder), Share::Ac3(bytes)) => {
                finder.add(&bytes, bytes.len() as f64 * self.field_rate_hz)
            }
            (Reader::Dts(decoder, samples, taken), Share::Efm { runs, is_last }) => {
                let before = decoder.duration_in_pairs();
                decoder.add(&runs);
                // The last share runs on, so its end says nothing of the time.
                let end = if is_last {
                    before + f64::from(efm::RATE_HZ) / self.field_rate_hz
                } else {
                    decoder.duration_in_pairs()
                };
                if is_last {
                    decoder.finish();
                }
                samples.extend(
                    std::iter::from_fn(|| decoder.take()).flatten().map(i16::cast_unsigned),
                );
                while let Some((skipped, length)) = next_dts_frame(samples) {
                    let age_s =
                        (end - (*taken + skipped as u64) as f64 / 2.0) / f64::from(efm::RATE_HZ);
                    let bytes = samples[skipped..][..length]
                        .iter()
                        .flat_map(|sample| sample.to_le_bytes())
                        .collect();
                    let ticks = (length as i64 / 2 / i64::from(TICK_SAMPLES)).max(1);
                    self.waiting.extend((length > 0).then(|| Packet {
                        bytes,
                        start: start(age_s),
                        ticks,
                    }));
                    samples.drain(..skipped + length);
                    *taken += (skipped + length) as u64;
                }
                Vec::new()
            }
            _ => Vec::new(),
        };
        for frame in frames {
            self.channels = frame.channels();
            let ticks = ac3::SAMPLES as i64 / i64::from(TICK_SAMPLES);
            self.waiting.push_back(Packet { start: start(frame.age_s), bytes: frame.bytes, ticks });
        }
    }

    /// One chunk for each tick until the end of the frame that shows these fields. A chunk is empty unless a
    /// frame of sound starts with it. Frames must be asked for in order.
    pub fn frame(&mut self, fields: [u64; 2]) -> Vec<Vec<u8>> {
        // Later shares are left waiting, so that the sound does not depend on how far ahead the workers are.
        while self.last_read < fields[1] + AHEAD_FIELDS
            && let Ok(share) = self.shares.try_recv()
        {
            self.read(share);
        }
        let (ticks_per_field, mut chunks) = (
            f64::from(self.sound.rate_hz) / f64::from(TICK_SAMPLES) / self.field_rate_hz,
            Vec::new(),
        );
        while let Some(Packet { bytes, start, ticks }) =
            self.waiting.pop_front_if(|it| it.start < fields[1] as f64 + 1.0)
        {
            let late = ((start - fields[0] as f64 + self.fields_done as f64) * ticks_per_field)
                .round() as i64
                - self.next_tick;
            // The stream stays unbroken until it is out of step by a whole frame.
            let slack = if self.frames == 0 { (ticks + 1) / 2 } else { ticks - 1 };
            self.breaks += u64::from(self.frames > 0 && late.abs() > slack);
            if late >= -slack {
                let gap = if late > slack || self.frames == 0 { late.max(0) } else { 0 };
                chunks.extend(vec![Vec::new(); gap as usize]);
                chunks.push(bytes);
                chunks.extend(vec![Vec::new(); ticks as usize - 1]);
                (self.next_tick, self.frames) = (self.next_tick + gap + ticks, self.frames + 1);
            }
        }
        self.fields_done += 2;
        chunks
    }
}

/// How many samples come before the next whole frame, and how many it has. If there is none, any that can
/// be in none are given with an empty frame.
fn next_dts_frame(samples: &[u16]) -> Option<(usize, usize)> {
    let is_start =
        |[first, second, third, _]: &[u16; 4]| [*first, *second, third & !0xF] == DTS_SYNC;
    let Some(start) = samples.array_windows().position(is_start) else {
        return (samples.len() > 4).then(|| (samples.len() - 4, 0));
    };
    // A frame takes the place of as many pairs as it decodes to (ETSI TS 102 114 clause 5.4.1, NBLKS).
    let blocks = usize::from((samples[start + 2] & 7) << 4 | samples[start + 3] >> 10 & 0xF) + 1;
    Some((start, 64 * blocks)).filter(|(start, length)| start + length <= samples.len())
}
