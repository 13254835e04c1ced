//! The source that gives the stack's fields.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use super::align::Alignment;
use super::combine::{Member, combine};
use super::copies::{Copy, damage, rank};
use super::map::{Map, Matching};
use super::report::{StackReport, first_report};
use super::scan;
use super::sound::{Joined, join};
use super::survey::{ensure_alike, make_map};
use crate::dropout::Damage;
use tbcforge_capture::source::{
    BoxedSource, FileFormat, Length, Samples, Share, SharedField, Sound, SoundRequest, Source,
    SourceField, SourceInfo, read_frame,
};
use tbcforge_capture::tbc::{CHROMA_ZERO, CaptureMetadata, Dropout, FieldMetadata};
use tbcforge_capture::vbi::{DiscInfo, with_disc_number};
use tbcforge_core::Result;
use tbcforge_core::pipeline::{Deferred, Pool, RunObserver, Stream, Window};
use tbcforge_core::text::counted;

pub struct Stack {
    info: Arc<SourceInfo>,
    copies: Vec<Copy>,
    /// The copies in order of merit. The first sets the stack's levels and position.
    ranking: Vec<usize>,
    map: Map,
    sounds: Vec<Joined>,
    next: u64,
    /// The frame that was made last, and its number.
    frame: Option<(u64, [SharedField; 2])>,
    /// The place in the colour sequence of the last field that had one, and that field's number.
    last_phase: Option<(u8, u64)>,
    report: Arc<Mutex<StackReport>>,
    spare: (Pool<Vec<f32>>, Pool<Vec<u16>>),
}

impl Stack {
    /// Reads every capture through. `matching` is left to their codes unless it is given.
    pub fn new(
        mut sources: Vec<BoxedSource<'static>>,
        matching: Option<Matching>,
        threads: usize,
        observer: &RunObserver,
    ) -> Result<Self> {
        let infos = Vec::from_iter(sources.iter().map(|source| source.info().clone()));
        ensure_alike(&infos)?;
        let (map, matching) = make_map(&mut sources, matching, threads, observer)?;
        let mut copies = Vec::from_iter(
            sources
                .into_iter()
                .map(|source| Copy { fields: Window::new(source), usual: Alignment::NONE }),
        );
        let ranking = rank(&mut copies, &map)?;
        let (best, frames) = (&infos[ranking[0]], map.slots.len() as u64);
        let mut capture = best.capture.clone();
        capture.is_mapped |= matching == Matching::Codes;
        let info = SourceInfo {
            path: infos[0].path.clone(),
            files: infos.iter().flat_map(|info| info.files.clone()).collect(),
            format: FileFormat::Tbc,
            capture,
            levels: best.levels,
            has_separate_chroma: best.has_separate_chroma,
            length: Some(Length { fields: 2 * frames, frames, trailing_bytes: 0 }),
            can_seek: true,
            listing: None,
            sidecar: None,
            audio_path: PathBuf::new(),
            warnings: Vec::new(),
            stop: Default::default(),
        };
        let report = Arc::new(Mutex::new(first_report(&infos, &map, matching)));
        let (sounds, frame, last_phase, spare) = Default::default();
        Ok(Self {
            info: info.into(),
            copies,
            ranking,
            map,
            sounds,
            next: 0,
            frame,
            last_phase,
            report,
            spare,
        })
    }

    pub fn report(&self) -> StackReport {
        let mended_efm_frames = self.sounds.iter().map(|it| it.mended_frames).sum();
        StackReport {
            mended_efm_frames,
            ..self.report.lock().expect("adding cannot panic").clone()
        }
    }

    fn make_frame(&mut self, index: u64) -> Result<[SharedField; 2]> {
        let mut frames = Vec::new();
        for copy in self.ranking.iter().copied() {
            let Some(frame) = self.map.slots[index as usize].frames[copy] else { continue };
            frames.extend(
                read_frame(&mut self.copies[copy].fields, frame.into())?
                    .map(|fields| (copy, fields)),
            );
        }
        Ok([0, 1].map(|parity| {
            if parity == 1 && !frames.iter().all(|(_, fields)| is_torn(&self.info.capture, fields))
            {
                frames.retain(|(_, fields)| !is_torn(&self.info.capture, fields));
            }
            let mut fields =
                Vec::from_iter(frames.iter().map(|(copy, fields)| (*copy, fields[parity].clone())));
            // A stand-in for a lost field is used only if there is nothing else.
            for is_lost in
                [|it: &FieldMetadata| it.is_padding, |it: &FieldMetadata| it.is_duplicate]
            {
                if fields.iter().any(|(_, field)| !is_lost(&field.metadata)) {
                    fields.retain(|(_, field)| !is_lost(&field.metadata));
                }
            }
            self.make_field(2 * index + parity as u64, &fields)
        }))
    }

    fn make_field(&mut self, index: u64, fields: &[(usize, SharedField)]) -> SharedField {
        let (info, is_alone) = (self.info.clone(), self.copies.len() == 1);
        let mut metadata = self.metadata(index, fields);
        let is_last = index + 1 == 2 * self.map.slots.len() as u64;
        let share = |joined: &mut Joined| {
            let shares = Vec::from_iter(fields.iter().filter_map(|(copy, field)| {
                let (place, rate_hz) = joined.places[*copy]?;
                Some((field.sound.get(place)?, rate_hz))
            }));
            let has_picture = fields.iter().any(|(_, field)| !field.metadata.is_padding);
            joined.share(info.capture.system, index, (is_last, has_picture), &shares)
        };
        let sound: Arc<[Share]> = self.sounds.iter_mut().map(share).collect();
        if !sound.is_empty() {
            metadata.audio_samples = 0;
        }
        metadata.efm_t_values = metadata.efm_t_values.map(|_| 0);
        for share in sound.iter() {
            if let Share::Efm { runs, .. } = share {
                metadata.efm_t_values = Some(runs.len() as u32);
            }
        }
        let samples = match fields {
            [] => Deferred::ready(self.black_field()),
            [(copy, only)] if *copy == self.ranking[0] || only.metadata.is_padding => {
                only.samples.clone()
            }
            _ => self.averaged(fields),
        };
        if !is_alone && !fields.is_empty() {
            metadata.dropouts = self.lost_in_all(fields);
            self.report.lock().expect("adding cannot panic").lost += metadata.dropouts.len() as u64;
        }
        SourceField::new(index, metadata, sound, samples)
    }

    /// The best copy's, with the codes of one that read them rightly.
    fn metadata(&mut self, index: u64, fields: &[(usize, SharedField)]) -> FieldMetadata {
        let (capture, slot) = (&self.info.capture, &self.map.slots[index as usize / 2]);
        let mut metadata =
            fields.first().map_or_else(FieldMetadata::default, |(_, field)| field.metadata.clone());
        (metadata.is_first_field, metadata.is_padding) =
            (index.is_multiple_of(2), fields.is_empty() || metadata.is_padding);
        // The fields' places in the RF would now show skips that have been mended.
        (metadata.disk_location, metadata.file_location) = (None, None);
        metadata.decode_faults = metadata.decode_faults.map(|_| 0);
        let number_of = |field: &SourceField| {
            scan::number(capture, scan::codes(capture, field)).map(|(number, _)| number)
        };
        let rightly_read = fields
            .iter()
            .find(|(_, field)| number_of(field).is_some_and(|it| Some(it) == slot.number));
        if let Some((_, field)) = rightly_read
            .or(fields.first())
            .filter(|_| slot.number.is_some() || self.map.has_pulldown)
        {
            let words = field.data_lines(capture).words();
            let is_read = DiscInfo::of(capture.system, words).address().is_some();
            metadata.vbi = field.metadata.vbi.filter(|_| !is_read).or(Some(words));
        }
        // With pulldown a number may be in either field, so only one that was misread can be put right.
        let is_due = if self.map.has_pulldown {
            fields.iter().any(|(_, field)| number_of(field).is_some())
                || fields.is_empty() && metadata.is_first_field
        } else {
            metadata.is_first_field
        };
        if let Some(number) = slot.number.filter(|_| rightly_read.is_none() && is_due) {
            metadata.vbi = Some(with_disc_number(
                capture.system,
                metadata.vbi.unwrap_or_default(),
                number,
                self.map.is_clv,
            ));
        }
        let sequence = capture.system.label().sequence_fields() as u64;
        match self.last_phase {
            Some((phase, field)) if fields.is_empty() && field < index => {
                metadata.phase_id = ((u64::from(phase) - 1 + index - field) % sequence + 1) as u8
            }
            _ => self.last_phase = Some((metadata.phase_id, index)).filter(|(phase, _)| *phase > 0),
        }
        metadata
    }

    fn black_field(&self) -> Samples {
        let plane = |level: u16| {
            let mut plane = self.spare.1.buffer(self.info.capture.system.field_samples());
            plane.fill(level);
            plane
        };
        Samples::new(
            plane(self.info.capture.black),
            self.info.has_separate_chroma.then(|| plane(CHROMA_ZERO)),
        )
    }

    fn averaged(&self, fields: &[(usize, SharedField)]) -> Deferred<Samples> {
        /// A decoder's list stops a little short of where a dropout has died away.
        const MARGIN: usize = 3;
        let member = |(copy, field): &(usize, SharedField)| {
            let usual = self.copies[*copy].usual;
            (
                *copy,
                Member {
                    field: field.clone(),
                    damage: damage(&self.info.capture, field, usual.shift, MARGIN),
                    usual,
                },
            )
        };
        let (copies, members): (Vec<_>, Vec<_>) = fields.iter().map(member).unzip();
        let (info, report, spare) = (self.info.clone(), self.report.clone(), self.spare.0.clone());
        Deferred::new(move || {
            let (samples, given) = combine(&info.capture, &members, &spare);
            let mut report = report.lock().expect("adding cannot panic");
            for (copy, given) in copies.into_iter().zip(given).filter(|_| members.len() > 1) {
                report.copies[copy].add(given);
            }
            samples
        })
    }

    fn lost_in_all(&self, fields: &[(usize, SharedField)]) -> Vec<Dropout> {
        // Each copy is left out for a little beyond its list, so two that nearly meet leave a gap.
        let margin = if fields.len() > 1 { 1 } else { 0 };
        let mut damages = fields.iter().map(|(copy, field)| {
            damage(&self.info.capture, field, self.copies[*copy].usual.shift, margin)
        });
        let mut runs = Vec::from_iter(damages.next().iter().flat_map(Damage::runs));
        for other in damages {
            let overlaps = |(row, run): (usize, Range<usize>)| {
                other
                    .in_row(row)
                    .iter()
                    .map(move |it| (row, it.start.max(run.start)..it.end.min(run.end)))
            };
            runs = runs.into_iter().flat_map(overlaps).filter(|(_, run)| !run.is_empty()).collect();
        }
        runs.into_iter().map(|(row, samples)| Dropout { field_line: row + 1, samples }).collect()
    }
}

/// Whether the player jumped within a frame, so that its second field may belong to another.
fn is_torn(capture: &CaptureMetadata, [first, second]: &[SharedField; 2]) -> bool {
    let (phases, last_line) = (
        [first, second].map(|it| it.metadata.phase_id),
        capture.system.scan().inner_picture_lines.end,
    );
    let ends_early =
        |it: &Dropout| it.field_line == last_line && it.samples.len() > capture.active.len();
    first.metadata.dropouts.iter().any(ends_early)
        || (!phases.contains(&0) && phases[1] != phases[0].wrapping_add(1))
}

impl Stream for Stack {
    type Item = SharedField;

    fn next_item(&mut self) -> Result<Option<SharedField>> {
        let index = self.next / 2;
        if index >= self.map.slots.len() as u64 {
            return Ok(None);
        } else if self.frame.as_ref().is_none_or(|(made, _)| *made != index) {
            self.frame = Some((index, self.make_frame(index)?));
        }
        self.next += 1;
        Ok(self.frame.as_ref().map(|(_, fields)| fields[(self.next - 1) as usize % 2].clone()))
    }

    fn seek(&mut self, index: u64) -> Result<()> {
        self.next = index;
        Ok(())
    }
}

impl Source for Stack {
    fn info(&self) -> &Arc<SourceInfo> {
        &self.info
    }

    /// Files that the user gives go with the first capture.
    fn open_sound(&mut self, request: &SoundRequest, warn: &dyn Fn(&str)) -> Result<Vec<Sound>> {
        let (request, mut lists) = (SoundRequest { end_field: None, ..*request }, Vec::new());
        for (index, copy) in self.copies.iter_mut().enumerate() {
            copy.fields.restart_at(0);
            let is_wanted = index == 0 || request.files.is_empty();
            lists.push(if is_wanted {
                copy.fields.stream_mut().open_sound(&request, warn)?
            } else {
                Vec::new()
            });
        }
        (self.sounds, self.frame) = (join(&lists), None);
        Ok(self.sounds.iter().map(|it| it.sound.clone()).collect())
    }

    fn finish(&mut self) -> Vec<String> {
        let of_copy = |copy: &mut Copy| {
            let source = copy.fields.stream_mut();
            Vec::from_iter(
                source
                    .finish()
                    .iter()
                    .map(|text| format!("{}: {text}", source.info().path.display())),
            )
        };
        let silences = self.sounds.iter().filter(|it| it.silent_fields > 0).map(|it| {
            format!(
                "no copy has the sound of {}, so the stack is silent there",
                counted(it.silent_fields, "field")
            )
        });
        self.copies.iter_mut().flat_map(of_copy).chain(silences).collect()
    }
}
