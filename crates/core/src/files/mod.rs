//! Files and pipes, in and out. [`Outputs`] is the one route by which any program writes to the disk.

mod capture_part;
mod draft;
mod group;
mod identity;
mod link;
mod lock;
mod mark;
mod output;
mod outputs;
mod stream;
mod video_file;

pub use draft::Draft;
pub use group::{FileId, OutputGroup};
pub use identity::{folder_of, follow_links, is_device, is_same_file};
pub use link::{STAND_IN_MARK, link_program, may_link_at};
pub use mark::{is_marked_as_generated, lacks_a_possible_mark};
pub use output::Output;
pub use outputs::{Outputs, Role, SQLITE_LOGS, remove, set_aside};
pub use stream::{
    Input, is_standard_stream, move_later, read_exact_at, standard_input, standard_output,
    widen_pipe, write_all_at,
};
pub use video_file::VideoFile;

use std::path::{Path, PathBuf};

/// Whether the name of `path` ends in one of `extensions`, in any letter case.
pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension()
        .is_some_and(|found| extensions.iter().any(|wanted| found.eq_ignore_ascii_case(wanted)))
}

pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Samples as they are stored in a file, without a copy if the machine is little-endian.
pub fn le_bytes(samples: &[u16]) -> std::borrow::Cow<'_, [u8]> {
    if cfg!(target_endian = "little") {
        bytemuck::cast_slice(samples).into()
    } else {
        samples.iter().flat_map(|sample| sample.to_le_bytes()).collect()
    }
}

/// Whether `path` is an ordinary file that is not empty.
pub fn has_contents(path: &Path) -> bool {
    path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0)
}
