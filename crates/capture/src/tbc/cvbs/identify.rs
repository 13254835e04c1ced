//! Finds a CVBS file's system, encoding and timing from its samples.

use super::meta::Meta;
use super::{Geometry, SampleEncoding};
use crate::measure::SyncSurvey;
use crate::tbc::CaptureFiles;
use tbcforge_core::Result;
use tbcforge_core::choice::Choice;
use tbcforge_core::standard::{Levels, System};

/// A geometry under which a frame has good sync.
pub struct Fit {
    pub geometry: Geometry,
    /// It is of the first field.
    pub survey: SyncSurvey,
    /// If the sync drifts against the samples, the geometry that takes the drift out.
    pub straightened: Option<Geometry>,
    /// Whether the picture drifts too, if it shows that.
    pub follows_sync: Option<bool>,
}

impl Fit {
    /// Measures the geometry on the first of a few frames that has good sync.
    pub fn measure(
        files: &mut CaptureFiles,
        system: System,
        encoding: SampleEncoding,
    ) -> Result<Option<Self>> {
        let guess = Geometry::standard(system, encoding);
        files.set_cvbs_geometry(guess);
        let frames = files.whole_fields(system) / 2;
        let mut fields = [(); 2].map(|()| vec![0; system.field_samples()]);
        // The start of a capture is often the least steady part of it.
        let places = [4, 2, 6, 1, 7, 0].map(|eighths| frames * eighths / 8);
        for frame in places.into_iter().filter(|frame| *frame < frames) {
            for (index, samples) in (2 * frame..).zip(&mut fields) {
                files.read_composite(system, index, samples)?;
            }
            if let Some(fit) = guess.fitted_to(&fields) {
                return Ok(Some(fit));
            }
        }
        Ok(None)
    }

    /// Tries each system, or only the one `given`, in each encoding, until the levels are standard.
    pub fn search(files: &mut CaptureFiles, given: Option<System>) -> Result<Option<Self>> {
        for system in
            System::LABELS.into_iter().filter(|system| given.is_none_or(|given| given == *system))
        {
            for encoding in SampleEncoding::VARIANTS {
                if let Some(fit) =
                    Self::measure(files, system, encoding.value)?.filter(Self::has_standard_levels)
                {
                    return Ok(Some(fit));
                }
            }
        }
        Ok(None)
    }

    /// The geometry under which the picture is upright. Where the picture does not show which that
    /// is, it is taken to follow its sync, unless the metadata is as tbcforge writes it.
    pub fn upright(&self, meta: Option<&Meta>) -> Geometry {
        let is_generated = meta.is_some_and(|meta| {
            let remarks = [&meta.git_branch, &meta.git_commit, &meta.notes];
            meta.decoder.as_deref() == Some("other") && remarks.iter().all(|text| text.is_none())
        });
        self.straightened
            .filter(|_| self.follows_sync.unwrap_or(!is_generated))
            .unwrap_or(self.geometry)
    }

    pub fn has_standard_levels(&self) -> bool {
        /// The nearest wrong encoding is out by twice this much.
        const TOLERANCE_IRE: f64 = 12.0;
        let system = self.geometry.system;
        let [blanking, sync_tip] = [self.survey.blanking, self.survey.sync_tip]
            .map(|code| Levels::usual(system).ire(code));
        blanking.abs().max((sync_tip - system.data().shapes.sync_ire).abs()) < TOLERANCE_IRE
    }
}
