//! `ld-chroma-encoder` as a script sees it: messages, exit statuses and what is left on disk.

mod arguments;
mod bad_input;
#[path = "../common/mod.rs"]
mod common;
#[cfg(unix)]
mod interruption;
mod outputs;

use common::Folder;
use tbcforge::unstable::{PixelFormat, Size, StressPicture};

fn frames(size: Size, count: u64) -> Vec<u8> {
    (0..count)
        .flat_map(|seed| StressPicture::Noise.picture(size, PixelFormat::Rgb, seed).to_le_bytes())
        .collect()
}

/// A folder that holds only the file `in`.
fn folder_with(input: impl AsRef<[u8]>) -> Folder {
    let folder = Folder::new(env!("CARGO_BIN_EXE_ld-chroma-encoder"));
    folder.write("in", input);
    folder
}
