//! The verdicts of `tbcforge inspect`: on injected faults, on real captures, and on our own RF
//! after the real decoders.

use std::path::Path;

use anyhow::{Context as _, Result};
use tbcforge::tbc::{Metadata, Reader, System};
use tbcforge::unstable::Findings;

use super::inspect::findings;
use crate::{Case, Context, Need, Report};

/// Settings, and the limits, the verdict and the causes that they must give.
const FAULTS: &[(&str, &str)] = &[
    ("pattern=bars100", "studio good"),
    ("snr=38", "studio fair: noise"),
    ("snr=22 vits=on", "studio poor: noise"),
    ("snr=12", "studio poor: noise"),
    ("dropouts=2", "studio fair: dropouts"),
    ("dropouts=40", "studio poor: dropouts"),
    ("jitter=30", "studio fair: jitter"),
    ("jitter=200", "studio poor: jitter"),
    ("hum=5", "studio fair: hum"),
    ("hum=25", "studio poor: hum"),
    ("sync-level=3000", "studio fair: levels"),
    ("sync-level=9000", "studio poor: levels"),
    ("chroma-gain=0.8", "studio fair: chroma"),
    ("chroma-gain=0.3", "studio poor: chroma"),
    ("chroma-phase=10", "studio fair: chroma"),
    ("chroma-phase=60 pattern=pluge vits=on", "studio poor: chroma"),
    ("differential-phase=40 vits=on", "studio poor: chroma"),
    ("frames=12 skips=5", "studio fair: lost fields"),
    ("frames=12 skips=2,5,8", "studio poor: lost fields"),
    ("frames=16 dropped-fields=4..12", "studio poor: lost fields"),
    ("frames=12 swapped-fields=2,5,8", "studio poor: lost fields"),
    ("yc=vhs-decode snr=36 dropouts=1", "tape good"),
    ("yc=vhs-decode snr=28", "tape fair: noise"),
    ("yc=vhs-decode snr=40 chroma-snr=18", "tape poor: noise"),
    ("yc=vhs-decode snr=36 jitter=300", "tape poor: jitter"),
];

/// The first two are LaserDiscs from the test data of ld-decode and tbc-tools. The rest are
/// tbc-video-export's. The PAL frame is under the 30 dB of IEC 60856 by ld-decode's own figure too,
/// and the other PAL disc has a last field from 29 fields further on.
const REAL: [(&str, &str); 9] = [
    ("ntsc-clv", "disc good"),
    ("pal-cav-frame", "disc fair: noise"),
    ("ntsc_composite", "tape good"),
    ("ntsc_composite_ld", "disc good"),
    ("ntsc_svideo", "tape good"),
    ("pal_composite", "tape good"),
    ("pal_composite_ld", "disc fair: lost fields"),
    ("pal_svideo", "tape good"),
    ("palm_svideo", "tape good"),
];

pub fn cases() -> Vec<Case> {
    let faults = [System::Pal, System::Ntsc].map(|system| {
        let name = format!("inspect/verdicts/{}", system.to_string().to_lowercase());
        Case::new(name, &[], move |context| faults(context, system))
    });
    let real = REAL.map(|(stem, wanted)| {
        Case::new(format!("inspect/verdicts/{stem}"), &[Need::Sample(stem)], move |context| {
            real(context, stem, wanted)
        })
    });
    faults.into_iter().chain(real).collect()
}

fn summary(found: &Findings) -> String {
    let causes: Vec<_> = found.reasons.iter().map(|reason| reason.cause.heading()).collect();
    let summary =
        format!("{} {}: {}", found.limits.name(), found.verdict.name(), causes.join(", "));
    summary.trim_end_matches(": ").into()
}

fn check(name: &str, found: &Findings, wanted: &str, report: &mut Report) {
    let reasons: Vec<_> = found.reasons.iter().map(|reason| &reason.text).collect();
    let detail = format!("{}; wanted {wanted}; {reasons:?}", summary(found));
    report.check(name, summary(found) == wanted, detail);
}

fn check_no_problem(name: &str, found: &Findings, report: &mut Report) {
    let problems: Vec<_> = found.problems.iter().map(|problem| &problem.text).collect();
    report.check(format!("{name}: no problem"), problems.is_empty(), format!("{problems:?}"));
}

fn faults(context: &Context, system: System) -> Result<Report> {
    let mut report = Report::with_table(&["settings", "limits, verdict and causes"]);
    for (number, (settings, wanted)) in FAULTS.iter().enumerate() {
        let tbc = format!("{number}.tbc");
        context.generate(&format!("system={system} frames=2 {settings}"), &tbc)?;
        let found = findings(&context.path(&tbc))?;
        report.table.row(settings, [summary(&found)]);
        check(settings, &found, wanted, &mut report);
    }
    Ok(report)
}

/// Checks a real capture's verdict, which must be the same with and without its metadata.
fn real(context: &Context, stem: &str, wanted: &str) -> Result<Report> {
    let mut report = Report::default();
    let found = findings(&context.sample(stem)?)?;
    check("with metadata", &found, wanted, &mut report);
    if !wanted.ends_with("lost fields") {
        check_no_problem("with metadata", &found, &mut report);
    }
    context.write("bare.tbc", context.read(context.sample(stem)?)?)?;
    if found.separate_chroma {
        let chroma = context.read(context.sample(&format!("{stem}_chroma"))?)?;
        context.write("bare_chroma.tbc", chroma)?;
    }
    check("without metadata", &findings(&context.path("bare.tbc"))?, wanted, &mut report);
    Ok(report)
}

/// Judges what a real decoder made of RF with these `settings`. A tape is judged again with the
/// levels that vhs-decode states by default, which change nothing else that it writes.
pub fn check_decoded(tbc: &Path, settings: &str, report: &mut Report) -> Result<()> {
    let wanted = if settings.contains("rf=laserdisc") { "disc good" } else { "tape good" };
    let found = findings(tbc)?;
    check("verdict", &found, wanted, report);
    check_no_problem("verdict", &found, report);
    if found.separate_chroma {
        let sidecar = Reader::open(tbc)?.sidecar_path().context("no sidecar")?.to_owned();
        let stated = Metadata::read(&sidecar)?;
        let mut widened = stated.clone();
        let capture = &mut widened.capture;
        let [_, black, white] = found.levels.each_ref().map(|level| f64::from(level.code));
        (capture.black, capture.white) = ((0.9 * black) as u16, (1.1 * white) as u16);
        widened.save(&sidecar)?;
        let widened = findings(tbc)?;
        stated.save(&sidecar)?;
        check("verdict at default levels", &widened, wanted, report);
        check_no_problem("verdict at default levels", &widened, report);
    }
    Ok(())
}
