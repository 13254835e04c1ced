//! Y4M whose frames differ in their scanning, or carry alpha.

use tbcforge::tbc::System::{Ntsc, Pal};
use tbcforge::unstable::Colour;

use crate::{Screen, folder};

#[test]
fn each_frame_of_a_mixed_stream_has_its_own_order_and_length() {
    let folder = folder();
    let mut clip = b"YUV4MPEG2 W16 H12 F30000:1001 Im Cmono\n".to_vec();
    for (tag, top, bottom) in
        [("tii", 0, 1), ("Tii", 2, 3), ("bii", 5, 4), ("Bpp", 6, 6), ("2pp", 7, 7), ("bii", 9, 8)]
    {
        clip.extend(format!("FRAME I{tag}\n").bytes());
        clip.extend([top, bottom].map(|count: u8| [16 + 20 * count; 16]).concat().repeat(6));
    }
    folder.write("mixed.y4m", clip);
    let screen = Screen::of(&folder, Ntsc, "-i mixed.y4m");
    let count = |frame, row| (screen.at(frame, 0.5, row).y * 219.0 / 20.0).round().to_string();
    let shown: String =
        (0..screen.frames()).flat_map(|frame| [101, 102].map(|row| count(frame, row))).collect();
    assert_eq!(shown, "0123245666777789");

    let part = Screen::of(&folder, Ntsc, "-i mixed.y4m --range 2..8");
    assert!(part.samples == screen.samples[4 * Ntsc.field_samples()..]);
}

#[test]
fn alpha_is_laid_over_black() {
    let folder = folder();
    let planes = [65, 100, 212, 102].map(|code| [code; 16 * 12]).concat();
    folder.write("in.y4m", [b"YUV4MPEG2 W16 H12 C444alpha\nFRAME\n", &planes[..]].concat());
    let dim_red = Colour::from_rgb([0.3, 0.0, 0.0]);
    Screen::of(&folder, Pal, "-i in.y4m").assert_shows(0, 0.5, 288, dim_red);
}
