//! A field, as a source gives it.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use super::recordings::TapeField;
use super::sound::Share;
use crate::tbc::{CHROMA_ZERO, CaptureMetadata, FieldMetadata, add_chroma};
use crate::vbi::FieldLines;
use tbcforge_core::pipeline::{Deferred, Pooled};

pub type SharedField = Arc<SourceField>;

pub struct SourceField {
    /// Its place in the capture, counted from 0.
    pub index: u64,
    pub metadata: FieldMetadata,
    /// Its share of each sound that has been [opened](super::Source::open_sound).
    pub sound: Arc<[Share]>,
    /// They may take long to compute, so get them on a worker.
    pub samples: Deferred<Samples>,
    data_lines: OnceLock<FieldLines>,
}

#[derive(Clone)]
pub struct Samples {
    /// Composite video, or luma and sync if there is separate chroma.
    pub video: Pooled<Vec<u16>>,
    pub chroma: Option<Pooled<Vec<u16>>>,
    pub corrections: Corrections,
    /// `None` unless they were decoded from RF.
    pub rf_quality: Option<RfQuality>,
}

/// How well a field's RF was captured.
#[derive(Clone, Copy, Debug)]
pub struct RfQuality {
    /// The share of the converter's range that it spans, and the share of its samples at either end.
    pub level: f64,
    pub clipped: f64,
    /// Over 20 MHz. `None` at baseband.
    pub carrier_to_noise_db: Option<f64>,
    /// `None` unless it is a tape's.
    pub tape: Option<TapeField>,
}

impl SourceField {
    /// How it was recorded, if it was decoded from a tape's RF and is not blank.
    pub fn tape(&self) -> Option<TapeField> {
        self.samples.get().rf_quality?.tape
    }

    pub fn new(
        index: u64,
        metadata: FieldMetadata,
        sound: Arc<[Share]>,
        samples: Deferred<Samples>,
    ) -> SharedField {
        Arc::new(Self { index, metadata, sound, samples, data_lines: OnceLock::new() })
    }

    /// The same field with other samples.
    pub fn with_samples(&self, samples: Deferred<Samples>) -> SharedField {
        Self::new(self.index, self.metadata.clone(), self.sound.clone(), samples)
    }

    /// What its data lines carry. They are read from the samples once.
    pub fn data_lines(&self, capture: &CaptureMetadata) -> &FieldLines {
        self.data_lines.get_or_init(|| {
            let top = self.samples.get().composite(FieldLines::ROWS * capture.field_width);
            FieldLines::of_field(capture, &top)
        })
    }
}

impl Samples {
    pub fn new(video: Pooled<Vec<u16>>, chroma: Option<Pooled<Vec<u16>>>) -> Self {
        Self { video, chroma, corrections: Corrections::default(), rf_quality: None }
    }

    pub fn separate_chroma(&self) -> Option<&[u16]> {
        self.chroma.as_ref().map(|chroma| &chroma[..])
    }

    /// The video, then the chroma if there is any.
    pub fn planes(&self) -> impl Iterator<Item = &[u16]> {
        std::iter::once(&self.video[..]).chain(self.separate_chroma())
    }

    pub fn planes_mut(&mut self) -> impl Iterator<Item = &mut [u16]> {
        std::iter::once(&mut self.video[..])
            .chain(self.chroma.as_mut().map(|chroma| &mut chroma[..]))
    }

    /// The plane that holds the subcarrier.
    pub fn with_burst(&self) -> &[u16] {
        self.separate_chroma().unwrap_or(&self.video)
    }

    /// The first `count` samples, with any separate chroma added back in.
    pub fn composite(&self, count: usize) -> Cow<'_, [u16]> {
        let mut composite = Cow::from(&self.video[..count]);
        if let Some(chroma) = &self.chroma {
            add_chroma(composite.to_mut(), chroma.iter().copied(), CHROMA_ZERO);
        }
        composite
    }
}

/// What dropout correction did.
#[derive(Clone, Copy, Debug, Default)]
pub struct Corrections {
    /// Dropouts that were filled in wholly from other captures.
    pub replaced: u64,
    pub concealed: u64,
    /// Dropouts outside the picture's lines, or with nothing near enough to fill them from.
    pub left: u64,
    /// How many of all those were not listed.
    pub found: u64,
}

impl std::ops::AddAssign for Corrections {
    fn add_assign(&mut self, other: Self) {
        self.replaced += other.replaced;
        self.concealed += other.concealed;
        self.left += other.left;
        self.found += other.found;
    }
}
