//! A plan is a project whose settings have all been checked. Making a plan writes nothing.

mod allocation;
mod audio;
mod disc;
mod faults;
mod outputs;
mod playback;
mod player;
mod preset;
mod replacing;
mod rf;
mod rf_audio;
mod section;
mod services;
mod signal;
mod tape;
mod teletext;
mod test_lines;

pub use audio::Audio;
pub use section::{PictureSource, Section, VideoInput};

use std::ops::Range;
use std::path::PathBuf;

use self::faults::Faults;
use self::services::Services;
use crate::encode::Signal;
use crate::output::{Destination, OutputFormat};
use crate::settings::values::MAX_FRAMES;
use crate::settings::{ProjectSettings, RunSettings, SectionSettings, Setting};
use tbcforge_capture::tbc::{CaptureMetadata, DatabaseDialect, FieldMetadata, PcmAudio};
use tbcforge_capture::vbi::FieldLines;
use tbcforge_core::audio::SampleClock;
use tbcforge_core::dsp::Cpu;
use tbcforge_core::files::is_device;
use tbcforge_core::picture::Canvas;
use tbcforge_core::pipeline::{Stop, all_cores};
use tbcforge_core::{Error, Result};

pub struct Plan {
    pub signal: Signal,
    pub canvas: Canvas,
    pub sections: Vec<Section>,
    pub services: Services,
    /// The frames to write. If the last section runs until its video ends, this ends at
    /// `MAX_FRAMES` unless the user gave a range.
    pub range: Range<u64>,
    /// The number of frames expected in `range`, or `None` if the video's length is unknown.
    pub expected_frames: Option<u64>,
    pub destination: Destination,
    pub inputs: Vec<PathBuf>,
    /// The audio sample clock, or `None` if there is no audio.
    pub clock: Option<SampleClock>,
    pub cpu: Cpu,
    pub threads: usize,
    dialect: DatabaseDialect,
    seed: u64,
    capture_number: u64,
}

impl Plan {
    pub fn new(project: &ProjectSettings, stop: &Stop, warn: &dyn Fn(&str)) -> Result<Self> {
        let run = project.flags.run.with_defaults(&project.file.run);
        let output = outputs::output_path(&run, project.path.as_deref())?;
        let signal = signal::signal(&run, outputs::is_cvbs(&output))?;
        let system = signal.system;
        let merged = merge_layers(project)?;
        let speed = merged.0[0].tape_speed.get().unwrap_or_default();
        let mut recording = rf::recording(&run, &output, system, speed)?;
        let has_efm = rf_audio::has_efm(&run, system, &output)?;
        let canvas = Canvas::new(system, signal.is_widescreen);
        let clock = if outputs::is_cvbs(&output) {
            SampleClock::for_cvbs(system)
        } else {
            SampleClock::for_tbc(system)
        };

        let seed = run.seed.get().map_or(0, |seed| seed.0 as u64);
        let daphne = services::load_daphne(&run)?;
        let one_second = system.frame_rate().nominal();
        let default_frames = daphne
            .as_ref()
            .filter(|_| project.sections.is_empty())
            .map_or(one_second, |daphne| daphne.fields().div_ceil(2));
        let context = section::SectionContext { canvas, clock, seed, default_frames, stop };
        audio::ensure_pipes_read_once(&merged.0)?;
        let mut sections = section::sections(&merged, &context)?;
        sections.iter().filter_map(|section| section.audio.warning()).for_each(|text| warn(&text));
        let (range, expected_frames) = frames_to_write(&run, &sections)?;
        tape::lay_out(&run, (system, &sections), &range, recording.as_mut())?;
        let hifi = rf_audio::hifi(&run, system, recording.as_ref())?;
        let services = Services::new(&run, &signal, &sections, daphne, warn)?;
        let is_disc_file = services.is_disc() && !is_device(&output) && recording.is_none();
        // A disc's audio carriers, and those that leak from HiFi, are there even in silence.
        let has_carriers =
            recording.as_ref().is_some_and(|it| it.is_disc() || it.deck.hifi_leakage_db.is_some());
        let has_audio = has_efm || hifi.is_some() || has_audio(&run, &sections, is_disc_file);
        if let Some(recording) = &mut recording {
            (recording.has_audio, recording.has_efm) = (has_audio, has_efm);
            recording.ac3 = rf_audio::ac3(&run, system)?;
        }
        let clock = (has_carriers || has_audio).then_some(clock);
        let mut destination = match recording {
            Some(recording) => outputs::rf_destination(&run, &output, recording, warn),
            None => outputs::destination(&run, &output, clock, warn)?,
        };
        destination.hifi = hifi;
        for section in &mut sections {
            section.faults =
                Faults::new(&preset::with_preset(&section.settings), &signal, &destination)?;
            let usual_cnr_db = destination.recording().and_then(|it| tape::preset_cnr_db(&run, it));
            section.faults.cnr_db = section.faults.cnr_db.or(usual_cnr_db);
        }

        let data_files = [&run.ac3, &run.captions, &run.daphne, &run.teletext]
            .into_iter()
            .flatten()
            .map(|given| given.path());
        let pages = run
            .teletext
            .iter()
            .flat_map(|given| tbcforge_capture::vbi::teletext::Source::pages_in(&given.path()))
            .flatten();
        let inputs = sections.iter().flat_map(Section::files).chain(data_files).chain(pages);
        let mut plan = Self {
            inputs: inputs.chain(project.path.clone()).collect(),
            signal,
            canvas,
            sections,
            services,
            range,
            expected_frames,
            destination,
            clock,
            dialect: run.database_dialect.get().unwrap_or_default(),
            cpu: Cpu::from_environment()?,
            threads: 1,
            seed,
            capture_number: run.capture.get().map_or(1, |number| number.0 as u64),
        };
        // Cached stills need no computing, so extra threads would only take turns at writing.
        // RF is still modulated for every frame.
        let is_cached =
            |section| Section::is_unchanging(section) && plan.is_stored_as_encoded(section);
        if matches!(plan.destination.format, OutputFormat::Rf(_))
            || !plan.sections.iter().all(is_cached)
        {
            plan.threads = all_cores();
        }
        plan.threads = run.threads.get().map_or(plan.threads, |threads| threads.0 as usize);
        plan.check_listed_sequence_faults()?;
        plan.check_interruptions()?;
        plan.warn_of_positions_past_the_end(
            run.word.iter().map(|raw| raw.value.fields.start),
            warn,
        );
        if !run.force.get().is_some_and(|switch| switch.0) {
            replacing::ensure_no_foreign_capture(
                &plan.destination,
                run.output.is_some(),
                &plan.capture(),
            )?;
        }
        plan.ensure_some_frame_is_written()?;
        plan.ensure_room().map(|()| plan)
    }

    /// Refuses a run whose every frame is skipped or dropped.
    fn ensure_some_frame_is_written(&self) -> Result<()> {
        let frames = self.expected_frames.unwrap_or(1) as usize;
        if self.jobs().take(frames).all(|job| job.played.is_empty())
            && self.expected_frames.is_some()
        {
            return Err(Error::invalid(
                "no frame would be written; check the range, and any skips",
            ));
        }
        Ok(())
    }

    fn ensure_room(&self) -> Result<()> {
        let Some(frames) = self.expected_frames else { return Ok(()) };
        let (start, end) = (self.range.start, self.range.start + frames);
        let repeats = |section: &Section| {
            section
                .faults
                .repeats_in(section.start.max(start)..section.end().unwrap_or(end).min(end))
        };
        let audio_bytes =
            self.clock.map_or(0, |clock| clock.count(0..2 * frames) * clock.bytes_per_pair());
        let written = frames + self.sections.iter().map(repeats).sum::<u64>();
        self.destination.ensure_room(self.signal.system, written, audio_bytes)
    }

    /// Whether a section's frames are stored just as the encoder makes them.
    pub(crate) fn is_stored_as_encoded(&self, section: &Section) -> bool {
        self.services.is_empty() && section.faults.is_empty()
    }

    /// Returns this plan with all of its faults removed.
    pub fn clean(mut self) -> Self {
        self.sections.iter_mut().for_each(|section| section.faults = Faults::default());
        self
    }

    pub fn capture(&self) -> CaptureMetadata {
        let mut capture = self.signal.capture();
        (capture.audio, capture.dialect) = (self.clock.map(PcmAudio::of_clock), self.dialect);
        capture
    }

    /// The metadata that field `index` would have in a run with no faults.
    pub fn field(&self, index: u64) -> FieldMetadata {
        let mut field = self.signal.field(index);
        field.audio_samples = self.clock.map_or(0, |clock| clock.count(index..index + 1) as u32);
        self.data_lines(index).record(&mut field);
        field
    }

    /// What the data lines of field `index` carry.
    pub fn data_lines(&self, index: u64) -> FieldLines {
        self.services.field(index, self.section_of(index / 2))
    }

    pub fn section_of(&self, frame: u64) -> &Section {
        &self.sections[self.sections.partition_point(|section| section.start <= frame) - 1]
    }
}

/// Merges the layers of settings: flags override a section, which overrides the file's top level.
/// Returns each section's settings, and the settings that give the whole run's length.
fn merge_layers(project: &ProjectSettings) -> Result<(Vec<SectionSettings>, SectionSettings)> {
    let file = project.file.section.overriding(&SectionSettings::default())?;
    let whole = project.flags.section.overriding(&file)?;
    if project.sections.is_empty() {
        return Ok((vec![whole], SectionSettings::default()));
    }
    let [flags, file] = [&project.flags.section, &file].map(|layer| SectionSettings {
        frames: None,
        duration: None,
        ..layer.clone()
    });
    let sections =
        project.sections.iter().map(|section| flags.overriding(&section.overriding(&file)?));
    Ok((sections.collect::<Result<_>>()?, whole))
}

/// Whether the run has audio. ld-discmap cannot map a disc that has no audio file, so a disc gets
/// silence by default.
fn has_audio(run: &RunSettings, sections: &[Section], is_disc_file: bool) -> bool {
    let wants_audio = |section: &Section| {
        !matches!(section.audio, Audio::None) || (is_disc_file && section.settings.audio.is_none())
    };
    run.wav.is_some() || sections.iter().any(wants_audio)
}

fn frames_to_write(run: &RunSettings, sections: &[Section]) -> Result<(Range<u64>, Option<u64>)> {
    let last = sections.last().expect("there is always a section");
    let length = last.expected_end();
    if let Some(length) = length.filter(|length| *length > MAX_FRAMES as u64) {
        return Err(Error::over_limit(format!(
            "the run has {length} frames, past the limit of {MAX_FRAMES}; make it shorter"
        )));
    }
    let limit = last.end().unwrap_or(MAX_FRAMES as u64);
    let wanted = run.range.get().unwrap_or_default();
    let range = wanted.start..wanted.end.unwrap_or(limit);
    if let Some(given) =
        run.range.as_ref().filter(|_| range.end > limit || range.start >= length.unwrap_or(limit))
    {
        let length = length.unwrap_or(limit);
        return Err(given.refuse(format!(
            "the range goes past the run's {length} frames; shorten it, or set frames"
        )));
    }
    let expected = length.into_iter().chain(wanted.end).min().map(|end| end - range.start);
    Ok((range, expected))
}

#[cfg(test)]
mod tests;
