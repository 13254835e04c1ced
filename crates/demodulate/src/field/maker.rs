//! Puts a field together.

use std::sync::Arc;

use fearless_simd::{Simd, dispatch};

use super::burst::{Bursts, window_start_s};
use super::dropouts::dropouts;
use super::metrics::{carrier_to_noise_db, vits_metrics};
use super::picture::{Scale, Video};
use super::sound::SoundMaker;
use super::tape::{Chroma, ChromaBuffers, Luma, Mode, TapeEvidence, fill_luma};
use super::time_base::TimeBase;
use crate::signal::Signal;
use crate::timing::{Timed, TimedField};
use tbcforge_capture::media::TapeSpeed;
use tbcforge_capture::source::{RfQuality, Samples, Share, SharedField, SourceField, TapeField};
use tbcforge_capture::tbc::cvbs::median_burst_ire;
use tbcforge_capture::tbc::{CHROMA_ZERO, CaptureMetadata, FieldMetadata};
use tbcforge_capture::vbi::FieldLines;
use tbcforge_core::dsp::{Cpu, SampleBuffer};
use tbcforge_core::pipeline::{Deferred, Pool};
use tbcforge_core::standard::{Layout, Pulse};

/// The most that a disc's chroma is turned down and up, to bring its burst to the standard's level.
const BOOSTS: [f64; 2] = [-0.45, 0.8];

#[derive(Clone)]
pub struct FieldMaker {
    pub signal: Arc<Signal>,
    pub capture: CaptureMetadata,
    layout: Layout,
    pub sound: Arc<SoundMaker>,
    /// How far the burst usually leads its standard phase.
    pub usual_lead_rad: f64,
    /// How a tape is usually recorded, and the speed that the user says it has.
    pub usual_mode: Option<Mode>,
    pub speed: Option<TapeSpeed>,
    tape_buffers: Pool<TapeBuffers>,
    videos: Pool<SampleBuffer>,
    fields: Pool<Vec<u16>>,
}

/// What is measured before a field is resampled.
struct Measured {
    times: TimeBase,
    scale: Scale,
    bursts: Option<Bursts>,
    luma: Option<Luma>,
}

#[derive(Default)]
struct TapeBuffers {
    chroma: ChromaBuffers,
    luma: Vec<f32>,
}

impl FieldMaker {
    pub fn new(signal: Arc<Signal>, capture: CaptureMetadata, layout: Layout) -> Self {
        let (sound, tape_buffers, videos, fields) = Default::default();
        let usual_mode = signal.format().map(|format| Mode { format, is_emphasised: false });
        Self {
            signal,
            capture,
            layout,
            sound,
            usual_lead_rad: 0.0,
            usual_mode,
            speed: None,
            tape_buffers,
            videos,
            fields,
        }
    }

    /// How far a field's burst leads its standard phase, if it has a steady one.
    pub fn burst_lead_rad(&self, field: &TimedField) -> Option<f64> {
        let mut buffer = SampleBuffer::default();
        let video = Video::new(&self.signal, field, &mut buffer);
        Some(self.measure_with(field, &video).bursts?.lead_rad)
    }

    /// How well a tape's field fits the format that it is being decoded as.
    pub fn evidence(&self, field: &TimedField) -> Option<TapeEvidence> {
        let (mut buffer, mut buffers) = Default::default();
        let Measured { times, luma, .. } =
            self.measure_with(field, &Video::new(&self.signal, field, &mut buffer));
        let chroma = self.measure_chroma((field, &times), &mut buffers);
        Some(TapeEvidence { luma: luma?, colour: chroma.and_then(|it| it.evidence()) })
    }

    fn measure_chroma<'a>(
        &self,
        timed: (&TimedField, &'a TimeBase),
        buffers: &'a mut ChromaBuffers,
    ) -> Option<Chroma<'a>> {
        dispatch!(Cpu::chosen().level(), simd => Chroma::measure(simd, &self.signal, timed, buffers))
    }

    fn measure_with(&self, field: &TimedField, video: &Video) -> Measured {
        dispatch!(Cpu::chosen().level(), simd => self.measure(simd, field, video))
    }

    #[inline(always)]
    fn measure<S: Simd>(&self, simd: S, field: &TimedField, video: &Video) -> Measured {
        let (system, times) = (self.signal.system, TimeBase::from_sync(&self.signal, field));
        let (mut tape_scale, mut luma) = (None, None);
        if let Some(((fm, _), usual)) = self.signal.tape().zip(self.usual_mode) {
            let scale = Scale::by_speed(&self.signal, fm, &times);
            luma = Luma::measure(
                simd,
                (&self.signal, fm),
                field,
                (video, &times, &scale),
                (usual, self.speed),
            );
            let (blanking, gain) =
                luma.as_ref().map_or((0.0, 1.0), |luma| (luma.blanking, luma.gain));
            tape_scale = Some(scale.with_levels(blanking, gain));
        }
        if let Some(scale) = tape_scale.take_if(|_| self.signal.has_separate_chroma()) {
            return Measured { times, scale, bursts: None, luma };
        }
        // The row after the last gives that one's length.
        let mut porches = vec![None; system.field_height() + 1];
        for (row, porch) in porches.iter_mut().enumerate().take(field.cut_at.unwrap_or(usize::MAX))
        {
            if field.lines.row(row).pulse.is_some_and(|pulse| pulse.kind() == Some(Pulse::Normal)) {
                *porch = Some(video.run_at(simd, &times, row, window_start_s(system)));
            }
        }
        let scale = match tape_scale {
            Some(scale) => scale,
            None => Scale::measure(simd, &self.signal, (video, &times), &porches),
        };
        let bursts = Bursts::of((system, field.parity), &porches, &scale, self.usual_lead_rad);
        Measured { times, scale, bursts, luma }
    }

    pub fn make(&self, timed: &Timed) -> SharedField {
        let (system, index) = (self.signal.system, timed.anchor.index);
        let plane = || self.fields.buffer(system.field_samples());
        let mut samples = Samples::new(plane(), self.signal.has_separate_chroma().then(plane));
        let mut metadata = FieldMetadata::new(index.is_multiple_of(2));
        // The tools need a phase that is in range, even where there is no burst to give one.
        metadata.phase_id = (index % system.label().sequence_fields() as u64) as u8 + 1;
        self.locate(timed.anchor.start_s, &mut metadata);
        let times = timed
            .field
            .as_ref()
            .map(|field| self.fill((index, field), &mut samples, &mut metadata));
        if times.is_none() {
            samples.video.fill(self.capture.black);
            samples.chroma.iter_mut().for_each(|chroma| chroma.fill(CHROMA_ZERO));
            (metadata.is_padding, metadata.sync_confidence) = (true, 0);
            metadata.decode_faults = Some(FieldMetadata::SKIPPED);
        }
        let field = timed.field.as_ref().zip(times.as_ref());
        let shares = dispatch!(Cpu::chosen().level(), simd => self.sound.shares(simd, &self.signal, index, field));
        metadata.efm_t_values = self.signal.tape().is_none().then_some(0);
        for share in &shares {
            match share {
                Share::Efm { runs, .. } => metadata.efm_t_values = Some(runs.len() as u32),
                Share::Pcm { pairs, .. } => metadata.audio_samples = pairs.len() as u32,
                Share::Ac3(_) => {}
            }
        }
        SourceField::new(index, metadata, shares.into(), Deferred::ready(samples))
    }

    fn locate(&self, start_s: f64, metadata: &mut FieldMetadata) {
        let (start_s, signal) = (start_s.max(0.0), &self.signal);
        let fields = start_s * signal.system.field_rate_hz();
        metadata.file_location = Some((start_s * signal.blocks.rate_hz).round() as u64);
        metadata.disk_location = Some((10.0 * fields).round() / 10.0);
    }

    /// Returns the time base, which the sound needs too.
    fn fill(
        &self,
        (index, field): (u64, &TimedField),
        samples: &mut Samples,
        metadata: &mut FieldMetadata,
    ) -> TimeBase {
        let (system, disc) = (self.signal.system, self.signal.disc());
        let mut buffer = self.videos.take(SampleBuffer::default);
        let video = Video::new(&self.signal, field, &mut buffer);
        let Measured { mut times, scale, bursts, luma } = self.measure_with(field, &video);
        // This is nearer than the tracker's guess where the field sync was lost.
        self.locate(times.start_s(0), metadata);
        let mut boost = 0.0;
        if let Some(bursts) = &bursts {
            let stretches = times.stretches(system.field_height() + 1).to_vec();
            times.delay(bursts.delays_s(system, &stretches, self.layout.is_subcarrier_locked));
            // The envelope shows only how the two sidebands differ. The burst shows what they add up to.
            if disc.is_some() {
                boost = (system.data().shapes.burst_ire / 2.0 / bursts.peak_ire - 1.0)
                    .clamp(BOOSTS[0], BOOSTS[1]);
            }
            metadata.phase_id = (2 * bursts.frame + field.parity + 1) as u8;
        }
        let has_pilot = disc.is_some_and(|(_, disc)| disc.has_pilot);
        let (rows, mode) = (
            (&times, &self.layout, field.parity),
            luma.as_ref().map(|it| it.mode).or(self.usual_mode),
        );
        let mut buffers = self.tape_buffers.take(TapeBuffers::default);
        match self.signal.tape().zip(mode.and_then(Mode::emphasis)) {
            Some(((fm, _), emphasis)) => dispatch!(Cpu::chosen().level(), simd => {
                fill_luma(simd, (system, fm, &emphasis), rows, (&video, &scale), &mut buffers.luma, &mut samples.video);
            }),
            None => dispatch!(Cpu::chosen().level(), simd => {
                video.resample(simd, rows, (&scale, boost as f32), has_pilot, &mut samples.video);
            }),
        }
        let mut colour = None;
        if let Some((mut chroma, plane)) =
            self.measure_chroma((field, &times), &mut buffers.chroma).zip(samples.chroma.as_mut())
        {
            let under = mode.and_then(|mode| mode.format.process.tape()?.colour_under);
            let burst_gain = under.map_or(1.0, |under| under.burst_gain);
            dispatch!(Cpu::chosen().level(), simd => chroma.fill(simd, (&self.layout, index), burst_gain, plane));
            metadata.phase_id = (2 * chroma.frame(index) + field.parity + 1) as u8;
            colour = chroma.evidence();
        }

        let rows = system.field_height() - field.parity;
        let most_confidence = match field.cut_at {
            Some(_) => 10.0,
            None if field.jump_at.is_some() || !field.has_field_sync => 45.0,
            None => 100.0,
        };
        metadata.sync_confidence =
            (100.0 * field.lines.share_seen(rows)).min(most_confidence) as u8;
        metadata.decode_faults = Some(field.cut_at.map_or(0, |_| FieldMetadata::SKIPPED));
        let burst_ire = median_burst_ire(system, &self.layout, samples.with_burst());
        metadata.median_burst_ire = if system.has_burst() { burst_ire } else { 0.0 };
        metadata.dropouts = dropouts(system, &self.layout, field, &times);
        FieldLines::of_field(&self.capture, &samples.video).record(metadata);
        let vits = vits_metrics(system, field.parity, &samples.video);
        metadata.vits = Some(vits);

        let chunks = || field.chunks.1.iter().map(|chunk| chunk.get());
        let mean =
            |values: Vec<f32>| f64::from(values.iter().sum::<f32>()) / values.len().max(1) as f64;
        let noise_gain = chunks()
            .next()
            .filter(|_| self.signal.format().is_some())
            .map(|chunk| chunk.noise_gain);
        samples.rf_quality = Some(RfQuality {
            level: mean(chunks().map(|chunk| chunk.level.span).collect()),
            clipped: mean(chunks().map(|chunk| chunk.level.clipped).collect()),
            carrier_to_noise_db: (vits.black_psnr_db.zip(noise_gain))
                .map(|(psnr_db, gain)| carrier_to_noise_db(psnr_db, gain, boost)),
            tape: luma.map(|luma| TapeField {
                speed: luma.mode.format.speed,
                sync_hz: luma.sync_hz,
                deviation_hz: luma.deviation_hz,
                track_phase: colour
                    .filter(|_| !field.is_progressive)
                    .map(|colour| colour.track ^ field.parity),
                has_colour: colour.is_some() || bursts.is_some(),
                is_progressive: field.is_progressive,
            }),
        });
        times
    }
}
