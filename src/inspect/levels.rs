//! Finds the nominal levels, which define the IRE scale, and the levels that the signal really has.

use super::problems::{Code, Problems};
use super::report::{Level, Measure, Report};
use super::run::{chosen_fields, inspect};
use crate::standard::{Levels, System};
use crate::tbc::{CaptureMetadata, Reader, survey_any_field};
use crate::{Error, Result};

/// The levels that the signal is meant to have. If the metadata has no blanking level, blanking is
/// taken to be either at black or below black by the standard setup.
pub fn nominal_levels(reader: &Reader) -> Result<Levels> {
    let capture = reader.capture();
    let (system, black, white) = (capture.system, capture.black, capture.white);
    let usual = Levels::usual(system);
    if reader.sidecar_path().is_none() {
        return Ok(if black == usual.black {
            usual
        } else {
            Levels { black: usual.blanking, ..usual }
        });
    } else if let Some(levels) = undo_widening(capture) {
        return Ok(levels);
    }
    let without_setup = Levels { blanking: black, black, white };
    let setup = without_setup.black_to_white()
        * (Levels::NTSC.blanking_to_white() / Levels::NTSC.black_to_white() - 1.0);
    let with_setup =
        Levels { blanking: (f64::from(black) - setup).round() as u16, ..without_setup };
    if let Some(blanking) = capture.blanking {
        return Ok(Levels { blanking, ..without_setup });
    } else if !system.scan().may_have_setup {
        return Ok(without_setup);
    } else if with_setup == Levels::NTSC {
        return Ok(with_setup);
    }
    let survey = survey_any_field(&reader.files, system)?;
    let has_setup =
        survey.is_some_and(|(_, survey)| survey.blanking < f64::from(black) - setup / 2.0);
    Ok(if has_setup { with_setup } else { without_setup })
}

/// vhs-decode lowers the stated black and raises the stated white by the same fraction of their
/// values (a tenth by default), so that an export clips nothing. Returns the true levels, or `None`
/// if the levels were not widened.
pub fn undo_widening(capture: &CaptureMetadata) -> Option<Levels> {
    let usual = Levels::usual(capture.system);
    let share = f64::from(capture.white) / f64::from(usual.white) - 1.0;
    let is_stated =
        |black: &u16| (f64::from(*black) * (1.0 - share) - f64::from(capture.black)).abs() < 2.0;
    let black = [usual.black, usual.blanking].into_iter().find(is_stated)?;
    (share > 0.005).then_some(Levels { black, ..usual })
}

fn value(measures: &[Measure], name: &str) -> Option<f64> {
    measures.iter().find(|measure| measure.name == name)?.value
}

/// The levels measured in the signal. Blanking comes from the back porch, and white from a test
/// line's white bar, or 100 IRE above blanking if there is none. Black keeps its nominal proportion
/// of white.
pub fn signal_levels(system: System, levels: Levels, measures: &[Measure]) -> Option<[Level; 3]> {
    let blanking_ire = value(measures, "blanking")?;
    let white_ire = value(measures, "white bar").unwrap_or(100.0);
    let black_ire = levels.ire(levels.black.into()) * white_ire / 100.0;
    Some([("blanking", 0.0), ("black", black_ire), ("white", white_ire)].map(|(name, ire)| {
        Level::new(system, name, levels.code(blanking_ire + ire).round() as u16, ire)
    }))
}

/// The levels to decode by, whatever the metadata says. Blanking comes from the back porch. White
/// comes from a test line's white bar or, if there is none, from the height of the sync pulses.
pub fn measured_levels(reader: &Reader) -> Result<Levels> {
    // A pipe cannot go back, but its first frame is kept.
    let fields = reader.field_count().min(if reader.files.is_pipe() { 2 } else { u64::MAX });
    let Report { measures, .. } = inspect(reader, &chosen_fields(fields, false), &|| {})?;
    let (levels, system) = (nominal_levels(reader)?, reader.capture().system);
    let from_sync = || Some(100.0 * value(&measures, "sync tip")? / system.data().shapes.sync_ire);
    let white_ire = value(&measures, "white bar").or_else(from_sync);
    let found = value(&measures, "blanking").zip(white_ire).map(|(blanking_ire, white_ire)| {
        let black_ire = levels.ire(levels.black.into()) * white_ire / 100.0;
        let [blanking, black, white] =
            [0.0, black_ire, white_ire].map(|ire| levels.code(blanking_ire + ire).round() as u16);
        Levels { blanking, black, white }
    });
    found.filter(|levels| levels.white > levels.black).ok_or_else(|| {
        Error::invalid(format!(
            "no {system} sync was found to measure the levels from; leave out --levels measured"
        ))
    })
}

pub fn check_setup(system: System, levels: Levels, measures: &[Measure], problems: &mut Problems) {
    let black_ire = levels.ire(levels.black.into());
    if value(measures, "blanking").is_some_and(|ire| ire > 1.0 && (ire - black_ire).abs() < 1.0) {
        let text = format!(
            "the blanking level is wrong: it is at black, {black_ire:.1} IRE, not 0; the original ld-chroma-encoder adds {system} setup to the whole line"
        );
        problems.in_file(Code::SetupInBlanking, text);
    }
}
