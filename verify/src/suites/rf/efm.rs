//! Digital audio, beside a TBC and in a disc's RF, through efm-decoder and through our own decoder.

use anyhow::Result;
use tbcforge::Project;
use tbcforge::tbc::{Reader, System};
use tbcforge::unstable::EfmDecoder;

use super::{DECODED, run_decoder};
use crate::{Case, Context, Need, Report, ToolName};

pub(super) const EFM_DECODER: [ToolName; 3] =
    [ToolName::EFM_TO_F2, ToolName::EFM_TO_DATA, ToolName::EFM_TO_AUDIO];
/// Both decoders give this many pairs before the first that went in.
const DELAY: usize = 666;
pub(super) type Pairs = Vec<[u16; 2]>;

pub fn cases() -> Vec<Case> {
    let (real, disc) =
        (EFM_DECODER.map(Need::Tool), [ToolName::LD_DECODE, ToolName::FFMPEG].map(Need::Tool));
    let mut cases = vec![Case::new("efm/errors", &real, errors)];
    for system in [System::Pal, System::Ntsc] {
        let name = system.to_string().to_lowercase();
        cases.extend([
            Case::new(format!("efm/file/{name}"), &real, move |context| file(context, system)),
            Case::new(format!("efm/rf/{name}"), &disc, move |context| through_rf(context, system)),
            Case::new(
                format!("efm/export/{name}"),
                &[ToolName::TBCFORGE, ToolName::FFMPEG].map(Need::Tool),
                move |context| export(context, system),
            ),
        ]);
    }
    cases
}

pub(super) fn pairs(context: &Context, file: &str) -> Result<Pairs> {
    Ok(context.read_samples(file)?.as_chunks().0.to_vec())
}

pub(super) fn by_efm_decoder(context: &Context, efm: &str) -> Result<Pairs> {
    for (tool, files) in
        EFM_DECODER.into_iter().zip([&format!("{efm} a.f2"), "a.f2 a.d24", "a.d24 a.wav"])
    {
        context.run_tool(tool, files)?;
    }
    // The WAV header is as long as 11 pairs.
    Ok(pairs(context, "a.wav")?.into_iter().skip(11).collect())
}

pub(super) fn by_our_decoder(context: &Context, efm: &str) -> Result<Pairs> {
    let mut decoder = EfmDecoder::default();
    decoder.add(&context.read(efm)?);
    decoder.finish();
    Ok(std::iter::from_fn(|| decoder.take()).map(|pair| pair.map(i16::cast_unsigned)).collect())
}

/// How many of the pairs that were sent do not come back, once the first 32 of them have been found.
fn wrong_pairs(found: &[[u16; 2]], sent: &[[u16; 2]]) -> usize {
    let start = found.windows(32).position(|window| window == &sent[..32]).unwrap_or(DELAY);
    sent.len() - sent.iter().zip(found.iter().skip(start)).filter(|(a, b)| a == b).count()
}

pub(super) fn check_exact(report: &mut Report, name: &str, found: &[[u16; 2]], sent: &[[u16; 2]]) {
    let wrong = wrong_pairs(found, sent);
    report.check(name, wrong == 0, format!("{wrong} of {} pairs are wrong", sent.len()));
}

fn file(context: &Context, system: System) -> Result<Report> {
    context
        .generate(&format!("system={system} frames=5 audio=noise audio-level=0 efm=on"), "x.tbc")?;
    let (sent, mut report) = (pairs(context, "x.pcm")?, Report::default());
    check_exact(&mut report, "efm-decoder", &by_efm_decoder(context, "x.efm")?, &sent);
    check_exact(&mut report, "tbcforge", &by_our_decoder(context, "x.efm")?, &sent);
    Ok(report)
}

/// Our decoder must get at least as many pairs right as efm-decoder does.
fn errors(context: &Context) -> Result<Report> {
    let mut report = Report::with_table(&["wrong pairs, of 44100", "efm-decoder", "tbcforge"]);
    for (rate, length) in [(1.0, 2), (0.3, 8), (0.2, 14), (0.2, 40), (6.0, 2)] {
        let faults = format!("efm-errors={rate} efm-error-length={length}");
        // efm-decoder crashes if the first sections are damaged.
        let sections = format!(
            "[{{frames: 5}}, {{frames: 20, efm-errors: {rate}, efm-error-length: {length}}}]"
        );
        context.write(
            "x.yaml",
            format!(
                "version: 1\npattern: black\naudio: noise\nefm: on\nseed: 1\nsections: {sections}\n"
            ),
        )?;
        Project::load(context.path("x.yaml"))?.generate(context.path("x.tbc"))?;
        let sent = pairs(context, "x.pcm")?;
        let [theirs, ours] = [by_efm_decoder(context, "x.efm")?, by_our_decoder(context, "x.efm")?]
            .map(|found| wrong_pairs(&found, &sent));
        report.table.row(&faults, [theirs.to_string(), ours.to_string()]);
        report.check(faults, ours <= theirs, format!("{ours} wrong, against {theirs}"));
    }
    Ok(report)
}

/// The audio leaves a decoder late, as a real disc's does. efm-decoder is used too if it is installed.
fn through_rf(context: &Context, system: System) -> Result<Report> {
    const EARLY: usize = 1300;
    let settings = format!("system={system} frames=5 audio=noise efm=on");
    context.generate(&settings, "x.tbc")?;
    let plan = context
        .generate_project(&context.project(&format!("{settings} rf=laserdisc"))?, "rf.s16")?;
    run_decoder(context, &plan, ToolName::LD_DECODE, "rf.s16")?;
    let (sent, efm, mut report) =
        (pairs(context, "x.pcm")?, format!("{DECODED}.efm"), Report::default());
    let fields = Reader::open(context.path(format!("{DECODED}.tbc")))?.field_count();
    report.check("every field", fields == 10, fields);
    let (ours, sent) = (by_our_decoder(context, &efm)?, &sent[EARLY..sent.len() - EARLY]);
    check_exact(&mut report, "tbcforge", &ours, sent);
    let late = ours
        .windows(32)
        .position(|window| window == &sent[..32])
        .map_or(f64::NAN, |start| start as f64 - (EARLY + DELAY) as f64);
    report.near("time against the picture", late / 44.1, 0.0, 2.0, "ms");
    if EFM_DECODER.iter().all(|tool| context.tools.get(*tool).is_some()) {
        check_exact(&mut report, "efm-decoder", &by_efm_decoder(context, &efm)?, sent);
    }
    Ok(report)
}

/// The video's first track must be the digital audio, corrected, and in step with the picture.
fn export(context: &Context, system: System) -> Result<Report> {
    context.generate(
        &format!("system={system} frames=6 audio=noise efm=on efm-errors=0.5 efm-error-length=3"),
        "x.tbc",
    )?;
    let sent = pairs(context, "x.pcm")?;
    context.write("x.pcm", vec![0; 4 * sent.len()])?;
    let said = context.run_tool(ToolName::TBCFORGE, "export x.tbc -f mono -o a.mkv")?.stderr;
    let listing = context
        .run_tool(ToolName::FFMPEG, "-hide_banner -i a.mkv -map 0:a:0 -f s16le a.pcm")?
        .stderr;
    let (found, mut report) = (pairs(context, "a.pcm")?, Report::default());
    // An EFM frame holds six pairs, and NTSC's first field does not end with one.
    let shift = (0..6).find(|shift| {
        found.get(6 + shift..).is_some_and(|found| found.starts_with(&sent[6..sent.len() - 6]))
    });
    report.check("samples", shift.is_some(), format!("{} pairs", found.len()));
    report.check(
        "errors were corrected",
        !said.contains(" 0 damaged") && said.contains("; 0 samples"),
        said,
    );
    report.check(
        "analogue track",
        listing.contains("Analogue") == system.keeps_analogue_audio(),
        listing,
    );

    let runs = context.read("x.efm")?;
    context.write("x.efm", &runs[..runs.len() / 2])?;
    let said =
        context.run_tool(ToolName::TBCFORGE, "export x.tbc -f mono --start 5 -o a.mkv")?.stderr;
    context.run_tool(ToolName::FFMPEG, "-v error -i a.mkv -map 0:a:0 -f s16le b.pcm")?;
    let is_silent = pairs(context, "b.pcm")?.iter().all(|pair| *pair == [0; 2]);
    report.check("past the end of a short file", is_silent && said.contains("cut short"), said);
    Ok(report)
}
