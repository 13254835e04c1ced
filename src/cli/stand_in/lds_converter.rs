//! The stand-in for `ld-lds-converter`.

use std::path::{Path, PathBuf};

use super::Basic;
use super::log::status_0_or_1;
use tbcforge_capture::rf::lds;
use tbcforge_core::Result;
use tbcforge_core::files::{Input, Outputs, Role};
use tbcforge_core::pipeline::Stop;

/// Pack or unpack the Domesday Duplicator's 10-bit samples, with tbcforge.
#[derive(clap::Parser)]
struct Arguments {
    /// The file to read [default: standard input]
    #[arg(short, long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Unpack 10 bits to signed 16, which is the default
    #[arg(short, long)]
    unpack: bool,
    /// Pack signed 16 bits into 10
    #[arg(short, long, conflicts_with_all = ["unpack", "riff"])]
    pack: bool,
    /// Put a WAV header before the unpacked samples, for the flac program
    #[arg(short, long, requires = "unpack")]
    riff: bool,
    #[command(flatten)]
    basic: Basic,
}

pub fn main(name: &str) -> u8 {
    super::run(name, |arguments: &Arguments| Ok(status_0_or_1(convert(arguments))))
}

fn convert(arguments: &Arguments) -> Result<()> {
    const GROUPS: usize = 1 << 15;
    let [from, to] =
        [&arguments.input, &arguments.output].map(|path| path.as_deref().unwrap_or(Path::new("-")));
    let mut input = Input::open(from, &Stop::default())?;
    let mut output = Outputs::protecting([from]).stream(to, Role::Unrestricted)?;
    output.write(&if arguments.riff { lds::wav_header() } else { Vec::new() })?;
    let group = if arguments.pack { 8 } else { 5 };
    let mut bytes = vec![0; group * GROUPS];
    loop {
        let count = input.fill(&mut bytes)?;
        output.write(&if arguments.pack {
            lds::pack(&bytes[..count])
        } else {
            lds::unpack(&bytes[..count])
        })?;
        output.keep();
        if count % group > 0 {
            arguments.basic.log().warn(format_args!(
                "the last {} bytes are not a whole group of four samples, and are left out",
                count % group
            ));
        }
        if count < bytes.len() {
            return output.finish();
        }
    }
}
