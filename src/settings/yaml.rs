//! YAML as a tree of plain text with positions.
//!
//! No scalar is given a type here. Each key's own parser reads its text, so `10:00:00:00`, `no` and
//! `007` mean what their writer meant.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use saphyr_parser::{Event, Marker, Parser, ScalarStyle};

use super::given::Location;
use crate::text::abridged;
use crate::{Error, Result};

/// Values and bytes are both counted with every alias expanded.
const MAX_VALUES: usize = 1_000_000;
pub const MAX_BYTES: usize = 16 << 20;
const MAX_DEPTH: usize = 32;

#[derive(Clone, Debug)]
pub struct Node {
    pub place: Location,
    pub value: Value,
    /// How many values it holds, and the length of their text, with every alias expanded.
    values: usize,
    pub bytes: usize,
}

#[derive(Clone, Debug)]
pub enum Value {
    Empty,
    Text(Arc<str>),
    List(Arc<[Node]>),
    /// Keys and their values, in turn.
    Map(Arc<[Node]>),
}

/// Parses the text of `file`, giving nothing if it holds no document.
pub fn parse(text: &str, file: &Path) -> Result<Option<Node>> {
    let file: Arc<Path> = file.into();
    let place =
        |mark: &Marker| Location { file: file.clone(), line: mark.line(), column: mark.col() + 1 };
    let mut anchors: HashMap<usize, Node> = HashMap::new();
    let mut open: Vec<(Location, usize, Vec<Node>)> = Vec::new();
    let (mut root, mut values_so_far, mut bytes_so_far) = (None, 0, 0);
    for event in Parser::new_from_str(text) {
        let (event, span) = event.map_err(|error| {
            let cure = "check the indentation, which takes spaces only, and any quotes";
            Error::malformed(format!("this is not YAML: {}; {cure}", error.info()))
                .at(place(error.marker()))
        })?;
        let here = place(&span.start);
        let too_much =
            |what: String| Error::over_limit(format!("{what}; simplify the project")).at(&here);
        let (anchor, node) = match event {
            Event::Scalar(text, style, anchor, _) => {
                let is_empty = style == ScalarStyle::Plain && matches!(&*text, "" | "~" | "null");
                let bytes = text.len();
                let value = if is_empty { Value::Empty } else { Value::Text(text.into()) };
                values_so_far += 1;
                bytes_so_far += bytes;
                (anchor, Node { place: here.clone(), value, values: 1, bytes })
            }
            Event::Alias(anchor) => {
                let node =
                    anchors.get(&anchor).ok_or_else(|| too_much("an alias holds itself".into()))?;
                values_so_far += node.values;
                bytes_so_far += node.bytes;
                (0, node.clone())
            }
            Event::SequenceStart(..) | Event::MappingStart(..) if open.len() == MAX_DEPTH => {
                return Err(too_much(format!(
                    "values are nested past the limit of {MAX_DEPTH} deep"
                )));
            }
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                open.push((here, anchor, Vec::new()));
                continue;
            }
            Event::SequenceEnd | Event::MappingEnd => {
                let (place, anchor, items) = open.pop().expect("the parser pairs its events");
                let values = 1 + items.iter().map(|item| item.values).sum::<usize>();
                let bytes = items.iter().map(|item| item.bytes).sum();
                let kind = if event == Event::SequenceEnd { Value::List } else { Value::Map };
                values_so_far += 1;
                (anchor, Node { place, value: kind(items.into()), values, bytes })
            }
            _ => continue,
        };
        if values_so_far > MAX_VALUES || bytes_so_far > MAX_BYTES {
            return Err(too_much(format!(
                "with its aliases expanded, the file is past the limit of {MAX_VALUES} values or {} MiB",
                MAX_BYTES >> 20
            )));
        }
        if anchor != 0 {
            anchors.insert(anchor, node.clone());
        }
        match open.last_mut() {
            Some((_, _, items)) => items.push(node),
            None if matches!(node.value, Value::Empty) => {}
            None if root.is_some() => {
                return Err(Error::malformed(
                    "a second document starts here; keep one project in a file",
                )
                .at(node.place));
            }
            None => root = Some(node),
        }
    }
    Ok(root)
}

/// A key as it is spelled in the settings, and where it stands.
pub struct Entry<'a> {
    pub key: String,
    pub place: &'a Location,
    pub value: &'a Node,
}

impl Node {
    /// A mapping's entries. Those merged in with `<<` come first, so that its own replace them.
    pub fn entries(&self) -> Result<Vec<Entry<'_>>> {
        self.entries_within(MAX_DEPTH)
    }

    fn entries_within(&self, depth: usize) -> Result<Vec<Entry<'_>>> {
        let expected = |place| {
            Error::malformed("expected `key: value`, with a space after the colon").at(place)
        };
        let Value::Map(items) = &self.value else { return Err(expected(&self.place)) };
        let (mut merged, mut own) = (Vec::new(), Vec::new());
        let mut lines = HashMap::new();
        for [key_node, value] in items.as_chunks().0 {
            let place = &key_node.place;
            let Value::Text(text) = &key_node.value else { return Err(expected(place)) };
            let key = text.trim().to_lowercase().replace('_', "-");
            if let Some(line) = lines.insert(key.clone(), place.line) {
                return Err(Error::malformed(format!(
                    "`{}` is already set on line {line}; remove one of them",
                    abridged(text)
                ))
                .at(place));
            }
            if key != "<<" {
                own.push(Entry { key, place, value });
            } else if depth == 0 {
                return Err(Error::over_limit(format!(
                    "merges are nested past the limit of {MAX_DEPTH} deep"
                ))
                .at(place));
            } else {
                for source in value.items().iter().rev() {
                    merged.extend(source.entries_within(depth - 1)?);
                }
            }
        }
        merged.extend(own);
        Ok(merged)
    }

    /// A list's items, or anything else as a list of one.
    pub fn items(&self) -> &[Self] {
        match &self.value {
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }
}
