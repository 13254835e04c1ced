//! The one route to the disk. Every program gets its output files from [`Outputs`].

mod capture_part;
mod draft;
mod identity;
mod mark;
mod output;
mod outputs;

pub use draft::Draft;
pub use identity::{folder_of, follow_links, is_device, is_same_file};
pub use mark::is_marked_as_generated;
pub use output::Output;
pub use outputs::{Outputs, Role, remove, set_aside};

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
