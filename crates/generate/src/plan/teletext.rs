//! Plans teletext and wide-screen signalling, which only 625-line systems have.

use super::allocation::{LineAllocation, in_both_fields};
use crate::encode::Signal;
use crate::settings::{Given, RunSettings, Setting};
use tbcforge_capture::vbi::teletext::{LINES, Source};
use tbcforge_capture::vbi::{FieldLines, Service, WSS_LINE, Wss};
use tbcforge_core::Result;
use tbcforge_core::standard::{Line, System};

pub struct TeletextPlan {
    source: Source,
    /// In rising order.
    field_lines: Vec<usize>,
}

fn ensure_625_lines<T>(given: &Given<T>, system: System, service: &str) -> Result<()> {
    if system.scan().has_teletext {
        return Ok(());
    }
    Err(given.refuse(format!("{system} has no {service}; leave it out, or use PAL or SECAM")))
}

impl TeletextPlan {
    /// Call this after the other services have taken their lines.
    pub fn new(
        run: &RunSettings,
        system: System,
        allocation: &mut LineAllocation,
        warn: &dyn Fn(&str),
    ) -> Result<Option<Self>> {
        let Some(given) = &run.teletext else {
            let refusal = |lines: &Given<_>| {
                Err(lines.refuse("teletext-lines is for teletext; set teletext too"))
            };
            return run.teletext_lines.as_ref().map_or(Ok(None), refusal);
        };
        ensure_625_lines(given, system, "teletext")?;
        let is_free = |line: &usize| {
            in_both_fields(system, &[*line])
                .into_iter()
                .all(|line| allocation.holder(line).is_none())
        };
        // Line 6 is allowed, but few decoders look there.
        let mut field_lines: Vec<_> = LINES.skip(1).filter(is_free).collect();
        if let Some(lines) = &run.teletext_lines {
            if let Some(line) = lines.value.0.iter().find(|line| !LINES.contains(line)) {
                let (first, last) = LINES.into_inner();
                return Err(lines
                    .refuse(format!("teletext cannot go on line {line}; use {first} to {last}")));
            }
            field_lines = LINES.filter(|line| lines.value.0.contains(line)).collect();
        } else if field_lines.is_empty() {
            return Err(given.refuse("other services have every line from 7 to 22; leave one out"));
        }
        allocation
            .allocate("teletext", in_both_fields(system, &field_lines))
            .map_err(|error| given.locate(error))?;
        let source = Source::load(&given.path(), field_lines.len(), warn)
            .map_err(|error| given.locate(error))?;
        Ok(Some(Self { source, field_lines }))
    }

    /// Adds the packets of field `index` of the run.
    pub fn put(&self, index: u64, data: &mut FieldLines) {
        let first = index * self.field_lines.len() as u64;
        for (slot, &line) in (first..).zip(&self.field_lines) {
            self.source
                .packet(slot)
                .inspect(|packet| data.put(line, Service::Teletext((*packet).into())));
        }
    }
}

pub fn wss(
    run: &RunSettings,
    signal: &Signal,
    allocation: &mut LineAllocation,
) -> Result<Option<Wss>> {
    let Some((given, mut word)) = run.wss.as_ref().zip(run.wss.get().and_then(|choice| choice.0))
    else {
        return Ok(None);
    };
    ensure_625_lines(given, signal.system, "WSS")?;
    allocation.allocate("wss", [Line::from_field_line(signal.system, 0, WSS_LINE)])?;
    if !word.has(Wss::ASPECT) {
        word.0 |= if signal.is_widescreen { Wss::ANAMORPHIC } else { Wss::NORMAL };
    }
    Ok(Some(word))
}
