//! The subtitle, chapter and timecode tracks of a MOV or an MP4 file. The layouts are those of
//! ISO/IEC 14496-12, of 3GPP TS 26.245 for text, and of Apple's QuickTime File Format for the rest.

use super::additions::{Additions, ContainerKind};
use super::atom::{Atom, Name, words};
use tbcforge_capture::vbi::Subtitle;
use tbcforge_core::standard::Rate;

const IDENTITY_MATRIX: [u32; 9] = [1 << 16, 0, 0, 0, 1 << 16, 0, 0, 0, 1 << 30];
/// Every sample description starts with six reserved bytes and the number of its data reference.
const DESCRIPTION_START: [u8; 8] = [0, 0, 0, 0, 0, 0, 0, 1];
/// A full atom starts with its version and flags. Version 1 has 64-bit times.
const VERSION_1: u32 = 1 << 24;

/// A track whose samples are stored together, as one chunk.
pub struct Track {
    /// The name under which the other tracks refer to it, if they do.
    pub reference: Option<&'static Name>,
    handler: &'static Name,
    description: Atom,
    ticks_per_second: u32,
    language: Option<String>,
    /// Each sample, with its duration in ticks.
    samples: Vec<(Vec<u8>, u64)>,
}

impl Track {
    /// The tracks that a video of this many pictures needs.
    pub fn all(additions: &Additions, pictures: u64) -> Vec<Self> {
        let frames = additions.frames_in(pictures);
        let tracks = [
            Self::subtitles(additions, frames),
            Self::chapters(additions, frames),
            Self::timecode(additions, pictures),
        ];
        tracks.into_iter().flatten().filter(|track| !track.samples.is_empty()).collect()
    }

    fn subtitles(additions: &Additions, frames: u64) -> Option<Self> {
        let end_ms = additions.frame_time_ns(frames).div_ceil(1_000_000);
        let (mut samples, mut time_ms) = (Vec::new(), 0);
        for Subtitle { times_ms, text } in
            additions.annotations.subtitles.0.iter().filter(|shown| shown.times_ms.start < end_ms)
        {
            samples.extend(
                (times_ms.start > time_ms).then(|| (text_sample(""), times_ms.start - time_ms)),
            );
            time_ms = times_ms.end.min(end_ms);
            samples.push((text_sample(text), time_ms - times_ms.start));
        }
        // A last, empty sample clears the screen.
        samples
            .extend((0 < time_ms && time_ms < end_ms).then(|| (text_sample(""), end_ms - time_ms)));
        Some(Self {
            reference: None,
            handler: b"sbtl",
            description: text_description(b"tx3g"),
            ticks_per_second: 1000,
            language: additions.annotations.language.clone(),
            samples,
        })
    }

    /// A chapter track has no gaps, so the first chapter starts with the video.
    fn chapters(additions: &Additions, frames: u64) -> Option<Self> {
        let Rate { count, seconds } = additions.frame_rate;
        let (mut samples, mut start) = (Vec::new(), 0);
        for chapter in
            additions.annotations.chapters.iter().filter(|chapter| chapter.frames.start < frames)
        {
            let end = chapter.frames.end.min(frames);
            samples.push((text_sample(&chapter.title), (end - start) * u64::from(seconds)));
            start = end;
        }
        Some(Self {
            reference: Some(b"chap"),
            handler: b"text",
            description: text_description(b"text"),
            ticks_per_second: count,
            language: None,
            samples,
        })
    }

    fn timecode(additions: &Additions, pictures: u64) -> Option<Self> {
        const DROP_FRAME_FLAG: u32 = 1;
        let (time, own) = (additions.annotations.timecode?, additions.timecode()?);
        let (Rate { count: ticks_per_second, seconds }, nominal) =
            (additions.picture_rate, additions.picture_rate.nominal());
        let flags = if own.is_drop_frame { DROP_FRAME_FLAG } else { 0 };
        let format = words([0, flags, ticks_per_second, seconds, (nominal as u32) << 24]);
        let frames = additions.frame_rate.nominal();
        let first = if nominal < frames {
            own.index(nominal)
        } else {
            time.index(frames) * nominal / frames
        };
        Some(Self {
            reference: Some(b"tmcd"),
            handler: b"tmcd",
            description: Atom::new(b"tmcd", &[&DESCRIPTION_START, &format]),
            ticks_per_second,
            language: None,
            samples: vec![(words([first as u32]), pictures * u64::from(seconds))],
        })
    }

    pub fn chunk(&self) -> Vec<u8> {
        self.samples.iter().flat_map(|(bytes, _)| bytes).copied().collect()
    }

    /// Its `trak` atom, for a chunk at `offset` in a movie that has `movie_ticks` a second.
    pub fn to_atom(&self, id: u32, kind: ContainerKind, movie_ticks: u32, offset: u64) -> Atom {
        const IN_MOVIE: u32 = 2;
        const SUBTITLE_GROUP: u32 = 3;
        /// "und", in three letters of five bits, and QuickTime's own code for no language.
        const NO_LANGUAGE: [u32; 2] = [0x55C4, 0x7FFF];
        let (is_mov, is_shown) = (kind == ContainerKind::Mov, self.reference.is_none());
        let ticks: u64 = self.samples.iter().map(|(_, ticks)| ticks).sum();
        let in_movie = (u128::from(ticks) * u128::from(movie_ticks)
            / u128::from(self.ticks_per_second)) as u64;
        // No track is enabled, so subtitles are off until the viewer asks for them.
        let group = if is_shown { SUBTITLE_GROUP } else { 0 };
        let letters = |code: &String| {
            code.bytes().fold(0, |bits, letter| bits << 5 | u32::from(letter & 0x1F))
        };
        let language = self.language.as_ref().map_or(NO_LANGUAGE[usize::from(is_mov)], letters);
        let track_header = Atom::new(
            b"tkhd",
            &[
                &words([VERSION_1 | IN_MOVIE, 0, 0, 0, 0, id, 0]),
                &in_movie.to_be_bytes(),
                &words([0, 0, group, 0]),
                &words(IDENTITY_MATRIX),
                &words([0, 0]),
            ],
        );
        let media_header = Atom::new(
            b"mdhd",
            &[
                &words([VERSION_1, 0, 0, 0, 0, self.ticks_per_second]),
                &ticks.to_be_bytes(),
                &words([language << 16]),
            ],
        );
        // An empty name is one zero, as a QuickTime string and as an ISO one.
        let handler = Atom::new(
            b"hdlr",
            &[&[0; 4], if is_mov { b"mhlr" } else { &[0; 4] }, self.handler, &[0; 13]],
        );
        let same_file = Atom::new(b"url ", &[&words([1])]);
        let data = Atom::parent(
            b"dinf",
            vec![Atom { children: vec![same_file], ..Atom::new(b"dref", &[&words([0, 1])]) }],
        );
        let information = Atom::parent(
            b"minf",
            vec![self.information_header(is_mov), data, self.sample_table(offset)],
        );
        Atom::parent(
            b"trak",
            vec![track_header, Atom::parent(b"mdia", vec![media_header, handler, information])],
        )
    }

    fn information_header(&self, is_mov: bool) -> Atom {
        let detail = match self.handler {
            b"text" => Atom::new(b"text", &[&words(IDENTITY_MATRIX)]),
            b"tmcd" if is_mov => {
                // The default font at 12 points, black on white, and no font name.
                let style =
                    Atom::new(b"tcmi", &[&words([0, 0, 12 << 16]), &[0; 6], &[0xFF; 6], &[0]]);
                Atom::parent(b"tmcd", vec![style])
            }
            _ => return Atom::new(b"nmhd", &[&[0; 4]]),
        };
        // These are the usual graphics mode, which is a dithered copy, its colour and the balance.
        Atom::parent(
            b"gmhd",
            vec![Atom::new(b"gmin", &[&words([0, 0x0040_8000, 0x8000_8000, 0])]), detail],
        )
    }

    fn sample_table(&self, offset: u64) -> Atom {
        let count = self.samples.len() as u32;
        let durations =
            Vec::from_iter(self.samples.iter().flat_map(|(_, ticks)| words([1, *ticks as u32])));
        let sizes =
            Vec::from_iter(self.samples.iter().flat_map(|(bytes, _)| words([bytes.len() as u32])));
        Atom::parent(
            b"stbl",
            vec![
                Atom {
                    children: vec![self.description.clone()],
                    ..Atom::new(b"stsd", &[&words([0, 1])])
                },
                Atom::new(b"stts", &[&words([0, count]), &durations]),
                Atom::new(b"stsc", &[&words([0, 1, 1, count, 1])]),
                Atom::new(b"stsz", &[&words([0, 0, count]), &sizes]),
                Atom::new(b"co64", &[&words([0, 1]), &offset.to_be_bytes()]),
            ],
        )
    }
}

fn text_sample(text: &str) -> Vec<u8> {
    [&(text.len() as u16).to_be_bytes(), text.as_bytes()].concat()
}

/// White text on black, centred at the bottom of the picture.
fn text_description(name: &Name) -> Atom {
    const FONT: &[u8] = b"Arial";
    let (justification, background, text_box) = ([1, 0xFF], [0, 0, 0, 0xFF], [0; 8]);
    let style = [0, 0, 0, 0, 0, 1, 0, 16, 0xFF, 0xFF, 0xFF, 0xFF];
    let fonts = Atom::new(b"ftab", &[&[0, 1, 0, 1, FONT.len() as u8], FONT]);
    Atom {
        children: vec![fonts],
        ..Atom::new(
            name,
            &[&DESCRIPTION_START, &[0; 4], &justification, &background, &text_box, &style],
        )
    }
}

/// The chapters again, in the `chpl` atom that Nero introduced and some players need. It holds 255.
pub fn chapter_list(additions: &Additions, frames: u64) -> Option<Atom> {
    let chapters =
        additions.annotations.chapters.iter().filter(|chapter| chapter.frames.start < frames);
    let entries = Vec::from_iter(chapters.take(u8::MAX.into()).map(|chapter| {
        let start = additions.frame_time_ns(chapter.frames.start) / 100;
        [&start.to_be_bytes()[..], &[chapter.title.len() as u8], chapter.title.as_bytes()].concat()
    }));
    (!entries.is_empty()).then(|| {
        Atom::new(b"chpl", &[&words([VERSION_1, 0]), &[entries.len() as u8], &entries.concat()])
    })
}
