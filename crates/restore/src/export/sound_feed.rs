//! Joins the fields' shares of one sound into a run of stereo pairs, decoding any EFM.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Receiver, Sender};

use tbcforge_capture::sound::start_in_share;
use tbcforge_capture::source::{Share, SoundFormat};
use tbcforge_core::audio::StereoSample;
use tbcforge_core::efm::{EfmDecoder, EfmStatistics};

/// A field is played from the shares of this many fields after it as well. The player may be ahead by
/// most of a field, and EFM spreads a field's audio over the next.
pub const AHEAD_FIELDS: u64 = 4;

/// A field's index, and its share.
pub type FieldShare = (u64, Share);

/// Where a field's own sound lies.
#[derive(Clone, Copy)]
pub struct Cue {
    field: u64,
    /// In fields from the start of the sound.
    pub start: f64,
    pub has_ended: bool,
}

pub struct SoundFeed {
    shares: Receiver<FieldShare>,
    efm: Option<Efm>,
    pairs_per_field: f64,
    cues: VecDeque<Cue>,
    /// Runs of pairs that have not been played, each with the place of its first.
    runs: VecDeque<(u64, Vec<StereoSample>)>,
}

#[derive(Default)]
struct Efm {
    decoder: EfmDecoder,
    delay_fields: f64,
    pairs_decoded: u64,
    has_ended: bool,
}

impl SoundFeed {
    pub fn new(format: SoundFormat, pairs_per_field: f64) -> (Self, Sender<FieldShare>) {
        let efm = match format {
            SoundFormat::Efm { delay_fields } => Some(Efm { delay_fields, ..Efm::default() }),
            _ => None,
        };
        let ((sender, shares), (cues, runs)) = (mpsc::channel(), Default::default());
        (Self { shares, efm, pairs_per_field, cues, runs }, sender)
    }

    /// What has been found so far, if this is a disc's digital audio.
    pub fn efm_statistics(&self) -> Option<EfmStatistics> {
        self.efm.as_ref().map(|efm| efm.decoder.statistics())
    }

    /// Fields must be asked for in order. More shares may have arrived than a field needs. They are left
    /// waiting, so that the sound does not depend on how far ahead the workers are.
    pub fn cue(&mut self, field: u64) -> Cue {
        while self.cues.back().is_none_or(|last| last.field < field + AHEAD_FIELDS)
            && let Ok(share) = self.shares.try_recv()
        {
            self.add(share);
        }
        while self.cues.pop_front_if(|cue| cue.field < field).is_some() {}
        *self.cues.front().expect("a field's share is sent before the field is decoded")
    }

    fn add(&mut self, (field, share): FieldShare) {
        let (start, has_ended) = match share {
            Share::Pcm { pairs, first_pair, start_fields, has_ended } => {
                self.runs.push_back((first_pair, pairs));
                (start_fields, has_ended)
            }
            Share::Efm { runs, is_last } => {
                let efm = self.efm.as_mut().expect("only EFM has such shares");
                if efm.has_ended {
                    (self.cues.back().map_or(0.0, |last| last.start + 1.0), true)
                } else {
                    let start = efm.decode(&runs, is_last, self.pairs_per_field);
                    self.runs.push_back(efm.take_pairs());
                    (start, false)
                }
            }
            Share::Ac3(_) => unreachable!("AC-3 is carried as a bitstream"),
        };
        self.cues.push_back(Cue { field, start, has_ended });
    }

    /// Fills `pairs` from pair `start` on, which must not be before the start of the last call. Any
    /// that the shares lack are silent.
    pub fn fill(&mut self, start: u64, pairs: &mut [StereoSample]) {
        pairs.fill([0.0; 2]);
        while self
            .runs
            .pop_front_if(|(first, run)| first.saturating_add(run.len() as u64) <= start)
            .is_some()
        {}
        for (first, run) in &self.runs {
            let to = pairs.iter_mut().skip(first.saturating_sub(start) as usize);
            to.zip(run.iter().skip(start.saturating_sub(*first) as usize))
                .for_each(|(to, from)| *to = *from);
        }
    }
}

impl Efm {
    /// Decodes a share, and returns where its field's own sound starts.
    fn decode(&mut self, runs: &[u8], is_last: bool, pairs_per_field: f64) -> f64 {
        let before = self.decoder.duration_in_pairs() / pairs_per_field;
        self.decoder.add(runs);
        let end = self.decoder.duration_in_pairs() / pairs_per_field;
        self.has_ended = is_last;
        if is_last {
            // The last share is cut short or runs on, so its length says nothing.
            self.decoder.finish();
            return before - self.delay_fields;
        }
        start_in_share(end, end - before) - self.delay_fields
    }

    fn take_pairs(&mut self) -> (u64, Vec<StereoSample>) {
        let codes = std::iter::from_fn(|| self.decoder.take());
        let pairs: Vec<_> = codes.map(|pair| pair.map(|code| f32::from(code) / 32768.0)).collect();
        self.pairs_decoded += pairs.len() as u64;
        (self.pairs_decoded - pairs.len() as u64, pairs)
    }
}
