//! All the services of one field: written, and read back.

use super::calibration::Calibration;
use super::caption::{Pair, waveform};
use super::fm_code::{draw_white_flag, read_white_flag};
use super::scope::Scope;
use super::{
    Biphase, FM_CODE_LINE, FmCode, Pen, TestSignal, VIDEO_ID_LINE, VideoId, Vitc, WHITE_FLAG_LINE,
    caption_line,
};
use crate::encode::Signal;
use crate::standard::{Line, System};
use crate::tbc::{Field, Frame};

/// What one line carries.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Service {
    /// Nothing, even where there would be picture.
    Blank,
    Biphase(Biphase),
    FmCode(FmCode),
    WhiteFlag,
    Vitc(Vitc),
    Caption(Pair),
    VideoId(VideoId),
    TestSignal(TestSignal),
}

/// The services of a field, each with its field line.
#[derive(Clone, Debug, Default)]
pub struct FieldData(Vec<(usize, Service)>);

impl FieldData {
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

    /// Draws on the frame that holds field `index` of the run.
    pub fn draw(&self, signal: &Signal, index: u64, frame: &mut Frame) {
        for &(field_line, service) in &self.0 {
            let mut pen = Pen::new(
                signal,
                index / 2,
                Line::from_field_line(signal.system, index as usize % 2, field_line),
            );
            match service {
                Service::Blank => {}
                Service::Biphase(code) => code.draw(&mut pen),
                Service::FmCode(code) => code.draw(&mut pen),
                Service::WhiteFlag => draw_white_flag(&mut pen),
                Service::Vitc(code) => code.draw(&mut pen),
                Service::Caption(pair) => waveform::draw(pair, &mut pen),
                Service::VideoId(id) => id.draw(&mut pen),
                Service::TestSignal(test) => test.draw(&mut pen),
            }
            pen.finish(frame);
        }
    }

    /// What a faultless reader would find.
    pub fn reading(&self) -> FieldReading {
        let mut reading = FieldReading::default();
        for &(line, service) in &self.0 {
            if let Some(slot) = Biphase::LINES.iter().position(|biphase_line| *biphase_line == line)
            {
                reading.words[slot] = match service {
                    Service::Blank => Biphase::BLANK,
                    Service::Biphase(code) => code.word,
                    _ => Biphase::UNREADABLE,
                };
            }
            reading.add(line, service);
        }
        reading.test_signals.sort_by_key(|(line, _)| *line);
        reading
    }
}

/// What a field's data lines say.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FieldReading {
    /// Lines 16, 17 and 18.
    pub words: [i32; 3],
    pub fm_code: Option<FmCode>,
    pub white_flag: bool,
    pub vitc: Option<Vitc>,
    pub caption: Option<[i16; 2]>,
    pub video_id: Option<VideoId>,
    pub test_signals: Vec<(usize, TestSignal)>,
}

impl FieldReading {
    /// How many rows at the top of a field [`Self::read`] needs.
    pub const ROWS: usize = 22;

    /// Reads the top `rows` of a field, in which 0H is at about `zero_h` and white is `white`.
    pub fn read(system: System, rows: &[&[u16]], zero_h: f64, white: u16) -> Self {
        let mut reading = Self::default();
        // In every system, lines from the tenth on are clear of the field sync.
        let ordinary = rows.get(9..).unwrap_or_default();
        let Some(calibration) = Calibration::of(system, ordinary, zero_h, white) else {
            return reading;
        };
        let mut codes = Vec::new();
        let first_line = *Vitc::lines(system).start();
        for (line, row) in (1..=caption_line(system)).zip(rows).skip(first_line - 1) {
            let is_occupied = calibration.is_occupied(row);
            if !is_occupied && !calibration.has_pulses(row) {
                continue;
            }
            let service = reading.read_line(line, &Scope::new(row, &calibration));
            if let Some(slot) = Biphase::LINES.iter().position(|word_line| *word_line == line) {
                reading.words[slot] = match service {
                    Some(Service::Biphase(code)) => code.word,
                    _ if is_occupied || service.is_some() => Biphase::UNREADABLE,
                    _ => Biphase::BLANK,
                };
            }
            match service {
                Some(Service::Vitc(code)) => codes.push((line, code)),
                Some(service) => reading.add(line, service),
                None => {}
            }
        }
        let preferred = codes.iter().find(|(line, _)| Vitc::preferred_lines(system).contains(line));
        reading.vitc = preferred.or(codes.first()).map(|(_, code)| *code);
        reading
    }

    /// Tries the line's own service, and then the others from the best checked to the least.
    /// A caption is kept at once, since it may have parity errors that no [`Service`] can hold.
    fn read_line(&mut self, line: usize, scope: &Scope) -> Option<Service> {
        let is_ntsc = scope.system == System::Ntsc;
        if line == caption_line(scope.system) {
            self.caption = waveform::read(scope);
            // NTSC's caption line is otherwise picture, which could pass for a test signal.
            if self.caption.is_some() || !Vitc::lines(scope.system).contains(&line) {
                return None;
            }
        }
        let own = match line {
            FM_CODE_LINE if is_ntsc => FmCode::read(scope).map(Service::FmCode),
            VIDEO_ID_LINE if is_ntsc => VideoId::read(scope).map(Service::VideoId),
            _ if Biphase::LINES.contains(&line) => {
                Biphase::read(scope).map(|word| Service::Biphase(Biphase::new(word)))
            }
            _ => None,
        };
        let is_flag = || is_ntsc && line == WHITE_FLAG_LINE && read_white_flag(scope);
        own.or_else(|| Vitc::read(scope).map(Service::Vitc))
            .or_else(|| TestSignal::read(scope).map(Service::TestSignal))
            .or_else(|| is_flag().then_some(Service::WhiteFlag))
    }

    /// Notes any service but a LaserDisc word.
    fn add(&mut self, line: usize, service: Service) {
        match service {
            Service::Blank | Service::Biphase(_) => {}
            Service::FmCode(code) => self.fm_code = Some(code),
            Service::WhiteFlag => self.white_flag = true,
            Service::Vitc(code) => self.vitc = Some(code),
            Service::Caption(pair) => self.caption = Some(pair.map(i16::from)),
            Service::VideoId(id) => self.video_id = Some(id),
            Service::TestSignal(test) => self.test_signals.push((line, test)),
        }
    }

    /// Fills in the rows that `ld-process-vbi` writes.
    pub fn record(&self, field: &mut Field) {
        field.vbi = Some(self.words).filter(|words| *words != [Biphase::BLANK; 3]);
        field.vitc = self.vitc.map(|code| code.0);
        field.caption = self.caption;
        field.ntsc.fm_code = self.fm_code.map(FmCode::data_as_sent);
        field.ntsc.field_flag = self.fm_code.is_some_and(|code| code.is_first_field);
        field.ntsc.white_flag = self.white_flag;
        field.ntsc.video_id = self.video_id.map(|id| id.payload.into());
    }
}
