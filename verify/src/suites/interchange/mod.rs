//! Our TBC and CVBS files through decode-orc and vsanalog, and converted CVBS through ld-tools.

mod bars;
mod converted;
mod orc;
mod sinks;
pub mod vsanalog;

use super::SYSTEMS;
use crate::{Case, Need, ToolName};

/// Both programs refuse version 11.
const OLD_CVBS: &str = "cvbs-metadata-version=10";

pub fn cases() -> Vec<Case> {
    let (orc, mut cases) = ([Need::Tool(ToolName::ORC)], Vec::new());
    for (name, system, _) in SYSTEMS {
        cases.extend([
            Case::new(format!("orc/bars/{name}"), &orc, move |context| {
                bars::check(context, ToolName::ORC, name, system)
            }),
            Case::new(format!("orc/sinks/{name}"), &orc, move |context| {
                sinks::check(context, name, system)
            }),
            Case::new(
                format!("vsanalog/bars/{name}"),
                &[Need::Tool(ToolName::VSANALOG)],
                move |context| bars::check(context, ToolName::VSANALOG, name, system),
            ),
            Case::new(
                format!("converted/bars/{name}"),
                &[Need::Tool(ToolName::DECODER)],
                move |context| converted::check(context, name, system),
            ),
        ]);
    }
    cases.push(Case::new("orc/captions", &orc, sinks::check_captions));
    cases.push(Case::new("orc/drop-in-metadata", &orc, converted::check_drop_in));
    cases
}
