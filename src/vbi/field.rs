//! All the services of one field: written, and read back.

use super::caption::{Pair, waveform};
use super::fm_code::{draw_white_flag, read_white_flag};
use super::scope::Scope;
use super::{
    Biphase, FM_CODE_LINE, FmCode, Pen, TestSignal, VIDEO_ID_LINE, VideoId, Vitc, WHITE_FLAG_LINE,
    caption_line,
};
use crate::encode::Signal;
use crate::measure::median;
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
            match service {
                Service::Blank | Service::Biphase(_) => {}
                Service::FmCode(code) => reading.fm_code = Some(code),
                Service::WhiteFlag => reading.white_flag = true,
                Service::Vitc(code) => reading.vitc = Some(code),
                Service::Caption(pair) => reading.caption = Some(pair.map(i16::from)),
                Service::VideoId(id) => reading.video_id = Some(id),
                Service::TestSignal(test) => reading.test_signals.push((line, test)),
            }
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
        let first_line = *Vitc::lines(system).start();
        // Measured, because the original encoder's metadata gives none, and ld-decode's can be off.
        let blanking =
            median(rows[first_line..].iter().map(|row| Scope::porch(system, row, zero_h)))
                .unwrap_or_default();
        let mut reading = Self::default();
        if blanking >= white.into() {
            return reading;
        }
        for (line, row) in (1..=caption_line(system)).zip(rows).skip(first_line - 1) {
            let scope = Scope::new(system, row, zero_h, blanking, white.into());
            if !scope.is_blank() {
                reading.read_line(line, &scope);
            }
        }
        reading
    }

    fn read_line(&mut self, line: usize, scope: &Scope) {
        if let Some(slot) = Biphase::LINES.iter().position(|biphase_line| *biphase_line == line) {
            self.words[slot] = Biphase::read(scope);
            if self.words[slot] != Biphase::UNREADABLE {
                return;
            }
        }
        match (scope.system, line) {
            (System::Ntsc, FM_CODE_LINE) => self.fm_code = FmCode::read(scope),
            (System::Ntsc, WHITE_FLAG_LINE) => self.white_flag = read_white_flag(scope),
            (System::Ntsc, VIDEO_ID_LINE) => self.video_id = VideoId::read(scope),
            (system, _) if line == caption_line(system) => self.caption = waveform::read(scope),
            _ => {}
        }
        // NTSC's caption line is otherwise picture, which could pass for a test signal.
        if !Vitc::lines(scope.system).contains(&line) {
            return;
        }
        match TestSignal::read(scope) {
            Some(test) => self.test_signals.push((line, test)),
            None => self.vitc = self.vitc.or_else(|| Vitc::read(scope)),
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
