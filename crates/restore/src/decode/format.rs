//! What the finished pictures are like.

use super::DecodeOptions;
use super::framing::Framing;
use tbcforge_core::picture::Size;
use tbcforge_core::standard::{Rate, StudioFrame, System};
use tbcforge_core::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FieldOrder {
    TopFirst,
    BottomFirst,
    Progressive,
}

#[derive(Clone, Copy, Debug)]
pub struct PictureFormat {
    pub system: System,
    pub size: Size,
    pub rate: Rate,
    pub field_order: FieldOrder,
    pub is_widescreen: bool,
    /// Whether it is sampled as ITU-R BT.601 asks, and not at four times the subcarrier.
    pub is_bt601: bool,
}

impl PictureFormat {
    pub(super) fn of(
        system: System,
        is_widescreen: bool,
        framing: &Framing,
        options: &DecodeOptions,
    ) -> Result<Self> {
        /// A smaller picture is surely a mistake, and some encoders refuse it.
        const LEAST_SIDE: usize = 16;
        let (filters, is_bt601) = (&options.filters, framing.studio_columns.is_some());
        let whole = Size {
            width: if is_bt601 { StudioFrame::WIDTH } else { framing.size.width },
            ..framing.size
        };
        for (flag, edges) in [("--crop", filters.crop), ("--mask", filters.mask)] {
            let left = edges.inside(whole);
            if left != whole && left.width.min(left.height) < LEAST_SIDE {
                return Err(Error::invalid(format!(
                    "{flag} {edges} leaves too little of the {whole} picture; give the pixels to take from the left, right, top and bottom"
                )));
            }
        }
        let is_top_first =
            framing.has_first_field_on_top() ^ options.is_reversed ^ (filters.crop.top % 2 == 1);
        let (rate, field_order) = match (filters.is_film, is_top_first) {
            (true, _) => (system.scan().film_rate, FieldOrder::Progressive),
            (false, true) => (system.frame_rate(), FieldOrder::TopFirst),
            (false, false) => (system.frame_rate(), FieldOrder::BottomFirst),
        };
        Ok(Self {
            system,
            size: filters.crop.inside(whole),
            rate,
            field_order,
            is_widescreen,
            is_bt601,
        })
    }

    /// A pixel's width and height.
    pub fn pixel_aspect(&self) -> [u32; 2] {
        let [across, down] = self.system.scan().pixel_aspects[usize::from(self.is_widescreen)];
        if !self.is_bt601 {
            return [across, down];
        }
        let ratio = f64::from(across) / f64::from(down) * self.system.sample_rate_hz()
            / StudioFrame::RATE_HZ;
        let fractions = (1..=200).map(|down| [(ratio * f64::from(down)).round() as u32, down]);
        let error =
            |[across, down]: &[u32; 2]| (f64::from(*across) / f64::from(*down) - ratio).abs();
        fractions.min_by(|a, b| error(a).total_cmp(&error(b))).expect("there are fractions")
    }
}
