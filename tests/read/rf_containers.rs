//! Every container of RF, whole and damaged, from a file and from a pipe.

use flac_codec::encode::{FlacSampleWriter, Options};
use tbcforge::unstable::Random;

use crate::common::{Folder, Says, words};
use crate::{folder_with_disc, pictures, printed};

/// The top 8 bits of each sample, which every format holds exactly.
fn coarse_samples(folder: &Folder) -> Vec<i32> {
    words(&folder.read("rf.s16")).iter().map(|word| i32::from(word.cast_signed() >> 8)).collect()
}

/// Made by another program than ours, with no seek table.
fn flac(samples: &[i32], bits: u32, rate: u32, options: Options) -> Vec<u8> {
    let mut file = std::io::Cursor::new(Vec::new());
    let mut writer =
        FlacSampleWriter::new(&mut file, options.no_seektable(), rate, bits, 1, None).unwrap();
    writer.write(&Vec::from_iter(samples.iter().map(|sample| sample << (bits - 8)))).unwrap();
    writer.finalize().unwrap();
    file.into_inner()
}

fn raw_files(samples: &[i32]) -> [(&'static str, Vec<u8>); 7] {
    let each = |bytes: fn(i32) -> Vec<u8>| samples.iter().copied().flat_map(bytes).collect();
    let code = |sample: &i32| 4 * (sample + 128) as u64;
    let lds = samples.as_chunks::<4>().0.iter().flat_map(|four| {
        four.iter()
            .fold(0, |bits, sample| bits << 10 | code(sample))
            .to_be_bytes()
            .into_iter()
            .skip(3)
    });
    let r30 = samples.as_chunks::<3>().0.iter().flat_map(|three| {
        (three.iter().rev().fold(0, |bits, sample| bits << 10 | code(sample)) as u32).to_le_bytes()
    });
    [
        ("s16", each(|sample| ((sample << 8) as i16).to_le_bytes().into())),
        ("u16", each(|sample| (((sample + 128) << 8) as u16).to_le_bytes().into())),
        ("u8", each(|sample| vec![(sample + 128) as u8])),
        ("s8", each(|sample| vec![sample as u8])),
        ("rf", each(|sample| (sample as f32 / 128.0).to_le_bytes().into())),
        ("lds", lds.collect()),
        ("r30", r30.collect()),
    ]
}

#[test]
fn the_rate_is_found_from_any_part_of_ntsc_bars() {
    let folder = folder_with_disc("--system ntsc --frames 4 --cnr 60 --audio tone --efm", "rf.s16");
    for part in folder.read("rf.s16").chunks_exact(1 << 19).step_by(3) {
        folder.write("part.s16", part);
        folder.run("vbi part.s16 --sample-rate 20").code(1).says(&["about 40.0 MHz"]);
    }
}

#[test]
fn every_container_gives_the_same_fields_with_no_name_to_go_by() {
    let folder = folder_with_disc("--system ntsc --frames 1 --sample-rate 28.636", "rf.s16");
    let samples = coarse_samples(&folder);
    let compressed = [
        ("8-bit FLAC", flac(&samples, 8, 28_636, Options::fast())),
        (
            "FLAC in long blocks",
            flac(&samples, 16, 28_636, Options::default().block_size(65_535).unwrap()),
        ),
        (
            "FLAC with a wrong rate",
            flac(&samples, 24, 48_000, Options::default().max_lpc_order(Some(32)).unwrap()),
        ),
    ];
    let mut wanted = None;
    for (name, bytes) in raw_files(&samples).into_iter().chain(compressed) {
        folder.write("capture", &bytes);
        folder
            .run("convert capture -o a.tbc --force")
            .success()
            .says(&["NTSC LaserDisc RF", "28.636 MHz"]);
        folder.pipe("convert - -o b.tbc --force", bytes).success();
        assert_eq!(pictures(&folder, "a.tbc"), "1.", "{name}");
        let wanted = wanted.get_or_insert_with(|| folder.read("a.tbc"));
        assert!(folder.read("a.tbc") == *wanted && folder.read("b.tbc") == *wanted, "{name}");
    }
}

#[test]
fn a_seek_finds_the_same_frame_in_flac_that_states_a_wrong_length() {
    let folder = folder_with_disc("--system ntsc --frames 24 --sample-rate 28.636", "rf.ldf");
    folder.run("generate --rf laserdisc --disc cav --optical-cut-off 12 --cnr 28 --system ntsc --frames 24 --sample-rate 28.636 -o rf.flac").success();
    let mut bytes = folder.read("rf.flac");
    // These bytes of the stream's header count its samples.
    bytes[22..26].copy_from_slice(&1000_u32.to_be_bytes());
    folder.write("rf.flac", bytes);
    folder.run("convert rf.ldf -o all.tbc").success();
    let all = folder.read("all.tbc");
    for arguments in ["rf.ldf --start 23", "rf.flac --start 23", "rf.flac --start-at 23"] {
        folder.run(&format!("convert {arguments} -o part.tbc --force")).success();
        assert_eq!(pictures(&folder, "part.tbc"), "23.24.", "{arguments}");
        assert!(all.ends_with(&folder.read("part.tbc")), "{arguments}");
    }
    folder.run("decode rf.flac --start 40 -o x.png").code(1).says(&["no frame 40", "about 24"]);
    folder.run("decode rf.flac --start 25 -o x.png").code(1).says(&["no frame 25"]);
    folder.run("vbi rf.flac --start-at 90").code(1).says(&["picture 90 is not in", "picture 24"]);
}

#[test]
fn damage_to_a_container_loses_only_the_fields_that_it_touches() {
    for ending in ["flac", "ldf", "lds", "s16", "u8"] {
        let name = format!("rf.{ending}");
        let folder = folder_with_disc("--system ntsc --frames 4", &name);
        let (whole, mut random) = (folder.read(&name), Random::keyed(&[1]));
        // The middle of the second frame's first field, and the last frame, are spoilt.
        let (at, length) = (whole.len() * 30 / 100, whole.len() * 80 / 100);
        let mut bytes = whole[..length].to_vec();
        bytes[at..at + 60_000].fill_with(|| random.next_u64() as u8);
        bytes[..200].fill(0);
        folder.write(&name, bytes);
        let run = folder.run(&format!("convert {name} -o x.tbc")).success();
        if matches!(ending, "flac" | "ldf") {
            run.says(&["damaged or missing FLAC frames"]);
        }
        assert_eq!(pictures(&folder, "x.tbc"), "1.2.3.4", "{ending}");
        let fields = folder.json("x.tbc.json")["fields"].clone();
        let damaged = (0..7).filter(|field| fields[field].get("dropOuts").is_some());
        assert_eq!(Vec::from_iter(damaged), [2], "{ending}");
    }
}

#[test]
fn a_hole_of_many_ogg_pages_moves_no_later_sample() {
    let folder = folder_with_disc("--system ntsc --frames 2", "rf.ldf");
    folder.run("convert rf.ldf -o whole.s16").success();
    let mut bytes = folder.read("rf.ldf");
    for start in [1_000_000, 2_000_000] {
        bytes[start..start + 700_000].fill(0);
    }
    folder.write("rf.ldf", bytes);
    folder.run("convert rf.ldf -o holed.s16").success().says(&["copied as zeros"]);
    let [whole, holed] = ["whole.s16", "holed.s16"].map(|name| folder.read(name));
    assert_eq!(holed.len(), whole.len());
    assert!(whole.ends_with(&holed[holed.len() - 100_000..]));
}

#[test]
fn a_picture_is_found_on_either_side_of_a_pause() {
    let folder =
        folder_with_disc("--system ntsc --frames 14 --sample-rate 28 --pause 10:100:0.7", "rf.u8");
    folder.run("convert rf.u8 -o x.tbc").success();
    for (capture, picture) in (1..=14).map(|it| ("x.tbc", it)).chain([("rf.u8", 8)]) {
        let said = printed(&folder, &format!("vbi {capture} --start-at {picture} --length 1"));
        assert!(String::from_utf8(said).unwrap().contains(&format!("picture {picture}")));
    }
    assert!(!crate::findings(&folder, "x.tbc")["problems"].to_string().contains("picture number"));
}

#[test]
fn a_senseless_file_of_each_container_gives_an_error() {
    let folder = folder_with_disc("--frames 1", "rf.ldf");
    let mut random = Random::keyed(&[2]);
    let noise = Vec::from_iter((0..1_500_000).map(|_| random.next_u64() as u8));
    let after_header = [&folder.read("rf.ldf")[..200], &noise].concat();
    for ending in ["s16", "u16", "u8", "s8", "rf", "lds", "r30", "flac", "ldf"] {
        for bytes in [&[][..], &[0; 300_000], &noise, &after_header] {
            folder.write(&format!("bad.{ending}"), bytes);
            folder
                .run(&format!("convert bad.{ending} -o x.tbc"))
                .code(1)
                .says(&["no video was recognised"]);
        }
        let flags = "--medium laserdisc --system pal --sample-rate 40";
        folder
            .run(&format!("convert bad.{ending} {flags} -o x.tbc"))
            .code(1)
            .says(&["no whole PAL field"]);
    }
    folder
        .pipe("inspect -", noise)
        .code(1)
        .says(&["not RF that can be recognised", "--input-metadata"]);
    assert!(!folder.path("x.tbc").exists());
}

#[test]
fn flags_overrule_what_is_found() {
    let folder = folder_with_disc("--system ntsc-j --frames 1 --sample-rate 31.25", "rf.s16");
    folder
        .run("convert rf.s16 --system ntsc-j --sample-rate 31.26 -o x.tbc")
        .success()
        .says(&["31.26 MHz"]);
    assert_eq!(folder.json("x.tbc.json")["videoParameters"]["black16bIre"], 15360);
    folder
        .run("vbi rf.s16 --sample-rate 40")
        .code(1)
        .says(&["about 31.", "leave out --sample-rate"]);
    folder.run("vbi rf.s16 --medium vhs").code(1).says(&["no whole"]);
    folder.run("vbi rf.s16 --medium cvbs").code(1).says(&["no whole"]);
    assert!(
        String::from_utf8(printed(&folder, "vbi rf.s16 --medium ld"))
            .unwrap()
            .contains("picture 1")
    );
}
