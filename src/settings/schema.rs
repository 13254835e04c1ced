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
    let section_keys: Map<_, _> = SectionSettings::schemas().map(described).collect();
    let mut properties: Map<_, _> =
        RunSettings::schemas().map(described).chain(section_keys.clone()).collect();
    properties.insert(
        "version".into(),
        json!({ "const": VERSION, "description": "The version of the project file format" }),
    );
    properties.insert(
        "sections".into(),
        json!({
            "description": "The sections of the run, which play one after another. Keys at the top level are defaults for every section",
            "type": "array",
            "minItems": 1,
            "items": { "type": "object", "properties": section_keys, "additionalProperties": false },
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
