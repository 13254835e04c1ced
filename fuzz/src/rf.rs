//! The containers of RF, and the decoder on a damaged signal.

use std::sync::LazyLock;

use tbcforge::tbc::Reader;
use tbcforge::unstable::{Random, convert_rf};
use tbcforge::{Project, Result};
use tbcforge_capture::rf::{RfReader, identify, identify_hifi};

use crate::{FOLDER, save};

/// Identifies a file, and reads it from its middle and from its start.
fn read(name: &str, data: &[u8]) -> Result<()> {
    /// A few bytes of FLAC can hold any amount of silence.
    const MOST_PIECES: usize = 4;
    let mut reader = RfReader::open(&save(name, data), &Default::default())?;
    identify(&mut reader)?;
    if data.len().is_multiple_of(16) {
        identify_hifi(&mut reader, None, None)?;
    }
    for start in [reader.length()?.unwrap_or(0) / 2, 0] {
        reader.seek(start)?;
        for _ in 0..MOST_PIECES {
            let Some(piece) = reader.next_piece()? else { break };
            let length = (piece.place.end - piece.place.start) as usize;
            let mut samples = vec![0.0; length - length / 3];
            piece.read(length / 3, &mut samples);
            assert!(samples.iter().all(|sample| sample.is_finite()));
        }
    }
    Ok(())
}

/// The first byte picks a format. The rest is repeated, as a line of video would be.
pub fn raw(data: &[u8]) -> Result<()> {
    const ENDINGS: [&str; 7] = ["s16", "u16", "u8", "s8", "lds", "r30", "rf"];
    let Some((choice, line)) = data.split_first() else { return Ok(()) };
    let lines = if *choice < 128 { 1 } else { 140_000 / line.len().max(1) };
    read(&format!("rf.{}", ENDINGS[usize::from(*choice) % ENDINGS.len()]), &line.repeat(lines))
}

pub fn flac(data: &[u8]) -> Result<()> {
    read("rf.flac", &[b"fLaC", data].concat())
}

pub fn ogg(data: &[u8]) -> Result<()> {
    read("rf.ldf", data)
}

/// The first byte picks a capture. Each six bytes after it spoil, move or remove a run of its samples.
pub fn signal(data: &[u8]) -> Result<()> {
    static CAPTURES: LazyLock<[Vec<u8>; 5]> = LazyLock::new(|| {
        [
            ("laserdisc", "ntsc", "28.636"),
            ("laserdisc", "pal", "28.636"),
            ("cvbs", "pal", "13.5"),
            ("vhs", "ntsc", "16"),
            ("video8", "pal", "16"),
        ]
        .map(|(rf, system, rate)| {
            let (mut project, path) = (Project::new(), FOLDER.join("whole.u8"));
            let efm = if (rf, system) == ("laserdisc", "ntsc") { "on" } else { "off" };
            for (key, value) in [
                ("rf", rf),
                ("system", system),
                ("sample-rate", rate),
                ("efm", efm),
                ("audio", if rf == "video8" { "tone" } else { "none" }),
                ("frames", "2"),
                ("force", "on"),
            ] {
                project.set(key, value).unwrap();
            }
            project.generate(&path).unwrap();
            std::fs::read(path).unwrap()
        })
    });
    let Some((choice, edits)) = data.split_first() else { return Ok(()) };
    let mut bytes = CAPTURES[usize::from(*choice) % CAPTURES.len()].clone();
    for &[kind, high, low, size, value, repeats] in edits.as_chunks().0.iter().take(12) {
        let length = 2_f64.powf(f64::from(size) / 12.5) as usize;
        let mut random = Random::keyed(&[value.into()]);
        for repeat in 0..=usize::from(repeats).min(400_000 / length) {
            let start = (bytes.len() * usize::from(u16::from_be_bytes([high, low]))) >> 16;
            let start = bytes.len().min(start + repeat * 64 * usize::from(value));
            let run = start..bytes.len().min(start + length);
            match kind % 4 {
                0 => bytes[run].fill(value),
                1 => bytes[run].fill_with(|| random.next_u64() as u8),
                2 => drop(bytes.drain(run)),
                _ => drop(bytes.splice(start..start, bytes[run].to_vec())),
            }
        }
    }
    convert_rf(&save("rf.u8", &bytes), &FOLDER.join("rf.tbc"))?;
    assert_eq!(Reader::open(FOLDER.join("rf.tbc")).unwrap().warnings(), [""; 0]);
    Ok(())
}
