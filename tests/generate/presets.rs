//! The presets, and the faults that give a TBC the look of a tape.

use crate::common::words;
use crate::folder;

#[test]
fn a_preset_is_its_faults_and_gives_way_to_any_that_are_set() {
    let folder = folder();
    let vhs = "--luma-bandwidth 2.3 --chroma-bandwidth 0.38 --chroma-delay 130 --head-switch 0.45";
    folder.run("generate --frames 1 --preset vhs --snr 50 -o a.tbc").success();
    folder.run(&format!("generate --frames 1 {vhs} --snr 50 -o b.tbc")).success();
    assert!(folder.read("a.tbc") == folder.read("b.tbc"));
}

#[test]
fn the_chroma_filter_slows_and_delays_an_edge_but_keeps_the_colour() {
    let folder = folder();
    let envelope = |flags: &str| {
        folder.run(&format!("generate --frames 1 --yc vhs-decode {flags} -o x.tbc")).success();
        let row = Vec::from_iter(
            words(&folder.read("x_chroma.tbc"))[100 * 1135..][..1135]
                .iter()
                .map(|code| f64::from(*code) - 32768.0),
        );
        // The yellow bar starts at sample 301, and is steady by 360.
        let crossing = |share: f64| {
            (250..360)
                .find(|&x| row[x].hypot(row[x + 1]) > share * row[360].hypot(row[361]))
                .unwrap() as f64
                / 17.73
        };
        (crossing(0.5), crossing(0.9) - crossing(0.1), [row[360], row[361]])
    };
    let (clean, soft) = (envelope(""), envelope("--chroma-bandwidth 0.38 --chroma-delay 400"));
    assert!(
        (soft.0 - clean.0 - 0.4).abs() < 0.08 && (soft.1 - 1.28).abs() < 0.15,
        "{clean:?} and {soft:?}"
    );
    assert!(
        (0..2).all(|axis| (soft.2[axis] - clean.2[axis]).abs() < 200.0),
        "{clean:?} and {soft:?}"
    );
}
