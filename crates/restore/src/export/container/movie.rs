//! Attaches the annotations to a MOV or an MP4 file that ffmpeg has finished.
//!
//! Such a file's index, the `moov` atom, lies apart from its pictures. So only that is written again.

use std::fs::File;
use std::io;

use super::additions::{Additions, Attached, ContainerKind, malformed};
use super::atom::{self, Atom, Name, words};
use super::movie_tracks::{Track, chapter_list};
use tbcforge_core::files::{move_later, read_exact_at, write_all_at};

const SAMPLE_TABLE: [&Name; 3] = [b"mdia", b"minf", b"stbl"];

/// Fails only if the file does not play. An MP4 file also has its index moved to its start, so that it
/// plays while it downloads.
pub fn attach_to_movie(
    file: &File,
    kind: ContainerKind,
    additions: &Additions,
) -> io::Result<Attached> {
    let (mut movie, [after_type, index_start, end]) = read_index(file)?;
    let sizes = movie.at(&[b"trak", b"mdia", b"minf", b"stbl", b"stsz"]);
    let pictures =
        sizes.and_then(|sizes| sizes.word(8)).ok_or_else(|| malformed("has no video"))?.into();
    let build = |offset, shift| {
        annotated(movie.clone(), kind, additions, pictures, offset, shift)
            .ok_or_else(|| malformed("has an unknown layout"))
    };
    // Until the last step, the old index is whole and in its place.
    let attach = || {
        if kind == ContainerKind::Mov {
            write_all_at(file, &build(end, 0)?, end)?;
            return write_all_at(file, b"free", index_start + 4);
        }
        let length = build(0, 0)?.len() as u64;
        write_all_at(file, &vec![0; length as usize], end)?;
        move_later(file, file, after_type..index_start, length)?;
        write_all_at(file, &build(after_type, length)?, after_type)?;
        file.set_len(index_start + length)
    };
    let mut failure = attach().err();
    if failure.is_some() {
        file.set_len(end)?;
    } else if let Some(seal) = &additions.seal {
        let end = file.metadata()?.len();
        failure = write_all_at(file, &Atom::new(b"free", &[seal]).to_bytes(), end).err();
    }
    Ok(Attached { pictures, lost_subtitles: 0, failure })
}

/// The `moov` atom, which ffmpeg writes last. Then where the file's first atom ends, where the `moov`
/// starts, and where it ends.
fn read_index(file: &File) -> io::Result<(Atom, [u64; 3])> {
    let (length, unfinished) = (file.metadata()?.len(), || malformed("was not finished"));
    let (mut start, mut after_type) = (0, None);
    loop {
        let mut bytes = vec![0; (length - start).min(16) as usize];
        read_exact_at(file, &mut bytes, start)?;
        let (name, _, size) = atom::header(&bytes)
            .filter(|(.., size)| *size <= length - start)
            .ok_or_else(unfinished)?;
        if let (b"moov", Some(after_type)) = (&name, after_type) {
            bytes.resize(size as usize, 0);
            read_exact_at(file, &mut bytes, start)?;
            let movie =
                Atom::parse_all(&bytes).and_then(|mut atoms| atoms.pop()).ok_or_else(unfinished)?;
            return Ok((movie, [after_type, start, start + size]));
        }
        start += size;
        after_type.get_or_insert(start);
    }
}

/// The new index, and then the samples of the new tracks. They are to be written at `offset`, and the
/// old samples will have moved `shift` bytes later. The length depends on neither.
fn annotated(
    mut movie: Atom,
    kind: ContainerKind,
    additions: &Additions,
    pictures: u64,
    offset: u64,
    shift: u64,
) -> Option<Vec<u8>> {
    let tracks = Track::all(additions, pictures);
    let header = movie.at(&[b"mvhd"])?;
    let next_id_at = header.body.len().checked_sub(4)?;
    let ticks_per_second = header.word(if header.body[0] == 0 { 12 } else { 20 })?;
    let ids = header.word(next_id_at)?..header.word(next_id_at)?.checked_add(tracks.len() as u32)?;
    header.set_word(next_id_at, ids.end)?;

    let old_tracks = movie.children.iter_mut().filter(|atom| atom.name == *b"trak");
    for (number, old) in old_tracks.enumerate() {
        shift_chunks(old.at(&SAMPLE_TABLE)?, shift)?;
        // Only the video, which is the first track, has a timecode.
        for (name, id) in
            tracks.iter().zip(ids.clone()).filter_map(|(track, id)| Some((track.reference?, id)))
        {
            if number == 0 || name == b"chap" {
                old.child_or_new(b"tref").children.push(Atom::new(name, &[&words([id])]));
            }
        }
    }
    if let Some(pixel_aspect) = additions.pixel_aspect {
        reshape(movie.at(&[b"trak"])?, pixel_aspect)?;
    }
    if let Some(list) = chapter_list(additions, additions.frames_in(pictures)) {
        movie.child_or_new(b"udta").children.push(list);
    }

    let after_tracks = movie.children.iter().rposition(|atom| atom.name == *b"trak")? + 1;
    let chunks: Vec<_> = tracks.iter().map(Track::chunk).collect();
    let with_chunks_at = |mut offset: u64| {
        let mut movie = movie.clone();
        let atoms = tracks.iter().zip(ids.clone()).zip(&chunks).map(|((track, id), chunk)| {
            offset += chunk.len() as u64;
            track.to_atom(id, kind, ticks_per_second, offset - chunk.len() as u64)
        });
        movie.children.splice(after_tracks..after_tracks, atoms);
        movie.to_bytes()
    };
    let mut bytes = with_chunks_at(offset + with_chunks_at(0).len() as u64 + 8);
    if !chunks.is_empty() {
        bytes.extend(Atom::new(b"mdat", &[&chunks.concat()]).to_bytes());
    }
    Some(bytes)
}

/// Offsets that come near to the limit of 32 bits are widened, whatever the `shift`.
fn shift_chunks(table: &mut Atom, shift: u64) -> Option<()> {
    /// No index is this long.
    const LONGEST_SHIFT: u64 = 1 << 29;
    let chunks = table.children.iter_mut().find(|atom| [b"stco", b"co64"].contains(&&atom.name))?;
    let (start, entries) = chunks.body.split_at_checked(8)?;
    let offsets: Vec<u64> = match &chunks.name {
        b"stco" => {
            entries.as_chunks().0.iter().map(|entry| u32::from_be_bytes(*entry).into()).collect()
        }
        _ => entries.as_chunks().0.iter().map(|entry| u64::from_be_bytes(*entry)).collect(),
    };
    let is_wide = offsets.iter().any(|offset| *offset > u64::from(u32::MAX) - LONGEST_SHIFT);
    let (name, spare_bytes) = if is_wide { (b"co64", 0) } else { (b"stco", 4) };
    let entries = offsets.iter().flat_map(|offset| {
        offset.saturating_add(shift).to_be_bytes().into_iter().skip(spare_bytes)
    });
    *chunks = Atom::new(name, &[start, &Vec::from_iter(entries)]);
    Some(())
}

/// Sets the pixel aspect of the video's track, and the widths at which it is shown.
fn reshape(track: &mut Atom, [across, down]: [u32; 2]) -> Option<()> {
    /// Where a video description has its width, and where its own atoms start.
    const WIDTH_AT: usize = 24;
    const ATOMS_AT: usize = 78;
    let descriptions = track.at(&SAMPLE_TABLE)?.at(&[b"stsd"])?;
    let (start, list) = descriptions.body.split_at_checked(8)?;
    let mut video = Atom::parse_all(list)?.pop()?;
    let width =
        u64::from(video.word(WIDTH_AT)? & 0xFFFF_0000) * u64::from(across) / u64::from(down);
    video.children = Atom::parse_all(video.body.get(ATOMS_AT..)?)?;
    video.body.truncate(ATOMS_AT);
    video.child_or_new(b"pasp").body = words([across, down]);
    descriptions.body = [start, &video.to_bytes()].concat();

    let header = track.at(&[b"tkhd"])?;
    header.set_word(header.body.len().checked_sub(8)?, width as u32)?;
    for name in [b"clef", b"prof"] {
        track
            .at(&[b"tapt", name])
            .map_or(Some(()), |aperture| aperture.set_word(4, width as u32))?;
    }
    Some(())
}
