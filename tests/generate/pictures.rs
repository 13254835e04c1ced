use image::{DynamicImage, Rgba, RgbaImage};
use tbcforge::tbc::System::{Ntsc, Pal};
use tbcforge::unstable::{Colour, PixelFormat, Size, StressPicture};

use crate::common::{Folder, Says};
use crate::{Screen, folder, y4m};

#[test]
fn bars_have_the_published_levels() {
    // SMPTE 170M annex A, without setup: luma and peak-to-peak chroma, in percent.
    let bars = [
        (100.0, 0.0),
        (66.5, 67.1),
        (52.6, 94.8),
        (44.0, 88.6),
        (31.0, 88.6),
        (22.4, 94.8),
        (8.6, 67.1),
        (0.0, 0.0),
    ];
    for system in [Pal, Ntsc] {
        let screen = Screen::of(&folder(), system, "--frames 1");
        for (bar, (luma, chroma)) in (0..).zip(bars) {
            screen.assert_shows(
                0,
                (f64::from(bar) + 0.5) / 8.0,
                100,
                Colour::from_polar(luma / 100.0, chroma / 200.0, 0.0),
            );
        }
    }
}

#[test]
fn every_listed_pattern_is_different_and_only_the_moving_ones_move() {
    let folder = folder();
    let listed =
        String::from_utf8(folder.run("patterns").success().get_output().stdout.clone()).unwrap();
    let names = listed
        .lines()
        .filter_map(|line| line.split(' ').next())
        .filter(|name| !name.contains(['#', '%']));
    let mut seen = Vec::new();
    for name in names.chain(["#ff8000", "25%", "75%,0%,0%"]) {
        let screen = Screen::of(&folder, Ntsc, &format!("--pattern {name} --frames 3"));
        let frames: Vec<_> = screen.samples.chunks(2 * Ntsc.field_samples()).collect();
        assert_eq!(frames[0] != frames[2], matches!(name, "zoneplate" | "motion"), "{name}");
        assert!(!seen.contains(&screen.samples), "{name}");
        seen.push(screen.samples);
    }
    assert!(seen.len() > 20);
}

#[test]
fn pluge_goes_below_black_and_the_frame_number_counts() {
    let folder = folder();
    Screen::of(&folder, Pal, "--pattern pluge --frames 1").assert_shows(
        0,
        3.5 / 16.0,
        300,
        Colour::grey(-0.02),
    );
    let screen = Screen::of(&folder, Pal, "--pattern grey --frames 2 --frame-number");
    // The middle of the last digit is hollow in a 0 and solid in a 1.
    assert_eq!([0, 1].map(|frame| screen.at(frame, 0.625, 494).y > 0.5), [false, true]);
    screen.assert_shows(1, 0.625, 300, Colour::grey(0.5));
}

#[test]
fn reference_gives_the_drop_ins_bytes() {
    let folder = folder();
    let drop_in = Folder::new(env!("CARGO_BIN_EXE_ld-chroma-encoder"));
    for (size, format, theirs, ours) in [
        (
            Size::PAL,
            PixelFormat::Rgb,
            "-c --field-offset 6",
            "--layout sc-locked --field-offset 6 --input-format rgb48",
        ),
        (
            Size::NTSC,
            PixelFormat::Yuv,
            "-f ntsc -p yuv --no-setup --chroma-mode narrowband-q",
            "--system ntsc-j --chroma-mode narrowband-q --input-format yuv444p16",
        ),
    ] {
        let clip =
            StressPicture::ALL.map(|kind| kind.picture(size, format, 4).to_le_bytes()).concat();
        drop_in.pipe(&format!("{theirs} - x.tbc"), clip.clone()).success();
        folder.pipe(&format!("generate --reference {ours} -i - -o x.tbc"), clip).success();
        for name in ["x.tbc", "x.tbc.json", "x.tbc.db"] {
            assert!(folder.read(name) == drop_in.read(name), "{name} with {ours}");
        }
    }
}

#[test]
fn stills_of_every_kind_keep_their_colour_and_shape() {
    let folder = folder();
    let square = |pixel| DynamicImage::from(RgbaImage::from_pixel(90, 90, Rgba(pixel)));
    let (orange, grey) = (square([255, 128, 0, 255]), square([102, 102, 102, 255]));
    let wanted = Colour::from_rgb([1.0, 0.5, 0.0]);
    for (name, image, colour) in [
        ("8.png", orange.to_rgb8().into(), wanted),
        ("16.png", orange.to_rgb16().into(), wanted),
        ("grey.png", grey.to_luma8().into(), Colour::grey(0.4)),
        ("alpha.png", square([255, 128, 0, 51]), wanted * 0.2),
        ("misnamed.jpg", orange.to_rgb8().into(), wanted),
    ] {
        DynamicImage::save(&image, folder.path(name)).unwrap();
        std::fs::rename(folder.path(name), folder.path("still")).unwrap();
        let screen = Screen::of(&folder, Pal, "-i still --frames 1");
        // A square on a 4:3 screen leaves an eighth black at each side.
        screen.assert_shows(0, 0.14, 10, colour);
        screen.assert_shows(0, 0.11, 10, Colour::BLACK);
    }
    for fit in ["cover", "stretch"] {
        Screen::of(&folder, Pal, &format!("-i still --frames 1 --fit {fit}"))
            .assert_shows(0, 0.03, 10, wanted);
    }
    Screen::of(&folder, Pal, "-i still --frames 1 --widescreen").assert_shows(
        0,
        0.2,
        10,
        Colour::BLACK,
    );
}

#[test]
fn range_matrix_depth_and_subsampling_are_respected() {
    let folder = folder();
    let red = Colour::from_rgb([0.75, 0.0, 0.0]);
    for (tags, size, subsampling, flags, codes, colour) in [
        ("C420jpeg", [65, 49], [2, 2], "", [65, 100, 212], red),
        ("C411", [64, 48], [4, 1], "", [65, 100, 212], red),
        ("C422p10", [1280, 720], [2, 1], "", [204, 435, 848], red),
        ("C444p16", [64, 48], [1, 1], "--input-matrix bt709", [13056, 27840, 54272], red),
        ("C444 XCOLORRANGE=FULL", [64, 48], [1, 1], "", [51, 128, 128], Colour::grey(0.2)),
        ("C444", [64, 48], [1, 1], "--input-range full", [51, 128, 128], Colour::grey(0.2)),
        ("C422", [720, 608], [2, 1], "", [65, 100, 212], red),
        ("C422p10", [1280, 536], [2, 1], "", [204, 435, 848], red),
        ("C444", [64, 48], [1, 1], "", [5, 128, 128], Colour::grey(-0.05)),
    ] {
        folder.write("in.y4m", y4m(tags, size, subsampling, 1, |_, plane, _| codes[plane]));
        Screen::of(&folder, Pal, &format!("-i in.y4m {flags}")).assert_shows(0, 0.5, 288, colour);
    }
    let planes = [(64, 204_u16), (32, 435), (32, 848)]
        .map(|(width, code)| code.to_le_bytes().repeat(width * 48));
    folder.write("raw", planes.concat());
    Screen::of(
        &folder,
        Pal,
        "-i raw --input-format yuv422p10 --input-size 64x48 --input-matrix bt709",
    )
    .assert_shows(0, 0.5, 288, red);
}

#[test]
fn scaling_never_mixes_the_fields_and_keeps_their_order() {
    let folder = folder();
    let (red, grey) = (Colour::from_rgb([0.75, 0.0, 0.0]), Colour::grey(0.8));
    for (system, rate, first_row) in [(Pal, "25:1", 100), (Ntsc, "30000:1001", 101)] {
        for size in [[1440, 1080], [720, 576], [720, 480], [320, 240]] {
            for (order, first_parity) in [("t", 0), ("b", 1)] {
                let code = |_, plane: usize, row: usize| {
                    if row % 2 == first_parity {
                        [65, 100, 212][plane]
                    } else {
                        [191, 128, 128][plane]
                    }
                };
                folder.write(
                    "in.y4m",
                    y4m(&format!("F{rate} I{order} C420mpeg2"), size, [2, 2], 1, code),
                );
                let screen = Screen::of(&folder, system, "-i in.y4m --input-matrix bt601");
                for row in (first_row..first_row + 40).step_by(2) {
                    screen.assert_shows(0, 0.5, row, red);
                    screen.assert_shows(0, 0.5, row + 1, grey);
                }
            }
        }
    }
}

#[test]
fn bt601_video_keeps_its_lines() {
    let folder = folder();
    folder.write(
        "in.y4m",
        y4m("F25:1 Ip A59:54 C444", [720, 576], [1, 1], 1, |_, plane, row| {
            if plane > 0 {
                128
            } else if row == 300 {
                235
            } else {
                16
            }
        }),
    );
    let screen = Screen::of(&folder, Pal, "-i in.y4m");
    for (row, colour) in [(299, Colour::BLACK), (300, Colour::WHITE), (301, Colour::BLACK)] {
        screen.assert_shows(0, 0.02, row, colour);
    }
}

#[test]
fn film_is_carried_by_2_3_pulldown() {
    let folder = folder();
    folder.write(
        "film.y4m",
        y4m("F24:1 Ip C444", [64, 48], [1, 1], 4, |frame, plane, _| {
            if plane > 0 { 128 } else { 16 + 73 * frame as u16 }
        }),
    );
    let screen = Screen::of(&folder, Ntsc, "-i film.y4m");
    let shown: Vec<_> = (0..screen.frames())
        .flat_map(|frame| [101, 102].map(|row| (3.0 * screen.at(frame, 0.5, row).y).round() as u8))
        .collect();
    assert_eq!(shown, [0, 0, 1, 1, 1, 2, 2, 3, 3, 3]);
}

#[test]
fn a_short_or_broken_video_is_reported_and_nothing_is_lost() {
    let folder = folder();
    let clip = y4m("F25:1 C444", [64, 48], [1, 1], 3, |_, _, _| 128);
    folder
        .pipe("generate -i - --frames 5 -o held.tbc", clip.clone())
        .success()
        .says(&["holding its last frame"]);
    folder
        .pipe("generate -i - -o cut.tbc", clip[..clip.len() - 9].into())
        .code(1)
        .says(&["into a frame", "cut short"]);
    folder
        .pipe("generate -i - --range 2..9 -o part.tbc", clip)
        .code(1)
        .says(&["ends before frame 3"]);
    assert_eq!(
        ["held.tbc", "cut.tbc", "part.tbc"].map(|name| folder.described_pal_frames(name)),
        [5, 2, 1]
    );
}

#[test]
fn an_unusable_input_is_refused_before_anything_is_written() {
    let folder = folder();
    for (contents, flags, phrase) in [
        (&b""[..], "", "is empty"),
        (b"YUV4MPEG2 W99999999 H99999999\nFRAME\n", "", "past the limit"),
        (b"YUV4MPEG2 W0 H8\nFRAME\n", "", "cannot be 0x8"),
        (b"YUV4MPEG2 W1 H1 F1:4000000000 Cmono\nFRAME\nx", "", "give input-rate"),
        (b"YUV4MPEG2 H8\n", "", "no usable W"),
        (b"YUV4MPEG2 W8 H8 C433\n", "", "433"),
        (b"YUV4MPEG2 W8 H8\n", "", "no whole frame"),
        (b"YUV4MPEG2 W8 H8\n", "--input-format rgb48", "is Y4M, not raw"),
        (b"\x89PNG\r\n\x1a\nbroken", "", "cannot decode in"),
        (b"1234567", "--input-format rgb48 --input-size 1x1", "not a whole number"),
        (b"1234567", "--input-size 1x1", "give input-format"),
        (b"1234567", "--pattern red", "keep one"),
    ] {
        folder.write("in", contents);
        folder.run(&format!("generate -i in {flags} -o x.tbc")).code(1).says(&[phrase]);
        assert_eq!(folder.listing(), "in");
    }
}
