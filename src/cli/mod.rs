//! Arguments, messages, progress and exit statuses. No signal code.

pub mod documentation;
pub mod drop_in;
pub mod forge;
pub mod interrupt;
mod reporter;

use std::io::{self, Write};

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use crate::choice::Choice;
use crate::text::abridged;
use crate::{Error, Result};

/// Like `parse`, but a mistake is reported under the program's name, as every other error is.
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

/// clap would quote the whole of a bad value, however long.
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

/// A reader that has seen enough, as `head` does, is no failure.
fn finish_printing(printed: io::Result<()>) -> Result<u8> {
    match printed {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::io("write", "standard output", cause))
        }
        _ => Ok(0),
    }
}
