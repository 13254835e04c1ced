//! The decoders that are compared.

use std::path::Path;
use std::process::Command;
use std::str::FromStr;

use anyhow::{Error, Result};
use tbcforge::tbc::{Reader, System};
use tbcforge::unstable::convert_rf;

use crate::tools::CommandTemplate;
use crate::{Context, Limits, ToolName};

/// A user's own RF decoder.
#[derive(Clone, Debug)]
pub struct CustomRfDecoder(CommandTemplate);

impl FromStr for CustomRfDecoder {
    type Err = Error;

    fn from_str(command: &str) -> Result<Self> {
        CommandTemplate::new(command, ["{rf}", "{out}"]).map(Self)
    }
}

#[derive(Clone)]
pub enum Entrant {
    Ours,
    LdDecode,
    Custom(CustomRfDecoder),
}

impl Entrant {
    /// Ours comes first, then ld-decode if it is installed, and then the user's.
    pub fn all(context: &Context, custom: Option<&CustomRfDecoder>) -> Vec<Self> {
        let real = context.tools.get(ToolName::LD_DECODE).map(|_| Self::LdDecode);
        [Some(Self::Ours), real, custom.cloned().map(Self::Custom)].into_iter().flatten().collect()
    }

    /// It is also the stem of its files.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Ours => "tbcforge",
            Self::LdDecode => "ld-decode",
            Self::Custom(_) => "yours",
        }
    }

    /// Decodes `rf`, and opens the result. Ours alone is not told the system or the rate. `frames` is
    /// how many frames the capture is known to hold.
    pub fn decode(
        &self,
        context: &Context,
        rf: &Path,
        system: System,
        rate_mhz: f64,
        frames: Option<usize>,
    ) -> Result<Reader> {
        let (out, system) = (context.path(self.name()), system.to_string().to_lowercase());
        // An earlier disc's output must not be taken for this one's.
        for ending in ["tbc", "tbc.db", "tbc.json", "pcm", "efm"] {
            let _ = std::fs::remove_file(out.with_extension(ending));
        }
        // ld-decode spends a minute compiling itself on its first run.
        let limits = Limits { time: 4 * context.limits.time, ..context.limits };
        let patient = Context { limits, stop: context.stop.clone(), ..*context };
        match self {
            Self::Ours => drop(convert_rf(rf, &out.with_extension("tbc"))?),
            Self::LdDecode => {
                let mut command = Command::new(&context.tool(ToolName::LD_DECODE)?.path);
                command.args(["-t", "1", &format!("--{system}")]);
                if rate_mhz != 40.0 {
                    command.args(["-f", &rate_mhz.to_string()]);
                }
                // The packaged ld-decode crashes if it recalibrates after it has read ahead to the end of
                // its input. So it is given the capture twice over, and is told where to stop.
                let mut input = rf.to_owned();
                if let Some(frames) = frames {
                    context.write("twice.s16", std::fs::read(rf)?.repeat(2))?;
                    command.args(["-l", &frames.to_string()]);
                    input = context.path("twice.s16");
                }
                patient.run(command.args([&input, &out]))?;
            }
            Self::Custom(CustomRfDecoder(template)) => {
                let [rf, out] = [rf, &out].map(|path| path.display().to_string());
                let values = [
                    ("{rf}", rf),
                    ("{out}", out),
                    ("{system}", system),
                    ("{rate}", rate_mhz.to_string()),
                ];
                patient.run(&mut template.filled(&values))?;
            }
        }
        (context.tamper)(&out.with_extension("tbc"));
        Ok(Reader::open(out.with_extension("tbc"))?)
    }
}
