//! The same audio gives the same samples, however the WAV file that holds it was written.

use crate::common::{Folder, Says};
use crate::{folder, words};

const PAIRS: usize = 1764;

struct Wav {
    signature: &'static [u8; 4],
    channels: u16,
    sample_bytes: u16,
    valid_bits: u16,
    /// The channel mask. If there is one, the header is WAVE_FORMAT_EXTENSIBLE.
    mask: Option<u32>,
    /// The data size to state, if not the true one.
    stated_bytes: Option<u32>,
    /// How far a 16-bit sample is shifted up in its bytes.
    shift: u32,
}

const PLAIN: Wav = Wav {
    signature: b"RIFF",
    channels: 2,
    sample_bytes: 2,
    valid_bits: 16,
    mask: None,
    stated_bytes: None,
    shift: 0,
};

/// A ramp that reaches half of full scale each way.
fn ramp(index: usize) -> i32 {
    (index as i32 % 129 - 64) * 255
}

impl Wav {
    /// The ramp is on channel `active`, and the others are silent.
    fn bytes(&self, active: u16) -> Vec<u8> {
        let chunk = |name: &[u8], size: usize, body: &[u8]| {
            [name, &(size as u32).to_le_bytes(), body, &vec![0; body.len() % 2]].concat()
        };
        let block = self.channels * self.sample_bytes;
        let (tag, bits) =
            self.mask.map_or((1, self.valid_bits), |_| (0xFFFE, 8 * self.sample_bytes));
        let mut format =
            [tag, self.channels, 44_100, 0, 0, 0, block, bits].map(u16::to_le_bytes).concat();
        if let Some(mask) = self.mask {
            format.extend([22, self.valid_bits].map(u16::to_le_bytes).concat());
            format.extend(
                [mask, 1, 0x0010_0000, 0xAA00_0080, 0x719B_3800].map(u32::to_le_bytes).concat(),
            );
        }
        let sample = |index: usize| {
            let is_active = index % usize::from(self.channels) == usize::from(active);
            let code = if is_active { ramp(index / usize::from(self.channels)) } else { 0 };
            (code << self.shift).to_le_bytes().into_iter().take(self.sample_bytes.into())
        };
        let data: Vec<_> = (0..PAIRS * usize::from(self.channels)).flat_map(sample).collect();
        let sizes = [0, data.len() as u64, 0].map(u64::to_le_bytes).concat();
        let first = if self.signature == b"RF64" {
            chunk(b"ds64", 24, &sizes)
        } else {
            chunk(b"note", 3, b"odd")
        };
        let stated = self.stated_bytes.map_or(data.len(), |bytes| bytes as usize);
        let body = [first, chunk(b"fmt ", format.len(), &format), chunk(b"data", stated, &data)];
        [&self.signature[..], &[0; 4], b"WAVE", &body.concat()].concat()
    }
}

#[track_caller]
fn assert_gains(folder: &Folder, gains: [f64; 2], what: &str) {
    let samples = words(&folder.read("x.pcm"));
    assert_eq!(samples.len(), 2 * PAIRS);
    for (index, code) in samples.into_iter().enumerate() {
        let wanted = gains[index % 2] * f64::from(ramp(index / 2));
        assert!(
            (f64::from(code as i16) - wanted).abs() < 2.0,
            "{what}: sample {index} is {}, not {wanted}",
            code as i16
        );
    }
}

#[test]
fn every_form_of_header_gives_the_same_samples_from_a_file_or_a_pipe() {
    let folder = folder();
    let padded = Wav { sample_bytes: 4, valid_bits: 24, shift: 16, ..PLAIN };
    for (what, wav) in [
        ("plain", PLAIN),
        ("24 bits at the top of 32", Wav { mask: Some(3), ..padded }),
        ("24 bits at the top of 32, with a plain header", Wav { ..padded }),
        ("24 bits at the bottom of 32", Wav { shift: 8, ..padded }),
        (
            "20 bits in 24",
            Wav { sample_bytes: 3, valid_bits: 20, shift: 8, mask: Some(3), ..PLAIN },
        ),
        ("a size of 0", Wav { stated_bytes: Some(0), ..PLAIN }),
        ("ffmpeg's unknown size", Wav { stated_bytes: Some(u32::MAX), ..PLAIN }),
        ("SoX's unknown size", Wav { stated_bytes: Some(0x7FFF_F000), ..PLAIN }),
        ("RF64", Wav { signature: b"RF64", stated_bytes: Some(u32::MAX), ..PLAIN }),
    ] {
        folder.write("in.wav", wav.bytes(0));
        for name in ["in.wav", "-"] {
            let run = folder
                .pipe(&format!("generate --frames 1 --audio {name} -o x.tbc"), wav.bytes(0))
                .success();
            assert!(
                !String::from_utf8_lossy(&run.get_output().stderr).contains("warning"),
                "{what}"
            );
            assert_gains(&folder, [1.0, 0.0], what);
        }
    }
}

#[test]
fn the_channel_mask_places_each_channel() {
    let folder = folder();
    for (what, channels, mask, active, gains) in [
        ("the LFE of 2.1", 3, 0xB, 2, [0.0, 0.0]),
        ("the left of 2.1", 3, 0xB, 0, [1.0, 0.0]),
        ("the centre of 4.0", 4, 0x107, 2, [0.3204, 0.3204]),
        ("the back left of quadraphonic", 4, 0x33, 2, [0.4142, 0.0]),
        ("the side right of 5.1", 6, 0x60F, 5, [0.0, 0.2929]),
        ("the centre of six unnamed channels", 6, 0, 2, [0.2929, 0.2929]),
        ("mono that calls itself left", 1, 0x1, 0, [1.0, 1.0]),
    ] {
        folder.write("in.wav", Wav { channels, mask: Some(mask), ..PLAIN }.bytes(active));
        folder.run("generate --frames 1 --audio in.wav -o x.tbc").success();
        assert_gains(&folder, gains, what);
    }
}

#[test]
fn samples_that_the_header_leaves_out_are_reported() {
    let folder = folder();
    folder.write("in.wav", Wav { stated_bytes: Some(400), ..PLAIN }.bytes(0));
    folder
        .run("generate --frames 1 --audio in.wav -o x.tbc")
        .success()
        .says(&["longer than its header says"]);
}

#[test]
fn a_pipe_is_read_only_once() {
    let folder = folder();
    folder.write("p.yaml", "version: 1\naudio: '-'\nsections: [{frames: 1}, {frames: 1}]");
    for flags in ["p.yaml", "-i - --audio -"] {
        folder
            .pipe(&format!("generate {flags} -o x.tbc"), PLAIN.bytes(0))
            .code(1)
            .says(&["only one section"]);
    }
}
