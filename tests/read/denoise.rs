//! `--denoise`, on a texture that moves, with a cut in the middle.

use tbcforge::unstable::{Picture, Random, Region};

use crate::common::{Folder, Says};
use crate::{decoded, folder_with_pictures, grey, percent};

const FLAGS: &str = "--system ntsc --yc vhs-decode --luma-filter on";

/// A small square crosses the first shot against its motion. The second shot starts at frame 6.
fn folder_with_shots(faults: &str) -> Folder {
    let mut random = Random::keyed(&[1]);
    let cells = Vec::from_iter((0..1 << 16).map(|_| random.unit()));
    folder_with_pictures(&format!("{FLAGS} {faults}"), 10, |frame, x, y| {
        let cell = |size: usize| {
            cells[((x + 3 * frame) / size + 251 * ((y + 2 * frame) / size) + frame / 6 * 9999)
                % cells.len()]
        };
        if frame < 6 && (x + 30 * frame) / 24 == 20 && y / 24 == 5 {
            return grey(62.0);
        }
        let [luma, ..] = grey(if y < 200 { 50.0 } else { 20.0 + 40.0 * cell(24) + 8.0 * cell(4) });
        [luma, 28_000 + (9_000.0 * cell(80)) as u16, 32_768]
    })
}

fn errors(found: &Picture, wanted: &Picture, component: usize) -> f64 {
    let region = Region { columns: 20..740, rows: 10..480 };
    let squares = region.pixels().map(|(x, y)| {
        f64::from(found.pixel(x, y)[component].abs_diff(wanted.pixel(x, y)[component])).powi(2)
    });
    10.0 * squares.sum::<f64>().log10()
}

#[test]
fn noise_goes_and_leaves_no_ghost_on_either_side_of_a_cut() {
    let (clean, noisy) = (folder_with_shots(""), folder_with_shots("--snr 33 --chroma-snr 28"));
    let wanted = decoded(&clean, "x.tbc").1;
    assert!(decoded(&clean, "x.tbc --denoise auto").1 == wanted);
    clean.run("decode x.tbc --denoise auto -o a.png").success().says(&["no noise"]);
    let [before, after, weak] = ["", "--denoise auto", "--denoise 0.3"]
        .map(|flags| decoded(&noisy, &format!("x.tbc {flags}")).1);
    for (frame, component) in (0..10).flat_map(|frame| [(frame, 0), (frame, 1)]) {
        let [before, after, weak] =
            [&before, &after, &weak].map(|it| errors(&it[frame], &wanted[frame], component));
        assert!(
            before - after > [6.0, 5.0][component] && weak > after + 1.0,
            "{frame}, {component}: {before}, {after}, {weak}"
        );
    }
    // In frame 2, the square is at 420, and was or will be on each side of that.
    for (left, level) in [(394, 50.0), (424, 62.0), (454, 50.0)] {
        let region = Region { columns: left..left + 16, rows: 124..140 };
        let mean =
            region.pixels().map(|(x, y)| percent(after[2].pixel(x, y)[0])).sum::<f64>() / 256.0;
        assert!((mean - level).abs() < 0.6, "{mean} at {left}");
    }
    assert!(decoded(&noisy, "x.tbc --denoise auto -s 5 -l 2 -t 1").1 == after[4..6]);
    noisy.run("decode x.tbc --denoise strong -o a.png").code(2).says(&["auto, off, or a strength"]);
}
