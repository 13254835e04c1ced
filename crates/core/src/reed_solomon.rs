//! Reed-Solomon codes with four parity bytes, as a disc's digital audio and its AC-3 have.
//!
//! The crates for these codes put the parity at the end of a word, and CIRC's second code has it in
//! the middle.

/// AC-3's inner code has the longest words.
const LONGEST: usize = 37;

pub struct Code {
    /// The powers of α in GF(2⁸), repeated so that a sum of two logarithms needs no reduction.
    powers: [u8; 510],
    logarithms: [u8; 256],
    /// The generator's roots are this power of α and the next three.
    first_root: usize,
    /// What each byte adds to the four syndromes, by its distance from the end of the word.
    terms: [[u32; 256]; LONGEST],
}

/// The positions in a set, which has a bit for each byte of a word.
fn positions(set: u64) -> impl Iterator<Item = usize> + Clone {
    let rests = std::iter::successors(Some(set), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|rest| *rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

impl Code {
    /// `polynomial` defines the field.
    pub const fn new(polynomial: u16, first_root: usize) -> Self {
        let mut code = Self { powers: [0; _], logarithms: [0; _], first_root, terms: [[0; _]; _] };
        let (mut index, mut value) = (0, 1_u16);
        while index < code.powers.len() {
            code.powers[index] = value as u8;
            code.logarithms[value as usize] = (index % 255) as u8;
            value = if value & 0x80 == 0 { value << 1 } else { value << 1 ^ polynomial };
            index += 1;
        }
        index = 0;
        while index < LONGEST * 256 * 4 {
            let (place, byte, root) = (index / 1024, index / 4 % 256, index % 4);
            let term = code.multiply(byte as u8, code.powers[place * (first_root + root) % 255]);
            code.terms[place][byte] |= (term as u32) << (8 * root);
            index += 1;
        }
        code
    }

    const fn multiply(&self, a: u8, b: u8) -> u8 {
        if a == 0 || b == 0 {
            0
        } else {
            self.powers[self.logarithms[a as usize] as usize + self.logarithms[b as usize] as usize]
        }
    }

    fn divide(&self, a: u8, b: u8) -> u8 {
        self.multiply(a, self.powers[255 - usize::from(self.logarithms[usize::from(b)])])
    }

    /// Corrects `word`, whose bytes at the positions in `erased` are known to be wrong. Other errors are
    /// corrected only at the positions in `suspect`. Returns how many of the four parity bytes that took.
    pub fn correct(&self, word: &mut [u8], erased: u64, suspect: u64) -> Option<u32> {
        let terms =
            word.iter().rev().zip(&self.terms).map(|(byte, terms)| terms[usize::from(*byte)]);
        let (syndromes, erasures) = (terms.fold(0, |sum, term| sum ^ term), erased.count_ones());
        if erasures > 4 {
            return None;
        } else if syndromes == 0 {
            return Some(0);
        }
        let damage = Damage { code: self, syndromes: syndromes.to_le_bytes(), length: word.len() };
        let wrong = match erasures {
            _ if damage.is_explained_by(erased) => Some(erased),
            1 | 2 => damage.with_one_more(erased),
            0 => damage
                .with_one_more(0)
                .or_else(|| (0..word.len()).find_map(|first| damage.with_one_more(1 << first))),
            _ => None,
        };
        let wrong = wrong.filter(|wrong| wrong & !(erased | suspect) == 0)?;
        for position in positions(wrong) {
            let others = wrong & !(1 << position);
            let in_first = self.powers[(word.len() - 1 - position) * self.first_root % 255];
            let gain = positions(others).fold(in_first, |gain, other| {
                self.multiply(gain, damage.locator(position) ^ damage.locator(other))
            });
            word[position] ^= self.divide(damage.without(others)[0], gain);
        }
        Some(2 * wrong.count_ones() - erasures)
    }

    /// Sets the four parity bytes that start at `first`.
    pub fn add_parity(&self, word: &mut [u8], first: usize) {
        self.correct(word, 0xF << first, 0).expect("four erasures can always be filled");
    }
}

/// A damaged word's syndromes.
#[derive(Clone, Copy)]
struct Damage<'a> {
    code: &'a Code,
    syndromes: [u8; 4],
    length: usize,
}

impl Damage<'_> {
    fn locator(self, position: usize) -> u8 {
        self.code.powers[self.length - 1 - position]
    }

    /// Takes out whatever errors at the positions in `set` add. Each uses up the last syndrome.
    fn without(self, set: u64) -> [u8; 4] {
        positions(set).fold(self.syndromes, |[a, b, c, d], position| {
            let step = |low, high| high ^ self.code.multiply(low, self.locator(position));
            [step(a, b), step(b, c), step(c, d), 0]
        })
    }

    fn is_explained_by(self, set: u64) -> bool {
        self.without(set)[..4 - set.count_ones() as usize].iter().all(|syndrome| *syndrome == 0)
    }

    /// Adds the one further position that explains the damage. `set` may have two at most.
    fn with_one_more(self, set: u64) -> Option<u64> {
        let [first @ 1..=255, second @ 1..=255, ..] = self.without(set) else { return None };
        let logarithm = self.code.logarithms[usize::from(self.code.divide(second, first))];
        let position = (self.length - 1).checked_sub(logarithm.into())?;
        Some(set | 1 << position).filter(|set| self.is_explained_by(*set))
    }
}
