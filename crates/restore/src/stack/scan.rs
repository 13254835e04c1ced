//! Reads a copy from end to end, and keeps the little that is needed to place each frame.

use crate::dropout::Damage;
use tbcforge_capture::source::{Detail, DiscPlace, SharedField, Source, SourceField, read_frame};
use tbcforge_capture::tbc::CaptureMetadata;
use tbcforge_capture::vbi::{Area, DiscInfo, FrameAddress};
use tbcforge_core::Result;
use tbcforge_core::pipeline::{self, Window};

const COLUMNS: usize = 8;
const ROWS: usize = 4;

/// The mean levels of a few large cells of each field.
pub type Signature = [u16; 2 * COLUMNS * ROWS];

#[derive(Clone, Copy, Default)]
pub struct FrameNote {
    /// A CAV picture number, or the frame on a CLV disc's clock.
    pub number: Option<u32>,
    pub is_clv: bool,
    /// Whether it is lead-in or lead-out.
    pub is_outside: bool,
    pub is_padding: bool,
    /// What its status code says, if it has one.
    pub is_second_side: Option<bool>,
    /// Its first field's place in the colour sequence, or 0.
    pub phase_id: u8,
    /// About how many of its samples are lost.
    pub damage: u32,
}

#[derive(Default)]
pub struct Scan {
    pub frames: Vec<FrameNote>,
    /// It is empty if only the data lines were read.
    pub signatures: Vec<Signature>,
}

/// What a field's codes say. The metadata's stand in for any that the samples have lost.
pub fn codes(capture: &CaptureMetadata, field: &SourceField) -> DiscInfo {
    let of = |words| DiscInfo::of(capture.system, words);
    let own = of(field.data_lines(capture).words());
    let is_read = own.area.is_some() || own.clone().address().is_some();
    field.metadata.vbi.filter(|_| !is_read).map_or(own, of)
}

/// The number in some codes, and whether it is a CLV disc's.
pub fn number(capture: &CaptureMetadata, codes: DiscInfo) -> Option<(u32, bool)> {
    match codes.address()? {
        FrameAddress::Picture(number) => Some((number, false)),
        FrameAddress::ClvTime(time) => {
            Some((time.parse::<DiscPlace>().ok()?.number(capture.system) as u32, true))
        }
    }
}

fn note(capture: &CaptureMetadata, fields: &[SharedField; 2]) -> FrameNote {
    /// A field that its decoder doubted, or that has no sound, counts as this many lost samples.
    const FAULT: usize = 20_000;
    let codes = fields.each_ref().map(|field| codes(capture, field));
    let number = codes.iter().find_map(|codes| number(capture, codes.clone()));
    let damage = fields.iter().map(|field| &field.metadata).map(|field| {
        let lost: usize =
            field.dropouts.iter().map(|it| it.samples.len().min(capture.field_width)).sum();
        let is_doubted = field.marks_repeat() || field.is_padding || field.sync_confidence < 50;
        lost + FAULT * (usize::from(is_doubted) + usize::from(field.audio_samples == 0))
    });
    FrameNote {
        number: number.map(|(number, _)| number),
        is_clv: number.is_some_and(|(_, is_clv)| is_clv),
        is_outside: number.is_none()
            && codes.iter().any(|it| it.area.is_some_and(|area| area != Area::Programme)),
        is_padding: fields.iter().all(|field| field.metadata.is_padding),
        is_second_side: codes.iter().find_map(|it| Some(it.status?.second_side)),
        phase_id: fields[0].metadata.phase_id,
        damage: damage.sum::<usize>().min(u32::MAX as usize) as u32,
    }
}

pub fn signature(capture: &CaptureMetadata, fields: &[SharedField; 2]) -> Signature {
    let rows = &capture.system.scan().inner_picture_lines;
    // Whole cycles of the subcarrier cancel, and the last rows may hold a head switch.
    let (width, height) = (capture.active.len() / COLUMNS / 4 * 4, (rows.len() - 12) / ROWS);
    let damages = fields.each_ref().map(|it| Damage::new(capture.system, &it.metadata.dropouts, 0));
    std::array::from_fn(|cell| {
        let (field, band, column) =
            (cell / (COLUMNS * ROWS), cell / COLUMNS % ROWS, cell % COLUMNS);
        let (samples, left) =
            (&fields[field].samples.get().video, capture.active.start + column * width);
        let is_whole = |row: &usize| {
            damages[field]
                .in_row(*row)
                .iter()
                .all(|run| run.end <= left || run.start >= left + width)
        };
        // A dropout would look like motion, so a row above stands in for it.
        let starts = (rows.start + band * height..).take(height).map(|row| {
            (row.saturating_sub(4)..=row).rev().find(is_whole).unwrap_or(row) * capture.field_width
                + left
        });
        let sum: u32 = starts
            .map(|start| samples[start..][..width].iter().copied().map(u32::from).sum::<u32>())
            .sum();
        (sum / (width * height).max(1) as u32) as u16
    })
}

impl Scan {
    pub fn of(
        source: &mut dyn Source,
        detail: Detail,
        threads: usize,
        on_frame: &(dyn Fn() + Sync),
    ) -> Result<Self> {
        type Work = (Option<[SharedField; 2]>, FrameNote, Option<Signature>);
        source.set_detail(detail);
        let (info, mut scan, mut fields) =
            (source.info().clone(), Self::default(), Window::new(&mut *source));
        let outcome = pipeline::run(
            threads,
            Work::default,
            |(frame, ..): &mut Work, index| {
                *frame = read_frame(&mut fields, index)?;
                Ok(frame.is_some())
            },
            |(frame, found, cells): &mut Work, _| {
                let Some(frame) = frame.take() else { return };
                (*found, *cells) = (
                    note(&info.capture, &frame),
                    (detail == Detail::Whole).then(|| signature(&info.capture, &frame)),
                );
            },
            |(_, found, cells): &mut Work| {
                scan.frames.push(*found);
                scan.signatures.extend(*cells);
                on_frame();
                Ok(())
            },
        );
        source.set_detail(Detail::Whole);
        outcome.map(|_| scan)
    }

    /// The side of the disc that nearly all its status codes name, counted from 1.
    pub fn side(&self) -> Option<u8> {
        let [first, second] = [false, true]
            .map(|side| self.frames.iter().filter(|it| it.is_second_side == Some(side)).count());
        (first.max(second) > 4 * first.min(second) + 1).then_some(if second > first {
            2
        } else {
            1
        })
    }

    /// Whether enough of its programme has numbers for them to place the rest.
    pub fn has_numbers(&self) -> bool {
        let programme =
            || self.frames.iter().filter(|frame| !frame.is_outside && !frame.is_padding);
        3 * programme().filter(|frame| frame.number.is_some()).count() > programme().count()
    }
}
