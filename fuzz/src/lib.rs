//! One function for each fuzz target. Any may return an error, but none may panic or hang.

pub mod rf;

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use tbcforge::tbc::{Metadata, Reader, System};
use tbcforge::unstable::{
    AudioFile, DataLineReader, EfmDecoder, FfmpegLog, Overrides, Stop, Video, confined_plan,
    convert_metadata, decode_to_pictures, frame_buffer, inspect, schema,
};
use tbcforge::{Project, Result};
use tbcforge_capture::vbi::{Chapter, Subtitles, Timecode};
use tbcforge_core::ac3::{FrameFinder, SymbolDecoder};
use tbcforge_restore::export::Annotations;
use tbcforge_restore::export::container::{
    Additions, ContainerKind, MatroskaWriter, attach_to_movie,
};

static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| tempfile::tempdir().unwrap().keep());

/// The settings that name a file to read. The fuzzer must not wander round the disk.
const FILE_KEYS: [&str; 6] = ["ac3", "input", "audio", "captions", "daphne", "teletext"];

fn save(name: &str, data: &[u8]) -> PathBuf {
    let path = FOLDER.join(name);
    std::fs::write(&path, data).unwrap();
    path
}

/// Checks the project and works out its first fields' metadata, but renders nothing.
fn plan(project: &Project, output: &str) -> Result<()> {
    let plan = confined_plan(project, &FOLDER.join(output), &Stop::default())?;
    plan.written_fields().take(120).for_each(drop);
    Ok(())
}

fn plan_with_file(key: &str, name: &str, data: &[u8]) -> Result<()> {
    let mut project = Project::new();
    project.set("system", "ntsc")?.set("frames", "60")?;
    plan(project.set(key, &save(name, data).to_string_lossy())?, "out.tbc")
}

pub fn project(data: &[u8]) -> Result<()> {
    let project = Project::load(save("project.yaml", data))?;
    let text = String::from_utf8_lossy(data).to_lowercase();
    if text.contains('/') && FILE_KEYS.iter().any(|key| text.contains(key)) {
        return Ok(());
    }
    plan(&project, "out.tbc")
}

/// Each line is a byte that picks a key, and then that key's value.
pub fn setting(data: &[u8]) -> Result<()> {
    static KEYS: LazyLock<Vec<String>> =
        LazyLock::new(|| schema()["properties"].as_object().unwrap().keys().cloned().collect());
    let (mut project, mut output) = (Project::new(), "out.tbc");
    for (choice, value) in data.split(|byte| *byte == b'\n').filter_map(<[u8]>::split_first) {
        let (key, value) =
            (&KEYS[usize::from(*choice) % KEYS.len()], String::from_utf8_lossy(value));
        if !(FILE_KEYS.contains(&key.as_str()) && value.contains('/')) {
            project.set(key, &value)?;
        }
        output = if key == "rf" { "out.s16" } else { output };
    }
    plan(&project, output)
}

pub fn captions(data: &[u8]) -> Result<()> {
    plan_with_file("captions", "captions.txt", data)
}

pub fn teletext(data: &[u8]) -> Result<()> {
    plan(Project::new().set("teletext", &save("pages", data).to_string_lossy())?, "out.tbc")
}

pub fn daphne(data: &[u8]) -> Result<()> {
    plan_with_file("daphne", "codes.dat", data)
}

/// Without its signature, a file would go to ffmpeg.
pub fn y4m(data: &[u8]) -> Result<()> {
    let data = [b"YUV4MPEG2", data].concat();
    let mut video = Video::open(&save("clip.y4m", &data), &Overrides::default(), &Stop::default())?;
    while video.read(&mut frame_buffer(0), &|_| {})? {}
    plan_with_file("input", "clip.y4m", &data)
}

/// The image crate decodes the pixels, but the check for a picture that is cut short is ours.
pub fn still(data: &[u8]) -> Result<()> {
    Video::open(&save("still", data), &Overrides::default(), &Stop::default()).map(drop)
}

pub fn ffmpeg_log(data: &[u8]) -> Result<()> {
    FfmpegLog::read(data, drop);
    Ok(())
}

pub fn wav(data: &[u8]) -> Result<()> {
    let mut file =
        AudioFile::open(&save("a.wav", data), &Default::default(), 44_100.0, &Stop::default())?;
    file.fill(0, &mut [[0.0; 2]; 256], &|_| {})
}

pub fn efm(data: &[u8]) -> Result<()> {
    let mut decoder = EfmDecoder::default();
    decoder.add(data);
    decoder.finish();
    std::iter::from_fn(|| decoder.take()).for_each(drop);
    Ok(())
}

/// The data is read as symbols, one to a byte and then four, and as the frames that those carry.
pub fn ac3(data: &[u8]) -> Result<()> {
    let packed =
        Vec::from_iter(data.iter().flat_map(|byte| [6, 4, 2, 0].map(|shift| byte >> shift & 3)));
    for symbols in [data, &packed] {
        let mut decoder = SymbolDecoder::default();
        symbols.chunks(700).for_each(|part| drop(decoder.add(part)));
    }
    FrameFinder::default().add(data, 1.0).iter().for_each(|frame| _ = frame.channels());
    Ok(())
}

/// Saving goes back to the original file for the values that we do not know.
fn copy(mut metadata: Metadata) -> Result<()> {
    metadata.fields.iter_mut().step_by(2).for_each(|field| field.is_padding ^= true);
    ["copy.json", "copy.db"].into_iter().try_for_each(|name| metadata.save(FOLDER.join(name)))
}

fn convert_and_copy(input: &Path, converted: &str) -> Result<()> {
    let metadata = Metadata::read(input)?;
    convert_metadata(input, &FOLDER.join(converted), None, true, &|_| {}).and(copy(metadata))
}

pub fn json_metadata(data: &[u8]) -> Result<()> {
    let path = save("x.json", data);
    // Only a large file is indexed, so the index is made here.
    if let Some((index, _)) =
        tbcforge_capture::tbc::JsonIndex::of(std::fs::File::open(&path).unwrap())
    {
        drop((index.field(index.field_count - 1), index.sound_counts(), index.read_all()));
    }
    convert_and_copy(&path, "converted.db")
}

pub fn sqlite_metadata(data: &[u8]) -> Result<()> {
    convert_and_copy(&save("x.db", data), "converted.json")
}

/// The data is both metadata files of a CVBS capture whose samples are good.
pub fn cvbs_metadata(data: &[u8]) -> Result<()> {
    static SAMPLES: LazyLock<PathBuf> = LazyLock::new(|| {
        let path = FOLDER.join("y.cvbs");
        Project::new().set("frames", "1").unwrap().generate(&path).unwrap();
        path
    });
    let path = &*SAMPLES;
    save("y.meta", data);
    save("y.dropouts.meta", data);
    Reader::open(path)?.metadata().map(drop)
}

/// Overwrites part of the vertical interval of a real frame, and reads it in every way.
pub fn samples(data: &[u8]) -> Result<()> {
    static CLEAN: LazyLock<Vec<u8>> = LazyLock::new(|| {
        let mut project = Project::new();
        for (key, value) in
            [("system", "ntsc"), ("frames", "1"), ("disc", "cav"), ("vitc", "1:00:00:00")]
        {
            project.set(key, value).unwrap();
        }
        project.generate(FOLDER.join("frame.tbc")).unwrap();
        std::fs::read(FOLDER.join("frame.tbc")).unwrap()
    });
    let [place, run, levels @ ..] = data else { return Ok(()) };
    let mut frame = CLEAN.clone();
    let high_bytes = frame.iter_mut().skip(1 + 2 * 91 * usize::from(*place)).step_by(2);
    let runs =
        levels.iter().flat_map(|level| std::iter::repeat_n(level, 1 + usize::from(run % 32)));
    high_bytes.zip(runs).for_each(|(byte, level)| *byte = *level);
    let path = save("frame.tbc", &frame);
    let reader = Reader::open(&path)?;
    if run & 0xE0 == 0 {
        inspect(reader.source(), true)?.to_string();
        decode_to_pictures(reader.source(), None, 0..1)?;
    }
    DataLineReader::new(reader.source()).try_for_each(|report| report.map(drop))
}

/// Calls `attach` with one of everything that an export can add.
fn with_additions(attach: impl FnOnce(&Additions) -> std::io::Result<()>) -> std::io::Result<()> {
    let annotations = &Annotations {
        chapters: vec![Chapter { frames: 0..2, title: "One".into() }],
        subtitles: Subtitles::new(System::Pal, &[(1, "Text".into())], 2),
        timecode: Some(Timecode::default()),
        ..Annotations::default()
    };
    let frame_rate = System::Pal.frame_rate();
    attach(&Additions {
        pixel_aspect: Some([4, 3]),
        seal: Some(vec![1; 34]),
        ..Additions::new(annotations, frame_rate)
    })
}

pub fn matroska(data: &[u8]) -> std::io::Result<()> {
    let mut writer = MatroskaWriter::new(tempfile::tempfile()?);
    let stored = writer.store(data);
    with_additions(|additions| writer.finish(additions).and(stored))
}

pub fn movie(data: &[u8]) -> std::io::Result<()> {
    let file = std::fs::File::options().read(true).write(true).open(save("movie", data))?;
    let kind = if data.len().is_multiple_of(2) { ContainerKind::Mov } else { ContainerKind::Mp4 };
    with_additions(|additions| attach_to_movie(&file, kind, additions).map(drop))
}
