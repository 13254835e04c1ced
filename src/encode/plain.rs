//! The plain definition of a frame, to which the tests hold the vector path.

use super::Signal;
use super::colour::Matrix;
use super::row::{Quantiser, Row, store};
use crate::picture::{Picture, PixelFormat};
use crate::standard::Line;
use crate::tbc::Frame;

/// Every sample from its definition, with no table, vector or shortcut.
pub fn encode_plainly(
    signal: &Signal,
    picture: &Picture,
    index: u64,
    separate_chroma: bool,
) -> Frame {
    let width = signal.system.field_width();
    let matrix = Matrix::new(signal.axes);
    let mut frame = Frame::new(signal.system, separate_chroma);
    for line in Line::all(signal.system) {
        let [mut luma, mut first, mut second] = [(); 3].map(|()| vec![0.0; width]);
        if let Some(y) = signal.raster.row_on(line) {
            for (column, x) in signal.raster.columns_on(line).enumerate() {
                let [a, b, c] = picture.pixel(column, y);
                [luma[x], first[x], second[x]] = match picture.format {
                    PixelFormat::Rgb => matrix.convert_rgb(a, b, c),
                    PixelFormat::Yuv => matrix.convert_yuv(a, b, c),
                };
            }
        }
        let row = Row::new(signal, signal.sequence_frame(index), line);
        let [first_filter, second_filter] = &signal.chroma_filters;
        let (video, mut chroma) = frame.row_mut(line);
        for (x, &y) in luma.iter().enumerate() {
            let levels =
                row.sample(x, [y, first_filter.at(&first, x), second_filter.at(&second, x)]);
            store(Quantiser::pair(signal), levels, x, video, chroma.as_deref_mut());
        }
    }
    frame
}
