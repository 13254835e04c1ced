//! Random pictures and flags through our encoder and the original.

use anyhow::Result;
use tbcforge::tbc::System;
use tbcforge::unstable::{PixelFormat, Random, Size, StressPicture};

use super::metadata::difference;
use crate::{Case, Context, Need, Report, ToolName};

const CASES: u64 = 6;
const RUNS_IN_A_CASE: u64 = 4;

pub fn cases() -> Vec<Case> {
    let needs = [Need::Tool(ToolName::ORIGINAL_ENCODER)];
    let case = |seed| {
        Case::new(format!("identity/seed-{seed}"), &needs, move |context| {
            let mut report = Report::default();
            for run in 0..RUNS_IN_A_CASE {
                compare(context, run, &mut Random::keyed(&[seed, run]), &mut report)?;
            }
            Ok(report)
        })
    };
    (1..=CASES).map(case).collect()
}

fn compare(context: &Context, run: u64, random: &mut Random, report: &mut Report) -> Result<()> {
    let (system, size) = random.choose(&[(System::Pal, Size::PAL), (System::Ntsc, Size::NTSC)]);
    let (format_name, format) =
        random.choose(&[("rgb", PixelFormat::Rgb), ("yuv", PixelFormat::Yuv)]);
    let flags = format!(
        "{}{system} -p {format_name} --field-offset {}{}{}{}",
        random.choose(&["-f", "-f ", "--system=", "--f "]),
        2 * random.below(system.sequence_fields() / 2),
        random.choose(&["", " -c", " --sc-locked"]),
        random.choose(&["", " --no-setup"]),
        random.choose(&["", " --chroma-mode wideband-yiq", " --chroma-mode=narrowband-q"]),
    );
    let frames = 1 + random.below(5);
    let clip = (0..frames).flat_map(|_| {
        random.choose(&StressPicture::ALL).picture(size, format, random.next_u64()).to_le_bytes()
    });
    let input = format!("{run}.{format_name}");
    context.write(&input, clip.collect::<Vec<_>>())?;

    let endings = random.choose(&[&[".tbc"][..], &[".tbc", "_chroma.tbc"]]);
    let [ours, theirs] = ["ours", "original"]
        .map(|who| endings.iter().map(|ending| format!("{run}-{who}{ending}")).collect::<Vec<_>>());
    let files: Vec<_> = std::iter::once(&input).chain(&ours).map(String::as_str).collect();
    context.run_drop_in(&flags, &files)?;
    context
        .run_tool(ToolName::ORIGINAL_ENCODER, &format!("{flags} {input} {}", theirs.join(" ")))?;

    for (ours, theirs) in ours.iter().zip(&theirs) {
        let found =
            first_difference(system, &context.read_samples(ours)?, &context.read_samples(theirs)?);
        report.same(format!("samples of {ours} ({flags})"), found);
    }
    let original = context.tool(ToolName::ORIGINAL_ENCODER)?;
    let read = |tbc: &str| tbcforge::tbc::Metadata::read(original.sidecar(context.folder, tbc));
    report.same(
        format!("metadata of {} ({flags})", ours[0]),
        difference(&read(&theirs[0])?, &read(&ours[0])?),
    );
    Ok(())
}

/// Fields and samples count from 0 and lines from 1, as in the metadata.
fn first_difference(system: System, ours: &[u16], theirs: &[u16]) -> Option<String> {
    let Some(at) = ours.iter().zip(theirs).position(|(a, b)| a != b) else {
        let lengths =
            || format!("ours has {} samples, the original's {}", ours.len(), theirs.len());
        return (ours.len() != theirs.len()).then(lengths);
    };
    let (field, within) = (at / system.field_samples(), at % system.field_samples());
    let (line, sample) = (within / system.field_width() + 1, within % system.field_width());
    Some(format!(
        "field {field}, line {line}, sample {sample}: ours is {}, the original's {}",
        ours[at], theirs[at]
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_difference_is_placed_and_given_with_both_values() {
        let theirs = vec![5; 3 * 910 * 263];
        let mut ours = theirs.clone();
        assert_eq!(first_difference(System::Ntsc, &ours, &theirs), None);
        assert!(
            first_difference(System::Ntsc, &ours[1..], &theirs).unwrap().contains("717989 samples")
        );
        ours[(2 * 263 + 9) * 910 + 17] = 6;
        let found = first_difference(System::Ntsc, &ours, &theirs).unwrap();
        assert_eq!(found, "field 2, line 10, sample 17: ours is 6, the original's 5");
    }
}
