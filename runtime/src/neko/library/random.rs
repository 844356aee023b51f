//! Random numbers from Matsumoto and Kurita's TT800, so that a seed gives the sequence that it gives on the VM.

use std::cell::RefCell;
use std::hash::{BuildHasher, RandomState};

use crate::Native;

/// The published generator's initial state, which a seed is mixed into.
const INITIAL: [u32; 25] = [
    0x95f24dab, 0x0b685215, 0xe76ccae7, 0xaf3ec239, 0x715fad23, 0x24a590ad, 0x69e4b5ef, 0xbf456141, 0x96bc1b7b,
    0xa7bdf825, 0xc1de75b7, 0x8858a9c9, 0x2da87693, 0xb657f9dd, 0xffdc8a9f, 0x8121da71, 0x8b823ecb, 0x885d05f5,
    0x4e20cd47, 0x5a9ad5d9, 0x512c0c03, 0xea857ccd, 0x4cc1d30f, 0x8891a8a1, 0xa6b7aadb,
];
const TWIST: u64 = 0x8ebf_d028;
const LAG: usize = 7;

struct Generator {
    /// The VM keeps these in 64 bits, which shows after a negative seed.
    words: [u64; INITIAL.len()],
    next: usize,
}

type Random = RefCell<Generator>;

primitives! {
    random_new() => Native::new(RefCell::new(Generator::new(RandomState::new().hash_one(()) as i32)));
    random_set_seed(random: &Random, seed: i32) => {
        random.replace(Generator::new(seed));
        true
    };
    random_int(random: &Random, limit: i32) => if limit > 0 { (random.borrow_mut().word() & 0x3FFF_FFFF) as i32 % limit } else { 0 };
    random_float(random: &Random) => (0..3).fold(0.0, |sum, _| (sum + f64::from(random.borrow_mut().word())) / 2f64.powi(32));
}

impl Generator {
    fn new(seed: i32) -> Generator {
        Generator { words: INITIAL.map(|word| u64::from(word) ^ i64::from(seed) as u64), next: 0 }
    }

    fn word(&mut self) -> u32 {
        let words = &mut self.words;
        if self.next == words.len() {
            for index in 0..words.len() {
                words[index] = words[(index + LAG) % words.len()] ^ (words[index] >> 1) ^ (words[index] % 2 * TWIST);
            }
            self.next = 0;
        }
        let mut word = words[self.next] as u32;
        self.next += 1;
        word ^= (word << 7) & 0x2b5b_2500;
        word ^= (word << 15) & 0xdb8b_0000;
        word ^ (word >> 16)
    }
}
