//! `tbcforge export` finds each sound, and puts it in step with the picture.

use std::path::Path;

use anyhow::Result;
use tbcforge::tbc::Metadata;

use super::export::{NEEDS, probe};
use crate::{Case, Context, Need, Report, ToolName};

pub fn cases() -> Vec<Case> {
    let real = [("ntsc-clv", "2"), ("ntsc-clv-noisy", "4")].map(|(stem, frames)| {
        let needs = [NEEDS[0], NEEDS[1], Need::Samples, Need::Tool(ToolName::LD_DECODE)];
        Case::new(format!("our-export/sound/{stem}"), &needs, move |it| real_disc(it, stem, frames))
    });
    let generated: [(_, fn(&Context) -> _); _] = [
        ("tape-start", tape_start),
        ("tracks", tracks),
        ("pieces", pieces),
        ("efm-sources", efm_sources),
        ("dts", dts),
    ];
    let generated =
        generated.map(|(name, run)| Case::new(format!("our-export/sound/{name}"), &NEEDS, run));
    generated.into_iter().chain(real).collect()
}

/// Exports to `a.mkv`, and returns what the export said.
pub fn export(context: &Context, arguments: &str) -> Result<String> {
    let arguments = format!("export -f mono --lines 100..116 {arguments} -o a.mkv");
    Ok(context.run_tool(ToolName::TBCFORGE, &arguments)?.stderr)
}

/// The left channel of one of `a.mkv`'s tracks.
pub fn left(context: &Context, track: usize) -> Result<Vec<i16>> {
    let arguments = format!("-v error -y -i a.mkv -map 0:a:{track} -f s16le sound");
    context.run_tool(ToolName::FFMPEG, &arguments)?;
    Ok(context.read_samples("sound")?.iter().step_by(2).map(|it| it.cast_signed()).collect())
}

/// The PAL field in which the first track's click is heard.
fn click_field(context: &Context) -> Result<f64> {
    let place = left(context, 0)?.iter().position(|sample| *sample > 10_000);
    Ok(place.map_or(f64::NAN, |place| place as f64 / 882.0))
}

fn write_wav(path: &Path, channels: u16, samples: impl Iterator<Item = i16>) -> Result<()> {
    let sample_format = hound::SampleFormat::Int;
    let spec = hound::WavSpec { channels, sample_rate: 44_100, bits_per_sample: 16, sample_format };
    let mut writer = hound::WavWriter::create(path, spec)?;
    samples.into_iter().try_for_each(|sample| writer.write_sample(sample))?;
    Ok(writer.finalize()?)
}

/// Writes `click.wav`, which lasts `fields` of PAL.
fn write_click(context: &Context, at_field: usize, fields: usize) -> Result<()> {
    let level = |place: usize| if place / 42 == 21 * at_field { 20_000 } else { 0 };
    write_wav(&context.path("click.wav"), 1, (0..882 * fields).map(level))
}

/// The first field is 50 into the RF capture, and ten are lost before field 6. The click is at field 20.
fn tape_start(context: &Context) -> Result<Report> {
    context.generate("frames=15 pattern=black", "x.tbc")?;
    let mut metadata = Metadata::read(context.path("x.tbc.db"))?;
    for (index, field) in (0..).zip(&mut metadata.fields) {
        field.disk_location = Some(f64::from(index + if index < 6 { 50 } else { 60 }));
    }
    context.save_metadata("x.tbc", &metadata)?;
    let mut report = Report::default();
    for (click, length, flags, is_warned) in [
        (80, 92, "", false),
        (30, 40, "", false),
        (20, 30, "", false),
        (30, 300, "", true),
        (80, 300, "--audio-start rf", false),
        (20, 300, "--audio-start aligned", false),
        (30, 90, "--audio-start first-field", false),
        (80, 90, "--audio-delay -1", true),
    ] {
        write_click(context, click, length)?;
        let said = export(context, &format!("x.tbc --audio click.wav {flags}"))?;
        let name = format!("{length} fields {flags}");
        report.near(&name, click_field(context)?, 20.0, 0.01, "fields");
        report.check(name + ": warning", said.contains("--audio-start") == is_warned, said);
    }
    Ok(report)
}

/// Each file becomes a track, without a clockgen's head switch but with a real centre channel.
fn tracks(context: &Context) -> Result<Report> {
    context.generate("frames=3 audio=tone", "x.cvbs")?;
    let square = |place: i32| if place / 882 % 2 == 0 { i16::MAX } else { i16::MIN };
    let tone = |place: i32| (9000.0 * (f64::from(place) / 7.0).sin()) as i16;
    write_wav(&context.path("clockgen.wav"), 3, (0..6000).flat_map(|n| [100, 0, square(n)]))?;
    write_wav(&context.path("centre.wav"), 3, (0..6000).flat_map(|n| [0, 0, tone(n)]))?;
    let said =
        export(context, "x.cvbs --audio x_audio_0.wav --audio clockgen.wav --audio centre.wav")?;
    let peak = |track| left(context, track).map(|it| it.into_iter().max().unwrap_or(0));
    let (peaks, mut report) = ([peak(0)?, peak(1)?, peak(2)?], Report::default());
    report.check("peaks", matches!(peaks, [4000..4300, 100, 3000..4000]), format!("{peaks:?}"));
    report.check("warning", said.matches("head-switch").count() == 1, said);
    let title = probe(context, "a.mkv")?["streams"][2]["tags"]["title"].clone();
    report.check("title", title == "clockgen", title);

    context.write("x_audio_3.wav", context.read("x_audio_0.wav")?)?;
    export(context, "x.cvbs")?;
    report.check("a further pair", left(context, 1)? == left(context, 0)?, "");
    Ok(report)
}

/// An NTSC frame has no whole number of samples, and yet separate exports must join up.
fn pieces(context: &Context) -> Result<Report> {
    context.generate("system=ntsc frames=7 audio=noise", "x.tbc")?;
    context.run_tool(ToolName::FFMPEG, "-v error -f lavfi -i anoisesrc=d=1:r=48000 b.wav")?;
    let mut report = Report::default();
    for audio in ["x.pcm", "b.wav", "b.wav --audio-delay 0.0123"] {
        let piece = |frames: &str| {
            export(context, &format!("x.tbc --audio {audio} {frames}"))?;
            left(context, 0)
        };
        let joined = [piece("-l 3")?, piece("-s 4 -l 2")?, piece("-s 6")?].concat();
        report.same(audio, (joined != piece("")?).then(|| "other samples".into()));
    }
    Ok(report)
}

/// The click is in field 12 of a disc, whichever way its EFM is described.
fn efm_sources(context: &Context) -> Result<Report> {
    write_click(context, 12, 24)?;
    let mut project = context.project("frames=10 pattern=black disc=cav efm=on")?;
    project.set("audio", &context.path("click.wav").to_string_lossy())?;
    context.generate_project(&project, "x.tbc")?;
    let mut report = Report::default();
    let mut check = |name: &str, arguments: &str, wanted: f64| {
        let said = export(context, arguments)?;
        report.near(name, click_field(context)?, wanted, 0.02, "fields");
        report.check(format!("{name}: warnings"), !said.contains("warning"), said);
        anyhow::Ok(())
    };
    check("as generated", "x.tbc", 12.0)?;

    // ld-decode gives each field the runs of its own time.
    let (runs, mut metadata) = (context.read("x.efm")?, Metadata::read(context.path("x.tbc.db"))?);
    let (mut rest, mut bits) = (runs.iter(), 0);
    for (index, field) in (1..).zip(&mut metadata.fields) {
        let own = rest.by_ref().take_while(|run| {
            bits += u32::from(**run);
            bits < index * 86_436
        });
        field.efm_t_values = Some(own.count() as u32 + 1);
        field.disk_location = Some(index.into());
    }
    context.save_metadata("x.tbc", &metadata)?;
    check("as decoded", "x.tbc", 12.0)?;

    context.generate("frames=10 pattern=black", "c.cvbs")?;
    let doubted = runs.iter().zip((0..16).cycle()).map(|(run, doubt)| run | doubt << 4);
    context.write("c.efm", Vec::from_iter(doubted))?;
    check("CVBS with doubts", "c.cvbs", 12.0)?;
    // This index says that the capture starts a frame into the file.
    let index = rusqlite::Connection::open(context.path("c.efm.meta"))?;
    index.execute_batch("CREATE TABLE efm_frame (frame_id, t_value_offset, t_value_count)")?;
    let mut offset = 0;
    for (frame, pair) in (-1..).zip(metadata.fields.chunks(2)) {
        let count: u32 = pair.iter().filter_map(|field| field.efm_t_values).sum();
        if frame >= 0 {
            index.execute("INSERT INTO efm_frame VALUES (?, ?, ?)", (frame, offset, count))?;
        }
        offset += count;
    }
    check("CVBS with an index", "c.cvbs -l 8", 10.0)?;

    context.generate("frames=8 pattern=black", "mapped.tbc")?;
    metadata.capture.is_mapped = true;
    metadata.fields.drain(2..6);
    context.save_metadata("mapped.tbc", &metadata)?;
    check("mapped", "mapped.tbc --audio x.efm", 8.0)?;
    context.write("lone.efm", runs)?;
    let said = export(context, "mapped.tbc --audio lone.efm")?;
    report.check("mapped, without the old metadata", said.contains("out of step"), said);
    Ok(report)
}

/// A DTS disc's bit stream is left out unless it is asked for, and can then be decoded.
fn dts(context: &Context) -> Result<Report> {
    let encoder = "-v error -f lavfi -i sine=d=0.6 -ac 2 -c:a dca -strict -2 -b:a 1234800 a.dts";
    context.run_tool(ToolName::FFMPEG, encoder)?;
    // A disc holds 14 bits in each sample, and pads each frame to 512 pairs.
    let stream = context.read("a.dts")?;
    let frame_bytes = (usize::from(u16::from_be_bytes([stream[6], stream[7]])) >> 4) + 1;
    let words = stream.chunks(frame_bytes).flat_map(|frame| {
        let bit = |place: usize| frame.get(place / 8).map_or(0, |it| it >> (7 - place % 8) & 1);
        let word = move |index: usize| {
            (0..14).fold(0, |word, n| word << 1 | i16::from(bit(14 * index + n)))
        };
        (0..1024).map(move |index| word(index) << 2 >> 2)
    });
    write_wav(&context.path("dts.wav"), 2, words)?;
    let mut project = context.project("frames=12 pattern=black disc=clv efm=on")?;
    project.set("audio", &context.path("dts.wav").to_string_lossy())?;
    context.generate_project(&project, "x.tbc")?;

    let (said, mut report) = (export(context, "x.tbc")?, Report::default());
    report.check("left out", said.contains("holds DTS") && said.contains("no audio"), said);
    export(context, "x.tbc --sound auto")?;
    context.run_tool(ToolName::FFMPEG, "-v error -i a.mkv -c:a copy -f dts carried")?;
    // The picture lasts a little over 41 frames of sound.
    let (carried, wav) = (context.read("carried")?, context.read("dts.wav")?);
    let is_same = carried.get(..41 * 2048) == wav[44..].get(..41 * 2048);
    report.check(
        "as a bitstream",
        is_same && probe(context, "a.mkv")?["streams"][1]["codec_name"] == "dts",
        carried.len(),
    );
    for audio in ["dts.wav", "x.efm"] {
        let said = export(context, &format!("x.tbc --audio {audio}"))?;
        report.check(audio, said.contains("holds DTS") && said.contains("-f dts"), said);
    }
    context.run_tool(ToolName::FFMPEG, "-v error -i a.mkv -f s16le kept")?;
    context.run_tool(ToolName::FFMPEG, "-v error -y -f dts -i kept -c:a flac a.mkv")?;
    let sound = left(context, 0)?;
    let steps = sound.array_windows().skip(2000).take(10_000).map(|[a, b]| a.abs_diff(*b));
    let step = steps.max().unwrap_or(0);
    report.check("it decodes to a tone", (100..400).contains(&step), step);
    Ok(report)
}

/// A real disc has the same programme in both tracks.
fn real_disc(context: &Context, stem: &str, frames: &str) -> Result<Report> {
    let rf = context.sample("rf/x")?.with_file_name(format!("{stem}.ldf"));
    // ld-decode can crash if it runs into the end of so short a file.
    crate::suites::rf::decode_rf(context, ToolName::LD_DECODE, &["--ntsc", "-l", frames], &rf)?;
    export(context, &format!("{}.tbc", crate::suites::rf::DECODED))?;
    let [digital, analogue] = [left(context, 0)?, left(context, 1)?].map(|track| {
        // Differences weigh the treble, which places the match more exactly.
        Vec::from_iter(track.array_windows().map(|[a, b]| f64::from(*b) - f64::from(*a)))
    });
    // ld-decode inverts the analogue sound.
    let likeness = |lag: &isize| {
        let pairs = analogue.iter().enumerate().skip(100);
        let products =
            pairs.filter_map(|(n, a)| Some(a * digital.get(n.checked_add_signed(*lag)?)?));
        products.sum::<f64>().abs()
    };
    let lag = (-1000..1000).max_by(|a, b| likeness(a).total_cmp(&likeness(b))).unwrap_or(0);
    let mut report = Report::default();
    report.near("digital after analogue", lag as f64 / 44.1, 0.0, 1.0, "ms");
    Ok(report)
}
