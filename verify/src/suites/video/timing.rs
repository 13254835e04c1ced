//! Which picture each field shows, and whether the audio keeps up with it.

use anyhow::Result;
use tbcforge::tbc::System;
use tbcforge::unstable::{Canvas, Picture, Size};

use super::{ffmpeg, pictures, plan};
use crate::{Context, Report};

/// An input whose pictures count up in brightness, in steps that survive lossy coding.
fn counter(size: &str, rate: &str, frames: usize, first: usize) -> String {
    format!(
        "-f lavfi -i color=s=16x16:r={rate},format=yuv420p,geq=lum=16+10*(N+{first}):cb=128:cr=128,\
         trim=end_frame={frames},scale={size},setsar=1"
    )
}

/// The count that each field shows, as a string of base 36 digits.
fn counts(pictures: &[Picture]) -> String {
    let count = |picture: &Picture, field| {
        let system = if picture.size == Size::PAL { System::Pal } else { System::Ntsc };
        let row = 240 + usize::from(Canvas::new(system, false).field_of(240) != field);
        let count = (picture.colour(picture.size.width / 2, row).y * 21.9).round();
        char::from_digit(count as u32, 36).unwrap_or('?')
    };
    pictures.iter().flat_map(|picture| [0, 1].map(|field| count(picture, field))).collect()
}

fn expect(context: &Context, report: &mut Report, file: &str, settings: &str, wanted: &str) {
    let found = pictures(context, file, settings).map(|pictures| counts(&pictures));
    let passed = found.as_ref().is_ok_and(|found| found == wanted);
    report.check(format!("{file} {settings}"), passed, format!("{found:?}, for {wanted}"));
}

pub fn timestamps(context: &Context) -> Result<Report> {
    let mut report = Report::default();
    let (film, five) = (counter("64x48", "24000/1001", 8, 0), counter("64x48", "25", 5, 0));
    for file in ["film.mkv", "film.mp4", "film.ts", "film.avi", "film.mpg"] {
        ffmpeg(context, &format!("{film} -q:v 2 {file}"))?;
        expect(context, &mut report, file, "system=ntsc", "00111223334455566777");
    }
    expect(context, &mut report, "film.mkv", "input-rate=25", "0011223344556677");

    // The pictures come at 0, 20, 120, 160 and 240 ms.
    let uneven = "-vf settb=1/100,setpts=2*gte(N\\,1)+10*gte(N\\,2)+4*gte(N\\,3)+8*gte(N\\,4)";
    let passthrough = if ffmpeg(context, &format!("{five} -fps_mode passthrough -f null -")).is_ok()
    {
        "-fps_mode passthrough -enc_time_base 1/100"
    } else {
        "-vsync passthrough -enc_time_base 1/100"
    };
    for (file, options, wanted) in [
        ("uneven.mkv", "-c:v ffv1", "011111223333"),
        ("uneven.mov", "-c:v png", "011111223333"),
        ("uneven.gif", "-final_delay 16 -pix_fmt gray", "01111122333344444444"),
        ("uneven.apng", "-final_delay 0.16", "01111122333344444444"),
    ] {
        ffmpeg(context, &format!("{five} {uneven} {passthrough} {options} {file}"))?;
        let settings = if wanted.ends_with('4') { "" } else { "frames=6" };
        expect(context, &mut report, file, settings, wanted);
    }

    // The 33-bit clock of a transport stream wraps after 95443.7 s.
    ffmpeg(context, &format!("{five} -q:v 2 -muxrate 500k -output_ts_offset 95442.2 wrap.ts"))?;
    expect(context, &mut report, "wrap.ts", "", "0011223344");
    ffmpeg(context, &format!("{five} -c:v mpeg4 -q:v 2 long.mp4"))?;
    ffmpeg(context, "-ss 0.08 -i long.mp4 -c copy edited.mp4")?;
    expect(context, &mut report, "edited.mp4", "", "223344");

    let mut joined = Vec::new();
    for (size, first) in [("64x48", 0), ("160x96", 3), ("48x48", 6)] {
        ffmpeg(context, &format!("{} -c:v mjpeg -f mjpeg part", counter(size, "25", 3, first)))?;
        joined.extend(context.read("part")?);
    }
    context.write("sizes.mjpeg", joined)?;
    expect(context, &mut report, "sizes.mjpeg", "", "001122334455667788");
    let shown = pictures(context, "sizes.mjpeg", "")?;
    let is_pillarboxed = [4, 7].map(|frame| shown[frame].colour(60, 288).y < 0.01);
    report.check("each size keeps its shape", is_pillarboxed == [false, true], "bars at the sides");

    let second = counter("64x48", "25", 2, 7);
    let choice = "-map 0 -map 1 -disposition:v:0 0 -disposition:v:1 default";
    ffmpeg(context, &format!("{five} {second} {choice} -c:v ffv1 two.mkv"))?;
    expect(context, &mut report, "two.mkv", "", "7788");
    ffmpeg(context, &format!("{five} -start_number 998 -pix_fmt rgb24 5%%_%03d.tiff"))?;
    expect(context, &mut report, "5%%_%03d.tiff", "system=ntsc", "0011223344");
    Ok(report)
}

pub fn field_order(context: &Context) -> Result<Report> {
    let mut report = Report::default();
    let woven = |first: &str, start| {
        format!("{},tinterlace=interleave_{first}", counter("720x576", "50", 6, start))
    };
    for (order, first) in [("tt", "top"), ("tb", "top"), ("bb", "bottom"), ("bt", "bottom")] {
        for codec in ["utvideo", "ffv1"] {
            let file = format!("{codec}-{order}.mkv");
            ffmpeg(
                context,
                &format!("{} -vf setfield=prog -c:v {codec} plain.mkv", woven(first, 0)),
            )?;
            ffmpeg(context, &format!("-i plain.mkv -c copy -field_order {order} {file}"))?;
            expect(context, &mut report, &file, "", "012345");
        }
    }
    ffmpeg(context, &format!("{} -vf setfield=bff -pix_fmt yuv420p tape.dv", woven("bottom", 0)))?;
    expect(context, &mut report, "tape.dv", "", "012345");

    let mut joined = Vec::new();
    for (first, tag, start) in [("top", "tff", 0), ("bottom", "bff", 6)] {
        let options = "-flags +ildct+ilme -q:v 2 part.m2v";
        ffmpeg(context, &format!("{} -vf setfield={tag} {options}", woven(first, start)))?;
        joined.extend(context.read("part.m2v")?);
    }
    context.write("edit.m2v", joined)?;
    expect(context, &mut report, "edit.m2v", "", "0123456789ab");
    Ok(report)
}

/// Rewrites 23.976 fps MPEG-2 as 29.97 fps with pulldown flags, as a DVD stores film.
fn flag_pulldown(stream: &mut [u8]) {
    let mut flags = [0x82, 0x00, 0x02, 0x80].into_iter().cycle();
    for at in 0..stream.len().saturating_sub(8) {
        match &mut stream[at..at + 8] {
            [0, 0, 1, 0xB3, .., rate] => *rate = *rate & 0xF0 | 4,
            [0, 0, 1, 0xB5, 0x10..=0x1F, progressive, ..] => *progressive &= !8,
            [0, 0, 1, 0xB5, 0x80..=0x8F, .., order] => {
                *order = *order & !0x82 | flags.next().unwrap_or_default()
            }
            _ => {}
        }
    }
}

pub fn telecine(context: &Context) -> Result<Report> {
    let mut report = Report::default();
    let video = format!("{},tinterlace=interleave_top", counter("720x480", "60000/1001", 6, 8));
    ffmpeg(context, &format!("{} -q:v 2 film.m2v", counter("720x480", "24000/1001", 8, 0)))?;
    ffmpeg(context, &format!("{video} -vf setfield=tff -flags +ildct+ilme -q:v 2 video.m2v"))?;
    let mut film = context.read("film.m2v")?;
    flag_pulldown(&mut film);
    context.write("mixed.m2v", [&film[..], &context.read("video.m2v")?, &film].concat())?;
    let pulled_down = "00011222334445566677";
    for file in ["mixed.m2v", "mixed.vob", "mixed.mkv"] {
        if file != "mixed.m2v" {
            ffmpeg(context, &format!("-fflags +genpts -i mixed.m2v -c copy {file}"))?;
        }
        // ffmpeg times a stream's very last picture a field early, so that is left out.
        let wanted = format!("{pulled_down}89abcd{}", &pulled_down[..16]);
        expect(context, &mut report, file, "system=ntsc frames=21", &wanted);
    }
    expect(context, &mut report, "mixed.vob", "input-rate=25 frames=8", "0011223344556677");

    let disc = plan(context, "mixed.vob", "system=ntsc disc=cav")?;
    let is_picture_code = |word: &i32| word >> 20 == 0xF;
    let numbered = (0..30).filter(|&field| {
        disc.field(field).vbi.is_some_and(|words| words.iter().any(is_picture_code))
    });
    let numbered: Vec<_> = numbered.collect();
    let passed = numbered == [0, 3, 5, 8, 10, 13, 15, 18, 20, 22, 24, 26, 29];
    report.check("a disc numbers the film's frames", passed, format!("fields {numbered:?}"));

    let hard = format!("{},telecine -vf setfield=tff", counter("720x480", "24000/1001", 8, 0));
    ffmpeg(context, &format!("{hard} -flags +ildct+ilme -q:v 2 hard.vob"))?;
    expect(context, &mut report, "hard.vob", "system=ntsc", "00111223334455566777");
    Ok(report)
}

/// A flash and a beep come 0.6 s into each file, in which the picture or the audio starts late.
pub fn audio_sync(context: &Context) -> Result<Report> {
    let flash = |at_s| {
        format!("-f lavfi -i color=s=64x48:r=25:d=0.8,geq=lum=16+200*gte(T\\,{at_s}):cb=128:cr=128")
    };
    let beep = |at_s| format!("-f lavfi -i aevalsrc=gte(t\\,{at_s})*sin(6283*t)/2:s=48000:d=0.8");
    let mut report = Report::default();
    for (late, inputs) in [
        ("audio", format!("{} -itsoffset 0.4 {}", flash(0.6), beep(0.2))),
        ("picture", format!("-itsoffset 0.4 {} {}", flash(0.2), beep(0.6))),
    ] {
        ffmpeg(context, &format!("{inputs} -c:v mpeg2video -c:a ac3 source.mkv"))?;
        for (ending, settings) in [
            ("ts", ""),
            ("m2ts", ""),
            ("vob", ""),
            ("mp4", ""),
            ("mkv", ""),
            ("ts", "input-rate=50"),
        ] {
            let file = format!("{late}-late.{ending}");
            ffmpeg(context, &format!("-i source.mkv -c copy {file}"))?;
            let plan = plan(context, &file, &format!("frames=18 {settings}"))?;
            let shown = counts(&plan.pictures(&(0..18).collect::<Vec<_>>())?);
            let flash_ms = 20.0 * shown.chars().take_while(|count| *count == '0').count() as f64;
            context.run_plan(plan, "video.tbc")?;
            let audio = context.read_samples("video.pcm")?;
            let quiet =
                audio.iter().step_by(2).take_while(|code| (**code as i16).unsigned_abs() < 3000);
            let beep_ms = quiet.count() as f64 / 44.1;
            let due_ms = if settings.is_empty() { 600.0 } else { 300.0 };
            report.near(format!("{file} {settings}: flash"), flash_ms, due_ms, 21.0, "ms");
            report.near(format!("{file} {settings}: beep"), beep_ms, due_ms, 12.0, "ms");
        }
    }
    Ok(report)
}
