//! Finds which runs of an `.efm` file belong to each field.

use std::collections::HashMap;
use std::path::Path;

use super::efm_file::FIELD_RUNS;
use super::{Opening, length};
use crate::tbc::cvbs::read_efm_ends;
use crate::tbc::{CaptureMetadata, MetadataFormat, Sidecar, SoundCounts};
use tbcforge_core::files::with_suffix;

#[derive(Default)]
pub struct EfmIndex {
    /// The offset at which each field's runs end. It is empty if nothing counts them.
    pub ends: Vec<u64>,
    /// Where the runs of the file's own first field end, unless a decoder is named as the maker.
    pub generated_first_end: Option<u64>,
}

impl EfmIndex {
    pub fn find(path: &Path, opening: &Opening) -> Self {
        let Opening { info, counts, warn, .. } = opening;
        let (own, name) = (Self::counted(&info.capture, counts), path.display());
        let table = with_suffix(path, ".meta");
        if own.ends.is_empty() && table.is_file() {
            let ends =
                read_efm_ends(&table, info.frame_count().unwrap_or(0)).inspect_err(|cause| {
                    warn(&format!(
                        "cannot use {}: {cause}; the digital audio is placed by its length alone",
                        table.display()
                    ));
                });
            return Self { ends: ends.unwrap_or_default(), ..own };
        }
        let fits = own.ends.last().is_none_or(|end| end.abs_diff(length(path)) < FIELD_RUNS);
        if !info.capture.is_mapped {
            return own;
        }
        Self::by_unmapped(path, opening).unwrap_or_else(|| {
            if !fits {
                warn(&format!(
                    "ld-discmap has moved this capture's frames but not those of {name}, so the digital audio will be out of step; give the unmapped capture's .efm as --audio, with that capture's metadata beside it"
                ));
            }
            own
        })
    }

    fn counted(capture: &CaptureMetadata, counts: &[SoundCounts]) -> Self {
        if counts.iter().all(|field| field.efm_t_values == 0) {
            return Self::default();
        }
        let mut total = 0;
        let end = |field: &SoundCounts| {
            total += u64::from(field.efm_t_values);
            total
        };
        let ends: Vec<_> = counts.iter().map(end).collect();
        let has_maker =
            [&capture.git_branch, &capture.git_commit].into_iter().flatten().any(|s| !s.is_empty());
        Self { generated_first_end: Some(ends[0]).filter(|_| !has_maker), ends }
    }

    /// ld-discmap keeps each field's position in the RF capture, which finds it in the unmapped metadata.
    fn by_unmapped(path: &Path, opening: &Opening) -> Option<Self> {
        let sidecars = Sidecar::beside(&path.with_extension("tbc"), MetadataFormat::Both);
        let mut opened = sidecars.iter().filter_map(|it| it.read().ok());
        let unmapped = opened.find(|found| !found.capture.is_mapped)?;
        let counts = Vec::from_iter(unmapped.fields.iter().map(SoundCounts::of));
        let index = Self::counted(&unmapped.capture, &counts);
        let key = |field: &SoundCounts| {
            field.disk_location.map(|place| ((10.0 * place).round() as i64, field.efm_t_values))
        };
        let ends: HashMap<_, _> = counts.iter().map(key).zip(index.ends.iter().copied()).collect();
        let mut last = 0;
        let end = |field: &SoundCounts| {
            // Padding has no position, and no runs.
            if key(field).is_some() {
                last = *ends.get(&key(field))?;
            }
            Some(last)
        };
        let ends = opening.counts.iter().map(end).collect::<Option<Vec<_>>>()?;
        (last > 0).then_some(Self { ends, ..index })
    }
}
