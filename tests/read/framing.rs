//! Levels, sizes, crops and masks.

use tbcforge::tbc::Metadata;
use tbcforge::unstable::{Picture, Size};

use crate::common::{Folder, Says, words};
use crate::{decoded, folder_with, folder_with_pictures, grey, percent};

fn said(folder: &Folder, arguments: &str) -> String {
    let run = folder.run(&format!("decode x.tbc {arguments} -o a.png")).success();
    String::from_utf8_lossy(&run.get_output().stderr).into()
}

fn level(picture: &Picture, x: usize, y: usize) -> f64 {
    (0..32)
        .flat_map(|right| (0..16).map(move |down| percent(picture.pixel(x + right, y + down)[0])))
        .sum::<f64>()
        / 512.0
}

#[test]
fn auto_levels_find_a_wrong_blanking_and_whether_there_is_setup() {
    for (system, stated_black, offset) in [
        ("ntsc", 18_048, 0),
        ("ntsc-j", 18_048, 800),
        ("ntsc-j", 15_360, 0),
        ("pal", 16_384, 4_500),
    ] {
        let folder = folder_with(&format!(
            "--system {system} --pattern bars75 --frames 1 --snr 40 --metadata-format db"
        ));
        folder.write(
            "x.tbc",
            Vec::from_iter(
                words(&folder.read("x.tbc"))
                    .iter()
                    .flat_map(|code| code.saturating_add(offset).to_le_bytes()),
            ),
        );
        let mut metadata = Metadata::read(folder.path("x.tbc.db")).unwrap();
        metadata.capture.black = stated_black;
        metadata.save(folder.path("x.tbc.db")).unwrap();
        let picture = &decoded(&folder, "x.tbc --levels auto").1[0];
        let [white, black] = [40, picture.size.width - 70].map(|x| level(picture, x, 200));
        assert!(black.abs() < 0.7 && (white - 100.0).abs() < 1.5, "{system}: {black}, {white}");
    }
}

#[test]
fn black_and_white_can_be_set_by_hand_and_padding_is_black() {
    let folder = folder_with("--pattern grey --frames 2");
    let code = words(&folder.read("x.tbc"))[100 * 1135 + 500];
    let pictures = decoded(
        &folder,
        &format!("x.tbc --black-level {} --white-level {}", code - 5_000, code + 15_000),
    )
    .1;
    assert!((level(&pictures[0], 400, 200) - 25.0).abs() < 0.1);
    folder
        .run("decode x.tbc --black-level 16 --white-level 235 -o a.png")
        .code(1)
        .says(&["16-bit sample values"]);
    let mut bytes = folder.read("x.tbc");
    bytes[crate::common::PAL_TBC_FRAME_BYTES..].fill(0);
    folder.write("x.tbc", bytes);
    assert_eq!(
        decoded(&folder, "x.tbc -f transform3d").1[1],
        Picture::from_fn(Size::PAL, pictures[0].format, |_, _| grey(0.0))
    );
}

/// A pulse is written into the samples 30 µs after 0H, which is 405 of BT.601's samples.
#[test]
fn bt601_has_the_standard_s_samples_and_lines() {
    for (system, width, rate_mhz, first, line, row, wanted) in [
        ("pal", 1135, 17.734_475, 132.0, 100, 2 * (100 - 23), "W720 H576 F25:1 It A128:117"),
        (
            "ntsc",
            910,
            14.318_18,
            122.0,
            100,
            2 * (100 - 21) + 1,
            "W720 H486 F30000:1001 Ib A160:177",
        ),
    ] {
        let folder = folder_with(&format!("--system {system} --pattern black --frames 1"));
        let mut samples = words(&folder.read("x.tbc"));
        let row_samples = &mut samples[(line - 1) * width..][..width];
        // 0H is half-way down the sync's edge, which is on the row's first sample or just after it.
        let middle = f64::from(row_samples[30]).midpoint(row_samples[width - 10].into());
        let zero_h = (f64::from(row_samples[0]) - middle)
            / (f64::from(row_samples[0]) - f64::from(row_samples[1]));
        for (x, code) in row_samples.iter_mut().enumerate() {
            *code +=
                (20_000.0 * (-((x as f64 - zero_h - 30.0 * rate_mhz) / 4.0).powi(2)).exp()) as u16;
        }
        folder.write("x.tbc", Vec::from_iter(samples.iter().flat_map(|code| code.to_le_bytes())));
        let (header, pictures) = decoded(&folder, "x.tbc -f mono --size bt601");
        assert!(header.contains(wanted), "{header}");
        let levels =
            Vec::from_iter((200..400).map(|x| (x as f64, percent(pictures[0].pixel(x, row)[0]))));
        let centre = levels.iter().map(|(x, level)| x * level).sum::<f64>()
            / levels.iter().map(|(_, level)| level).sum::<f64>();
        assert!((centre - (405.0 - first)).abs() < 0.2, "{system}: {centre}");
    }
    assert_eq!(
        decoded(&folder_with("--frames 1"), "x.tbc --size full").1[0].size,
        Size::new(1135, 625)
    );
}

#[test]
fn a_letterbox_and_a_head_switch_are_found_but_a_dark_background_is_not_cropped() {
    let stripes = |x: usize| grey(30.0 + 40.0 * (x / 37 % 2) as f64);
    let boxed = folder_with_pictures("--snr 35", 1, |_, x, y| {
        if (72..504).contains(&y) { stripes(x) } else { grey(0.0) }
    });
    let (header, pictures) = decoded(&boxed, "x.tbc --crop auto");
    assert!(header.contains("H432 F25:1 It A259:311") && pictures[0].size.width > 900, "{header}");
    let round = |x: usize, y: usize| (x as f64 - 460.0).hypot(y as f64 - 288.0) < 130.0;
    let dark =
        folder_with_pictures("--snr 35", 1, |_, x, y| grey(if round(x, y) { 60.0 } else { 1.0 }));
    assert!(
        said(&dark, "--crop auto --mask auto")
            .contains("no damaged rows at the edges\ntbcforge: found no black borders")
    );
    let tape = folder_with_pictures("--snr 35 --head-switch 2", 1, |_, x, _| stripes(x));
    let [plain, masked] =
        ["", "--mask auto"].map(|flags| decoded(&tape, &format!("x.tbc {flags}")).1.remove(0));
    let kept = (0..576).rev().find(|row| masked.pixel(300, *row) != grey(0.0)).unwrap();
    let is_straight = |row: usize| {
        (40..800).all(|x| {
            (percent(plain.pixel(x, row)[0]) - percent(plain.pixel(x, 300)[0])).abs() < 20.0
        })
    };
    assert!((556..=kept).all(is_straight) && !is_straight(kept + 1), "{kept}");
}

#[test]
fn a_crop_keeps_the_pixels_and_says_which_field_is_first() {
    let folder = folder_with("--pattern zoneplate --frames 1");
    let (whole, (header, cut)) =
        (decoded(&folder, "x.tbc").1, decoded(&folder, "x.tbc --crop 11,2,3,4 --mask 20,0,0,10"));
    assert!(header.contains("W915 H569 F25:1 Ib"), "{header}");
    let wanted = |x: usize, y: usize| {
        if x + 11 < 20 || y + 3 >= 566 { grey(0.0) } else { whole[0].pixel(x + 11, y + 3) }
    };
    assert!(cut[0] == Picture::from_fn(cut[0].size, cut[0].format, wanted));
    folder
        .run("decode x.tbc --crop 500,500,0,0 -o a.png")
        .code(1)
        .says(&["leaves too little of the 928x576"]);
    folder.run("decode x.tbc --mask 1,2,3 -o a.png").code(2).says(&["left, right, top and bottom"]);
}

#[test]
fn late_and_low_chroma_is_found_and_moved_back() {
    let squares = |x: usize, y: usize| (x / 61 + y / 46) % 2;
    let pixel = |_, x: usize, y: usize| {
        let [luma, ..] = grey(35.0 + 25.0 * squares(x + 50, y + 50) as f64);
        [luma, 26_000 + 12_000 * squares(x + 45, y + 46) as u16, 32_768]
    };
    let folder = folder_with_pictures("--yc vhs-decode --snr 36", 1, pixel);
    let text = said(&folder, "--chroma-shift auto");
    let found = text.split("--chroma-shift ").nth(1).unwrap().lines().next().unwrap();
    let shift = Vec::from_iter(found.split(',').map(|part| part.parse::<f64>().unwrap()));
    assert!((shift[0] + 5.0).abs() < 0.5 && (shift[1] + 4.0).abs() < 0.7, "{found}");
    let [plain, moved] = ["", "--chroma-shift -5,-4"]
        .map(|flags| decoded(&folder, &format!("x.tbc {flags}")).1.remove(0));
    assert!((100..200).all(|at| moved.pixel(at, at)
        == [
            plain.pixel(at, at)[0],
            plain.pixel(at + 5, at + 4)[1],
            plain.pixel(at + 5, at + 4)[2]
        ]));
}
