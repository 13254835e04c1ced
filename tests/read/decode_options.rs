//! The options that every decoder has.

use tbcforge::tbc::{Metadata, System};
use tbcforge::unstable::{
    BarError, Canvas, Pattern, Picture, Region, Size, bar_errors, mean_colour,
};

use crate::common::{Folder, Says, words};
use crate::decode::{frames, frames_of};
use crate::{folder_with, printed};

const DECODERS: [&str; 5] = ["ntsc1d", "ntsc2d", "ntsc3d", "transform2d", "transform3d"];

fn errors(folder: &Folder, arguments: &str) -> BarError {
    let canvas = Canvas::new(System::Ntsc, false);
    let decoded = frames(folder, &format!("x.tbc -l 1 {arguments}"));
    bar_errors(&canvas, &Pattern::Bars75.picture(&canvas, 0), &decoded)
}

#[track_caller]
fn assert_near(error: BarError, [luma_percent, hue_deg, saturation_percent]: [f64; 3]) {
    let misses = [
        error.luma_percent - luma_percent,
        error.hue_deg - hue_deg,
        error.saturation_percent - saturation_percent,
    ];
    assert!(misses.iter().all(|miss| miss.abs() < 1.0), "{error:?}");
}

/// Rewrites the samples of one of the folder's files.
fn change_samples(folder: &Folder, name: &str, change: impl Fn(f64) -> f64) {
    let changed =
        words(&folder.read(name)).into_iter().map(|code| change(code.into()).round() as u16);
    folder.write(name, changed.flat_map(u16::to_le_bytes).collect::<Vec<_>>());
}

/// The RMS variation of each plane within the green bar.
fn noise(picture: &Picture) -> [f64; 3] {
    let region = Region { columns: 310..350, rows: 100..400 };
    let mean = mean_colour(picture, &region).pixel(picture.format);
    [0, 1, 2].map(|plane| {
        let squares = region
            .pixels()
            .map(|(x, y)| f64::from(picture.pixel(x, y)[plane].abs_diff(mean[plane])).powi(2));
        (squares.sum::<f64>() / region.pixels().count() as f64).sqrt()
    })
}

#[test]
fn gain_and_phase_undo_the_faults_of_the_same_names() {
    let folder = folder_with("--system ntsc --frames 3 --chroma-gain 0.8 --chroma-phase 12");
    assert_near(errors(&folder, ""), [0.0, 12.0, -20.0]);
    for decoder in DECODERS {
        assert_near(
            errors(&folder, &format!("-f {decoder} --chroma-gain 1.25 --chroma-phase -12")),
            [0.0; 3],
        );
    }
}

#[test]
fn saturation_can_follow_the_burst() {
    let folder = folder_with("--system ntsc --frames 1 --yc vhs-decode");
    change_samples(&folder, "x_chroma.tbc", |code| 32767.0 + 0.6 * (code - 32767.0));
    assert_near(errors(&folder, ""), [0.0, 0.0, -40.0]);
    for decoder in DECODERS {
        assert_near(errors(&folder, &format!("-f {decoder} --saturation burst")), [0.0; 3]);
    }
}

#[test]
fn levels_can_be_measured_from_a_white_bar_or_from_the_sync() {
    for flags in ["--vits on --sync-level 3200", ""] {
        let folder = folder_with(&format!("--system ntsc --frames 2 {flags}"));
        change_samples(&folder, "x.tbc", |code| 7000.0 + 0.85 * code);
        assert!(errors(&folder, "").luma_percent > 10.0);
        assert_near(errors(&folder, "--levels measured"), [0.0; 3]);
        assert_near(
            errors(&folder, "--levels measured --saturation burst -f transform3d"),
            [0.0; 3],
        );
        let arguments = "decode - --input-metadata x.tbc.db --levels measured -o a.yuv";
        folder.pipe(arguments, folder.read("x.tbc")).success().says(&["measured black at 223"]);
    }
    let folder = folder_with("--frames 1");
    change_samples(&folder, "x.tbc", |_| 20000.0);
    folder
        .run("decode x.tbc --levels measured -o a.png")
        .code(1)
        .says(&["no PAL sync", "leave out --levels"]);
}

#[test]
fn noise_reduction_lowers_its_own_planes_noise_and_keeps_the_bars() {
    let folder = folder_with("--system ntsc --frames 1 --snr 36");
    let noise_with =
        |flags: &str| noise(&frames(&folder, &format!("x.tbc --average-burst on {flags}"))[0]);
    let [plain, luma, chroma] = ["", "--luma-nr 3", "--chroma-nr 3"].map(noise_with);
    assert!(luma[0] < 0.7 * plain[0] && luma[1..] == plain[1..], "{luma:?} from {plain:?}");
    assert!(
        chroma[1] < 0.7 * plain[1] && chroma[2] < 0.7 * plain[2] && chroma[0] == plain[0],
        "{chroma:?} from {plain:?}"
    );
    assert_near(errors(&folder, "--luma-nr 3 --chroma-nr 3"), [0.0; 3]);
}

#[test]
fn averaging_the_burst_steadies_the_hue_in_noise_but_still_follows_jitter() {
    let chroma_noise = |decoder: &str, flags: &str| {
        let folder = folder_with(&format!("--system ntsc --frames 1 {flags}"));
        ["off", "on"].map(|switch| {
            noise(&frames(&folder, &format!("x.tbc -f {decoder} --average-burst {switch}"))[0])[1]
        })
    };
    let [off, on] = chroma_noise("ntsc2d", "--snr 32");
    assert!(on < 0.8 * off, "{on} from {off}");
    let [off, on] = chroma_noise("transform2d", "--snr 32");
    // The network removes most of the noise that a single burst adds, which leaves little to gain.
    assert!(on < 0.9 * off && on < 240.0, "{on} from {off}");
    let [off, on] = chroma_noise("transform2d", "--snr 45 --jitter 20");
    assert!(on < 1.05 * off, "{on} from {off}");
}

#[test]
fn reversing_pairs_each_second_field_with_the_next_first_field() {
    let folder = folder_with("--system ntsc --pattern motion --frames 5");
    for decoder in ["ntsc2d", "transform3d"] {
        let plain = frames(&folder, &format!("x.tbc -f {decoder}"));
        let wanted = |frame: usize| {
            Picture::from_fn(plain[0].size, plain[0].format, |x, y| {
                plain[frame + 1 - y % 2].pixel(x, y)
            })
        };
        let reversed = frames(&folder, &format!("x.tbc -f {decoder} --reverse"));
        assert!(reversed == Vec::from_iter((0..4).map(wanted)), "{decoder}");
        assert!(frames(&folder, &format!("x.tbc -f {decoder} -r -s 2 -l 2")) == reversed[1..3]);
    }
    let header = printed(&folder, "decode x.tbc --reverse -l 1 -o -");
    assert!(header.starts_with(b"YUV4MPEG2 W760 H488 F30000:1001 Ib "));
    folder_with("--frames 1")
        .run("decode x.tbc -r -o a.png")
        .code(1)
        .says(&["leave out --reverse"]);
}

#[test]
fn any_lines_can_be_shown_with_any_padding() {
    let folder = folder_with("--frames 4 --pattern zoneplate");
    let whole = frames_of(Size::PAL, &folder, "x.tbc -l 1").remove(0);
    let part =
        frames_of(Size::new(922, 101), &folder, "x.tbc -l 1 --lines 101..202 --pad 1").remove(0);
    let inside = Region::inside_blanking(part.size);
    let is_near = |(x, y)| {
        let [a, b] = [part.pixel(x, y), whole.pixel(x + 3, y + 101 - 44)];
        (0..3).all(|plane| a[plane].abs_diff(b[plane]) <= 1)
    };
    assert!(inside.pixels().all(is_near));
    let header = printed(&folder, "decode x.tbc -l 1 --lines 101..202 --pad 1 -o -");
    assert!(header.starts_with(b"YUV4MPEG2 W922 H101 F25:1 Ib "));
    for decoder in ["mono", "pal2d", "transform2d", "transform3d"] {
        for (flags, width, height) in [("0..625 --pad 32", 928, 640), ("623..625 --pad 7", 924, 7)]
        {
            let arguments = format!("x.tbc -l 1 -f {decoder} --lines {flags}");
            assert_eq!(frames_of(Size::new(width, height), &folder, &arguments).len(), 1);
        }
    }
}

#[test]
fn a_png_records_its_pixel_aspect() {
    let folder = folder_with("--frames 1");
    let density = || {
        folder.run("decode x.tbc -o a.png").success();
        let png =
            png::Decoder::new(std::io::Cursor::new(folder.read("a.png"))).read_info().unwrap();
        png.info().pixel_dims.map(|pixels| (pixels.xppu, pixels.yppu))
    };
    assert_eq!(density(), Some((311, 259)));
    let mut metadata = Metadata::read(folder.path("x.tbc.db")).unwrap();
    metadata.capture.is_widescreen = true;
    metadata.save(folder.path("x.tbc.db")).unwrap();
    assert_eq!(density(), Some((779, 865)));
}
