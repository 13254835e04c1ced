//! Clips that have been through LaserDisc RF and the real ld-decode.
//!
//! Each scene makes the trip twice, with and without its colour. The grey one is the true luma, and
//! the difference between the two is the true chroma.

use std::f64::consts::FRAC_PI_2;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context as _, Result, ensure};
use tbcforge::Project;
use tbcforge::tbc::{Reader, System};
use tbcforge::unstable::{
    BurstLock, Levels, Picture, PixelFormat, Random, Sampling, StandardOptions,
};
use tbcforge_verify::{Context, Limits, Toolbox};

use crate::clip::Clip;
use crate::mosaic::{FRAMES, Mosaic};
use crate::scene::Material;

/// The mosaics that make the trip. They take ld-decode a few minutes.
const MOSAICS: usize = 10;

/// The outer taps of a filter that roughly undoes the encoder's chroma low-pass filter.
const SHARPENING: f32 = 0.3;

pub fn generate(
    material: &Material,
    system: System,
    ld_decode: &Path,
    random: &mut Random,
) -> Result<Vec<Clip>> {
    let mosaics: Vec<_> = (0..MOSAICS).map(|_| Mosaic::new(material, system, random)).collect();
    let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
    let tools = Toolbox::from_environment()?;
    let limits = Limits { time: Duration::from_secs(1200), ..Limits::default() };
    let context = Context { limits, ..Context::new(&tools, folder.path()) };
    let frames = || mosaics.iter().flat_map(|mosaic| mosaic.frames.iter().cloned());
    let colour = round_trip(&context, system, ld_decode, "colour", frames())?;
    let grey = round_trip(&context, system, ld_decode, "grey", frames().map(without_colour))?;

    let capture = colour.capture();
    let (black, range) = (f32::from(capture.black), f32::from(capture.white - capture.black));
    let burst_lock = BurstLock::new(system, &capture.burst, f64::from(range) / 100.0);
    let signal = StandardOptions::new(system, Levels::usual(system), Sampling::LdDecode).signal();
    let mut clips = Vec::new();
    for (first_field, mosaic) in (0..).step_by(2 * FRAMES).zip(&mosaics) {
        let mut found = vec![Clip::default(); mosaic.corners.len()];
        for index in first_field..first_field + 2 * FRAMES as u64 {
            let (composite, luma) = (colour.field(index)?.samples, grey.field(index)?.samples);
            let locks = burst_lock.field(&composite).context("ld-decode's output has no burst")?;
            let chroma = |at: usize| (f32::from(composite[at]) - f32::from(luma[at])) / range;
            for (place, clip) in found.iter_mut().enumerate() {
                let rows = mosaic.rows_of(place, &signal);
                for (line, left) in rows.filter(|(line, _)| line.field() as u64 == index % 2) {
                    let start = line.row() * system.field_width() + left;
                    clip.push_row(
                        locks[line.row()].phase_rad + FRAC_PI_2 * (left % 4) as f64,
                        |part, x| {
                            let at = start + x;
                            match part {
                                0 => (f32::from(luma[at]) - black) / range,
                                1 => chroma(at),
                                _ => {
                                    chroma(at)
                                        + SHARPENING
                                            * (chroma(at - 2) + 2.0 * chroma(at) + chroma(at + 2))
                                }
                            }
                        },
                    );
                }
            }
        }
        clips.extend(found);
    }
    Ok(clips)
}

fn without_colour(mut picture: Picture) -> Picture {
    picture.samples[picture.size.pixels()..].fill(PixelFormat::C_ZERO as u16);
    picture
}

fn round_trip(
    context: &Context,
    system: System,
    ld_decode: &Path,
    stem: &str,
    frames: impl Iterator<Item = Picture>,
) -> Result<Reader> {
    let [source, rf] = ["source.yuv", "rf.s16"].map(|name| context.path(name));
    fs::write(&source, frames.flat_map(|frame| frame.to_le_bytes()).collect::<Vec<_>>())
        .with_context(|| format!("cannot write {}", source.display()))?;
    let system_name = system.to_string().to_lowercase();
    Project::new()
        .set("system", &system_name)?
        .set("rf", "laserdisc")?
        .set("input-format", "yuv444p16")?
        .set("input", &source.to_string_lossy())?
        .generate(&rf)?;
    context.run(Command::new(ld_decode).args([
        &format!("--{system_name}"),
        "-t",
        "1",
        "rf.s16",
        stem,
    ]))?;
    let reader = Reader::open(context.path(format!("{stem}.tbc")))?;
    let (found, sent) = (reader.field_count(), (2 * FRAMES * MOSAICS) as u64);
    ensure!(
        found == sent,
        "ld-decode returned {found} of {sent} fields; use scripts/install-rf-decoders"
    );
    Ok(reader)
}
