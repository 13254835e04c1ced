use super::*;
use crate::dsp::Random;

/// Frames of 384 kbit/s with random contents, and the symbols of eight blocks that hold them.
fn signal() -> (Vec<Frame>, Vec<u8>) {
    let mut random = Random::keyed(&[7]);
    let frames = Vec::from_iter((0..8).map(|_| {
        let mut bytes = vec![0x0B, 0x77, 0, 0, 0x1C, 0x40, 0xE1];
        bytes.resize_with(1534, || random.below(256) as u8);
        bytes.extend(crc::Crc::<u16>::new(&crc::CRC_16_UMTS).checksum(&bytes[2..]).to_be_bytes());
        Frame { bytes, age_s: 0.0 }
    }));
    let (mut encoder, mut symbols) = (Encoder::new(frames.iter()), Vec::new());
    (0..8).for_each(|_| encoder.append_block(&mut symbols));
    (frames, symbols)
}

fn decoded(symbols: &[u8]) -> Vec<Vec<u8>> {
    let mut decoder = SymbolDecoder::default();
    symbols.chunks(4805).flat_map(|field| decoder.add(field)).map(|frame| frame.bytes).collect()
}

#[test]
fn bursts_and_slips_are_corrected_and_a_long_loss_costs_only_its_own_frames() {
    let (frames, mut symbols) = signal();
    let mut wanted = Vec::from_iter(frames.iter().map(|frame| frame.bytes.clone()));
    assert_eq!(frames[0].channels(), 6);
    symbols[3000..3900].fill(2);
    symbols.remove(15_000);
    symbols.insert(27_000, 1);
    (500..symbols.len()).step_by(997).for_each(|place| symbols[place] ^= 1);
    assert!(decoded(&symbols) == wanted);
    // The fourth block holds the end of frame 3, and all of frame 4.
    symbols[36_000..42_000].fill(0);
    wanted.drain(3..5);
    assert!(decoded(&symbols) == wanted);
}

#[test]
fn a_frame_s_age_gives_its_time() {
    let (_, symbols) = signal();
    let frames = SymbolDecoder::default().add(&symbols);
    assert!(has_sync(&symbols) && !has_sync(&[1; 5000]) && frames.len() == 8);
    for (frame, index) in frames.iter().zip(0..) {
        assert!((8.0 * BLOCK_S - frame.age_s - 0.032 * f64::from(index)).abs() < 1e-4);
    }
}
