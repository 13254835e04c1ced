//! PAL CVBS, whose lines drift against its samples.

use tbcforge::tbc::Reader;
use tbcforge::unstable::Size;

use crate::common::{Folder, words};
use crate::decode::frames_of;
use crate::folder_with;

const LINE: f64 = 709_379.0 / 625.0;
const PICTURE_LINES: [std::ops::Range<usize>; 2] = [24..309, 337..622];
/// The lines that are drawn for a picture that does not show whether it drifts.
const FEW_LINES: [std::ops::Range<usize>; 4] = [28..34, 298..304, 341..347, 611..617];

/// Makes `x.cvbs`, a black frame with a bright vertical line that is `line_length` samples later on
/// each of `lines`, and at the same place after 0H on the frame's first line.
fn folder_with_line(line_length: f64, lines: &[std::ops::Range<usize>]) -> Folder {
    let folder = folder_with("--frames 1");
    folder.run("generate --pattern black --frames 1 -o x.cvbs").success();
    let mut samples = words(&folder.read("x.cvbs"));
    for line in lines.iter().cloned().flatten() {
        let second_field = if line > 312 { 313.0 * (LINE - line_length) } else { 0.0 };
        let centre = line as f64 * line_length + second_field + 600.0;
        for (at, sample) in samples.iter_mut().enumerate().skip(centre as usize - 20).take(40) {
            *sample += (400.0 * (-((at as f64 - centre) / 4.0).powi(2)).exp()).round() as u16;
        }
    }
    folder.write("x.cvbs", samples.into_iter().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    folder
}

/// How far apart the line is at the top and the bottom of both fields, in samples.
fn lean(folder: &Folder, name: &str) -> f64 {
    let picture = frames_of(Size::PAL, folder, &format!("{name} -f mono")).remove(0);
    let places = [16, 17, 556, 557].map(|y| {
        let level = |x: usize| f64::from(picture.pixel(x, y)[0].saturating_sub(6000));
        (0..928).map(|x| x as f64 * level(x)).sum::<f64>() / (0..928).map(level).sum::<f64>()
    });
    assert!(places.iter().all(|place| place.is_finite()), "{name} has no line");
    places.into_iter().fold(0.0, f64::max) - places.into_iter().fold(f64::INFINITY, f64::min)
}

fn name_the_decoder(folder: &Folder) {
    let meta = rusqlite::Connection::open(folder.path("x.meta")).unwrap();
    meta.execute_batch("UPDATE cvbs_file SET decoder = 'ld-decode'").unwrap();
}

#[test]
fn a_picture_that_shows_how_it_was_sampled_is_upright_whatever_the_metadata_says() {
    for line_length in [LINE, 1135.0] {
        let folder = folder_with_line(line_length, &PICTURE_LINES);
        assert!(lean(&folder, "x.cvbs") < 0.1, "{line_length}");
        name_the_decoder(&folder);
        assert!(lean(&folder, "x.cvbs") < 0.1, "{line_length}");
        folder.run("convert x.cvbs -o y.tbc").success();
        assert!(lean(&folder, "y.tbc") < 0.1, "{line_length}");
    }
}

#[test]
fn any_other_follows_its_sync_unless_tbcforge_generated_it() {
    assert!(lean(&folder_with_line(1135.0, &FEW_LINES[..]), "x.cvbs") < 0.1);
    let folder = folder_with_line(LINE, &FEW_LINES);
    name_the_decoder(&folder);
    assert!(lean(&folder, "x.cvbs") < 0.1);
    std::fs::remove_file(folder.path("x.meta")).unwrap();
    assert!(lean(&folder, "x.cvbs") < 0.1);
}

#[test]
fn a_straightened_capture_keeps_its_phases_and_its_dropouts() {
    let folder = folder_with("--pattern 50% --frames 4");
    let flags =
        "--pattern 50% --frames 4 --dropout 1:300:400..440=white --dropout 2:30:700..720=white";
    folder.run(&format!("generate {flags} -o x.cvbs")).success();
    name_the_decoder(&folder);
    let [line_locked, straightened] =
        ["x.tbc", "x.cvbs"].map(|name| Reader::open(folder.path(name)).unwrap());
    assert!(!straightened.capture().is_subcarrier_locked);
    let mut dropouts = 0;
    for (wanted, found) in line_locked.fields().zip(straightened.fields()) {
        let (wanted, found) = (wanted.unwrap(), found.unwrap());
        assert_eq!(wanted.metadata.phase_id, found.metadata.phase_id);
        dropouts += found.metadata.dropouts.len();
        for at in 24 * 1135..308 * 1135 {
            let is_listed = found.metadata.dropouts.iter().any(|dropout| {
                dropout.field_line == at / 1135 + 1 && dropout.samples.contains(&(at % 1135))
            });
            // This is 2 % of white.
            assert!(
                is_listed || wanted.samples[at].abs_diff(found.samples[at]) < 750,
                "sample {at}"
            );
        }
    }
    assert_eq!(dropouts, 2);
}
