//! Takes frames in order, and produces the bytes of the capture.

use std::ops::Range;

use fearless_simd::dispatch;

use super::Recording;
use super::baseband::Baseband;
use super::container::Packer;
use super::modulator::{Block, Modulator};
use super::playback::Playback;
use crate::audio::StereoSample;
use crate::dsp::{Cpu, Random};
use crate::encode::{Encoder, Signal};
use crate::picture::{Canvas, Colour, Pattern};
use crate::pipeline;
use crate::tbc::Frame;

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
    modulator: Modulator<'a>,
    /// Two sets of blocks, so that one frame can be played back while the next is modulated.
    blocks: [Vec<Block>; 2],
    playback: Playback,
    packer: Packer,
    /// The first frame's index in the run, which sets its place in the colour sequence.
    first_frame: u64,
    frames: u64,
    bytes: Vec<u8>,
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
        let mut recorder = Self {
            signal,
            recording,
            cpu,
            threads,
            baseband: Baseband::new(signal, recording),
            blocks: Default::default(),
            audio_rate_hz,
            modulator: Modulator::new(
                signal,
                recording,
                audio_rate_hz,
                first_frame as f64 / signal.system.frame_rate_hz(),
            ),
            playback: Playback::new(recording, noise),
            packer: Packer::new(recording.format, recording.rate_hz()),
            first_frame,
            frames: 0,
            bytes: Vec::new(),
        };
        let (lines, sequence_frames) =
            (signal.system.lines(), signal.system.sequence_fields() as u64 / 2);
        let lead_in = recorder.black_frame(first_frame + sequence_frames - 1);
        recorder.baseband.add(&lead_in, lines - Recording::LEAD_IN_LINES..lines);
        recorder
    }

    /// Adds a frame, and returns the bytes that are now ready. The output is two frames behind the
    /// input.
    pub fn add(&mut self, frame: &Frame, audio: &[StereoSample], faults: FrameFaults) -> &[u8] {
        let start_s = self.recording.time_s(self.signal, 2 * self.frames, 1, 0.0);
        self.playback.set_cnr(start_s, faults.cnr_db);
        self.modulator.losses_s.extend(faults.losses_s);
        self.modulator
            .efm
            .iter_mut()
            .for_each(|efm| efm.encoder.bursts.extend_from_slice(&faults.efm_bursts));
        self.frames += 1;
        self.bytes.clear();
        self.step(frame, self.signal.system.lines(), audio);
        &self.bytes
    }

    /// Returns the remaining bytes, including the run-out, and the final header to write over the
    /// start of the file.
    pub fn finish(mut self) -> [Vec<u8>; 2] {
        let run_out = self.black_frame(self.first_frame + self.frames);
        let silence = vec![[0.0; 2]; self.audio_rate_hz as usize / 10];
        self.bytes.clear();
        for lines in [self.signal.system.field_height(), 0, 0] {
            self.step(&run_out, lines, &silence);
        }
        let header = self.packer.finish(&mut self.bytes);
        [self.bytes, header]
    }

    fn black_frame(&self, index: u64) -> Frame {
        let encoder = Encoder::new(self.signal, self.recording.has_colour_under(), self.cpu);
        let black =
            Pattern::Flat(Colour::BLACK).picture(&Canvas::new(self.signal.system, false), 0);
        let mut frame = encoder.new_frame();
        encoder.encode(&black.view(), index, &mut frame);
        frame
    }

    /// Advances each frame in the pipeline by one stage. Modulation is about half the work, so it
    /// has its own thread.
    fn step(&mut self, frame: &Frame, lines: usize, audio: &[StereoSample]) {
        let Self { baseband, modulator, playback, packer, bytes, cpu, .. } = self;
        let [played, modulated] = &mut self.blocks;
        std::mem::swap(played, modulated);
        modulated.clear();
        modulator.take_from(baseband);
        modulator.audio.iter_mut().for_each(|carriers| carriers.append(audio));
        pipeline::join(
            self.threads,
            || {
                dispatch!(cpu.level(), simd => {
                    if let Some(efm) = &mut modulator.efm {
                        efm.append(audio);
                    }
                    modulator.run(simd, modulated);
                })
            },
            || {
                dispatch!(cpu.level(), _ => baseband.add(frame, 0..lines));
                for block in &*played {
                    dispatch!(cpu.level(), _ => packer.add(playback.play(block), bytes));
                }
            },
        );
    }
}
