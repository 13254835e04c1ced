//! A capture's metadata, read from its sidecar only as far as it is needed.

use std::fs::File;
use std::io::{self, Seek};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::cvbs::{CvbsFields, is_cvbs_name};
use super::json::{self, JsonIndex, JsonOriginal};
use super::loose::Cause;
use super::origin::{Origin, Original};
use super::sqlite::Database;
use super::{CaptureMetadata, FieldMetadata, Metadata, Sidecar, SoundCounts};
use tbcforge_core::{Error, ErrorKind, Result};

pub struct OpenMetadata {
    capture: CaptureMetadata,
    stated_field_count: Option<u64>,
    field_count: u64,
    /// While this is empty, fields come from `cvbs` or `json`, or else from the database that `capture` came from.
    all: OnceLock<Metadata>,
    cvbs: Option<CvbsFields>,
    json: Option<(JsonIndex, PathBuf)>,
}

impl OpenMetadata {
    pub fn in_memory(metadata: Metadata) -> Self {
        Self {
            capture: metadata.capture.clone(),
            stated_field_count: metadata.stated_field_count,
            field_count: metadata.fields.len() as u64,
            all: metadata.into(),
            cvbs: None,
            json: None,
        }
    }

    pub fn of_cvbs(capture: CaptureMetadata, field_count: u64, fields: CvbsFields) -> Self {
        Self {
            capture,
            stated_field_count: None,
            field_count,
            all: OnceLock::new(),
            cvbs: Some(fields),
            json: None,
        }
    }

    /// `json_beside` is a second sidecar, whose unknown keys are to be kept too. `protected` lists
    /// the files that a writer of this metadata must not replace.
    pub fn open(
        sidecar: &Sidecar,
        json_beside: Option<&Path>,
        reads_all: bool,
        protected: Vec<PathBuf>,
    ) -> Result<Self> {
        let path = sidecar.path();
        let open = if matches!(sidecar, Sidecar::Json(_)) {
            open_json
        } else {
            |path: &Path| File::open(path)
        };
        let file = open(path).map_err(|cause| Error::io("open", path.display(), cause))?;
        if file.metadata().is_ok_and(|found| found.is_dir()) {
            return Err(Error::io("open", path.display(), io::ErrorKind::IsADirectory.into()));
        }
        let is_large = file.metadata().is_ok_and(|found| found.len() >= JsonIndex::LEAST_BYTES);
        let wants_index = matches!(sidecar, Sidecar::Json(_)) && is_large && !reads_all;
        let (index, without_fields) =
            wants_index.then(|| JsonIndex::of(file.try_clone().ok()?)).flatten().unzip();
        let read = || -> Result<_, Cause> {
            if let Some((index, metadata)) = index.as_ref().zip(without_fields) {
                return Ok((metadata, Some(index.field_count), None, Some(file)));
            }
            if wants_index {
                (&file).rewind()?;
            }
            Ok(match sidecar {
                Sidecar::Json(_) => (json::read(&file)?, None, None, Some(file)),
                Sidecar::Db(_) => {
                    let database = Database::open(path)?;
                    let (metadata, indexed) = database.steadily(|| {
                        let indexed =
                            (!reads_all).then(|| database.indexed_field_count()).flatten();
                        Ok((
                            if indexed.is_some() {
                                database.read_capture()
                            } else {
                                database.read_all()
                            }?,
                            indexed,
                        ))
                    })?;
                    (
                        metadata,
                        indexed,
                        Some(database),
                        json_beside.and_then(|path| open_json(path).ok()),
                    )
                }
                Sidecar::Cvbs { .. } | Sidecar::CvbsDropouts(_) => {
                    return Err(Error::unsupported("it is CVBS metadata").into());
                }
            })
        };
        let (mut metadata, indexed_count, database, json) =
            read().map_err(|cause| unreadable(path, cause))?;
        let field_count = indexed_count.unwrap_or(metadata.fields.len() as u64);
        let (capture, json) = (metadata.capture.clone(), json.map(JsonOriginal::new));
        let original =
            Arc::new(Original { database, json, capture, field_count, files: protected });
        set_origins(&mut metadata, &original);
        let open = Self {
            field_count,
            json: index.map(|index| (index, path.into())),
            ..Self::in_memory(metadata)
        };
        Ok(if indexed_count.is_some() { Self { all: OnceLock::new(), ..open } } else { open })
    }

    pub fn capture(&self) -> &CaptureMetadata {
        &self.capture
    }

    pub fn set_capture(&mut self, capture: CaptureMetadata) {
        if let Some(all) = self.all.get_mut() {
            all.capture = capture.clone();
        }
        self.capture = capture;
    }

    pub fn stated_field_count(&self) -> Option<u64> {
        self.stated_field_count
    }

    /// How many fields it describes.
    pub fn field_count(&self) -> u64 {
        self.field_count
    }

    fn original(&self) -> &Arc<Original> {
        self.capture.origin.original.as_ref().expect("only a sidecar is left unread")
    }

    fn database(&self) -> &Database {
        self.original().database.as_ref().expect("JSON that is left unread has an index")
    }

    /// `index` must be below [`Self::field_count`].
    pub fn field(&self, index: u64) -> Result<FieldMetadata> {
        if let Some(all) = self.all.get() {
            return Ok(all.fields[index as usize].clone());
        } else if let Some(cvbs) = &self.cvbs {
            return Ok(cvbs.field(index));
        }
        let origin = Origin::new(self.original(), index);
        if let Some((json, path)) = &self.json {
            return Ok(FieldMetadata {
                origin,
                ..json.field(index).map_err(|cause| unreadable(path, cause))?
            });
        }
        let database = self.database();
        let missing =
            || unreadable(&database.path, format!("it has no record of field {index}").into());
        Ok(FieldMetadata { origin, ..database.field(index)?.ok_or_else(missing)? })
    }

    pub fn all(&self) -> Result<&Metadata> {
        if let Some(all) = self.all.get() {
            return Ok(all);
        } else if let Some(cvbs) = &self.cvbs {
            let fields = (0..self.field_count).map(|index| cvbs.field(index));
            return Ok(self
                .all
                .get_or_init(|| Metadata::new(self.capture.clone(), fields.collect())));
        }
        let (read, path) = match &self.json {
            Some((json, path)) => (json.read_all(), path),
            None => {
                (self.database().steadily(|| self.database().read_all()), &self.database().path)
            }
        };
        let mut metadata = read.map_err(|cause| unreadable(path, cause))?;
        // A decoder may have added fields since the capture was opened.
        metadata.fields.truncate(self.field_count as usize);
        if metadata.fields.len() as u64 != self.field_count {
            return Err(unreadable(path, "its index does not match its field records".into()));
        }
        set_origins(&mut metadata, self.original());
        Ok(self.all.get_or_init(|| Metadata { capture: self.capture.clone(), ..metadata }))
    }

    pub fn sound_counts(&self) -> Result<Vec<SoundCounts>> {
        if let Some(all) = self.all.get() {
            return Ok(all.fields.iter().map(SoundCounts::of).collect());
        } else if let Some(cvbs) = &self.cvbs {
            return Ok((0..self.field_count)
                .map(|index| SoundCounts::of(&cvbs.field(index)))
                .collect());
        } else if let Some((json, path)) = &self.json {
            return json.sound_counts().map_err(|cause| unreadable(path, cause));
        }
        let database = self.database();
        database
            .steadily(|| database.sound_counts(self.field_count))
            .map_err(|cause| unreadable(&database.path, cause))
    }

    pub fn into_all(mut self) -> Result<Metadata> {
        self.all()?;
        Ok(self.all.take().expect("it has just been read"))
    }
}

/// The file stays open, and Windows cannot always replace one that is. So there a copy is read.
fn open_json(path: &Path) -> io::Result<File> {
    let mut file = File::open(path)?;
    if cfg!(windows) {
        let mut copy = tempfile::tempfile()?;
        io::copy(&mut file, &mut copy).and_then(|_| copy.rewind())?;
        return Ok(copy);
    }
    Ok(file)
}

fn set_origins(metadata: &mut Metadata, original: &Arc<Original>) {
    metadata.capture.origin = Origin::new(original, 0);
    (0..)
        .zip(&mut metadata.fields)
        .for_each(|(index, field)| field.origin = Origin::new(original, index));
}

/// The error for a sidecar that cannot be used. Only one that is damaged is called so.
pub fn unreadable(path: &Path, cause: Cause) -> Error {
    let (name, format) = (path.display(), if is_cvbs_name(path) { "CVBS" } else { "TBC" });
    let kind = cause.downcast_ref::<Error>().map_or(ErrorKind::Malformed, Error::kind);
    let message = match kind {
        ErrorKind::Malformed => {
            format!(
                "{name} is not usable {format} metadata: {cause}; restore it, or decode the capture again"
            )
        }
        ErrorKind::Io => format!("cannot read {name}: {cause}"),
        _ => format!("{name} is not supported: {cause}"),
    };
    Error::new(kind, message).caused_by(cause)
}
