//! Shares a disc's `.ac3sym` or `.ac3` file out among a capture's fields.

use std::fs::File;
use std::path::{Path, PathBuf};

use super::Opening;
use super::placement::Placement;
use crate::source::{Share, Sound};
use tbcforge_core::ac3::{self, FrameFinder};
use tbcforge_core::files::{has_extension, read_exact_at};
use tbcforge_core::{Error, Result};

pub struct Ac3File {
    pub sound: Sound,
    path: PathBuf,
    file: File,
    length: u64,
    placement: Placement,
    bytes_per_field: f64,
    /// Each field is given the bytes of the field this much earlier.
    delay_fields: i64,
}

impl Ac3File {
    pub fn open(path: &Path, opening: &Opening) -> Result<Self> {
        let open = || File::open(path).and_then(|file| Ok((file.metadata()?.len(), file)));
        let (length, file) = open().map_err(|cause| Error::io("open", path.display(), cause))?;
        let (has_symbols, delay_fields) =
            (has_extension(path, &["ac3sym"]), opening.delay_fields());
        let mut file = Self {
            sound: Sound::ac3(has_symbols, delay_fields - delay_fields.floor()),
            path: path.into(),
            file,
            length,
            placement: Placement::by_position(&opening.counts),
            bytes_per_field: ac3::SYMBOL_RATE_HZ,
            delay_fields: delay_fields.floor() as i64,
        };
        if !has_symbols {
            let frames = FrameFinder::default().add(&file.read(0, 1 << 16)?, 1.0);
            let first = frames.first().ok_or_else(|| {
                Error::malformed(format!(
                    "{} has no AC-3 at 48 kHz; move it away, or leave out --sound",
                    path.display()
                ))
            })?;
            file.bytes_per_field =
                first.bytes.len() as f64 * f64::from(ac3::RATE_HZ) / ac3::SAMPLES as f64;
        }
        file.bytes_per_field /= opening.info.capture.system.field_rate_hz();
        Ok(file)
    }

    pub fn share(&self, field: u64) -> Result<Share> {
        /// A wrong position cannot make a share longer than this. It is some seconds.
        const LONGEST: u64 = 1 << 20;
        let end_of = |field: i64| {
            u64::try_from(field).map_or(0, |field| {
                ((self.placement.start(field) + 1.0) * self.bytes_per_field) as u64
            })
        };
        let [start, end] = [1, 0].map(|earlier| end_of(field as i64 - self.delay_fields - earlier));
        self.read(start.max(end.saturating_sub(LONGEST)), end).map(Share::Ac3)
    }

    fn read(&self, start: u64, end: u64) -> Result<Vec<u8>> {
        let mut bytes = vec![0; end.min(self.length).saturating_sub(start) as usize];
        read_exact_at(&self.file, &mut bytes, start)
            .map_err(|cause| Error::io("read", self.path.display(), cause))?;
        Ok(bytes)
    }
}
