//! Finds the video in an RF capture, and so its sample format, from short excerpts.

use super::flac;
use super::format::RfFormat;
use super::reader::{ALIGNMENT, RfReader};
use super::signal::{Video, flatness};
use tbcforge_core::Result;

/// About a hundred lines at 40 MS/s.
const EXCERPT_SAMPLES: usize = 1 << 18;
const EXCERPT_BYTES: u64 = 4 * EXCERPT_SAMPLES as u64;
/// How many excerpts with video are compared, since a disc that is spinning up has the wrong rate.
const SIGHTINGS: usize = 5;

pub struct Identified {
    pub video: Video,
    /// A few samples at which it was seen at its usual speed, in order.
    pub places: Vec<u64>,
}

struct Sighting {
    video: Video,
    place: u64,
}

/// Sets the reader's format to the one in which video is found. Seek after calling this.
pub fn identify(reader: &mut RfReader) -> Result<Option<Identified>> {
    let mut sightings = Vec::new();
    if reader.is_pipe() {
        watch_pipe(reader, &mut sightings)?;
    } else {
        // Bytes that are read in pairs are still video, at half the rate. So the next likeliest format is
        // tried only once the likeliest has failed everywhere.
        look_through_file(reader, 1, &mut sightings)?;
        if sightings.is_empty() && reader.flac_bits().is_none() {
            look_through_file(reader, 2, &mut sightings)?;
        }
    }
    sightings.sort_by_key(|found| found.place);
    let steady = steadiest(&sightings);
    let video = Video::typical(steady.iter().map(|found| found.video).collect());
    let places =
        steady.iter().step_by(steady.len().div_ceil(SIGHTINGS).max(1)).map(|found| found.place);
    Ok(video.map(|video| Identified { video, places: places.collect() }))
}

fn look_through_file(
    reader: &mut RfReader,
    most_formats: usize,
    sightings: &mut Vec<Sighting>,
) -> Result<()> {
    for offset in places(reader.bytes.span().end) {
        sightings.extend(look(reader, offset, sightings.is_empty().then_some(most_formats))?);
        if sightings.len() == SIGHTINGS
            && sightings.iter().all(|it| it.video.has_rate_of(&sightings[0].video))
        {
            break;
        }
    }
    Ok(())
}

/// The longest run of sightings at one speed, which leaves out a disc's spin-up. If the speed never
/// settles, they are all taken.
fn steadiest(sightings: &[Sighting]) -> &[Sighting] {
    let runs = (0..sightings.len()).map(|start| {
        let rest = &sightings[start..];
        &rest[..rest.iter().take_while(|it| it.video.has_rate_of(&rest[0].video)).count()]
    });
    let longest = runs.max_by_key(|run| run.len());
    longest.filter(|run| run.len() >= (sightings.len() / 8).max(2)).unwrap_or(sightings)
}

/// Offsets all through a file, with each between earlier ones, and then some near its start.
fn places(length: u64) -> Vec<u64> {
    let last = length.saturating_sub(EXCERPT_BYTES);
    let spread = (1..32_u8).map(|index| last / 32 * u64::from(index.reverse_bits() >> 3));
    let early = (0..16).map(|power| (EXCERPT_BYTES << power) - EXCERPT_BYTES);
    let mut places = Vec::<u64>::new();
    for offset in spread.chain(early.filter(|offset| *offset < last)).chain([last]) {
        if places.iter().all(|other| other.abs_diff(offset) >= EXCERPT_BYTES / 4) {
            places.push(offset - offset % ALIGNMENT);
        }
    }
    places
}

/// Reads on until the line rate is steady, or until there is no more hope of video.
fn watch_pipe(reader: &mut RfReader, sightings: &mut Vec<Sighting>) -> Result<()> {
    /// This is nearly a minute of 16-bit samples at 40 MS/s.
    const MOST_BYTES: u64 = 1 << 32;
    let mut offset = 0;
    while offset < MOST_BYTES && offset <= reader.bytes.span().end.saturating_add(4 * EXCERPT_BYTES)
    {
        sightings.extend(look(reader, offset, sightings.is_empty().then_some(2))?);
        if sightings.len() == SIGHTINGS {
            if sightings[0].video.has_rate_of(&sightings[SIGHTINGS - 1].video) {
                break;
            }
            sightings.remove(0);
        }
        offset += (3 * EXCERPT_BYTES).next_multiple_of(ALIGNMENT);
    }
    Ok(())
}

/// Looks for video in the excerpt at a byte. It tries the `most_formats` likeliest, or with `None` the reader's own.
fn look(
    reader: &mut RfReader,
    offset: u64,
    most_formats: Option<usize>,
) -> Result<Option<Sighting>> {
    if let Some(bits) = reader.flac_bits() {
        reader.seek_byte(offset);
        let Some(batch) = reader.next_batch(offset + 2 * EXCERPT_BYTES)? else { return Ok(None) };
        let mut samples = vec![0.0; (batch.samples.end - batch.samples.start) as usize];
        flac::decode(&batch, bits, &mut samples);
        samples.truncate(EXCERPT_SAMPLES);
        let place = batch.samples.start;
        return Ok(Video::find(&samples).map(|video| Sighting { video, place }));
    }
    let (mut bytes, named) = (Vec::new(), reader.format());
    reader.bytes.read(offset, EXCERPT_BYTES as usize, &mut bytes)?;
    let unpacked = |format: RfFormat, most: usize| {
        let mut samples = vec![0.0; most.min(format.samples_in(bytes.len() as u64) as usize)];
        format.unpack(&bytes, &mut samples);
        samples
    };
    // Samples read in the wrong format look like noise, so those with the least flat spectrum are
    // tried first. Where two formats differ only by an offset, the name decides.
    let rank = |format: RfFormat| {
        let head_start = if format == named { 0.1 } else { 0.0 };
        Some((flatness(&unpacked(format, 1 << 16))? - head_start, format))
    };
    let formats =
        RfFormat::RAW.into_iter().filter(|format| most_formats.is_some() || *format == named);
    let mut ranked: Vec<_> = formats.filter_map(rank).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    // With the wrong sign, FM becomes a square wave that still has sync, but no colour or sound.
    let is_wrong_sign = |(flatness, format): &(f32, RfFormat)| {
        format.bytes_per_sample() == ranked[0].1.bytes_per_sample() && *flatness > ranked[0].0 + 0.3
    };
    for &(_, format) in
        ranked.iter().take(most_formats.unwrap_or(1)).filter(|it| !is_wrong_sign(it))
    {
        if let Some(video) = Video::find(&unpacked(format, EXCERPT_SAMPLES)) {
            reader.set_format(format);
            return Ok(Some(Sighting { video, place: format.samples_in(offset) }));
        }
    }
    Ok(None)
}
