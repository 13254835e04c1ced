//! Fills in the dropouts of one field.

use std::ops::Range;

use super::conceal::{Neighbour, Surroundings};
use super::other_capture::level_difference;
use super::patch::{picture_rows, picture_samples};
use super::surveyed::Surveyed;
use tbcforge_capture::source::Samples;
use tbcforge_capture::tbc::CaptureMetadata;

/// Another capture's copy of a field.
pub struct OtherField {
    pub stored: Surveyed,
    pub is_matched_by_address: bool,
}

/// A field, with everything that it is corrected from.
pub struct Correction {
    pub own: Surveyed,
    pub neighbours: Vec<Surveyed>,
    pub copies: Vec<OtherField>,
}

impl Correction {
    pub fn apply(&self, capture: &CaptureMetadata) -> Samples {
        let Self { own, neighbours, .. } = self;
        let (system, is_first_field) = (capture.system, own.field.metadata.is_first_field);
        let mut samples = own.field.samples.get().clone();
        let (mut corrections, is_composite) = (samples.corrections, samples.chroma.is_none());
        let mut planes: Vec<_> = samples.planes_mut().collect();
        corrections.found += own.unlisted().len() as u64;
        if own.damage().runs().next().is_some() {
            neighbours.iter().for_each(Surveyed::start);
        }
        for (row, run) in own.damage().runs() {
            let row_start = row * system.field_width();
            let gaps = self.replace(capture, row, &run, &mut planes);
            let picture = picture_samples(capture, is_first_field, row);
            let in_picture: Vec<_> = gaps
                .iter()
                .map(|gap| gap.start.max(picture.start)..gap.end.min(picture.end))
                .filter(|gap| !gap.is_empty())
                .collect();
            let mut is_whole = in_picture == gaps;
            for (plane, samples) in planes.iter_mut().enumerate() {
                let surroundings = Surroundings {
                    system,
                    has_chroma: plane == 1 || is_composite,
                    burst: capture.burst.clone(),
                    own: own.plane(plane),
                    neighbours: neighbours
                        .iter()
                        .map(|other| Neighbour {
                            plane: other.plane(plane),
                            distance: other.field.index.abs_diff(own.field.index) as usize,
                            is_between: other.field.metadata.is_first_field != is_first_field,
                        })
                        .collect(),
                };
                for gap in &in_picture {
                    is_whole &= surroundings.conceal(row, gap.clone(), &mut samples[row_start..]);
                }
            }
            *match (is_whole, gaps.is_empty()) {
                (false, _) => &mut corrections.left,
                (true, true) => &mut corrections.replaced,
                (true, false) => &mut corrections.concealed,
            } += 1;
        }
        Samples { corrections, ..samples }
    }

    /// Fills each sample of `run` with the mean of the copies that have it. Returns the gaps that
    /// remain.
    fn replace(
        &self,
        capture: &CaptureMetadata,
        row: usize,
        run: &Range<usize>,
        planes: &mut [&mut [u16]],
    ) -> Vec<Range<usize>> {
        let Self { own, copies, .. } = self;
        let (system, white) = (capture.system, f64::from(capture.white - capture.black));
        let is_data_line = !picture_rows(system).contains(&row);
        // Each copy that agrees, with what must be added to each of its planes.
        let copies: Vec<(&Surveyed, Vec<f64>)> = copies
            .iter()
            // Two frames of a still picture agree, but their data lines do not.
            .filter(|copy| copy.is_matched_by_address || !is_data_line)
            // The ends of an unlisted dropout are uncertain, so none of the run is taken.
            .filter(|copy| !copy.stored.has_found(row, run))
            .filter_map(|OtherField { stored, .. }| {
                let offsets = (0..planes.len()).map(|plane| {
                    let planes = [own.plane(plane), stored.plane(plane)];
                    level_difference(system, planes, row, run, white)
                });
                Some((stored, offsets.collect::<Option<_>>()?))
            })
            .collect();
        let mut gaps: Vec<Range<usize>> = Vec::new();
        for x in run.clone() {
            let good =
                || copies.iter().filter(|(copy, _)| !copy.damage().touches(row, &(x..x + 1)));
            let (count, at) = (good().count(), row * system.field_width() + x);
            for (plane, samples) in planes.iter_mut().enumerate().filter(|_| count > 0) {
                let sum: f64 = good()
                    .map(|(copy, offsets)| {
                        f64::from(copy.plane(plane).samples[at]) + offsets[plane]
                    })
                    .sum();
                samples[at] = (sum / count as f64).round() as u16;
            }
            match gaps.last_mut() {
                _ if count > 0 => {}
                Some(gap) if gap.end == x => gap.end += 1,
                _ => gaps.push(x..x + 1),
            }
        }
        gaps
    }
}
