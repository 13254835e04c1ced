//! Fills in the timeline and finds the problems, whenever the page is not waiting for anything.

use std::sync::Mutex;
use std::thread;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::captures::Capture;
use super::locked;
use tbcforge_capture::source::Source;
use tbcforge_core::Result;
use tbcforge_restore::browse::Timeline;
use tbcforge_restore::inspect::{Inspection, summarise};

pub struct Measuring {
    /// How many requests are being answered, and when work may go on once there are none.
    busy: Mutex<(usize, Instant)>,
    /// The timeline and the findings so far, as JSON.
    status: Mutex<[String; 2]>,
}

/// While this lives, the measuring waits.
pub struct Busy<'a>(&'a Measuring);

impl Drop for Busy<'_> {
    fn drop(&mut self) {
        let mut busy = locked(&self.0.busy);
        *busy = (busy.0 - 1, Instant::now() + Duration::from_millis(150));
    }
}

impl Measuring {
    pub fn new(capture: &Capture) -> Self {
        let outline = json!(Timeline::new(capture.source().0.info()).outline());
        // The first picture is likely to be asked for soon.
        let busy = Mutex::new((0, Instant::now() + Duration::from_secs(1)));
        Self { busy, status: Mutex::new([outline.to_string(), "null".into()]) }
    }

    pub fn busy(&self) -> Busy<'_> {
        locked(&self.busy).0 += 1;
        Busy(self)
    }

    pub fn status(&self, capture: &Capture) -> String {
        let warnings = json!(capture.source().0.info().warnings);
        let [timeline, findings] = &*locked(&self.status);
        format!(r#"{{"timeline":{timeline},"findings":{findings},"warnings":{warnings}}}"#)
    }

    fn wait(&self) {
        let is_busy = |(count, until): (usize, Instant)| count > 0 || Instant::now() < until;
        while is_busy(*locked(&self.busy)) {
            thread::sleep(Duration::from_millis(30));
        }
    }

    /// It never returns, since a capture may always grow.
    pub fn run(&self, captures: &[Capture]) {
        const PUBLISH_EVERY: Duration = Duration::from_millis(400);
        let capture = &captures[0];
        let mut timeline = Timeline::new(capture.source().0.info());
        let (mut source, mut generation, mut inspected) = (None, None, None::<u64>);
        loop {
            captures.iter().for_each(Capture::refresh);
            let (shown, now) = capture.source();
            if generation.replace(now) != Some(now) {
                timeline.grow(shown.info());
                locked(&self.status)[0] =
                    serde_json::to_string(&timeline.outline()).expect("it is plain data");
                self.wait();
                source = Some(capture.second_source().unwrap_or(Box::new(shown.clone())));
            }
            let Some(reader) = &mut source else {
                thread::sleep(PUBLISH_EVERY);
                continue;
            };
            let (started, mut has_more) = (Instant::now(), true);
            while has_more && started.elapsed() < PUBLISH_EVERY {
                self.wait();
                has_more = timeline.step(&mut **reader);
            }
            locked(&self.status)[0] =
                serde_json::to_string(&timeline.outline()).expect("it is plain data");
            // A growing capture is inspected again each time it has become a quarter longer.
            let fields = shown.info().expected_fields().unwrap_or(0);
            if timeline.has_outline() && inspected.is_none_or(|before| fields > before + before / 4)
            {
                let findings = self
                    .findings(&mut **reader)
                    .unwrap_or_else(|error| json!({ "error": error.to_string() }));
                (locked(&self.status)[1], inspected) = (findings.to_string(), Some(fields));
            }
            if !has_more {
                source = None;
            }
        }
    }

    fn findings(&self, source: &mut dyn Source) -> Result<Value> {
        /// The metadata of more fields than this would take too much memory. It is over half an hour.
        const MOST_LISTED: u64 = 130_000;
        let (info, mut inspection) = (source.info().clone(), Inspection::new(source.info(), false));
        if info.field_count() > Some(MOST_LISTED) {
            inspection = inspection.without_listing();
        }
        inspection.examine(source, 0..u64::MAX, &|| self.wait())?;
        let report = summarise(inspection, None)?;
        let problems = report.problems.iter().map(|problem| {
            let mut frames =
                Vec::from_iter(problem.fields.iter().map(|field| info.frame_of(*field)));
            frames.dedup();
            json!({ "code": problem.code, "text": problem.text, "frames": frames })
        });
        Ok(
            json!({ "verdict": report.verdict, "reasons": report.reasons, "problems": Vec::from_iter(problems) }),
        )
    }
}
