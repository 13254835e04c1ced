//! Works out from the settings what each field's data lines carry.

use std::path::PathBuf;

use super::Section;
use super::allocation::{LineAllocation, in_both_fields};
use super::disc::Disc;
use super::teletext::{TeletextPlan, wss};
use super::test_lines::test_lines;
use crate::encode::{IDENTIFICATION_LINES, Signal};
use crate::settings::values::{RawWord, VideoIdChoice};
use crate::settings::{Given, Setting};
use crate::settings::{Property, RunSettings, SettingGroup};
use tbcforge_capture::vbi::*;
use tbcforge_core::standard::{Line, Pulse, System};
use tbcforge_core::{Error, Result};

pub struct Services {
    system: System,
    disc: Option<Disc>,
    daphne: Option<Daphne>,
    test_lines: Vec<(Line, TestSignal)>,
    vitc: Option<VitcPlan>,
    captions: Option<CaptionTrack>,
    video_id: Option<VideoId>,
    teletext: Option<TeletextPlan>,
    wss: Option<Wss>,
    raw_words: Vec<RawWord>,
}

struct VitcPlan {
    start: Timecode,
    user_bits: u32,
    field_lines: Vec<usize>,
}

fn timecode_frames_per_second(system: System) -> u64 {
    system.frame_rate().nominal()
}

pub fn load_daphne(run: &RunSettings) -> Result<Option<Daphne>> {
    run.daphne
        .as_ref()
        .map(|given| Daphne::load(&given.path()).map_err(|error| given.locate(error)))
        .transpose()
}

impl Services {
    pub fn new(
        run: &RunSettings,
        signal: &Signal,
        sections: &[Section],
        daphne: Option<Daphne>,
        warn: &dyn Fn(&str),
    ) -> Result<Self> {
        let system = signal.system;
        let mut allocation = LineAllocation::default();
        let disc = Disc::new(run, sections, system, warn)?;
        let ntsc_lines =
            if system.has_fm_code() { &[FM_CODE_LINE, WHITE_FLAG_LINE][..] } else { &[] };
        for (key, is_used) in [("disc", disc.is_some()), ("daphne", daphne.is_some())] {
            allocation.allocate(
                key,
                in_both_fields(system, &[&Biphase::LINES, ntsc_lines].concat())
                    .into_iter()
                    .filter(|_| is_used),
            )?;
        }
        let test_lines = test_lines(run, system, disc.is_some() || daphne.is_some())?;
        test_lines.iter().try_for_each(|&(set, line, _)| allocation.allocate(set, [line]))?;
        let video_id = video_id(run, signal)?;
        allocation.allocate(
            "video-id",
            video_id.iter().flat_map(|_| in_both_fields(system, &[VIDEO_ID_LINE])),
        )?;
        allocation.allocate(
            "captions",
            run.captions.iter().flat_map(|_| in_both_fields(system, &[caption_line(system)])),
        )?;
        if signal.secam.is_some_and(|secam| secam.has_identification) {
            let lines = in_both_fields(system, &Vec::from_iter(IDENTIFICATION_LINES));
            allocation.allocate("field-identification", lines)?;
        }
        let vitc = vitc(run, system, &mut allocation)?;
        let wss = wss(run, signal, &mut allocation)?;
        let teletext = TeletextPlan::new(run, system, &mut allocation, warn)?;
        run.word.iter().try_for_each(|raw| {
            check_raw_word(&raw.value, system, &allocation).map_err(|error| raw.locate(error))
        })?;

        let load = |given: &Given<PathBuf>| {
            CaptionTrack::load(&given.path(), system, run.vitc.get(), warn)
                .map_err(|error| given.locate(error))
        };
        let captions = run.captions.as_ref().map(load).transpose()?;
        let length = sections.last().and_then(Section::expected_end);
        let coded = daphne.as_ref().map(|daphne| daphne.fields().div_ceil(2));
        if let Some((coded, length)) = coded.zip(length).filter(|(coded, length)| coded < length) {
            warn(&format!(
                "the Daphne file has codes for {coded} of the run's {length} frames; the rest have none"
            ));
        }
        if let Some((track, length)) = captions.as_ref().zip(length) {
            let first = track.first_frame();
            if first >= length {
                warn(&format!(
                    "the captions are first sent on frame {first}, after the run's {length}; lengthen the run or, if they are timed by timecode, set vitc to their start"
                ));
            } else if track.has_text_after(length) {
                warn(&format!(
                    "the captions go on after the run's {length} frames, and the rest are left out; lengthen the run to have them all"
                ));
            }
        }
        Ok(Self {
            system,
            disc,
            daphne,
            test_lines: test_lines.into_iter().map(|(_, line, test)| (line, test)).collect(),
            vitc,
            captions,
            video_id,
            teletext,
            wss,
            raw_words: run.word.iter().map(|raw| raw.value.clone()).collect(),
        })
    }

    pub fn is_disc(&self) -> bool {
        self.disc.is_some() || self.daphne.is_some()
    }

    pub fn is_empty(&self) -> bool {
        !self.is_disc()
            && self.test_lines.is_empty()
            && self.raw_words.is_empty()
            && self.vitc.is_none()
            && self.captions.is_none()
            && self.video_id.is_none()
            && self.teletext.is_none()
            && self.wss.is_none()
    }

    /// Fails if `frame` is past the disc's last picture number or time. Planning cannot check this
    /// for a video of unknown length.
    pub fn ensure_disc_can_number(&self, frame: u64) -> Result<()> {
        self.disc.iter().try_for_each(|disc| disc.ensure_can_number(2 * frame + 1))
    }

    /// The data lines of field `index` of the run, which is in `section`.
    pub fn field(&self, index: u64, section: &Section) -> FieldLines {
        let (system, frame, parity) = (self.system, index / 2, index as usize % 2);
        let mut data = FieldLines::default();
        if let Some(codes) = self.disc_codes(index) {
            for (line, word) in Biphase::LINES.into_iter().zip(codes.words) {
                data.put(line, Service::Biphase(word));
            }
            codes.fm_code.inspect(|code| data.put(FM_CODE_LINE, Service::FmCode(*code)));
            if codes.white_flag {
                data.put(WHITE_FLAG_LINE, Service::WhiteFlag);
            }
        }
        for &(line, test) in self.test_lines.iter().filter(|(line, _)| line.field() == parity) {
            data.put(line.field_line(), Service::TestSignal(test));
        }
        if let Some(VitcPlan { start, user_bits, field_lines }) = &self.vitc {
            let code = Vitc::new(
                system,
                start.after(frame, timecode_frames_per_second(system)),
                *user_bits,
                parity == 1,
            );
            field_lines.iter().for_each(|&line| data.put(line, Service::Vitc(code)));
        }
        if let Some(track) = &self.captions {
            // The second field's line is left blank. Null codes there make ld-export-metadata lose
            // text, and picture there can be mistaken for codes.
            data.put(
                caption_line(system),
                if parity == 0 {
                    Service::Caption(track.pair(frame).map(i16::from))
                } else {
                    Service::Blank
                },
            );
        }
        self.video_id.inspect(|id| data.put(VIDEO_ID_LINE, Service::VideoId(*id)));
        self.teletext.iter().for_each(|teletext| teletext.put(index, &mut data));
        self.wss.filter(|_| parity == 0).inspect(|word| data.put(WSS_LINE, Service::Wss(*word)));
        for raw in self.raw_words.iter().filter(|raw| raw.fields.contains(&index)) {
            data.put(raw.field_line, Service::Biphase(Biphase::new(raw.word)));
        }
        for code in data.biphase_mut() {
            code.shift_s = section.settings.biphase_shift.get().map_or(0.0, |shift| shift.0 * 1e-6);
            code.level_ire =
                section.settings.biphase_level.get().map_or(code.level_ire, |level| level.0);
        }
        data
    }

    fn disc_codes(&self, index: u64) -> Option<DiscCodes> {
        let from_daphne = || {
            self.daphne
                .as_ref()?
                .field(index)
                .map(|(white_flag, words)| DiscCodes::from_words(self.system, words, white_flag))
        };
        self.disc.as_ref().map(|disc| disc.position(index).codes()).or_else(from_daphne)
    }
}

fn video_id(run: &RunSettings, signal: &Signal) -> Result<Option<VideoId>> {
    let is_possible = signal.system.data().has_video_id;
    let is_implied =
        is_possible && signal.is_widescreen && !run.reference.get().is_some_and(|switch| switch.0);
    let payload = match &run.video_id {
        Some(given) if given.value == VideoIdChoice::Off => None,
        Some(given) if !is_possible => {
            return Err(given
                .refuse(format!("{} has no Video ID; leave it out, or use NTSC", signal.system)));
        }
        Some(given) if let VideoIdChoice::Payload(payload) = given.value => Some(payload),
        given => (given.is_some() || is_implied).then_some(if signal.is_widescreen {
            VideoId::WIDESCREEN
        } else {
            0
        }),
    };
    Ok(payload
        .map(|payload| VideoId { payload, order: run.video_id_crc.get().unwrap_or_default() }))
}

fn vitc(
    run: &RunSettings,
    system: System,
    allocation: &mut LineAllocation,
) -> Result<Option<VitcPlan>> {
    let Some(given) = &run.vitc else {
        // `drop-frame: off` is allowed without `vitc`, because it changes nothing.
        let run = RunSettings {
            drop_frame: run.drop_frame.clone().filter(|given| given.value.0),
            ..run.clone()
        };
        return run
            .refuse_any(Property::TimecodeOnly, "is for timecode; set vitc too")
            .map(|()| None);
    };
    let start = Timecode {
        is_drop_frame: run.drop_frame.get().map_or(given.value.is_drop_frame, |switch| switch.0),
        ..given.value
    };
    if start.is_drop_frame && !system.scan().has_fractional_rate() {
        return Err(
            given.refuse(format!("{system} timecode has no drop-frame; write it with colons"))
        );
    }
    if !start.exists(timecode_frames_per_second(system)) {
        let why = if start.is_drop_frame {
            "drop-frame skips frames 00 and 01 of most minutes"
        } else {
            "its frames run from 00 to 24"
        };
        return Err(
            given.refuse(format!("{system} has no timecode {start}, as {why}; choose another"))
        );
    }
    let field_lines = match &run.vitc_lines {
        Some(lines) => {
            let allowed = Vitc::lines(system);
            if let Some(line) = lines.value.0.iter().find(|line| !allowed.contains(line)) {
                return Err(lines.refuse(format!(
                    "{system} VITC cannot go on line {line}; use {} to {}",
                    allowed.start(),
                    allowed.end()
                )));
            }
            lines.value.0.clone()
        }
        None => system
            .scan()
            .vitc
            .default_lines
            .iter()
            .copied()
            .filter(|&line| allocation.holder(Line::from_field_line(system, 0, line)).is_none())
            .collect(),
    };
    allocation
        .allocate("vitc", in_both_fields(system, &field_lines))
        .map_err(|error| given.locate(error))?;
    Ok(Some(VitcPlan {
        start,
        user_bits: run.user_bits.get().map_or(0, |bits| bits.0),
        field_lines,
    }))
}

/// A word placed by the user may replace a disc's biphase word, but no other data service.
fn check_raw_word(raw: &RawWord, system: System, allocation: &LineAllocation) -> Result<()> {
    for field in raw.fields.clone().take(2) {
        let exists = (1..=system.field_height()).contains(&raw.field_line);
        let line =
            exists.then(|| Line::from_field_line(system, field as usize % 2, raw.field_line));
        let Some(line) =
            line.filter(|line| line.pulses() == (Pulse::Normal, None) && !line.is_padding())
        else {
            return Err(Error::invalid(format!(
                "line {} of field {field} is not an ordinary line; choose one clear of the field sync",
                raw.field_line
            )));
        };
        if let Some(holder) = allocation.holder(line).filter(|holder| {
            !(["disc", "daphne"].contains(holder) && Biphase::LINES.contains(&raw.field_line))
        }) {
            return Err(Error::invalid(format!(
                "{holder} and word both need line {}; leave one out",
                line.frame_line()
            )));
        }
    }
    Ok(())
}
