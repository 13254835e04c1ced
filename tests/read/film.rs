//! `--film`. Each film frame shows its number as a level, so every field of the result can be traced.

use tbcforge::unstable::Picture;

use crate::common::{Folder, Says};
use crate::{decoded, folder_with_pictures, grey, percent};

/// `shown` has the film frame of each field, which moves by `speed` pixels from the one before.
fn folder_with_film(flags: &str, shown: &[usize], speed: f64) -> Folder {
    // NTSC's top row belongs to a second field.
    let top = usize::from(flags.contains("ntsc"));
    let waves =
        Vec::from_iter((0..2000).map(|x| (f64::from(x) / 17.0).sin() + (f64::from(x) / 7.3).sin()));
    folder_with_pictures(flags, shown.len() / 2, |frame, x, y| {
        let number = shown[2 * frame + (y + top) % 2];
        let moved = x + (speed * number as f64) as usize;
        grey(if y < 100 {
            20.0 + 0.4 * number as f64
        } else {
            50.0 + 10.0 * waves[moved] * waves[y]
        })
    })
}

/// The film frame in each picture, or `None` if its two fields differ.
fn numbers(pictures: &[Picture]) -> Vec<Option<usize>> {
    let number = |picture: &Picture| {
        let [even, odd] = [0, 1].map(|parity| {
            let pixels = (20 + parity..80)
                .step_by(2)
                .flat_map(|y| (100..600).map(move |x| picture.pixel(x, y)[0]));
            ((pixels.map(percent).sum::<f64>() / 15_000.0 - 20.0) / 0.4).round() as usize
        });
        (even == odd).then_some(even)
    };
    pictures.iter().map(number).collect()
}

/// Each digit is the number of fields that the next film frame has.
fn fields(cadence: &str) -> Vec<usize> {
    cadence
        .bytes()
        .enumerate()
        .flat_map(|(frame, digit)| vec![frame; usize::from(digit - b'0')])
        .collect()
}

#[test]
fn pulldown_is_followed_through_breaks_and_video_and_keeps_the_time() {
    // There are breaks at frames 7, 14 and 21, and frames 28 to 37 are video.
    let shown = fields("323232332323221323232032323211111111113232323");
    let folder =
        folder_with_film("--system ntsc --disc clv --snr 32 --noise-shape fm", &shown, 5.0);
    folder
        .run("decode x.tbc --film auto -s 2 -l 15 -o a.y4m")
        .success()
        .says(&["found film", "wrote 12 frames"]);
    let (header, pictures) = decoded(&folder, "x.tbc --film auto -t 3");
    assert!(header.contains("F24000:1001 Ip"), "{header}");
    assert!(pictures == decoded(&folder, "x.tbc --film on -t 1").1);
    assert_eq!(pictures.len(), (shown.len() / 2 - 1) * 4 / 5 + 1);
    let found = numbers(&pictures);
    for frame in (0..6).chain(9..13).chain(16..20).chain(23..27).chain(39..44) {
        assert_eq!(
            found.iter().filter(|it| **it == Some(frame)).count(),
            1,
            "{frame} in {found:?}"
        );
    }
    for (index, (number, picture)) in found.iter().zip(&pictures).enumerate() {
        let start = (2.5 * index as f64) as usize;
        // A field of video borrows its still parts from its neighbours, so only its moving part is judged.
        let near = &shown[start.saturating_sub(1)..shown.len().min(start + 4)];
        assert!(number.is_none_or(|number| near.contains(&number)), "{index} in {found:?}");
        let comb = |x: usize, y: usize| {
            let level = |y: usize| {
                (0..8).map(|right| percent(picture.pixel(x + right, y)[0])).sum::<f64>() / 8.0
            };
            (0..4)
                .map(|pair| {
                    level(y + 2 * pair + 1) - level(y + 2 * pair).midpoint(level(y + 2 * pair + 2))
                })
                .sum::<f64>()
                / 4.0
        };
        let worst = (100..600).step_by(8).map(|x| comb(x, 234).abs()).fold(0.0, f64::max);
        assert!(worst < 4.0, "picture {index} is combed by {worst} %");
    }
}

#[test]
fn pal_fields_that_are_paired_the_wrong_way_are_mended_even_from_a_pipe() {
    let folder = folder_with_film(
        "--yc vhs-decode --preset vhs --head-switch 0",
        &fields("1222222223222"),
        4.0,
    );
    folder.run("decode x.tbc --film auto -o a.y4m").success().says(&["paired the wrong way"]);
    let (header, pictures) = decoded(&folder, "x.tbc --film auto -f mono");
    assert!(header.contains("F25:1 Ip"), "{header}");
    assert_eq!(numbers(&pictures), [1, 2, 3, 4, 5, 6, 7, 8, 9, 9, 10, 11, 12].map(Some));
    let piped = "decode - --input-metadata x.tbc.db --film auto --crop auto --levels auto --denoise auto -o b.y4m";
    folder.pipe(piped, folder.read("x.tbc")).success().says(&[
        "only its first frames",
        "found film",
        "13 frames",
    ]);
}

#[test]
fn picture_numbers_give_the_cadence_where_nothing_moves() {
    let shown = fields("2323232323233");
    let starts =
        (0..shown.len() - 1).filter(|field| *field == 0 || shown[*field] != shown[field - 1]);
    let words = starts.map(|field| format!(" --word {field}:17=F8{:04}", shown[field] + 1));
    let folder =
        folder_with_film(&format!("--system ntsc{}", String::from_iter(words)), &shown, 0.0);
    assert_eq!(
        numbers(&decoded(&folder, "x.tbc --film auto").1),
        Vec::from_iter((0..13).map(Some))
    );
}

#[test]
fn video_is_left_as_it_is() {
    let folder = folder_with_film("--system ntsc --disc cav --snr 35", &Vec::from_iter(0..20), 3.0);
    folder.run("decode x.tbc --film auto -o a.y4m").success().says(&["found video", "--film on"]);
    assert!(decoded(&folder, "x.tbc --film auto") == decoded(&folder, "x.tbc"));
    folder.run("decode x.tbc --film on --reverse -o a.y4m").code(2);
}
