//! Takes frames in order, and produces the bytes of the capture.

use std::ops::Range;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use fearless_simd::dispatch;

use super::ac3::Ac3Signal;
use super::baseband::Baseband;
use super::colour_under::ColourMixer;
use super::efm::EfmSignal;
use super::modulator::{Inputs, Modulator, Phases};
use super::playback::Playback;
use super::player::Player;
use super::recording::{CARRIER_PEAK, Recording};
use super::rows::Rows;
use super::timeline::Timeline;
use crate::encode::{Encoder, Signal};
use tbcforge_capture::rf::BLOCK;
use tbcforge_capture::rf::Packer;
use tbcforge_capture::tbc::Frame;
use tbcforge_core::audio::StereoSample;
use tbcforge_core::dsp::{Cpu, RUN, Random};
use tbcforge_core::picture::{Canvas, Colour, Pattern};
use tbcforge_core::pipeline::{self, Job};
use tbcforge_core::{Result, ac3};

/// The blocks in a piece. Its buffers then fit in one core's cache.
const PIECE_BLOCKS: u64 = 4;
/// Filtering a frame is one job, and is more than an eighth of the work, so more threads would wait.
const MOST_THREADS: usize = 8;

/// Takes the capture's bytes in order.
pub type Write<'a> = &'a mut (dyn FnMut(&[u8]) -> Result<()> + Send);

#[derive(Clone, Debug, Default)]
pub struct FrameFaults {
    pub cnr_db: Option<f64>,
    /// The periods during which the carrier is lost, on the time scale of [`Recording::time_s`].
    pub losses_s: Vec<Range<f64>>,
    /// The EFM frames that are destroyed.
    pub efm_bursts: Vec<Range<u64>>,
}

pub struct Recorder<'a> {
    signal: &'a Signal,
    recording: &'a Recording,
    cpu: Cpu,
    threads: usize,
    audio_rate_hz: u32,
    baseband: Baseband<'a>,
    colour: Option<ColourMixer>,
    efm: Option<EfmSignal>,
    ac3: Option<Ac3Signal<'a>>,
    /// The modulator's next inputs, which are filled while it reads the others.
    next_inputs: Inputs,
    stages: Stages<'a>,
    /// If there is one, it packs the samples, and the pieces hold them in floating point.
    player: Option<Player<'a>>,
    /// The carriers' phases at the end of the last piece.
    phases: Receiver<Phases>,
    /// The number of blocks that have been made.
    blocks: u64,
    /// The pieces that have been made but not yet written.
    unwritten: Vec<Vec<u8>>,
    /// The first frame's index in the run, which sets its place in the colour sequence.
    first_frame: u64,
    frames: u64,
}

/// The stages that each piece goes through.
struct Stages<'a> {
    modulator: Modulator<'a>,
    playback: Playback<'a>,
    packer: Option<Packer>,
}

impl<'a> Recorder<'a> {
    pub fn new(
        signal: &'a Signal,
        recording: &'a Recording,
        first_frame: u64,
        audio_rate_hz: u32,
        noise: Random,
        cpu: Cpu,
        threads: usize,
    ) -> Self {
        let packer = || Packer::new(recording.format, recording.rate_hz());
        let player = (!recording.player.is_empty())
            .then(|| Player::new(&recording.player, packer(), noise.after(u64::MAX / 2)));
        let playback = Playback::new(recording, noise);
        let start_s = first_frame as f64 / signal.system.frame_rate_hz();
        let colour_under = recording.process.tape().and_then(|tape| tape.colour_under);
        let (sender, phases) = sync_channel(1);
        sender.send(Phases::default()).expect("the receiver is here");
        let mut modulator = Modulator::new(signal, recording, audio_rate_hz, playback.reach());
        let ac3 = recording.ac3.as_ref().zip(modulator.audio.as_mut()).map(|(frames, audio)| {
            let skipped =
                (start_s * f64::from(ac3::RATE_HZ) / ac3::SAMPLES as f64).round() as usize;
            Ac3Signal::new(
                frames.get(skipped..).unwrap_or_default(),
                std::mem::take(&mut audio.peaks[1]),
            )
        });
        let mut recorder = Self {
            signal,
            recording,
            cpu,
            threads: threads.min(MOST_THREADS),
            audio_rate_hz,
            baseband: Baseband::new(signal, recording),
            colour: colour_under.map(|tape| ColourMixer::new(signal.system, tape, &recording.deck)),
            efm: recording.has_efm.then(|| EfmSignal::new(start_s, CARRIER_PEAK)),
            ac3,
            next_inputs: Inputs::default(),
            stages: Stages { modulator, playback, packer: player.is_none().then(packer) },
            player,
            phases,
            blocks: 0,
            unwritten: Vec::new(),
            first_frame,
            frames: 0,
        };
        let (lines, sequence_frames) =
            (signal.system.lines(), signal.system.sequence_fields() as u64 / 2);
        let lead_in = recorder.black_frame(first_frame + sequence_frames - 1);
        recorder
            .step(&lead_in, lines - Timeline::LEAD_IN_LINES..lines, &[], &mut |_| Ok(()))
            .expect("there is nothing to write yet");
        recorder
    }

    /// Adds a frame, and writes the bytes that are ready. They are two frames behind the input.
    pub fn add(
        &mut self,
        frame: &Frame,
        audio: &[StereoSample],
        faults: FrameFaults,
        write: Write,
    ) -> Result<()> {
        let start_s = self.recording.time_s(self.signal, 2 * self.frames, 1, 0.0);
        self.stages.playback.set_cnr(start_s, faults.cnr_db);
        self.stages.modulator.losses_s.extend(faults.losses_s);
        self.stages.modulator.losses_s.extend(self.recording.timeline.blank_s(self.frames));
        self.efm.iter_mut().for_each(|efm| efm.damage(&faults.efm_bursts));
        self.step(frame, 0..self.signal.system.lines(), audio, write)?;
        self.frames += 1;
        Ok(())
    }

    /// Writes the remaining bytes, including the run-out. The file ends at a whole block, which
    /// shortens the run-out by a line or two. Returns the final header to write over its start.
    pub fn finish(mut self, write: Write) -> Result<Vec<u8>> {
        let run_out = self.black_frame(self.first_frame + self.frames);
        self.stages.modulator.losses_s.extend(self.recording.timeline.blank_s(self.frames));
        let silence = vec![[0.0; 2]; self.audio_rate_hz as usize / 10];
        self.step(&run_out, 0..self.signal.system.field_height(), &silence, write)?;
        self.step(&run_out, 0..0, &[], write)?;
        write_pieces(&self.unwritten, &mut self.player, write)?;
        let blocks = self.player.map_or(Ok(self.blocks), |player| player.finish(write))?;
        Ok(Packer::new(self.recording.format, self.recording.rate_hz()).header(blocks))
    }

    fn black_frame(&self, index: u64) -> Frame {
        let encoder = Encoder::new(self.signal, self.recording.has_colour_under(), self.cpu);
        let black =
            Pattern::Flat(Colour::BLACK).picture(&Canvas::new(self.signal.system, false), 0);
        let mut frame = encoder.new_frame();
        encoder.encode(&black.view(), index, &mut frame);
        frame
    }

    /// Does three things in parallel: filters `lines`, turns the last step's lines into pieces, and
    /// writes the last step's pieces. A step with no lines makes the capture's final pieces.
    fn step(
        &mut self,
        frame: &Frame,
        lines: Range<usize>,
        audio: &[StereoSample],
        write: Write,
    ) -> Result<()> {
        let timeline = &self.recording.timeline;
        let rows = &Rows::new(timeline, self.frames, lines.clone());
        let slip =
            if audio.is_empty() { 0 } else { timeline.audio_slip(self.frames, self.audio_rate_hz) };
        let Self { signal, baseband, colour, efm, ac3, next_inputs, stages, player, cpu, .. } =
            self;
        stages.modulator.audio.iter_mut().for_each(|carriers| carriers.append_slipped(audio, slip));
        let first = self.blocks;
        while stages.modulator.reaches((self.blocks + 1) * BLOCK as u64) {
            self.blocks += 1;
        }
        let (end, level, shared) = (self.blocks, cpu.level(), &*stages);
        shared.modulator.carry_over(end * BLOCK as u64, next_inputs);

        // The long jobs go first, so that the pieces can fill the gaps.
        let [video, chroma, digital, surround] =
            next_inputs.each_mut().map(|input| &mut input.samples);
        let (ready, mut written) = (std::mem::take(&mut self.unwritten), Ok(()));
        let mut jobs: Vec<Job> = Vec::new();
        jobs.push(Box::new(|| dispatch!(level, _ => baseband.add(&frame.video, rows, video))));
        if let Some((colour, plane)) = colour.as_mut().zip(frame.chroma.as_ref()) {
            jobs.push(Box::new(|| dispatch!(level, _ => colour.add(signal, plane, rows, chroma))));
        }
        if let Some(efm) = efm {
            jobs.push(Box::new(|| dispatch!(level, _ => efm.add(audio, digital))));
        }
        if let Some(ac3) = ac3 {
            let duration_s = lines.len() as f64 * signal.system.line_period_s();
            jobs.push(Box::new(move || dispatch!(level, _ => ac3.add(duration_s, surround))));
        }
        jobs.push(Box::new(|| written = write_pieces(&ready, player, write)));
        self.unwritten.resize((end - first).div_ceil(PIECE_BLOCKS) as usize, Vec::new());
        for (start, bytes) in (first..end).step_by(PIECE_BLOCKS as usize).zip(&mut self.unwritten) {
            let (to_next, from_this) = sync_channel(1);
            let relay = (std::mem::replace(&mut self.phases, from_this), to_next);
            let blocks = start..end.min(start + PIECE_BLOCKS);
            let (is_last, cpu) = (lines.is_empty() && blocks.end == end, *cpu);
            jobs.push(Box::new(move || shared.make_piece(cpu, blocks, relay, is_last, bytes)));
        }
        pipeline::run_jobs(self.threads, jobs);

        std::mem::swap(&mut stages.modulator.inputs, next_inputs);
        let needed_from_s = stages.modulator.start_s(end * BLOCK as u64);
        stages.modulator.discard_before(needed_from_s);
        stages.playback.discard_before(needed_from_s);
        written
    }
}

fn write_pieces(pieces: &[Vec<u8>], player: &mut Option<Player>, write: Write) -> Result<()> {
    pieces.iter().try_for_each(|bytes| match player {
        Some(player) => {
            player.add(bytes.as_chunks().0.iter().copied().map(f32::from_ne_bytes), write)
        }
        None => write(bytes),
    })
}

impl Stages<'_> {
    /// Appends the bytes of `blocks`. It takes the carriers' phases from the previous piece, which
    /// started earlier and so seldom keeps it waiting, and passes them on to the next.
    fn make_piece(
        &self,
        cpu: Cpu,
        blocks: Range<u64>,
        (from_last, to_next): (Receiver<Phases>, SyncSender<Phases>),
        is_last: bool,
        bytes: &mut Vec<u8>,
    ) {
        let exchange = |advance: Phases| {
            let start = from_last.recv().expect("the piece before this one has not panicked");
            let mut end = start;
            for (phase, step) in end.iter_mut().zip(advance) {
                phase.advance(step);
            }
            to_next.send(end).expect("the piece after this one has not panicked");
            start
        };
        let samples = blocks.start * BLOCK as u64..blocks.end * BLOCK as u64;
        let piece =
            dispatch!(cpu.level(), simd => self.modulator.modulate(simd, samples, exchange));
        let mut played = Vec::with_capacity(BLOCK);
        bytes.reserve(2 * BLOCK * PIECE_BLOCKS as usize);
        for (start, block) in (self.modulator.margin * RUN..).step_by(BLOCK).zip(blocks.clone()) {
            let is_last = is_last && block + 1 == blocks.end;
            dispatch!(cpu.level(), simd => {
                self.playback.play(simd, &piece, start..start + BLOCK, &mut played);
                match &self.packer {
                    Some(packer) => packer.pack(&played, block, is_last, bytes),
                    None => bytes.extend_from_slice(bytemuck::cast_slice(&played)),
                }
            });
        }
    }
}
