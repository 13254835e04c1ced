//! The JSON Schema of a project file, made from the same definitions as the flags.

use clap::Args;
use serde_json::{Map, Value, json};

use super::definitions::{RunSettings, SectionSettings, Settings};
use super::file::VERSION;

pub fn schema() -> Value {
    let command = Settings::augment_args(clap::Command::new(""));
    let described = |(key, mut schema): (String, Value)| {
        let flag = command.get_arguments().find(|flag| flag.get_long() == Some(&key));
        schema["description"] = flag.and_then(clap::Arg::get_help).map(ToString::to_string).into();
        (key, schema)
    };
    let content: Map<_, _> = SectionSettings::schemas().map(described).collect();
    let mut properties: Map<_, _> =
        RunSettings::schemas().map(described).chain(content.clone()).collect();
    properties.insert(
        "version".into(),
        json!({ "const": VERSION, "description": "The version of this format" }),
    );
    properties.insert(
        "sections".into(),
        json!({
            "description": "Parts that play one after another. The top level's keys are their defaults",
            "type": "array",
            "minItems": 1,
            "items": { "type": "object", "properties": content, "additionalProperties": false },
        }),
    );
    json!({
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "tbcforge project",
        "type": "object",
        "required": ["version"],
        "properties": properties,
        "additionalProperties": false,
    })
}
