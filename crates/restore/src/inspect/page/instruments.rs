//! A raster monitor, a waveform monitor, a vectorscope and a spectrum analyser, on one frame.

use super::data_url;
use super::plot::Plot;
use tbcforge_capture::examine::picture_spectrum_db;
use tbcforge_capture::measure::{BurstLock, LineMeasure, Waveform};
use tbcforge_capture::tbc::CaptureMetadata;
use tbcforge_core::picture::{Colour, Pattern, Picture, Size, grey_png};
use tbcforge_core::standard::{Levels, Line, System};

pub struct Instruments<'a> {
    capture: &'a CaptureMetadata,
    system: System,
    levels: Levels,
    /// Two fields of composite video.
    samples: &'a [u16],
}

impl<'a> Instruments<'a> {
    pub fn new(capture: &'a CaptureMetadata, levels: Levels, samples: &'a [u16]) -> Self {
        Self { capture, system: capture.system, levels, samples }
    }

    fn ire(&self, line: Line) -> impl Iterator<Item = f64> {
        self.samples[line.samples()].iter().map(|&code| self.levels.ire(code.into()))
    }

    /// A PNG in which the sync tip is black, so that blanking shows as grey.
    pub fn raster(&self) -> Vec<u8> {
        let pixels = Line::all(self.system)
            .flat_map(|line| self.ire(line))
            .map(|ire| ((ire + 45.0) * 1.6) as u8);
        grey_png(
            Size::new(self.system.field_width(), 2 * self.system.field_height()),
            pixels.collect(),
        )
    }

    pub fn waveform(&self, line: Line) -> String {
        let row = Waveform::new(self.samples, line.samples().start);
        let zero_h = LineMeasure::of(self.system, row).map_or(0.0, |measure| measure.zero_h);
        let mut plot = Plot::graph(-1.5..65.0, -55.0..140.0);
        for ire in (-40..=120).step_by(20) {
            plot.horizontal_line(
                if ire % 100 == 0 { "marked" } else { "" },
                ire.into(),
                &ire.to_string(),
            );
        }
        for us in (0..=60).step_by(10) {
            plot.vertical_line("", us.into(), &format!("{us} µs"));
        }
        // Interpolate between the samples, or the subcarrier's apparent amplitude would depend on
        // the phase at which it was sampled.
        let positions = (0..3 * self.system.field_width()).map(|third| third as f64 / 3.0);
        plot.line(
            "trace",
            positions.map(|x| {
                ((x - zero_h) / self.system.sample_rate_hz() * 1e6, self.levels.ire(row.at(x)))
            }),
        );
        plot.finish("The line's waveform")
    }

    /// Plots the decoded picture's colours and the bursts, with V as the vertical axis.
    pub fn vectorscope(&self, picture: &Picture) -> String {
        const RADIUS: f64 = 0.75;
        const SIDE: usize = 420;
        let mut hits = vec![0_u32; SIDE * SIDE];
        let pixels = (0..picture.size.height)
            .flat_map(|y| (0..picture.size.width).map(move |x| picture.colour(x, y)));
        for Colour { u, v, .. } in pixels.chain(self.bursts()) {
            let [x, y] = [u, -v].map(|axis| ((axis / RADIUS + 1.0) / 2.0 * SIDE as f64) as usize);
            // Draw each point as 2 × 2 pixels, because a flat colour would otherwise be a single
            // pixel.
            for (x, y) in [(x, y), (x + 1, y), (x, y + 1), (x + 1, y + 1)] {
                hits[y.min(SIDE - 1) * SIDE + x.min(SIDE - 1)] += 1;
            }
        }
        let glow = hits.iter().map(|&hits| (36.0 * f64::from(hits).ln_1p()) as u8).collect();
        let mut plot = Plot::square(RADIUS);
        plot.backdrop(&data_url(&grey_png(Size::new(SIDE, SIDE), glow)));
        plot.circle(0.7);
        plot.line("", [(-0.7, 0.0), (0.7, 0.0)]);
        plot.line("", [(0.0, -0.7), (0.0, 0.7)]);
        plot.label((0.7, 0.0), (14.0, 0.0), "U");
        plot.label((0.0, 0.7), (10.0, 10.0), "V");
        for (name, colour) in
            Pattern::named_colours().filter(|(_, colour)| colour.amplitude() > 0.1)
        {
            plot.target((0.75 * colour.u, 0.75 * colour.v), 16.0);
            plot.target((colour.u, colour.v), 8.0);
            plot.label(
                (colour.u, colour.v),
                (0.0, if colour.v.abs() > 0.3 { 14.0 } else { -14.0 }),
                name,
            );
        }
        plot.finish("The picture's colours")
    }

    fn bursts(&self) -> Vec<Colour> {
        let lock = BurstLock::new(
            self.system,
            &self.capture.burst,
            self.levels.blanking_to_white() / 100.0,
        );
        let middle = (self.capture.burst.start + self.capture.burst.end) as f64 / 2.0;
        let rows = (24..self.system.field_height() - 5)
            .zip(lock.field(self.samples).unwrap_or_default().into_iter().skip(24));
        let burst = |(row, lock): (usize, tbcforge_capture::measure::LineLock)| {
            let (peak, phase_deg) = Waveform::new(self.samples, row * self.system.field_width())
                .subcarrier(middle - 8.0..middle + 8.0);
            Colour::from_polar(
                0.0,
                peak / self.levels.black_to_white(),
                phase_deg - lock.phase_rad.to_degrees(),
            )
        };
        rows.map(burst).collect()
    }

    pub fn spectrum(&self) -> String {
        let (length, spectrum) = (
            self.capture.active.len(),
            picture_spectrum_db(self.capture, self.levels, self.samples),
        );
        let rate_mhz = self.system.sample_rate_hz() / 1e6;
        let mut plot = Plot::graph(0.0..rate_mhz / 2.0, -100.0..10.0);
        for db in (-100..=0).step_by(20) {
            plot.horizontal_line("", db.into(), &db.to_string());
        }
        for megahertz in (0..(rate_mhz / 2.0) as u8 + 1).step_by(2) {
            plot.vertical_line("", megahertz.into(), &format!("{megahertz} MHz"));
        }
        plot.vertical_line("marked", rate_mhz / 4.0, "");
        plot.line(
            "trace",
            (0..)
                .zip(spectrum)
                .map(|(bin, db)| (f64::from(bin) * rate_mhz / length as f64, db.into())),
        );
        plot.finish("The spectrum")
    }
}
