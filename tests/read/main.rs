//! `tbcforge decode` and `tbcforge inspect` as a user sees them.

mod caption_channels;
#[path = "../common/mod.rs"]
mod common;
mod convert;
mod cvbs;
mod cvbs_slant;
mod decode;
mod decode_options;
mod denoise;
mod dropouts;
mod export;
mod film;
mod forgiving;
mod framing;
mod impossible;
mod inspect;
#[cfg(unix)]
mod keeping;
mod mutations;
mod page;
mod pipes;
mod recordings;
mod rf_captures;
mod rf_containers;
mod rf_convert;
mod rf_faults;
mod rf_tapes;
mod secam;
mod stack;
#[cfg(unix)]
mod stand_ins;
mod streams;
mod teletext;
mod teletext_pages;
mod teletext_subtitles;
mod transform;
mod transform_faults;
mod vbi_files;
mod verdict;
mod view;

use common::Folder;
use serde_json::Value;
use tbcforge::unstable::{Picture, PixelFormat, Size};

const NTSC_FIELD_BYTES: usize = 2 * 910 * 263;

/// A folder that holds `x.tbc`, generated with `flags`.
fn folder_with(flags: &str) -> Folder {
    let folder = Folder::new(env!("CARGO_BIN_EXE_tbcforge"));
    folder.run(&format!("generate {flags} -o x.tbc")).success();
    folder
}

/// A folder that holds `file`, which is a CAV disc's RF, generated with `flags`.
fn folder_with_disc(flags: &str, file: &str) -> Folder {
    let folder = Folder::new(env!("CARGO_BIN_EXE_tbcforge"));
    let disc = "--rf laserdisc --disc cav --optical-cut-off 12 --cnr 28";
    folder.run(&format!("generate {disc} {flags} -o {file}")).success();
    folder
}

/// Each field of a TBC in brief: a first field's picture number, `.` for a second field, `_` for padding,
/// and `?` where the number is missing.
fn pictures(folder: &Folder, tbc: &str) -> String {
    let fields = tbcforge::tbc::Metadata::read(folder.path(&format!("{tbc}.json"))).unwrap().fields;
    let brief = |field: &tbcforge::tbc::FieldMetadata| match field.vbi.map(|words| words[1]) {
        _ if field.is_padding => "_".into(),
        _ if !field.is_first_field => ".".into(),
        Some(word) if word >> 20 == 0xF => format!("{:X}", word & 0xF_FFFF),
        _ => "?".to_owned(),
    };
    fields.iter().map(brief).collect()
}

fn printed(folder: &Folder, arguments: &str) -> Vec<u8> {
    folder.run(arguments).success().get_output().stdout.clone()
}

/// What `decode` gives as Y4M: its header, and its pictures.
fn decoded(folder: &Folder, arguments: &str) -> (String, Vec<Picture>) {
    let bytes = printed(folder, &format!("decode {arguments} -o -"));
    let (header, frames) =
        bytes.split_at(bytes.iter().position(|byte| *byte == b'\n').unwrap() + 1);
    let header = String::from_utf8(header.into()).unwrap();
    let [width, height] =
        [1, 2].map(|word| header.split(' ').nth(word).unwrap()[1..].parse().unwrap());
    let (size, format) = (Size::new(width, height), PixelFormat::Yuv);
    let picture =
        |frame: &[u8]| Picture { size, format, samples: common::words(&frame["FRAME\n".len()..]) };
    (header, frames.chunks(6 + 6 * size.pixels()).map(picture).collect())
}

/// A folder that holds `x.tbc`, generated with `flags` from pictures whose codes are `pixel(frame, x, y)`.
fn folder_with_pictures(
    flags: &str,
    frames: usize,
    pixel: impl Fn(usize, usize, usize) -> [u16; 3],
) -> Folder {
    let (folder, size) = (
        Folder::new(env!("CARGO_BIN_EXE_tbcforge")),
        if flags.contains("ntsc") { Size::NTSC } else { Size::PAL },
    );
    let pictures = (0..frames)
        .map(|frame| Picture::from_fn(size, PixelFormat::Yuv, |x, y| pixel(frame, x, y)));
    folder.write("in.yuv", Vec::from_iter(pictures.map(|picture| picture.to_le_bytes())).concat());
    folder.run(&format!("generate -i in.yuv --input-format yuv444p16 {flags} -o x.tbc")).success();
    folder
}

/// A grey, in per cent.
fn grey(percent: f64) -> [u16; 3] {
    [(PixelFormat::Y_BLACK + percent / 100.0 * PixelFormat::Y_RANGE) as u16, 32_768, 32_768]
}

fn percent(code: u16) -> f64 {
    100.0 * (f64::from(code) - PixelFormat::Y_BLACK) / PixelFormat::Y_RANGE
}

fn findings(folder: &Folder, arguments: &str) -> Value {
    serde_json::from_slice(&printed(folder, &format!("inspect --json {arguments}"))).unwrap()
}

/// Each problem's code, with its fields if it has any.
fn problems(findings: &Value) -> String {
    let problems = findings["problems"].as_array().unwrap().iter();
    let described = problems.map(|problem| {
        format!("{}{}", problem["code"].as_str().unwrap(), problem["fields"]).replace("[]", "")
    });
    described.collect::<Vec<_>>().join(" ")
}

fn edit_json(folder: &Folder, change: impl FnOnce(&mut Value)) {
    let mut json = folder.json("x.tbc.json");
    change(&mut json);
    folder.write("x.tbc.json", json.to_string());
}
