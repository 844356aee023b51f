#![no_main]

// The mark is supplied, so that no mutation turns the input into text.
libfuzzer_sys::fuzz_target!(|tree: &[u8]| quince::fuzzing::check("neko", &[b"NBA\x01", tree].concat()));
