//! Reads any field of a capture, with its metadata.

use std::fmt;
use std::path::Path;

use super::source::StoredSource;
use crate::source::{Detail, Samples, Source, SourceInfo};
use crate::tbc::cvbs::measure_field;
use crate::tbc::{CaptureMetadata, Field, FieldMetadata, Metadata, ReadOptions};
use tbcforge_core::pipeline::Pooled;
use tbcforge_core::{Error, Result};

/// An open capture. Its files are never changed, and several threads can read it at once.
pub struct Reader {
    source: StoredSource,
    has_audio: bool,
    warnings: Vec<String>,
}

impl Reader {
    /// Opens a TBC or a CVBS capture. `path` may also be the other file of a Y/C pair, or a sidecar.
    ///
    /// The metadata comes from `NAME.tbc.db`, or else from `NAME.tbc.json`. A database is read only
    /// as fields are asked for, but JSON has no index, so all of it is read now. With no sidecar,
    /// the system and the levels are worked out from the samples.
    ///
    /// A CVBS capture is given as the fields of a TBC, with 16-bit samples. Its phase IDs and burst
    /// levels are measured, so they are only in the metadata that [`field`](Self::field) gives.
    ///
    /// # Errors
    ///
    /// The error's [kind](Error::kind) tells a damaged capture from one that is valid but
    /// not supported.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_keeping_warnings(path.as_ref(), None)
    }

    /// Like [`open`](Self::open), with the metadata from a file of any name. `path` may then be a
    /// pipe, or `-` for standard input, if it carries a TBC and its fields are read in order.
    pub fn open_with_metadata(path: impl AsRef<Path>, metadata: impl AsRef<Path>) -> Result<Self> {
        Self::open_keeping_warnings(path.as_ref(), Some(metadata.as_ref()))
    }

    fn open_keeping_warnings(path: &Path, metadata: Option<&Path>) -> Result<Self> {
        let passed_over = std::cell::RefCell::new(Vec::new());
        let warn = |text: &str| passed_over.borrow_mut().push(text.to_owned());
        let options = ReadOptions { metadata, ..ReadOptions::plain(&warn) };
        let source = StoredSource::open(path, &options)?;
        let warnings = [passed_over.into_inner(), source.info().warnings.clone()].concat();
        Ok(Self { has_audio: source.info().audio_path.is_file(), source, warnings })
    }

    /// The capture as a stream of fields, from its start.
    #[doc(hidden)]
    pub fn source(&self) -> StoredSource {
        self.source.reopened()
    }

    fn info(&self) -> &SourceInfo {
        self.source.info()
    }

    /// What is true of the whole capture. Its field size is the system's, its ranges lie inside a
    /// row, and its white is above its black.
    pub fn capture(&self) -> &CaptureMetadata {
        &self.info().capture
    }

    /// How many whole fields the samples hold, whatever the metadata says.
    pub fn field_count(&self) -> u64 {
        self.source.length().fields
    }

    /// Reads field `index`, counted from 0.
    pub fn field(&self, index: u64) -> Result<Field> {
        let mut metadata = self.field_metadata(index)?;
        let samples = self.source.read(index, Detail::Whole)?;
        if self.info().is_cvbs() {
            measure_field(self.capture(), samples.with_burst(), &mut metadata);
        }
        let Samples { video, chroma, .. } = samples;
        let own = |mut buffer: Pooled<_>| std::mem::take(&mut *buffer);
        Ok(Field { metadata, samples: own(video), chroma: chroma.map(own) })
    }

    /// Reads every field in order.
    pub fn fields(&self) -> impl Iterator<Item = Result<Field>> {
        (0..self.field_count()).map(|index| self.field(index))
    }

    /// The metadata of field `index`, without its samples. Fields past the last that the sidecar
    /// describes are taken to alternate between first and second.
    pub fn field_metadata(&self, index: u64) -> Result<FieldMetadata> {
        if index >= self.field_count() {
            let (name, count) = (self.info().path.display(), self.field_count());
            return Err(Error::invalid(format!(
                "there is no field {index}; {name} has {count}, counted from 0"
            )));
        }
        self.source.listing().field(index)
    }

    /// All the metadata. The first call reads it, and later ones are free.
    pub fn metadata(&self) -> Result<&Metadata> {
        self.source.listing().all()
    }

    /// How many whole frames there are.
    pub fn frame_count(&self) -> u64 {
        self.source.length().frames
    }

    /// The two fields of frame `index`, counted from 0. They are paired as `ld-chroma-decoder` pairs
    /// them: a first field at or just after place `2 * index`, and the field that follows it.
    pub fn fields_of_frame(&self, index: u64) -> Result<[u64; 2]> {
        if index >= self.frame_count() {
            let (name, count) = (self.info().path.display(), self.frame_count());
            return Err(Error::invalid(format!(
                "there is no frame {index}; {name} has {count}, counted from 0"
            )));
        }
        let first = self.source.listing().first_field_of(index)?;
        Ok([first, first + 1])
    }

    /// Whether this is a Y/C capture, whose fields have [`chroma`](Field::chroma).
    pub fn has_separate_chroma(&self) -> bool {
        self.info().has_separate_chroma
    }

    /// The sidecar that the metadata came from, unless it was worked out from the samples.
    pub fn sidecar_path(&self) -> Option<&Path> {
        self.info().sidecar.as_deref()
    }

    /// The capture's `.pcm` file, or a CVBS capture's first WAV file, if it has one.
    /// [`CaptureMetadata::audio`] describes its samples.
    pub fn audio_path(&self) -> Option<&Path> {
        self.has_audio.then_some(&self.info().audio_path)
    }

    /// What was wrong with the capture but could be worked around, in sentences for the user.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut reader = f.debug_struct("Reader");
        reader
            .field("path", &self.info().path)
            .field("fields", &self.field_count())
            .finish_non_exhaustive()
    }
}
