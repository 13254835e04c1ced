//! Real discs. They have no truth but their test lines, their codes and their error correction.

use anyhow::Result;
use tbcforge::tbc::{Reader, System};
use tbcforge::unstable::{DataLineReader, EfmDecoder, inspect};

use super::{CustomRfDecoder, Entrant};
use crate::suites::rf::efm::pairs;
use crate::{Case, Context, Need, Report, Table};

/// The figures are those of ld-decode at commit 8af0932c. The version that can be installed from PyPI
/// fails at the end of some of these captures, so ours is checked against the figures.
struct Disc {
    file: &'static str,
    system: System,
    rate_mhz: f64,
    /// The codes of the first field, and how many fields there are.
    codes: [i32; 3],
    fields: u64,
    /// The signal-to-noise ratio, as it would be at full chroma gain.
    snr_db: f64,
    has_efm: bool,
    /// Whether the analogue audio is loud enough to compare.
    is_loud: bool,
}

const CXADC_MHZ: f64 = 315.0 / 11.0;
#[rustfmt::skip]
const DISCS: [Disc; 6] = [
    Disc { file: "pal-cav.ldf", system: System::Pal, rate_mhz: 40.0, codes: [0, 0xF0_1684, 0xF0_1684], fields: 2, snr_db: 28.4, has_efm: false, is_loud: true },
    Disc { file: "ntsc-clv.ldf", system: System::Ntsc, rate_mhz: 40.0, codes: [0x8A_E506, 0xF0_DD42, 0xF0_DD42], fields: 6, snr_db: 34.6, has_efm: true, is_loud: true },
    Disc { file: "ntsc-clv-noisy.ldf", system: System::Ntsc, rate_mhz: 40.0, codes: [0x8A_E516, 0xF0_DD00, 0xF0_DD00], fields: 8, snr_db: 31.6, has_efm: true, is_loud: false },
    Disc { file: "ntsc-bars.u8", system: System::Ntsc, rate_mhz: CXADC_MHZ, codes: [0x8B_A800, 0xFA_2067, 0xFA_2067], fields: 1, snr_db: 38.5, has_efm: false, is_loud: true },
    Disc { file: "ntsc-multiburst.u8", system: System::Ntsc, rate_mhz: CXADC_MHZ, codes: [0x8B_A800, 0xF8_1660, 0xF8_1660], fields: 4, snr_db: 34.9, has_efm: false, is_loud: true },
    Disc { file: "ntsc-zone-plate-ac3.u8", system: System::Ntsc, rate_mhz: CXADC_MHZ, codes: [0x8B_A44B, 0xF3_0160, 0xF3_0160], fields: 5, snr_db: 27.6, has_efm: true, is_loud: false },
];

pub fn cases(custom: Option<&CustomRfDecoder>) -> impl Iterator<Item = Case> {
    DISCS.iter().map(move |disc| {
        let (custom, stem) = (custom.cloned(), disc.file.split('.').next().unwrap_or_default());
        Case::new(
            format!("rf-decoders/real/{stem}"),
            &[Need::RfSample(disc.file)],
            move |context| compare(context, disc, &Entrant::all(context, custom.as_ref())),
        )
    })
}

struct Found {
    codes: Vec<[i32; 3]>,
    /// The chroma's gain, its differential gain and phase, and the noise at full chroma gain.
    figures: [f64; 4],
    /// The EFM's damaged frames, and its samples that could not be corrected.
    efm: Option<[u64; 2]>,
    left_audio: Vec<f64>,
}

impl Found {
    fn of(context: &Context, stem: &str, decoded: &Reader, has_efm: bool) -> Result<Self> {
        let measures = inspect(decoded.source(), true)?.measures;
        let [gain, differential_gain, differential_phase, snr_db] =
            ["chroma gain", "differential gain", "differential phase", "signal to noise"].map(
                |name| {
                    measures
                        .iter()
                        .find(|it| it.name == name)
                        .and_then(|it| it.value)
                        .unwrap_or(f64::NAN)
                },
            );
        let efm = context
            .read(format!("{stem}.efm"))
            .ok()
            .filter(|runs| has_efm && !runs.is_empty())
            .map(|runs| {
                let mut decoder = EfmDecoder::default();
                decoder.add(&runs);
                [decoder.statistics().damaged_frames, decoder.statistics().concealed_samples]
            });
        let codes =
            DataLineReader::new(decoded.source()).map(|field| field.map(|field| field.words));
        let audio = pairs(context, &format!("{stem}.pcm")).unwrap_or_default();
        Ok(Self {
            codes: codes.collect::<Result<_, _>>()?,
            figures: [
                gain,
                differential_gain,
                differential_phase,
                snr_db + 20.0 * (gain / 100.0).log10(),
            ],
            efm,
            left_audio: audio.iter().map(|[left, _]| left.cast_signed().into()).collect(),
        })
    }
}

fn compare(context: &Context, disc: &Disc, entrants: &[Entrant]) -> Result<Report> {
    let headings = [
        "decoder",
        "fields",
        "chroma gain, %",
        "differential gain, %",
        "differential phase, °",
        "SNR at full gain, dB",
        "damaged EFM frames",
        "samples concealed",
    ];
    let (mut report, mut ours) =
        (Report { varies: true, ..Report::with_table(&headings) }, None::<Found>);
    for entrant in entrants {
        let decoded = entrant.decode(
            context,
            &context.rf_sample(disc.file)?,
            disc.system,
            disc.rate_mhz,
            None,
        );
        let found = match (
            decoded.and_then(|it| Found::of(context, entrant.name(), &it, disc.has_efm)),
            entrant,
        ) {
            (Err(_), Entrant::LdDecode) => {
                report.table.row("ld-decode (failed)", vec!["-".into(); headings.len() - 1]);
                continue;
            }
            (found, _) => found?,
        };
        let figures = found.figures.map(|figure| Table::figure(figure, 1));
        let efm = found
            .efm
            .map_or(["-".into(), "-".into()], |counts| counts.map(|count| count.to_string()));
        report.table.row(
            entrant.name(),
            [found.codes.len().to_string()].into_iter().chain(figures).chain(efm),
        );
        match (entrant, &ours) {
            (Entrant::Ours, _) => check_ours(disc, ours.insert(found), &mut report),
            (Entrant::LdDecode, Some(ours)) => check_agreement(disc, ours, &found, &mut report),
            _ => {}
        }
    }
    Ok(report)
}

fn check_ours(disc: &Disc, ours: &Found, report: &mut Report) {
    let [gain, differential_gain, differential_phase, snr_db] = ours.figures;
    report.at_least("fields", ours.codes.len() as f64, disc.fields as f64, "fields");
    report.check("codes", ours.codes.first() == Some(&disc.codes), format!("{:X?}", ours.codes));
    report.near("chroma gain", gain, 100.0, 8.0, "%");
    report.near("differential gain", differential_gain, 0.0, 20.0, "%");
    report.near("differential phase", differential_phase, 0.0, 6.0, "°");
    report.at_least("noise", snr_db, disc.snr_db - 0.5, "dB");
    let concealed = ours.efm.map(|[_, concealed]| concealed);
    report.check(
        "EFM",
        concealed == disc.has_efm.then_some(0),
        format!("{concealed:?} samples were concealed"),
    );
}

fn check_agreement(disc: &Disc, ours: &Found, theirs: &Found, report: &mut Report) {
    let has_all = ours.codes.windows(theirs.codes.len().max(1)).any(|codes| codes == theirs.codes);
    report.check(
        "codes against ld-decode",
        has_all,
        format!("{:X?}, against {:X?}", ours.codes, theirs.codes),
    );
    if disc.is_loud && ours.codes.first() == theirs.codes.first() {
        report.at_least(
            "audio against ld-decode",
            likeness(&ours.left_audio, &theirs.left_audio),
            0.95,
            "correlation",
        );
    }
}

/// The highest correlation at any small lag, since the decoders' filters have different delays.
fn likeness(ours: &[f64], theirs: &[f64]) -> f64 {
    const REACH: usize = 16;
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let length = ours.len().min(theirs.len()).saturating_sub(2 * REACH);
    let theirs = theirs.get(REACH..REACH + length).unwrap_or_default();
    let at = |ours: &[f64]| dot(ours, theirs) / (dot(ours, ours) * dot(theirs, theirs)).sqrt();
    ours.windows(length.max(1)).take(2 * REACH).map(at).fold(0.0, f64::max)
}
