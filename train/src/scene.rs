//! Makes short moving scenes from still pictures.

use std::f64::consts::PI;

use tbcforge::unstable::{Colour, Picture, Random, Size};
use tbcforge_verify::{Backdrop, View};

use crate::chance::Chance;
use crate::drawing;

/// Everything that scenes are made from.
pub struct Material {
    photographs: Vec<Backdrop>,
    drawings: Vec<Backdrop>,
    lettering: Vec<Backdrop>,
    blobs: Vec<Backdrop>,
}

/// A backdrop, and a camera that moves steadily over it. Time is counted in fields.
struct Camera<'a> {
    backdrop: &'a Backdrop,
    start: View,
    speed: [f64; 2],
    zoom_speed: f64,
    /// If it jumps to and fro instead, the fields from each jump to the next.
    jump_fields: Option<f64>,
}

/// A camera's pictures, with their colours changed so that a few photographs give many.
struct Layer<'a> {
    camera: Camera<'a>,
    contrast: f32,
    offset: Colour,
    /// The cosine and sine of the change of hue, times the change of saturation.
    tint: [f32; 2],
}

/// A background, and perhaps a foreground that shows through a stencil.
struct Shot<'a> {
    background: Layer<'a>,
    foreground: Option<(Layer<'a>, Camera<'a>)>,
}

impl Material {
    pub fn new(photographs: Vec<Backdrop>, random: &mut Random) -> Self {
        Self {
            photographs,
            drawings: (0..40)
                .map(|index| match index % 10 {
                    0 => drawing::bars(random),
                    1 | 2 => drawing::ripples(random),
                    kind => drawing::shapes(random, kind == 3),
                })
                .collect(),
            lettering: (0..8).map(|_| drawing::lettering(random)).collect(),
            blobs: (0..4).map(|_| drawing::blobs(random)).collect(),
        }
    }

    /// Makes `frames` frames, top field first.
    pub fn scene(&self, random: &mut Random, size: Size, frames: usize) -> Vec<Picture> {
        // Video, film at 2:2 and at 3:2, and animation that is drawn on every other frame.
        let fields_per_picture = random.choose(&[1.0, 1.0, 1.0, 1.0, 2.0, 2.0, 2.0, 2.0, 2.5, 4.0]);
        let delay =
            if fields_per_picture == 2.0 && random.chance(0.9) { 0 } else { random.below(5) };
        let shots = [(); 2].map(|()| self.shot(random, size));
        let has_cut = random.chance(0.12);
        let cut = if has_cut { random.unit() * 2.0 * frames as f64 } else { f64::INFINITY };
        let dissolve = if random.chance(0.2) { 20.0 } else { 1e-6 };
        let mut views: Vec<(f64, Backdrop)> = Vec::new();
        for field in 0..2 * frames {
            let time = ((field + delay) as f64 / fields_per_picture).floor() * fields_per_picture;
            let later_share = ((time - cut) / dissolve + 0.5).clamp(0.0, 1.0) as f32;
            let view = match views.last() {
                Some((last_time, view)) if *last_time == time => view.clone(),
                _ if later_share == 0.0 => shots[0].at(time, size),
                _ => blend(shots[0].at(time, size), &shots[1].at(time, size), |_| later_share),
            };
            views.push((time, view));
        }
        views.chunks(2).map(|pair| Backdrop::interlace([&pair[0].1, &pair[1].1])).collect()
    }

    fn shot(&self, random: &mut Random, size: Size) -> Shot<'_> {
        let background = self.layer(random, size);
        let mut foreground = self.layer(random, size);
        let kind = random.unit();
        let is_lettering = kind < 0.08;
        if is_lettering {
            (foreground.contrast, foreground.tint) = (0.0, [0.0; 2]);
            foreground.offset = drawing::any_colour(random);
        }
        let stencils = if is_lettering { &self.lettering } else { &self.blobs };
        let stencil = Camera::new(&stencils[random.below(stencils.len())], random, size);
        // Captions and slides change without a cut that the decoder could find.
        foreground.camera.jump_fields =
            random.chance(0.15).then(|| random.choose(&[2.0, 2.0, 4.0]));
        // The stencil moves with what shows through it.
        let Camera { speed, zoom_speed, jump_fields, .. } = foreground.camera;
        let stencil = Camera { speed, zoom_speed, jump_fields, ..stencil };
        Shot { background, foreground: (kind < 0.3).then_some((foreground, stencil)) }
    }

    fn layer(&self, random: &mut Random, size: Size) -> Layer<'_> {
        let is_drawn = random.chance(0.16);
        let backdrops = if is_drawn { &self.drawings } else { &self.photographs };
        let camera = Camera::new(&backdrops[random.below(backdrops.len())], random, size);
        let saturation = if random.chance(0.04) {
            0.0
        } else if is_drawn {
            1.0
        } else {
            random.scale_between(0.6, 1.8)
        };
        let (sin, cos) = random.within(PI).sin_cos();
        let tint = [cos, sin].map(|part| (part * saturation) as f32);
        Layer { camera, contrast: 1.0, offset: Colour::BLACK, tint }
    }
}

impl<'a> Camera<'a> {
    fn new(backdrop: &'a Backdrop, random: &mut Random, size: Size) -> Self {
        let spacing = random.scale_between(0.7, 1.6).min(backdrop.spacing_to_cover(size));
        // A signal's samples are closer together than its lines.
        let spacing = [spacing * random.between(0.8, 1.0), spacing];
        let sides = [(backdrop.size.width, size.width), (backdrop.size.height, size.height)];
        let centre = [0, 1].map(|axis| {
            let room = sides[axis].0 as f64 - sides[axis].1 as f64 * spacing[axis];
            backdrop.centre()[axis] + random.within(room / 2.0)
        });
        let spacing = spacing.map(|spacing| spacing * random.choose(&[1.0, -1.0]));
        // The greatest speed, in pixels for each field.
        let limit = random.choose(&[0.0, 0.0, 0.0, 0.3, 1.0, 2.0, 2.0, 4.0, 4.0, 4.0, 8.0, 16.0]);
        let speed = [random.within(limit), random.within(limit / 2.0)];
        let zoom_speed = random.choose(&[0.0, 1.0]) * random.within(limit.min(2.0) * 0.003);
        Self { backdrop, start: View { centre, spacing }, speed, zoom_speed, jump_fields: None }
    }

    fn at(&self, time: f64, size: Size) -> Backdrop {
        /// The furthest that a jump goes, in pixels.
        const JUMP: f64 = 60.0;
        let View { centre, spacing } = self.start;
        let (moved, zoom) = match self.jump_fields {
            Some(fields) => {
                let mut random = Random::keyed(&[centre[0].to_bits(), (time / fields) as u64]);
                ([(); 2].map(|()| random.within(JUMP)), 1.0)
            }
            None => (self.speed.map(|speed| speed * time), 1.0 + self.zoom_speed * time),
        };
        let view = View {
            centre: [0, 1].map(|axis| centre[axis] + moved[axis] * spacing[axis]),
            spacing: spacing.map(|spacing| spacing * zoom),
        };
        self.backdrop.view(view, size)
    }
}

impl Layer<'_> {
    fn at(&self, time: f64, size: Size) -> Backdrop {
        let mut view = self.camera.at(time, size);
        let ([y, u, v], [cos, sin], offset) = (&mut view.planes, self.tint, self.offset);
        for ((y, u), v) in y.iter_mut().zip(u).zip(v) {
            *y = *y * self.contrast + offset.y as f32;
            (*u, *v) =
                (*u * cos - *v * sin + offset.u as f32, *u * sin + *v * cos + offset.v as f32);
        }
        view
    }
}

impl Shot<'_> {
    fn at(&self, time: f64, size: Size) -> Backdrop {
        let background = self.background.at(time, size);
        let Some((layer, stencil)) = &self.foreground else { return background };
        let stencil = stencil.at(time, size);
        blend(background, &layer.at(time, size), |pixel| stencil.planes[0][pixel].clamp(0.0, 1.0))
    }
}

fn blend(mut under: Backdrop, over: &Backdrop, share: impl Fn(usize) -> f32) -> Backdrop {
    for (under, over) in under.planes.iter_mut().zip(&over.planes) {
        for (pixel, (under, over)) in under.iter_mut().zip(over).enumerate() {
            *under += share(pixel) * (over - *under);
        }
    }
    under
}
