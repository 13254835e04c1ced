//! Decodes an `.efm` file to raw stereo samples, so that the benchmark can time the decoder alone.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};

use tbcforge::unstable::EfmDecoder;

fn main() -> io::Result<()> {
    let [_, input, output] = &Vec::from_iter(std::env::args_os())[..] else {
        return Err(io::Error::other("usage: decode-efm IN.efm OUT.pcm"));
    };
    let (mut input, mut output) = (File::open(input)?, BufWriter::new(File::create(output)?));
    let (mut decoder, mut runs) = (EfmDecoder::default(), vec![0; 1 << 16]);
    loop {
        let count = input.read(&mut runs)?;
        if count == 0 {
            decoder.finish()
        } else {
            decoder.add(&runs[..count])
        }
        while let Some(pair) = decoder.take() {
            output.write_all(pair.map(i16::to_le_bytes).as_flattened())?;
        }
        if count == 0 {
            return output.flush();
        }
    }
}
