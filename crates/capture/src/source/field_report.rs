//! What one field's data lines mean. The JSON keys are a stable interface.

use std::fmt;

use serde::Serialize;

use crate::vbi::teletext::Received;
use crate::vbi::{Area, Biphase, CrcOrder, DiscInfo, FieldLines, TestSignal, Wss};
use tbcforge_core::standard::System;
use tbcforge_core::text::counted;

#[derive(Serialize)]
pub struct FieldReport {
    pub field: u64,
    pub is_first_field: bool,
    pub words: [i32; 3],
    #[serde(flatten)]
    meaning: DiscInfo,
    /// Five hexadecimal digits.
    fm_code: Option<String>,
    fm_field_flag: Option<bool>,
    pub white_flag: bool,
    vitc: Option<VitcReport>,
    pub caption_bytes: Option<[i16; 2]>,
    /// The text that appears on this field, or "" if the screen is cleared.
    pub caption_text: Option<String>,
    video_id: Option<VideoIdReport>,
    test_signals: Vec<TestLine>,
    pub teletext: Vec<TeletextReport>,
    wss: Option<WssReport>,
}

#[derive(Serialize)]
pub struct TeletextReport {
    field_line: usize,
    magazine: u8,
    row: u8,
    /// Three hexadecimal digits, if the packet is a page's header.
    page: Option<String>,
    #[serde(skip)]
    pub received: Received,
}

#[derive(Serialize)]
struct WssReport {
    bits: u16,
    aspect: &'static str,
    film: bool,
    teletext_subtitles: bool,
    open_subtitles: &'static str,
}

#[derive(Serialize)]
struct VitcReport {
    time: String,
    user_bits: String,
    bytes: [u8; 8],
}

#[derive(Serialize)]
struct VideoIdReport {
    payload: u16,
    aspect: &'static str,
    crc_order: CrcOrder,
}

#[derive(Serialize)]
struct TestLine {
    field_line: usize,
    signal: TestSignal,
}

impl FieldReport {
    pub const HEADING: &str = " field  line 16  line 17  line 18  meaning";

    pub fn new(
        system: System,
        field: u64,
        is_first_field: bool,
        reading: &FieldLines,
        caption_text: Option<String>,
    ) -> Self {
        Self {
            field,
            is_first_field,
            words: reading.words(),
            meaning: DiscInfo::of(system, reading.words()),
            fm_code: reading.fm_code().map(|code| format!("{:05X}", code.data)),
            fm_field_flag: reading.fm_code().map(|code| code.is_first_field),
            white_flag: reading.white_flag(),
            vitc: reading.vitc().map(|code| VitcReport {
                time: code.time(system).to_string(),
                user_bits: format!("{:08X}", code.user_bits()),
                bytes: code.0,
            }),
            caption_bytes: reading.caption(),
            caption_text,
            video_id: reading.video_id().map(|id| VideoIdReport {
                payload: id.payload,
                aspect: id.aspect(),
                crc_order: id.order,
            }),
            test_signals: reading
                .test_signals()
                .iter()
                .map(|&(field_line, signal)| TestLine { field_line, signal })
                .collect(),
            teletext: Vec::from_iter(reading.teletext().into_iter().filter_map(
                |(field_line, received)| {
                    let packet = received.packet;
                    let (magazine, row) = packet.address()?;
                    let page = packet.header().map(|header| header.page.to_string());
                    Some(TeletextReport { field_line, magazine, row, page, received })
                },
            )),
            wss: reading.wss().map(|word| WssReport {
                bits: word.0,
                aspect: word.aspect(),
                film: word.has(Wss::FILM),
                teletext_subtitles: word.has(Wss::TELETEXT_SUBTITLES),
                open_subtitles: word.open_subtitles(),
            }),
        }
    }

    /// Each kind of data line that the field has, with its value if one is worth quoting.
    pub fn services(&self) -> Vec<(&'static str, String)> {
        let meaning = &self.meaning;
        let bare = |is_there: bool| is_there.then(String::new);
        let services = [
            ("disc codes", bare(self.words.iter().any(|word| *word > 0))),
            ("lead-in", bare(meaning.area == Some(Area::LeadIn))),
            ("lead-out", bare(meaning.area == Some(Area::LeadOut))),
            ("picture", meaning.picture.map(|picture| picture.to_string())),
            ("CLV time", meaning.clv_time.as_ref().map(ToString::to_string)),
            ("chapter", meaning.chapter.map(|chapter| chapter.number.to_string())),
            ("FM code", bare(self.fm_code.is_some())),
            ("white flag", bare(self.white_flag)),
            ("VITC", self.vitc.as_ref().map(|vitc| vitc.time.clone())),
            ("captions", bare(self.caption_bytes.is_some())),
            ("Video ID", self.video_id.as_ref().map(|id| id.aspect.into())),
            ("teletext", bare(!self.teletext.is_empty())),
            ("WSS", self.wss.as_ref().map(|wss| wss.aspect.into())),
        ];
        let tests = self.test_signals.iter().map(|test| (test.signal.name(), String::new()));
        services.into_iter().filter_map(|(name, value)| Some((name, value?))).chain(tests).collect()
    }

    pub fn phrases(&self) -> Vec<String> {
        let meaning = &self.meaning;
        let when = |condition: bool, phrase: &str| condition.then(|| phrase.to_owned());
        let status = meaning.status.map(|status| {
            let flags = [
                (status.cx, " CX"),
                (status.eight_inch, " 8-inch"),
                (status.second_side, " side-2"),
                (status.teletext, " teletext"),
                (status.copy_permitted, " copy-permitted"),
            ];
            flags
                .iter()
                .filter(|(is_set, _)| *is_set)
                .fold(status.sound.name(), |phrase, (_, word)| phrase + word)
        });
        let phrases = [
            meaning
                .area
                .map(|area| if area == Area::LeadIn { "lead-in" } else { "lead-out" }.to_owned()),
            meaning.picture.map(|picture| format!("picture {picture}")),
            meaning.clv_time.as_ref().map(|time| format!("time {time}")),
            when(meaning.lines_disagree, "lines 17 and 18 disagree"),
            when(meaning.clv_marker, "CLV"),
            when(meaning.stop, "stop"),
            meaning.chapter.map(|chapter| {
                format!(
                    "chapter {}{}",
                    chapter.number,
                    if chapter.stop_bit { "" } else { " (stop bit 0)" }
                )
            }),
            status,
            meaning.user_code.as_ref().map(|code| format!("user code {code}")),
            self.fm_code.as_ref().map(|code| format!("FM {code}")),
            when(self.white_flag, "white flag"),
            self.vitc.as_ref().map(|vitc| format!("VITC {}", vitc.time)),
            self.vitc
                .as_ref()
                .filter(|vitc| vitc.user_bits != "00000000")
                .map(|vitc| format!("user bits {}", vitc.user_bits)),
            self.video_id.as_ref().map(|id| format!("Video ID {:04X} ({})", id.payload, id.aspect)),
            self.wss.as_ref().map(|wss| {
                format!(
                    "WSS {:04X} ({}{})",
                    wss.bits,
                    wss.aspect,
                    if wss.film { " film" } else { "" }
                )
            }),
            (!self.teletext.is_empty()).then(|| {
                let pages = self.teletext.iter().filter_map(|packet| packet.page.as_ref());
                let count = counted(self.teletext.len() as u64, "teletext packet");
                pages.fold(count, |phrase, page| format!("{phrase} P{page}"))
            }),
            self.caption_text.as_ref().map(|text| {
                if text.is_empty() {
                    "caption cleared".into()
                } else {
                    format!("caption \"{}\"", text.replace('\n', " / "))
                }
            }),
        ];
        phrases
            .into_iter()
            .flatten()
            .chain(self.test_signals.iter().map(|test| test.signal.name().into()))
            .collect()
    }
}

/// A row of the table.
impl fmt::Display for FieldReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [a, b, c] = self.words.map(|word| match word {
            Biphase::BLANK => "-".into(),
            Biphase::UNREADABLE => "?".into(),
            word => format!("{word:06X}"),
        });
        f.write_str(
            format!("{:>6}  {a:<7}  {b:<7}  {c:<7}  {}", self.field, self.phrases().join(", "))
                .trim_end(),
        )
    }
}
