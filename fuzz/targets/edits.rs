//! Mutations that tend to leave a program well formed, so that it reaches the checker and the lowering.

use libfuzzer_sys::{fuzz_mutator, fuzzer_mutate};

fuzz_mutator!(|buffer: &mut [u8], size: usize, max_size: usize, seed: u32| { mutate(buffer, size, max_size, seed) });

/// Changes the first `size` bytes of the buffer, and gives their new number.
fn mutate(buffer: &mut [u8], size: usize, max_size: usize, seed: u32) -> usize {
    let mut random = fastrand::Rng::with_seed(seed.into());
    let text = &buffer[..size];
    let edited = match random.u8(..4) {
        _ if text.is_empty() => None,
        0 => None,
        1 => Some(edit(text.split_inclusive(|&byte| byte == b'\n').collect(), &mut random)),
        _ => Some(edit(text.chunk_by(|&left, &right| kind(left) == kind(right)).collect(), &mut random)),
    };
    match edited.filter(|edited| edited.len() <= max_size && edited != text) {
        Some(edited) => {
            buffer[..edited.len()].copy_from_slice(&edited);
            edited.len()
        }
        None => fuzzer_mutate(buffer, size, max_size),
    }
}

/// Drops a line or a word, repeats it elsewhere, or puts it in the place of another that starts alike.
fn edit(mut pieces: Vec<&[u8]>, random: &mut fastrand::Rng) -> Vec<u8> {
    let (target, source) = (random.usize(..pieces.len()), pieces[random.usize(..pieces.len())]);
    let alike = (target..pieces.len()).find(|&index| kind(pieces[index][0]) == kind(source[0]));
    match random.u8(..6) {
        0 => _ = pieces.remove(target),
        1 => pieces.insert(target, source),
        _ => pieces[alike.unwrap_or(target)] = source,
    }
    pieces.concat()
}

/// The same for all the bytes of a word, and for all those of an operator.
fn kind(byte: u8) -> u8 {
    match byte {
        _ if byte.is_ascii_alphanumeric() || byte == b'_' => b'a',
        _ if b"+-*/%<>=!&|^~?".contains(&byte) => b'+',
        _ => byte,
    }
}
