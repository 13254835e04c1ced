//! What the page shows of a frame beside its picture: samples, spectra, RF and data lines.

use std::sync::Mutex;

use serde_json::{Value, json};

use super::captures::Capture;
use super::locked;
use super::request::{Answer, Query};
use tbcforge_capture::examine::picture_spectrum_db;
use tbcforge_capture::source::{BoxedSource, DiscPlace, FieldReport, SharedField, Source};
use tbcforge_core::choice::Choice;
use tbcforge_core::picture::Pattern;
use tbcforge_core::{Error, Result};
use tbcforge_restore::browse::{RfScope, SharedSource, Television, VECTOR_RADIUS, VECTOR_SIDE};
use tbcforge_restore::decode::Method;

/// Each is kept with the generation of the capture that it reads.
#[derive(Default)]
pub struct Instruments {
    rf: Mutex<Option<(u64, RfScope)>>,
    television: Mutex<Option<(u64, BoxedSource<'static>, Television)>>,
}

/// What stays the same throughout a capture.
pub fn description(capture: &Capture) -> Value {
    let source = capture.source().0;
    let (info, metadata) = (source.info(), &source.info().capture);
    let system = metadata.system;
    let kind = match (info.is_cvbs(), info.has_separate_chroma) {
        (true, _) => "CVBS",
        (false, true) => "Y/C TBC",
        (false, false) => "TBC",
    };
    let decoders =
        Method::VARIANTS.iter().filter(|it| Method::for_system(Some(it.value), system).is_ok());
    let colours = Pattern::named_colours().filter(|(_, colour)| colour.amplitude() > 0.1);
    json!({
        "name": capture.name,
        "description": info.rf().map_or(format!("{system} {kind}"), |rf| rf.description.clone()),
        "decoders": Vec::from_iter(decoders.map(|it| it.names[0])),
        "rf_rate_hz": info.rf().map(|rf| rf.sample_rate_hz),
        "has_chroma": info.has_separate_chroma,
        "frame_rate_hz": system.frame_rate_hz(),
        "sample_rate_hz": system.sample_rate_hz(),
        "width": system.field_width(),
        "field_height": system.field_height(),
        "lines": system.lines(),
        "zero_h": metadata.layout().zero_h,
        "levels": [info.levels.blanking, info.levels.black, info.levels.white],
        "aspect": system.scan().pixel_aspects[usize::from(metadata.is_widescreen)],
        "vector_side": VECTOR_SIDE,
        "vector_radius": VECTOR_RADIUS,
        "targets": Vec::from_iter(colours.map(|(name, colour)| json!({ "name": name, "u": colour.u, "v": colour.v }))),
    })
}

fn fields(source: &SharedSource, query: &Query) -> Result<[SharedField; 2]> {
    let read = |key| {
        source
            .field(query.index(key)?)?
            .ok_or_else(|| Error::invalid("the capture ends before that field"))
    };
    Ok([read("first")?, read("second")?])
}

/// The two fields' video, and then their chroma if that is separate, as they are in the capture.
pub fn samples(capture: &Capture, query: &Query) -> Result<Answer> {
    let source = capture.source().0;
    let (info, fields) = (source.info(), fields(&source, query)?);
    let (planes, length) =
        (fields.each_ref().map(|field| field.samples.get()), info.capture.system.field_samples());
    let spectrum = || {
        picture_spectrum_db(
            &info.capture,
            info.levels,
            &planes.map(|it| it.composite(length)).concat(),
        )
    };
    let header = json!({ "spectrum_db": query.text("spectrum").map(|_| spectrum()) });
    let all = planes
        .iter()
        .map(|it| &it.video[..])
        .chain(planes.iter().filter_map(|it| it.separate_chroma()));
    let bytes = Vec::from_iter(all.map(tbcforge_core::files::le_bytes));
    Ok(Answer::with_bytes(&header, &Vec::from_iter(bytes.iter().map(|it| &it[..]))))
}

/// The frame that has a picture number, or a time on a disc's clock.
pub fn find(capture: &Capture, query: &Query) -> Result<Answer> {
    let place: DiscPlace =
        query.text("place").unwrap_or_default().parse().map_err(Error::invalid)?;
    let frame = place
        .frame_in(&mut capture.source().0)
        .map_err(|it| it.reworded(|text| text.replace("use --start", "go to a frame")))?;
    Ok(Answer::json(&json!({ "frame": frame })))
}

impl Instruments {
    pub fn rf(&self, capture: &Capture, query: &Query) -> Result<Answer> {
        let ((source, generation), mut held) = (capture.source(), locked(&self.rf));
        let start =
            fields(&source, query)?.iter().filter_map(|field| field.metadata.file_location).min();
        let (rf, start) =
            source.info().rf().zip(start).ok_or_else(|| Error::invalid("this frame has no RF"))?;
        let mut scope = match held.take().filter(|(opened, _)| *opened == generation) {
            Some((_, scope)) => scope,
            None => RfScope::open(capture.path(), source.info(), rf.sample_rate_hz)?,
        };
        let view = scope.view(start)?;
        *held = Some((generation, scope));
        Ok(Answer::json(&json!(view)))
    }

    pub fn data_lines(&self, capture: &Capture, query: &Query) -> Result<Answer> {
        let (source, generation) = capture.source();
        let (metadata, fields) = (&source.info().capture, fields(&source, query)?);
        let lines = fields.each_ref().map(|field| field.data_lines(metadata));
        let reports = fields.iter().zip(lines).map(|(field, lines)| {
            let report = FieldReport::new(
                metadata.system,
                field.index,
                field.metadata.is_first_field,
                lines,
                None,
            );
            json!({ "field": field.index, "words": report.words, "phrases": report.phrases() })
        });
        let mut answer = json!({ "fields": Vec::from_iter(reports), "captions": [], "pages": [] });
        let mut held = locked(&self.television);
        if held.is_some()
            || lines.iter().any(|it| it.caption().is_some() || !it.teletext().is_empty())
        {
            let (mut reader, mut television) = match held.take() {
                Some((opened, reader, television)) if opened == generation => (reader, television),
                other => (capture.second_source()?, other.map(|(.., it)| it).unwrap_or_default()),
            };
            television.watch(&mut *reader, fields[0].index.max(fields[1].index) + 1)?;
            let numbers = television.teletext.numbers();
            let wanted =
                query.text("page").and_then(|text| text.parse().ok()).or(numbers.first().copied());
            if let Some((number, (rows, is_subtitle))) =
                wanted.and_then(|it| Some((it, television.teletext.page(it)?)))
            {
                answer["page"] = json!({ "number": number.to_string(), "rows": rows, "is_subtitle": is_subtitle });
            }
            answer["pages"] = numbers.iter().map(ToString::to_string).collect();
            answer["captions"] = television.captions.rows().into();
            *held = Some((generation, reader, television));
        }
        Ok(Answer::json(&answer))
    }
}
