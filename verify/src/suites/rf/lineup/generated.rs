//! Generated discs, from clean to badly played.

use anyhow::Result;
use tbcforge::tbc::{Reader, System};
use tbcforge::unstable::{Canvas, Picture, Size};

use super::score::{Score, Truth, pictures};
use super::{CustomRfDecoder, Entrant};
use crate::suites::faults::truth;
use crate::suites::picture::dead_leaves;
use crate::suites::rf::efm::pairs;
use crate::{Backdrop, Case, Context, Need, ReadBy, Report, Table, ToolName, View};

const FRAMES: usize = 6;
const SEEDS: usize = 3;

struct Condition {
    name: &'static str,
    /// Besides the real discs' roll-off.
    settings: &'static str,
    /// What ours must reach with no other decoder to go by. The fields are those of one disc.
    least_psnr_db: f64,
    least_fields: usize,
    least_efm_share: f64,
}

/// The last 15 ms of the digital audio lie beyond the last field, and the first 15 ms partly before the first.
const CONDITIONS: [Condition; 3] = [
    Condition {
        name: "clean",
        settings: "cnr=32 eccentricity=5",
        least_psnr_db: 38.0,
        least_fields: 2 * FRAMES,
        least_efm_share: 0.9,
    },
    Condition {
        name: "worn",
        settings: "cnr=22 eccentricity=16 crosstalk=-30 rot=10 rf-losses=3",
        least_psnr_db: 30.0,
        least_fields: 2 * FRAMES,
        least_efm_share: 0.9,
    },
    // The pause spoils one field. The jump repeats two, and spoils none.
    Condition {
        name: "interrupted",
        settings: "cnr=28 eccentricity=10 rf-losses=1 spin-up=0.2 pause=4:150:0.05 track-jump=9:100:-1",
        least_psnr_db: 35.0,
        least_fields: 2 * FRAMES - 1,
        least_efm_share: 0.6,
    },
];

fn discs() -> impl Iterator<Item = (String, &'static Condition, System)> {
    CONDITIONS.iter().flat_map(|condition| {
        [System::Pal, System::Ntsc].map(|system| {
            (format!("rf-decoders/{}/{system}", condition.name).to_lowercase(), condition, system)
        })
    })
}

pub fn cases() -> impl Iterator<Item = Case> {
    discs().flat_map(|(name, condition, system)| {
        let alone = move |context: &Context| compare(context, condition, system, &[Entrant::Ours]);
        let needs = [ToolName::LD_DECODE, ToolName::DECODER].map(Need::Tool);
        [
            Case::new(&name, &needs, move |context| {
                compare(context, condition, system, &Entrant::all(context, None))
            }),
            ReadBy::BuiltIn.case(name, ToolName::LD_DECODE, alone),
        ]
    })
}

pub fn user_cases(decoder: &CustomRfDecoder) -> impl Iterator<Item = Case> {
    discs().map(|(name, condition, system)| {
        let decoder = decoder.clone();
        Case::new(name, &[], move |context| {
            compare(context, condition, system, &Entrant::all(context, Some(&decoder)))
        })
    })
}

/// A detailed picture that pans, so that no two fields are alike.
fn write_source(context: &Context, system: System) -> Result<()> {
    const PAN: f64 = 12.0;
    let size = Canvas::new(system, false).size;
    let leaves =
        dead_leaves(Size::new(size.width + 2 * FRAMES * PAN as usize + 32, size.height + 16), 2);
    let view = |field: usize| {
        let [x, y] = leaves.centre();
        leaves.view(
            View { centre: [x + PAN * (field as f64 - FRAMES as f64), y], spacing: [1.0; 2] },
            size,
        )
    };
    let frames =
        (0..FRAMES).map(|frame| Backdrop::interlace([&view(2 * frame), &view(2 * frame + 1)]));
    context
        .write("source.yuv", Vec::from_iter(frames.flat_map(|frame| Picture::to_le_bytes(&frame))))
}

fn compare(
    context: &Context,
    condition: &Condition,
    system: System,
    entrants: &[Entrant],
) -> Result<Report> {
    write_source(context, system)?;
    let generate = |settings: &str, file: &str| {
        let common = format!(
            "system={system} disc=cav vits=on audio=noise efm=on luma-filter=on input-format=yuv444p16"
        );
        let mut project = context.project(&format!("{common} {settings}"))?;
        context.generate_project(
            project.set("input", &context.path("source.yuv").to_string_lossy())?,
            file,
        )
    };
    let (mut scores, mut sent_pairs) = (vec![Score::default(); entrants.len()], 0);
    for seed in 1..=SEEDS {
        generate(&format!("seed={seed}"), "truth.tbc")?;
        let cut_off = if system.lines() == 625 { 11 } else { 12 };
        let settings = format!(
            "seed={seed} rf=laserdisc optical-cut-off={cut_off} truth=on {}",
            condition.settings
        );
        generate(&settings, "rf.s16")?;
        let truth = Truth {
            pictures: pictures(context, "truth", &Reader::open(context.path("truth.tbc"))?)?,
            audio: pairs(context, "truth.pcm")?,
            events: truth(context, "rf")?,
        };
        sent_pairs += truth.audio.len();
        let frames = (condition.least_fields == 2 * FRAMES).then_some(FRAMES);
        for (entrant, score) in entrants.iter().zip(&mut scores) {
            match (entrant.decode(context, &context.path("rf.s16"), system, 40.0, frames), entrant)
            {
                (Ok(decoded), _) => score.add(context, entrant.name(), &decoded, &truth)?,
                // ld-decode may give up on a disc, which then counts as lost.
                (Err(_), Entrant::LdDecode) if frames.is_none() => {}
                (Err(error), _) => return Err(error),
            }
        }
    }

    let headings = [
        "decoder",
        "PSNR, dB",
        "fields",
        "of",
        "dropouts found",
        "of",
        "false",
        "EFM pairs right",
        "of",
    ];
    let mut report = Report { varies: true, ..Report::with_table(&headings) };
    for (entrant, score) in entrants.iter().zip(&scores) {
        let ([found, lost], fields) = (score.dropouts, score.psnrs_db.len());
        let counts = [
            fields,
            2 * FRAMES * SEEDS,
            found,
            lost,
            score.false_dropouts,
            score.efm_pairs,
            sent_pairs,
        ];
        report.table.row(
            entrant.name(),
            [Table::figure(score.psnr_db(), 1)].into_iter().chain(counts.map(|it| it.to_string())),
        );
        match entrant {
            Entrant::Ours => check_floors(condition, score, sent_pairs, &mut report),
            Entrant::LdDecode => check_lead(&scores[0], score, &mut report),
            Entrant::Custom(_) => {
                report.check("yours: some field", fields > 0, format!("{fields} were recovered"))
            }
        }
    }
    Ok(report)
}

fn share_found(Score { dropouts: [found, lost], .. }: &Score) -> f64 {
    if *lost == 0 { 1.0 } else { *found as f64 / *lost as f64 }
}

fn check_floors(condition: &Condition, ours: &Score, sent_pairs: usize, report: &mut Report) {
    report.at_least("PSNR", ours.psnr_db(), condition.least_psnr_db, "dB");
    report.at_least(
        "fields",
        ours.psnrs_db.len() as f64,
        (SEEDS * condition.least_fields) as f64,
        "fields",
    );
    report.at_least("dropouts found", share_found(ours), 0.9, "of them");
    report.check(
        "false dropouts",
        ours.false_dropouts <= ours.psnrs_db.len() / 10,
        ours.false_dropouts,
    );
    report.at_least(
        "EFM",
        ours.efm_pairs as f64 / sent_pairs as f64,
        condition.least_efm_share,
        "of the pairs",
    );
}

fn check_lead(ours: &Score, theirs: &Score, report: &mut Report) {
    report.at_least("PSNR against ld-decode", ours.psnr_db(), theirs.psnr_db(), "dB");
    report.at_least(
        "fields against ld-decode",
        ours.psnrs_db.len() as f64,
        theirs.psnrs_db.len() as f64,
        "fields",
    );
    if !theirs.psnrs_db.is_empty() {
        report.at_least(
            "dropouts found against ld-decode",
            share_found(ours),
            share_found(theirs),
            "of them",
        );
        let detail = format!("{}, against {}", ours.false_dropouts, theirs.false_dropouts);
        report.check(
            "false dropouts against ld-decode",
            ours.false_dropouts <= theirs.false_dropouts,
            detail,
        );
    }
    report.at_least(
        "EFM against ld-decode",
        ours.efm_pairs as f64,
        theirs.efm_pairs as f64,
        "pairs",
    );
}
