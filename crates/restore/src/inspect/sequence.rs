//! Finds lost, repeated and out-of-order fields. It uses only the metadata, so it covers the whole
//! file.

use super::problems::{Code, Problems};
use tbcforge_capture::tbc::{FieldMetadata, Metadata};
use tbcforge_capture::vbi::DiscInfo;
use tbcforge_core::text::counted;

pub const FIELD_ORDER_BREAK: &str = "first and second fields do not alternate";

/// The fields whose phase ID does not follow from the one before.
pub fn phase_id_breaks(metadata: &Metadata) -> impl Iterator<Item = u64> {
    let length = metadata.capture.system.sequence_fields();
    let is_break = move |[before, now]: &[FieldMetadata; 2]| {
        [before, now].iter().all(|field| !field.is_padding && field.phase_id != 0)
            && usize::from(before.phase_id) % length + 1 != usize::from(now.phase_id)
    };
    let pairs = (1..).zip(metadata.fields.array_windows());
    pairs.filter(move |(_, pair)| is_break(pair)).map(|(index, _)| index)
}

pub fn check_sequence(metadata: &Metadata, trusts_phase: bool, problems: &mut Problems) {
    for index in phase_id_breaks(metadata).filter(|_| trusts_phase) {
        problems.in_field(Code::PhaseIdBreak, index, "the metadata's phase IDs jump");
    }
    let ignored_faults = if trusts_phase { 0 } else { FieldMetadata::PHASE_MISMATCH };
    for (index, field) in metadata.fields.iter().enumerate() {
        let is_repeat = metadata.fields[..index].last().is_some_and(|before| {
            !before.is_padding && !field.is_padding && before.is_first_field == field.is_first_field
        });
        let is_marked = field.is_duplicate
            || field.decode_faults.is_some_and(|faults| faults & !ignored_faults != 0);
        for (condition, code, text) in [
            (is_repeat, Code::FieldOrderBreak, FIELD_ORDER_BREAK),
            (field.is_padding, Code::Padding, "padding stands in for lost picture"),
            (is_marked, Code::DecoderFault, "the decoder marked a fault"),
        ] {
            if condition {
                problems.in_field(code, index as u64, text);
            }
        }
    }
    // ld-discmap has already put a mapped file in order, and padded its gaps.
    if !metadata.capture.is_mapped {
        check_positions(&metadata.fields, problems);
        check_picture_numbers(metadata, problems);
    }
}

/// Each field should lie one field further into the RF capture than the last. The first field's
/// position is only where the decoder began to look.
fn check_positions(fields: &[FieldMetadata], problems: &mut Problems) {
    let steps = (1..).zip(fields.array_windows()).skip(1).filter_map(|(index, [before, now])| {
        let step = now.disk_location? - before.disk_location?;
        let is_jump = !(0.0..1.75).contains(&step) && !before.is_padding && !now.is_padding;
        // A step back to a repeated field is followed by a step forward that loses nothing.
        let is_near_repeat = fields[index - 1..].iter().take(3).any(FieldMetadata::marks_repeat);
        let is_explained = is_near_repeat && step.abs() < 3.5;
        (is_jump && !is_explained).then(|| (index, (step - 1.0).round().max(0.0) as u64))
    });
    let total = |sum: u64, (_, lost): (usize, u64)| sum.saturating_add(lost);
    let lost = counted(steps.clone().fold(0, total), "field");
    let text = format!("the position in the RF capture jumps, passing over {lost} in all");
    steps.clone().for_each(|(index, _)| problems.in_field(Code::LostFields, index as u64, &text));
    // A jump into the last frame is where the recording stopped, and leaves no gap in it.
    let lost_within = steps.filter(|(index, _)| index + 2 < fields.len()).fold(0, total);
    if is_large_loss(lost_within, fields) {
        problems.mark_severe(Code::LostFields);
    }
}

fn is_large_loss(lost_fields: u64, fields: &[FieldMetadata]) -> bool {
    lost_fields >= 10.max(fields.len() as u64 / 20)
}

/// Reports jumps in a disc's picture numbers. One number can be misread, so a jump counts only if
/// the two numbers before it, and the two after it, are in sequence.
fn check_picture_numbers(metadata: &Metadata, problems: &mut Problems) {
    let numbers = (0_u64..).zip(&metadata.fields).filter_map(|(index, field)| {
        Some((index, DiscInfo::of(metadata.capture.system, field.vbi?).picture?))
    });
    // Film on an NTSC disc has a number every two or three fields.
    let is_in_sequence = |(from, before): (u64, u32), (to, now): (u64, u32)| {
        let (fields, pictures) = (to - from, u64::from(now.saturating_sub(before)));
        (2 * pictures..=3 * pictures).contains(&fields)
    };
    let mut pictures_off = 0;
    for &[a, b, c, d] in numbers.collect::<Vec<_>>().array_windows() {
        // Padding is reported as such. If the numbers go on after it, the player only paused.
        let is_pause = || {
            c.1 == b.1 + 1
                && metadata.fields[b.0 as usize..c.0 as usize].iter().any(|it| it.is_padding)
        };
        if is_in_sequence(a, b) && !is_in_sequence(b, c) && is_in_sequence(c, d) && !is_pause() {
            let text = format_args!("the picture number goes from {} to {}", b.1, c.1);
            problems.in_field(Code::PictureNumberBreak, c.0, text);
            pictures_off += u64::from(c.1.abs_diff(b.1 + 1));
        }
    }
    if is_large_loss(2 * pictures_off, &metadata.fields) {
        problems.mark_severe(Code::PictureNumberBreak);
    }
}
