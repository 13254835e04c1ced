//! Both sidecar formats, written and read back, and as other programs write them.

use super::*;
use tbcforge_core::standard::System;

fn every_table() -> Metadata {
    let capture = CaptureMetadata {
        system: System::PalM,
        decoder: Decoder::VhsDecode,
        git_branch: Some("it's \"main\"; DROP TABLE vbi".into()),
        git_commit: Some("33b28d9".into()),
        sample_rate_hz: 14302447.5,
        field_width: 909,
        field_height: 263,
        active: 134..894,
        burst: 74..110,
        is_mapped: true,
        is_subcarrier_locked: true,
        is_widescreen: true,
        white: 51200,
        black: 18048,
        blanking: Some(15360),
        notes: Some("VHS".into()),
        audio: Some(PcmAudio {
            bits: 16,
            is_signed: true,
            is_little_endian: true,
            sample_rate_hz: 44100.0,
        }),
        dialect: Default::default(),
        saved_settings: Default::default(),
        origin: Default::default(),
    };
    let full = FieldMetadata {
        is_first_field: true,
        phase_id: 7,
        median_burst_ire: 19.25,
        sync_confidence: 45,
        is_padding: true,
        is_duplicate: false,
        audio_samples: 736,
        decode_faults: Some(4),
        disk_location: Some(1.2),
        file_location: Some(1 << 40),
        efm_t_values: Some(14804),
        ntsc: NtscCodes {
            fm_code: Some(0xA2C48),
            field_flag: true,
            video_id: Some(0x2000),
            white_flag: true,
        },
        vits: Some(VitsMetrics { white_snr_db: Some(38.5), black_psnr_db: None }),
        vbi: Some([0, 0xF12345, -1]),
        vitc: Some([2, 1, 5, 4, 3, 2, 0, 0xF1]),
        caption: Some([20, -1]),
        dropouts: vec![
            Dropout { field_line: 100, samples: 300..400 },
            Dropout { field_line: 7, samples: 1..2 },
        ],
        origin: Default::default(),
    };
    Metadata::new(capture, vec![full, FieldMetadata::default()])
}

fn written(folder: &tempfile::TempDir, metadata: &Metadata) -> Vec<Sidecar> {
    let sidecars = Sidecar::beside(&folder.path().join("x.tbc"), MetadataFormat::Both);
    for sidecar in &sidecars {
        metadata.save(sidecar.path()).unwrap();
    }
    sidecars
}

#[test]
fn all_eight_tables_survive_both_formats() {
    let folder = tempfile::tempdir().unwrap();
    for sidecar in written(&folder, &every_table()) {
        assert_eq!(sidecar.read().unwrap(), every_table(), "{sidecar:?}");
    }
}

#[test]
fn a_forks_database_is_read_by_column_name() {
    let folder = tempfile::tempdir().unwrap();
    let mut expected = every_table();
    let sidecar = &written(&folder, &expected)[0];
    let changes = "PRAGMA user_version = 8; PRAGMA ignore_check_constraints = ON;
        ALTER TABLE capture DROP COLUMN blanking_16b_ire; ALTER TABLE capture ADD COLUMN extra TEXT;
        UPDATE capture SET system = 'PAL_M'; UPDATE field_record SET efm_t_values = NULL;
        ALTER TABLE vbi DROP COLUMN vbi1; ALTER TABLE vbi ADD COLUMN vbi1 INTEGER DEFAULT 15803205;
        DROP TABLE vitc; CREATE TABLE more (x)";
    rusqlite::Connection::open(sidecar.path()).unwrap().execute_batch(changes).unwrap();
    (expected.capture.blanking, expected.capture.dialect) = (None, DatabaseDialect::TbcTools);
    (expected.fields[0].efm_t_values, expected.fields[0].vitc) = (None, None);
    assert_eq!(sidecar.read().unwrap(), expected);
}

#[test]
fn old_and_loose_json_is_read() {
    let text = r#"{"videoParameters": {"isSourcePal": true, "fieldWidth": 909, "fieldHeight": 263,
        "black16bIre": 17383.0, "white16bIre": 54016.4, "osInfo": "Linux"},
        "fields": [{"seqNo": 0, "isFirstField": 1, "diskLoc": null, "vbi": {"vbiData": [5, 6]}}, {"vbi": {"vbiData": []}}]}"#;
    let utf16: Vec<u8> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.as_bytes(), format!("\u{feff}{text}").as_bytes(), &utf16] {
        let Metadata { capture, fields, .. } = json::read(bytes).unwrap();
        assert_eq!(
            (capture.system, capture.black, capture.white, fields.len()),
            (System::PalM, 17383, 54016, 2)
        );
        assert_eq!(
            (fields[0].is_first_field, fields[0].vbi, fields[1].vbi),
            (true, Some([0, 5, 6]), None)
        );
    }
}

#[test]
fn the_wrong_kind_of_file_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("x");
    for (contents, sidecar, cause) in [
        ("{\"fields\": [", Sidecar::Json(path.clone()), "EOF while parsing"),
        ("{}", Sidecar::Json(path.clone()), "videoParameters"),
        ("plain text, long enough for a header", Sidecar::Db(path.clone()), "not a database"),
        ("", Sidecar::Db(path.clone()), "no capture row"),
    ] {
        std::fs::write(&path, contents).unwrap();
        let message = sidecar.read().unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
