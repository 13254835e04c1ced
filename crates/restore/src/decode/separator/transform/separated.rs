//! Separates one field, or one layer of eight: aligns the rows, runs the network, and puts its
//! results where they belong.

use std::f64::consts::FRAC_PI_2;
use std::sync::{Arc, Mutex};

use fearless_simd::dispatch;
use tbcforge_transform::timing::Retimer;
use tbcforge_transform::{Composite, Depth, Geometry, Input, Network, Planes, Transform};

use super::alignment::{Lead, SteadyCarrier};
use super::chroma_delay::chroma_delay;
use super::drifting_geometry;
use super::region::Region;
use crate::decode::locked::LockedField;
use tbcforge_core::standard::System;

/// The networks of one system and depth.
pub struct Networks {
    composite: Transform,
    /// The same, for a subcarrier that drifts against the rows.
    drifting: Transform,
    chroma: Transform,
}

impl Networks {
    /// Each is built once, however many decoders use it.
    pub fn of(system: System, depth: Depth) -> Arc<Self> {
        static BUILT: Mutex<Vec<(System, Depth, Arc<Networks>)>> = Mutex::new(Vec::new());
        let mut built = BUILT.lock().expect("building a network cannot panic");
        if let Some((.., networks)) = built.iter().find(|row| (row.0, row.1) == (system, depth)) {
            return networks.clone();
        }
        let quarters = 4.0 * system.cycles_per_line();
        let drift = (quarters - quarters.round()) as f32 / 4.0;
        let kinds = [(Input::Composite, 0.0), (Input::Composite, drift), (Input::Chroma, 0.0)];
        let [composite, drifting, chroma] = kinds.map(|(input, drift)| {
            let geometry = drifting_geometry(system, depth, drift);
            Transform { network: Network::trained(&geometry, input), geometry }
        });
        let networks = Arc::new(Self { composite, drifting, chroma });
        built.push((system, depth, networks.clone()));
        networks
    }

    pub fn geometry(&self) -> &Geometry {
        &self.composite.geometry
    }
}

/// The buffers that one thread works in.
#[derive(Default)]
pub struct Scratch {
    composite: Composite,
    retimer: Retimer,
}

#[derive(Default)]
pub struct Separated {
    /// The transmitted chroma, which is timed as the capture is, and the restored chroma.
    pub chroma: [Planes; 2],
    /// The restored chroma stays on a steady subcarrier, so jitter does not fray its edges.
    restored_carrier: SteadyCarrier,
}

impl Separated {
    pub fn fill(&mut self, networks: &Networks, fields: &[LockedField], scratch: &mut Scratch) {
        let Scratch { composite, retimer } = scratch;
        let demodulator = fields[0].demodulator;
        let (region, level) = (Region::of(demodulator), demodulator.cpu.level());
        let is_chroma_alone = fields[0].is_chroma_alone();
        let carrier = SteadyCarrier::fitted_to(fields);
        let leads = leads(&carrier, fields, &region);
        dispatch!(level, _ => {
            region.load(fields, &mut composite.planes);
            for &(index, row, lead) in &leads {
                let row = composite.planes.row_mut(index, row);
                // A tape's chroma can have any phase, whatever its timing is.
                if is_chroma_alone {
                    retimer.turn(row, |x| -lead.rad_at(x));
                } else {
                    retimer.delay(row, |x| lead.samples_at(x));
                }
            }
        });
        let carrier = carrier.with_hue_of(fields);
        composite.phases_rad.clear();
        for index in 0..fields.len() {
            let rows = region.stored_rows(&composite.planes);
            composite.phases_rad.extend(rows.map(|row| carrier.phase_rad(index, row) as f32));
        }
        let noise_power: f32 = fields.iter().map(|field| field.noise_rms().powi(2)).sum();
        composite.noise_rms = (noise_power / fields.len() as f32).sqrt();

        let transform = match (is_chroma_alone, carrier.drifts) {
            (true, _) => &networks.chroma,
            (false, true) => &networks.drifting,
            (false, false) => &networks.composite,
        };
        transform.separate(level, composite, &mut self.chroma);

        let delay = dispatch!(level, _ => {
            let [transmitted, _] = &mut self.chroma;
            for &(index, row, lead) in leads.iter().filter(|_| !is_chroma_alone) {
                retimer.delay(transmitted.row_mut(index, row), |x| -lead.samples_at(x));
            }
            let delay = chroma_delay(fields, &self.chroma);
            let [_, Planes { samples, width, .. }] = &mut self.chroma;
            for row in samples.chunks_exact_mut(*width).filter(|_| delay != 0.0) {
                retimer.delay(row, |_| -delay);
            }
            delay
        });
        self.restored_carrier = carrier.advanced_by(FRAC_PI_2 * f64::from(delay));
    }

    /// The phase of the restored chroma's U carrier, at the picture's left column.
    pub fn restored_phase_rad(&self, index: usize, row: usize) -> f64 {
        self.restored_carrier.phase_rad(index, row as isize)
    }
}

/// The field's index, the row in the planes and the lead, for each row that needs aligning.
fn leads(
    carrier: &SteadyCarrier,
    fields: &[LockedField],
    region: &Region,
) -> Vec<(usize, usize, Lead)> {
    let mut leads = Vec::new();
    for (index, field) in fields.iter().enumerate() {
        for row in field.demodulator.framing.rows(field.parity) {
            let lead = carrier.lead_of(field, index, row);
            leads.extend(lead.map(|lead| (index, region.row_in_planes(row), lead)));
        }
    }
    leads
}
