//! Reads the data lines of every field of a file, from its samples.

use super::FieldReport;
use crate::Result;
use crate::tbc::TbcReader;
use crate::vbi::{CaptionScreen, FieldReading};

pub struct DataLines {
    reader: TbcReader,
    next: u64,
    rows: Vec<u16>,
    screen: CaptionScreen,
}

impl DataLines {
    pub fn new(reader: TbcReader) -> Self {
        let rows = vec![0; FieldReading::ROWS * reader.metadata.capture.field_width];
        Self { reader, next: 0, rows, screen: CaptionScreen::default() }
    }

    /// The next field's lines, before they are interpreted.
    pub fn next_reading(&mut self) -> Option<Result<FieldReading>> {
        if self.next == self.reader.fields {
            return None;
        }
        self.next += 1;
        Some(self.reader.read_composite(self.next - 1, &mut self.rows).map(|()| {
            let capture = &self.reader.metadata.capture;
            // The burst starts 5.3 to 5.6 µs after 0H, which places 0H well enough in any layout.
            let zero_h = (capture.burst.start as f64 - 5.4e-6 * capture.system.sample_rate_hz())
                .clamp(0.0, 20.0);
            FieldReading::read(
                capture.system,
                &self.rows.chunks(capture.field_width).collect::<Vec<_>>(),
                zero_h,
                capture.white,
            )
        }))
    }
}

impl Iterator for DataLines {
    type Item = Result<FieldReport>;

    fn next(&mut self) -> Option<Self::Item> {
        let index = self.next;
        Some(self.next_reading()?.map(|reading| {
            let metadata = &self.reader.metadata;
            let is_first_field = metadata
                .fields
                .get(index as usize)
                .map_or(index.is_multiple_of(2), |field| field.is_first_field);
            let text = reading
                .caption
                .filter(|_| is_first_field)
                .and_then(|codes| self.screen.feed(codes));
            FieldReport::new(metadata.capture.system, index, is_first_field, &reading, text)
        }))
    }
}
