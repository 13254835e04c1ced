//! VHS from a simulated deck, both steady and through each kind of change. Ours is given no flags, and
//! the peers are given the right ones.

use std::process::Command;

use anyhow::Result;
use tbcforge::Project;
use tbcforge::tbc::{Reader, System};
use tbcforge::unstable::{Picture, convert_rf};

use super::score::{Score, pictures};
use super::source::{self, PACKETS_MHZ};
use crate::suites::faults::truth;
use crate::suites::rf::{DECODED, decode_rf};
use crate::{Case, Context, Need, ReadBy, Report, Table, ToolName};

/// The frames in each section.
const FRAMES: usize = 3;
/// Each steady tape is made with three seeds, one at each of these rates.
const RATES_MHZ: [f64; 3] = [16.0, 28.636, 40.0];

#[derive(Clone, Copy)]
struct Tape {
    name: &'static str,
    settings: &'static str,
    /// The keys of each section, with `SLOW` for the system's slowest speed. The last one is the change.
    sections: &'static [&'static str],
    /// The luma's and the chroma's PSNR that ours must reach with no other decoder to go by. They are low,
    /// since the scene has much detail that VHS cannot carry.
    least_db: [f64; 2],
    /// The sections of the steady tape that it is compared with, if its own first part is not of the same kind.
    steady: Option<&'static [&'static str]>,
}

const STEADY: Tape = Tape {
    name: "good",
    settings: "deck: good",
    sections: &[""],
    least_db: [24.5, 35.5],
    steady: None,
};
const TAPES: [Tape; 7] = [
    STEADY,
    Tape { name: "worn", settings: "deck: worn\nrf-losses: 1", least_db: [24.5, 32.0], ..STEADY },
    Tape {
        name: "edit",
        sections: &["", "edit: 100, carrier-offset: 100, deviation: 110"],
        ..STEADY
    },
    Tape {
        name: "blank",
        sections: &["blank: on", "", "blank: on", "edit: 400, carrier-offset: -80"],
        ..STEADY
    },
    Tape {
        name: "speed",
        sections: &["", "edit: 0, tape-speed: SLOW"],
        steady: Some(&["tape-speed: SLOW"; 2]),
        ..STEADY
    },
    Tape { name: "macrovision", sections: &["", "macrovision: on"], ..STEADY },
    Tape { name: "console", sections: &["", "edit: 30, console: on"], ..STEADY },
];

impl Tape {
    fn changes(&self) -> bool {
        self.sections.len() > 1
    }

    fn recorded_fields(&self) -> usize {
        2 * FRAMES * self.sections.iter().filter(|keys| !keys.contains("blank")).count()
    }

    /// Makes `truth.tbc`, and `rf.s16` with its truth file.
    fn generate(
        &self,
        context: &Context,
        system: System,
        seed: usize,
        rate_mhz: f64,
    ) -> Result<()> {
        let frames = source::frames(system, FRAMES * self.sections.len());
        let (mut plain, mut recorded) = (String::new(), String::new());
        for (index, (keys, frames)) in self.sections.iter().zip(frames.chunks(FRAMES)).enumerate() {
            context.write(
                &format!("{index}.yuv"),
                Vec::from_iter(frames.iter().flat_map(Picture::to_le_bytes)),
            )?;
            let keys = keys.replace("SLOW", if system.lines() == 625 { "lp" } else { "ep" });
            plain += &format!("- {{input: {index}.yuv}}\n");
            recorded += &format!("- {{input: {index}.yuv, {keys}}}\n");
        }
        let common = format!(
            "version: 1\nsystem: {system}\ninput-format: yuv444p16\nluma-filter: on\nseed: {seed}"
        );
        let rf = format!("rf: vhs\nsample-rate: {rate_mhz}\ntruth: rf.jsonl\n{}", self.settings);
        for (file, keys, sections) in
            [("truth.tbc", "yc: vhs-decode", plain), ("rf.s16", &rf, recorded)]
        {
            context.write("tape.yaml", format!("{common}\n{keys}\nsections:\n{sections}"))?;
            Project::load(context.path("tape.yaml"))?.generate(context.path(file))?;
            (context.tamper)(&context.path(file));
        }
        Ok(())
    }
}

pub fn cases() -> impl Iterator<Item = Case> {
    let tapes =
        TAPES.into_iter().flat_map(|tape| [System::Pal, System::Ntsc].map(|system| (tape, system)));
    tapes.flat_map(|(tape, system)| {
        let name = format!("tape-decoders/{}/{system}", tape.name).to_lowercase();
        let with_peers = move |context: &Context| {
            let peers = [ToolName::VHS_DECODE, ToolName::TAPE_DECODE].into_iter();
            compare(
                context,
                &tape,
                system,
                &Vec::from_iter(peers.filter(|peer| context.tools.get(*peer).is_some())),
            )
        };
        [
            Case::new(&name, &[ToolName::VHS_DECODE, ToolName::FFMPEG].map(Need::Tool), with_peers),
            ReadBy::BuiltIn.case(name, ToolName::VHS_DECODE, move |context| {
                compare(context, &tape, system, &[])
            }),
        ]
    })
}

fn decode(
    context: &Context,
    peer: Option<ToolName>,
    tape: &Tape,
    system: System,
    rate_mhz: f64,
) -> Result<Reader> {
    // An earlier decoder's output must not be taken for this one's.
    for ending in [".tbc", "_chroma.tbc", ".tbc.db", ".tbc.json", ".log"] {
        let _ = std::fs::remove_file(context.path(format!("{DECODED}{ending}")));
    }
    let (tbc, when_changing) =
        (context.path(format!("{DECODED}.tbc")), |flags| if tape.changes() { flags } else { "" });
    match peer {
        None => drop(convert_rf(&context.path("rf.s16"), &tbc)?),
        Some(ToolName::VHS_DECODE) => {
            let flags = format!(
                "--system {system} -f {rate_mhz} -L 0 {}",
                when_changing("--ire0_adjust --fallback_vsync --recheck_phase")
            );
            decode_rf(
                context,
                ToolName::VHS_DECODE,
                &Vec::from_iter(flags.split_whitespace()),
                "rf.s16".as_ref(),
            )?;
        }
        Some(peer) => {
            let flags = format!(
                "decode --profile {system}_VHS --frequency {rate_mhz} --input-format s16le {} --level-adjust 0 --luma-out {DECODED}.tbc \
                 --chroma-out {DECODED}_chroma.tbc --metadata-out {DECODED}.tbc.json rf.s16",
                when_changing("--ire0-adjust --fallback-vsync=true")
            );
            context.run(Command::new(&context.tool(peer)?.path).args(flags.split_whitespace()))?;
        }
    }
    (context.tamper)(&tbc);
    Ok(Reader::open(tbc)?)
}

fn compare(context: &Context, tape: &Tape, system: System, peers: &[ToolName]) -> Result<Report> {
    let entrants = Vec::from_iter([None].into_iter().chain(peers.iter().copied().map(Some)));
    // Each kind of change has one of the rates, which keeps the slow peer's time down.
    let only = tape.changes().then(|| (tape.name.len() + system.lines()) % RATES_MHZ.len());
    let runs = Vec::from_iter(
        RATES_MHZ.into_iter().enumerate().filter(|(run, _)| only.is_none_or(|only| only == *run)),
    );
    let mut scores = vec![Score::default(); entrants.len()];
    for &(run, rate_mhz) in &runs {
        tape.generate(context, system, run + 1, rate_mhz)?;
        let (wanted, events) =
            (pictures(&Reader::open(context.path("truth.tbc"))?)?, truth(context, "rf")?);
        for (entrant, score) in entrants.iter().zip(&mut scores) {
            match decode(context, *entrant, tape, system, rate_mhz)
                .and_then(|decoded| score.add(&decoded, &wanted, &events))
            {
                // A peer may give up at a change, and the tape then counts as lost.
                Err(_) if entrant.is_some() && tape.changes() => {}
                result => result?,
            }
        }
    }

    let last = 2 * FRAMES * (tape.sections.len() - 1);
    let recorded = runs.len() * tape.recorded_fields();
    let headings = [
        "decoder",
        "luma, dB",
        "chroma, dB",
        "at 1 MHz",
        "2 MHz",
        "3 MHz",
        "fields",
        "of",
        "dropouts found",
        "of",
        "false",
    ];
    let mut report = Report { varies: true, ..Report::with_table(&headings) };
    for (entrant, score) in entrants.iter().zip(&scores) {
        let [_, one, _, two, _, three] = score.multiburst_db();
        let figures = score
            .psnrs_db(last..usize::MAX)
            .into_iter()
            .chain([one, two, three])
            .map(|it| Table::figure(it, 1));
        let counts = [
            score.fields.len(),
            recorded,
            score.dropouts[0],
            score.dropouts[1],
            score.false_dropouts,
        ];
        report.table.row(
            entrant.map_or("tbcforge".into(), |peer| peer.to_string()),
            figures.chain(counts.map(|it| it.to_string())),
        );
    }
    let mut steady_db = scores[0].psnrs_db(0..last);
    if let Some((sections, (run, rate_mhz))) = tape.steady.zip(runs.first().copied()) {
        let (steady, mut score) = (Tape { sections, ..*tape }, Score::default());
        steady.generate(context, system, run + 1, rate_mhz)?;
        let wanted = pictures(&Reader::open(context.path("truth.tbc"))?)?;
        score.add(
            &decode(context, None, &steady, system, rate_mhz)?,
            &wanted,
            &truth(context, "rf")?,
        )?;
        steady_db = score.psnrs_db(last..usize::MAX);
    }
    check_alone(tape, &scores[0], steady_db, (last, recorded), &mut report);
    for (peer, theirs) in peers.iter().zip(&scores[1..]).filter(|_| !tape.changes()) {
        check_beside(*peer, &scores[0], theirs, &mut report);
    }
    Ok(report)
}

/// Since every field must be whole, no peer can have more of them.
fn check_alone(
    tape: &Tape,
    ours: &Score,
    steady_db: [f64; 2],
    (last, recorded): (usize, usize),
    report: &mut Report,
) {
    report.at_least("whole fields", ours.fields.len() as f64, recorded as f64, "fields");
    report.check("no false dropout", ours.false_dropouts == 0, ours.false_dropouts);
    report.at_least(
        "dropouts found",
        ours.dropouts[0] as f64,
        0.9 * ours.dropouts[1] as f64,
        "dropouts",
    );
    let after = ours.psnrs_db(last..usize::MAX);
    for (part, name) in ["luma", "chroma"].into_iter().enumerate() {
        report.at_least(name, after[part], tape.least_db[part], "dB");
        if tape.changes() {
            report.at_least(
                format!("{name} after the change"),
                after[part],
                steady_db[part] - 2.0,
                "dB",
            );
        }
    }
}

fn check_beside(peer: ToolName, ours: &Score, theirs: &Score, report: &mut Report) {
    /// This is about the error of measuring a packet's gain.
    const PACKET_DB: f64 = 0.15;
    /// A packet this weak is about 1 IRE, and is lost in the noise.
    const NOISE_DB: f64 = -20.0;
    let [own, other] = [ours, theirs].map(|score| score.psnrs_db(0..usize::MAX));
    for (part, name) in ["luma", "chroma"].into_iter().enumerate() {
        report.at_least(format!("{name} against {peer}"), own[part], other[part] - 0.3, "dB");
    }
    // A packet that comes back larger than it was recorded is no sharper.
    for ((mhz, own), other) in
        PACKETS_MHZ.into_iter().zip(ours.multiburst_db()).zip(theirs.multiburst_db())
    {
        if other > NOISE_DB {
            report.at_least(
                format!("{mhz} MHz against {peer}"),
                own,
                other.min(0.0) - PACKET_DB,
                "dB",
            );
        }
    }
}
