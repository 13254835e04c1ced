//! A value that remembers where it was given, so that a complaint can point there.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::values::SettingValue;
use super::yaml::{Node, Value};
use crate::files::is_standard_stream;
use crate::text::abridged;
use crate::{Error, Result};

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

/// Clones share the value, since every section holds a clone of each setting that it inherits.
#[derive(Clone, Debug)]
pub struct Given<T>(Arc<Located<T>>);

#[derive(Debug)]
pub struct Located<T> {
    pub value: T,
    /// Nothing for a flag.
    place: Option<Location>,
}

impl<T> std::ops::Deref for Given<T> {
    type Target = Located<T>;

    fn deref(&self) -> &Located<T> {
        &self.0
    }
}

impl<T> Given<T> {
    pub fn flag(value: T) -> Self {
        Self(Arc::new(Located { value, place: None }))
    }

    /// Says `error` of this value.
    pub fn locate(&self, error: Error) -> Error {
        match &self.place {
            Some(place) => error.at(place),
            None => error,
        }
    }

    pub fn refuse(&self, message: impl fmt::Display) -> Error {
        self.locate(Error::invalid(message))
    }

    /// A path that was given here, as seen from the working folder.
    pub fn resolve(&self, path: &Path) -> PathBuf {
        let folder = self.place.as_ref().and_then(|place| place.file.parent());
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
    pub fn from_flag(text: std::ffi::OsString) -> Result<Self, String> {
        T::parse_os(&text).map(Self::flag)
    }

    pub fn from_node(key: &str, node: &Node) -> Result<Self> {
        let text_of = |node: &Node| match &node.value {
            Value::Text(text) => Ok(text.to_string()),
            Value::Empty => {
                Err(format!("`{key}` has no value; give one, in quotes if it starts with #"))
            }
            _ => Err(format!("`{key}` takes one plain value")),
        };
        // A list stands for the flag's form with commas.
        let text = match &node.value {
            Value::List(items) if T::TAKES_COMMAS => items
                .iter()
                .map(text_of)
                .collect::<Result<Vec<_>, _>>()
                .map(|parts| parts.join(",")),
            _ => text_of(node),
        };
        let value =
            text.and_then(|text| T::parse(text.trim()).map_err(|why| refusal(key, &text, &why)));
        let value = value.map_err(|message| Error::invalid(message).at(&node.place))?;
        Ok(Self(Arc::new(Located { value, place: Some(node.place.clone()) })))
    }
}

fn refusal(key: &str, text: &str, reason: &str) -> String {
    format!("`{key}` cannot be {:?}: {reason}", abridged(text))
}

/// Where a key's value comes from.
#[derive(Clone, Copy)]
pub enum Raw<'a> {
    Flag(&'a str),
    Node(&'a Node),
}

/// What a setting is kept in.
pub trait Slot: Clone {
    fn fill(&mut self, key: &str, raw: Raw) -> Result<()>;
    fn is_set(&self) -> bool;
    /// Where it was first set, unless that was a flag.
    fn place(&self) -> Option<&Location>;
    /// If the setting is repeatable, puts the values of `earlier` before these.
    fn add_repeats_of(&mut self, _earlier: &Self) {}
    fn schema() -> serde_json::Value;
}

impl<T: SettingValue> Slot for Option<Given<T>> {
    fn fill(&mut self, key: &str, raw: Raw) -> Result<()> {
        *self = Some(match raw {
            Raw::Flag(text) => Given::from_flag(text.into())
                .map_err(|why| Error::invalid(refusal(key, text, &why)))?,
            Raw::Node(node) => Given::from_node(key, node)?,
        });
        Ok(())
    }

    fn is_set(&self) -> bool {
        self.is_some()
    }

    fn place(&self) -> Option<&Location> {
        self.as_ref()?.place.as_ref()
    }

    fn schema() -> serde_json::Value {
        T::schema()
    }
}

/// A flag that can be repeated, and a key that takes a list.
impl<T: SettingValue> Slot for Vec<Given<T>> {
    fn fill(&mut self, key: &str, raw: Raw) -> Result<()> {
        let items = match raw {
            Raw::Flag(_) => vec![raw],
            Raw::Node(node) => node.items().iter().map(Raw::Node).collect(),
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

    fn place(&self) -> Option<&Location> {
        self.first()?.place.as_ref()
    }

    fn add_repeats_of(&mut self, earlier: &Self) {
        self.splice(..0, earlier.iter().cloned());
    }

    fn schema() -> serde_json::Value {
        serde_json::json!({ "anyOf": [T::schema(), { "type": "array", "items": T::schema() }] })
    }
}

/// Shorthand for reading a setting.
pub trait Setting<T> {
    fn get(&self) -> Option<T>;
}

impl<T: Clone> Setting<T> for Option<Given<T>> {
    fn get(&self) -> Option<T> {
        self.as_ref().map(|given| given.value.clone())
    }
}
