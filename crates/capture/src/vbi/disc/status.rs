//! The programme status code (IEC 60856 and 60857 appendix C, as amended).

use serde::Serialize;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Status {
    /// CX noise reduction.
    pub cx: bool,
    pub eight_inch: bool,
    pub second_side: bool,
    pub teletext: bool,
    pub copy_permitted: bool,
    pub sound: AudioMode,
}

/// The fifth nibble, which says how the analogue audio channels are used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct AudioMode(pub u8);

impl AudioMode {
    pub const NAMES: [(&str, Self); 5] = [
        ("stereo", Self(0)),
        ("mono", Self(1)),
        ("no-analogue-sound", Self(2)),
        ("bilingual", Self(3)),
        ("mono-dump", Self(8)),
    ];

    pub fn is_bilingual(self) -> bool {
        self.0 == 3
    }

    /// Whether the right channel holds a computer's program, which the standard calls a dump.
    pub fn has_data(self) -> bool {
        self.0 >= 8
    }

    pub fn name(self) -> String {
        let named = Self::NAMES.iter().find(|(_, mode)| *mode == self);
        named.map_or_else(|| format!("mode-{}", self.0), |(name, _)| (*name).into())
    }

    /// The mode, then its Hamming code.
    fn with_check_bits(self) -> u32 {
        let parity = |mask: u32, bits: u32| (bits & mask).count_ones() & 1;
        let mode = u32::from(self.0);
        let seven = [0b1101, 0b1011, 0b0111]
            .iter()
            .fold(mode, |bits, &mask| bits << 1 | parity(mask, mode));
        seven << 1 | parity(0x7F, seven)
    }
}

impl Serialize for AudioMode {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.name())
    }
}

const CX_ON: u32 = 0x8DC;
const CX_OFF: u32 = 0x8BA;

impl Status {
    pub fn word(self) -> u32 {
        let flags = [self.eight_inch, self.second_side, self.teletext, self.copy_permitted];
        (if self.cx { CX_ON } else { CX_OFF }) << 12
            | (super::super::from_bits(flags.into_iter()) as u32) << 8
            | self.sound.with_check_bits()
    }

    /// Decodes a status word. One wrong bit in the audio mode or its Hamming code is corrected.
    pub fn from_word(word: u32) -> Option<Self> {
        let sound = (0..16)
            .map(AudioMode)
            .find(|mode| (mode.with_check_bits() ^ word & 0xFF).count_ones() <= 1)?;
        let [eight_inch, second_side, teletext, copy_permitted] =
            [11, 10, 9, 8].map(|bit| (word >> bit) & 1 == 1);
        matches!(word >> 12, CX_ON | CX_OFF).then_some(Self {
            cx: word >> 12 == CX_ON,
            eight_inch,
            second_side,
            teletext,
            copy_permitted,
            sound,
        })
    }
}
