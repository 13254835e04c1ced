//! A master's checksums, in the two forms that archives keep: ffmpeg's `framemd5`, and `sha256sum`'s.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use tbcforge_core::ffmpeg::read_back;
use tbcforge_core::files::{Outputs, with_suffix};
use tbcforge_core::text::counted;
use tbcforge_core::{Error, Result};

/// The files that hold the checksums of each frame, and of the whole video.
pub fn checksum_paths(video: &Path) -> [PathBuf; 2] {
    [".framemd5", ".sha256"].map(|ending| with_suffix(video, ending))
}

fn hashes(framemd5: &str) -> Vec<&str> {
    let lines =
        framemd5.trim_start_matches('\u{FEFF}').lines().filter(|line| !line.starts_with('#'));
    lines.filter_map(|line| Some(line.split(',').nth(5)?.trim())).collect()
}

fn hex(digest: &[u8]) -> String {
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A frame's line of a `framemd5` file, without its stream, times and size.
pub(super) fn framemd5_line(checksum: &[u8]) -> String {
    format!(",,,,,{}\n", hex(checksum))
}

fn sha256(path: &Path) -> Result<String> {
    let digest = || -> io::Result<_> {
        let (mut file, mut sum) =
            (BufReader::with_capacity(1 << 20, File::open(path)?), Sha256::new());
        while let bytes @ [_, ..] = file.fill_buf()? {
            let count = bytes.len();
            sum.update(bytes);
            file.consume(count);
        }
        Ok(sum.finalize())
    };
    let digest = digest().map_err(|cause| Error::io("read", path.display(), cause))?;
    Ok(hex(&digest))
}

/// What is wrong with the frames that were `found`, if anything.
fn difference(wanted: &str, found: &str) -> Option<String> {
    let [wanted, found] = [wanted, found].map(hashes);
    let mut wrong =
        (1..).zip(wanted.iter().zip(&found)).filter(|(_, (a, b))| !a.eq_ignore_ascii_case(b));
    match wrong.next() {
        Some((first, _)) => Some(format!(
            "it differs in {}, from frame {first} on",
            counted(1 + wrong.count() as u64, "frame")
        )),
        None => (wanted.len() != found.len())
            .then(|| format!("it has {} of its {} frames", found.len(), wanted.len())),
    }
}

/// Reads a new video back, and writes its checksums for the name that it will have. `sent` has the checksums
/// of the pictures that a lossless encoder was given.
pub(super) fn check_and_record(
    video: &Path,
    name: &Path,
    pictures: u64,
    sent: Option<&str>,
) -> Result<()> {
    let (frames, error) = read_back(video)?;
    let count = hashes(&frames).len() as u64;
    let lack = (count != pictures).then(|| format!("it has {count} of its {pictures} frames"));
    if let Some(flaw) = error.or(sent.and_then(|sent| difference(sent, &frames))).or(lack) {
        return Err(Error::malformed(format!(
            "{} does not read back as it was written: {flaw}; check the disk, and export it again",
            video.display()
        )));
    }
    // sha256sum marks a name that has escapes with a backslash at the start of its line.
    let own_name = name.file_name().unwrap_or_default().to_string_lossy();
    let escaped = own_name.replace('\\', "\\\\").replace('\n', "\\n");
    let line =
        format!("{}{}  {escaped}\n", if escaped == own_name { "" } else { "\\" }, sha256(video)?);
    checksum_paths(name).iter().zip([frames, line]).try_for_each(|(path, text)| {
        let mut output = Outputs::protecting([video]).export(path)?;
        output.write(text.as_bytes())?;
        output.finish()
    })
}

/// Checks a video against whichever of its checksum files there are. Gives the number of its frames.
pub fn check(video: &Path) -> Result<u64> {
    let name = video.display();
    File::open(video).map_err(|cause| Error::io("open", &name, cause))?;
    let read = |path: &PathBuf| match fs::read(path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(cause) => Err(Error::io("read", path.display(), cause)),
        Ok(bytes) => Ok(Some(String::from_utf8_lossy(&bytes).into_owned())),
    };
    let paths = checksum_paths(video);
    let (frames, whole) = (read(&paths[0])?, read(&paths[1])?);
    if frames.is_none() && whole.is_none() {
        return Err(Error::invalid(format!(
            "{name} has neither {} nor {}; `tbcforge export --checksums` writes them",
            paths[0].display(),
            paths[1].display()
        )));
    }
    let is_same = |line: String| Ok::<_, Error>(line.to_lowercase().contains(&sha256(video)?));
    let (is_same, (found, error)) = (whole.map(is_same).transpose()?, read_back(video)?);
    let wrong_frames = frames.as_ref().and_then(|frames| difference(frames, &found));
    let flaw = match (is_same, wrong_frames.or(error)) {
        (Some(true) | None, None) => return Ok(hashes(&found).len() as u64),
        (Some(true), Some(flaw)) => {
            return Err(Error::malformed(format!(
                "{name} is unchanged, but {flaw}; its .framemd5 file is damaged, or this ffmpeg decodes it differently"
            )));
        }
        (_, Some(flaw)) => flaw,
        (Some(false), None) => "its SHA-256 has changed, though no picture shows it".into(),
    };
    Err(Error::malformed(format!(
        "{name} is damaged: {flaw}; restore it from a copy, or remove it and export it again"
    )))
}
