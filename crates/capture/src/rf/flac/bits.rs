//! Reads bits, highest first.

/// Past the end of its bytes, it reads zeros.
pub struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    /// How many of the bits that [`Self::peek`] gives are real.
    const PEEKED: u32 = 57;

    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    pub fn bytes_read(&self) -> usize {
        self.position.div_ceil(8)
    }

    #[inline(always)]
    fn peek(&self) -> u64 {
        let rest = self.bytes.get(self.position / 8..).unwrap_or_default();
        let word = rest
            .first_chunk()
            .copied()
            .unwrap_or_else(|| std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0)));
        u64::from_be_bytes(word) << (self.position % 8)
    }

    /// `count` may be from 0 to 32.
    #[inline(always)]
    pub fn unsigned(&mut self, count: u32) -> u32 {
        let bits = self.peek() >> 1 >> (63 - count);
        self.position += count as usize;
        bits as u32
    }

    #[inline(always)]
    pub fn signed(&mut self, count: u32) -> i32 {
        self.unsigned(count).wrapping_shl(32 - count).cast_signed().wrapping_shr(32 - count)
    }

    /// Counts the zeros before the next one. Returns `None` if the bytes end first.
    pub fn unary(&mut self) -> Option<u32> {
        let start = self.position;
        while self.peek().leading_zeros() >= Self::PEEKED {
            self.position += Self::PEEKED as usize;
            self.bytes.get(self.position / 8)?;
        }
        self.position += self.peek().leading_zeros() as usize + 1;
        Some((self.position - start - 1) as u32)
    }

    /// Fills `values` with signed Rice codes (RFC 9639 section 9.2.7.2).
    #[inline(always)]
    pub fn rice(&mut self, parameter: u32, values: &mut [i32]) -> Option<()> {
        let unfold = |folded: u32| (folded >> 1).cast_signed() ^ -(folded & 1).cast_signed();
        let read_singly = |reader: &mut Self, values: &mut [i32]| {
            for value in values {
                *value = unfold(reader.unary()? << parameter | reader.unsigned(parameter));
            }
            Some(())
        };
        // Loading the bits takes longer than decoding them, and one load nearly always holds three codes.
        let (groups, rest) = values.as_chunks_mut::<3>();
        for group in groups {
            let (mut word, mut used) = (self.peek(), 0);
            for value in group.iter_mut() {
                let zeros = word.leading_zeros();
                let length = zeros + 1 + parameter;
                let code = word.wrapping_shr(64_u32.wrapping_sub(length)) as u32;
                // The code's leading one stands for 1 << parameter, so one zero fewer is added.
                *value = unfold(code.wrapping_add(zeros.wrapping_sub(1) << parameter));
                (word, used) = (word.wrapping_shl(length), used + length);
            }
            if used <= Self::PEEKED {
                self.position += used as usize;
            } else {
                read_singly(self, group)?;
            }
        }
        read_singly(self, rest)
    }
}
