//! Our decoder on raw composite video that we did not make.

use anyhow::Result;
use tbcforge::tbc::{Reader, System};
use tbcforge::unstable::{Findings, convert_rf, inspect};

use crate::suites::hacktv;
use crate::{Case, Context, Need, Report, ToolName};

const CAMERA: &str = "cvbs-ntsc-camera.s16";

pub fn cases() -> Vec<Case> {
    let modes = [
        ("pal", System::Pal, 16e6),
        ("ntsc", System::Ntsc, 13.5e6),
        ("secam", System::Secam, 20e6),
    ];
    let by_hacktv = modes.map(|(mode, system, rate_hz)| {
        Case::new(
            format!("our-rf/hacktv/{mode}"),
            &[Need::Tool(ToolName::HACKTV)],
            move |context| from_hacktv(context, mode, system, rate_hz),
        )
    });
    by_hacktv
        .into_iter()
        .chain([Case::new("our-rf/camera", &[Need::RfSample(CAMERA)], from_camera)])
        .collect()
}

fn decode(context: &Context, rf: &std::path::Path, system: System) -> Result<(Findings, Report)> {
    convert_rf(rf, &context.path("x.tbc"))?;
    (context.tamper)(&context.path("x.tbc"));
    let found = inspect(Reader::open(context.path("x.tbc"))?.source(), true)?;
    let mut report = Report::default();
    report.check("system", found.system == system.to_string(), &found.system);
    Ok((found, report))
}

fn measure(findings: &Findings, name: &str) -> f64 {
    findings.measures.iter().find(|it| it.name == name).and_then(|it| it.value).unwrap_or(f64::NAN)
}

fn from_hacktv(context: &Context, mode: &str, system: System, rate_hz: f64) -> Result<Report> {
    let samples = ((hacktv::FRAMES as f64 + 0.2) * rate_hz / system.frame_rate_hz()) as usize;
    hacktv::write_raw(context, &format!("-m {mode}"), rate_hz as usize, samples)?;
    let (found, mut report) = decode(context, &context.path("hacktv.s16"), system)?;
    report.check("every field", found.fields == 2 * hacktv::FRAMES as u64, found.fields);
    report.near("white", measure(&found, "brightest picture"), 100.0, 2.5, "IRE");
    report.near("jitter", measure(&found, "line jitter"), 0.0, 25.0, "ns");
    if system.has_burst() {
        report.near("hue", measure(&found, "bar hue"), 0.0, 3.0, "degrees");
        report.near("saturation", measure(&found, "bar saturation"), 100.0, 8.0, "%");
    }
    Ok(report)
}

/// It has one whole field, which is a second field, and most of the next.
fn from_camera(context: &Context) -> Result<Report> {
    let (found, mut report) = decode(context, &context.rf_sample(CAMERA)?, System::Ntsc)?;
    report.check("fields", found.fields == 3, found.fields);
    report.near("jitter", measure(&found, "line jitter"), 0.0, 25.0, "ns");
    report.near("blanking", measure(&found, "blanking"), 0.0, 2.0, "IRE");
    report.near("sync width", measure(&found, "sync width"), 4.7, 0.2, "µs");
    Ok(report)
}
