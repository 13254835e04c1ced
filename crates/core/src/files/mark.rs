//! Marks a file as made by `generate`, which an RF capture has no header or metadata to say.
//!
//! The mark is an extended attribute. It holds the file's size and modification time, so that it
//! no longer counts once another program has written to the file.

use std::fs::File;
use std::path::Path;

/// A file system without extended attributes leaves the file unmarked.
pub fn mark_as_generated(file: &File) {
    if let Some(stamp) = stamp(file) {
        attribute::set(file, stamp.as_bytes());
    }
}

pub fn is_marked_as_generated(path: &Path) -> bool {
    let has_mark = |file: File| stamp(&file).is_some_and(|stamp| attribute::is(&file, &stamp));
    path.is_file() && File::open(path).is_ok_and(has_mark)
}

/// Whether this is a file that `generate` would have marked if it had made it, and that has no mark.
pub fn lacks_a_possible_mark(path: &Path) -> bool {
    let can_have_one = super::has_contents(path)
        && File::open(path).is_ok_and(|file| attribute::is_supported(&file));
    can_have_one && !is_marked_as_generated(path)
}

fn stamp(file: &File) -> Option<String> {
    let found = file.metadata().ok()?;
    let modified = found.modified().ok()?.duration_since(std::time::UNIX_EPOCH).ok()?;
    Some(format!("{} {}", found.len(), modified.as_nanos()))
}

#[cfg(any(target_os = "linux", target_os = "macos"))]
mod attribute {
    use std::fs::File;

    use rustix::fs::{XattrFlags, fgetxattr, fsetxattr};

    const NAME: &str = "user.tbcforge.generated";

    pub fn set(file: &File, value: &[u8]) {
        if crate::platform::uses_extras() {
            let _ = fsetxattr(file, NAME, value, XattrFlags::empty());
        }
    }

    pub fn is_supported(file: &File) -> bool {
        crate::platform::uses_extras()
            && fgetxattr(file, NAME, &mut [0; 64][..]) != Err(rustix::io::Errno::NOTSUP)
    }

    pub fn is(file: &File, value: &str) -> bool {
        let mut found = [0; 64];
        fgetxattr(file, NAME, &mut found[..])
            .is_ok_and(|length| found[..length] == *value.as_bytes())
    }
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
mod attribute {
    use std::fs::File;

    pub fn set(_: &File, _: &[u8]) {}

    pub fn is_supported(_: &File) -> bool {
        false
    }

    pub fn is(_: &File, _: &str) -> bool {
        false
    }
}
