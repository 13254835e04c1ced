//! The files of a capture: found by name, read as a TBC's fields, and never changed.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::cvbs::Geometry;
use super::open_metadata::OpenMetadata;
use super::pipe::PipedFields;
use super::{MetadataFormat, Sidecar};
use tbcforge_core::files::{Input, is_standard_stream, read_exact_at, with_suffix};
use tbcforge_core::pipeline::Stop;
use tbcforge_core::standard::System;
use tbcforge_core::{Error, Result};

pub struct CaptureFiles {
    video: PathBuf,
    storage: Storage,
    sidecars: Vec<Sidecar>,
    /// Where the audio is, or would be.
    audio: PathBuf,
    /// Any further files that belong to the capture.
    others: Vec<PathBuf>,
    /// Ends a wait for a pipe.
    pub stop: Stop,
}

enum Storage {
    /// The video, then the chroma if it is separate. With a geometry, they are CVBS files.
    Files(Vec<Plane>, Option<Geometry>),
    /// A pipe has no length, so it is taken to hold as many fields as its metadata describes.
    Pipe(Box<Mutex<PipedFields>>, u64),
}

struct Plane {
    path: PathBuf,
    file: File,
    bytes: u64,
}

impl CaptureFiles {
    /// Finds a TBC. `path` may be either file of a Y/C pair, a sidecar or a pipe. `sidecar` is
    /// used in place of any that lie beside it. With `is_one_file`, no other file of samples is read.
    pub fn find(path: &Path, sidecar: Option<&Path>, is_one_file: bool) -> Result<Self> {
        let (given, path) = (path, main_file(path));
        let orc_luma = path.with_extension("tbcy");
        let (video, chroma, described) =
            if path == orc_luma || (!path.exists() && orc_luma.is_file()) {
                (orc_luma, path.with_extension("tbcc"), path.with_extension("tbc"))
            } else {
                (path.clone(), with_suffix(&path.with_extension(""), "_chroma.tbc"), path)
            };
        let video = if is_one_file { given.into() } else { video };
        let mut sidecars = Sidecar::beside(&described, MetadataFormat::Both);
        sidecars.retain(|sidecar| sidecar.path().is_file());
        let sidecars = sidecar.map_or(sidecars, |path| vec![Sidecar::by_contents(path)]);
        let stop = Stop::default();
        let storage = if !is_pipe(&video) {
            let paths = std::iter::once(video.clone())
                .chain((!is_one_file && chroma.is_file()).then_some(chroma));
            Storage::Files(paths.map(Plane::open).collect::<Result<_>>()?, None)
        } else if sidecars.is_empty() {
            return Err(Error::unsupported(format!(
                "{} is a stream, which cannot be identified without metadata; give --input-metadata, or save it as a file first",
                video.display()
            )));
        } else {
            Storage::Pipe(Box::new(PipedFields::new(Input::open(&video, &stop)?).into()), 0)
        };
        // A stream has no name for its audio to share, but its sidecar has.
        let named =
            sidecar.filter(|_| is_pipe(&video)).map_or(described, |path| path.with_extension(""));
        Ok(Self {
            video,
            storage,
            sidecars,
            audio: named.with_extension("pcm"),
            others: Vec::new(),
            stop,
        })
    }

    /// Opens a CVBS capture's samples, which cannot be read until their geometry has been set.
    pub fn open_cvbs(
        video: PathBuf,
        chroma: Option<PathBuf>,
        audio: PathBuf,
        others: Vec<PathBuf>,
    ) -> Result<Self> {
        if is_pipe(&video) {
            let name = video.display();
            return Err(Error::unsupported(format!(
                "{name} is a stream, and CVBS is read out of order; save it as a file first"
            )));
        }
        let planes =
            std::iter::once(video.clone()).chain(chroma).map(Plane::open).collect::<Result<_>>()?;
        Ok(Self {
            video,
            storage: Storage::Files(planes, None),
            sidecars: Vec::new(),
            audio,
            others,
            stop: Stop::default(),
        })
    }

    pub fn set_cvbs_geometry(&mut self, new: Geometry) {
        if let Storage::Files(_, geometry) = &mut self.storage {
            *geometry = Some(new);
        }
    }

    pub fn set_pipe_length(&mut self, fields: u64) {
        if let Storage::Pipe(_, length) = &mut self.storage {
            *length = fields;
        }
    }

    fn planes(&self) -> &[Plane] {
        if let Storage::Files(planes, _) = &self.storage { planes } else { &[] }
    }

    fn pipe(&self) -> Option<MutexGuard<'_, PipedFields>> {
        let Storage::Pipe(pipe, _) = &self.storage else { return None };
        Some(pipe.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn is_pipe(&self) -> bool {
        matches!(self.storage, Storage::Pipe(..))
    }

    pub fn is_cvbs(&self) -> bool {
        matches!(self.storage, Storage::Files(_, Some(_)))
    }

    pub fn has_sidecar(&self) -> bool {
        !self.sidecars.is_empty()
    }

    /// Whether this is a pipe that has been read as far as its metadata goes, and has not ended.
    pub fn has_undescribed_samples(&self) -> bool {
        let Storage::Pipe(_, length) = self.storage else { return false };
        self.pipe().is_some_and(|mut pipe| pipe.has_more_than(length))
    }

    pub fn video_path(&self) -> &Path {
        &self.video
    }

    /// The file that limits the capture's length: the video, or the chroma if that is shorter.
    pub fn shortest_path(&self) -> &Path {
        self.planes()
            .iter()
            .min_by_key(|plane| plane.bytes)
            .map_or(&self.video, |plane| &plane.path)
    }

    pub fn has_separate_chroma(&self) -> bool {
        self.planes().len() > 1
    }

    /// Where the audio is, or would be.
    pub fn audio_path(&self) -> PathBuf {
        self.audio.clone()
    }

    /// The length of the video, or of the chroma if that is shorter. It is 0 for a pipe.
    pub fn bytes(&self) -> u64 {
        self.planes().iter().map(|plane| plane.bytes).min().unwrap_or(0)
    }

    pub fn whole_fields(&self, system: System) -> u64 {
        match &self.storage {
            Storage::Files(_, None) => self.bytes() / (2 * system.field_samples() as u64),
            Storage::Files(_, Some(geometry)) => 2 * (self.bytes() / geometry.frame_bytes()),
            Storage::Pipe(_, length) => *length,
        }
    }

    /// How many bytes follow the last whole field, or a CVBS file's last whole frame.
    pub fn trailing_bytes(&self, system: System) -> u64 {
        match &self.storage {
            Storage::Files(_, Some(geometry)) => self.bytes() % geometry.frame_bytes(),
            _ => self.bytes() % (2 * system.field_samples() as u64),
        }
    }

    /// Stops using the chroma file, and gives its name.
    pub fn close_chroma(&mut self) -> Option<PathBuf> {
        let Storage::Files(planes, _) = &mut self.storage else { return None };
        planes.drain(1..).next().map(|plane| plane.path)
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
    pub fn paths(&self) -> Vec<PathBuf> {
        let planes = self.planes().iter().map(|plane| plane.path.clone());
        let sidecars = self.sidecars.iter().flat_map(Sidecar::files);
        let paths = planes
            .chain(sidecars)
            .chain([self.audio_path()])
            .chain(["efm", "ac3", "ac3sym"].map(|ending| self.audio.with_extension(ending)))
            .chain(self.others.iter().cloned());
        let paths = paths.map(|path| std::path::absolute(&path).unwrap_or(path));
        paths.chain(self.is_pipe().then(|| self.video.clone())).collect()
    }

    /// Fills the video, and then any chroma, from the start of field `index`.
    pub fn read_field<'a>(
        &self,
        system: System,
        index: u64,
        buffers: impl IntoIterator<Item = &'a mut [u16]>,
    ) -> Result<()> {
        let field_count = self.whole_fields(system);
        let Storage::Files(planes, geometry) = &self.storage else {
            let Some((mut pipe, samples)) = self.pipe().zip(buffers.into_iter().next()) else {
                return Ok(());
            };
            return pipe.read(index, field_count, system.field_samples(), samples);
        };
        for (plane, samples) in planes.iter().zip(buffers) {
            let read = match geometry {
                Some(geometry) => geometry.read(&plane.file, field_count / 2, index, samples),
                None => plane.read_words(index * system.field_samples() as u64, samples),
            };
            read.map_err(|cause| Error::io("read", plane.path.display(), cause))?;
        }
        Ok(())
    }

    /// Fills `samples` from the start of field `index`, with any separate chroma added back in.
    pub fn read_composite(&self, system: System, index: u64, samples: &mut [u16]) -> Result<()> {
        let mut chroma = vec![0; if self.has_separate_chroma() { samples.len() } else { 0 }];
        self.read_field(system, index, [&mut *samples, &mut chroma])?;
        super::add_chroma(samples, chroma.into_iter(), super::CHROMA_ZERO);
        Ok(())
    }
}

impl Plane {
    fn open(path: PathBuf) -> Result<Self> {
        let open = || {
            let (found, file) = (fs::metadata(&path)?, File::open(&path)?);
            if found.is_dir() {
                Err(io::ErrorKind::IsADirectory.into())
            } else {
                Ok((file, found.len()))
            }
        };
        let (file, bytes) = open().map_err(|cause| Error::io("open", path.display(), cause))?;
        Ok(Self { path, file, bytes })
    }

    fn read_words(&self, first: u64, words: &mut [u16]) -> io::Result<()> {
        read_exact_at(&self.file, bytemuck::cast_slice_mut(words), 2 * first)?;
        words.iter_mut().for_each(|word| *word = u16::from_le(*word));
        Ok(())
    }
}

/// This does not open the file, since opening a named pipe would wait for a writer.
pub fn is_pipe(path: &Path) -> bool {
    is_standard_stream(path)
        || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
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
