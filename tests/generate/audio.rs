use std::f64::consts::TAU;

use hound::{SampleFormat, WavReader, WavSpec, WavWriter};

use crate::common::{Folder, Says};
use crate::{folder, words};

/// Returns the largest difference between a channel of `name` and a sine wave that starts at time
/// 0.
pub fn error_from_tone(folder: &Folder, name: &str, channel: usize, hz: f64, peak: f64) -> f64 {
    let samples = words(&folder.read(name));
    let error = |(index, &code): (usize, &u16)| {
        (f64::from(code as i16) / 32768.0 - peak * (TAU * hz * index as f64 / 44_100.0).sin()).abs()
    };
    samples[channel..]
        .iter()
        .step_by(2)
        .enumerate()
        .skip(500)
        .take(5000)
        .map(error)
        .fold(0.0, f64::max)
}

#[test]
fn tones_land_on_their_channels_and_the_metadata_counts_every_sample() {
    let folder = folder();
    folder.run("generate --system ntsc --frames 7 --audio tone --wav x.wav -o x.tbc").success();
    assert!(error_from_tone(&folder, "x.pcm", 0, 1000.0, 0.1259) < 1e-4);
    assert!(error_from_tone(&folder, "x.pcm", 1, 400.0, 0.1259) < 1e-4);
    let json = folder.json("x.tbc.json");
    let counted: u64 = json["fields"]
        .as_array()
        .unwrap()
        .iter()
        .map(|field| field["audioSamples"].as_u64().unwrap())
        .sum();
    assert_eq!((counted, folder.read("x.pcm").len()), (10_300, 41_200));
    assert_eq!(json["pcmAudioParameters"]["sampleRate"], 44_100);
    let wav: Vec<_> = WavReader::open(folder.path("x.wav"))
        .unwrap()
        .samples::<i16>()
        .map(|code| code.unwrap() as u16)
        .collect();
    assert!(wav == words(&folder.read("x.pcm")));
}

#[test]
fn silence_is_zero_the_sweep_rises_and_noise_follows_the_seed() {
    let folder = folder();
    let left = |flags: &str| -> Vec<i16> {
        folder.run(&format!("generate --frames 126 {flags} -o /dev/null --wav x.wav")).success();
        WavReader::open(folder.path("x.wav"))
            .unwrap()
            .samples()
            .step_by(2)
            .map(Result::unwrap)
            .collect()
    };
    assert!(left("--audio silence").iter().all(|&code| code == 0));
    let sweep = left("--audio sweep");
    let hz = |second: f64| {
        10 * sweep[(second * 44_100.0) as usize..][..4410]
            .windows(2)
            .filter(|pair| pair[0] < 0 && pair[1] >= 0)
            .count()
    };
    assert!((600..=660).contains(&hz(2.45)) && hz(4.85) > 17_000, "{} {}", hz(2.45), hz(4.85));
    assert!(
        left("--audio noise") == left("--audio noise -t 1")
            && left("--audio noise") != left("--audio noise --seed 1")
    );
}

#[test]
fn a_wav_of_any_usual_form_keeps_its_pitch_level_and_timing() {
    use SampleFormat::{Float, Int};
    let folder = folder();
    for (channels, sample_rate, bits_per_sample, sample_format, peak) in [
        (1, 8000, 8, Int, 0.5),
        (2, 44_100, 16, Int, 0.5),
        (2, 48_000, 24, Int, 0.5),
        (2, 22_050, 32, Int, 0.5),
        (6, 96_000, 32, Float, 0.2071),
    ] {
        let mut wav = WavWriter::create(
            folder.path("in.wav"),
            WavSpec { channels, sample_rate, bits_per_sample, sample_format },
        )
        .unwrap();
        for index in 0..sample_rate / 4 * u32::from(channels) {
            let (time, channel) = (
                f64::from(index / u32::from(channels)) / f64::from(sample_rate),
                index % u32::from(channels),
            );
            let level = if channel == 0 { 0.5 * (TAU * 440.0 * time).sin() } else { 0.0 };
            match sample_format {
                Float => wav.write_sample(level as f32),
                Int => wav.write_sample(
                    (level * 2_f64.powi(i32::from(bits_per_sample) - 1)).round() as i32,
                ),
            }
            .unwrap();
        }
        wav.finalize().unwrap();
        folder.run("generate --frames 10 --audio in.wav -o x.tbc").success();
        let error = error_from_tone(&folder, "x.pcm", 0, 440.0, peak);
        assert!(error < 0.02, "{error} at {sample_rate} Hz");
        assert!(
            error_from_tone(&folder, "x.pcm", 1, 440.0, if channels == 1 { peak } else { 0.0 })
                < 0.02
        );
        assert!(folder.read("x.pcm").ends_with(&[0; 1000]));
    }
    folder.write("cut.wav", &folder.read("in.wav")[..5001]);
    folder
        .run("generate --frames 1 --audio cut.wav -o x.tbc")
        .success()
        .says(&["cut.wav ends early"]);
}

#[test]
fn a_captures_own_pcm_is_carried_over_unchanged() {
    let folder = folder();
    folder.run("generate --frames 3 --audio noise -o capture.tbc").success();
    let audio = folder.read("capture.pcm");
    folder.write("cut.PCM", [&audio[..], &[7]].concat());
    for name in ["capture.pcm", "cut.PCM"] {
        folder.run(&format!("generate --frames 3 --audio {name} -o x.tbc")).success();
        assert!(folder.read("x.pcm") == audio, "{name}");
    }
    folder.run("generate --audio x.pcm -o x.tbc").code(1).says(&["are the same file"]);
}

#[test]
fn an_unusable_audio_source_is_refused() {
    let folder = folder();
    folder.run("generate --audio tnoe -o x.tbc").code(2).says(&["nearest is `tone`"]);
    folder.run("generate --audio missing.wav -o x.tbc").code(1).says(&["cannot open missing.wav"]);
    folder.run("generate --audio video -o x.tbc").code(1).says(&["no sound of its own"]);
    folder.run("generate --audio ./ -o x.tbc").code(1).says(&["name a file"]);
    assert_eq!(folder.listing(), "");
}
