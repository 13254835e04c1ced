use std::fs;

use tbcforge::ErrorKind;
use tbcforge::tbc::{Metadata, MetadataFormat, Reader, Writer};

use crate::{copy, generated};

#[test]
fn a_copy_is_the_same_capture() {
    let (_folder, input) = generated("frames=1 disc=cav snr=40 dropouts=2 yc=vhs-decode");
    let output = copy(&input, &[0, 1], |_, _| {});
    for ending in [".tbc", "_chroma.tbc", ".tbc.json"] {
        let [old, new] = ["in", "out"]
            .map(|stem| fs::read(input.with_file_name(format!("{stem}{ending}"))).unwrap());
        assert!(old == new, "{ending}");
    }
    let [old, new] =
        [input, output].map(|tbc| Metadata::read(tbc.with_extension("tbc.db")).unwrap());
    assert_eq!(old, new);
}

#[test]
fn a_writer_refuses_what_would_lose_or_garble_a_capture() {
    let (_folder, input) = generated("frames=1");
    let (reader, before) = (Reader::open(&input).unwrap(), fs::read(&input).unwrap());
    let error = Writer::create(&input, reader.capture()).unwrap_err();
    assert!(error.to_string().contains("are the same file"), "{error}");
    assert!(reader.metadata().unwrap().save(&input).is_err());
    assert!(fs::read(&input).unwrap() == before);

    let output = input.with_file_name("out.tbc");
    let mut writer =
        Writer::create_with_format(&output, reader.capture(), MetadataFormat::Json).unwrap();
    let mut field = reader.field(0).unwrap();
    writer.write_field(&field).unwrap();
    field.chroma = Some(field.samples.clone());
    assert_eq!(writer.write_field(&field).unwrap_err().kind(), ErrorKind::Invalid);
    (field.chroma, field.samples) = (None, vec![0; 5]);
    assert_eq!(writer.write_field(&field).unwrap_err().kind(), ErrorKind::Invalid);
    writer.finish().unwrap();
    let written = Reader::open(&output).unwrap();
    assert_eq!((written.field_count(), written.warnings()), (1, &[][..]));
    assert!(!output.with_extension("tbc.db").exists());
}
