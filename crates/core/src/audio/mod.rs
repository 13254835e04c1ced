//! Reads, generates and encodes audio. All audio is stereo, with full scale at ±1.

mod clock;
mod downmix;
mod file;
mod head_switch;
mod resample;
mod synth;
mod track;
mod wav;
mod wav_header;
mod wav_length;

pub use clock::SampleClock;
pub use file::AudioFile;
pub use synth::{Synth, Wave};
pub use track::{TrackChoice, ensure_track};
pub use wav_length::WavLength;

/// The left and right samples at one instant, also called a pair.
pub type StereoSample = [f32; 2];

/// Appends signed little-endian samples of `bits` bits.
pub fn append_pcm(pairs: &[StereoSample], bits: u32, bytes: &mut Vec<u8>) {
    let full_scale = (1 << (bits - 1)) as f32;
    for sample in pairs.as_flattened() {
        let code = (sample * full_scale).round().clamp(-full_scale, full_scale - 1.0) as i32;
        bytes.extend_from_slice(&code.to_le_bytes()[..bits as usize / 8]);
    }
}
