//! Reads a project file into settings.

use std::path::Path;

use super::ProjectSettings;
use super::definitions::{RunSettings, SectionSettings, Settings};
use super::given::{Given, Raw};
use super::values::{Whole, nearest};
use super::yaml::{self, Entry, Node, Value};
use crate::text::{abridged, read_text};
use crate::{Error, Result};

pub const VERSION: i64 = 1;
/// More than the 54,000 pictures on one side of a disc.
const MAX_SECTIONS: usize = 100_000;

pub fn load(path: &Path) -> Result<ProjectSettings> {
    // Text copied from a web page has no-break spaces, which YAML takes for letters.
    let text = read_text(path, yaml::MAX_BYTES as u64)?.replace(":\u{a0}", ": ");
    let unversioned = || {
        Error::malformed(format!("a project starts with `version: {VERSION}`")).at(path.display())
    };
    let root = yaml::parse(&text, path)?.ok_or_else(unversioned)?;
    let entries = root.entries()?;
    // A newer file's keys would all be reported as misspelled.
    let version = entries.iter().find(|entry| entry.key == "version");
    version.map(check_version).transpose()?;

    let mut project = ProjectSettings { path: Some(path.into()), ..Default::default() };
    for entry in &entries {
        match entry.key.as_str() {
            "version" => {}
            "sections" => project.sections = sections(entry.value)?,
            key if project.file.set(key, Raw::Node(entry.value))? => {}
            key => {
                return Err(unknown_key(
                    key,
                    Settings::keys().chain(["version", "sections"].map(String::from)),
                )
                .at(entry.place));
            }
        }
    }
    version.ok_or_else(unversioned)?;
    // Each section gets its own copy of the top level's lists, just as if it had an alias to them.
    let is_inherited = |entry: &&Entry| SectionSettings::keys().any(|key| key == entry.key);
    for entry in entries.iter().filter(is_inherited) {
        if entry.value.bytes.saturating_mul(project.sections.len()) > yaml::MAX_BYTES {
            return Err(Error::over_limit(format!(
                "copied into every section, `{}` is past the limit of {} MiB; set it only in the sections that need it",
                entry.key,
                yaml::MAX_BYTES >> 20
            )).at(entry.place));
        }
    }
    Ok(project)
}

fn check_version(entry: &Entry) -> Result<()> {
    let version = Given::<Whole<0, { i64::MAX }>>::from_node("version", entry.value)?;
    if version.value.0 == VERSION {
        return Ok(());
    }
    let found = version.value.0;
    Err(version.locate(Error::unsupported(format!(
        "this tbcforge reads version {VERSION}, not {found}; correct it, or upgrade tbcforge"
    ))))
}

fn sections(list: &Node) -> Result<Vec<SectionSettings>> {
    if !matches!(&list.value, Value::List(items) if !items.is_empty()) {
        return Err(Error::malformed("`sections` takes a list; start each section with `- `")
            .at(&list.place));
    }
    if list.items().len() > MAX_SECTIONS {
        let message = format!("there are more than {MAX_SECTIONS} sections; split the project");
        return Err(Error::over_limit(message).at(&list.place));
    }
    list.items().iter().map(section).collect()
}

fn section(node: &Node) -> Result<SectionSettings> {
    let mut content = SectionSettings::default();
    for Entry { key, place, value } in node.entries()? {
        if RunSettings::keys().any(|known| known == key) {
            return Err(Error::invalid(format!(
                "`{key}` holds for the whole run; move it out of the section"
            ))
            .at(place));
        }
        if !content.set(&key, Raw::Node(value))? {
            return Err(unknown_key(&key, SectionSettings::keys()).at(place));
        }
    }
    Ok(content)
}

pub fn set(settings: &mut Settings, key: &str, value: &str) -> Result<()> {
    let mut layer = Settings::default();
    if !layer.set(key, Raw::Flag(value))? {
        return Err(unknown_key(key, Settings::keys()));
    }
    layer.content.add_repeats_of(&settings.content);
    layer.run.add_repeats_of(&settings.run);
    *settings = Settings {
        run: layer.run.over(&settings.run),
        content: layer.content.replacing(&settings.content)?,
    };
    Ok(())
}

fn unknown_key(key: &str, known: impl Iterator<Item = String>) -> Error {
    let known: Vec<_> = known.collect();
    let guess = nearest(key, known.iter().map(String::as_str));
    let key = abridged(key);
    Error::invalid(format!(
        "there is no key `{key}`; the nearest is `{guess}`, and `tbcforge schema` lists them all"
    ))
}
