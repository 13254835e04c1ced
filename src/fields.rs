//! Reads any capture in order, including RF.

use std::cell::RefCell;
use std::fmt;
use std::path::Path;

use tbcforge_capture::source::BoxedSource;
use tbcforge_capture::tbc::cvbs::measure_field;
use tbcforge_capture::tbc::{CaptureMetadata, Field, ReadOptions};
use tbcforge_core::Result;
use tbcforge_demodulate::source::{RfOptions, open_capture};

/// The fields of a TBC, a CVBS capture, the RF of a disc or a tape, or raw composite video, in order.
///
/// RF is decoded as it is read, on all cores. How many fields it holds is known only at its end, which
/// is why a [`Reader`](crate::tbc::Reader) cannot open it.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("disc.lds");
/// # tbcforge::Project::new().set("rf", "laserdisc")?.set("disc", "cav")?.set("frames", "2")?.generate(&path)?;
/// let mut codes = Vec::new();
/// for field in tbcforge::tbc::Fields::open(&path)? {
///     codes.push(field?.metadata.vbi);
/// }
/// assert_eq!(codes.len(), 4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Fields {
    source: BoxedSource<'static>,
    warnings: Vec<String>,
    has_ended: bool,
}

impl Fields {
    /// Opens a capture, and finds from its signal what it is. RF may come from a pipe, or from `-` for
    /// standard input.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let passed_over = RefCell::new(Vec::new());
        let warn = |text: &str| passed_over.borrow_mut().push(text.to_owned());
        let source =
            open_capture(path.as_ref(), &ReadOptions::plain(&warn), &RfOptions::default())?;
        let warnings = [passed_over.into_inner(), source.info().warnings.clone()].concat();
        Ok(Self { source, warnings, has_ended: false })
    }

    /// What is true of the whole capture.
    pub fn capture(&self) -> &CaptureMetadata {
        &self.source.info().capture
    }

    /// What was wrong with the capture but could be worked around, in sentences for the user. More may be
    /// added after the last field.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn read(&mut self) -> Result<Option<Field>> {
        let Some(read) = self.source.next_item()? else { return Ok(None) };
        let (samples, mut metadata) = (read.samples.get(), read.metadata.clone());
        if self.source.info().is_cvbs() {
            measure_field(self.capture(), samples.with_burst(), &mut metadata);
        }
        let mut field = Field::new(metadata, samples.video.to_vec());
        field.chroma = samples.separate_chroma().map(<[u16]>::to_vec);
        Ok(Some(field))
    }
}

/// It ends after an error.
impl Iterator for Fields {
    type Item = Result<Field>;

    fn next(&mut self) -> Option<Result<Field>> {
        if self.has_ended {
            return None;
        }
        let read = self.read().transpose();
        if !matches!(read, Some(Ok(_))) {
            self.has_ended = true;
            self.warnings.extend(self.source.finish());
        }
        read
    }
}

impl fmt::Debug for Fields {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fields").field("path", &self.source.info().path).finish_non_exhaustive()
    }
}
