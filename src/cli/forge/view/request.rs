//! What a request asks, and the forms of its answer.

use std::str::FromStr;

use serde_json::Value;

use tbcforge_core::{Error, Result};

pub struct Query(Vec<(String, String)>);

impl Query {
    pub fn parse(text: &str) -> Self {
        Self(form_urlencoded::parse(text.as_bytes()).into_owned().collect())
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.0.iter().find(|(name, _)| name == key).map(|(_, value)| &value[..])
    }

    /// A number that is left out is 0.
    pub fn number<T: FromStr + Default>(&self, key: &str) -> Result<T> {
        let parse = |text: &str| {
            text.parse().map_err(|_| Error::invalid(format!("{key} must be a whole number")))
        };
        self.text(key).map_or(Ok(T::default()), parse)
    }

    /// A frame's or a field's number, which is small enough to be doubled and added to.
    pub fn index(&self, key: &str) -> Result<u64> {
        self.number::<u32>(key).map(u64::from)
    }
}

pub struct Answer {
    pub media_type: &'static str,
    pub body: Vec<u8>,
}

impl Answer {
    pub fn json(value: &Value) -> Self {
        Self { media_type: "application/json", body: value.to_string().into() }
    }

    /// The length of some JSON in four bytes, then that JSON padded to a multiple of four, and then `parts`.
    pub fn with_bytes(header: &Value, parts: &[&[u8]]) -> Self {
        let mut text = header.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let length = (text.len() as u32).to_le_bytes();
        Self {
            media_type: "application/octet-stream",
            body: [&[&length[..], &text], parts].concat().concat(),
        }
    }
}
