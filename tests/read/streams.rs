//! Every stage takes any source, and reads no more of it than it must.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use tbcforge::Result;
use tbcforge::tbc::{MetadataFormat, Reader, System};
use tbcforge::unstable::{
    DataLineReader, Method, PixelFormat, RunObserver, Stop, decode_to_pictures, inspect,
};
use tbcforge_capture::sink::{CaptureOutput, CapturePaths, CaptureSink};
use tbcforge_capture::source::{FileFormat, SharedField, Source, SourceInfo};
use tbcforge_capture::stored::StoredSource;
use tbcforge_capture::tbc::RECENT_FIELDS;
use tbcforge_capture::tbc::cvbs::{SampleEncoding, frame_samples};
use tbcforge_core::files::OutputGroup;
use tbcforge_core::pipeline::Stream;
use tbcforge_restore::decode::{DecodeOptions, Decoder, Decoding};
use tbcforge_restore::dropout::CorrectionOptions;

use crate::common::words;
use crate::{folder_with, printed};

/// A capture that, like a live one, does not know its length or its metadata and cannot seek.
struct Live {
    stored: StoredSource,
    info: Arc<SourceInfo>,
    furthest: u64,
    reads: Arc<AtomicU64>,
}

impl Live {
    fn of(reader: &Reader) -> Self {
        let stored = reader.source();
        let old = stored.info();
        let info = SourceInfo {
            length: None,
            listing: None,
            can_seek: false,
            path: old.path.clone(),
            files: old.files.clone(),
            format: FileFormat::Tbc,
            capture: old.capture.clone(),
            sidecar: old.sidecar.clone(),
            audio_path: old.audio_path.clone(),
            warnings: Vec::new(),
            stop: Stop::default(),
            ..**old
        };
        Self { stored, info: info.into(), furthest: 0, reads: Arc::default() }
    }
}

impl Stream for Live {
    type Item = SharedField;

    fn next_item(&mut self) -> Result<Option<SharedField>> {
        let field = self.stored.next_item()?;
        if let Some(field) = &field {
            self.furthest = self.furthest.max(field.index);
            self.reads.fetch_add(1, Ordering::Relaxed);
        }
        Ok(field)
    }

    fn seek(&mut self, index: u64) -> Result<()> {
        assert!(index + RECENT_FIELDS > self.furthest, "from {} back to {index}", self.furthest);
        self.stored.seek(index)
    }
}

impl Source for Live {
    fn info(&self) -> &Arc<SourceInfo> {
        &self.info
    }
}

#[test]
fn a_source_of_unknown_length_gives_what_its_file_does() {
    let folder =
        folder_with("--system ntsc --frames 11 --disc cav --pattern motion --dropouts 1 --skips 4");
    let reader = Reader::open(folder.path("x.tbc")).unwrap();
    for (method, frames) in [(Method::Ntsc3d, 0..u64::MAX), (Method::Transform3d, 9..u64::MAX)] {
        let found = decode_to_pictures(Live::of(&reader), Some(method), frames.clone()).unwrap();
        assert_eq!(found.len() as u64, 10 - frames.start);
        assert!(found == decode_to_pictures(reader.source(), Some(method), frames).unwrap());
    }
    let json = |report| serde_json::to_string(&report).unwrap();
    assert_eq!(
        json(inspect(Live::of(&reader), false).unwrap()),
        json(inspect(reader.source(), false).unwrap())
    );
    let table =
        |lines: DataLineReader| Vec::from_iter(lines.map(|field| field.unwrap().to_string()));
    assert_eq!(
        table(DataLineReader::new(Live::of(&reader))),
        table(DataLineReader::new(reader.source()))
    );
}

#[test]
fn a_frame_is_decoded_again_with_other_options_and_nothing_is_read_again() {
    let folder = folder_with("--system ntsc --frames 9 --pattern motion --dropouts 2 --snr 40");
    let reader = Reader::open(folder.path("x.tbc")).unwrap();
    let first = DecodeOptions { method: Some(Method::Transform3d), ..DecodeOptions::default() };
    let open = |options: &DecodeOptions| {
        let source = Live::of(&reader);
        let (reads, decoder) =
            (source.reads.clone(), Decoder::new(source.info(), options.clone(), PixelFormat::Yuv));
        (
            Decoding::new(&decoder.unwrap(), source, Some(CorrectionOptions::default())).unwrap(),
            reads,
        )
    };
    let picture = |decoding: &mut Decoding| decoding.frame(4).unwrap().unwrap().picture().clone();
    let (mut decoding, reads) = open(&first);
    let mut last = picture(&mut decoding);
    for options in [
        DecodeOptions { chroma_gain: 0.5, ..first.clone() },
        DecodeOptions { burst_phase_deg: 20.0, ..first.clone() },
        DecodeOptions { is_reversed: true, ..first.clone() },
        DecodeOptions { method: Some(Method::Ntsc2d), ..first.clone() },
    ] {
        decoding.set_options(options.clone()).unwrap();
        let again = picture(&mut decoding);
        assert!(again != last && again == picture(&mut open(&options).0), "{options:?}");
        last = again;
    }
    assert_eq!(reads.load(Ordering::Relaxed), 18);
}

#[test]
fn correction_gives_the_same_pictures_on_any_number_of_threads() {
    let folder = folder_with("--frames 6 --pattern motion --dropouts 8 --unflagged 25% --snr 40");
    let [one, seven] = [1, 7].map(|threads| {
        printed(&folder, &format!("decode x.tbc --dropouts find -t {threads} -o -"))
    });
    assert!(one == seven && one != printed(&folder, "decode x.tbc -o -"));
}

#[test]
fn the_sink_writes_fields_as_a_tbc_or_as_cvbs() {
    let folder = folder_with("--system ntsc --frames 2 --pattern motion");
    let reader = Reader::open(folder.path("x.tbc")).unwrap();
    for (name, is_cvbs) in [("copy.tbc", false), ("copy.cvbs", true)] {
        let paths = CapturePaths::of_tbc(&folder.path(name), false, MetadataFormat::Json);
        let mut files = OutputGroup::new(reader.source().info().outputs());
        let output = CaptureOutput::open(&paths, &mut files).unwrap();
        let output =
            if is_cvbs { output.in_cvbs(System::Ntsc, SampleEncoding::U10) } else { output };
        let mut sink = CaptureSink::new(files, output, None);
        let observer =
            RunObserver { stop: Stop::default(), warn: &|text| panic!("{text}"), on_frame: &|| {} };
        sink.write_all(&mut Live::of(&reader), 0..u64::MAX, 2, &observer).unwrap();
        sink.finish(reader.capture()).unwrap();
    }
    let original = folder.read("x.tbc");
    assert!(folder.read("copy.tbc") == original);
    assert_eq!(folder.json("copy.tbc.json"), folder.json("x.tbc.json"));
    let frames = original
        .chunks(original.len() / 2)
        .flat_map(|frame| words(&frame[..2 * frame_samples(System::Ntsc)]));
    assert!(
        words(&folder.read("copy.cvbs")).into_iter().eq(frames.map(|sample| (sample + 32) / 64))
    );
}

#[test]
fn a_database_gives_each_field_its_dropouts_whatever_their_order() {
    let folder = folder_with("--system ntsc --frames 1");
    let mut metadata = Reader::open(folder.path("x.tbc")).unwrap().metadata().unwrap().clone();
    metadata.fields = Vec::from_iter((0..1100).map(|index| {
        let mut field = tbcforge::tbc::FieldMetadata::new(index % 2 == 0);
        // One page of fields has none.
        let count = if (256..512).contains(&index) { 0 } else { index % 3 };
        field.dropouts.extend((0..count).map(|line| tbcforge::tbc::Dropout {
            field_line: 30 + line,
            samples: 1..2 + index / 2,
        }));
        field
    }));
    metadata.save(folder.path("x.tbc.db")).unwrap();
    for change in ["", "UPDATE drop_outs SET rowid = rowid + 9999 WHERE field_id = 701"] {
        rusqlite::Connection::open(folder.path("x.tbc.db")).unwrap().execute_batch(change).unwrap();
        let source = Reader::open(folder.path("x.tbc")).unwrap().source();
        for (index, wanted) in metadata.fields.iter().enumerate().rev() {
            assert_eq!(
                source.listing().field(index as u64).unwrap().dropouts,
                wanted.dropouts,
                "{index}"
            );
        }
    }
}
