//! A setting's value with the location where it was given, so that an error can point there.

use std::ffi::OsStr;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::values::SettingValue;
use super::yaml::{Node, Value};
use tbcforge_core::files::is_standard_stream;
use tbcforge_core::text::abridged;
use tbcforge_core::{Error, Result};

/// A position in a project file, counted from 1.
#[derive(Clone, Debug)]
pub struct Location {
    pub file: Arc<Path>,
    pub line: usize,
    pub column: usize,
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, line {}, column {}", self.file.display(), self.line, self.column)
    }
}

/// A value that the user gave, in a flag or a project file. Clones share the value, because every
/// section holds a clone of each setting that it inherits.
#[derive(Clone, Debug)]
pub struct Given<T>(Arc<Located<T>>);

#[derive(Debug)]
pub struct Located<T> {
    pub value: T,
    /// `None` if the value came from a flag.
    location: Option<Location>,
}

impl<T> std::ops::Deref for Given<T> {
    type Target = Located<T>;

    fn deref(&self) -> &Located<T> {
        &self.0
    }
}

impl<T> Given<T> {
    pub fn flag(value: T) -> Self {
        Self(Arc::new(Located { value, location: None }))
    }

    /// Another value, which comes from the same place.
    pub fn map<U>(&self, value: U) -> Given<U> {
        Given(Arc::new(Located { value, location: self.location.clone() }))
    }

    /// Prefixes `error` with this value's location, if it came from a project file.
    pub fn locate(&self, error: Error) -> Error {
        match &self.location {
            Some(location) => error.at(location),
            None => error,
        }
    }

    /// Makes an "invalid setting" error that points at this value.
    pub fn refuse(&self, message: impl fmt::Display) -> Error {
        self.locate(Error::invalid(message))
    }

    /// Resolves `path` against the folder of the project file that gave this value, if any.
    pub fn resolve(&self, path: &Path) -> PathBuf {
        let folder = self.location.as_ref().and_then(|location| location.file.parent());
        let Some(folder) = folder.filter(|_| !is_standard_stream(path)) else { return path.into() };
        let as_written = folder.join(path);
        // A project written on Windows separates folders with backslashes.
        if as_written.exists() {
            as_written
        } else {
            folder.join(path.to_string_lossy().replace('\\', "/"))
        }
    }
}

impl Given<PathBuf> {
    pub fn path(&self) -> PathBuf {
        self.resolve(&self.value)
    }
}

impl<T: SettingValue> Given<T> {
    fn from_flag(key: &str, text: &OsStr) -> Result<Self> {
        let refuse = |why: String| invalid_value_message(key, &text.to_string_lossy(), &why);
        T::parse_os(text).map(Self::flag).map_err(|why| Error::invalid(refuse(why)))
    }

    pub fn from_node(key: &str, node: &Node) -> Result<Self> {
        let text_of = |node: &Node| match &node.value {
            Value::Text(text) => Ok(text.to_string()),
            Value::Empty => {
                Err(format!("`{key}` has no value; give one, in quotes if it starts with #"))
            }
            _ => Err(format!("`{key}` takes one plain value")),
        };
        // A YAML list is equivalent to the flag's comma-separated form.
        let text = match &node.value {
            Value::List(items) if T::TAKES_COMMAS => items
                .iter()
                .map(text_of)
                .collect::<Result<Vec<_>, _>>()
                .map(|parts| parts.join(",")),
            _ => text_of(node),
        };
        let value = text.and_then(|text| {
            T::parse(text.trim()).map_err(|why| invalid_value_message(key, &text, &why))
        });
        let value = value.map_err(|message| Error::invalid(message).at(&node.location))?;
        Ok(Self(Arc::new(Located { value, location: Some(node.location.clone()) })))
    }
}

fn invalid_value_message(key: &str, text: &str, reason: &str) -> String {
    format!("`{key}` cannot be {:?}: {reason}", abridged(text))
}

/// A value that has not been parsed yet: the text of a flag, or a node of a project file.
#[derive(Clone, Copy)]
pub enum RawValue<'a> {
    /// Each value that a flag was given. A setting that cannot be repeated takes the last.
    Flags(&'a [&'a OsStr]),
    Node(&'a Node),
}

/// The struct field that stores a setting: an `Option`, or a `Vec` if the setting is repeatable.
pub trait SettingField: Clone {
    const IS_REPEATABLE: bool = false;

    fn fill(&mut self, key: &str, raw: RawValue) -> Result<()>;
    fn is_set(&self) -> bool;
    /// The location of the first value, or `None` if it is unset or came from a flag.
    fn location(&self) -> Option<&Location>;
    /// If the setting is repeatable, inserts the values from `earlier` before the current ones.
    fn add_repeats_of(&mut self, _earlier: &Self) {}
    fn schema() -> serde_json::Value;
}

impl<T: SettingValue> SettingField for Option<Given<T>> {
    fn fill(&mut self, key: &str, raw: RawValue) -> Result<()> {
        *self = match raw {
            RawValue::Flags(texts) => {
                texts.last().map(|text| Given::from_flag(key, text)).transpose()?
            }
            RawValue::Node(node) => Some(Given::from_node(key, node)?),
        };
        Ok(())
    }

    fn is_set(&self) -> bool {
        self.is_some()
    }

    fn location(&self) -> Option<&Location> {
        self.as_ref()?.location.as_ref()
    }

    fn schema() -> serde_json::Value {
        T::schema()
    }
}

/// A repeatable setting: its flag can be given several times, and its key takes a list.
impl<T: SettingValue> SettingField for Vec<Given<T>> {
    const IS_REPEATABLE: bool = true;

    fn fill(&mut self, key: &str, raw: RawValue) -> Result<()> {
        let items: Vec<_> = match raw {
            RawValue::Flags(texts) => texts.chunks(1).map(RawValue::Flags).collect(),
            RawValue::Node(node) => node.items().iter().map(RawValue::Node).collect(),
        };
        self.clear();
        for item in items {
            let mut one: Option<Given<T>> = None;
            one.fill(key, item)?;
            self.extend(one);
        }
        Ok(())
    }

    fn is_set(&self) -> bool {
        !self.is_empty()
    }

    fn location(&self) -> Option<&Location> {
        self.first()?.location.as_ref()
    }

    fn add_repeats_of(&mut self, earlier: &Self) {
        self.splice(..0, earlier.iter().cloned());
    }

    fn schema() -> serde_json::Value {
        serde_json::json!({ "anyOf": [T::schema(), { "type": "array", "items": T::schema() }] })
    }
}

/// Reads an optional setting's value without its location.
pub trait Setting<T> {
    fn get(&self) -> Option<T>;
}

impl<T: Clone> Setting<T> for Option<Given<T>> {
    fn get(&self) -> Option<T> {
        self.as_ref().map(|given| given.value.clone())
    }
}
