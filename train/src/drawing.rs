//! Draws what photographs lack: cartoons, lettering and test charts.

use std::f64::consts::{PI, TAU};

use tbcforge::unstable::{Colour, Random, Size};
use tbcforge_verify::Backdrop;

use crate::chance::Chance;

const SIZE: Size = Size::new(640, 480);

type Point = [f64; 2];

pub fn any_colour(random: &mut Random) -> Colour {
    let is_pure = random.chance(0.25);
    let rgb =
        [(); 3].map(|()| if is_pure { random.choose(&[0.0, 0.75, 1.0]) } else { random.unit() });
    let colour = Colour::from_rgb(rgb);
    colour.mix(Colour::grey(colour.y), random.choose(&[0.0, 0.0, 0.5, 0.8, 1.0]))
}

/// Paints the pixels within `reach` of `centre`. `ink` is given a pixel's offset from the centre,
/// and returns how far outside the shape it is, and its colour.
fn paint(canvas: &mut Backdrop, centre: Point, reach: f64, ink: impl Fn(Point) -> (f64, Colour)) {
    /// The width of an edge, in pixels. It stands in for a camera's blur.
    const EDGE: f64 = 1.3;
    let span = |centre: f64, length: usize| {
        (centre - reach - EDGE) as usize..((centre + reach + 2.0 * EDGE) as usize).min(length)
    };
    for y in span(centre[1], SIZE.height) {
        for x in span(centre[0], SIZE.width) {
            let (outside, colour) = ink([x as f64 - centre[0], y as f64 - centre[1]]);
            let cover = (0.5 - outside / EDGE).clamp(0.0, 1.0) as f32;
            for (plane, level) in canvas.planes.iter_mut().zip([colour.y, colour.u, colour.v]) {
                let pixel = &mut plane[y * SIZE.width + x];
                *pixel += cover * (level as f32 - *pixel);
            }
        }
    }
}

fn any_point(random: &mut Random) -> Point {
    [SIZE.width, SIZE.height].map(|side| random.unit() * side as f64)
}

/// Flat and shaded shapes, with or without outlines. A chart's shapes also have fine gratings.
pub fn shapes(random: &mut Random, is_chart: bool) -> Backdrop {
    let background = any_colour(random);
    let mut canvas = Backdrop::from_fn(SIZE, |_, _| background);
    let outline = if random.chance(0.5) { random.between(1.0, 3.0) } else { 0.0 };
    for index in 0..if is_chart { 40 } else { 160 } {
        let largest = 200.0 / (1.0 + f64::from(index) / 25.0);
        let radii = [(); 2].map(|()| random.scale_between(largest / 8.0, largest));
        let (sin, cos) = if random.chance(0.3) { (0.0, 1.0) } else { random.within(PI).sin_cos() };
        let (is_round, mut colours) = (random.chance(0.5), [any_colour(random); 2]);
        // In cycles for each pixel: a slow wave shades the shape, and a fast one is a grating.
        let mut frequency = [(); 2].map(|()| random.within(0.004));
        let mut sweep = 0.0;
        if is_chart {
            colours[1] = colours[0] + Colour::grey(random.unit() - colours[0].y);
            frequency = [random.within(0.35), random.within(0.4)];
            sweep = random.choose(&[0.0, 1.0]) * random.within(0.002);
        } else if random.chance(0.3) {
            colours[1] = any_colour(random);
        }
        paint(&mut canvas, any_point(random), radii[0].hypot(radii[1]), |[x, y]| {
            let (along, across) = (x * cos + y * sin, y * cos - x * sin);
            let outside = if is_round {
                let radius = (along / radii[0]).hypot(across / radii[1]);
                let slope = (along / radii[0].powi(2)).hypot(across / radii[1].powi(2));
                (radius - 1.0) * radius.max(1e-6) / slope.max(1e-9)
            } else {
                (along.abs() - radii[0]).max(across.abs() - radii[1])
            };
            let cycles = x * frequency[0] + y * frequency[1] + sweep * (x * x + y * y);
            let fill = colours[0].mix(colours[1], 0.5 + 0.5 * (TAU * cycles).sin());
            let ink = (outside + outline + 0.5).clamp(0.0, outline.min(1.0));
            (outside, fill.mix(Colour::BLACK, ink))
        });
    }
    canvas
}

/// Upright bars of flat colour.
pub fn bars(random: &mut Random) -> Backdrop {
    let mut canvas = Backdrop::from_fn(SIZE, |_, _| Colour::BLACK);
    let mut left = 0.0;
    while left < SIZE.width as f64 {
        let (colour, centre) = (any_colour(random), [left, 0.0]);
        paint(&mut canvas, centre, SIZE.height as f64, |[x, _]| (-x, colour));
        left += random.between(20.0, 90.0);
    }
    canvas
}

/// Grey ripples that spread from a few points, and so have every frequency and direction.
pub fn ripples(random: &mut Random) -> Backdrop {
    let mut canvas = Backdrop::from_fn(SIZE, |_, _| Colour::BLACK);
    for radius in [800.0, 300.0, 200.0, 120.0] {
        let (contrast, sweep) = (random.between(0.15, 0.5), random.between(0.15, 0.3) / radius);
        paint(&mut canvas, any_point(random), radius, |[x, y]| {
            let cycles = sweep * (x * x + y * y);
            (x.hypot(y) - radius, Colour::grey(0.5 + contrast * (TAU * cycles).cos()))
        });
    }
    canvas
}

/// White lines of made-up letters on black, to be used as a stencil.
pub fn lettering(random: &mut Random) -> Backdrop {
    let mut canvas = Backdrop::from_fn(SIZE, |_, _| Colour::BLACK);
    let height = random.scale_between(9.0, 36.0);
    let half_stroke = height * random.between(0.05, 0.12);
    let [columns, rows] =
        [SIZE.width as f64 / 0.85, SIZE.height as f64 / 1.8].map(|side| (side / height) as usize);
    for letter in 0..columns * rows {
        let centre = [0.85 * (letter % columns) as f64, 1.8 * (letter / columns) as f64]
            .map(|at| (at + 0.5) * height);
        for _ in 0..random.choose(&[0, 2, 3, 3, 4, 4]) {
            let mut corner =
                || [0.28, 0.5].map(|half| half * height * random.choose(&[-1.0, 0.0, 1.0]));
            let (from, to) = (corner(), corner());
            let step = [to[0] - from[0], to[1] - from[1]];
            paint(&mut canvas, centre, 0.7 * height, |[x, y]| {
                let (x, y) = (x - from[0], y - from[1]);
                let length = (step[0].powi(2) + step[1].powi(2)).max(1e-9);
                let along = ((x * step[0] + y * step[1]) / length).clamp(0.0, 1.0);
                ((x - along * step[0]).hypot(y - along * step[1]) - half_stroke, Colour::WHITE)
            });
        }
    }
    canvas
}

/// White blobs on black, to be used as a stencil for things in the foreground.
pub fn blobs(random: &mut Random) -> Backdrop {
    let mut canvas = Backdrop::from_fn(SIZE, |_, _| Colour::BLACK);
    for _ in 0..50 {
        let radius = random.scale_between(8.0, 70.0);
        paint(&mut canvas, any_point(random), radius, |[x, y]| {
            (x.hypot(y) - radius, Colour::WHITE)
        });
    }
    canvas
}
