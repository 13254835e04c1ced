//! Reads a little ahead of the colour decoder, so that a frame's sound is there when its picture is.

use std::ops::Range;
use std::sync::Arc;
use std::sync::mpsc::Sender;

use super::bitstream;
use super::sound_feed::{self, FieldShare};
use tbcforge_capture::source::{SharedField, Source, SourceInfo};
use tbcforge_core::Result;
use tbcforge_core::pipeline::{Stream, Window};

pub struct Lookahead<'a> {
    fields: Window<&'a mut dyn Source>,
    next: u64,
    /// Where each sound's shares go, and the first field whose shares have not gone.
    tracks: Vec<Sender<FieldShare>>,
    unshared: u64,
}

impl<'a> Lookahead<'a> {
    /// Reads from field `first` on, even if the first that it is asked for is later.
    pub fn new(source: &'a mut dyn Source, first: u64, tracks: Vec<Sender<FieldShare>>) -> Self {
        let mut fields = Window::new(source);
        fields.move_to(first);
        Self { fields, next: first, tracks, unshared: first }
    }

    /// These fields are held until they are read.
    pub fn peek(&mut self, fields: Range<u64>) -> Vec<SharedField> {
        self.fields.available(fields)
    }
}

impl Stream for Lookahead<'_> {
    type Item = SharedField;

    fn next_item(&mut self) -> Result<Option<SharedField>> {
        if !self.tracks.is_empty() {
            let ahead = sound_feed::AHEAD_FIELDS.max(bitstream::AHEAD_FIELDS);
            for field in self.fields.available(self.unshared..self.next + ahead + 1) {
                for (track, share) in self.tracks.iter().zip(field.sound.iter()) {
                    // A track that has been dropped needs no more.
                    let _ = track.send((field.index, share.clone()));
                }
                self.unshared += 1;
            }
        }
        self.fields.move_to(self.next);
        let field = self.fields.get(self.next)?;
        self.next += u64::from(field.is_some());
        Ok(field)
    }

    fn seek(&mut self, index: u64) -> Result<()> {
        self.next = index;
        Ok(())
    }
}

impl Source for Lookahead<'_> {
    fn info(&self) -> &Arc<SourceInfo> {
        self.fields.stream().info()
    }
}
