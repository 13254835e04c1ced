//! The elements that describe a Matroska file (RFC 9559 section 5.1).

use super::additions::{Additions, Attachment};
use super::ebml::{
    Id, checked, child, children, element, id_bytes, master, number, size, unsigned, without,
};
use tbcforge_capture::vbi::Subtitle;

pub const SEGMENT: Id = 0x1853_8067;
pub const INFO: Id = 0x1549_A966;
pub const TRACKS: Id = 0x1654_AE6B;
pub const TAGS: Id = 0x1254_C367;
pub const CHAPTERS: Id = 0x1043_A770;
pub const ATTACHMENTS: Id = 0x1941_A469;
pub const CUES: Id = 0x1C53_BB6B;
pub const CLUSTER: Id = 0x1F43_B675;
pub const TIMESTAMP: Id = 0xE7;
pub const SIMPLE_BLOCK: Id = 0xA3;
pub const BLOCK_GROUP: Id = 0xA0;
pub const BLOCK: Id = 0xA1;
pub const REFERENCE_BLOCK: Id = 0xFB;
const SEEK_HEAD: Id = 0x114D_9B74;
const SEEK: Id = 0x4DBB;
const SEEK_ID: Id = 0x53AB;
const SEEK_POSITION: Id = 0x53AC;
const DURATION: Id = 0x4489;
const BLOCK_DURATION: Id = 0x9B;
const TRACK_ENTRY: Id = 0xAE;
const TRACK_NUMBER: Id = 0xD7;
const TRACK_UID: Id = 0x73C5;
const TRACK_TYPE: Id = 0x83;
const FLAG_DEFAULT: Id = 0x88;
const FLAG_LACING: Id = 0x9C;
const DEFAULT_DURATION: Id = 0x23_E383;
const LANGUAGE: Id = 0x22_B59C;
const CODEC_ID: Id = 0x86;
const VIDEO: Id = 0xE0;
const PIXEL_SIZE: [Id; 2] = [0xB0, 0xBA];
const DISPLAY_SIZE: [Id; 2] = [0x54B0, 0x54BA];
const DISPLAY_UNIT: Id = 0x54B2;
const TAG: Id = 0x7373;
const TARGETS: Id = 0x63C0;
const TAG_TRACK_UID: Id = 0x63C5;
const SIMPLE_TAG: Id = 0x67C8;
const TAG_NAME: Id = 0x45A3;
const TAG_STRING: Id = 0x4487;
const EDITION_ENTRY: Id = 0x45B9;
const EDITION_FLAG_DEFAULT: Id = 0x45DB;
const CHAPTER_ATOM: Id = 0xB6;
const CHAPTER_UID: Id = 0x73C4;
const CHAPTER_TIMES: [Id; 2] = [0x91, 0x92];
const CHAPTER_DISPLAY: Id = 0x80;
const CHAPTER_STRING: Id = 0x85;
const CHAPTER_LANGUAGE: Id = 0x437C;
const ATTACHED_FILE: Id = 0x61A7;
const FILE_NAME: Id = 0x466E;
const FILE_MEDIA_TYPE: Id = 0x4660;
const FILE_UID: Id = 0x46AE;
const FILE_DATA: Id = 0x465C;
const CUE_POINT: Id = 0xBB;
const CUE_TIME: Id = 0xB3;
const CUE_TRACK_POSITIONS: Id = 0xB7;
const CUE_TRACK: Id = 0xF7;
const CUE_CLUSTER_POSITION: Id = 0xF1;
const CUE_DURATION: Id = 0xB2;

/// ffmpeg numbers the tracks in order, and the video is the first.
pub const VIDEO_TRACK: u64 = 1;

/// The bodies of the elements that come before the first cluster, as ffmpeg wrote them. Its times
/// are in milliseconds.
#[derive(Default)]
pub struct Head {
    pub info: Vec<u8>,
    pub tracks: Vec<u8>,
    pub tags: Vec<u8>,
}

impl Head {
    pub fn picture_ms(&self) -> f64 {
        let duration =
            child(&self.tracks, TRACK_ENTRY).and_then(|video| child(video, DEFAULT_DURATION));
        duration.map_or(0.0, |ns| unsigned(ns) as f64 / 1e6)
    }

    pub fn subtitle_track(&self) -> u64 {
        children(&self.tracks).count() as u64 + 1
    }

    pub fn info(&self, duration_ms: f64) -> Vec<u8> {
        checked(
            INFO,
            &[without(&self.info, &[DURATION]), element(DURATION, &duration_ms.to_be_bytes())]
                .concat(),
        )
    }

    /// `subtitles` is their language, if there are any.
    pub fn tracks(&self, pixel_aspect: Option<[u32; 2]>, subtitles: Option<&str>) -> Vec<u8> {
        const SUBTITLE_TYPE: u64 = 0x11;
        let entry = |(id, entry)| match child(entry, VIDEO).zip(pixel_aspect) {
            Some((video, aspect)) => {
                master(id, &[without(entry, &[VIDEO]), reshaped(video, aspect)])
            }
            None => element(id, entry),
        };
        let mut entries: Vec<_> = children(&self.tracks).map(entry).collect();
        entries.extend(subtitles.map(|language| {
            master(
                TRACK_ENTRY,
                &[
                    number(TRACK_NUMBER, self.subtitle_track()),
                    number(TRACK_UID, self.subtitle_track()),
                    number(TRACK_TYPE, SUBTITLE_TYPE),
                    number(FLAG_DEFAULT, 0),
                    number(FLAG_LACING, 0),
                    element(LANGUAGE, language.as_bytes()),
                    element(CODEC_ID, b"S_TEXT/UTF8"),
                ],
            )
        }));
        checked(TRACKS, &entries.concat())
    }

    /// Adds the timecode and each track's duration, under the names that ffmpeg gives them.
    pub fn tags(&self, timecode: Option<String>, duration_ms: f64) -> Vec<u8> {
        let tag = |target: &[u8], name: &str, text: &str| {
            let simple = [element(TAG_NAME, name.as_bytes()), element(TAG_STRING, text.as_bytes())];
            master(TAG, &[element(TARGETS, target), master(SIMPLE_TAG, &simple)])
        };
        let minutes = (duration_ms / 60e3) as u64;
        let duration = format!(
            "{:02}:{:02}:{:012.9}",
            minutes / 60,
            minutes % 60,
            duration_ms.round() % 60e3 / 1e3
        );
        let tracks = children(&self.tracks).filter_map(|(_, entry)| child(entry, TRACK_UID));
        let mut tags = without(&self.tags, &[]);
        tags.extend(timecode.iter().flat_map(|time| tag(&[], "TIMECODE", time)));
        tags.extend(
            tracks.flat_map(|uid| tag(&element(TAG_TRACK_UID, uid), "DURATION", &duration)),
        );
        checked(TAGS, &tags)
    }
}

fn reshaped(video: &[u8], pixel_aspect: [u32; 2]) -> Vec<u8> {
    const ASPECT_RATIO_UNIT: u64 = 3;
    let side = |axis: usize| {
        let pixels = child(video, PIXEL_SIZE[axis]).map_or(1, unsigned);
        number(DISPLAY_SIZE[axis], pixels.saturating_mul(pixel_aspect[axis].into()))
    };
    let rest = without(video, &[DISPLAY_SIZE[0], DISPLAY_SIZE[1], DISPLAY_UNIT]);
    master(VIDEO, &[rest, side(0), side(1), number(DISPLAY_UNIT, ASPECT_RATIO_UNIT)])
}

/// Its length depends only on the number of `positions`.
pub fn seek_head(positions: &[(Id, u64)]) -> Vec<u8> {
    let seek = |(id, position): &(Id, u64)| {
        master(
            SEEK,
            &[element(SEEK_ID, &id_bytes(*id)), element(SEEK_POSITION, &position.to_be_bytes())],
        )
    };
    checked(SEEK_HEAD, &Vec::from_iter(positions.iter().flat_map(seek)))
}

/// The chapters of a video that lasts `frames`, if it has any.
pub fn chapters(additions: &Additions, frames: u64) -> Option<Vec<u8>> {
    let chapters =
        additions.annotations.chapters.iter().filter(|chapter| chapter.frames.start < frames);
    let atoms = (1..).zip(chapters).flat_map(|(uid, chapter)| {
        let display =
            [element(CHAPTER_STRING, chapter.title.as_bytes()), element(CHAPTER_LANGUAGE, b"und")];
        master(
            CHAPTER_ATOM,
            &[
                number(CHAPTER_UID, uid),
                number(CHAPTER_TIMES[0], additions.frame_time_ns(chapter.frames.start)),
                number(CHAPTER_TIMES[1], additions.frame_time_ns(chapter.frames.end.min(frames))),
                master(CHAPTER_DISPLAY, &display),
            ],
        )
    });
    let atoms = Some(Vec::from_iter(atoms)).filter(|atoms| !atoms.is_empty())?;
    Some(checked(CHAPTERS, &master(EDITION_ENTRY, &[number(EDITION_FLAG_DEFAULT, 1), atoms])))
}

/// All of the attachments' element but the `length` bytes of its one file, which come last.
pub fn attachment_start(attachment: &Attachment, length: u64) -> Vec<u8> {
    let open =
        |id: Id, start: &[u8]| [&id_bytes(id), &size(start.len() as u64 + length), start].concat();
    let description = [
        element(FILE_NAME, attachment.name.as_bytes()),
        element(FILE_MEDIA_TYPE, attachment.media_type.as_bytes()),
        number(FILE_UID, 1),
        open(FILE_DATA, &[]),
    ];
    open(ATTACHMENTS, &open(ATTACHED_FILE, &description.concat()))
}

/// An entry of the index. A subtitle's has its duration.
pub fn cue_point(
    time_ms: u64,
    track: u64,
    cluster_position: u64,
    duration_ms: Option<u64>,
) -> Vec<u8> {
    let duration = duration_ms.map_or(Vec::new(), |ms| number(CUE_DURATION, ms));
    let positions =
        [number(CUE_TRACK, track), number(CUE_CLUSTER_POSITION, cluster_position), duration];
    master(CUE_POINT, &[number(CUE_TIME, time_ms), master(CUE_TRACK_POSITIONS, &positions)])
}

/// A cluster that holds one subtitle, which starts `offset_ms` after the cluster's own time.
pub fn subtitle_cluster(time_ms: u64, offset_ms: i16, track: u64, subtitle: &Subtitle) -> Vec<u8> {
    let (flags, text) = ([0], subtitle.text.as_bytes());
    let block =
        element(BLOCK, &[&size(track)[..], &offset_ms.to_be_bytes(), &flags, text].concat());
    let duration = number(BLOCK_DURATION, subtitle.times_ms.end - subtitle.times_ms.start);
    checked(
        CLUSTER,
        &[number(TIMESTAMP, time_ms), master(BLOCK_GROUP, &[block, duration])].concat(),
    )
}
