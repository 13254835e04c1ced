//! Trains the networks of the Transform decoders. `docs/development.md` has the method.

mod chance;
mod channel;
mod clip;
mod disc;
mod drawing;
mod example;
mod faults;
mod fit;
mod gradient;
mod mosaic;
mod noise;
mod scene;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;
use std::{fs, thread};

use anyhow::{Context as _, Result, ensure};
use clap::{Parser, value_parser};
use tbcforge::tbc::System;
use tbcforge::unstable::{Outputs, Random, Size, parse_arguments, tile_geometry};
use tbcforge_transform::{Depth, Input, Transform};
use tbcforge_verify::Backdrop;

use self::example::Examples;
use self::scene::Material;

/// Larger photographs are reduced to this, which also sharpens their colour.
const PHOTOGRAPH_SIZE: Size = Size::new(1000, 640);

/// The steps for each clip that is made, and the most clips, which take 1 GB.
const STEPS_PER_CLIP: usize = 12;
const MAX_CLIPS: usize = 3200;

/// Each system's networks, with the ends of their files' names.
const NETWORKS: [(Depth, Input, &str); 4] = [
    (Depth::OneField, Input::Composite, "2d"),
    (Depth::EightFields, Input::Composite, "3d"),
    (Depth::OneField, Input::Chroma, "2d-yc"),
    (Depth::EightFields, Input::Chroma, "3d-yc"),
];

/// Train the networks of tbcforge's transform2d and transform3d decoders.
#[derive(Parser)]
#[command(
    version,
    after_help = "Example:\n  tbcforge-train photographs -o crates/transform/weights"
)]
struct Arguments {
    /// A folder of PNG and JPEG pictures; 50 of many kinds are enough
    pictures: PathBuf,

    /// The folder to write the eight weights files to; they are used once they are in
    /// crates/transform/weights and tbcforge has been built again
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,

    /// Also train on LaserDisc RF that this ld-decode program has decoded
    #[arg(long, value_name = "PROGRAM")]
    ld_decode: Option<PathBuf>,

    /// The number of steps to train each composite network for; those for Y/C take half as many
    #[arg(long, value_name = "N", default_value_t = 40_000, value_parser = value_parser!(u32).range(1..))]
    steps: u32,

    /// Seed for the scenes, the faults and the first weights
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

fn main() -> ExitCode {
    match run(parse_arguments()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            say(format_args!("error: {error:#}"));
            ExitCode::FAILURE
        }
    }
}

fn say(text: std::fmt::Arguments) {
    let _ = writeln!(io::stderr(), "tbcforge-train: {text}");
}

fn run(mut arguments: Arguments) -> Result<()> {
    if let Some(program) = &mut arguments.ld_decode {
        let found = which::which(&*program).ok().with_context(|| {
            format!("there is no program {}; check the path of --ld-decode", program.display())
        })?;
        *program = std::path::absolute(found)?;
    }
    let mut photographs = Vec::new();
    for path in Backdrop::files_in(&arguments.pictures)? {
        let photograph = Backdrop::open(&path, PHOTOGRAPH_SIZE)?;
        let (name, size, least) = (path.display(), photograph.size, mosaic::SIZE);
        ensure!(
            photograph.spacing_to_cover(least) >= 1.0,
            "{name} is only {size}; remove it, or use a copy of at least {least}"
        );
        photographs.push(photograph);
    }
    fs::create_dir_all(&arguments.output)
        .with_context(|| format!("cannot make the folder {}", arguments.output.display()))?;
    say(format_args!("pictures read: {}", photographs.len()));
    let material = Material::new(photographs, &mut Random::keyed(&[arguments.seed]));
    // PAL-M uses PAL's networks.
    thread::scope(|scope| {
        let pal = scope.spawn(|| train(&arguments, &material, System::Pal));
        train(&arguments, &material, System::Ntsc).and(pal.join().expect("training does not panic"))
    })
}

fn train(arguments: &Arguments, material: &Material, system: System) -> Result<()> {
    let (started, steps) = (Instant::now(), arguments.steps as usize);
    let random = |purpose: u64| Random::keyed(&[arguments.seed, system.lines() as u64, purpose]);
    // The files are opened first, so that a bad path fails at once.
    let mut outputs = Outputs::protecting(None::<PathBuf>);
    let mut networks = Vec::new();
    for (depth, input, name) in NETWORKS {
        let name = format!("{system}-{name}").to_lowercase();
        networks.push((
            depth,
            input,
            outputs.export(&arguments.output.join(format!("{name}.bin")))?,
            name,
        ));
    }
    let mut clips = Vec::new();
    if let Some(program) = &arguments.ld_decode {
        say(format_args!("{system}: decoding RF, which takes a few minutes"));
        clips = disc::generate(material, system, program, &mut random(0))?;
    }
    let count = steps.div_ceil(STEPS_PER_CLIP).min(MAX_CLIPS);
    clips.extend(clip::generate(material, system, count, &mut random(1))?);
    say(format_args!("{system}: made {} clips", clips.len()));
    for (depth, input, file, name) in networks {
        let steps = if input == Input::Chroma { steps.div_ceil(2) } else { steps };
        let geometry = tile_geometry(system, depth);
        let mut transform =
            Transform { network: fit::untrained(&geometry, &mut random(2)), geometry };
        fit::fit(
            &mut transform,
            &mut Examples::new(&clips, input, random(3)),
            steps,
            &|step, error| {
                let (db, seconds) = (20.0 * error.log10(), started.elapsed().as_secs());
                say(format_args!(
                    "{name}: step {step} of {steps}, error {db:.1} dB, after {seconds} s"
                ));
            },
        );
        file.save(&transform.network.to_bytes())?;
    }
    Ok(())
}
