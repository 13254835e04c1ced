//! The stand-in for `ld-json-converter`.

use std::path::PathBuf;

use super::Basic;
use super::log::status_0_or_1;
use tbcforge_capture::convert::convert_metadata;
use tbcforge_core::files::has_extension;
use tbcforge_core::{Error, Result};

/// Turn a TBC's JSON metadata into SQLite, with tbcforge's converter.
#[derive(clap::Parser)]
struct Arguments {
    /// The JSON file
    #[arg(required_unless_present = "input_json")]
    input: Option<PathBuf>,
    /// Another way to name the input
    #[arg(long, value_name = "FILE")]
    input_json: Option<PathBuf>,
    /// The database to write [default: the input, with .db for .json]
    #[arg(long, value_name = "FILE")]
    output_sqlite: Option<PathBuf>,
    #[command(flatten)]
    basic: Basic,
}

pub fn main(name: &str) -> u8 {
    super::run(name, |arguments: &Arguments| Ok(status_0_or_1(convert(arguments))))
}

fn convert(arguments: &Arguments) -> Result<()> {
    let (log, input) = (
        arguments.basic.log(),
        arguments.input_json.clone().or(arguments.input.clone()).unwrap_or_default(),
    );
    let output = arguments.output_sqlite.clone().unwrap_or_else(|| input.with_extension("db"));
    if !has_extension(&input, &["json"]) || has_extension(&output, &["json"]) {
        return Err(Error::invalid(
            "the input's name must end in .json, and the output's must not; rename them",
        ));
    }
    let fields = convert_metadata(&input, &output, None, true, &|text| log.warn(text))?;
    log.complete("Conversion", fields, "fields");
    Ok(())
}
