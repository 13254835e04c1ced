//! The captions and teletext pages that a television would hold at some frame.

use tbcforge_capture::source::{DataLineReader, Source};
use tbcforge_capture::vbi::CaptionScreen;
use tbcforge_capture::vbi::teletext::PageStore;
use tbcforge_core::Result;

#[derive(Default)]
pub struct Television {
    /// The first field that it has not seen.
    next: u64,
    pub captions: CaptionScreen,
    pub teletext: PageStore,
}

impl Television {
    /// Watches as far as field `end`. After a jump, it starts afresh a little before that.
    pub fn watch(&mut self, source: &mut dyn Source, end: u64) -> Result<()> {
        let info = source.info().clone();
        // This is about ten seconds, or two where each field must be decoded from RF.
        let first = end.saturating_sub(if info.listing.is_some() { 600 } else { 100 });
        if !(first..=end).contains(&self.next) {
            *self = Self { next: first, ..Self::default() };
        }
        let mut fields = DataLineReader::of_fields(source, self.next..end, 1);
        while let Some(field) = fields.next_field().transpose()? {
            let lines = field.data_lines(&info.capture);
            if field.metadata.is_first_field {
                self.captions.advance(lines.caption());
            }
            for (_, packet) in lines.teletext() {
                self.teletext.push(field.index, &packet);
            }
            self.next = field.index + 1;
        }
        Ok(())
    }
}
