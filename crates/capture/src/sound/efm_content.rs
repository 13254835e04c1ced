//! Tells whether a disc's digital track can be played.

use std::path::Path;

use super::dts;
use tbcforge_core::efm::{EfmDecoder, EfmStatistics};

pub enum EfmContent {
    Audio,
    Dts,
    Data,
    Unreadable,
}

impl EfmContent {
    /// Judges by some excerpts of the runs.
    pub fn of(excerpts: &[Vec<u8>]) -> Self {
        let (mut found, mut has_dts) = (Vec::new(), false);
        for runs in excerpts {
            let mut decoder = EfmDecoder::default();
            decoder.add(runs);
            found.push(decoder.statistics());
            has_dts |=
                dts::is_in(Vec::from_iter(std::iter::from_fn(|| decoder.take())).as_flattened());
        }
        let total = |count: fn(&EfmStatistics) -> u64| found.iter().map(count).sum::<u64>();
        if 2 * total(|found| found.data_sections) > total(|found| found.sections) {
            Self::Data
        } else if 2 * total(|found| found.concealed_samples) >= total(EfmStatistics::samples) {
            Self::Unreadable
        } else if has_dts {
            Self::Dts
        } else {
            Self::Audio
        }
    }

    /// Why a file with this content cannot be played, if it holds neither audio nor DTS.
    pub(super) fn flaw(&self, path: &Path) -> String {
        let flaw = match self {
            Self::Data => "holds computer data, not audio",
            _ => "has no digital audio that can be read",
        };
        format!("{} {flaw}", path.display())
    }
}
