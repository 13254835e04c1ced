use tbcforge::tbc::System;
use tbcforge::unstable::{
    Canvas, Cpu, Pattern, Picture, PixelFormat, Region, Size, bar_errors, psnr_db,
};

use crate::common::{Folder, Says, words};
use crate::{folder_with, printed};

const NTSC: Size = Size::new(760, 488);

pub fn frames(folder: &Folder, arguments: &str) -> Vec<Picture> {
    frames_of(NTSC, folder, arguments)
}

pub fn frames_of(size: Size, folder: &Folder, arguments: &str) -> Vec<Picture> {
    let samples = words(&printed(folder, &format!("decode {arguments} -p yuv -o -")));
    assert_eq!(samples.len() % (3 * size.pixels()), 0, "{arguments}");
    let picture =
        |samples: &[u16]| Picture { size, format: PixelFormat::Yuv, samples: samples.into() };
    samples.chunks(3 * size.pixels()).map(picture).collect()
}

pub fn decoded_size(system: System) -> Size {
    if system == System::Pal { Size::PAL } else { NTSC }
}

pub fn lowest_psnr_db(a: &[Picture], b: &[Picture]) -> f64 {
    psnr_db(a, b, &Region::inside_blanking(a[0].size)).into_iter().fold(f64::INFINITY, f64::min)
}

#[test]
fn every_format_holds_the_same_picture() {
    let folder = folder_with("--system ntsc --pattern motion --frames 3");
    let all = frames(&folder, "x.tbc");
    assert_eq!(all.len(), 3);
    for name in ["a.y4m", "a.rgb", "a.PNG"] {
        folder.run(&format!("decode x.tbc --start 2 --length 1 -o {name}")).success();
    }
    let header =
        b"YUV4MPEG2 W760 H488 F30000:1001 It A352:413 C444p16 XCOLORRANGE=LIMITED\nFRAME\n";
    assert!(folder.read("a.y4m") == [&header[..], &all[1].to_le_bytes()].concat());
    let rgb =
        Picture { size: NTSC, format: PixelFormat::Rgb, samples: words(&folder.read("a.rgb")) };
    assert!(
        lowest_psnr_db(std::slice::from_ref(&rgb), &[all[1].converted(PixelFormat::Rgb)]) > 85.0
    );
    assert!(image::open(folder.path("a.PNG")).unwrap().into_rgb16().into_raw() == rgb.samples);
}

#[test]
fn a_frame_is_the_same_in_any_range_on_any_threads_and_cpu() {
    let folder = folder_with("--system ntsc --pattern motion --frames 5 --snr 40");
    let all = printed(&folder, "decode x.tbc -f ntsc3d -p rgb -t 1 -o -");
    for cpu in Cpu::available() {
        let mut command = folder.command("decode x.tbc -f ntsc3d -p rgb -t 3 -s 3 -o -");
        let part = command.env("TBCFORGE_CPU", cpu.name()).output().unwrap().stdout;
        assert!(part == all[2 * all.len() / 5..], "{}", cpu.name());
    }
}

#[test]
fn the_colour_follows_each_burst() {
    // The jitter is a fifth of a subcarrier cycle RMS. It would scatter the hues of a decoder that
    // took the phase from a sample's position instead of from the burst.
    for system in System::LABELS {
        let folder = folder_with(&format!("--system {system} --frames 1 --jitter 55"));
        let canvas = Canvas::new(system, false);
        let decoded = frames_of(decoded_size(system), &folder, "x.tbc");
        let error = bar_errors(&canvas, &Pattern::Bars75.picture(&canvas, 0), &decoded);
        assert!(
            error.hue_deg.abs() < 1.0 && error.saturation_percent.abs() < 2.0,
            "{system}: {error:?}"
        );
    }
}

#[test]
fn the_3d_comb_removes_cross_colour_from_a_still_unless_the_sequence_breaks() {
    let folder = folder_with("--system ntsc --pattern zoneplate --frames 1 --yc orc");
    folder.run("decode x.tbc -o still.png").success();
    let make = |name: &str, more: &str| {
        folder
            .run(&format!("generate --system ntsc -i still.png --frames 4 {more} -o {name}.tbc"))
            .success()
    };
    make("apart", "--yc vhs-decode");
    make("whole", "");
    make("broken", "--phase-jumps 2");
    let truth = frames(&folder, "apart.tbc");
    assert!(lowest_psnr_db(&truth, &frames(&folder, "whole.tbc -f ntsc2d")) < 25.0);
    assert!(lowest_psnr_db(&truth, &frames(&folder, "whole.tbc -f ntsc3d")) > 45.0);
    assert!(frames(&folder, "broken.tbc -f ntsc3d") == frames(&folder, "broken.tbc -f ntsc2d"));
}

#[test]
fn a_pair_is_found_from_any_of_its_files() {
    let folder = folder_with("--system ntsc --frames 1 --yc vhs-decode");
    folder.run("generate --system ntsc --frames 1 --yc orc -o y.tbc").success();
    let wanted = frames(&folder, "x.tbc");
    assert!(wanted[0].colour(140, 200).amplitude() > 0.3);
    for name in ["x_chroma.tbc", "x.tbc.json", "y.tbc", "y.tbcy", "y.tbcc", "y.tbc.db"] {
        assert!(frames(&folder, name) == wanted, "{name}");
    }
}

#[test]
fn a_request_that_cannot_be_met_is_refused_and_nothing_is_lost() {
    let folder = folder_with("--frames 2 --audio tone");
    folder.write("old.png", "old");
    let (listing, samples) = (folder.listing(), folder.read("x.tbc"));
    for (arguments, phrase) in [
        ("-o old.png -s 3", "there is no frame 3; use 1 to 2"),
        ("-o old.png -l 2", "a PNG holds one frame"),
        ("-o old.png -f ntsc2d", "use pal2d, transform2d, transform3d or mono"),
        ("-o old.png --lines 40..700", "within 0..625"),
        ("-o old.png --lines 50..40", "two or more lines"),
        ("-o old.png --reverse -s 2", "there is no frame 2"),
        ("-o out.mkv", "end its name in .png, .y4m"),
        ("-p rgb -o x.tbc", "the same file"),
        ("-p rgb -o x.tbc.json", "the same file"),
        ("-p rgb -o x.pcm", "the same file"),
    ] {
        folder.run(&format!("decode x.tbc {arguments}")).code(1).says(&[phrase]);
    }
    assert!(
        (folder.listing(), folder.read("x.tbc"), folder.read("old.png"))
            == (listing, samples, b"old".into())
    );
    folder
        .run("decode x.tbc -s 2 -l 9 -o a.yuv")
        .success()
        .says(&["ends at frame 2", "wrote 1 frame"]);
}
