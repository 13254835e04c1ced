//! The decoders that are compared in one table: the built-in ones, the real ones and a user's own.

use anyhow::Result;
use tbcforge::tbc::System;
use tbcforge::unstable::Picture;

use super::{CustomDecoder, Encoded};
use crate::{Context, ReadBy};

#[derive(Clone, Copy)]
pub(super) enum Entrant<'a> {
    Named(ReadBy, &'static str),
    Custom(&'a CustomDecoder),
}

impl<'a> Entrant<'a> {
    pub fn all(system: System, has_real: bool, custom: Option<&'a CustomDecoder>) -> Vec<Self> {
        let (built_in, real): (&[_], &[_]) = if system.alternates_v() {
            (&["pal2d", "transform2d", "transform3d"], &["pal2d", "transform2d", "transform3d"])
        } else {
            (&["ntsc2d", "ntsc3d", "transform2d", "transform3d"], &["ntsc2d", "ntsc3d"])
        };
        let built_in = built_in.iter().map(|name| Self::Named(ReadBy::BuiltIn, name));
        let real = real.iter().filter(|_| has_real).map(|name| Self::Named(ReadBy::Outside, name));
        built_in.chain(real).chain(custom.map(Self::Custom)).collect()
    }

    pub fn label(self) -> String {
        match self {
            Self::Named(ReadBy::BuiltIn, name) => format!("tbcforge {name}"),
            Self::Named(ReadBy::Outside, name) => format!("ld-chroma-decoder {name}"),
            Self::Custom(_) => "your decoder".into(),
        }
    }

    /// A name for the files that are kept of this decoder's work on `stem`.
    pub fn file_stem(self, stem: &str) -> String {
        format!("{stem}-{}", self.label().replace(' ', "-"))
    }

    /// Decodes at least the first `needed` frames.
    pub fn decode(
        self,
        context: &Context,
        encoded: &Encoded,
        needed: usize,
    ) -> Result<Vec<Picture>> {
        match self {
            Self::Named(read_by, name) => encoded.decode(context, read_by, name),
            Self::Custom(decoder) => decoder.decode(context, encoded, needed),
        }
    }
}
