//! Arguments, messages, progress and exit statuses. No signal code.

pub mod documentation;
pub mod drop_in;
pub mod forge;
pub mod interrupt;
mod reporter;

use std::io::{self, Write};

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

/// clap would quote the whole of a bad value, however long.
fn abridge_values(mut error: clap::Error) -> clap::Error {
    use clap::error::{ContextKind, ContextValue};
    for kind in [ContextKind::InvalidValue, ContextKind::InvalidArg, ContextKind::InvalidSubcommand]
    {
        if let Some(ContextValue::String(text)) = error.get(kind) {
            error.insert(kind, ContextValue::String(abridged(text)));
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
