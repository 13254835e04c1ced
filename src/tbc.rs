//! Reads and writes TBC captures: fields of 16-bit composite video, with SQLite or JSON metadata.
//! CVBS captures are read too, as if they were TBCs.
//!
//! A [`Reader`] gives [`Field`]s, and a [`Writer`] takes them. This copies a capture and darkens it:
//!
//! ```
//! use tbcforge::tbc::{Reader, Writer};
//!
//! # let folder = tempfile::tempdir()?;
//! # let (input, output) = (folder.path().join("in.tbc"), folder.path().join("out.tbc"));
//! # tbcforge::Project::new().set("frames", "1")?.generate(&input)?;
//! let reader = Reader::open(&input)?;
//! let black = reader.capture().black;
//! let mut writer = Writer::create(&output, reader.capture())?;
//! for field in reader.fields() {
//!     let mut field = field?;
//!     for sample in field.samples.iter_mut().filter(|sample| **sample > black) {
//!         *sample = black + (*sample - black) / 2;
//!     }
//!     writer.write_field(&field)?;
//! }
//! writer.finish()?;
//! # assert_eq!(Reader::open(&output)?.field_count(), 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Reading one field
//!
//! ```
//! use tbcforge::tbc::{Reader, System};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("disc.tbc");
//! # tbcforge::Project::new().set("frames", "2")?.set("disc", "cav")?.generate(&path)?;
//! let reader = Reader::open(&path)?;
//! assert_eq!(reader.capture().system, System::Pal);
//!
//! let field = reader.field(2)?;
//! assert!(field.metadata.is_first_field);
//! let line_100 = field.samples.chunks(reader.capture().field_width).nth(99).unwrap();
//! assert!(line_100[40] < reader.capture().black, "a row starts with the sync pulse");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Writing a new capture
//!
//! ```
//! use tbcforge::tbc::{CaptureMetadata, Field, FieldMetadata, Reader, System, Writer};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("grey.tbc");
//! let capture = CaptureMetadata::new(System::Pal);
//! let mut writer = Writer::create(&path, &capture)?;
//! for is_first_field in [true, false] {
//!     let samples = vec![0x8000; capture.field_width * capture.field_height];
//!     writer.write_field(&Field::new(FieldMetadata::new(is_first_field), samples))?;
//! }
//! writer.finish()?;
//! assert_eq!(Reader::open(&path)?.field_count(), 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Changing only the metadata
//!
//! ```
//! use tbcforge::tbc::Metadata;
//!
//! # let folder = tempfile::tempdir()?;
//! # tbcforge::Project::new().set("frames", "1")?.generate(folder.path().join("x.tbc"))?;
//! # let path = folder.path().join("x.tbc.json");
//! let mut metadata = Metadata::read(&path)?;
//! metadata.capture.is_widescreen = true;
//! metadata.save(&path)?;
//! # assert!(Metadata::read(&path)?.capture.is_widescreen);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Keys and columns that tbcforge does not know
//!
//! Metadata remembers the sidecars that it was read from. When it is written, each record is copied
//! from there, with only the values that you changed replaced. So unknown JSON keys, columns and
//! tables are kept, and follow their field if you drop or reorder fields. Three limits apply:
//!
//! - They stay in their own format: a JSON key does not become a column. (`tbcforge convert`
//!   carries them across.)
//! - The old sidecars stay open, and must not be edited in place by another program meanwhile.
//! - JSON's `NaN` and `Infinity`, which no standard parser takes, are written as −1.

pub use crate::fields::Fields;
pub use tbcforge_capture::sink::Writer;
pub use tbcforge_capture::stored::Reader;
pub use tbcforge_capture::tbc::{
    CaptureMetadata, Decoder, Dropout, Field, FieldMetadata, Metadata, MetadataFormat, NtscCodes,
    PcmAudio, System, VitsMetrics,
};
