use std::error::Error as _;

use tbcforge::ErrorKind;
use tbcforge::tbc::{CaptureMetadata, Dropout, FieldMetadata, Metadata, Reader, System};

use crate::{database, edit_json, generated};

#[test]
fn fields_come_with_their_samples_and_their_metadata() {
    let (_folder, path) =
        generated("system=ntsc frames=2 disc=cav yc=vhs-decode dropout=3:100:300..400");
    let reader = Reader::open(path.with_file_name("in_chroma.tbc")).unwrap();
    assert_eq!(
        (reader.capture().system, reader.field_count(), reader.frame_count()),
        (System::Ntsc, 4, 2)
    );
    let fields: Vec<_> = reader.fields().map(Result::unwrap).collect();
    let bytes =
        fields.iter().flat_map(|field| &field.samples).flat_map(|sample| sample.to_le_bytes());
    assert!(bytes.eq(std::fs::read(&path).unwrap()));
    assert_eq!(fields[3].metadata.dropouts, [Dropout { field_line: 100, samples: 300..400 }]);
    assert_eq!(fields[2].metadata.vbi.unwrap()[1], 0xF00002);
    assert_eq!(fields[0].chroma.as_ref().unwrap().len(), 910 * 263);
    assert_eq!(reader.audio_path(), Some(path.with_extension("pcm").as_path()));
    assert_eq!(reader.field(4).unwrap_err().kind(), ErrorKind::Invalid);
}

#[test]
#[cfg_attr(
    windows,
    ignore = "on Windows a database is read from a copy, which no later change reaches"
)]
fn one_field_of_a_database_is_read_without_the_rest() {
    const FIELDS: usize = 3000;
    let (_folder, path) = generated("frames=1 metadata-format=db");
    let field = |index: usize| {
        let mut field = FieldMetadata::new(index.is_multiple_of(2));
        field.dropouts = vec![Dropout { field_line: index % 300 + 1, samples: 1..9 }; index % 4];
        field
    };
    let metadata =
        Metadata::new(CaptureMetadata::new(System::Pal), (0..FIELDS).map(field).collect());
    metadata.save(path.with_extension("tbc.db")).unwrap();
    let samples = std::fs::File::options().write(true).open(&path).unwrap();
    samples.set_len((FIELDS * 2 * 1135 * 313) as u64).unwrap();

    let reader = Reader::open(&path).unwrap();
    for index in (0..FIELDS).chain([7, 2999, 1500]) {
        assert_eq!(reader.field_metadata(index as u64).unwrap(), field(index));
    }
    // A reader that had loaded everything would not see a later change to a distant field.
    let reader = Reader::open(&path).unwrap();
    database(&path)
        .execute("UPDATE field_record SET sync_conf = 99 WHERE field_id = 1500", [])
        .unwrap();
    assert_eq!(reader.field_metadata(1500).unwrap().sync_confidence, 99);
}

#[test]
fn an_error_says_whether_the_file_is_damaged_and_keeps_its_source() {
    let (_folder, path) = generated("frames=1 metadata-format=json");
    edit_json(&path, |text| text.replace("\"PAL\"", "\"405-LINE\""));
    let error = Reader::open(&path).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsupported);
    assert!(
        error.to_string().contains("405-LINE") && !error.to_string().contains("restore"),
        "{error}"
    );

    edit_json(&path, |text| text[..100].into());
    let error = Reader::open(&path).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Malformed);
    assert!(error.source().unwrap().is::<serde_json::Error>());

    let error = Reader::open(path.with_file_name("missing.tbc")).unwrap_err();
    let cause: &std::io::Error = error.source().unwrap().downcast_ref().unwrap();
    assert_eq!((error.kind(), cause.kind()), (ErrorKind::Io, std::io::ErrorKind::NotFound));
}

#[test]
fn a_capture_with_no_sidecar_is_identified() {
    let (_folder, path) = generated("system=pal-m frames=1 metadata-format=db");
    std::fs::remove_file(path.with_extension("tbc.db")).unwrap();
    let reader = Reader::open(&path).unwrap();
    assert_eq!((reader.capture().system, reader.sidecar_path()), (System::PalM, None));
    assert!(!reader.field(1).unwrap().metadata.is_first_field);
}

#[test]
fn chroma_left_beside_a_composite_file_is_ignored() {
    let ((_old, separate), (_new, composite)) =
        (generated("frames=1 yc=vhs-decode"), generated("frames=1"));
    std::fs::copy(&composite, &separate).unwrap();
    let reader = Reader::open(&separate).unwrap();
    assert!(!reader.has_separate_chroma() && reader.warnings()[0].contains("earlier run"));
}
