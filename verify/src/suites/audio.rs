//! Audio that is read through ffmpeg gives the same samples as it does from a WAV file.

use anyhow::Result;

use crate::{Case, Context, Need, Report, ToolName};

pub fn cases() -> Vec<Case> {
    let needs = [Need::Tool(ToolName::FFMPEG)];
    vec![
        Case::new("audio/any-container", &needs, any_container),
        Case::new("audio/track-choice", &needs, track_choice),
        Case::new("audio/timing", &needs, timing),
    ]
}

fn ffmpeg(context: &Context, arguments: &str) -> Result<()> {
    context.run_tool(ToolName::FFMPEG, &format!("-v error -y {arguments}")).map(drop)
}

fn picture(seconds: f64) -> String {
    format!("-f lavfi -i color=s=64x48:r=25:d={seconds}")
}

/// The left and right samples of a run in which `key` names the file `name`.
fn samples(context: &Context, key: &str, name: &str, settings: &str) -> Result<[Vec<f64>; 2]> {
    let mut project = context.project(settings)?;
    project.set(key, &context.path(name).to_string_lossy())?.generate(context.path("x.tbc"))?;
    let codes = context.read_samples("x.pcm")?;
    let side =
        |side| codes.iter().skip(side).step_by(2).map(|&code| f64::from(code as i16)).collect();
    Ok([0, 1].map(side))
}

fn cycles(samples: &[f64]) -> f64 {
    samples.windows(2).filter(|pair| pair[0] < 0.0 && pair[1] >= 0.0).count() as f64
}

fn any_container(context: &Context) -> Result<Report> {
    let mut report = Report::default();
    for (layout, channels) in
        [("mono", 1), ("stereo", 2), ("2.1", 3), ("4.0", 4), ("quad", 4), ("5.1", 6), ("7.1", 8)]
    {
        // Each channel has its own pitch, so that a wrong gain for any of them shows.
        let tones: Vec<_> =
            (1..=channels).map(|number| format!("0.9*sin({number}*1000*t)")).collect();
        let source = format!("-f lavfi -i aevalsrc={}:c={layout}:s=48000:d=0.12", tones.join("|"));
        ffmpeg(context, &format!("{source} -c:a pcm_s24le a.wav"))?;
        ffmpeg(context, "-i a.wav a.flac -c:a pcm_f64le double.wav -c:a pcm_s24le a.w64")?;
        ffmpeg(context, &format!("{} -i a.wav -c:v ffv1 -c:a flac a.mkv", picture(0.12)))?;
        let wanted = samples(context, "audio", "a.wav", "frames=2")?.concat();
        let peak = wanted.iter().fold(0.0_f64, |peak, sample| peak.max(sample.abs()));
        report.near(format!("{layout}: peak"), peak / 32768.0, 0.75, 0.24, "of full scale");
        for (key, name) in
            [("audio", "a.flac"), ("audio", "double.wav"), ("audio", "a.w64"), ("input", "a.mkv")]
        {
            let found = samples(context, key, name, "frames=2")?.concat();
            let worst = found.iter().zip(&wanted).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
            report.near(
                format!("{layout} in {name}: difference from the WAV"),
                worst,
                0.0,
                1.0,
                "codes",
            );
        }
    }
    Ok(report)
}

fn track_choice(context: &Context) -> Result<Report> {
    let tones = [300, 500, 700].map(|hz| format!("-f lavfi -i sine={hz}:d=0.2")).join(" ");
    let marks = "-disposition:a:0 0 -disposition:a:1 default -metadata:s:a:2 language=deu";
    let maps = "-map 0 -map 1 -map 2 -map 3 -c:v ffv1 -c:a flac";
    ffmpeg(context, &format!("{} {tones} {maps} {marks} a.mkv", picture(0.2)))?;
    let mut report = Report::default();
    for (key, settings, hz) in [
        ("input", "", 500.0),
        ("input", "audio-track=1", 300.0),
        ("input", "audio-track=DEU", 700.0),
        ("audio", "audio-track=3 frames=5", 700.0),
        ("input", "input-rate=12.5", 250.0),
    ] {
        let [left, _] = samples(context, key, "a.mkv", settings)?;
        report.near(
            format!("{key} {settings}: pitch"),
            10.0 * cycles(&left[..4410]),
            hz,
            10.0,
            "Hz",
        );
    }
    let refusal =
        samples(context, "input", "a.mkv", "audio-track=4").err().map(|error| error.to_string());
    let is_listed = refusal.as_ref().is_some_and(|text| text.contains("3 (deu)"));
    report.check(
        "a track that is not there is refused with the list",
        is_listed,
        format!("{refusal:?}"),
    );
    Ok(report)
}

/// A broadcast changes from stereo to 5.1 and back, and its audio must stay with its picture.
fn timing(context: &Context) -> Result<Report> {
    let mut broadcast = Vec::new();
    for (index, (layout, level)) in
        [("stereo", "0"), ("5.1", "gte(t\\,0.32)*0.9")].into_iter().enumerate()
    {
        let source = format!("-f lavfi -i aevalsrc={level}*sin(3000*t):c={layout}:s=48000:d=0.64");
        let offset_s = 1.0 + 0.64 * index as f64;
        ffmpeg(
            context,
            &format!(
                "{} {source} -c:v mpeg2video -c:a ac3 -output_ts_offset {offset_s} part.ts",
                picture(0.64)
            ),
        )?;
        broadcast.extend(context.read("part.ts")?);
    }
    context.write("a.ts", broadcast)?;
    let [left, _] = samples(context, "input", "a.ts", "")?;
    let start = left.iter().position(|sample| sample.abs() > 3000.0).unwrap_or(0);
    let clipped = left.iter().filter(|sample| sample.abs() >= 32767.0).count();
    let mut report = Report::default();
    report.near("the tone starts", start as f64 / 44.1, 960.0, 20.0, "ms");
    report.near("clipped samples", clipped as f64, 0.0, 0.0, "");
    Ok(report)
}
