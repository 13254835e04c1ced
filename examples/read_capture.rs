//! Prints a line for each field of a capture: its mean picture level and its dropouts.
//!
//!     cargo run --example read_capture -- disc.tbc

use tbcforge::tbc::Reader;

fn main() -> std::process::ExitCode {
    let Some(path) = std::env::args_os().nth(1) else {
        eprintln!("usage: read_capture CAPTURE.tbc");
        return 2.into();
    };
    print_fields(path.as_ref())
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(1, |()| 0)
        .into()
}

fn print_fields(path: &std::path::Path) -> tbcforge::Result<()> {
    let reader = Reader::open(path)?;
    reader.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
    let capture = reader.capture();
    println!("{}, {} fields", capture.system, reader.field_count());

    let (black, white) = (f64::from(capture.black), f64::from(capture.white));
    for (index, field) in reader.fields().enumerate() {
        let field = field?;
        // The first rows hold the field sync and the data lines.
        let rows = field.samples.chunks(capture.field_width).skip(24);
        let picture: Vec<_> = rows.flat_map(|row| &row[capture.active.clone()]).collect();
        let mean =
            picture.iter().map(|sample| f64::from(**sample)).sum::<f64>() / picture.len() as f64;
        let percent = 100.0 * (mean - black) / (white - black);
        println!("field {index}: level {percent:.1} %, {} dropouts", field.metadata.dropouts.len());
    }
    Ok(())
}
