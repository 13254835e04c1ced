//! NTSC Video ID (IEC 61880; figures from the AK8817 and ADV7194 data sheets).

use super::scope::{Scope, slice};
use super::{Pen, bits_of, from_bits};
use crate::standard::System;

pub const VIDEO_ID_LINE: usize = 20;

const CELL_S: f64 = 8.0 / System::Ntsc.subcarrier_hz();

/// The order in which the data bits go into the check.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum CrcOrder {
    /// As they are sent
    #[default]
    Conventional,
    /// Last bit first, which is all that ld-process-vbi accepts
    #[value(alias = "ld-process-vbi")]
    LdTools,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VideoId {
    /// Fourteen bits, first bit highest.
    pub payload: u16,
    pub order: CrcOrder,
}

impl VideoId {
    pub const WIDESCREEN: u16 = 0x2000;
    pub const LETTERBOX: u16 = 0x1000;

    pub fn aspect(self) -> &'static str {
        ["4:3", "letterbox", "16:9", "undefined"][usize::from(self.payload >> 12)]
    }

    /// x⁶ + x + 1, preset to ones.
    pub fn crc(self) -> u8 {
        let feed =
            |crc: u8, bit: bool| (crc << 1 & 0x3F) ^ if (crc >> 5 == 1) != bit { 0b11 } else { 0 };
        let last_first = bits_of(self.payload.into(), 14);
        match self.order {
            CrcOrder::Conventional => last_first.rev().fold(0x3F, feed),
            CrcOrder::LdTools => last_first.fold(0x3F, feed),
        }
    }

    /// `10`, the payload and the check.
    fn bits(self) -> u64 {
        0b10 << 20 | u64::from(self.payload) << 6 | u64::from(self.crc())
    }

    pub fn draw(self, pen: &mut Pen) {
        pen.cells(11.2e-6, CELL_S, 200e-9, 70.0, bits_of(self.bits(), 22).rev());
    }

    pub fn read(scope: &Scope) -> Option<Self> {
        let cells =
            scope.best_cells(10.2e-6..12.4e-6, &[CELL_S], |cells: &[f64; 22]| cells[0] - cells[1]);
        let bits = from_bits(slice(cells, cells[0])?.into_iter());
        let payload = (bits >> 6) as u16 & 0x3FFF;
        [CrcOrder::Conventional, CrcOrder::LdTools]
            .map(|order| Self { payload, order })
            .into_iter()
            .find(|id| id.bits() == bits)
    }
}
