//! The Transform decoders. `verify/` scores their pictures; these tests cover how they behave.

use tbcforge::tbc::System;
use tbcforge::unstable::{Canvas, Cpu, Pattern, Picture, PixelFormat, Region, bar_errors};

use crate::common::{Folder, words};
use crate::decode::{decoded_size, frames, frames_of, lowest_psnr_db};
use crate::{folder_with, printed};

const DECODERS: [&str; 2] = ["transform2d", "transform3d"];

#[test]
fn bars_are_right_in_every_system_and_layout_composite_or_not() {
    for system in System::LABELS {
        let canvas = Canvas::new(system, false);
        for flags in ["", "--layout sc-locked", "--yc vhs-decode", "--snr 36 --jitter 10"] {
            let folder = folder_with(&format!("--system {system} --frames 4 {flags}"));
            for decoder in DECODERS {
                let decoded = frames_of(
                    decoded_size(system),
                    &folder,
                    &format!("x.tbc -f {decoder} -s 2 -l 1"),
                );
                let error = bar_errors(&canvas, &Pattern::Bars75.picture(&canvas, 0), &decoded);
                let worst = [error.luma_percent, error.hue_deg, error.saturation_percent];
                assert!(
                    worst.iter().all(|error| error.abs() < 1.0),
                    "{system} {flags} {decoder}: {error:?}"
                );
            }
        }
    }
}

#[test]
fn a_flat_colour_shows_no_tiles() {
    for system in System::LABELS {
        let folder = folder_with(&format!("--system {system} --frames 4"));
        let canvas = Canvas::new(system, false);
        for decoder in DECODERS {
            let picture =
                frames_of(decoded_size(system), &folder, &format!("x.tbc -f {decoder} -l 1"))
                    .remove(0);
            for bar in 0..8 {
                let column = |part: f64| canvas.column_at((f64::from(bar) + part) / 8.0) as usize;
                let inside = Region { columns: column(0.35)..column(0.65), rows: 100..164 };
                for plane in 0..3 {
                    let codes = || inside.pixels().map(|(x, y)| picture.pixel(x, y)[plane]);
                    let spread = codes().max().unwrap() - codes().min().unwrap();
                    // That is one step of an 8-bit picture.
                    assert!(spread < 256, "{system} {decoder}: bar {bar}, plane {plane}: {spread}");
                }
            }
        }
    }
}

#[test]
fn a_frame_is_the_same_from_any_start_on_any_threads() {
    let folder = folder_with("--system ntsc --pattern motion --frames 11 --snr 40 --skips 7");
    let all = frames(&folder, "x.tbc -f transform3d -t 1");
    for (start, length, threads) in [(1, 10, 4), (2, 4, 2), (5, 1, 3), (8, 3, 1), (10, 1, 1)] {
        let part =
            frames(&folder, &format!("x.tbc -f transform3d -s {start} -l {length} -t {threads}"));
        assert!(part == all[start - 1..][..length], "from frame {start}");
    }
    let arguments = "decode - --input-metadata x.tbc.db -f transform3d -s 4 -p yuv -o -";
    let output = folder.pipe(arguments, folder.read("x.tbc")).success().get_output().clone();
    assert!(output.stdout == all[3..].iter().flat_map(Picture::to_le_bytes).collect::<Vec<_>>());
}

#[test]
fn every_cpu_gives_nearly_the_same_picture() {
    let folder = folder_with("--system ntsc --pattern zoneplate --frames 2 --snr 40");
    let best = frames(&folder, "x.tbc -f transform3d -l 1");
    for cpu in Cpu::available() {
        let mut command = folder.command("decode x.tbc -f transform3d -l 1 -p yuv -o -");
        let samples = words(&command.env("TBCFORGE_CPU", cpu.name()).output().unwrap().stdout);
        let picture = Picture { size: best[0].size, format: PixelFormat::Yuv, samples };
        assert!(lowest_psnr_db(&best, &[picture]) > 90.0, "{}", cpu.name());
    }
}

/// Makes `still.png`, colour bars with a fine texture that only a 3D decoder can separate.
fn folder_with_fine_still(system: System) -> Folder {
    let folder =
        folder_with(&format!("--system {system} --frames 1 --yc orc --snr 26 --chroma-snr 90"));
    folder.run("decode x.tbc -o still.png").success();
    folder
}

#[test]
fn no_frame_near_a_break_or_an_end_is_worse_than_in_2d() {
    for system in System::LABELS {
        let folder = folder_with_fine_still(system);
        let generate = |flags: &str| {
            folder
                .run(&format!("generate --system {system} -i still.png --frames 12 {flags}"))
                .success()
        };
        let decode = |arguments: &str| frames_of(decoded_size(system), &folder, arguments);
        generate("--yc vhs-decode -o apart.tbc");
        generate("--skips 4 --phase-jumps 6 -o broken.tbc");
        let truth = decode("apart.tbc -l 1");
        let [flat, deep] = DECODERS.map(|decoder| decode(&format!("broken.tbc -f {decoder}")));
        for (index, (flat, deep)) in flat.chunks(1).zip(deep.chunks(1)).enumerate() {
            // Frame 4 is alone between the two breaks.
            if index == 4 {
                assert!(flat == deep, "{system}");
            } else {
                let [flat_db, deep_db] =
                    [flat, deep].map(|decoded| lowest_psnr_db(&truth, decoded));
                assert!(
                    deep_db > flat_db,
                    "{system} frame {index}: {deep_db:.1} dB, and {flat_db:.1} in 2D"
                );
            }
        }
    }
}

#[test]
fn one_frame_is_decoded_in_2d() {
    let folder = folder_with("--pattern motion --frames 1");
    let [flat, deep] =
        DECODERS.map(|decoder| printed(&folder, &format!("decode x.tbc -f {decoder} -o -")));
    assert!(flat == deep);
}

#[test]
fn nothing_shows_through_a_cut() {
    let folder = folder_with("--system ntsc --frames 4");
    let project = "system: ntsc\nsections:\n  - {pattern: bars75, frames: 4}\n  - {pattern: zoneplate, frames: 4}\n";
    folder.write("cut.yaml", format!("version: 1\n{project}"));
    folder.run("generate cut.yaml -o cut.tbc").success();
    assert!(
        frames(&folder, "cut.tbc -f transform3d -l 4") == frames(&folder, "x.tbc -f transform3d")
    );
}
