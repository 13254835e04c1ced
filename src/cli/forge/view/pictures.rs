//! Decodes the pictures that the page asks for, as `export` would with the same flags.

use std::collections::VecDeque;
use std::sync::Mutex;

use serde_json::{Value, json};

use super::super::dropouts::Treatment;
use super::super::export::{Arguments, Aspect, name};
use super::super::filters::{Film, Setting};
use super::super::picture::{LevelSource, Purpose};
use super::captures::Capture;
use super::locked;
use super::request::{Answer, Query};
use super::settings::{Flags, Settings};
use crate::cli::reporter::Reporter;
use tbcforge_capture::source::{Source, SourceField};
use tbcforge_capture::vbi::DiscInfo;
use tbcforge_core::choice::Choice;
use tbcforge_core::picture::PixelFormat;
use tbcforge_core::{Error, Result};
use tbcforge_restore::browse::{SharedSource, rgba, vectors};
use tbcforge_restore::decode::{DecodeOptions, DecodedFrame, Decoder, Decoding, Edges, Method};
use tbcforge_restore::export::ShapeVotes;

/// Which capture a decoding reads, its generation, and what is done about its dropouts.
type Origin = (usize, u64, Option<Treatment>);

#[derive(Default)]
pub struct Pictures {
    /// There is a quick one for each side of the wipe. The slow decoders take much memory, so they share the last.
    decodings: [Mutex<Option<(Origin, Decoding<'static>)>>; 3],
    /// What recent flags came to, since `auto` takes a second to measure.
    measured: Mutex<VecDeque<((usize, Flags), DecodeOptions)>>,
}

/// Whether some settings take too long for a step or a moving slider.
fn is_slow(arguments: &Arguments, source: &SharedSource) -> bool {
    let (picture, system) = (&arguments.picture, source.info().capture.system);
    let method = picture.decoder.unwrap_or(Method::best_for(system));
    method.is_transform()
        || picture.filters.denoise.is_some_and(|it| it != Setting::Off)
        || picture.filters.film.is_some_and(|it| it != Film::Off)
}

impl Pictures {
    /// With `is_quick`, the slow stages are left out, and `auto` is not measured again for a small change.
    fn options(
        &self,
        (index, mut flags): (usize, Flags),
        arguments: &Arguments,
        source: &SharedSource,
        is_quick: bool,
    ) -> Result<DecodeOptions> {
        const KEPT: usize = 16;
        const SMALL_CHANGES: [&str; 7] =
            ["chroma-gain", "chroma-phase", "luma-nr", "chroma-nr", "decoder", "denoise", "film"];
        let mut picture = arguments.picture.clone();
        if is_quick {
            flags.retain(|(name, _)| !SMALL_CHANGES.contains(&&name[..]));
            let is_mono = picture.decoder == Some(Method::Mono);
            flags.push(("quick".into(), is_mono.to_string()));
            picture.decoder = Some(Method::for_system(
                picture.decoder.filter(|_| is_mono),
                source.info().capture.system,
            )?);
            (picture.filters.denoise, picture.filters.film) = (None, None);
        }
        let key = (index, flags);
        if let Some((_, options)) = locked(&self.measured).iter().find(|(other, _)| *other == key) {
            return Ok(picture.adjusted(options.clone()));
        }
        let (mut source, silent) = (source.clone(), &Reporter::SILENT);
        let count = picture.frame_count(source.info())?;
        let frames = arguments.frames.range(&mut source, count, None, silent)?;
        let is_for_watching = arguments.encoding.profile.is_some_and(|it| it.is_for_watching());
        let options =
            picture.options(&mut source, &frames, Purpose::Export { is_for_watching }, silent)?;
        let mut measured = locked(&self.measured);
        measured.push_front((key, options.clone()));
        measured.truncate(KEPT);
        Ok(options)
    }

    /// Answers with the picture's bytes and what the page must know of it, or with a PNG.
    pub fn answer(
        &self,
        (index, capture): (usize, &Capture),
        settings: &Settings,
        query: &Query,
    ) -> Result<Answer> {
        let (flags, (source, generation)) = (settings.flags(query), capture.source());
        let mut arguments = settings.arguments(&flags)?;
        arguments.dropouts.other_capture.retain(|_| index == 0);
        let is_slow = is_slow(&arguments, &source);
        let is_quick = is_slow && query.text("quick").is_some();
        let mut options = self.options((index, flags.clone()), &arguments, &source, is_quick)?;
        let crop = options.filters.crop;
        if query.text("uncropped").is_some() {
            options.filters.crop = Edges::default();
        }
        let slot = if is_slow && !is_quick { 2 } else { usize::from(query.text("held").is_some()) };
        if !is_slow && slot == 0 {
            // Its memory is given back, unless it is in use.
            drop(self.decodings[2].try_lock().map(|mut slow| slow.take()));
        }
        let (mut held, origin) =
            (locked(&self.decodings[slot]), (index, generation, arguments.dropouts.dropouts));
        // A decoding that fails is not put back, since it would give the same failure again.
        let mut decoding = match held.take().filter(|(other, _)| *other == origin) {
            Some((_, mut decoding)) => decoding.set_options(options).map(|()| decoding)?,
            None => {
                let correction = arguments
                    .dropouts
                    .open(Treatment::Correct, &mut source.clone(), &Reporter::SILENT)?
                    .1;
                Decoding::new(
                    &Decoder::new(source.info(), options, PixelFormat::Yuv)?,
                    source.clone(),
                    correction,
                )?
            }
        };
        let number: i64 = query.number::<i32>("frame")?.into();
        let frame = u64::try_from(number).map_or(Ok(None), |index| decoding.frame(index))?;
        let frame = frame.ok_or_else(|| {
            Error::invalid(format!("{} has no frame {}", capture.name, number + 1))
        })?;
        let (mut header, aspect) = describe(decoding.decoder(), &frame, &source, arguments.aspect);
        header["crop"] = json!([crop.left, crop.right, crop.top, crop.bottom]);
        header["found"]["levels"] =
            name(arguments.picture.levels.unwrap_or(LevelSource::Stated)).into();
        header["is_quick"] = is_quick.into();
        header["command"] = settings.command(index, &flags).into();
        let picture = frame.picture();
        let answer = match query.text("png") {
            Some(_) => Answer { media_type: "image/png", body: picture.to_png(Some(aspect)) },
            None => Answer::with_bytes(&header, &[&rgba(picture), &vectors(picture)]),
        };
        *held = Some((origin, decoding));
        Ok(answer)
    }
}

/// Also gives the pixel aspect.
fn describe(
    decoder: &Decoder,
    frame: &DecodedFrame,
    source: &SharedSource,
    aspect: Option<Aspect>,
) -> (Value, [u32; 2]) {
    let (capture, options, mut format) =
        (&source.info().capture, decoder.options(), decoder.output);
    let (mut fields, mut shapes) = (frame.fields.clone(), ShapeVotes::default());
    fields.sort_by_key(|field| !field.metadata.is_first_field);
    fields.iter().for_each(|field| shapes.add(capture, field));
    format.is_widescreen =
        aspect.map_or(format.is_widescreen || shapes.is_wide(), |it| it == Aspect::Wide);
    let dropouts = fields.iter().zip(0..).flat_map(|(field, parity)| {
        let listed = field
            .metadata
            .dropouts
            .iter()
            .filter(|it| (1..=capture.field_height).contains(&it.field_line));
        listed.map(move |it| [2 * (it.field_line - 1) + parity, it.samples.start, it.samples.end])
    });
    let address = |field: &SourceField| {
        let of = |words| DiscInfo::of(capture.system, words).address();
        of(field.data_lines(capture).words()).or_else(|| of(field.metadata.vbi?))
    };
    let ((left, spacing, top), filters) = (decoder.framing().place(), options.filters);
    let [black, white] =
        options.levels.map_or([capture.black, capture.white], |it| [it.black, it.white]);
    let header = json!({
        "width": format.size.width,
        "height": format.size.height,
        "aspect": format.pixel_aspect(),
        "left": left.map(|left| left + filters.crop.left as f64 * spacing),
        "spacing": spacing,
        "top": top + filters.crop.top as isize,
        "fields": fields.each_ref().map(|field| field.index),
        "is_padding": fields.iter().any(|field| field.metadata.is_padding),
        "dropouts": Vec::from_iter(dropouts),
        "place": fields.iter().find_map(|field| address(field)).map(|it| it.to_string()),
        "found": {
            "decoder": decoder.method().name(),
            "black-level": black.to_string(),
            "white-level": white.to_string(),
            "size": options.size.name(),
            "mask": filters.mask.to_string(),
            "chroma-shift": format!("{},{}", filters.chroma_shift[0], filters.chroma_shift[1]),
            "film": if filters.is_film { "on" } else { "off" },
        },
    });
    (header, format.pixel_aspect())
}
