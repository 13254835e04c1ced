//! How much of a generated disc's truth a decoder gave back.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Range;

use anyhow::Result;
use serde_json::Value;
use tbcforge::tbc::Reader;
use tbcforge::unstable::{DataLineReader, DiscInfo, Picture, Waveform, median};

use crate::suites::decode::Decode;
use crate::suites::faults::number;
use crate::suites::rf::efm::{Pairs, by_our_decoder};
use crate::{Context, ReadBy, ToolName};

/// A field is recovered if its picture is this like the right one. Any other field's is under 17 dB.
const RECOVERED_DB: f64 = 22.0;

pub struct Truth {
    /// The same disc as a TBC, through the same colour decoder.
    pub pictures: Vec<Picture>,
    pub audio: Pairs,
    pub events: Vec<Value>,
}

#[derive(Clone, Debug, Default)]
pub struct Score {
    /// For each field that was recovered.
    pub psnrs_db: Vec<f64>,
    /// The losses of RF and the specks of rot in those fields: how many were listed, and how many there were.
    pub dropouts: [usize; 2],
    pub false_dropouts: usize,
    pub efm_pairs: usize,
}

/// The real colour decoder is used if there is one, since ld-decode's hues are made to suit it.
pub fn pictures(context: &Context, stem: &str, capture: &Reader) -> Result<Vec<Picture>> {
    let mut plain = Decode::plain(capture.capture().system, stem, capture.frame_count() as usize);
    match context.tools.get(ToolName::DECODER) {
        Some(tool) => {
            // A decoder that stops suddenly may describe more fields or fewer than it wrote.
            let fields = (0..capture.field_count()).map(|index| capture.field_metadata(index));
            let metadata = tbcforge::tbc::Metadata::new(
                capture.capture().clone(),
                fields.collect::<Result<_, _>>()?,
            );
            metadata.save(tool.sidecar(context.folder, &format!("{stem}.tbc")))?;
        }
        None => plain.read_by = ReadBy::BuiltIn,
    }
    if plain.frames == 0 { Ok(Vec::new()) } else { plain.run(context) }
}

impl Score {
    pub fn add(
        &mut self,
        context: &Context,
        stem: &str,
        decoded: &Reader,
        truth: &Truth,
    ) -> Result<()> {
        let reports = DataLineReader::new(decoded.source()).collect::<Result<Vec<_>, _>>()?;
        // Each true field keeps the best of the decoded fields that show it.
        let (mut best, mut shift) = (BTreeMap::<usize, (f64, u64)>::new(), None);
        for (frame, picture) in (0..).zip(pictures(context, stem, decoded)?) {
            let fields = decoded.fields_of_frame(frame)?;
            // The first field may be lost, so the frames on each side can name this one too.
            let named = |other: u64| {
                let first = decoded.fields_of_frame(other).ok()?[0];
                let number = u64::from(
                    DiscInfo::of(decoded.capture().system, reports[first as usize].words).picture?,
                );
                Some((number + frame).checked_sub(other + 1)? as usize)
            };
            let mut guesses: Vec<_> =
                (frame.saturating_sub(1)..=frame + 1).filter_map(named).collect();
            guesses.dedup();
            for (index, wanted) in
                guesses.into_iter().filter_map(|index| Some((index, truth.pictures.get(index)?)))
            {
                let found = || {
                    Some(best_shift(wanted, &picture))
                        .filter(|at| psnr_db(wanted, &picture, 0, *at, 16) > RECOVERED_DB)
                };
                shift = shift.or_else(found);
                for (parity, field) in fields.into_iter().enumerate() {
                    // NTSC's picture starts on a line of the first field, as PAL's does.
                    let db = psnr_db(wanted, &picture, parity, shift.unwrap_or(0.0), 4);
                    if db > best.get(&(2 * index + parity)).map_or(RECOVERED_DB, |(db, _)| *db) {
                        best.insert(2 * index + parity, (db, field));
                    }
                }
            }
        }
        for (field, (db, index)) in best {
            self.psnrs_db.push(db);
            self.add_dropouts(decoded, index, field, &truth.events)?;
        }
        let efm = format!("{stem}.efm");
        if context.path(&efm).is_file() {
            self.efm_pairs += pairs_right(&by_our_decoder(context, &efm)?, &truth.audio);
        }
        Ok(())
    }

    fn add_dropouts(
        &mut self,
        decoded: &Reader,
        index: u64,
        field: usize,
        events: &[Value],
    ) -> Result<()> {
        /// A listed dropout this many samples from a true one is part of it.
        const SLACK: usize = 16;
        let events = events.iter().filter(|event| event["field"] == field);
        if events.clone().any(|event| event["event"] == "rf-pause" || event["event"] == "rf-jump") {
            return Ok(());
        }
        let width = decoded.capture().field_width;
        let in_field = |line: usize, samples: Range<usize>| {
            line * width + samples.start..line * width + samples.end
        };
        let lost = events.filter(|event| event["event"] == "rf-loss" || event["event"] == "rf-rot");
        let lost = Vec::from_iter(lost.map(|it| {
            in_field(number(it, "field_line"), number(it, "startx")..number(it, "endx"))
        }));
        let listed = decoded.field_metadata(index)?.dropouts.into_iter();
        let listed = Vec::from_iter(listed.map(|it| in_field(it.field_line, it.samples)));
        let meets = |a: &Range<usize>, all: &[Range<usize>]| {
            all.iter().any(|b| a.start < b.end + SLACK && b.start < a.end + SLACK)
        };
        self.dropouts[0] += lost.iter().filter(|it| meets(it, &listed)).count();
        self.dropouts[1] += lost.len();
        self.false_dropouts += listed.iter().filter(|it| !meets(it, &lost)).count();
        Ok(())
    }

    /// The median, which leaves out a field that a skip has partly spoilt.
    pub fn psnr_db(&self) -> f64 {
        median(self.psnrs_db.iter().copied()).unwrap_or(0.0)
    }
}

/// Each decoder places the picture a little differently, which is no fault.
fn best_shift(wanted: &Picture, found: &Picture) -> f64 {
    let shifts = (-40..=40).map(|step| f64::from(step) / 20.0);
    let scores = shifts.map(|shift| (psnr_db(wanted, found, 0, shift, 128), shift));
    scores.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |(_, shift)| shift)
}

/// Over the three planes of every `step`th row of a frame, starting with a row of one field.
fn psnr_db(wanted: &Picture, found: &Picture, parity: usize, shift: f64, step: usize) -> f64 {
    const MARGIN: usize = 32;
    /// Black to white, in 16-bit video.
    const RANGE: f64 = 219.0 * 256.0;
    let (size, mut squares, mut count) = (wanted.size, 0.0, 0.0);
    for plane in 0..3 {
        for row in (MARGIN + parity..size.height - MARGIN).step_by(step) {
            let [wanted, found] =
                [wanted, found].map(|it| &it.samples[plane * size.pixels() + row * size.width..]);
            for x in (MARGIN..size.width - MARGIN).step_by(3) {
                squares += (Waveform::new(found, x).at(shift) - f64::from(wanted[x])).powi(2);
                count += 1.0;
            }
        }
    }
    10.0 * (RANGE * RANGE * count / squares).log10()
}

/// How many of the pairs that were sent come back among their own neighbours, wherever that is.
fn pairs_right(found: &Pairs, sent: &Pairs) -> usize {
    let places: HashMap<_, _> = sent.array_windows::<2>().zip(0..).collect();
    HashSet::<usize>::from_iter(
        found.array_windows().filter_map(|pairs| places.get(pairs).copied()),
    )
    .len()
}
