//! The bytes of a file or a pipe, by their offsets.

use std::collections::VecDeque;
use std::fs::File;
use std::ops::Range;
use std::path::Path;

use tbcforge_core::files::{Input, read_exact_at};
use tbcforge_core::pipeline::Stop;
use tbcforge_core::{Error, Result};

pub enum Bytes {
    File { file: File, name: String, length: u64 },
    Pipe(Pipe),
}

/// A pipe's latest bytes can be read again, since a capture is examined before it is decoded.
pub struct Pipe {
    input: Input,
    /// Each but the last has [`Self::BLOCK`] bytes.
    blocks: VecDeque<Vec<u8>>,
    held: Range<u64>,
    has_ended: bool,
}

impl Pipe {
    const BLOCK: u64 = 1 << 18;
    /// How many bytes stay held, which is over a quarter of a second of any usual capture.
    const KEPT: u64 = 48 << 20;

    fn read(&mut self, offset: u64, buffer: &mut [u8]) -> Result<usize> {
        if offset < self.held.start {
            return Err(Error::unsupported(format!(
                "that part of {} has already gone by; read a pipe in order, or save it as a file first",
                self.input.name()
            )));
        }
        while self.held.end < offset + buffer.len() as u64 && !self.has_ended {
            let is_spent = self.held.start + Self::BLOCK + Self::KEPT <= offset.min(self.held.end);
            let spare = self.blocks.pop_front_if(|_| is_spent);
            self.held.start += spare.as_ref().map_or(0, |_| Self::BLOCK);
            let mut block = spare.unwrap_or_else(|| vec![0; Self::BLOCK as usize]);
            let count = self.input.fill(&mut block)?;
            self.has_ended = count < block.len();
            block.truncate(count);
            self.blocks.push_back(block);
            self.held.end += count as u64;
        }
        let (mut skipped, mut filled) = (offset - self.held.start, 0);
        for block in &self.blocks {
            let rest = &block[skipped.min(block.len() as u64) as usize..];
            let count = rest.len().min(buffer.len() - filled);
            buffer[filled..][..count].copy_from_slice(&rest[..count]);
            (skipped, filled) = (skipped.saturating_sub(Self::BLOCK), filled + count);
        }
        Ok(filled)
    }
}

impl Bytes {
    /// Opens `path`, or standard input for `-`.
    pub fn open(path: &Path, stop: &Stop) -> Result<Self> {
        let input = Input::open(path, stop)?;
        let (name, length) = (input.name().to_owned(), input.length());
        Ok(match length {
            Some(length) => Self::File { file: input.into_file(), name, length },
            None => {
                Self::Pipe(Pipe { input, blocks: VecDeque::new(), held: 0..0, has_ended: false })
            }
        })
    }

    pub fn name(&self) -> &str {
        match self {
            Self::File { name, .. } => name,
            Self::Pipe(pipe) => pipe.input.name(),
        }
    }

    pub fn is_pipe(&self) -> bool {
        matches!(self, Self::Pipe(_))
    }

    /// What can be read in any order.
    pub fn span(&self) -> Range<u64> {
        match self {
            Self::File { length, .. } => 0..*length,
            Self::Pipe(pipe) => pipe.held.clone(),
        }
    }

    /// Up to `count` bytes. There are fewer only at the end.
    pub fn read(&mut self, offset: u64, count: usize, buffer: &mut Vec<u8>) -> Result<()> {
        buffer.resize(count, 0);
        let filled = match self {
            Self::Pipe(pipe) => pipe.read(offset, buffer)?,
            Self::File { file, name, length } => {
                let count = length.saturating_sub(offset).min(count as u64) as usize;
                read_exact_at(file, &mut buffer[..count], offset)
                    .map_err(|cause| Error::io("read", name, cause))?;
                count
            }
        };
        buffer.truncate(filled);
        Ok(())
    }
}
