//! The teletext that a run sends, from the files that the user names.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::carousel::Carousel;
use super::hamming::{decode, encode};
use super::packet::Packet;
use super::tti::{self, Subpage};
use crate::vbi::flaws::Flaws;
use tbcforge_core::files::has_extension;
use tbcforge_core::{Error, Result};

/// Three hours of packets on every line.
const MAX_BYTES: u64 = 400 << 20;
const PAGE_EXTENSIONS: [&str; 2] = ["tti", "ttix"];

/// A file's name and its subpages.
type PageFile<'a> = (&'a Path, Vec<Subpage>);

pub enum Source {
    /// The bytes of a `.t42` file.
    Stream(Vec<u8>),
    Pages(Carousel),
}

impl Source {
    /// The page files in a folder, in order.
    pub fn pages_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
        let entries = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
        let mut files = entries.collect::<io::Result<Vec<_>>>()?;
        let is_hidden = |file: &Path| {
            file.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
        };
        files.retain(|file| has_extension(file, &PAGE_EXTENSIONS) && !is_hidden(file));
        files.sort();
        Ok(files)
    }

    pub fn load(path: &Path, lines_per_field: usize, warn: &dyn Fn(&str)) -> Result<Self> {
        let carousel = |files: Vec<PageFile>| {
            Ok(Self::Pages(Carousel::new(numbered(files, warn)?, lines_per_field)))
        };
        let name = path.display();
        if path.is_dir() {
            let files = Self::pages_in(path).map_err(|cause| Error::io("read", &name, cause))?;
            if files.is_empty() {
                return Err(Error::invalid(format!(
                    "{name} has no .tti files; name a folder of pages, or one file"
                )));
            }
            return carousel(folder_pages(&files, warn)?);
        }
        let bytes = read(path)?;
        let has_page_command = bytes[..bytes.len().min(4096)].windows(3).any(|word| word == b"PN,");
        if has_extension(path, &PAGE_EXTENSIONS)
            || (has_page_command && !has_extension(path, &["t42"]))
        {
            return carousel(vec![(path, pages(path, &bytes, warn)?)]);
        }
        let (packets, rest) = bytes.as_chunks::<{ Packet::BYTES }>();
        let sent = packets.iter().filter(|bytes| **bytes != [0; Packet::BYTES]).take(1000);
        // Text often passes for an address once it has been corrected, but seldom before.
        let is_addressed = |bytes: &&[u8; Packet::BYTES]| {
            bytes[..2].iter().all(|byte| decode(*byte).map(encode) == Some(*byte))
        };
        if 2 * sent.clone().filter(is_addressed).count() <= sent.count() {
            return Err(Error::malformed(format!(
                "{name} holds no teletext packets; give a .t42 stream or a .tti page"
            )));
        } else if !rest.is_empty() {
            let (extra, whole) = (rest.len(), bytes.len() - rest.len());
            return Err(Error::malformed(format!(
                "{name} ends {extra} bytes into a packet of 42; cut it to {whole} bytes"
            )));
        }
        Ok(Self::Stream(bytes))
    }

    /// What goes on teletext line `slot` of the run, counted from 0 through all its fields.
    pub fn packet(&self, slot: u64) -> Option<Packet> {
        match self {
            Self::Pages(carousel) => carousel.packet(slot),
            Self::Stream(bytes) => {
                let packets = bytes.as_chunks().0;
                // A stream marks an empty line with a packet of zeros.
                Some(Packet(packets[(slot % packets.len() as u64) as usize]))
                    .filter(|packet| packet.0 != [0; Packet::BYTES])
            }
        }
    }
}

fn read(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
    if read.map_err(|cause| Error::io("read", path.display(), cause))? as u64 > MAX_BYTES {
        let (name, limit) = (path.display(), MAX_BYTES >> 20);
        return Err(Error::over_limit(format!(
            "{name} is past the limit of {limit} MiB; use part of it"
        )));
    }
    Ok(bytes)
}

fn pages(path: &Path, bytes: &[u8], warn: &dyn Fn(&str)) -> Result<Vec<Subpage>> {
    let (name, mut flaws) = (path.display(), Flaws::default());
    let subpages = tti::parse(bytes, &mut flaws)
        .map_err(|(line, cause)| Error::malformed(cause).at(format_args!("{name}:{line}")))?;
    flaws.report(&|message| warn(&format!("{name}: {message}")));
    Ok(subpages)
}

/// Each file's subpages. A file that cannot be used is left out, unless none can.
fn folder_pages<'a>(files: &'a [PathBuf], warn: &dyn Fn(&str)) -> Result<Vec<PageFile<'a>>> {
    let (mut usable, mut errors) = (Vec::new(), Vec::new());
    for file in files {
        match read(file).and_then(|bytes| pages(file, &bytes, warn)) {
            Ok(subpages) => usable.push((file.as_path(), subpages)),
            Err(error) => errors.push(error),
        }
    }
    if usable.is_empty() && !errors.is_empty() {
        return Err(errors.swap_remove(0));
    }
    errors.iter().for_each(|error| warn(&format!("{error} (the file is left out)")));
    Ok(usable)
}

/// No television shows page FF, so a file that has no other number gets its magazine's first free one.
fn numbered(mut files: Vec<PageFile>, warn: &dyn Fn(&str)) -> Result<Vec<Subpage>> {
    let all = files.iter().flat_map(|(_, subpages)| subpages);
    let mut taken = BTreeSet::from_iter(all.map(|subpage| subpage.header.page));
    for (path, subpages) in &mut files {
        let fillers = subpages.iter().map(|subpage| subpage.header.page);
        for filler in BTreeSet::from_iter(fillers.filter(|page| *page == page.filler())) {
            let problem = format!(
                "{}: the page has no number; give it one from 100 to 8FE, as in PN,10000",
                path.display()
            );
            let free = filler.decimal_pages().find(|page| taken.insert(*page));
            let free = free.ok_or_else(|| Error::malformed(problem.clone()))?;
            warn(&format!("{problem} (it is sent as page {free})"));
            for subpage in subpages.iter_mut().filter(|subpage| subpage.header.page == filler) {
                subpage.header.page = free;
            }
        }
    }
    Ok(files.into_iter().flat_map(|(_, subpages)| subpages).collect())
}
