//! The least PSNR that each decoder must reach, whatever its snapshot says.

use super::Mode;

#[derive(Clone, Copy)]
pub struct Floors {
    /// Luma, then each of Cb and Cr, for bars, detail and motion.
    pub psnr_db: [[f64; 2]; 3],
    pub has_colour: bool,
}

/// Low enough for the simplest colour decoder, and too high for a broken one.
pub const ANY_DECODER: Floors =
    Floors { psnr_db: [[30.0, 28.0], [13.0, 12.0], [28.0, 28.0]], has_colour: true };

/// The floors for one decoder and mode. Each is 1 to 2 dB under that decoder's PSNR on the original
/// encoder's signal.
pub(super) fn of(decoder: &str, mode: &Mode) -> Floors {
    let mut psnr_db = match decoder {
        "pal2d" => [[38.0, 34.5], [18.0, 22.0], [44.0, 39.0]],
        "transform2d" => [[50.0, 34.5], [29.5, 31.5], [44.5, 38.5]],
        "transform3d" => [[56.0, 34.5], [30.0, 32.0], [49.5, 39.0]],
        "ntsc1d" => [[45.0, 36.5], [15.0, 14.0], [52.0, 47.5]],
        "ntsc2d" if mode.flags.contains("narrowband-q") => {
            [[48.0, 32.0], [19.0, 18.0], [57.0, 42.5]]
        }
        "ntsc2d" => [[46.0, 36.5], [19.0, 18.0], [55.5, 48.0]],
        "ntsc3d" => [[46.0, 36.5], [19.5, 18.5], [51.5, 49.0]],
        "ntsc3dnoadapt" => [[46.0, 36.5], [18.0, 17.0], [30.5, 30.5]],
        "mono" => [[12.0, 0.0], [70.0, 0.0], [23.0, 0.0]],
        _ => unreachable!("{decoder} has no floors"),
    };
    if mode.separate_chroma {
        // Nothing has to be separated, so luma comes back whole and makes no false colour.
        psnr_db = psnr_db.map(|[_, chroma_db]| [70.0, chroma_db]);
        psnr_db[1][1] = 67.0;
    }
    Floors { psnr_db, has_colour: decoder != "mono" }
}
