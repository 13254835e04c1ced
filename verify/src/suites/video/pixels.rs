//! The level, colour and transparency of pictures in every usual format.

use anyhow::Result;
use tbcforge::unstable::{Colour, Picture};

use super::{ffmpeg, pictures};
use crate::{Context, Report, ToolName};

/// Vertical bands of R′G′B′ with straight (not premultiplied) alpha.
const BANDS: [[f64; 4]; 6] = [
    [0.0, 0.0, 0.0, 1.0],
    [1.0, 1.0, 1.0, 1.0],
    [0.4, 0.4, 0.4, 1.0],
    [0.8, 0.4, 0.2, 1.0],
    [0.2, 0.4, 0.8, 0.6],
    [0.2, 0.8, 0.2, 0.0],
];

/// What a format keeps of those bands.
#[derive(Clone, Copy, PartialEq)]
enum Keeps {
    Everything,
    Colour,
    GreyAndAlpha,
    Grey,
    BlackAndWhite,
}

/// A file ending with ffmpeg's options for it, what survives, the error allowed as a share of
/// white, and the pixel formats. A name that ends in `*` stands for both byte orders.
const FORMATS: [(&str, Keeps, f64, &str); 23] = [
    (RAW, Keeps::Colour, 0.012, "yuv410p yuv411p yuv420p yuv422p yuv440p yuv444p nv12 nv21"),
    (RAW, Keeps::Colour, 0.012, "yuyv422 uyvy422 yvyu422 yuv420p9* yuv420p10* yuv422p10*"),
    (RAW, Keeps::Colour, 0.012, "yuv444p10* yuv420p12le yuv422p12le yuv444p12le yuv444p14le"),
    (RAW, Keeps::Colour, 0.012, "yuv420p16* yuv422p16le yuv444p16le"),
    // This one goes through two of ffmpeg's colour conversions.
    (RAW, Keeps::Colour, 0.025, "xyz12le"),
    (RAW, Keeps::Colour, 0.012, "rgb24 bgr24 rgb0 bgr0 0rgb 0bgr rgb48* bgr48le"),
    (RAW, Keeps::Colour, 0.012, "gbrp gbrp9le gbrp10* gbrp12le gbrp14le gbrp16*"),
    (RAW, Keeps::Colour, 0.04, "rgb565* bgr565le rgb555* bgr555le"),
    (RAW, Keeps::Colour, 0.07, "rgb444le"),
    (RAW, Keeps::Everything, 0.012, "yuva420p yuva422p yuva444p yuva420p10le yuva422p10le"),
    (RAW, Keeps::Everything, 0.012, "yuva444p10* yuva444p12le yuva420p16le yuva444p16le"),
    (RAW, Keeps::Everything, 0.012, "rgba bgra argb abgr rgba64* bgra64le"),
    (RAW, Keeps::Everything, 0.012, "gbrap gbrap10le gbrap12le gbrap16*"),
    (RAW, Keeps::Grey, 0.012, "gray gray9le gray10le gray12le gray16*"),
    (RAW, Keeps::BlackAndWhite, 0.012, "monob monow"),
    ("avi -c:v mjpeg -q:v 1", Keeps::Colour, 0.012, "yuvj420p yuvj422p yuvj444p"),
    ("mkv -c:v ffv1 -color_range pc", Keeps::Colour, 0.012, "yuv420p yuv422p10le"),
    ("mkv -c:v png", Keeps::GreyAndAlpha, 0.012, "ya8 ya16be"),
    ("mkv -c:v png", Keeps::Everything, 0.012, "pal8"),
    ("exr", Keeps::Colour, 0.012, "gbrpf32le"),
    ("exr", Keeps::Everything, 0.012, "gbrapf32le"),
    ("pfm", Keeps::Grey, 0.012, "grayf32be"),
    ("tiff", Keeps::Everything, 0.012, "rgba rgba64le"),
];
const RAW: &str = "nut -c:v rawvideo";

pub fn formats(context: &Context) -> Result<Report> {
    // Both sides are odd, so the last chroma sample covers less than the others.
    let (width, height) = (193, 35);
    let row = (0..width).flat_map(|x| BANDS[x * BANDS.len() / width]);
    let row: Vec<_> = row.map(|level| (255.0 * level).round() as u8).collect();
    context.write("bands.rgba", row.repeat(height))?;

    let mut report = Report::default();
    for (container, keeps, allowed, names) in FORMATS {
        let names: Vec<String> = (names.split(' '))
            .flat_map(|name| match name.strip_suffix('*') {
                Some(stem) => vec![format!("{stem}le"), format!("{stem}be")],
                None => vec![name.into()],
            })
            .collect();
        let (ending, options) = container.split_once(' ').unwrap_or((container, ""));
        let outputs = names.iter().map(|name| {
            let is_limited = name.contains(['u', 'n']) && !name.contains(['j', 'm']);
            let range = if is_limited && !options.ends_with("pc") { "tv" } else { "pc" };
            let filter = match name.as_str() {
                "pal8" => "split[a][b];[a]palettegen[p];[b][p]paletteuse".into(),
                _ => format!("scale=out_range={range}:flags=accurate_rnd+full_chroma_int"),
            };
            format!("-vf {filter} -pix_fmt {name} {options} {name}.{ending} ")
        });
        let input = format!("-f rawvideo -pix_fmt rgba -s {width}x{height} -i bands.rgba");
        ffmpeg(context, &format!("{input} {}", outputs.collect::<String>()))?;
        for name in names {
            let file = format!("{name}.{ending}");
            let picture = &pictures(context, &file, "fit=stretch frames=1")?[0];
            let errors = BANDS.into_iter().enumerate().filter_map(|(index, band)| {
                // A palette from ffmpeg has no partly transparent colours.
                let wanted = keeps.of(band).filter(|_| name != "pal8" || band[3].fract() == 0.0)?;
                Some(error(band_colour(picture, index, BANDS.len()), wanted))
            });
            report.near(file, errors.fold(0.0, f64::max), 0.0, allowed, "of white");
        }
    }
    Ok(report)
}

impl Keeps {
    fn of(self, [r, g, b, alpha]: [f64; 4]) -> Option<Colour> {
        let colour = Colour::from_rgb([r, g, b]);
        match self {
            Self::Everything => Some(colour * alpha),
            Self::Colour => Some(colour),
            Self::GreyAndAlpha => Some(Colour::grey(colour.y * alpha)),
            Self::Grey => Some(Colour::grey(colour.y)),
            Self::BlackAndWhite => (r.fract() == 0.0).then_some(colour),
        }
    }
}

fn band_colour(picture: &Picture, index: usize, count: usize) -> Colour {
    picture.colour((2 * index + 1) * picture.size.width / (2 * count), picture.size.height / 2)
}

fn error(found: Colour, wanted: Colour) -> f64 {
    let difference = found + wanted * -1.0;
    difference.y.abs().max(difference.amplitude())
}

pub fn colour_tags(context: &Context) -> Result<Report> {
    const HDR: &str = "-colorspace bt2020nc -color_primaries bt2020 -color_trc";
    let (pq, hlg) = (format!("{HDR} smpte2084"), format!("{HDR} arib-std-b67"));
    let (red, grey) = (Colour::from_rgb([0.75, 0.0, 0.0]), Colour::grey);
    let (red_601, red_709) = ([260, 400, 848], [204, 435, 848]);
    let mut report = Report::default();
    for (name, size, tags, codes, wanted) in [
        ("PAL with its VBI", [720, 608], "", red_601, red),
        ("wide PAL", [1024, 576], "", red_601, red),
        ("cropped HD", [1280, 536], "", red_709, red),
        ("HD", [960, 720], "", red_709, red),
        ("tagged SD", [64, 48], "-colorspace bt709", red_709, red),
        ("YCgCo", [64, 48], "-colorspace ycgco", [228, 344, 848], red),
        ("PQ black", [64, 48], &pq, [64, 512, 512], grey(0.0)),
        // An 18 % grey card is at 26 cd/m², and white paper at 203.
        ("PQ grey card", [64, 48], &pq, [397, 512, 512], grey(0.425)),
        ("PQ white", [64, 48], &pq, [573, 512, 512], grey(0.887)),
        ("PQ peak", [64, 48], &pq, [940, 512, 512], grey(1.0)),
        ("HLG grey card", [64, 48], &hlg, [396, 512, 512], grey(0.425)),
        ("HLG white", [64, 48], &hlg, [721, 512, 512], grey(0.887)),
        // BT.709's R′G′B′ of 0.7, 0.4 and 0.2, with white at 203 cd/m².
        ("PQ orange", [64, 48], &pq, [411, 454, 551], Colour::from_rgb([0.7, 0.4, 0.2])),
    ] {
        let [width, height] = size;
        let planes = codes.map(|code: u16| code.to_le_bytes().repeat(width * height));
        context.write("flat.yuv", planes.concat())?;
        let input = format!("-f rawvideo -pix_fmt yuv444p10le -s {width}x{height}");
        ffmpeg(context, &format!("{input} {tags} -i flat.yuv {tags} -c:v ffv1 flat.mkv"))?;
        let found = band_colour(&pictures(context, "flat.mkv", "")?[0], 0, 1);
        report.near(name, error(found, wanted), 0.0, 0.008, "of white");
    }
    Ok(report)
}

pub fn damaged_stills(context: &Context) -> Result<Report> {
    let endings = ["bmp", "tiff", "ppm", "tga", "dpx", "jp2", "jls"];
    let outputs = endings.map(|ending| format!("-frames:v 1 whole.{ending}")).join(" ");
    context.run_tool(ToolName::FFMPEG, &format!("-f lavfi -i testsrc2=s=320x240 {outputs}"))?;
    let mut report = Report::default();
    for ending in endings {
        let (whole, half) = (format!("whole.{ending}"), format!("half.{ending}"));
        let bytes = context.read(&whole)?;
        context.write(&half, &bytes[..bytes.len() / 2])?;
        pictures(context, &whole, "frames=1")?;
        let outcome = pictures(context, &half, "frames=1").map(drop);
        report.check(format!("{half} is refused"), outcome.is_err(), format!("{outcome:?}"));
    }
    Ok(report)
}
