//! Keeps count of what could not be decoded, so that the user can be told.

use crate::timing::Timed;
use tbcforge_core::text::counted;

/// Fields of one kind: how many, and the first.
#[derive(Default)]
struct Count(Option<(u64, u64)>);

impl Count {
    fn add(&mut self, index: u64) {
        self.0.get_or_insert((0, index)).0 += 1;
    }

    fn phrase(&self) -> Option<String> {
        self.0.map(|(count, first)| {
            format!("{}, from frame {} on,", counted(count, "field"), first / 2 + 1)
        })
    }
}

#[derive(Default)]
pub struct Losses {
    lost: Count,
    cut: Count,
    /// The first field that has not been counted, and when it should start.
    next: u64,
    next_start_s: f64,
}

impl Losses {
    /// A field that is read again is not counted again.
    pub fn add(&mut self, Timed { anchor, field }: &Timed) {
        match field {
            _ if anchor.index < self.next => return,
            // Field 0 is lost only if the capture has no whole frame, which has been reported already.
            None if anchor.index == 0 => {}
            None => self.lost.add(anchor.index),
            Some(field) => {
                field.cut_at.inspect(|_| self.cut.add(anchor.index));
                self.next_start_s = field.span_s.end;
            }
        }
        self.next = anchor.index + 1;
    }

    /// `end_s` is the end of the capture, if every field up to there has been read.
    pub fn warnings(&self, end_s: Option<f64>, field_s: f64) -> Vec<String> {
        let unused_s =
            end_s.map(|end_s| end_s - self.next_start_s).filter(|span_s| *span_s > 2.0 * field_s);
        let warnings = [
            self.lost.phrase().map(|fields| {
                format!("{fields} could not be found in the RF; black padding keeps the time")
            }),
            self.cut.phrase().map(|fields| {
                format!("{fields} broke off early; the rest of each is listed as a dropout")
            }),
            unused_s.filter(|_| self.next > 0).map(|span_s| {
                format!("there is no whole field in the last {span_s:.2} s, so they are left out")
            }),
        ];
        warnings.into_iter().flatten().collect()
    }
}
