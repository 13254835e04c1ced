//! Reads each section's files, frame by frame and in order. Only one section is open at a time.

use std::sync::Arc;

use super::Watcher;
use super::footage::Player;
use super::scene::{Painter, Scene, Shot};
use crate::audio::{AudioFile, Pair, SampleClock, Synth};
use crate::project::Plan;
use crate::project::plan::{Audio, Section, Subject};
use crate::project::words::MAX_FRAMES;
use crate::{Error, Result};

pub struct Sources<'a> {
    plan: &'a Plan,
    watcher: &'a Watcher<'a>,
    open: Option<OpenSection<'a>>,
}

struct OpenSection<'a> {
    section: &'a Section,
    scene: Arc<Scene>,
    player: Option<Player<'a>>,
    has_warned_of_end: bool,
    sound_file: Option<AudioFile>,
}

impl<'a> Sources<'a> {
    pub fn new(plan: &'a Plan, watcher: &'a Watcher<'a>) -> Self {
        Self { plan, watcher, open: None }
    }

    /// Frame `index` of the run, with its sound, or nothing once the last section's video has ended.
    pub fn fetch(
        &mut self,
        index: u64,
        colour_frame: u64,
        sound: &mut Vec<Pair>,
    ) -> Result<Option<Shot>> {
        let Self { plan, watcher, .. } = *self;
        let section = plan.section_of(index);
        self.open.take_if(|open| open.section.start != section.start);
        let open = match &mut self.open {
            Some(open) => open,
            none => none.insert(OpenSection::new(section, plan, watcher)?),
        };
        let shot = open.shot(index, colour_frame, watcher)?;
        if shot.is_some() {
            plan.services.ensure_reach(index)?;
        } else if plan.range.end < MAX_FRAMES as u64 && !watcher.stop.is_requested() {
            return Err(Error::invalid(format!(
                "the video ends before frame {index}, short of the range's end; shorten the range, or set frames"
            )));
        }
        sound.clear();
        if let Some(clock) = plan.clock.filter(|_| shot.is_some()) {
            open.sound(index, clock, watcher, sound)?;
        }
        Ok(shot)
    }
}

impl<'a> OpenSection<'a> {
    fn new(section: &'a Section, plan: &Plan, watcher: &Watcher) -> Result<Self> {
        let canvas = plan.canvas;
        let (painter, player) = match &section.subject {
            Subject::Pattern(pattern) if pattern.is_moving() => (Painter::Moving(*pattern), None),
            Subject::Pattern(pattern) => (Painter::Still(pattern.picture(&canvas, 0)), None),
            Subject::Footage(footage) => {
                let player = Player::new(footage, plan, watcher)?;
                if footage.is_still() {
                    (Painter::Still(player.still(watcher)?), None)
                } else {
                    (Painter::Video, Some(player))
                }
            }
        };
        let sound_file = match (&section.audio, plan.clock) {
            (audio, Some(clock)) => audio.open(clock, &watcher.stop)?,
            _ => None,
        };
        let scene = Arc::new(Scene::new(canvas, painter, section.shows_frame_number));
        Ok(Self { section, scene, player, has_warned_of_end: false, sound_file })
    }

    fn shot(&mut self, index: u64, colour_frame: u64, watcher: &Watcher) -> Result<Option<Shot>> {
        let mut shot = Shot { scene: self.scene.clone(), index, colour_frame, footage: None };
        let Some(player) = &mut self.player else { return Ok(Some(shot)) };
        let first_field = 2 * (index - self.section.start);
        let is_there = player.wind_to(first_field, watcher)?;
        if watcher.stop.is_requested() || (!is_there && self.section.frames.is_none()) {
            return Ok(None);
        }
        if !is_there && !std::mem::replace(&mut self.has_warned_of_end, true) {
            (watcher.warn)(&format!(
                "{} ends before its section does; holding its last frame",
                player.footage.path.display()
            ));
        }
        shot.footage =
            Some([player.field(first_field, watcher)?, player.field(first_field + 1, watcher)?]);
        Ok(Some(shot))
    }

    fn sound(
        &mut self,
        index: u64,
        clock: SampleClock,
        watcher: &Watcher,
        pairs: &mut Vec<Pair>,
    ) -> Result<()> {
        let start = clock.count(2 * self.section.start..2 * index);
        pairs.resize(clock.count(2 * index..2 * index + 2) as usize, [0.0; 2]);
        if let Some(file) = &mut self.sound_file {
            file.fill(start, pairs, watcher.warn)?;
        } else if let Audio::Synth { wave, peak_dbfs } = self.section.audio {
            // Timed from the start of the run, so that a tone crosses a join without a click.
            Synth { wave, peak_dbfs, rate_hz: clock.rate_hz }
                .fill(clock.start_of(2 * index), pairs);
        }
        Ok(())
    }
}
