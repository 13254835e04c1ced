//! Finds where the fields lie in a large JSON sidecar, so that only those which are wanted need be parsed.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{Read, Seek};
use std::sync::{Arc, Mutex};

use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::read::{FieldKeys, json_stream, read};
use crate::tbc::loose::{Cause, LooseNumber, MAX_FIELDS};
use crate::tbc::{FieldMetadata, Metadata, SoundCounts};
use tbcforge_core::Error;
use tbcforge_core::files::read_exact_at;
use tbcforge_core::pipeline;

/// Fields are parsed this many at a time.
const BLOCK: usize = 256;

pub struct JsonIndex {
    file: File,
    /// Where each block starts, and then where the last one ends.
    starts: Vec<u64>,
    pub field_count: u64,
    recent: Mutex<VecDeque<(usize, Arc<[FieldMetadata]>)>>,
}

#[derive(Default)]
struct Scanner {
    /// The document without its fields.
    rest: Vec<u8>,
    /// How deep it is in the document, or within the list of fields in one of those.
    depth: usize,
    is_in_list: bool,
    is_in_text: bool,
    is_escaped: bool,
    starts: Vec<u64>,
    end: u64,
    count: usize,
}

impl Scanner {
    /// Takes the bytes that start at `offset`. Gives `None` for anything unusual.
    fn add(&mut self, bytes: &[u8], offset: u64) -> Option<()> {
        const MOST_REST: usize = 1 << 20;
        let mut at = 0;
        while let Some(&byte) = bytes.get(at) {
            if self.is_in_list && self.depth > 0 {
                at += self.pass_field(&bytes[at..])?;
                self.end = offset + at as u64;
                continue;
            } else if !self.is_in_list {
                self.add_outside(byte)?;
            } else if byte == b'{' {
                self.starts.extend(self.count.is_multiple_of(BLOCK).then_some(offset + at as u64));
                (self.depth, self.count) = (1, self.count + 1);
            } else if byte == b']' {
                (self.is_in_list, self.depth) = (false, 1);
                self.rest.push(byte);
            } else if byte != b',' && !byte.is_ascii_whitespace() {
                return None;
            }
            at += 1;
        }
        (self.rest.len() < MOST_REST && self.count <= MAX_FIELDS).then_some(())
    }

    fn add_outside(&mut self, byte: u8) -> Option<()> {
        match byte {
            _ if std::mem::take(&mut self.is_escaped) => {}
            b'"' => self.is_in_text = !self.is_in_text,
            _ if self.is_in_text => self.is_escaped = byte == b'\\',
            b'[' if self.depth == 1 && self.follows_key() => {
                (self.is_in_list, self.depth) = (true, 0)
            }
            b'{' | b'[' => self.depth += 1,
            b'}' | b']' => self.depth = self.depth.checked_sub(1)?,
            _ => {}
        }
        self.rest.push(byte);
        Some(())
    }

    fn follows_key(&self) -> bool {
        let key = self
            .rest
            .trim_ascii_end()
            .strip_suffix(b":")
            .and_then(|it| it.trim_ascii_end().strip_suffix(b"\"fields\""));
        key.is_some_and(|before| !before.ends_with(b"\\"))
    }

    /// Goes to the end of a field, or else of `bytes`. Braces are rare, so it leaps from one to the next.
    fn pass_field(&mut self, bytes: &[u8]) -> Option<usize> {
        let has_odd_quotes =
            |text: &[u8]| text.iter().fold(0, |odd, byte| odd ^ u8::from(*byte == b'"')) == 1;
        let mut from = 0;
        for at in memchr::memchr3_iter(b'{', b'}', b'\\', bytes) {
            self.is_in_text ^= has_odd_quotes(&bytes[from..at]);
            from = at + 1;
            match bytes[at] {
                b'\\' => return None,
                _ if self.is_in_text => {}
                b'{' => self.depth += 1,
                _ => self.depth -= 1,
            }
            if self.depth == 0 {
                return Some(from);
            }
        }
        self.is_in_text ^= has_odd_quotes(&bytes[from..]);
        Some(bytes.len())
    }
}

impl JsonIndex {
    /// A smaller file is read whole, which takes no time and finds any damage at once.
    pub const LEAST_BYTES: u64 = 4 << 20;

    /// Also gives the metadata without its fields. `None` leaves the file to the full reader, which takes
    /// more forms, and says what is wrong with the others.
    pub fn of(mut file: File) -> Option<(Self, Metadata)> {
        let (mut scanner, mut bytes, mut offset) = (Scanner::default(), vec![0; 1 << 18], 0);
        while let count @ 1.. = file.read(&mut bytes).ok()? {
            scanner.add(&bytes[..count], offset)?;
            offset += count as u64;
        }
        let Scanner { rest, mut starts, end, count, .. } = scanner;
        let metadata = read(&rest[..]).ok().filter(|it| it.fields.is_empty() && count > 0)?;
        starts.push(end);
        Some((Self { file, starts, field_count: count as u64, recent: Mutex::default() }, metadata))
    }

    fn block<T: DeserializeOwned>(&self, block: usize) -> Result<Vec<T>, Cause> {
        let mut text = vec![b'['; 1 + (self.starts[block + 1] - self.starts[block]) as usize];
        read_exact_at(&self.file, &mut text[1..], self.starts[block])?;
        text.truncate(text.iter().rposition(|byte| *byte == b'}').map_or(1, |last| last + 1));
        text.push(b']');
        // Python writes NaN and Infinity, which only the slower reader takes.
        let fields: Vec<T> = serde_json::from_slice(&text)
            .or_else(|_| serde_json::from_reader(json_stream(&text[..])))
            .map_err(|cause| format!("{cause} of the records from field {} on", block * BLOCK))?;
        if fields.len() != BLOCK.min(self.field_count as usize - block * BLOCK) {
            return Err(CHANGED.into());
        }
        Ok(fields)
    }

    /// `index` must be below the count of fields.
    pub fn field(&self, index: u64) -> Result<FieldMetadata, Cause> {
        const KEPT: usize = 4;
        let (block, mut recent) =
            (index as usize / BLOCK, self.recent.lock().expect("parsing does not panic"));
        if recent.iter().all(|(number, _)| *number != block) {
            recent.truncate(KEPT - 1);
            recent.push_front((
                block,
                self.block::<FieldKeys>(block)?.into_iter().map(Into::into).collect(),
            ));
        }
        let (_, fields) =
            recent.iter().find(|(number, _)| *number == block).expect("it has been added");
        Ok(fields[index as usize % BLOCK].clone())
    }

    pub fn read_all(&self) -> Result<Metadata, Cause> {
        (&self.file).rewind()?;
        Some(read(&self.file)?)
            .filter(|it| it.fields.len() as u64 == self.field_count)
            .ok_or(CHANGED.into())
    }

    pub fn sound_counts(&self) -> Result<Vec<SoundCounts>, Cause> {
        /// Passing over the other keys is twice as quick as reading them.
        #[derive(Default, Deserialize)]
        #[serde(default, rename_all = "camelCase")]
        struct SoundKeys {
            pad: LooseNumber,
            audio_samples: LooseNumber,
            efm_t_values: LooseNumber,
            disk_loc: LooseNumber,
        }
        let count = |SoundKeys { pad, audio_samples, efm_t_values, disk_loc }| {
            SoundCounts::of(
                &FieldKeys { pad, audio_samples, efm_t_values, disk_loc, ..FieldKeys::default() }
                    .into(),
            )
        };
        let mut counts = Vec::with_capacity(self.field_count as usize);
        pipeline::run(
            pipeline::all_cores(),
            || Ok(Vec::new()),
            |_, block| Ok(block + 1 < self.starts.len() as u64),
            |own, block| {
                *own = self
                    .block(block as usize)
                    .map(|keys| Vec::from_iter(keys.into_iter().map(count)))
            },
            |own| {
                own.as_mut()
                    .map(|own| counts.append(own))
                    .map_err(|cause: &mut Cause| Error::malformed(cause))
            },
        )?;
        Ok(counts)
    }
}

const CHANGED: &str = "it has changed since it was opened";

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    fn index_of(text: &str) -> Option<(JsonIndex, Metadata)> {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(text.as_bytes()).and_then(|()| file.rewind()).unwrap();
        JsonIndex::of(file)
    }

    #[test]
    fn each_field_is_what_the_full_reader_gives() {
        let field = |it: usize| {
            format!(
                r#"{{"note": "}}]{{", "isFirstField": {}, "audioSamples": {it}, "diskLoc": {it}.5, "medianBurstIRE": {},
                "pad": {}, "dropOuts": {{"fieldLine": [{}], "startx": [1], "endx": [9]}}}}"#,
                it.is_multiple_of(2),
                ["NaN", "20.5"][usize::from(it > 300)],
                it == 700,
                it % 200 + 1
            )
        };
        let fields = Vec::from_iter((0..2500).map(field)).join(" ,\r\n");
        let video = r#""videoParameters": {"system": "PAL", "fieldWidth": 1135, "fieldHeight": 313, "white16bIre": 54016,
            "black16bIre": 16384, "gitBranch": "a \"fields\": [{", "more": {"fields": [{}]}}"#;
        for text in [
            format!("{{{video}, \"fields\" : [{fields}]}}"),
            format!("\u{feff}{{\"fields\":[\n{fields}\n],{video}}}\n"),
        ] {
            let ((index, metadata), wanted) =
                (index_of(&text).unwrap(), read(text.as_bytes()).unwrap());
            assert_eq!((index.field_count, metadata.capture), (2500, wanted.capture));
            for (place, counts) in index.sound_counts().unwrap().into_iter().enumerate().rev() {
                assert_eq!(index.field(place as u64).unwrap(), wanted.fields[place]);
                assert_eq!(
                    format!("{counts:?}"),
                    format!("{:?}", SoundCounts::of(&wanted.fields[place]))
                );
            }
            assert_eq!(index.read_all().unwrap().fields, wanted.fields);
            for unusual in
                [&text[..text.len() - 9], &text[..99_999], &text.replace("note", "no\\\"te")]
            {
                assert!(index_of(unusual).is_none());
            }
            let (damaged, _) = index_of(&text.replace("Samples\": 999", "Samples\": ,")).unwrap();
            assert!(
                damaged.field(999).is_err()
                    && damaged.field(9).is_ok()
                    && damaged.sound_counts().is_err()
            );
        }
    }
}
