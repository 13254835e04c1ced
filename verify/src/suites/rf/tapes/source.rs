//! The pictures that are recorded: a detailed scene that moves, under a multiburst.

use std::f64::consts::TAU;
use std::ops::Range;

use tbcforge::tbc::System;
use tbcforge::unstable::{Canvas, Colour, Picture, Size};

use crate::suites::picture::dead_leaves;
use crate::{Backdrop, View};

/// VHS carries nothing higher.
pub const PACKETS_MHZ: [f64; 6] = [0.5, 1.0, 1.5, 2.0, 2.5, 3.0];
const MULTIBURST_ROWS: Range<usize> = 0..64;

/// The columns of a packet in a picture this wide, less a margin at each end.
pub fn packet_columns(width: usize, packet: usize, margin: usize) -> Range<usize> {
    let [start, end] =
        [packet, packet + 1].map(|edge| 40 + edge * (width - 80) / PACKETS_MHZ.len());
    start + margin..end - margin
}

/// Each field is far enough from the last that no two are alike.
pub fn frames(system: System, count: usize) -> Vec<Picture> {
    const STEP: usize = 12;
    let size = Canvas::new(system, false).size;
    let leaves = dead_leaves(
        Size::new(size.width + 2 * count * STEP + 32, size.height + 2 * count * STEP + 32),
        2,
    );
    let view = |field: usize| {
        let offset = STEP as f64 * (field as f64 - count as f64);
        leaves.view(
            View { centre: leaves.centre().map(|middle| middle + offset), spacing: [1.0; 2] },
            size,
        )
    };
    let multiburst = |x: usize| {
        let packet = (0..PACKETS_MHZ.len())
            .find(|packet| packet_columns(size.width, *packet, 0).contains(&x));
        let wave = packet.map_or(0.0, |packet| {
            (TAU * 1e6 * PACKETS_MHZ[packet] * x as f64 / system.sample_rate_hz()).sin()
        });
        Colour { y: 0.45 + 0.12 * wave, ..Colour::BLACK }
    };
    let frame = |frame: usize| {
        let scene = Backdrop::interlace([&view(2 * frame), &view(2 * frame + 1)]);
        Picture::from_fn(size, scene.format, |x, y| {
            if MULTIBURST_ROWS.contains(&y) {
                multiburst(x).pixel(scene.format)
            } else {
                scene.pixel(x, y)
            }
        })
    };
    (0..count).map(frame).collect()
}
