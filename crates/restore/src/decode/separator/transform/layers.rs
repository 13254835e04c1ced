//! A layer is all the tiles that span the same four frames. A new layer starts at every second
//! frame of the capture, so each frame's chroma is the sum of two layers, whichever frame decoding
//! started from.

use std::sync::{Arc, Mutex, OnceLock, Weak};

use super::scene::scene_around;
use super::separated::{Networks, Scratch, Separated};
use crate::decode::demodulator::Demodulator;
use crate::decode::frames::{NearbyFrames, Reach};
use tbcforge_core::pipeline::{Pool, Pooled};

/// Two frames share their layers, which reach two frames to each side. One more is needed where a
/// frame has to stand in for a missing one.
pub const REACH: Reach = Reach { behind: 3, ahead: 3, frames_at_once: 2 };

/// The capture's frames that fill a layer, in order.
type Frames = [i64; 4];

type Layer = OnceLock<Pooled<Separated>>;

/// Lets threads find the layers that others hold, so that each layer is computed once.
pub struct SharedLayers {
    networks: Arc<Networks>,
    live: Mutex<Vec<(Frames, Weak<Layer>)>>,
    spare: Pool<Separated>,
}

impl SharedLayers {
    pub fn new(networks: Arc<Networks>) -> Arc<Self> {
        Arc::new(Self { networks, live: Mutex::default(), spare: Pool::default() })
    }

    fn layer(&self, frames: Frames) -> Arc<Layer> {
        let mut live = self.live.lock().expect("nothing panics while holding it");
        live.retain(|(_, layer)| layer.strong_count() > 0);
        let found =
            live.iter().find(|(key, _)| *key == frames).and_then(|(_, layer)| layer.upgrade());
        found.unwrap_or_else(|| {
            let layer = Arc::default();
            live.push((frames, Arc::downgrade(&layer)));
            layer
        })
    }
}

/// The two layers that one thread is using.
pub struct HeldLayers {
    shared: Arc<SharedLayers>,
    held: [Arc<Layer>; 2],
}

impl HeldLayers {
    pub fn new(shared: Arc<SharedLayers>) -> Self {
        Self { shared, held: Default::default() }
    }

    /// The two layers that hold the window's current frame, each with that frame's index in it.
    /// Returns `None` if its scene is too short to fill them.
    pub fn around(
        &mut self,
        window: &NearbyFrames,
        demodulator: &Demodulator,
        scratch: &mut Scratch,
    ) -> Option<[(&Separated, usize); 2]> {
        let current = window.current_frame().index as i64;
        let (pair, scene) = (current - current % 2, scene_around(window, demodulator));
        let lock = |frame: i64, field: usize| {
            let frame = &window.frames[(frame - window.frames[0].index as i64) as usize];
            demodulator.lock(frame, field).expect("every field of a scene has a burst")
        };
        let geometry = self.shared.networks.geometry();
        let filling = |start: i64| {
            let [a, b, c, d] = [0, 1, 2, 3].map(|n| geometry.frame_in_place_of(start + n, &scene));
            Some([a?, b?, c?, d?])
        };
        // The later layer comes first, because another thread is probably computing the earlier.
        let starts = [pair, pair - 2];
        let fillings = [filling(starts[0])?, filling(starts[1])?];
        self.held = fillings.map(|frames| self.shared.layer(frames));
        Some([0, 1].map(|which| {
            let separated = self.held[which].get_or_init(|| {
                let fields = fillings[which].map(|frame| [lock(frame, 0), lock(frame, 1)]);
                let mut separated = self.shared.spare.take(Separated::default);
                separated.fill(&self.shared.networks, fields.as_flattened(), scratch);
                separated
            });
            (&**separated, (current - starts[which]) as usize)
        }))
    }
}
