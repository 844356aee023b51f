#![no_main]

mod demands;

// The mark is supplied, so that no mutation turns the input into text.
libfuzzer_sys::fuzz_target!(|tree: &[u8]| demands::check(&quince_neko::LANGUAGE, &[b"NBA\x01", tree].concat()));
