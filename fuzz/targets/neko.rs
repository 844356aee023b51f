#![no_main]

mod edits;

libfuzzer_sys::fuzz_target!(|source: &[u8]| quince::fuzzing::check("neko", source));
