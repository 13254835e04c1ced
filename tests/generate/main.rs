//! `tbcforge generate` as a user sees it.

mod audio;
mod captions;
#[path = "../common/mod.rs"]
mod common;
mod data_lines;
mod digital_audio;
mod faults;
mod ffmpeg;
mod outputs;
mod pictures;
mod presets;
mod project_file;
mod replacing;
mod rf;
mod stills;
mod wav_forms;
mod y4m_frames;

use common::{Folder, words};
use tbcforge::tbc::System;
use tbcforge::unstable::{Canvas, Colour, Levels, Line, LineMeasure, Waveform};

fn folder() -> Folder {
    Folder::new(env!("CARGO_BIN_EXE_tbcforge"))
}

/// The fields that `tbcforge vbi --json` finds after generating with `flags`.
fn read_fields(folder: &Folder, flags: &str) -> Vec<serde_json::Value> {
    folder.run(&format!("generate {flags} -o x.tbc")).success();
    vbi_fields(folder, "")
}

fn vbi_fields(folder: &Folder, flags: &str) -> Vec<serde_json::Value> {
    let run = folder.run(&format!("vbi x.tbc --json {flags}")).success();
    let printed = run.get_output().stdout.clone();
    serde_json::from_slice::<serde_json::Value>(&printed).unwrap()["fields"]
        .as_array()
        .unwrap()
        .clone()
}

/// A generated file, read as the picture that it holds.
struct Screen {
    system: System,
    samples: Vec<u16>,
}

impl Screen {
    /// Generates with `flags`, which must not name the system or the output.
    fn of(folder: &Folder, system: System, flags: &str) -> Self {
        folder.run(&format!("generate --system {system} {flags} -o screen.tbc")).success();
        Self { system, samples: words(&folder.read("screen.tbc")) }
    }

    fn frames(&self) -> usize {
        self.samples.len() / (2 * self.system.field_samples())
    }

    /// Measures the colour at a fraction `across` of a picture row's width. The hue would be right
    /// only on lines where PAL's V is not inverted, so tests compare luma and chroma amplitude.
    fn at(&self, frame: usize, across: f64, row: usize) -> Colour {
        let (top, levels) =
            if self.system == System::Pal { (44, Levels::PAL) } else { (39, Levels::NTSC) };
        let line = Line::from_row(self.system, (top + row) % 2, (top + row) / 2);
        let waveform = Waveform::new(
            &self.samples,
            frame * 2 * self.system.field_samples() + line.samples().start,
        );
        let t_s =
            self.system.active_line_s()[0] + across * Canvas::new(self.system, false).width_s();
        let x = LineMeasure::of(self.system, waveform).unwrap().position(self.system, t_s);
        let y =
            (waveform.mean(x - 4.0..x + 4.0) - f64::from(levels.black)) / levels.black_to_white();
        Colour::from_polar(
            y,
            waveform.subcarrier(x - 4.0..x + 4.0).0 / levels.black_to_white(),
            0.0,
        )
    }

    #[track_caller]
    fn assert_shows(&self, frame: usize, across: f64, row: usize, wanted: Colour) {
        let found = self.at(frame, across, row);
        let is_near = (found.y - wanted.y).abs() < 0.008
            && (found.amplitude() - wanted.amplitude()).abs() < 0.008;
        assert!(is_near, "frame {frame}, {across} across row {row}: {found:?}, not {wanted:?}");
    }
}

/// A Y4M file whose sample in `plane` on `row` of `frame` is `code(frame, plane, row)`.
fn y4m(
    tags: &str,
    [width, height]: [usize; 2],
    [across, down]: [usize; 2],
    frames: usize,
    code: impl Fn(usize, usize, usize) -> u16,
) -> Vec<u8> {
    let mut bytes = format!("YUV4MPEG2 W{width} H{height} {tags}\n").into_bytes();
    let sample_bytes = if tags.contains("p1") { 2 } else { 1 };
    for frame in 0..frames {
        bytes.extend(b"FRAME\n");
        for (plane, [across, down]) in
            [[1, 1], [across, down], [across, down]].into_iter().enumerate()
        {
            for row in 0..height.div_ceil(down) {
                bytes.extend(
                    code(frame, plane, row).to_le_bytes()[..sample_bytes]
                        .repeat(width.div_ceil(across)),
                );
            }
        }
    }
    bytes
}

/// A small 24 fps clip in which every frame, plane and row differs.
fn moving_film(frames: usize) -> Vec<u8> {
    y4m("F24:1 C444", [64, 48], [1, 1], frames, |frame, plane, row| {
        (60 + 9 * frame + 30 * plane + row) as u16
    })
}
