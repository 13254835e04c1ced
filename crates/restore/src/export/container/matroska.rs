//! Stores the Matroska stream that ffmpeg sends, with room for what is attached at the end.
//!
//! A player finds a subtitle only if it lies beside the pictures of its time. So each cluster is
//! followed by a little padding, which a subtitle can later take. The file plays at any moment, even if
//! this program is killed.

use std::fs::File;
use std::io::{self, Read};

use super::additions::{Additions, Attached, Attachment, malformed};
use super::ebml::{self, Id, LEAST_PADDING, UNKNOWN_SIZE, child, children, unsigned};
use super::matroska_elements::*;
use tbcforge_capture::vbi::Subtitle;
use tbcforge_core::files::{read_exact_at, write_all_at};

/// This holds a screen of captions.
const SMALL_GAP_BYTES: usize = 256;
/// This holds a whole teletext page, and comes about once a second.
const LARGE_GAP_BYTES: usize = 3072;
const LARGE_GAP_PERIOD_MS: u64 = 1000;
/// The head grows by a seek head, a track and some tags.
const SPARE_HEAD_BYTES: usize = 2048;

pub struct MatroskaWriter {
    file: File,
    head: Head,
    /// Where the segment's contents start in the file. Every other position is counted from there.
    origin: u64,
    head_bytes: usize,
    clusters: Vec<Cluster>,
    /// The time of each picture that can be decoded alone, and the position of its cluster.
    keyframes: Vec<(u64, u64)>,
}

#[derive(Clone, Copy, Default)]
struct Cluster {
    time_ms: u64,
    /// Where it ends with its padding, and how much of that padding is free.
    end: u64,
    free_bytes: usize,
    /// The pictures up to its end, and the time of the latest of them.
    pictures: u64,
    latest_ms: u64,
}

impl MatroskaWriter {
    pub fn new(file: File) -> Self {
        let (head, clusters, keyframes) = Default::default();
        Self { file, head, origin: 0, head_bytes: 0, clusters, keyframes }
    }

    /// Stores each whole cluster of the stream. If ffmpeg is cut off, it has its own error to give.
    pub fn store(&mut self, mut stream: impl Read) -> io::Result<()> {
        let (mut prefix, mut body) = (Vec::new(), Vec::new());
        loop {
            let (id, size) = match ebml::read_header(&mut stream) {
                Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => return Ok(()),
                header => header?,
            };
            if id == SEGMENT {
                prefix.extend(
                    ebml::id_bytes(SEGMENT).into_iter().chain(ebml::wide_size(UNKNOWN_SIZE)),
                );
                write_all_at(&self.file, &prefix, 0)?;
                self.origin = prefix.len() as u64;
                continue;
            }
            body.clear();
            if (&mut stream).take(size).read_to_end(&mut body)? as u64 != size {
                return Ok(());
            }
            match id {
                _ if self.origin == 0 => prefix.extend(ebml::element(id, &body)),
                CLUSTER => self.add_cluster(&body)?,
                _ if !self.clusters.is_empty() => {}
                INFO => self.head.info = body.clone(),
                TRACKS => self.head.tracks = body.clone(),
                TAGS => self.head.tags = body.clone(),
                _ => {}
            }
        }
    }

    fn add_cluster(&mut self, body: &[u8]) -> io::Result<()> {
        if self.clusters.is_empty() {
            let Head { info, tracks, tags } = &self.head;
            self.head_bytes = info.len() + tracks.len() + tags.len() + SPARE_HEAD_BYTES;
        }
        let last = self
            .clusters
            .last()
            .copied()
            .unwrap_or(Cluster { end: self.head_bytes as u64, ..Cluster::default() });
        // The mask keeps a senseless time from overflowing later sums.
        let time_ms =
            child(body, TIMESTAMP).map(unsigned).ok_or_else(|| malformed("has no times"))?
                & UNKNOWN_SIZE;
        let is_new_period = self.clusters.is_empty()
            || time_ms / LARGE_GAP_PERIOD_MS > last.time_ms / LARGE_GAP_PERIOD_MS;
        let free_bytes = if is_new_period { LARGE_GAP_BYTES } else { SMALL_GAP_BYTES };
        let mut bytes = ebml::element(CLUSTER, body);
        bytes.extend(ebml::padding(free_bytes));
        write_all_at(&self.file, &bytes, self.origin + last.end)?;

        let mut cluster =
            Cluster { time_ms, end: last.end + bytes.len() as u64, free_bytes, ..last };
        for (offset_ms, is_keyframe) in children(body).filter_map(picture_block) {
            let time_ms = time_ms.saturating_add_signed(offset_ms.into());
            (cluster.pictures, cluster.latest_ms) =
                (cluster.pictures + 1, cluster.latest_ms.max(time_ms));
            self.keyframes.extend(is_keyframe.then_some((time_ms, last.end)));
        }
        self.clusters.push(cluster);
        if is_new_period { self.write_head(None, false, &[]) } else { Ok(()) }
    }

    fn duration_ms(&self) -> f64 {
        self.clusters
            .last()
            .map_or(0.0, |last| last.latest_ms as f64 + self.head.picture_ms())
            .ceil()
    }

    /// `tail` lists the elements after the clusters.
    fn write_head(
        &self,
        additions: Option<&Additions>,
        has_subtitles: bool,
        tail: &[(Id, u64)],
    ) -> io::Result<()> {
        let timecode = additions.and_then(Additions::timecode).map(|time| time.to_string());
        let language = additions.and_then(|it| it.annotations.language.as_deref()).unwrap_or("und");
        let elements = [
            (INFO, self.head.info(self.duration_ms())),
            (
                TRACKS,
                self.head.tracks(
                    additions.and_then(|additions| additions.pixel_aspect),
                    has_subtitles.then_some(language),
                ),
            ),
            (TAGS, self.head.tags(timecode, self.duration_ms())),
        ];
        let mut position = seek_head(&vec![(INFO, 0); elements.len() + tail.len()]).len() as u64;
        let positions = elements.each_ref().map(|(id, bytes)| {
            position += bytes.len() as u64;
            (*id, position - bytes.len() as u64)
        });
        let mut head = seek_head(&[&positions, tail].concat());
        head.extend(elements.into_iter().flat_map(|(_, bytes)| bytes));
        let spare = self.head_bytes.checked_sub(head.len()).filter(|spare| *spare >= LEAST_PADDING);
        head.extend(ebml::padding(spare.ok_or_else(|| malformed("has too many tracks"))?));
        write_all_at(&self.file, &head, self.origin)
    }

    /// Writes the subtitles, the index, the chapters and the final head. If the disk is full, the last
    /// clusters are given up to make room for them.
    pub fn finish(mut self, additions: &Additions) -> io::Result<Attached> {
        let (subtitles, lost_subtitles) =
            self.write_subtitles(&additions.annotations.subtitles.0)?;
        let mut failure = None;
        while let Some(&Cluster { end, pictures, .. }) = self.clusters.last() {
            self.file.set_len(self.origin + end)?;
            let keyframes = self
                .keyframes
                .iter()
                .map(|&(time_ms, position)| (time_ms, VIDEO_TRACK, position, None));
            let mut index: Vec<_> =
                keyframes.chain(subtitles.iter().copied()).filter(|point| point.2 < end).collect();
            index.sort_by_key(|point| point.0);
            let points = index.iter().flat_map(|&(time_ms, track, position, duration_ms)| {
                cue_point(time_ms, track, position, duration_ms)
            });
            let mut tail = ebml::checked(CUES, &Vec::from_iter(points));
            let mut positions = vec![(CUES, end)];
            if let Some(chapters) = chapters(additions, additions.frames_in(pictures)) {
                positions.push((CHAPTERS, end + tail.len() as u64));
                tail.extend(chapters);
            }
            if let Err(cause) = write_all_at(&self.file, &tail, self.origin + end) {
                failure = Some(cause);
                self.clusters.retain(|cluster| cluster.end + tail.len() as u64 <= end);
                continue;
            }
            let mut end = end + tail.len() as u64;
            if let Some(attachment) = additions.attachment.as_ref().filter(|_| failure.is_none()) {
                match self.attach(attachment, end) {
                    Ok(length) => {
                        positions.push((ATTACHMENTS, end));
                        end += length;
                    }
                    Err(cause) => {
                        failure = self.file.set_len(self.origin + end).err().or(Some(cause))
                    }
                }
            }
            self.write_head(Some(additions), !subtitles.is_empty(), &positions)?;
            let seal = additions.seal.as_ref().filter(|_| failure.is_none());
            let seal = seal.map_or(Vec::new(), |seal| ebml::element(ebml::VOID, seal));
            write_all_at(&self.file, &ebml::wide_size(end + seal.len() as u64), self.origin - 8)?;
            failure = failure.or(write_all_at(&self.file, &seal, self.origin + end).err());
            return Ok(Attached { pictures, lost_subtitles, failure });
        }
        Ok(Attached { failure, ..Attached::default() })
    }

    /// Returns the length of its element.
    fn attach(&self, attachment: &Attachment, position: u64) -> io::Result<u64> {
        let length = attachment.file.metadata()?.len();
        let start = attachment_start(attachment, length);
        write_all_at(&self.file, &start, self.origin + position)?;
        for offset in (0..length).step_by(1 << 20) {
            let mut bytes = vec![0; (length - offset).min(1 << 20) as usize];
            read_exact_at(&attachment.file, &mut bytes, offset)?;
            write_all_at(&self.file, &bytes, self.origin + position + start.len() as u64 + offset)?;
        }
        Ok(start.len() as u64 + length)
    }

    /// Returns their entries for the index, and how many did not fit.
    fn write_subtitles(&mut self, subtitles: &[Subtitle]) -> io::Result<(Vec<IndexEntry>, u64)> {
        // ffmpeg delays the pictures if the audio codec starts early.
        let delay_ms = self.keyframes.first().map_or(0, |(time_ms, _)| *time_ms);
        let (track, end_ms) = (self.head.subtitle_track(), self.duration_ms() as u64);
        let (mut entries, mut lost, mut earliest) = (Vec::new(), 0, 0);
        for subtitle in
            subtitles.iter().take_while(|subtitle| subtitle.times_ms.start + delay_ms < end_ms)
        {
            let time_ms = subtitle.times_ms.start + delay_ms;
            let own = self
                .clusters
                .partition_point(|cluster| cluster.time_ms <= time_ms)
                .saturating_sub(1)
                .max(earliest);
            let in_gap = |index: usize| {
                let cluster = self.clusters.get(index)?;
                let offset_ms = i16::try_from(time_ms as i64 - cluster.time_ms as i64).ok()?;
                Some((index, subtitle_cluster(cluster.time_ms, offset_ms, track, subtitle)))
            };
            // A subtitle that comes early is still shown on time, so earlier gaps are tried first.
            let mut gaps =
                (earliest..=own).rev().map_while(in_gap).chain((own + 1..).map_while(in_gap));
            let fits = |(index, bytes): &(usize, Vec<u8>)| {
                bytes.len() + LEAST_PADDING <= self.clusters[*index].free_bytes
            };
            let Some((index, mut bytes)) = gaps.find(fits) else {
                lost += 1;
                continue;
            };
            let Cluster { end, free_bytes, .. } = &mut self.clusters[index];
            let position = *end - *free_bytes as u64;
            *free_bytes -= bytes.len();
            bytes.extend(ebml::padding(*free_bytes));
            write_all_at(&self.file, &bytes, self.origin + position)?;
            entries.push((
                time_ms,
                track,
                position,
                Some(subtitle.times_ms.end - subtitle.times_ms.start),
            ));
            earliest = index;
        }
        Ok((entries, lost))
    }
}

/// The arguments of a [`cue_point`].
type IndexEntry = (u64, u64, u64, Option<u64>);

/// If this child of a cluster is a picture, gives its time within the cluster and whether it is a
/// keyframe (RFC 9559 section 10).
fn picture_block((id, body): (Id, &[u8])) -> Option<(i16, bool)> {
    const KEYFRAME_FLAG: u8 = 0x80;
    let mut block = match id {
        SIMPLE_BLOCK => body,
        BLOCK_GROUP => child(body, BLOCK)?,
        _ => return None,
    };
    ebml::read_size(&mut block).ok().filter(|track| *track == VIDEO_TRACK)?;
    let &[high, low, flags] = block.first_chunk()?;
    let is_keyframe = if id == SIMPLE_BLOCK {
        flags & KEYFRAME_FLAG != 0
    } else {
        child(body, REFERENCE_BLOCK).is_none()
    };
    Some((i16::from_be_bytes([high, low]), is_keyframe))
}
