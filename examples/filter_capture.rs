//! Copies a capture, painting its listed dropouts white so that they are easy to see.
//!
//!     cargo run --example filter_capture -- disc.tbc marked.tbc

use std::error::Error;
use std::path::{Path, PathBuf};

use tbcforge::tbc::{Reader, Writer};

fn main() -> std::process::ExitCode {
    let paths: Vec<_> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [input, output] = &paths[..] else {
        eprintln!("usage: filter_capture INPUT.tbc OUTPUT.tbc");
        return 2.into();
    };
    mark_dropouts(input, output)
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(1, |()| 0)
        .into()
}

fn mark_dropouts(input: &Path, output: &Path) -> Result<(), Box<dyn Error>> {
    let reader = Reader::open(input)?;
    let capture = reader.capture();
    // The new sidecars keep every key and column of the old ones, known to tbcforge or not.
    let mut writer = Writer::create(output, capture)?;
    for field in reader.fields() {
        let mut field = field?;
        for dropout in &field.metadata.dropouts {
            // Metadata can place a dropout outside the field.
            let row = field
                .samples
                .chunks_mut(capture.field_width)
                .nth(dropout.field_line.wrapping_sub(1));
            if let Some(samples) = row.and_then(|row| row.get_mut(dropout.samples.clone())) {
                samples.fill(capture.white);
            }
        }
        writer.write_field(&field)?;
    }
    writer.finish()?.iter().for_each(|warning| eprintln!("warning: {warning}"));

    let audio_copy = output.with_extension("pcm");
    // A CVBS capture has a WAV file instead, which a TBC cannot use.
    let pcm = reader.audio_path().filter(|audio| audio.extension() == audio_copy.extension());
    if let Some(audio) = pcm.filter(|audio| *audio != audio_copy) {
        std::fs::copy(audio, audio_copy)?;
    }
    Ok(())
}
