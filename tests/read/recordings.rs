//! Tapes that hold more than one kind of recording: colour and black and white, or PAL and SECAM.

use tbcforge::tbc::System;
use tbcforge::unstable::{Canvas, Pattern, Picture, PixelFormat, Random, Size, bar_errors};

use crate::common::{Folder, words};
use crate::decode::{decoded_size, frames_of};
use crate::folder_with;

fn is_grey(picture: &Picture) -> bool {
    picture.samples[picture.size.pixels()..].iter().all(|code| *code == PixelFormat::C_ZERO as u16)
}

/// What vhs-decode writes for a tape with no burst. It band-passes the noise, combs it, and sets
/// each line's gain to give the noise in the burst's place a burst's level.
fn amplified_noise(system: System, fields: usize) -> Vec<u8> {
    let (width, mut random) = (system.field_width(), Random::keyed(&[1]));
    let apart = width * if system.alternates_v() { 2 } else { 1 };
    let white: Vec<_> = (0..fields * system.field_samples() + 2 * apart + 14)
        .map(|_| random.unit() - 0.5)
        .collect();
    let band = |around: &[f64]| (0..8).map(|tap| around[2 * tap] * [1.0, -1.0][tap % 2]).sum();
    let noise: Vec<f64> = white.windows(15).map(band).collect();
    let combed: Vec<_> =
        noise.windows(2 * apart + 1).map(|x| 2.0 * x[apart] - x[0] - x[2 * apart]).collect();
    let line = |line: &[f64]| {
        let rms = (line[80..130].iter().map(|level| level * level).sum::<f64>() / 50.0).sqrt();
        Vec::from_iter(line.iter().map(|level| (32768.0 + 5000.0 * level / rms) as u16))
    };
    combed.chunks(width).flat_map(line).flat_map(u16::to_le_bytes).collect()
}

#[test]
fn a_black_and_white_recording_is_grey_between_colour_ones() {
    for system in System::LABELS {
        let folder = folder_with(&format!("--system {system} --yc vhs-decode --frames 3 --snr 30"));
        let (mut chroma, noise) = (folder.read("x_chroma.tbc"), amplified_noise(system, 2));
        chroma[noise.len()..][..noise.len()].copy_from_slice(&noise);
        folder.write("x_chroma.tbc", chroma);
        for flags in ["", "-f transform3d", "--saturation burst"] {
            let decoded = frames_of(decoded_size(system), &folder, &format!("x.tbc {flags}"));
            let greys: Vec<_> = decoded.iter().map(is_grey).collect();
            assert_eq!(greys, [false, true, false], "{system} {flags}");
        }
    }
}

#[test]
fn a_true_burst_keeps_its_colour_in_heavy_noise_or_jitter() {
    for system in System::LABELS {
        for flags in
            ["--snr 12", "--jitter 300 --snr 30", "--preset worn-vhs --jitter 130 --yc orc"]
        {
            let folder = folder_with(&format!("--system {system} --frames 1 {flags}"));
            assert!(
                !is_grey(&frames_of(decoded_size(system), &folder, "x.tbc")[0]),
                "{system} {flags}"
            );
        }
    }
}

/// Makes `x.tbc`: six frames of bars in the first system, and then four in the second.
fn folder_with_two_recordings([first, second]: [&str; 2], flags: &str) -> Folder {
    let folder = folder_with(&format!("--system {first} --frames 10 {flags}"));
    folder.run(&format!("generate --system {second} --frames 4 {flags} -o y.tbc")).success();
    for ending in [".tbc", "_chroma.tbc"] {
        let [whole, end] = ["x", "y"].map(|stem| format!("{stem}{ending}"));
        if folder.path(&end).exists() {
            let (bytes, end) = (folder.read(&whole), folder.read(&end));
            folder.write(&whole, [&bytes[..bytes.len() - end.len()], &end].concat());
        }
    }
    folder
}

#[test]
fn pal_and_secam_on_one_tape_are_both_in_colour() {
    let canvas = Canvas::new(System::Pal, false);
    for systems in [["pal", "secam"], ["secam", "pal"]] {
        for signal in ["", "--yc vhs-decode --snr 36"] {
            let folder = folder_with_two_recordings(systems, signal);
            for flags in ["", "-f transform3d", "-f pal2d --saturation burst"] {
                let decoded = frames_of(Size::PAL, &folder, &format!("x.tbc -s 6 -l 2 {flags}"));
                for (system, picture) in systems.iter().zip(decoded.chunks(1)) {
                    let error = bar_errors(&canvas, &Pattern::Bars75.picture(&canvas, 0), picture);
                    assert!(
                        error.hue_deg.abs() < 2.0 && error.saturation_percent.abs() < 3.0,
                        "{system} of {systems:?} {signal} {flags}: {error:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn the_size_of_pals_swing_does_not_turn_the_hue() {
    let (folder, canvas) = (folder_with("--frames 1 --yc orc"), Canvas::new(System::Pal, false));
    // A fifth of the bursts above and below, turned back to this line's axes, narrows the swing.
    let (clean, width) = (words(&folder.read("x.tbcc")), System::Pal.field_width());
    let mut chroma = clean.clone();
    for at in (width..clean.len() - 2 * width).filter(|at| (90..150).contains(&(at % width))) {
        let others = f64::from(clean[at - width - 1]) + f64::from(clean[at + width + 1]);
        chroma[at] = (0.8 * f64::from(clean[at]) + 0.1 * others) as u16;
    }
    folder.write("x.tbcc", chroma.into_iter().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    for decoder in ["pal2d", "transform2d"] {
        let decoded = frames_of(Size::PAL, &folder, &format!("x.tbcy -f {decoder}"));
        let error = bar_errors(&canvas, &Pattern::Bars75.picture(&canvas, 0), &decoded);
        assert!(error.hue_deg.abs() < 1.0, "{decoder}: {error:?}");
    }
}
