//! A drawn picture with the statistics of a photograph. It is the "dead leaves" model (Lee, Mumford
//! and Huang, 2001): discs of every size, each hiding those that fell before it.
//!
//! The Transform decoders are never trained on it.

use tbcforge::unstable::{Colour, Random, Size};

use crate::{Backdrop, View};

pub fn dead_leaves(size: Size, seed: u64) -> Backdrop {
    /// The leaves are drawn this many times too large and then reduced, to smooth their edges.
    const OVERSIZE: usize = 2;
    const LEAVES: usize = 200_000;
    const RADII: [f64; 2] = [3.0, 200.0];
    let mut random = Random::keyed(&[seed]);
    let (width, height) = (OVERSIZE * size.width, OVERSIZE * size.height);
    let mut canvas = Backdrop::from_fn(Size::new(width, height), |_, _| Colour::grey(0.5));
    for _ in 0..LEAVES {
        // A density of 1/r³ makes the picture look the same at every scale.
        let [smallest, largest] = RADII.map(|radius| radius.powi(-2));
        let radius = 1.0 / (largest + random.unit() * (smallest - largest)).sqrt();
        let [x, y] = [width, height].map(|side| random.unit() * side as f64);
        // As in a photograph, colour changes more slowly than brightness, and is mostly pale.
        let brightness = 0.2 + 0.6 * random.unit();
        let hue_deg = 0.3 * (x + y) + 40.0 * random.unit();
        let saturation = brightness * (0.1 + 0.1 * random.unit().powi(2));
        let colour = Colour::from_polar(brightness, saturation, hue_deg);
        for row in (y - radius).ceil() as usize..height.min((y + radius).ceil() as usize) {
            let half = (radius.powi(2) - (row as f64 - y).powi(2)).max(0.0).sqrt();
            let columns = (x - half) as usize..width.min((x + half) as usize);
            for (plane, level) in canvas.planes.iter_mut().zip([colour.y, colour.u, colour.v]) {
                plane[row * width..][columns.clone()].fill(level as f32);
            }
        }
    }
    canvas.view(View { centre: canvas.centre(), spacing: [OVERSIZE as f64; 2] }, size)
}
