//! EFM and HiFi. The tests in `verify/` run them through the real decoders.

use realfft::RealFftPlanner;
use serde_json::Value;

use crate::common::{Says, words};
use crate::folder;

#[test]
fn the_metadata_shares_the_runs_among_the_fields_and_the_truth_lists_each_burst() {
    let folder = folder();
    let flags = "generate --frames 6 --audio noise --efm --dropped-fields 2";
    folder.run(&format!("{flags} -o x.tbc")).success();
    let (runs, metadata) = (folder.read("x.efm"), folder.json("x.tbc.json"));
    let mut rest = &runs[..];
    let frames = Vec::from_iter(metadata["fields"].as_array().unwrap().iter().map(|field| {
        let own = rest.split_off(..field["efmTValues"].as_u64().unwrap() as usize).unwrap();
        own.iter().map(|run| usize::from(*run)).sum::<usize>() / 588
    }));
    // The first field also has the 111 frames by which a disc's audio is early.
    assert_eq!(frames, [258, 147, 147, 147, 441, 147, 147, 147, 147, 147]);

    folder
        .run(&format!("{flags} --efm-errors 0.5 --efm-error-length 3 --truth truth -o y.tbc"))
        .success();
    let truth = folder.read("truth");
    let events =
        serde_json::Deserializer::from_slice(&truth).into_iter::<Value>().map(Result::unwrap);
    let bursts = events.filter(|event| event["event"] == "efm-burst");
    let listed = bursts.flat_map(|burst| {
        burst["start_frame"].as_u64().unwrap()..burst["end_frame"].as_u64().unwrap()
    });
    let in_frames = |runs: Vec<u8>| {
        let bits: Vec<_> = runs.into_iter().flat_map(|run| (0..run).map(|bit| bit == 0)).collect();
        Vec::from_iter(bits.chunks(588).map(<[_]>::to_vec))
    };
    let pairs = (0..).zip(in_frames(runs).into_iter().zip(in_frames(folder.read("y.efm"))));
    let changed: std::collections::BTreeSet<_> =
        pairs.filter(|(_, (a, b))| a != b).map(|(frame, _)| frame).collect();
    assert!(!changed.is_empty() && changed == listed.collect());
}

/// The power in each 30 kHz of a capture at 40 MHz, in dB against the video carrier's.
fn spectrum_db(bytes: &[u8]) -> Vec<f64> {
    const LENGTH: usize = 800_000;
    let window = |n: usize| {
        (1.0 - (std::f64::consts::TAU * n as f64 / LENGTH as f64).cos()) / 1.5_f64.sqrt()
    };
    let mut samples = Vec::from_iter(
        (0..LENGTH)
            .zip(&words(bytes)[LENGTH / 2..])
            .map(|(n, word)| window(n) * f64::from(*word as i16)),
    );
    let transform = RealFftPlanner::new().plan_fft_forward(LENGTH);
    let mut bins = transform.make_output_vec();
    transform.process(&mut samples, &mut bins).unwrap();
    let power = |bins: &[realfft::num_complex::Complex64]| {
        bins.iter().map(|bin| bin.norm_sqr()).sum::<f64>()
    };
    bins.chunks(600)
        .map(|bins| 10.0 * (power(bins) / (6000.0 * LENGTH as f64).powi(2)).log10())
        .collect()
}

#[test]
fn the_audio_in_the_rf_has_the_standard_levels() {
    let folder = folder();
    let strongest = |name: &str, khz: std::ops::Range<usize>| {
        spectrum_db(&folder.read(name))[khz.start / 30..khz.end / 30]
            .iter()
            .copied()
            .fold(f64::MIN, f64::max)
    };
    folder
        .run("generate --system ntsc --frames 1 --pattern black --rf laserdisc --efm -o x.s16")
        .success();
    let (efm_db, analogue_db) = (strongest("x.s16", 300..600), strongest("x.s16", 2750..2900));
    assert!(
        (efm_db + 27.0).abs() < 1.0 && (analogue_db + 30.0).abs() < 1.0,
        "{efm_db} and {analogue_db}"
    );

    folder
        .run("generate --system ntsc --frames 1 --rf vhs --hifi h.s16 -o y.s16")
        .success()
        .says(&["--ntsc -f 40"]);
    assert!([1260..1350, 1650..1740].into_iter().all(|khz| strongest("h.s16", khz).abs() < 0.1));
}
