//! The files of a capture: found by either naming convention, read, and never changed.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::open_metadata::OpenMetadata;
use super::{MetadataFormat, Sidecar};
use crate::files::is_standard_stream;
use crate::files::{Outputs, read_exact_at};
use crate::standard::System;
use crate::{Error, Result};

pub struct CaptureFiles {
    /// The video, then the chroma if it is separate.
    planes: Vec<(PathBuf, File)>,
    sidecars: Vec<Sidecar>,
    /// `NAME.tbc`, which the other files are named after, even where it does not exist.
    described: PathBuf,
    /// The length of the shortest plane.
    bytes: u64,
}

impl CaptureFiles {
    /// The sample value of no colour in a separate chroma file.
    pub const CHROMA_ZERO: u16 = 0x8000;

    /// `path` may be either file of a Y/C pair, or a sidecar.
    pub fn find(path: &Path) -> Result<Self> {
        if path.extension().is_some_and(|ending| ending.as_encoded_bytes().starts_with(b"cvbs")) {
            return Err(Error::unsupported(format!(
                "{} is a CVBS file, which cannot be read; give a TBC",
                path.display()
            )));
        }
        let path = main_file(path);
        let orc_luma = path.with_extension("tbcy");
        let (video, chroma, described) =
            if path == orc_luma || (!path.exists() && orc_luma.is_file()) {
                (orc_luma, path.with_extension("tbcc"), path.with_extension("tbc"))
            } else {
                let mut chroma = path.with_extension("").into_os_string();
                chroma.push("_chroma.tbc");
                (path.clone(), chroma.into(), path)
            };
        let paths = [Some(video), Some(chroma).filter(|path: &PathBuf| path.is_file())];
        let planes = paths.into_iter().flatten().map(open).collect::<Result<Vec<_>>>()?;
        let bytes = planes.iter().map(length).min().unwrap_or(0);
        let mut sidecars = Sidecar::beside(&described, MetadataFormat::Both);
        sidecars.retain(|sidecar| sidecar.path().is_file());
        Ok(Self { planes, sidecars, described, bytes })
    }

    pub fn video_path(&self) -> &Path {
        &self.planes[0].0
    }

    /// The file that limits the capture's length: the video, or the chroma if that is shorter.
    pub fn shortest_path(&self) -> &Path {
        &self.planes.iter().min_by_key(|plane| length(plane)).unwrap_or(&self.planes[0]).0
    }

    pub fn has_separate_chroma(&self) -> bool {
        self.planes.len() > 1
    }

    /// Where ld-decode would have put the audio.
    pub fn audio_path(&self) -> PathBuf {
        self.described.with_extension("pcm")
    }

    /// The length of the video, or of the chroma if that is shorter.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    pub fn whole_fields(&self, system: System) -> u64 {
        self.bytes / (2 * system.field_samples() as u64)
    }

    /// Stops using the chroma file, and gives its name.
    pub fn close_chroma(&mut self) -> PathBuf {
        self.bytes = length(&self.planes[0]);
        self.planes.remove(1).0
    }

    /// The metadata and where it came from, if there is a sidecar. If one is damaged, the other is used.
    pub fn open_metadata(
        &self,
        reads_all: bool,
        warn: &dyn Fn(&str),
    ) -> Result<Option<(OpenMetadata, PathBuf)>> {
        let open = |sidecar: &Sidecar, json_beside| {
            Ok((
                OpenMetadata::open(sidecar, json_beside, reads_all, self.paths())?,
                sidecar.path().into(),
            ))
        };
        match &self.sidecars[..] {
            [] => Ok(None),
            [only] => open(only, None).map(Some),
            [db, json, ..] => open(db, Some(json.path())).map(Some).or_else(|error: Error| {
                let found = open(json, None).inspect(|_| warn(&format!("{error}; using its JSON")));
                found.map(Some).map_err(|_| error)
            }),
        }
    }

    /// Every file of the capture. They are absolute, so that a change of working folder does not matter.
    fn paths(&self) -> Vec<PathBuf> {
        let planes = self.planes.iter().map(|(path, _)| path.clone());
        let paths =
            planes.chain(self.sidecars.iter().flat_map(Sidecar::files)).chain([self.audio_path()]);
        paths.map(|path| std::path::absolute(&path).unwrap_or(path)).collect()
    }

    /// The outputs of a run that reads this capture, none of which may replace a part of it.
    pub fn outputs(&self) -> Outputs {
        Outputs::protecting(self.paths())
    }

    /// Fills the video, and then any chroma, from the start of field `index`.
    pub fn read_field<'a>(
        &self,
        system: System,
        index: u64,
        planes: impl IntoIterator<Item = &'a mut [u16]>,
    ) -> Result<()> {
        let start = index * 2 * system.field_samples() as u64;
        for ((path, file), samples) in self.planes.iter().zip(planes) {
            let read = read_exact_at(file, bytemuck::cast_slice_mut(samples), start);
            read.map_err(|cause| Error::io("read", path.display(), cause))?;
            samples.iter_mut().for_each(|word| *word = u16::from_le(*word));
        }
        Ok(())
    }

    /// The same, with any separate chroma added back in.
    pub fn read_composite(&self, system: System, index: u64, samples: &mut [u16]) -> Result<()> {
        let mut chroma = vec![0; if self.has_separate_chroma() { samples.len() } else { 0 }];
        self.read_field(system, index, [&mut *samples, &mut chroma])?;
        super::add_chroma(samples, chroma.into_iter(), Self::CHROMA_ZERO);
        Ok(())
    }
}

fn length((_, file): &(PathBuf, File)) -> u64 {
    file.metadata().map_or(0, |found| found.len())
}

/// The luma file that goes with a chroma file or a sidecar, if it is there.
fn main_file(path: &Path) -> PathBuf {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let endings = [
        ("_chroma.tbc", ".tbc"),
        (".tbcc", ".tbcy"),
        (".tbc.db", ".tbc"),
        (".tbc.json", ".tbc"),
        (".tbc.db", ".tbcy"),
        (".tbc.json", ".tbcy"),
    ];
    let main =
        |(given, main)| Some(path.with_file_name(format!("{}{main}", name.strip_suffix(given)?)));
    endings.into_iter().filter_map(main).find(|main| main.is_file()).unwrap_or_else(|| path.into())
}

fn open(path: PathBuf) -> Result<(PathBuf, File)> {
    let failure = |cause| Error::io("open", path.display(), cause);
    // Asked first, because opening a named pipe would wait for a writer.
    let kind = (!is_standard_stream(&path)).then(|| fs::metadata(&path)).transpose();
    match kind.map_err(failure)? {
        Some(found) if found.is_file() => Ok((path.clone(), File::open(&path).map_err(failure)?)),
        Some(found) if found.is_dir() => Err(failure(io::ErrorKind::IsADirectory.into())),
        _ => Err(Error::unsupported(format!(
            "{} is a stream, and a TBC is read out of order; save it as a file first",
            path.display()
        ))),
    }
}
