//! Turns a section's picture into encoded frames.

use std::sync::{Arc, OnceLock};

use crate::encode::Encoder;
use crate::picture::{Canvas, FieldSource, Pattern, Picture, Scaler, SharedFrame, burn_in_number};
use crate::tbc::Frame;

/// What the workers share of a section. It is dropped when the last of them is done with it.
pub struct Scene {
    canvas: Canvas,
    painter: Painter,
    shows_frame_number: bool,
    /// A still picture is encoded once for each frame of the colour sequence.
    encoded: [OnceLock<Frame>; 4],
}

pub enum Painter {
    Still(Picture),
    Moving(Pattern),
    Video,
}

/// What one output field shows of a video.
#[derive(Clone)]
pub struct SourceField {
    pub frame: SharedFrame,
    /// Which of the frame's rows, if it is interlaced.
    pub parity: Option<usize>,
    /// The scaler for the frame's format, which can change from frame to frame.
    pub scaler: Arc<Scaler>,
}

/// Everything needed to make one frame.
#[derive(Clone)]
pub struct SourceFrame {
    pub scene: Arc<Scene>,
    /// The frame's index in the run.
    pub index: u64,
    /// The frame whose subcarrier phase it has, which is another after a phase jump.
    pub colour_frame: u64,
    /// Nothing unless the picture is a video.
    pub video_input: Option<[SourceField; 2]>,
}

impl Scene {
    pub fn new(canvas: Canvas, painter: Painter, shows_frame_number: bool) -> Self {
        Self { canvas, painter, shows_frame_number, encoded: Default::default() }
    }
}

impl SourceFrame {
    /// The finished frame, if it is the same as others.
    pub fn still_frame(&self, encoder: &Encoder) -> Option<&Frame> {
        let Painter::Still(picture) = &self.scene.painter else { return None };
        let encode = || {
            let mut frame = encoder.new_frame();
            encoder.encode(&picture.view(), self.colour_frame, &mut frame);
            frame
        };
        let slots = &self.scene.encoded;
        (!self.scene.shows_frame_number)
            .then(|| slots[(self.colour_frame % slots.len() as u64) as usize].get_or_init(encode))
    }

    /// The frame's picture, drawn on `picture` unless a source already holds it.
    pub fn paint<'a>(&'a self, picture: &'a mut Picture) -> Picture<&'a [u16]> {
        let Scene { canvas, painter, shows_frame_number, .. } = &*self.scene;
        match painter {
            Painter::Still(still) => picture.samples.copy_from_slice(&still.samples),
            Painter::Moving(pattern) => pattern.draw(canvas, self.index, picture),
            Painter::Video => {
                let [first, second] =
                    self.video_input.as_ref().expect("video comes with its frames");
                let fields = [first, second]
                    .map(|field| FieldSource { frame: &field.frame, parity: field.parity });
                match first.scaler.as_picture(fields) {
                    _ if !Arc::ptr_eq(&first.scaler, &second.scaler) => {
                        first.scaler.scale([Some(fields[0]), None], picture);
                        second.scaler.scale([None, Some(fields[1])], picture);
                    }
                    Some(as_it_is) if !shows_frame_number => return as_it_is,
                    _ => first.scaler.scale(fields.map(Some), picture),
                }
            }
        }
        if *shows_frame_number {
            burn_in_number(canvas, picture, self.index);
        }
        picture.view()
    }
}
