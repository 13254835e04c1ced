//! A TBC on standard input.

use crate::{NTSC_FIELD_BYTES, folder_with, printed};

#[test]
fn a_piped_tbc_gives_what_its_file_does() {
    let folder = folder_with("--system ntsc --frames 24 --disc cav --pattern zoneplate");
    for command in
        ["vbi", "vbi --start 20", "decode -f ntsc3d --start 18 -o -", "inspect --html - --frame 2"]
    {
        let piped = folder
            .pipe(&format!("{command} - --input-metadata x.tbc.db"), folder.read("x.tbc"))
            .success();
        let [piped, direct] =
            [piped.get_output().stdout.clone(), printed(&folder, &format!("{command} x.tbc"))];
        if command.starts_with("inspect") {
            let picture = |page: &[u8]| {
                String::from_utf8_lossy(page).split("base64,").nth(1).unwrap()[..5000].to_owned()
            };
            assert_eq!(picture(&piped), picture(&direct));
        } else {
            assert!(piped == direct, "{command}");
        }
    }
}

#[test]
fn a_pipe_that_does_not_match_its_metadata_is_reported() {
    let folder = folder_with("--system ntsc --frames 2");
    let (samples, command) = (folder.read("x.tbc"), "vbi - --input-metadata x.tbc.json");
    for (arguments, input, status, message) in [
        ("vbi -", Vec::new(), 1, "give --input-metadata"),
        (
            command,
            samples[..3 * NTSC_FIELD_BYTES].to_vec(),
            1,
            "ended after 3 whole fields, but its metadata describes 4",
        ),
        (command, [&samples[..], &[0; 2]].concat(), 0, "longer than the 4 fields"),
    ] {
        let ran = folder.pipe(arguments, input).code(status);
        assert!(String::from_utf8_lossy(&ran.get_output().stderr).contains(message), "{message}");
    }
}
