//! What the data lines add to a video: chapters, subtitles, timecode and the picture's shape. They
//! are gathered as the frames are written.

use tbcforge_capture::source::{SourceField, TapeRecordings};
use tbcforge_capture::tbc::{CaptureMetadata, FieldMetadata};
use tbcforge_capture::vbi::teletext::{PageNumber, Receiver};
use tbcforge_capture::vbi::{
    CaptionChannel, Chapter, Chapters, DiscInfo, Status, Subtitles, Timecode, Transcript, VideoId,
    Vitc, Wss,
};

#[derive(Default)]
pub struct Annotations {
    pub chapters: Vec<Chapter>,
    pub subtitles: Subtitles,
    /// The subtitles' ISO 639-2 code.
    pub language: Option<String>,
    /// The first frame's timecode.
    pub timecode: Option<Timecode>,
    pub shapes: ShapeVotes,
}

/// How many fields have a Video ID or a WSS that gives each shape.
#[derive(Clone, Copy, Default)]
pub struct ShapeVotes {
    pub normal: u64,
    pub wide: u64,
}

impl ShapeVotes {
    pub fn add(&mut self, capture: &CaptureMetadata, field: &SourceField) {
        let shape = |id: u32| id as u16 & (VideoId::WIDESCREEN | VideoId::LETTERBOX);
        let by_id =
            codes_of(capture, field).ntsc.video_id.map(|id| shape(id) == VideoId::WIDESCREEN);
        let by_wss =
            field.data_lines(capture).wss().map(|word| word.0 & Wss::ASPECT == Wss::ANAMORPHIC);
        if let Some(is_wide) = by_id.or(by_wss) {
            *(if is_wide { &mut self.wide } else { &mut self.normal }) += 1;
        }
    }

    pub fn is_wide(self) -> bool {
        self.wide > self.normal
    }
}

pub struct Gatherer<'a> {
    capture: &'a CaptureMetadata,
    teletext_page: Option<PageNumber>,
    channel: CaptionChannel,
    captions: Transcript,
    teletext: Receiver,
    chapters: Chapters,
    recordings: TapeRecordings,
    timecode: Option<Timecode>,
    shapes: ShapeVotes,
    frames: u64,
}

impl<'a> Gatherer<'a> {
    pub fn new(
        capture: &'a CaptureMetadata,
        channel: CaptionChannel,
        teletext_page: Option<PageNumber>,
    ) -> Self {
        Self {
            capture,
            teletext_page,
            channel,
            captions: Transcript::new(capture.system, channel),
            teletext: Receiver::new(None),
            chapters: Chapters::new(capture.system),
            recordings: TapeRecordings::default(),
            timecode: None,
            shapes: ShapeVotes::default(),
            frames: 0,
        }
    }

    /// Call this for the fields before the first frame too, since they may send its subtitle.
    pub fn follow_subtitles(&mut self, field: &SourceField) {
        let lines = field.data_lines(self.capture);
        self.captions.push(field.metadata.is_first_field, lines.caption());
        self.teletext.push(lines.teletext().into_iter().map(|(_, packet)| packet));
    }

    /// Takes the fields of the video's next frame, and returns any disc's status code that they have.
    pub fn add_frame(&mut self, fields: [&SourceField; 2]) -> Option<Status> {
        if self.frames == 0 {
            self.captions.restart();
            self.teletext.restart();
        }
        let (rate, mut status) = (self.capture.system.frame_rate().nominal(), None);
        for (index, field) in (2 * self.frames..).zip(fields) {
            self.recordings.push(index, field.tape());
            self.follow_subtitles(field);
            self.shapes.add(self.capture, field);
            let codes = codes_of(self.capture, field);
            self.chapters.push(codes.vbi.unwrap_or_default());
            status =
                status.or(DiscInfo::of(self.capture.system, codes.vbi.unwrap_or_default()).status);
            let time = codes
                .vitc
                .map(|bytes| Vitc(bytes).time(self.capture.system))
                .filter(|time| time.exists(rate));
            self.timecode = self.timecode.or(time.map(|time| time.before(self.frames, rate)));
        }
        self.frames += 1;
        status
    }

    /// The first starts with the video, and any blank tape belongs to the recording before it.
    fn recording_chapters(&self) -> Vec<Chapter> {
        let later =
            self.recordings.list()[1..].iter().map(|recording| recording.fields.start.div_ceil(2));
        let edges: Vec<_> = [0].into_iter().chain(later).chain([self.frames]).collect();
        let chapter = |([start, end], number): (&[u64; 2], u32)| Chapter {
            frames: *start..*end,
            title: format!("Recording {number}"),
        };
        edges.array_windows().zip(1..).map(chapter).collect()
    }

    pub fn finish(mut self) -> Annotations {
        self.captions.finish();
        self.teletext.finish();
        // Captions do not state their language, but those of the first channel are nearly always English.
        let language = match self.teletext_page.is_none() && !self.captions.subtitles().is_empty() {
            true => (self.channel.0 == 1).then_some("eng"),
            false => self.teletext.with_language(self.teletext_page).1,
        };
        Annotations {
            language: language.map(String::from),
            chapters: if self.recordings.list().len() > 1 {
                self.recording_chapters()
            } else {
                self.chapters.list()
            },
            subtitles: self.teletext.subtitles_or(&self.captions, self.teletext_page),
            timecode: self.timecode,
            shapes: self.shapes,
        }
    }
}

/// The codes in a field's samples. An earlier program may have read codes that are now lost, as after
/// stacking, so the metadata fills any gaps.
fn codes_of(capture: &CaptureMetadata, field: &SourceField) -> FieldMetadata {
    let (listed, mut codes) = (&field.metadata, FieldMetadata::default());
    field.data_lines(capture).record(&mut codes);
    codes.vbi = codes.vbi.filter(|words| words.iter().any(|word| *word > 0)).or(listed.vbi);
    codes.vitc = codes.vitc.or(listed.vitc);
    codes.ntsc.video_id = codes.ntsc.video_id.or(listed.ntsc.video_id);
    codes
}
