//! The real ld-tools on a TBC that we decoded from RF.

use anyhow::Result;
use tbcforge::tbc::{Reader, System};
use tbcforge::unstable::convert_rf;

use super::efm::{EFM_DECODER, by_efm_decoder, check_exact, pairs};
use crate::{Case, Context, Need, Report, ToolName};

pub fn cases() -> Vec<Case> {
    let tools = [ToolName::PROCESS_VBI, ToolName::PROCESS_VITS, ToolName::DROPOUT_CORRECT]
        .into_iter()
        .chain(EFM_DECODER);
    let needs: Vec<_> = tools.map(Need::Tool).collect();
    let case = |system: System| {
        Case::new(format!("our-rf/ld-tools/{system}").to_lowercase(), &needs, move |context| {
            read_back(context, system)
        })
    };
    [System::Pal, System::Ntsc].map(case).into()
}

fn read_back(context: &Context, system: System) -> Result<Report> {
    let settings = format!("system={system} frames=5 disc=cav vits=on audio=noise efm=on");
    context.generate(&settings, "truth.tbc")?;
    context.generate(
        &format!("{settings} rf=laserdisc optical-cut-off=12 cnr=32 rf-loss=4:100:300..400"),
        "rf.ldf",
    )?;
    convert_rf(&context.path("rf.ldf"), &context.path("x.tbc"))?;
    (context.tamper)(&context.path("x.tbc"));
    let (ours, mut report) =
        (context.metadata_for(ToolName::PROCESS_VBI, "x.tbc")?.fields, Report::default());

    context.run_tool(ToolName::PROCESS_VBI, "-n x.tbc")?;
    context.run_tool(ToolName::PROCESS_VITS, "-n x.tbc")?;
    let theirs = context.metadata_for(ToolName::PROCESS_VITS, "x.tbc")?.fields;
    let codes = |fields: &[tbcforge::tbc::FieldMetadata]| {
        Vec::from_iter(fields.iter().map(|it| it.vbi.unwrap_or_default()))
    };
    report.check(
        "codes",
        ours.len() == 10 && codes(&ours) == codes(&theirs),
        format!("{:X?}", codes(&theirs)),
    );
    let [our_db, their_db] = [&ours, &theirs]
        .map(|fields| fields[0].vits.and_then(|it| it.black_psnr_db).unwrap_or(f64::NAN));
    report.near("noise on black", our_db, their_db, 2.0, "dB");

    context.run_tool(ToolName::DROPOUT_CORRECT, "x.tbc y.tbc")?;
    let around_loss = |name: &str| -> Result<Vec<u16>> {
        let capture = Reader::open(context.path(name))?;
        Ok(capture.field(4)?.samples[99 * capture.capture().field_width..][280..424].to_vec())
    };
    let wanted = around_loss("truth.tbc")?;
    let squared_error = |name: &str| -> Result<f64> {
        let square = |(a, b): (&u16, &u16)| f64::from(a.abs_diff(*b)).powi(2);
        Ok(around_loss(name)?.iter().zip(&wanted).map(square).sum())
    };
    let gain_db = 10.0 * (squared_error("x.tbc")? / squared_error("y.tbc")?).log10();
    report.at_least("the dropout is concealed", gain_db, 12.0, "dB");

    let sent = pairs(context, "truth.pcm")?;
    check_exact(
        &mut report,
        "efm-decoder",
        &by_efm_decoder(context, "x.efm")?,
        &sent[1300..sent.len() - 1300],
    );
    Ok(report)
}
