//! What one field's data lines carry. The same type is planned, drawn and read back.

use super::calibration::Calibration;
use super::caption::waveform;
use super::fm_code::{draw_white_flag, read_white_flag};
use super::line_samples::LineSamples;
use super::teletext::{Received, TeletextLine, read_packets};
use super::{
    Biphase, FM_CODE_LINE, FmCode, LineWriter, TestSignal, VIDEO_ID_LINE, VideoId, Vitc,
    WHITE_FLAG_LINE, WSS_LINE, Wss, caption_line,
};
use crate::tbc::{CaptureMetadata, FieldMetadata};
use tbcforge_core::standard::System;

/// What one line carries.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Service {
    /// A blank line, even where there would otherwise be picture.
    Blank,
    /// Something that is not a known service. It is only ever read, never drawn.
    Unreadable,
    Biphase(Biphase),
    FmCode(FmCode),
    WhiteFlag,
    Vitc(Vitc),
    /// Two bytes without their parity bits. A byte that was read with the wrong parity is −1.
    Caption([i16; 2]),
    VideoId(VideoId),
    TestSignal(TestSignal),
    Teletext(Received),
    Wss(Wss),
}

impl Service {
    pub fn draw(self, writer: &mut LineWriter) {
        match self {
            Self::Blank | Self::Unreadable => {}
            Self::Biphase(code) => code.draw(writer),
            Self::FmCode(code) => code.draw(writer),
            Self::WhiteFlag => draw_white_flag(writer),
            Self::Vitc(code) => code.draw(writer),
            Self::Caption(bytes) => waveform::draw(bytes.map(|byte| byte as u8), writer),
            Self::VideoId(id) => id.draw(writer),
            Self::TestSignal(test) => test.draw(writer),
            Self::Teletext(line) => line.packet.draw(writer),
            Self::Wss(word) => {
                word.draw(writer);
                writer.end_at(Wss::END_S);
            }
        }
    }
}

/// The services of a field, each with its field line.
#[derive(Clone, Debug, Default)]
pub struct FieldLines(Vec<(usize, Service)>);

impl FieldLines {
    /// Replaces whatever the line held.
    pub fn put(&mut self, field_line: usize, service: Service) {
        self.0.retain(|(line, _)| *line != field_line);
        self.0.push((field_line, service));
    }

    pub fn biphase_mut(&mut self) -> impl Iterator<Item = &mut Biphase> {
        self.0.iter_mut().filter_map(|(_, service)| {
            if let Service::Biphase(code) = service { Some(code) } else { None }
        })
    }

    /// Each service, with its field line.
    pub fn services(&self) -> &[(usize, Service)] {
        &self.0
    }

    /// How many rows at the top of a field [`Self::read`] needs.
    pub const ROWS: usize = WSS_LINE;

    /// Reads a field of composite video, or at least the top of one.
    pub fn of_field(capture: &CaptureMetadata, samples: &[u16]) -> Self {
        // The burst starts 5.3 to 5.6 µs after 0H, which places 0H well enough in any layout.
        let zero_h = (capture.burst.start as f64 - 5.4e-6 * capture.system.sample_rate_hz())
            .clamp(0.0, 20.0);
        let rows: Vec<_> = samples.chunks(capture.field_width).take(Self::ROWS).collect();
        Self::read(capture.system, &rows, zero_h, capture.white)
    }

    /// Reads the top `rows` of a field, in which 0H is at about `zero_h` and white is `white`.
    pub fn read(system: System, rows: &[&[u16]], zero_h: f64, white: u16) -> Self {
        let mut reading = Self::default();
        // In every system, lines from the tenth on are clear of the field sync.
        let ordinary = rows.get(9..rows.len().min(WSS_LINE - 1)).unwrap_or_default();
        let Some(calibration) = Calibration::of(system, ordinary, zero_h, white) else {
            return reading;
        };
        let mut teletext_lines = Vec::new();
        let first_line = *Vitc::lines(system).start();
        for (line, row) in (1..=caption_line(system)).zip(rows).skip(first_line - 1) {
            let is_occupied = calibration.is_occupied(row);
            if !is_occupied && !calibration.has_pulses(row) {
                continue;
            }
            let teletext = TeletextLine::find(row, &calibration);
            let is_teletext = teletext.as_ref().is_some_and(TeletextLine::is_certain);
            let read = || Self::read_line(line, &LineSamples::new(row, &calibration));
            let service = (!is_teletext).then(read).flatten();
            teletext_lines
                .extend(teletext.filter(|_| service.is_none()).map(|found| (line, found)));
            reading.0.extend(
                service
                    .or(is_occupied.then_some(Service::Unreadable))
                    .map(|service| (line, service)),
            );
        }
        let (numbers, teletext_lines): (Vec<_>, Vec<_>) = teletext_lines.into_iter().unzip();
        for (line, packet) in numbers.into_iter().zip(read_packets(teletext_lines)) {
            packet.inspect(|packet| reading.put(line, Service::Teletext(*packet)));
        }
        let wss_row = rows.get(WSS_LINE - 1).filter(|_| system.scan().has_teletext);
        let wss = wss_row.and_then(|row| Wss::read(&LineSamples::new(row, &calibration)));
        reading.0.extend(wss.map(|word| (WSS_LINE, Service::Wss(word))));
        // If the lines carry different timecodes, the first in the list is used, so put the
        // preferred lines first.
        reading.0.sort_by_key(|(line, _)| !Vitc::preferred_lines(system).contains(line));
        reading
    }

    /// Tries the service that belongs on this line, then the others, starting with the one that has
    /// the strongest error check.
    fn read_line(line: usize, line_samples: &LineSamples) -> Option<Service> {
        let has_fm_code = line_samples.system.has_fm_code();
        if line == caption_line(line_samples.system) {
            let caption = waveform::read(line_samples);
            // NTSC's caption line is otherwise picture, which could be mistaken for a test signal.
            if caption.is_some() || !Vitc::lines(line_samples.system).contains(&line) {
                return caption.map(Service::Caption);
            }
        }
        let own = match line {
            FM_CODE_LINE if has_fm_code => FmCode::read(line_samples).map(Service::FmCode),
            VIDEO_ID_LINE if line_samples.system.data().has_video_id => {
                VideoId::read(line_samples).map(Service::VideoId)
            }
            _ if Biphase::LINES.contains(&line) => {
                Biphase::read(line_samples).map(|word| Service::Biphase(Biphase::new(word)))
            }
            _ => None,
        };
        let is_flag = || has_fm_code && line == WHITE_FLAG_LINE && read_white_flag(line_samples);
        // A failed search for timecode is slow, so skip it if the line is certainly a test signal.
        let timecode_or_test = || match TestSignal::read(line_samples) {
            Some((test, true)) => Some(Service::TestSignal(test)),
            likely => Vitc::read(line_samples)
                .map(Service::Vitc)
                .or(likely.map(|(test, _)| Service::TestSignal(test))),
        };
        own.or_else(timecode_or_test).or_else(|| is_flag().then_some(Service::WhiteFlag))
    }

    fn find<T>(&self, pick: impl Fn(Service) -> Option<T>) -> Option<T> {
        self.0.iter().find_map(|(_, service)| pick(*service))
    }

    fn find_all<T>(&self, pick: impl Fn(Service) -> Option<T>) -> Vec<(usize, T)> {
        let picked = self.0.iter().filter_map(|(line, service)| Some((*line, pick(*service)?)));
        let mut found: Vec<_> = picked.collect();
        found.sort_by_key(|(line, _)| *line);
        found
    }

    /// The LaserDisc codes of lines 16, 17 and 18.
    pub fn words(&self) -> [i32; 3] {
        Biphase::LINES.map(|wanted| match self.0.iter().find(|(line, _)| *line == wanted) {
            None | Some((_, Service::Blank)) => Biphase::BLANK,
            Some((_, Service::Biphase(code))) => code.word,
            Some(_) => Biphase::UNREADABLE,
        })
    }

    pub fn fm_code(&self) -> Option<FmCode> {
        self.find(|service| if let Service::FmCode(code) = service { Some(code) } else { None })
    }

    pub fn white_flag(&self) -> bool {
        self.0.iter().any(|(_, service)| *service == Service::WhiteFlag)
    }

    pub fn vitc(&self) -> Option<Vitc> {
        self.find(|service| if let Service::Vitc(code) = service { Some(code) } else { None })
    }

    pub fn caption(&self) -> Option<[i16; 2]> {
        self.find(|service| if let Service::Caption(bytes) = service { Some(bytes) } else { None })
    }

    pub fn video_id(&self) -> Option<VideoId> {
        self.find(|service| if let Service::VideoId(id) = service { Some(id) } else { None })
    }

    pub fn wss(&self) -> Option<Wss> {
        self.find(|service| if let Service::Wss(word) = service { Some(word) } else { None })
    }

    /// Each teletext packet with its field line, from the top down.
    pub fn teletext(&self) -> Vec<(usize, Received)> {
        self.find_all(
            |service| if let Service::Teletext(packet) = service { Some(packet) } else { None },
        )
    }

    /// Each test signal with its field line, from the top down.
    pub fn test_signals(&self) -> Vec<(usize, TestSignal)> {
        self.find_all(
            |service| if let Service::TestSignal(test) = service { Some(test) } else { None },
        )
    }

    /// Fills in the metadata that `ld-process-vbi` writes.
    pub fn record(&self, field: &mut FieldMetadata) {
        field.vbi = Some(self.words()).filter(|words| *words != [Biphase::BLANK; 3]);
        field.vitc = self.vitc().map(|code| code.0);
        field.caption = self.caption();
        field.ntsc.fm_code = self.fm_code().map(FmCode::data_as_sent);
        field.ntsc.field_flag = self.fm_code().is_some_and(|code| code.is_first_field);
        field.ntsc.white_flag = self.white_flag();
        field.ntsc.video_id = self.video_id().map(|id| id.payload.into());
    }
}
