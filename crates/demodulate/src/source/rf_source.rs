//! Gives an RF capture's fields in order, and seeks among them.

use std::collections::{BTreeMap, VecDeque};
use std::path::Path;
use std::sync::Arc;

use super::expander::Expander;
use super::identity::RfOptions;
use super::losses::Losses;
use super::open::{Opened, open};
use super::sounds::OwnSounds;
use super::tracks::{Started, Tracks};
use crate::field::FieldMaker;
use crate::front::Sounds;
use crate::timing::{Anchor, Tracker};
use tbcforge_capture::source::{SharedField, Sound, SoundRequest, Source, SourceField, SourceInfo};
use tbcforge_capture::tbc::{FieldMetadata, RECENT_FIELDS};
use tbcforge_capture::vbi::DiscInfo;
use tbcforge_core::pipeline::{Deferred, Stream};
use tbcforge_core::{Error, Result};

/// A field this near is reached by counting fields. One that is further is found by its time, which can
/// be out by a frame in every few minutes, since no disc runs at quite the capture's clock.
const NEAR_FIELDS: u64 = 32;
/// After a seek, the tracker starts this many fields early, so that it has locked in time.
const LEAD_FIELDS: f64 = 2.5;

pub struct RfSource {
    info: Arc<SourceInfo>,
    tracker: Tracker,
    maker: Arc<FieldMaker>,
    sounds: OwnSounds,
    tracks: Tracks,
    /// When some of the fields that have been found start, so that each keeps its number after a seek.
    known_starts_s: BTreeMap<u64, f64>,
    /// The next field that the tracker will give, unless it must be restarted.
    tracked: Option<u64>,
    /// The fields that are being made, and those that were given last.
    ahead: VecDeque<(u64, Deferred<SharedField>, Started)>,
    recent: VecDeque<SharedField>,
    next: u64,
    has_ended: bool,
    losses: Losses,
}

impl RfSource {
    pub fn open(path: &Path, options: &RfOptions) -> Result<Self> {
        let Opened { tracker, maker, start_s, sounds, info } = open(path, options)?;
        Ok(Self {
            info: info.into(),
            tracker,
            maker: maker.into(),
            sounds,
            tracks: Tracks::default(),
            known_starts_s: [(0, start_s)].into(),
            tracked: None,
            ahead: VecDeque::new(),
            recent: VecDeque::new(),
            next: 0,
            has_ended: false,
            losses: Losses::default(),
        })
    }

    fn field_s(&self) -> f64 {
        1.0 / self.info.capture.system.field_rate_hz()
    }

    /// Puts the tracker at or a little before the next field.
    fn bring_tracker(&mut self) -> Result<()> {
        while self.ahead.pop_front_if(|(index, ..)| *index < self.next).is_some() {}
        let coming = self.ahead.front().map(|(index, ..)| *index).or(self.tracked);
        let is_near = |coming: u64| self.next - coming <= NEAR_FIELDS || !self.info.can_seek;
        if coming.is_some_and(|coming| coming <= self.next && is_near(coming)) {
            return Ok(());
        } else if coming.is_some() && !self.info.can_seek {
            return Err(Error::unsupported(format!(
                "field {} of {} has already gone by; read a pipe in order",
                self.next,
                self.tracker.chunks().samples.reader.name()
            )));
        }
        let before = self.known_starts_s.range(..=self.next).next_back();
        let known = before.into_iter().chain(self.known_starts_s.range(self.next..).next());
        let (&index, &start_s) =
            known.min_by_key(|(index, _)| index.abs_diff(self.next)).expect("field 0 is known");
        let is_counted = index <= self.next && is_near(index);
        let fields_on = if is_counted { 0.0 } else { self.next as f64 - index as f64 };
        let from_s = start_s + (fields_on - LEAD_FIELDS) * self.field_s();
        let earliest_s = self.known_starts_s[&0] - 1e-3;
        self.tracker.restart(
            from_s.max(earliest_s),
            Some(Anchor { index, start_s }),
            Some(self.next),
        );
        self.ahead.clear();
        (self.tracked, self.has_ended) = (Some(self.next), false);
        Ok(())
    }

    /// Starts on as many fields as will keep the threads busy.
    fn look_ahead(&mut self) -> Result<()> {
        let workers = self.tracker.chunks().workers.clone();
        while self.ahead.len() < 2 + workers.count() / 2 && !self.has_ended {
            let timed = match self.tracker.next_field() {
                Ok(Some(timed)) if !self.info.stop.is_requested() => timed,
                // A failure is met again once the fields before it have been given.
                Err(_) if !self.ahead.is_empty() => break,
                Err(error) => return Err(error),
                Ok(_) => {
                    self.has_ended = true;
                    break;
                }
            };
            let Anchor { index, start_s } = timed.anchor;
            self.tracked = Some(index + 1);
            let mut near = self.known_starts_s.range(index.saturating_sub(NEAR_FIELDS - 1)..=index);
            if timed.field.is_some() && near.next().is_none() {
                self.known_starts_s.insert(index, start_s);
            }
            if index >= self.next {
                self.losses.add(&timed);
                let (maker, sound) = (self.maker.clone(), self.tracks.start(&timed)?);
                self.ahead.push_back((index, workers.defer(move || maker.make(&timed)), sound));
            }
        }
        Ok(())
    }

    /// Adds what depends on the fields before.
    fn complete(&mut self, field: &SharedField, started: &Started) -> Result<SharedField> {
        let (system, mut metadata) = (self.info.capture.system, field.metadata.clone());
        let last = self
            .recent
            .back()
            .filter(|last| last.index + 1 == field.index)
            .map(|last| &last.metadata);
        if let Some(last) = last.filter(|last| !last.is_padding && !metadata.is_padding)
            && last.phase_id % system.label().sequence_fields() as u8 + 1 != metadata.phase_id
        {
            *metadata.decode_faults.get_or_insert(0) |= FieldMetadata::PHASE_MISMATCH;
        }
        if let Some(rf) = self.info.rf().filter(|rf| !rf.medium.is_tape())
            && let Some(address) =
                metadata.vbi.and_then(|words| DiscInfo::of(system, words).address())
            && let Ok(mut place) = rf.place.lock()
        {
            *place = address.to_string();
        }
        let rf_fields = metadata.file_location.unwrap_or(0) as f64
            / self.maker.signal.blocks.rate_hz
            / self.field_s();
        let sound = self.tracks.shares(
            field,
            started,
            rf_fields,
            self.has_ended && self.ahead.is_empty(),
        )?;
        Ok(SourceField::new(field.index, metadata, sound, field.samples.clone()))
    }
}

/// A second field, made to stand in for the first field that its capture lacks.
fn repeated(second: &SharedField, missing: &SharedField) -> SharedField {
    let mut metadata = missing.metadata.clone();
    (metadata.is_padding, metadata.is_duplicate) = (false, true);
    metadata.dropouts = second.metadata.dropouts.clone();
    SourceField::new(0, metadata, missing.sound.clone(), second.samples.clone())
}

impl Stream for RfSource {
    type Item = SharedField;

    fn next_item(&mut self) -> Result<Option<SharedField>> {
        if let Some(field) = self.recent.iter().find(|field| field.index == self.next).cloned() {
            self.next += 1;
            return Ok(Some(field));
        }
        self.bring_tracker()?;
        self.look_ahead()?;
        let Some((_, made, started)) = self.ahead.pop_front() else { return Ok(None) };
        let field =
            match self.ahead.front().filter(|_| self.next == 0 && made.get().metadata.is_padding) {
                Some((_, second, _)) => repeated(second.get(), made.get()),
                None => made.get().clone(),
            };
        let field = self.complete(&field, &started)?;
        self.recent.drain(..self.recent.len().saturating_sub(RECENT_FIELDS as usize - 1));
        self.recent.push_back(field.clone());
        self.next += 1;
        Ok(Some(field))
    }

    fn seek(&mut self, index: u64) -> Result<()> {
        self.next = index;
        Ok(())
    }
}

impl Source for RfSource {
    fn info(&self) -> &Arc<SourceInfo> {
        &self.info
    }

    fn open_sound(&mut self, request: &SoundRequest, warn: &dyn Fn(&str)) -> Result<Vec<Sound>> {
        self.recent.clear();
        self.ahead.clear();
        self.tracked = None;
        if !request.files.is_empty() {
            let workers = &self.tracker.chunks().workers;
            return self.tracks.open_files(
                &self.info,
                (self.known_starts_s[&0], workers),
                request,
                warn,
            );
        }
        let (sounds, sound) = self.sounds.open(&self.maker.signal, request, warn)?;
        self.tracker.chunks_mut().set_sounds(Sounds {
            efm: sound.has_efm,
            analogue: sound.has_analogue(),
            ac3: sound.has_ac3,
        });
        let own = self.maker.signal.analogue_audio().zip(sounds.first());
        self.tracks.own_expander =
            own.and_then(|(format, sound)| Expander::new(&format, sound.rate_hz));
        Arc::make_mut(&mut self.maker).sound = sound.into();
        Ok(sounds)
    }

    fn locate(&mut self, index: u64, file_location: u64) {
        self.known_starts_s.insert(index, file_location as f64 / self.maker.signal.blocks.rate_hz);
    }

    fn finish(&mut self) -> Vec<String> {
        let has_all = self.has_ended && !self.info.stop.is_requested();
        let mut warnings =
            self.losses.warnings(self.tracker.end_s().filter(|_| has_all), self.field_s());
        warnings.extend(self.tracker.chunks().damage_warning());
        warnings.extend(self.tracks.take_warnings());
        warnings
    }
}
