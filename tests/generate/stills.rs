//! Numbered pictures, and pictures that were cut short.

use image::{Rgb, RgbImage};
use tbcforge::tbc::System::Ntsc;
use tbcforge::unstable::Colour;

use crate::common::{Folder, Says};
use crate::{Screen, folder};

fn save_grey(folder: &Folder, name: &str, width: u32, code: u8) {
    RgbImage::from_pixel(width, 48, Rgb([code; 3])).save(folder.path(name)).unwrap();
}

#[test]
fn numbered_pictures_play_in_order_from_any_number() {
    let folder = folder();
    for (name, width, code) in [("f99.png", 64, 51), ("f100.png", 32, 102), ("f101.png", 64, 153)] {
        save_grey(&folder, name, width, code);
    }
    let screen = Screen::of(&folder, Ntsc, "-i f%02d.png");
    assert_eq!(screen.frames(), 3);
    for (frame, level) in [0.2, 0.4, 0.6].into_iter().enumerate() {
        screen.assert_shows(frame, 0.5, 100, Colour::grey(level));
    }
    screen.assert_shows(1, 0.1, 100, Colour::BLACK);
    assert_eq!(Screen::of(&folder, Ntsc, "-i f%d.png --input-rate 15000/1001").frames(), 6);

    let picture = folder.read("f100.png");
    folder.run("generate -i f%d.png --audio tone --wav f100.png -o x.tbc").code(1);
    assert_eq!(folder.read("f100.png"), picture);

    save_grey(&folder, "f104.png", 64, 0);
    folder.run("generate -i f%d.png -o x.tbc").code(1).says(&["f102.png is missing", "2 missing"]);
    folder.run("generate -i g%03d.png -o x.tbc").code(1).says(&["no file matches", "g001.png"]);
    save_grey(&folder, "f%d.png", 64, 204);
    Screen::of(&folder, Ntsc, "-i f%d.png --frames 1").assert_shows(0, 0.5, 100, Colour::grey(0.8));
}

#[test]
fn a_picture_that_was_cut_short_is_refused() {
    let folder = folder();
    let picture = RgbImage::from_fn(64, 48, |x, y| Rgb([x * y, 5 * x, 7 * y].map(|it| it as u8)));
    for name in ["a.jpg", "a.png"] {
        picture.save(folder.path(name)).unwrap();
        let mut bytes = folder.read(name);
        if name == "a.jpg" {
            // A camera's thumbnail has an end marker of its own.
            bytes.splice(2..2, *b"\xff\xe9\x00\x06\xff\xd8\xff\xd9");
        }
        folder.write(name, [&bytes[..], b"trailing data"].concat());
        folder.run(&format!("generate -i {name} --frames 1 -o whole.tbc")).success();
        folder.write(name, &bytes[..bytes.len() * 3 / 4]);
        folder.run(&format!("generate -i {name} -o x.tbc")).code(1).says(&[name, "again"]);
    }
    assert!(!folder.path("x.tbc").exists());
}
