//! The crate's only error type. It has a kind for programs to match on, and a message for people.

use std::fmt::Display;
use std::io;

/// What sort of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A setting is out of range, or two settings conflict.
    Invalid,
    /// An input is damaged, or is not what it claims to be.
    Malformed,
    /// An input is valid, but of a kind that is not handled.
    Unsupported,
    /// An input or a request is past a stated limit.
    OverLimit,
    /// The operating system refused or failed.
    Io,
}

/// A failure, whose message gives the cause and, where possible, how to fix it.
///
/// If it was caused by an error from the operating system, SQLite or a parser, that error is its
/// [`source`](std::error::Error::source). The message already includes the source's text.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    source: Option<Box<dyn std::error::Error + Send + Sync>>,
}

// The source is only ever read, so a panic cannot leave an error half changed.
impl std::panic::UnwindSafe for Error {}
impl std::panic::RefUnwindSafe for Error {}

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    #[doc(hidden)]
    pub fn new(kind: ErrorKind, message: impl Display) -> Self {
        // A message can quote a name or a line from a file, which may be of any length.
        let shorten = |line| without_middle(line, 1000);
        let message = message.to_string().split('\n').map(shorten).collect::<Vec<_>>().join("\n");
        Self { kind, message, source: None }
    }

    #[doc(hidden)]
    pub fn caused_by(self, source: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self { source: Some(source.into()), ..self }
    }

    /// Replaces the message with one that `reword` makes from it, keeping the kind and the source.
    #[doc(hidden)]
    pub fn reworded(self, reword: impl FnOnce(&str) -> String) -> Self {
        Self { source: self.source, ..Self::new(self.kind, reword(&self.message)) }
    }

    #[doc(hidden)]
    pub fn invalid(message: impl Display) -> Self {
        Self::new(ErrorKind::Invalid, message)
    }

    #[doc(hidden)]
    pub fn malformed(message: impl Display) -> Self {
        Self::new(ErrorKind::Malformed, message)
    }

    #[doc(hidden)]
    pub fn unsupported(message: impl Display) -> Self {
        Self::new(ErrorKind::Unsupported, message)
    }

    #[doc(hidden)]
    pub fn over_limit(message: impl Display) -> Self {
        Self::new(ErrorKind::OverLimit, message)
    }

    /// The outcome of a run and of finishing its outputs afterwards. If both failed, it names both.
    #[doc(hidden)]
    pub fn of_both<T>(run: Result<T>, finishing: Result<()>) -> Result<T> {
        match (run, finishing) {
            (Err(first), Err(second)) => {
                Err(first.reworded(|first| format!("{first}\nand then: {second}")))
            }
            (run, finishing) => run.and_then(|value| finishing.map(|()| value)),
        }
    }

    /// Prefixes the message with a location, such as a file and line.
    #[doc(hidden)]
    pub fn at(self, place: impl Display) -> Self {
        self.reworded(|message| format!("{place}: {message}"))
    }

    /// Makes an I/O error that reads "cannot `action` `target`: `cause`", followed by any advice.
    #[doc(hidden)]
    pub fn io(action: &str, target: impl Display, cause: io::Error) -> Self {
        use io::ErrorKind::*;
        let advice = match cause.kind() {
            NotFound => "; check the path",
            // This is how Windows refuses to open a folder.
            PermissionDenied
                if cfg!(windows) && std::path::Path::new(&target.to_string()).is_dir() =>
            {
                "; name a file"
            }
            PermissionDenied | ReadOnlyFilesystem => "; check its permissions and its folder's",
            IsADirectory => "; name a file",
            StorageFull | QuotaExceeded => "; free some space or write to another disk",
            FileTooLarge => "; raise the file size limit or write to another disk",
            BrokenPipe => "; the program that was reading it has stopped",
            _ => "",
        };
        let message = format!("cannot {action} {target}: {cause}{advice}");
        Self::new(ErrorKind::Io, message).caused_by(cause)
    }
}

/// Replaces the middle of `text` with an ellipsis if it has more than `limit` characters.
pub fn without_middle(text: &str, limit: usize) -> String {
    let count = text.chars().count();
    if count <= limit {
        return text.to_owned();
    }
    let (start, end) = (text.chars().take(limit / 2), text.chars().skip(count - limit / 2));
    start.chain(['…']).chain(end).collect()
}
