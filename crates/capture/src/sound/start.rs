//! Chooses where an audio file starts, which the file itself does not say.

use std::path::Path;

use super::Opening;
use super::placement::{JUMP, Placement};
use crate::source::AudioStart;
use tbcforge_core::choice::Choice;
use tbcforge_core::{Error, Result};

/// A decoder finds its first field, and leaves its last, within this many fields of the RF's ends.
const LOOSE_FIELDS: f64 = 3.0;
/// The clocks of two capture devices may differ by this much.
const CLOCK_ERROR: f64 = 2e-4;

/// Places a file that lasts `length` fields. `from_first` is its place if it starts at the first field.
pub fn place(
    path: &Path,
    length: Option<f64>,
    from_first: Placement,
    opening: &Opening,
) -> Result<Placement> {
    let Opening { counts, request, .. } = opening;
    let mut options = vec![(AudioStart::FirstField, from_first)];
    options.push((AudioStart::Aligned, Placement::even()));
    // A delay is also a way to allow for the RF's start, which must not then be allowed for twice.
    if request.start.is_some() || request.delay_s == 0.0 {
        options.extend(Placement::in_rf(counts).map(|placement| (AudioStart::Rf, placement)));
    }
    let last = (counts.len() as u64).saturating_sub(1);
    let ends: Vec<_> = options.iter().map(|(_, placement)| placement.start(last) + 1.0).collect();
    let chosen = match request.start {
        Some(start) => options.iter().position(|option| option.0 == start).ok_or_else(|| {
            Error::invalid(
                "the metadata does not say where the fields lie in the RF capture; use --audio-delay in place of --audio-start rf",
            )
        })?,
        None => length.and_then(|length| fitting(&ends, length)).unwrap_or_else(|| {
            let others = options.iter().zip(&ends).filter(|(_, end)| (*end - ends[0]).abs() > LOOSE_FIELDS);
            let flags: Vec<_> = others.map(|(option, _)| cure(option.0)).collect();
            if !flags.is_empty() {
                (opening.warn)(&format!(
                    "the length of {} does not show where its audio starts, so it is taken to start at the first field; {}",
                    path.display(),
                    flags.join("; ")
                ));
            }
            0
        }),
    };
    Ok(options.swap_remove(chosen).1)
}

fn cure(start: AudioStart) -> String {
    let case =
        if start == AudioStart::Rf { "starts with the RF capture" } else { "is aligned already" };
    format!("if it {case}, give --audio-start {}", start.name())
}

/// The first of `ends` that fits `length`, if it fits far better than any that differs from it.
fn fitting(ends: &[f64], length: f64) -> Option<usize> {
    let miss = |end: f64| (end - length).abs();
    ends.iter().position(|&end| {
        let mut rivals = ends.iter().filter(|other| (*other - end).abs() > JUMP);
        miss(end) < LOOSE_FIELDS + CLOCK_ERROR * length
            && rivals.all(|&other| miss(other) > 2.0 * miss(end))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_length_chooses_only_an_end_that_it_clearly_fits() {
        let ends = [1010.0, 1000.0, 1060.0];
        for (length, wanted) in [
            (1010.4, Some(0)),
            (1000.0, Some(1)),
            (1062.5, Some(2)),
            (1005.0, None),
            (2000.0, None),
        ] {
            assert_eq!(fitting(&ends, length), wanted, "{length}");
        }
        assert_eq!(fitting(&[1000.0, 1000.0, 1001.5], 1000.1), Some(0));
        assert_eq!(fitting(&[1000.0, 1000.0, 1001.5], 1003.5), None);
    }
}
