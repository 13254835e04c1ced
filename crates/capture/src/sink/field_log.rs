//! Keeps the metadata of the fields that have been written, until the sidecars are made from it.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufReader, Seek, SeekFrom, Write};
use std::path::Path;

use crate::tbc::{CaptureMetadata, FieldMetadata, json};
use tbcforge_core::files::folder_of;
use tbcforge_core::{Error, Result};

pub enum FieldLog {
    /// Only here does a field remember the sidecar that it was read from.
    InMemory(Vec<FieldMetadata>),
    /// A rotten disc can list millions of dropouts, so a long run keeps them in a file with no name.
    OnDisk { file: File, bytes: u64 },
}

type Fields<'a> = Box<dyn Iterator<Item = FieldMetadata> + 'a>;

fn failure(cause: io::Error) -> Error {
    Error::io("use", "the temporary file of metadata", cause)
}

impl FieldLog {
    /// Its file is on the same disk as `output`.
    pub fn beside(output: &Path) -> Result<Self> {
        Ok(Self::OnDisk {
            file: tempfile::tempfile_in(folder_of(output)).map_err(failure)?,
            bytes: 0,
        })
    }

    /// The first `count` as a JSON sidecar, in a file with no name on the same disk as `output`.
    pub fn to_json(&self, capture: &CaptureMetadata, count: u64, output: &Path) -> Result<File> {
        let (file, failed) =
            (tempfile::tempfile_in(folder_of(output)).map_err(failure)?, Cell::new(None));
        json::write(&file, capture, count, &mut self.fields(count, &failed)).map_err(failure)?;
        failed.take().map_or(Ok(file), Err)
    }

    /// Adds all of `fields`, or none of them.
    pub fn add<'a>(&mut self, fields: impl Iterator<Item = &'a FieldMetadata>) -> Result<()> {
        match self {
            Self::InMemory(kept) => kept.extend(fields.cloned()),
            Self::OnDisk { file, bytes } => {
                let mut text = Vec::new();
                fields.for_each(|field| {
                    serde_json::to_writer(&mut text, field).expect("it is plain data")
                });
                file.seek(SeekFrom::Start(*bytes))
                    .and_then(|_| file.write_all(&text))
                    .map_err(failure)?;
                *bytes += text.len() as u64;
            }
        }
        Ok(())
    }

    /// The first `count` fields. If they cannot all be read, `failed` is set.
    pub fn fields<'a>(&'a self, count: u64, failed: &'a Cell<Option<Error>>) -> Fields<'a> {
        match self {
            Self::InMemory(kept) => Box::new(kept.iter().take(count as usize).cloned()),
            Self::OnDisk { file, .. } => {
                let fail = move |cause: io::Error| failed.set(Some(failure(cause)));
                (&mut &*file).rewind().unwrap_or_else(fail);
                let records =
                    serde_json::Deserializer::from_reader(BufReader::new(file)).into_iter();
                let records = records.take(count as usize);
                Box::new(
                    records
                        .map_while(move |record| record.map_err(|error| fail(error.into())).ok()),
                )
            }
        }
    }
}
