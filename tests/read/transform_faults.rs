//! The Transform decoders on the faults of real discs and tapes. `verify/` sweeps over those that
//! can be generated.

use tbcforge::tbc::System;
use tbcforge::unstable::{Picture, Random, Region, mean_colour};

use crate::common::{Folder, words};
use crate::decode::{decoded_size, frames_of, lowest_psnr_db};
use crate::folder_with;

const DECODERS: [&str; 2] = ["transform2d", "transform3d"];

fn frame(system: System, folder: &Folder, arguments: &str) -> Picture {
    frames_of(decoded_size(system), folder, &format!("{arguments} -l 1")).remove(0)
}

fn write_words(folder: &Folder, name: &str, words: impl Iterator<Item = u16>) {
    folder.write(name, words.flat_map(u16::to_le_bytes).collect::<Vec<_>>());
}

/// The largest RMS variation of any plane of a flat picture, in 8-bit steps.
fn roughness(picture: &Picture) -> f64 {
    let region = Region { columns: 60..picture.size.width - 60, rows: 40..440 };
    let mean = mean_colour(picture, &region).pixel(picture.format);
    let power = |plane: usize| {
        let errors = region.pixels().map(|(x, y)| picture.pixel(x, y)[plane].abs_diff(mean[plane]));
        errors.map(|error| f64::from(error).powi(2)).sum::<f64>() / region.pixels().count() as f64
    };
    (0..3).map(power).fold(0.0, f64::max).sqrt() / 256.0
}

#[test]
fn jitter_leaves_a_flat_colour_flat() {
    for system in System::LABELS {
        for (signal, flags) in [
            ("--jitter 20", ""),
            ("--jitter 20 --yc vhs-decode", ""),
            ("--jitter 45 --layout sc-locked", ""),
            ("--jitter 5", "--hue-reference samples"),
        ] {
            let folder =
                folder_with(&format!("--system {system} --pattern 75%,0%,0% --frames 4 {signal}"));
            for decoder in DECODERS {
                let found =
                    roughness(&frame(system, &folder, &format!("x.tbc -f {decoder} {flags}")));
                // A hue that is taken from the samples moves with each field's mean error of timing.
                let bound = if flags.is_empty() { 0.4 } else { 1.5 };
                assert!(found < bound, "{system} {signal} {decoder}: {found}");
            }
        }
    }
}

#[test]
fn so_does_jitter_that_runs_from_one_burst_to_the_next() {
    /// The middle of the burst, and the largest error in samples, which is 18°.
    const BURST: usize = 105;
    const MOST: f64 = 0.2;
    for system in [System::Pal, System::Ntsc] {
        let folder = folder_with(&format!("--system {system} --pattern 75%,0%,0% --frames 4"));
        let (clean, width) = (words(&folder.read("x.tbc")), system.field_width());
        let mut random = Random::keyed(&[1]);
        let errors: Vec<_> =
            (0..clean.len() / width + 2).map(|_| MOST * (2.0 * random.unit() - 1.0)).collect();
        let moved = (0..clean.len()).map(|at| {
            let (row, along) = ((at + width - BURST) / width, (at + width - BURST) % width);
            let error = errors[row] + (errors[row + 1] - errors[row]) * along as f64 / width as f64;
            // This moves the subcarrier exactly, and leaves a flat luma as it is.
            let (sin, cos) = (std::f64::consts::FRAC_PI_2 * error).sin_cos();
            let [before, own, after] = [at.saturating_sub(1), at, (at + 1).min(clean.len() - 1)]
                .map(|at| f64::from(clean[at]));
            (cos * own + (1.0 - cos) * (before + after) / 2.0 + sin * (after - before) / 2.0)
                .round() as u16
        });
        write_words(&folder, "x.tbc", moved);
        for decoder in DECODERS {
            let found = roughness(&frame(system, &folder, &format!("x.tbc -f {decoder}")));
            assert!(found < 0.6, "{system} {decoder}: {found}");
        }
    }
}

/// The most that the colour alternates from line to line in any column of a field, in 8-bit steps.
fn stripes(picture: &Picture) -> f64 {
    let column = |x: usize| {
        let [cb, cr] = [1, 2].map(|plane| {
            let code = |row: usize| f64::from(picture.pixel(x, 40 + 2 * row)[plane]);
            (0..80).map(|pair| code(2 * pair) - code(2 * pair + 1)).sum::<f64>() / 160.0
        });
        cb.hypot(cr) / 256.0
    };
    (60..picture.size.width - 60).map(column).fold(0.0, f64::max)
}

#[test]
fn unequal_sidebands_make_no_stripes_in_pal() {
    for system in [System::Pal, System::PalM] {
        // An echo that is a quarter of a cycle out of phase strengthens one sideband, as a tape does.
        for (signal, delay, share, bound) in [
            ("--preset vhs", 13, 0.5, 1.0),
            // Edges as sharp as these, which no tape has, keep a fifth of their stripes of 15 steps.
            ("", 7, 0.3, 4.0),
        ] {
            let folder =
                folder_with(&format!("--system {system} --frames 4 --yc vhs-decode {signal}"));
            let clean = words(&folder.read("x_chroma.tbc"));
            let echoed = (0..clean.len()).map(|at| {
                let [own, echo] = [at, at.saturating_sub(delay)].map(|at| f64::from(clean[at]));
                (own + share * (echo - own)).round() as u16
            });
            write_words(&folder, "x_chroma.tbc", echoed);
            for decoder in DECODERS {
                let found = stripes(&frame(system, &folder, &format!("x.tbc -f {decoder}")));
                assert!(found < bound, "{system} {signal} {decoder}: {found}");
            }
        }
    }
}

#[test]
fn late_colour_is_moved_back_to_its_luma() {
    for system in [System::Pal, System::Ntsc] {
        for signal in ["", "--yc vhs-decode --chroma-bandwidth 0.4"] {
            let [aligned, late] = [0, 300].map(|ns| {
                let folder = folder_with(&format!(
                    "--system {system} --frames 4 {signal} --chroma-delay {ns}"
                ));
                frame(system, &folder, "x.tbc -f transform3d")
            });
            // This is where Cr, which rises from the green bar to the magenta one, is zero.
            let edge = |picture: &Picture| {
                let middle = picture.size.width / 2;
                (middle - 40..middle + 40).find(|x| picture.pixel(*x, 200)[2] > 0x8000).unwrap()
            };
            assert!(edge(&aligned).abs_diff(edge(&late)) <= 1, "{system} {signal}");
        }
    }
}

#[test]
fn a_chroma_file_by_itself_gives_the_colour_of_its_pair() {
    let folder = folder_with("--frames 4 --yc vhs-decode --snr 34 --jitter 20");
    folder.write("alone.tbc", folder.read("x_chroma.tbc"));
    let [pair, alone] = ["x.tbc", "alone.tbc --input-metadata x.tbc.db"]
        .map(|name| frame(System::Pal, &folder, &format!("{name} -f transform3d")));
    let luma = pair.size.pixels();
    let alone =
        Picture { samples: [&pair.samples[..luma], &alone.samples[luma..]].concat(), ..alone };
    assert!(lowest_psnr_db(&[pair], &[alone]) > 60.0);
}

#[test]
fn stills_and_short_shots_do_not_show_through_each_other() {
    for (system, frames) in [(System::Pal, 1), (System::Pal, 2), (System::Ntsc, 1)] {
        // The last three differ only in colour.
        let patterns =
            ["smpte", "zoneplate", "50%", "zoneplate", "30%,30%,30%", "50%,22%,18%", "10%,38%,42%"];
        let sections =
            patterns.map(|pattern| format!("  - {{pattern: '{pattern}', frames: {frames}}}\n"));
        let folder = folder_with("--frames 1");
        let name = system.to_string().to_lowercase();
        folder.write(
            "stills.yaml",
            format!("version: 1\nsystem: {name}\nsections:\n{}", sections.concat()),
        );
        folder.run("generate stills.yaml -o x.tbc").success();
        let [flat, deep] = DECODERS.map(|decoder| {
            frames_of(decoded_size(system), &folder, &format!("x.tbc -f {decoder}"))
        });
        assert!(flat == deep, "{system}, {frames} frames of each");
    }
}
