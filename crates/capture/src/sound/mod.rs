//! The sound that is stored beside a capture, or in files that the user names. It is shared out
//! among the fields as they are read.

mod ac3_file;
mod dts;
mod efm_content;
mod efm_file;
mod efm_index;
mod pcm_file;
mod placement;
mod start;

pub use dts::SYNC as DTS_SYNC;
pub use efm_content::EfmContent;
pub use placement::{JUMP, SLIP, start_in_share};

use std::cell::RefCell;
use std::path::Path;
use std::sync::Arc;

use self::ac3_file::Ac3File;
use self::efm_file::EfmFile;
use self::pcm_file::PcmFile;
use crate::rf::hifi_system;
use crate::source::{Share, Sound, SoundRequest, SourceInfo};
use crate::tbc::SoundCounts;
use crate::tbc::cvbs::CvbsNames;
use tbcforge_core::files::has_extension;
use tbcforge_core::{Error, Result};

#[derive(Default)]
pub struct SoundFiles {
    files: Vec<SoundFile>,
    warnings: RefCell<Vec<String>>,
}

enum SoundFile {
    Ac3(Ac3File),
    Efm(EfmFile),
    Pcm(Box<PcmFile>),
}

/// What is needed to open any of a capture's sounds.
struct Opening<'a> {
    info: &'a SourceInfo,
    request: &'a SoundRequest<'a>,
    counts: Vec<SoundCounts>,
    warn: &'a dyn Fn(&str),
}

impl SoundFiles {
    pub fn open(info: &SourceInfo, request: &SoundRequest, warn: &dyn Fn(&str)) -> Result<Self> {
        if let Some(clock) = request.clock {
            let own = Some(&info.audio_path).filter(|path| length(path) > 0);
            let file = own.map(|path| PcmFile::resampled(path, info, clock)).transpose()?;
            let files = file.into_iter().map(|file| SoundFile::Pcm(file.into())).collect();
            return Ok(Self { files, ..Self::default() });
        }
        let counts =
            info.listing.as_ref().map_or(Ok(Vec::new()), |listing| listing.sound_counts())?;
        let opening = Opening { info, request, counts, warn };
        let files = match request.files {
            [] => opening.own()?,
            given => given.iter().map(|path| opening.given(path)).collect::<Result<_>>()?,
        };
        Ok(Self { files, ..Self::default() })
    }

    pub fn sounds(&self) -> Vec<Sound> {
        let sound = |file: &SoundFile| match file {
            SoundFile::Ac3(file) => file.sound.clone(),
            SoundFile::Efm(file) => file.sound.clone(),
            SoundFile::Pcm(file) => file.sound.clone(),
        };
        self.files.iter().map(sound).collect()
    }

    /// A field's share of each sound. `is_last` says whether it ends the capture.
    pub fn shares(&mut self, field: u64, is_last: bool) -> Result<Arc<[Share]>> {
        self.shares_of_late(field, 0.0, is_last)
    }

    /// The same for a field that came this many fields later than its number says, as after a tape's edit.
    pub fn shares_of_late(
        &mut self,
        field: u64,
        late_fields: f64,
        is_last: bool,
    ) -> Result<Arc<[Share]>> {
        let warn = |text: &str| self.warnings.borrow_mut().push(text.into());
        let share = |file: &mut SoundFile| match file {
            SoundFile::Ac3(file) => file.share(field),
            SoundFile::Efm(file) => file.share(field, is_last),
            SoundFile::Pcm(file) => file.share((field, late_fields), is_last, &warn),
        };
        self.files.iter_mut().map(share).collect()
    }

    pub fn take_warnings(&mut self) -> Vec<String> {
        self.warnings.take()
    }
}

impl Opening<'_> {
    fn delay_fields(&self) -> f64 {
        self.request.delay_s * self.info.capture.system.field_rate_hz()
    }

    fn given(&self, path: &Path) -> Result<SoundFile> {
        if let Some(system) = hifi_system(path) {
            return Err(Error::unsupported(format!(
                "{} is {system} HiFi RF, which only that system's video RF can time; decode it with `tbcforge convert` to .flac, and give that with --audio-start rf",
                path.display()
            )));
        } else if has_extension(path, &["ac3sym"]) {
            return Ok(SoundFile::Ac3(Ac3File::open(path, self)?));
        } else if !has_extension(path, &["efm"]) {
            return Ok(SoundFile::Pcm(PcmFile::open(path, self)?.into()));
        }
        let file = EfmFile::open(path, self)?;
        match file.content(self.request.end_field)? {
            EfmContent::Audio => {}
            EfmContent::Dts if self.request.wants_bitstreams => return Ok(as_dts(file)),
            EfmContent::Dts => (self.warn)(&dts::kept_warning(path)),
            other => {
                return Err(Error::malformed(format!("{}; leave out --audio", other.flaw(path))));
            }
        }
        Ok(SoundFile::Efm(file))
    }

    /// The digital audio comes first.
    fn own(&self) -> Result<Vec<SoundFile>> {
        let info = self.info;
        let (efm, mut analogue) = if info.is_cvbs() {
            let names = CvbsNames::of(info.sidecar.as_ref().unwrap_or(&info.path));
            (names.efm(), names.existing_audio())
        } else {
            (info.audio_path.with_extension("efm"), vec![info.audio_path.clone()])
        };
        let (mut files, has_efm) = self.own_digital(&efm)?;
        // ld-decode writes a .pcm file even for a disc whose digital audio left no room for any.
        let is_noise = has_efm && !info.is_cvbs() && !info.capture.system.keeps_analogue_audio();
        let is_listed = info.capture.audio.is_some_and(|audio| audio.sample_rate_hz > 0.0)
            && self.counts.iter().any(|field| field.audio_samples > 0);
        if is_listed && !is_noise && !info.is_cvbs() && length(&info.audio_path) == 0 {
            (self.warn)(&format!(
                "the metadata lists analogue audio, but {} is missing or empty",
                info.audio_path.display()
            ));
        }
        analogue.retain(|path| length(path) > 0 && !is_noise);
        // The symbols come first, since they keep the time where frames were lost.
        let ac3 = ["ac3sym", "ac3"]
            .map(|ending| efm.with_extension(ending))
            .into_iter()
            .find(|path| length(path) > 0);
        for path in &analogue {
            let mut file = PcmFile::open(path, self)?;
            if analogue.len() == 1 {
                file.sound.title = Sound::ANALOGUE.into();
                file.sound.has_data_on_right = ac3.is_some();
            }
            files.push(SoundFile::Pcm(file.into()));
        }
        match ac3 {
            Some(path) if self.request.wants_bitstreams => {
                files.push(SoundFile::Ac3(Ac3File::open(&path, self)?))
            }
            Some(path) => (self.warn)(&format!(
                "the AC-3 in {} is left out; --sound auto keeps it",
                path.display()
            )),
            None => {}
        }
        Ok(files)
    }

    /// Also says whether the disc has a digital track, even one that is left out.
    fn own_digital(&self, path: &Path) -> Result<(Vec<SoundFile>, bool)> {
        let listed: u64 = self.counts.iter().map(|field| u64::from(field.efm_t_values)).sum();
        if length(path) < listed {
            let flaw = match (length(path), self.info.capture.is_mapped) {
                (0, true) => "is missing; give the unmapped capture's .efm as --audio",
                (0, false) => "is missing or empty",
                _ => "is cut short",
            };
            (self.warn)(&format!(
                "the metadata lists digital audio, but {} {flaw}",
                path.display()
            ));
        }
        if length(path) == 0 {
            return Ok((Vec::new(), false));
        }
        let file = EfmFile::open(path, self)?;
        let (warning, is_digital) = match file.content(self.request.end_field)? {
            EfmContent::Audio => return Ok((vec![SoundFile::Efm(file)], true)),
            EfmContent::Dts if self.request.wants_bitstreams => {
                return Ok((vec![as_dts(file)], true));
            }
            EfmContent::Dts => (dts::left_out_warning(path), true),
            other => (format!("{}, so it is left out", other.flaw(path)), false),
        };
        (self.warn)(&warning);
        Ok((Vec::new(), is_digital))
    }
}

fn as_dts(mut file: EfmFile) -> SoundFile {
    file.sound = file.sound.into_dts();
    SoundFile::Efm(file)
}

/// The decoders leave an empty file when they have no audio.
fn length(path: &Path) -> u64 {
    path.metadata().ok().filter(|found| found.is_file()).map_or(0, |found| found.len())
}
