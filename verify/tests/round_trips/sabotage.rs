//! Proves that the checks can fail. Each test damages a file in the middle of a case, and the
//! failure must name the expected check.

pub mod recordings;
pub mod teletext;

use std::fs;
use std::path::Path;

use libtest_mimic::Failed;
use tbcforge::tbc::{Metadata, System};
use tbcforge::unstable::{Colour, Picture, PixelFormat, Size};
use tbcforge_verify::{Case, Context};

pub struct Sabotage {
    pub name: &'static str,
    pub case: &'static str,
    /// The ending of the files to damage.
    ending: &'static str,
    damage: fn(&Path),
    /// What the failure must say.
    caught_as: &'static [&'static str],
}

pub const ALL: &[Sabotage] = &[
    Sabotage {
        name: "rf-decoder-loses-its-dropouts-and-audio",
        case: "built-in/rf-decoders/worn/ntsc",
        ending: "tbc",
        damage: |tbc| {
            if tbc.ends_with("tbcforge.tbc") {
                edit_metadata(tbc, |metadata| {
                    metadata.fields.iter_mut().for_each(|field| field.dropouts.clear())
                });
                edit(&tbc.with_extension("efm"), |bytes| bytes.truncate(bytes.len() / 2));
            }
        },
        caught_as: &["dropouts found: 0.00", "EFM: 0.4"],
    },
    Sabotage {
        name: "hue-turned-10-degrees",
        case: "picture/pal/pal2d",
        ending: "yuv",
        damage: turn_hue,
        caught_as: &["bars: hue: 10.0"],
    },
    Sabotage {
        name: "fields-swapped",
        case: "picture/pal/pal2d",
        ending: "tbc",
        damage: |tbc| {
            edit(tbc, |bytes| {
                bytes
                    .chunks_mut(PAL_FRAME_BYTES)
                    .for_each(|frame| frame.rotate_left(PAL_FRAME_BYTES / 2))
            })
        },
        caught_as: &["motion: field order"],
    },
    Sabotage {
        name: "frame-dropped",
        case: "picture/pal/pal2d",
        ending: "tbc",
        damage: |tbc| {
            edit(tbc, |bytes| bytes.truncate(4 * PAL_FRAME_BYTES));
            edit_metadata(tbc, |metadata| metadata.fields.truncate(8));
        },
        caught_as: &[
            "frame count: 4 frames of 928x576, not 5",
            "command: ",
            "-f pal2d",
            "standard error:",
        ],
    },
    Sabotage {
        name: "metadata-value-altered",
        case: "metadata/ntsc",
        ending: "tbc",
        damage: |tbc| edit_metadata(tbc, |metadata| metadata.fields[3].phase_id = 1),
        caught_as: &["metadata: differs", "-fields[3].phase_id = 4", "+fields[3].phase_id = 1"],
    },
    Sabotage {
        name: "data-line-blanked",
        case: "data-lines/pal-ld-decode/odd-words",
        ending: "tbc",
        damage: blank_line_17,
        caught_as: &["line 17: field 0: sent Some(\"F00001\"), but it read None"],
    },
    Sabotage {
        name: "data-line-too-dim-for-the-real-tool",
        case: "stand-ins/vbi/pal-ld-decode/odd-words",
        ending: "tbc",
        damage: dim_line_17,
        caught_as: &["line 17: field 0: ours has Some(\"F00001\"), and the real tool None"],
    },
    Sabotage {
        name: "data-line-blanked-built-in",
        case: "built-in/data-lines/pal-ld-decode/odd-words",
        ending: "tbc",
        damage: blank_line_17,
        caught_as: &["line 17: field 0: sent Some(\"F00001\"), but it read None"],
    },
    Sabotage {
        name: "hue-turned-10-degrees-built-in",
        case: "built-in/picture/pal/pal2d",
        ending: "yuv",
        damage: turn_hue,
        caught_as: &["bars: hue: 10.0"],
    },
    Sabotage {
        name: "one-sample-altered",
        case: "identity/seed-1",
        ending: "tbc",
        damage: |tbc| edit(tbc, |bytes| bytes[600] ^= 1),
        caught_as: &["field 0, line 1, sample 300: ours is"],
    },
];

const PAL_FRAME_BYTES: usize = 4 * System::Pal.field_samples();

impl Sabotage {
    pub fn run(&self, case: &Case) -> Result<(), Failed> {
        let folder = tempfile::tempdir()?;
        let tamper = |path: &Path| {
            if path.extension().is_some_and(|ending| ending == self.ending) {
                (self.damage)(path);
            }
        };
        let outcome =
            case.run(&Context { tamper: &tamper, ..Context::new(&crate::TOOLS, folder.path()) });
        let reason = outcome.reason.ok_or("the damage went unnoticed")?;
        match self.caught_as.iter().find(|phrase| !reason.contains(**phrase)) {
            Some(phrase) => Err(format!("expected {phrase:?} in:\n{reason}").into()),
            None => Ok(()),
        }
    }
}

fn edit(path: &Path, change: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = fs::read(path).unwrap();
    change(&mut bytes);
    fs::write(path, bytes).unwrap();
}

fn edit_metadata(tbc: &Path, change: fn(&mut Metadata)) {
    for sidecar in ["tbc.db", "tbc.json"].map(|ending| tbc.with_extension(ending)) {
        let mut metadata = Metadata::read(&sidecar).unwrap();
        change(&mut metadata);
        metadata.save(&sidecar).unwrap();
    }
}

/// The metadata still has the word, so only a reading of the samples can notice.
fn blank_line_17(tbc: &Path) {
    edit(tbc, |bytes| bytes.copy_within(14 * 2270..15 * 2270, 16 * 2270));
}

/// Lowers the word to 45 IRE, which we can read and the real tool cannot.
fn dim_line_17(tbc: &Path) {
    edit(tbc, |bytes| {
        for sample in bytes[16 * 2270..17 * 2270].as_chunks_mut().0 {
            *sample = u16::from_le_bytes(*sample).min(33_400).to_le_bytes();
        }
    });
}

fn turn_hue(source: &Path) {
    let (size, format) = (Size::PAL, PixelFormat::Yuv);
    edit(source, |bytes| {
        for frame in bytes.chunks_mut(6 * size.pixels()) {
            let picture = Picture {
                size,
                format,
                samples: frame.as_chunks().0.iter().copied().map(u16::from_le_bytes).collect(),
            };
            let turned = Picture::from_fn(size, format, |x, y| {
                let colour = picture.colour(x, y);
                Colour::from_polar(colour.y, colour.amplitude(), colour.hue_deg() + 10.0)
                    .pixel(format)
            });
            frame.copy_from_slice(&turned.to_le_bytes());
        }
    });
}
