//! Checks that some captures can be stacked, and maps them.

use std::sync::Arc;

use super::map::{MOST_COPIES, Map, Matching};
use super::scan::Scan;
use super::{by_codes, by_pictures};
use tbcforge_capture::source::{BoxedSource, Detail, SourceInfo};
use tbcforge_core::files::{is_same_file, standard_input};
use tbcforge_core::pipeline::RunObserver;
use tbcforge_core::{Error, Result};

pub fn ensure_alike(infos: &[Arc<SourceInfo>]) -> Result<()> {
    let kind = |info: &SourceInfo| {
        // With 625 lines, the two layouts' samples drift apart down the frame.
        let is_locked = info.capture.is_subcarrier_locked && info.capture.system.lines() == 625;
        let planes = if info.has_separate_chroma { "Y/C" } else { "composite" };
        format!(
            "{} {planes}{}",
            info.capture.system,
            if is_locked { ", locked to the subcarrier" } else { "" }
        )
    };
    if infos.len() > MOST_COPIES {
        return Err(Error::over_limit(format!(
            "a stack can have {MOST_COPIES} captures; leave out the worst"
        )));
    }
    for (index, info) in infos.iter().enumerate() {
        let (name, first) = (info.path.display(), infos[0].path.display());
        return Err(Error::invalid(if !info.can_seek {
            format!("{name} is a pipe, but a stack reads each capture twice; name its file")
        } else if kind(info) != kind(&infos[0]) {
            format!(
                "{name} is {}, but {first} is {}; stack captures of one programme, made in one way",
                kind(info),
                kind(&infos[0])
            )
        } else if infos[..index]
            .iter()
            .any(|other| is_same_file((&other.path, standard_input), (&info.path, standard_input)))
        {
            format!(
                "{name} is given twice; name each capture once, and only one file of a luma and chroma pair"
            )
        } else {
            continue;
        }));
    }
    Ok(())
}

pub fn make_map(
    sources: &mut [BoxedSource],
    matching: Option<Matching>,
    threads: usize,
    observer: &RunObserver,
) -> Result<(Map, Matching)> {
    if matching == Some(Matching::Order) {
        let lengths =
            Vec::from_iter(sources.iter().map(|source| source.info().frame_count().unwrap_or(0)));
        return Ok((Map::in_order(&lengths), Matching::Order));
    }
    let scan = |source: &mut BoxedSource, detail| {
        Scan::of(&mut **source, detail, threads, observer.on_frame)
    };
    let quick = |source: &mut BoxedSource| {
        let needs_whole = source.info().rf().is_some() || source.info().has_separate_chroma;
        scan(source, if needs_whole { Detail::Whole } else { Detail::DataLines })
    };
    let mut scans = sources.iter_mut().map(quick).collect::<Result<Vec<_>>>()?;
    let name =
        |sources: &[BoxedSource], copy: usize| sources[copy].info().path.display().to_string();
    if let Some(copy) =
        scans.iter().position(|scan| scan.frames.iter().all(|it| it.is_outside || it.is_padding))
    {
        return Err(Error::malformed(format!(
            "{} has no whole frame of the programme; leave it out",
            name(sources, copy)
        )));
    }
    if let [Some(first), Some(second)] =
        [1, 2].map(|side| scans.iter().position(|scan| scan.side() == Some(side)))
    {
        return Err(Error::invalid(format!(
            "the status codes show that {} is side 1 and {} is side 2; stack each side alone",
            name(sources, first),
            name(sources, second)
        )));
    }
    match scans.iter().position(|scan| !scan.has_numbers()) {
        None => {
            return Ok((
                by_codes::map(&Vec::from_iter(scans.iter().map(|scan| &scan.frames[..]))),
                Matching::Codes,
            ));
        }
        Some(copy) if matching == Some(Matching::Codes) => {
            return Err(Error::malformed(format!(
                "{} has no picture numbers, and no times with seconds; `tbcforge stack` matches such captures by their pictures",
                name(sources, copy)
            )));
        }
        Some(_) => {}
    }
    for (own, source) in
        scans.iter_mut().zip(&mut *sources).filter(|(scan, _)| scan.signatures.is_empty())
    {
        *own = scan(source, Detail::Whole)?;
    }
    by_pictures::map(&scans).map(|map| (map, Matching::Pictures)).map_err(|copy| {
        Error::invalid(format!(
            "{} has none of the pictures of {}; stack captures of one programme, which overlap",
            name(sources, copy),
            name(sources, 0)
        ))
    })
}
