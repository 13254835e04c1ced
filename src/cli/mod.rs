//! The command line: arguments, messages, progress and exit statuses. It does no video processing.

pub mod documentation;
pub mod drop_in;
pub mod forge;
pub mod interrupt;
mod reporter;
mod stack_report;
mod stand_in;

use std::io::{self, Write};

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use tbcforge_core::choice::Choice;
use tbcforge_core::text::abridged;
use tbcforge_core::{Error, Result};

/// Parses the command line like `clap::Parser::parse`, but starts an error message with the
/// program's name, as all our other errors do.
pub fn parse_arguments<Arguments: clap::Parser>() -> Arguments {
    interrupt::report_file_size_limit();
    Arguments::try_parse().map_err(abridge_values).unwrap_or_else(|error| {
        if error.use_stderr()
            && error.kind() != clap::error::ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand
        {
            let _ = write!(io::stderr(), "{}: ", Arguments::command().get_name());
        }
        error.exit()
    })
}

/// Parses a flag whose value is a [`Choice`], and lists the choices in `--help`.
fn choice_parser<T: Choice + Send + Sync>() -> impl TypedValueParser<Value = T> {
    let values = T::VARIANTS.iter().map(|variant| {
        let value = PossibleValue::new(variant.names[0]).aliases(&variant.names[1..]);
        if variant.help.is_empty() { value } else { value.help(variant.help()) }
    });
    PossibleValuesParser::new(values).map(|name| T::from_name(&name).expect("clap has checked it"))
}

/// Shortens the values in a clap error, which would otherwise quote them in full, however long.
fn abridge_values(mut error: clap::Error) -> clap::Error {
    use clap::error::{ContextKind, ContextValue};
    for kind in [ContextKind::InvalidValue, ContextKind::InvalidArg, ContextKind::InvalidSubcommand]
    {
        if let Some(ContextValue::String(text)) = error.get(kind)
            && abridged(text) != *text
        {
            error.insert(kind, ContextValue::String(abridged(text)));
            // The tip would quote it again.
            error.remove(ContextKind::Suggested);
        }
    }
    error
}

/// Turns the result of printing into an exit status. A broken pipe is not a failure, because a
/// reader such as `head` may stop early.
fn finish_printing(printed: io::Result<()>) -> Result<u8> {
    match printed {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::io("write", "standard output", cause))
        }
        _ => Ok(0),
    }
}
