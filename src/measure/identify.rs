//! Opens a capture, working out what it is from its samples where no metadata says.

use std::path::Path;

use super::Survey;
use super::rf_capture::{rf_by_header_or_name, rf_by_samples};
use crate::picture::Container;
use crate::standard::{Layout, Levels, Sampling, System};
use crate::tbc::{Capture, Field, Metadata, TbcFiles, TbcReader};
use crate::{Error, Result};

/// With a system `given`, a missing or unusable sidecar is no obstacle.
pub fn open_capture(
    path: &Path,
    given: Option<(System, Levels)>,
    warn: &dyn Fn(&str),
) -> Result<TbcReader> {
    let described = || {
        let files = TbcFiles::find(path)?;
        let found = files.read_metadata(warn)?;
        found.map(|(metadata, sidecar)| TbcReader::new(files, metadata, Some(sidecar))).transpose()
    };
    let mut files = TbcFiles::find(path)?;
    match (described(), given) {
        (Ok(Some(reader)), Some((system, _))) if reader.metadata.capture.system != system => {
            warn(&format!("the metadata is for {}; ignoring it", reader.metadata.capture.system));
        }
        (Ok(Some(reader)), _) => return Ok(reader),
        (Ok(None), _) => {}
        (Err(error), Some(_)) => warn(&format!("{error}; reading without it")),
        (Err(error), None) => {
            let cure = "to read the samples without it, give --system";
            return Err(Error::new(error.kind(), format!("{error}\n{cure}")));
        }
    }
    let metadata = describe(&mut files, given)?;
    TbcReader::new(files, metadata, None)
}

/// The index and the survey of one field with good sync, looking in a few places.
pub fn survey_any_field(files: &mut TbcFiles, system: System) -> Result<Option<(u64, Survey)>> {
    let fields = files.whole_fields(system);
    let mut samples = vec![0; system.field_samples()];
    let places = [0, 1].into_iter().chain((1..8).map(|eighths| fields * eighths / 8));
    for index in places.filter(|index| *index < fields) {
        files.read_composite(system, index, &mut samples)?;
        if let Some(survey) = Survey::of_field(system, &samples) {
            return Ok(Some((index, survey)));
        }
    }
    Ok(None)
}

fn describe(files: &mut TbcFiles, given: Option<(System, Levels)>) -> Result<Metadata> {
    let any = System::ALL.map(|system| (system, Levels::usual(system)));
    for &(system, usual) in if given.is_some() { given.as_slice() } else { &any } {
        if let Some((index, survey)) = survey_any_field(files, system)? {
            // Neither white nor setup can be measured in a picture.
            let black = if usual.black == usual.blanking {
                survey.blanking.round() as u16
            } else {
                usual.black
            };
            let levels = Levels { black, ..usual };
            let starts_first = (index % 2) as usize == survey.parity();
            return Ok(metadata(system, Sampling::nearest(survey.zero_h), levels, starts_first));
        }
    }
    if let Some(error) =
        container(files).is_none().then(|| rf_by_samples(files.video_path())).flatten()
    {
        return Err(error);
    }
    match given {
        Some((system, levels)) => Ok(metadata(system, Sampling::LdDecode, levels, true)),
        None => Err(unrecognised(files)),
    }
}

fn metadata(system: System, sampling: Sampling, levels: Levels, starts_first: bool) -> Metadata {
    Metadata {
        capture: Capture::new(system, &Layout::standard(system, sampling), levels),
        field_count: 1,
        fields: vec![Field { is_first_field: starts_first, ..Field::default() }],
    }
}

fn container(files: &mut TbcFiles) -> Option<Container> {
    let mut head = [0; Container::HEAD_BYTES / 2];
    let is_read = files.read_field(System::Pal, 0, [&mut head[..]]).is_ok();
    Container::recognise(&head.map(u16::to_le_bytes).concat()).filter(|_| is_read)
}

fn unrecognised(files: &mut TbcFiles) -> Error {
    let container = container(files);
    if let Some(error) = rf_by_header_or_name(files.video_path()).filter(|_| container.is_none()) {
        return error;
    }
    let name = files.video_path().display();
    Error::malformed(match container {
        Some(container) => {
            format!("{name} is {container}, not a TBC; check that it is the right file")
        }
        None if files.whole_fields(System::PalM) == 0 => {
            format!(
                "{name} has {} bytes, less than one field; check that it is a TBC",
                files.bytes()
            )
        }
        None => format!(
            "{name} has no metadata beside it, and no PAL, NTSC or PAL-M sync was found in it; \
             check that it is a TBC, and if so give --system"
        ),
    })
}
