use std::ops::Range;

use super::*;
use crate::dsp::Random;

const PAIRS: usize = 9000;

/// Random audio, and its runs with these frames damaged.
fn encode(bursts: Option<Range<u64>>) -> (Vec<[i16; 2]>, Vec<u8>) {
    let mut random = Random::keyed(&[1]);
    let audio: Vec<_> = (0..PAIRS).map(|_| [(); 2].map(|()| random.next_u64() as i16)).collect();
    let mut encoder = EfmEncoder::new(0.0);
    encoder.bursts.extend(bursts);
    for part in audio.chunks(735) {
        encoder.add(
            &Vec::from_iter(part.iter().map(|pair| pair.map(|code| f32::from(code) / 32768.0))),
            |_, _| {},
        );
    }
    encoder.add(&vec![[0.0; 2]; encoder.pairs_to_finish()], |_, _| {});
    (audio, encoder.runs)
}

fn decode(runs: &[u8]) -> (Vec<[i16; 2]>, EfmStatistics) {
    let mut decoder = EfmDecoder::default();
    runs.chunks(1000).for_each(|runs| decoder.add(runs));
    decoder.finish();
    let pairs = std::iter::from_fn(|| decoder.take());
    (pairs.skip(FRAME_PAIRS * DELAY_FRAMES as usize).take(PAIRS).collect(), decoder.statistics())
}

#[test]
fn the_runs_keep_the_rules_of_the_channel() {
    let (_, runs) = encode(None);
    assert!(runs.iter().all(|run| (3..=11).contains(run)));
    let (mut position, mut sum, mut level) = (0, 0_i32, 1);
    for &[run, next] in runs.array_windows() {
        assert_eq!([run, next] == [11; 2], position % FRAME_BITS == 0, "at bit {position}");
        (position, sum, level) =
            (position + usize::from(run), sum + level * i32::from(run), -level);
        assert!(sum.abs() < 100, "the digital sum is {sum} at bit {position}");
    }
}

#[test]
fn a_burst_of_15_frames_is_corrected_and_a_longer_one_is_concealed_in_step() {
    for length in [0, 1, 15, 40, 300] {
        let (audio, runs) = encode(Some(500..500 + length));
        let (found, statistics) = decode(&runs);
        let wrong =
            audio.as_flattened().iter().zip(found.as_flattened()).filter(|(a, b)| a != b).count()
                as u64;
        assert_eq!((found.len(), wrong == 0), (PAIRS, length <= 15), "{length}");
        assert!(
            wrong <= statistics.concealed_samples && statistics.damaged_frames >= length,
            "{length}: {wrong}, {statistics:?}"
        );
    }
}

#[test]
fn runs_that_are_too_long_or_too_short_are_corrected() {
    let (audio, clean) = encode(None);
    for seed in 0..10 {
        let (mut runs, mut random) = (clean.clone(), Random::keyed(&[2, seed]));
        // This is a slip in nearly every third frame.
        for start in (2..runs.len() - 400).step_by(400) {
            let place = start + random.below(200);
            runs[place] = runs[place].saturating_add_signed(random.choose(&[-1, 1]));
        }
        let (found, statistics) = decode(&runs);
        assert!(found == audio && statistics.damaged_frames > 200, "seed {seed}: {statistics:?}");
    }
}

#[test]
fn noise_lasts_as_long_as_its_runs_and_gives_no_sections() {
    let mut random = Random::keyed(&[3]);
    let runs: Vec<_> =
        (0..200_000)
            .map(|index| {
                if index % 9000 == 0 { random.next_u64() as u8 } else { 3 + random.below(9) as u8 }
            })
            .collect();
    let (found, statistics) = decode(&runs);
    let frames = runs.iter().map(|run| f64::from(*run)).sum::<f64>() / FRAME_BITS as f64;
    assert!(
        (statistics.frames as f64 / frames - 1.0).abs() < 0.01 && statistics.sections == 0,
        "{statistics:?}"
    );
    assert!(found.iter().all(|pair| *pair == [0; 2]));
}
