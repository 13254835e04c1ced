//! Finds how much of a TBC an earlier run finished, and checks that it came from the same RF.

use std::fs::File;
use std::path::Path;

use crate::sink::CapturePaths;
use crate::source::{Share, SharedField, Source};
use crate::tbc::{CaptureMetadata, FieldMetadata, MetadataFormat};
use tbcforge_core::files::read_exact_at;
use tbcforge_core::{Error, Result, ac3};

/// The fields that are in all of a capture's files, and how much of each file they take.
#[derive(Default)]
pub struct Earlier {
    pub fields: Vec<FieldMetadata>,
    pub video_bytes: u64,
    pub pairs: u64,
    pub runs: u64,
    /// Of AC-3.
    pub symbols: u64,
}

fn length(path: &Path) -> u64 {
    path.metadata().map_or(0, |found| found.len())
}

impl Earlier {
    /// `first` is the source's field with which the output starts. Returns `None` if there is no output yet.
    pub fn find(
        paths: &CapturePaths,
        capture: &CaptureMetadata,
        source: &mut dyn Source,
        first: u64,
    ) -> Result<Option<Self>> {
        let video = &paths.video;
        let refuse = |why: &str| {
            Error::invalid(format!(
                "cannot resume {}, since {why}; to start it again, give --force in place of --resume",
                video.display()
            ))
        };
        if length(video) == 0 {
            return Ok(None);
        }
        let mut sidecars = CapturePaths::of_tbc(video, false, MetadataFormat::Both).sidecars;
        sidecars.retain(|sidecar| sidecar.path().is_file());
        let old = sidecars
            .iter()
            .find_map(|it| it.read().ok())
            .ok_or_else(|| refuse("it has no usable metadata"))?;
        if old.capture.git_branch != capture.git_branch
            || old.capture.system.label() != capture.system.label()
        {
            return Err(refuse(&format!("tbcforge did not decode it from {} RF", capture.system)));
        } else if sidecars.iter().any(|it| !paths.sidecars.contains(it)) {
            return Err(refuse("it was written with another --metadata-format"));
        }

        let field_bytes = 2 * capture.system.field_samples() as u64;
        let [pcm_bytes, efm_bytes] =
            ["pcm", "efm"].map(|ending| length(&video.with_extension(ending)));
        let (video_bytes, mut kept) =
            (paths.planes().map(length).min().unwrap_or(0), Self::default());
        for field in old.fields {
            let pairs = kept.pairs + u64::from(field.audio_samples);
            let runs = kept.runs + u64::from(field.efm_t_values.unwrap_or(0));
            if kept.video_bytes + field_bytes > video_bytes
                || 4 * pairs > pcm_bytes
                || runs > efm_bytes
            {
                break;
            }
            kept.fields.push(field);
            kept = Self { video_bytes: kept.video_bytes + field_bytes, pairs, runs, ..kept };
        }
        let last = kept.fields.iter().rposition(|field| !field.is_padding);
        let (last, location) = last
            .and_then(|last| Some((last as u64, kept.fields[last].file_location?)))
            .ok_or_else(|| {
                refuse("one of its files of samples or sound is missing or nearly empty")
            })?;

        let mut stored = vec![0_u16; capture.system.field_samples()];
        let read =
            |file| read_exact_at(&file, bytemuck::cast_slice_mut(&mut stored), last * field_bytes);
        File::open(video)
            .and_then(read)
            .map_err(|cause| Error::io("read", video.display(), cause))?;
        // The first field's place shows whether the same frame was asked for.
        let start = decode(source, first)?.and_then(|field| field.metadata.file_location);
        source.locate(first + last, location);
        let is_same = decode(source, first + last)?
            .is_some_and(|field| is_same(&stored, &field.samples.get().video));
        if !is_same
            || start.zip(kept.fields[0].file_location).is_none_or(|(a, b)| a.abs_diff(b) > 1000)
        {
            return Err(refuse("its fields are not those that this command gives"));
        }
        let last = decode(source, first + kept.fields.len() as u64 - 1)?;
        if let Some(Share::Ac3(symbols)) = last.as_ref().and_then(|field| field.sound.last()) {
            let expected =
                kept.fields.len() as f64 * ac3::SYMBOL_RATE_HZ / capture.system.field_rate_hz();
            kept.symbols = end_of(symbols, &video.with_extension("ac3sym"), expected as u64)
                .ok_or_else(|| refuse("its .ac3sym file is missing or cut short"))?;
        }
        Ok(Some(kept))
    }
}

/// Where a field's symbols end in a file. The metadata has no count of them, so they are looked for near
/// where the nominal rate puts them.
fn end_of(symbols: &[u8], path: &Path, expected: u64) -> Option<u64> {
    let reach = 4 * symbols.len() as u64 + expected / 500;
    let start = expected.saturating_sub(reach);
    let mut near = vec![0; (length(path).min(expected + reach).checked_sub(start)?) as usize];
    read_exact_at(&File::open(path).ok()?, &mut near, start).ok()?;
    // Another processor may read a doubtful symbol otherwise.
    let is_same =
        |stored: &[u8]| stored.iter().zip(symbols).filter(|(a, b)| a != b).nth(32).is_none();
    let places = near.windows(symbols.len().max(1)).zip(start + symbols.len() as u64..);
    places
        .filter(|(stored, _)| is_same(stored))
        .map(|(_, end)| end)
        .min_by_key(|end| end.abs_diff(expected))
}

fn decode(source: &mut dyn Source, index: u64) -> Result<Option<SharedField>> {
    source.seek(index)?;
    source.next_item()
}

/// Another processor rounds a little differently, but another field has other noise.
fn is_same(stored: &[u16], decoded: &[u16]) -> bool {
    const MOST_MEAN_ERROR: u64 = 16;
    let errors = stored.iter().zip(decoded).map(|(a, b)| u64::from(u16::from_le(*a).abs_diff(*b)));
    errors.sum::<u64>() < MOST_MEAN_ERROR * stored.len() as u64
}
