//! What `tbcforge inspect` measures: faults of a known size, and real captures.

use std::path::Path;

use anyhow::{Context as _, Result};
use tbcforge::tbc::{Reader, System};
use tbcforge::unstable::{Findings, inspect, median};

use crate::{Case, Context, Need, Report, Table};

pub fn cases() -> Vec<Case> {
    let faults = System::LABELS.map(|system| {
        let name = format!("inspect/faults/{}", system.to_string().to_lowercase());
        Case::new(name, &[], move |context| faults(context, system))
    });
    let real = [("ntsc-clv", "CLV time"), ("pal-cav-frame", "picture")].map(|(stem, service)| {
        Case::new(format!("inspect/real/{stem}"), &[Need::Samples], move |context| {
            real(context, stem, service)
        })
    });
    faults.into_iter().chain(real).collect()
}

pub fn findings(tbc: &Path) -> Result<Findings> {
    let reader = Reader::open(tbc)?;
    Ok(inspect(reader.source(), true)?)
}

fn value(findings: &Findings, name: &str) -> Result<f64> {
    let measure = findings.measures.iter().find(|measure| measure.name == name);
    measure.and_then(|measure| measure.value).with_context(|| format!("{name} was not measured"))
}

fn faults(context: &Context, system: System) -> Result<Report> {
    const SNR: &str = "signal to noise";
    const CHANNEL: &str =
        "chroma-gain=1.2 chroma-phase=-25 differential-gain=-8 differential-phase=6";
    let channel = [
        ("chroma gain", 120.0),
        ("chroma phase", -25.0),
        ("differential gain", -8.0),
        ("differential phase", 6.0),
    ];
    let trials: [(&str, &[(&str, f64)]); 10] = [
        ("snr=20", &[(SNR, 20.0)]),
        ("snr=35 noise-shape=fm dropouts=20 hum=5", &[(SNR, 35.0)]),
        ("snr=55", &[(SNR, 55.0)]),
        ("snr=42 chroma-snr=33 yc=orc", &[(SNR, 42.0), ("chroma signal to noise", 33.0)]),
        ("chroma-gain=0.5", &[("chroma gain", 50.0), ("chroma phase", 0.0)]),
        ("chroma-phase=140 layout=sc-locked", &[("chroma gain", 100.0), ("chroma phase", 140.0)]),
        ("differential-gain=15", &[("differential gain", 15.0), ("differential phase", 0.0)]),
        ("differential-phase=-12", &[("differential gain", 0.0), ("differential phase", -12.0)]),
        (CHANNEL, &channel),
        (&format!("{CHANNEL} snr=45 frames=25"), &channel),
    ];
    let mut report = Report::with_table(&["trial", "measure", "injected", "found"]);
    for (number, (settings, wanted)) in (1..).zip(trials) {
        let tbc = format!("{number}.tbc");
        context.generate(&format!("system={system} frames=4 vits=on {settings}"), &tbc)?;
        let found = findings(&context.path(&tbc))?;
        for &(name, injected) in wanted {
            let (tolerance, unit) = match name {
                _ if name.ends_with("noise") => (0.5, "dB"),
                _ if name.ends_with("gain") => (1.0, "%"),
                _ => (0.5, "degrees"),
            };
            let found = value(&found, name)?;
            report
                .table
                .row(number, [name.into(), Table::figure(injected, 1), Table::figure(found, 1)]);
            report.near(format!("{settings}: {name}"), found, injected, tolerance, unit);
        }
    }
    Ok(report)
}

/// Compares `inspect`'s measurements of a real capture with ld-decode's own, from the metadata.
fn real(context: &Context, stem: &str, service: &str) -> Result<Report> {
    let tbc = context.sample(stem)?;
    let (found, fields) = (findings(&tbc)?, Reader::open(&tbc)?.metadata()?.fields.clone());
    let mut report = Report::with_table(&["what tbcforge inspect prints"]);
    let mut shown =
        Findings { file: stem.into(), metadata: Some("its sidecar".into()), ..found.clone() };
    for reason in &mut shown.reasons {
        reason.advice = reason.advice.replace(&found.file, stem);
    }
    let printed = shown.to_string();
    printed.lines().for_each(|line| report.table.row(line, []));

    let burst_ire =
        median(fields.iter().map(|field| 2.0 * field.median_burst_ire)).context("no fields")?;
    let black_snr_db =
        fields[0].vits.and_then(|vits| vits.black_psnr_db).context("no noise figure")?;
    report.near("burst", value(&found, "burst peak to peak")?, burst_ire, 2.5, "IRE");
    report.near("noise", value(&found, "signal to noise")?, black_snr_db, 1.5, "dB");
    report.near("blanking", value(&found, "blanking")?, 0.0, 1.0, "IRE");
    report.near("white", value(&found, "white bar")?, 100.0, 2.0, "IRE");
    report.near("test line's phase", value(&found, "chroma phase")?, 0.0, 15.0, "degrees");
    let names: Vec<_> = found.data_lines.iter().map(|service| service.name).collect();
    report.check("data lines", names.contains(&service), names.join(", "));
    Ok(report)
}
