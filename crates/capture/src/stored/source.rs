//! The source that reads a TBC or a CVBS capture.

use std::path::Path;
use std::sync::Arc;

use crate::sound::SoundFiles;
use crate::source::{
    BoxedSource, Detail, FileFormat, Length, Samples, SharedField, Sound, SoundRequest, Source,
    SourceField, SourceInfo,
};
use crate::tbc::{CaptureFiles, Listing, OpenCapture, ReadOptions, nominal_levels, open};
use crate::vbi::FieldLines;
use tbcforge_core::Result;
use tbcforge_core::pipeline::{Deferred, Pool, Stream};

pub struct StoredSource {
    files: Arc<CaptureFiles>,
    info: Arc<SourceInfo>,
    next: u64,
    detail: Detail,
    sound: SoundFiles,
    buffers: Pool<Vec<u16>>,
}

impl StoredSource {
    pub fn open(path: &Path, options: &ReadOptions) -> Result<Self> {
        let OpenCapture { files, metadata, sidecar, cvbs_producer, mut warnings } =
            open(path, options)?;
        let capture = metadata.capture().clone();
        let (held, described) = (files.whole_fields(capture.system), metadata.field_count());
        let shortest = files.shortest_path().display();
        if sidecar.is_some() && held != described {
            warnings.push(format!(
                "{shortest} holds {held} whole fields, but its metadata describes {described}"
            ));
        } else if files.shortest_path() != files.video_path() {
            warnings.push(format!(
                "{shortest} is shorter than its luma file, and holds {held} whole fields"
            ));
        }
        if let Some(stated) = metadata.stated_field_count().filter(|stated| *stated != described) {
            warnings
                .push(format!("the metadata claims {stated} fields, but describes {described}"));
        }
        let listing = Listing(metadata);
        let fields = if options.is_one_file { held.min(described) } else { held };
        // Only the last frame can lack its second field.
        let last = (fields / 2).checked_sub(1).map(|frame| listing.first_field_of(frame));
        let frames =
            fields / 2 - u64::from(last.transpose()?.is_some_and(|first| first + 1 >= fields));
        let info = SourceInfo {
            path: files.video_path().into(),
            files: files.paths(),
            format: if files.is_cvbs() {
                FileFormat::Cvbs { producer: cvbs_producer }
            } else {
                FileFormat::Tbc
            },
            levels: nominal_levels(&files, &capture, sidecar.is_some()),
            has_separate_chroma: files.has_separate_chroma(),
            length: Some(Length {
                fields,
                frames,
                trailing_bytes: files.trailing_bytes(capture.system),
            }),
            can_seek: !files.is_pipe(),
            listing: Some(listing),
            audio_path: files.audio_path(),
            stop: files.stop.clone(),
            capture,
            sidecar,
            warnings,
        };
        Ok(Self::at_start(files.into(), info.into()))
    }

    fn at_start(files: Arc<CaptureFiles>, info: Arc<SourceInfo>) -> Self {
        Self {
            files,
            info,
            next: 0,
            detail: Detail::Whole,
            sound: SoundFiles::default(),
            buffers: Pool::default(),
        }
    }

    /// Another source of the same open files, which starts at their first field.
    pub fn reopened(&self) -> Self {
        Self::at_start(self.files.clone(), self.info.clone())
    }

    pub fn listing(&self) -> &Listing {
        self.info.listing.as_ref().expect("a stored capture has one")
    }

    pub fn length(&self) -> Length {
        self.info.length.expect("a stored capture has one")
    }

    pub(super) fn read(&self, index: u64, detail: Detail) -> Result<Samples> {
        let system = self.info.capture.system;
        let rows = if detail == Detail::Whole { system.field_height() } else { FieldLines::ROWS };
        let plane = || self.buffers.buffer(rows * system.field_width());
        let mut samples = Samples::new(plane(), self.info.has_separate_chroma.then(plane));
        self.files.read_field(system, index, samples.planes_mut())?;
        Ok(samples)
    }
}

impl Stream for StoredSource {
    type Item = SharedField;

    fn next_item(&mut self) -> Result<Option<SharedField>> {
        let (index, count) = (self.next, self.length().fields);
        if index >= count {
            return Ok(None);
        }
        let samples = match self.read(index, self.detail) {
            // A stop cuts a pipe short, which is no fault of the input.
            Err(_) if self.info.stop.is_requested() => return Ok(None),
            read => Deferred::ready(read?),
        };
        let metadata = self.listing().field(index)?;
        let sound = self.sound.shares(index, index + 1 == count)?;
        self.next += 1;
        Ok(Some(SourceField::new(index, metadata, sound, samples)))
    }

    fn seek(&mut self, index: u64) -> Result<()> {
        self.next = index;
        Ok(())
    }
}

impl Source for StoredSource {
    fn info(&self) -> &Arc<SourceInfo> {
        &self.info
    }

    fn twin(&self) -> Option<BoxedSource<'static>> {
        Some(Box::new(self.reopened()))
    }

    fn set_detail(&mut self, detail: Detail) {
        self.detail = detail;
    }

    fn open_sound(&mut self, request: &SoundRequest, warn: &dyn Fn(&str)) -> Result<Vec<Sound>> {
        self.sound = SoundFiles::open(&self.info, request, warn)?;
        Ok(self.sound.sounds())
    }

    fn finish(&mut self) -> Vec<String> {
        let mut warnings = self.sound.take_warnings();
        if self.files.has_undescribed_samples() {
            let fields = self.length().fields;
            warnings.push(format!("the stream is longer than the {fields} fields that its metadata describes; the rest was not read"));
        }
        warnings
    }
}
