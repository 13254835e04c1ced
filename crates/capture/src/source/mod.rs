//! The one interface for fields, whatever they come from.
//!
//! A [`Source`] is a [`Stream`] of fields. A stage that changes fields, such as dropout correction,
//! is a source that reads another. Every reading command takes any source.

mod data_lines;
mod disc_search;
mod field;
mod field_report;
mod frames;
mod info;
mod recordings;
mod sound;

pub use data_lines::DataLineReader;
pub use disc_search::DiscPlace;
pub use field::{Corrections, RfQuality, Samples, SharedField, SourceField};
pub use field_report::FieldReport;
pub use frames::read_frame;
pub use info::{FileFormat, Length, RfInfo, SourceInfo};
pub use recordings::{TapeField, TapeRecording, TapeRecordings};
pub use sound::{AudioStart, Share, Sound, SoundFormat, SoundRequest};

use std::sync::Arc;

use tbcforge_core::Result;
use tbcforge_core::pipeline::Stream;

/// How much of each field is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    Whole,
    /// The rows at the top that hold the data lines. A source may give more.
    DataLines,
}

/// Any source can seek forwards, and back by under [`RECENT_FIELDS`](crate::tbc::RECENT_FIELDS).
/// Its [info](SourceInfo::can_seek) says whether it can seek further back.
pub trait Source: Stream<Item = SharedField> {
    fn info(&self) -> &Arc<SourceInfo>;

    /// Applies to the fields that are read from now on.
    fn set_detail(&mut self, _detail: Detail) {}

    /// Lists the capture's sounds, with the best first. Every field that is read from now on has a
    /// [`Share`] of each, in that order.
    fn open_sound(&mut self, _request: &SoundRequest, _warn: &dyn Fn(&str)) -> Result<Vec<Sound>> {
        Ok(Vec::new())
    }

    /// Says where in the RF an earlier run found a field, so that those after it get the same numbers.
    fn locate(&mut self, _index: u64, _file_location: u64) {}

    /// Another reader of the same open files, if that costs next to nothing.
    fn twin(&self) -> Option<BoxedSource<'static>> {
        None
    }

    /// Call this after reading. It gives the warnings that came up on the way.
    fn finish(&mut self) -> Vec<String> {
        Vec::new()
    }
}

/// Lets a stage hold a source that its caller still owns.
impl<S: Source + ?Sized> Source for &mut S {
    fn info(&self) -> &Arc<SourceInfo> {
        (**self).info()
    }

    fn set_detail(&mut self, detail: Detail) {
        (**self).set_detail(detail);
    }

    fn open_sound(&mut self, request: &SoundRequest, warn: &dyn Fn(&str)) -> Result<Vec<Sound>> {
        (**self).open_sound(request, warn)
    }

    fn locate(&mut self, index: u64, file_location: u64) {
        (**self).locate(index, file_location);
    }

    fn finish(&mut self) -> Vec<String> {
        (**self).finish()
    }
}

pub type BoxedSource<'a> = Box<dyn Source + 'a>;
