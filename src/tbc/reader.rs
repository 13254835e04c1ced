//! Reads a TBC, ours or a real capture, and never changes it.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::identity::{Claim, ensure_distinct};
use super::{Metadata, MetadataFormat, Sidecar};
use crate::pipeline::{standard_input, standard_output};
use crate::{Error, Result};

pub struct TbcReader {
    pub metadata: Metadata,
    /// The video, then the chroma if it is separate.
    planes: Vec<(PathBuf, File)>,
    sidecars: Vec<Sidecar>,
    /// The whole fields that the samples hold, whatever the metadata says.
    pub fields: u64,
}

impl TbcReader {
    /// Finds the sidecar and any separate chroma by either naming convention. If one sidecar is
    /// damaged, the other is used.
    pub fn open(path: &Path, warn: &dyn Fn(&str)) -> Result<Self> {
        if path.extension().is_some_and(|ending| ending.as_encoded_bytes().starts_with(b"cvbs")) {
            return Err(Error::unsupported(format!(
                "{} is a CVBS file, which cannot be read; give a TBC",
                path.display()
            )));
        }
        let orc_luma = path.with_extension("tbcy");
        let is_orc = path == orc_luma || (!path.exists() && orc_luma.is_file());
        let (video, chroma, described) = if is_orc {
            (orc_luma, path.with_extension("tbcc"), path.with_extension("tbc"))
        } else {
            let mut chroma = path.with_extension("").into_os_string();
            chroma.push("_chroma.tbc");
            (path.into(), chroma.into(), path.into())
        };
        let open = |path: PathBuf| match File::open(&path) {
            Ok(file) => Ok((path, file)),
            Err(cause) => Err(Error::io("open", path.display(), cause)),
        };
        let paths = [Some(video), Some(chroma).filter(|path: &PathBuf| path.is_file())];
        let planes = paths.into_iter().flatten().map(open).collect::<Result<Vec<_>>>()?;

        let mut sidecars = Sidecar::beside(&described, MetadataFormat::Both);
        sidecars.retain(|sidecar| sidecar.path().is_file());
        let metadata = match &sidecars[..] {
            [] => {
                return Err(Error::malformed(format!(
                    "there is no {0}.db or {0}.json; keep a TBC and its metadata together, and name the luma file of a pair",
                    described.display()
                )));
            }
            [only] => only.read()?,
            [db, json, ..] => db.read().or_else(|error| {
                json.read()
                    .inspect(|_| warn(&format!("{error}; using its JSON")))
                    .map_err(|_| error)
            })?,
        };
        let capture = &metadata.capture;
        let (width, height) = (capture.system.field_width(), capture.system.field_height());
        if (capture.field_width, capture.field_height) != (width, height) {
            return Err(Error::unsupported(format!(
                "{}'s metadata gives fields of {}x{}, but {} fields are {width}x{height}; check that it belongs to this file",
                path.display(),
                capture.field_width,
                capture.field_height,
                capture.system
            )));
        }
        let bytes = planes
            .iter()
            .map(|(_, file)| file.metadata().map_or(0, |found| found.len()))
            .min()
            .unwrap_or(0);
        let fields = bytes / (2 * width * height) as u64;
        if fields != metadata.fields.len() as u64 {
            warn(&format!(
                "{} holds {fields} whole fields, but its metadata describes {}",
                path.display(),
                metadata.fields.len()
            ));
        }
        Ok(Self { metadata, planes, sidecars, fields })
    }

    /// Refuses an output that would replace any part of this capture.
    pub fn ensure_not(&self, output: &Path) -> Result<()> {
        let files = self
            .planes
            .iter()
            .map(|(path, _)| path.as_path())
            .chain(self.sidecars.iter().map(Sidecar::path));
        let read: Vec<_> =
            files.map(|path| Claim::new("the input", path, standard_input)).collect();
        ensure_distinct(&read, &[Claim::new("the output", output, standard_output)])
    }

    /// Fills `samples` from the start of field `index`, with any separate chroma added back in.
    pub fn read_composite(&mut self, index: u64, samples: &mut [u16]) -> Result<()> {
        const CHROMA_ZERO: u16 = 0x8000;
        let start = index * 2 * self.metadata.capture.system.field_samples() as u64;
        let mut bytes = vec![0; size_of_val(samples)];
        samples.fill(CHROMA_ZERO);
        for (path, file) in &mut self.planes {
            let read = file.seek(SeekFrom::Start(start)).and_then(|_| file.read_exact(&mut bytes));
            read.map_err(|cause| Error::io("read", path.display(), cause))?;
            super::frame::add_chroma(
                samples,
                bytes.as_chunks().0.iter().copied().map(u16::from_le_bytes),
                CHROMA_ZERO,
            );
        }
        Ok(())
    }
}
