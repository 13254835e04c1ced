//! Encodes test pictures, decodes them, and measures the result against the source.

mod custom;
mod floors;
mod lineup;
mod project;
mod psnr;
mod rivals;
mod scenes;
mod score;

pub use custom::CustomDecoder;
pub use project::project_decoder_case;
pub use scenes::dead_leaves;
pub use scenes::user_cases as user_scene_cases;
pub use score::keep_pictures;

use std::sync::Arc;

use anyhow::Result;
use tbcforge::tbc::System;
use tbcforge::unstable::Choice;
use tbcforge::unstable::{Canvas, Method, Pattern, Picture, Signal};

use self::floors::Floors;
use super::decode::{Decode, as_encoded};
use crate::{Case, Context, ReadBy, Report, ToolName};

/// One whole PAL colour sequence, and a frame more.
const FRAMES: u64 = 5;

/// One way of running the drop-in.
#[derive(Clone, Copy)]
struct Mode {
    name: &'static str,
    system: System,
    flags: &'static str,
    separate_chroma: bool,
    /// Which of `ld-chroma-decoder`'s decoders are tried on it.
    decoders: &'static [&'static str],
}

const fn pal(name: &'static str, flags: &'static str) -> Mode {
    Mode { name, system: System::Pal, flags, separate_chroma: false, decoders: &["pal2d"] }
}

const fn ntsc(name: &'static str, flags: &'static str) -> Mode {
    Mode { system: System::Ntsc, decoders: &["ntsc2d"], ..pal(name, flags) }
}

const PAL_DECODERS: &[&str] = &["pal2d", "transform2d", "transform3d", "mono"];
const NTSC_DECODERS: &[&str] = &["ntsc1d", "ntsc2d", "ntsc3d", "ntsc3dnoadapt", "mono"];

const MODES: &[Mode] = &[
    Mode { decoders: PAL_DECODERS, ..pal("pal", "") },
    pal("pal-offset-2", "--field-offset 2"),
    pal("pal-offset-4", "--field-offset 4"),
    pal("pal-offset-6", "--field-offset 6"),
    Mode { separate_chroma: true, ..pal("pal-yc", "") },
    Mode { decoders: PAL_DECODERS, ..pal("pal-sc-locked", "-c") },
    pal("pal-sc-locked-offset-2", "-c --field-offset 2"),
    pal("pal-sc-locked-offset-4", "-c --field-offset 4"),
    pal("pal-sc-locked-offset-6", "-c --field-offset 6"),
    Mode { separate_chroma: true, ..pal("pal-sc-locked-yc", "-c") },
    Mode { decoders: NTSC_DECODERS, ..ntsc("ntsc", "") },
    ntsc("ntsc-no-setup", "--no-setup"),
    ntsc("ntsc-yiq", "--chroma-mode wideband-yiq"),
    ntsc("ntsc-yiq-no-setup", "--chroma-mode wideband-yiq --no-setup"),
    ntsc("ntsc-narrow-q", "--chroma-mode narrowband-q"),
    ntsc("ntsc-narrow-q-no-setup", "--chroma-mode narrowband-q --no-setup"),
    Mode { decoders: &["ntsc2d", "ntsc3d"], ..ntsc("ntsc-offset-2", "--field-offset 2") },
    Mode { separate_chroma: true, ..ntsc("ntsc-yc", "") },
];

/// What is shown: flat colour, fine detail, and motion.
const SUBJECTS: [(&str, Pattern); 3] =
    [("bars", Pattern::Bars75), ("detail", Pattern::Zoneplate), ("motion", Pattern::Motion)];

/// A clip as it went in, and the name of the TBC that it became.
struct Encoded {
    canvas: Canvas,
    signal: Signal,
    source: Vec<Picture>,
    stem: &'static str,
}

impl Encoded {
    fn decode(&self, context: &Context, read_by: ReadBy, decoder: &str) -> Result<Vec<Picture>> {
        let plain = Decode::plain(self.canvas.system, self.stem, self.source.len());
        let decoded = Decode { read_by, decoder, ..plain }.run(context)?;
        Ok(decoded.iter().map(|picture| as_encoded(&self.signal, picture)).collect())
    }
}

pub fn cases() -> Vec<Case> {
    let case = |read_by: ReadBy, (mode, decoder): (&'static Mode, &'static str)| {
        read_by.case(
            format!("picture/{}/{decoder}", mode.name),
            ToolName::DECODER,
            move |context| {
                round_trip(context, mode, floors::of(decoder, mode), |encoded| {
                    encoded.decode(context, read_by, decoder)
                })
            },
        )
    };
    let all =
        MODES.iter().flat_map(|mode| mode.decoders.iter().map(move |decoder| (mode, *decoder)));
    let shared = all.clone().filter(|(_, decoder)| Method::from_name(decoder).is_some());
    all.map(|pair| case(ReadBy::Outside, pair))
        .chain([psnr::case()])
        .chain(shared.clone().map(|pair| case(ReadBy::BuiltIn, pair)))
        .chain(shared.map(|(mode, decoder)| rivals::case(mode, decoder)))
        .chain(rivals::real_capture_cases())
        .chain(scenes::cases())
        .collect()
}

/// The composite picture cases, for a user's own decoder.
pub fn decoder_cases(decoder: CustomDecoder) -> Vec<Case> {
    let decoder = Arc::new(decoder);
    let case = |mode: &'static Mode| {
        let decoder = decoder.clone();
        Case::new(format!("picture/{}/custom", mode.name), &[], move |context| {
            round_trip(context, mode, floors::ANY_DECODER, |encoded| {
                decoder.decode(context, encoded, encoded.source.len())
            })
        })
    };
    MODES.iter().filter(|mode| !mode.separate_chroma).map(case).collect()
}

fn round_trip(
    context: &Context,
    mode: &Mode,
    floors: Floors,
    decode: impl Fn(&Encoded) -> Result<Vec<Picture>>,
) -> Result<Report> {
    let mut report = Report::with_table(score::HEADINGS);
    for ((name, pattern), floor_db) in SUBJECTS.into_iter().zip(floors.psnr_db) {
        let encoded = encode(context, mode, name, pattern)?;
        let decoded = decode(&encoded)?;
        score::score(&mut report, &encoded, &decoded, pattern, floor_db, floors.has_colour);
        let middle = decoded.len() / 2;
        keep_pictures(context, name, &encoded.source[middle], &decoded[middle])?;
    }
    Ok(report)
}

fn encode(context: &Context, mode: &Mode, stem: &'static str, pattern: Pattern) -> Result<Encoded> {
    let canvas = Canvas::new(mode.system, false);
    let source: Vec<_> = (0..FRAMES).map(|index| pattern.picture(&canvas, index)).collect();
    let files = [".yuv", ".tbc", "_chroma.tbc"].map(|ending| format!("{stem}{ending}"));
    context
        .write(&files[0], source.iter().map(Picture::to_le_bytes).collect::<Vec<_>>().concat())?;
    let files = &files.each_ref().map(String::as_str)[..2 + usize::from(mode.separate_chroma)];
    let signal =
        context.run_drop_in(&format!("-f {} -p yuv {}", mode.system, mode.flags), files)?;
    Ok(Encoded { canvas, signal, source, stem })
}
