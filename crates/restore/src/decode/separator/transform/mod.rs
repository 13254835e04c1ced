//! The Transform decoders. The `tbcforge-transform` crate does the separation itself; this module
//! feeds it fields and demodulates its result.

mod alignment;
mod chroma_delay;
mod layers;
mod region;
mod rows;
mod scene;
mod separated;
mod thumbnail;

use std::sync::{Arc, OnceLock};

use fearless_simd::dispatch;
use tbcforge_transform::{Carrier, Depth, Geometry};

use self::layers::{HeldLayers, SharedLayers};
use self::rows::Rows;
use self::separated::{Networks, Scratch, Separated};
use self::thumbnail::Thumbnail;
use super::Separator;
use crate::decode::components::{ComponentSink, Components};
use crate::decode::demodulator::Demodulator;
use crate::decode::frames::{NearbyFrames, Reach};
use tbcforge_core::standard::System;

/// The shape of a system's tiles, and of their spectra.
pub fn tile_geometry(system: System, depth: Depth) -> Geometry {
    drifting_geometry(system, depth, 0.0)
}

fn drifting_geometry(system: System, depth: Depth, drift_per_line: f32) -> Geometry {
    let quarters_in =
        |lines: usize| (4.0 * lines as f64 * system.cycles_per_line()).round() as i32 % 4;
    let carrier = Carrier {
        quarters_per_line: quarters_in(1),
        quarters_per_field: quarters_in(system.field_height()),
        alternates_v: system.alternates_v(),
        drift_per_line,
    };
    Geometry::new(carrier, depth)
}

/// What has been measured of one field. It is kept because several windows need it.
#[derive(Default)]
pub struct TransformNotes {
    thumbnail: OnceLock<Thumbnail>,
    has_ramps: OnceLock<bool>,
}

pub struct TransformSeparator {
    within_field: Arc<Networks>,
    /// Only `transform3d` has these.
    layers: Option<HeldLayers>,
    scratch: Scratch,
    one_field: Separated,
    rows: Rows,
    neighbour: Rows,
}

impl TransformSeparator {
    /// Returns a function that makes a separator for each thread.
    pub fn factory(
        system: System,
        length: usize,
        uses_frames: bool,
    ) -> impl Fn() -> Self + Send + Sync {
        let within_field = Networks::of(system, Depth::OneField);
        let layers =
            uses_frames.then(|| SharedLayers::new(Networks::of(system, Depth::EightFields)));
        move || Self {
            within_field: within_field.clone(),
            layers: layers.clone().map(HeldLayers::new),
            scratch: Scratch::default(),
            one_field: Separated::default(),
            rows: Rows::new(length),
            neighbour: Rows::new(length),
        }
    }
}

impl Separator for TransformSeparator {
    fn reach(&self) -> Reach {
        if self.layers.is_some() { layers::REACH } else { Reach::default() }
    }

    fn separate(
        &mut self,
        window: &NearbyFrames,
        field: usize,
        demodulator: &Demodulator,
        sink: &mut dyn ComponentSink,
    ) -> Option<()> {
        let Self { within_field, layers, scratch, one_field, rows, neighbour } = self;
        let locked = demodulator.lock(window.current_frame(), field)?;
        let overlapping =
            layers.as_mut().and_then(|layers| layers.around(window, demodulator, scratch));
        let parts = match overlapping {
            Some(layers) => layers.map(|(layer, frame)| (layer, 2 * frame + field)).to_vec(),
            None => {
                one_field.fill(within_field, &[locked], scratch);
                vec![(&*one_field, 0)]
            }
        };
        let flat_luma = locked.level_under_chroma_alone();
        for row in demodulator.framing.rows(field) {
            dispatch!(demodulator.cpu.level(), _ => rows.add_up(&parts, &locked, row));
            rows.soften_dropouts(neighbour, &parts, &locked, row);
            if let Some(level) = flat_luma {
                rows.luma.fill(level);
            }
            sink.put(Components { row, luma: &rows.luma, chroma: &rows.chroma });
        }
        Some(())
    }
}
