#![no_main]

mod edits;

libfuzzer_sys::fuzz_target!(|source: &[u8]| quince::fuzzing::check("kiwi", source));
libfuzzer_sys::fuzz_mutator!(|buffer: &mut [u8], size: usize, max_size: usize, seed: u32| {
    edits::mutate(buffer, size, max_size, seed)
});
