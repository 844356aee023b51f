#![no_main]

mod demands;
mod edits;

libfuzzer_sys::fuzz_target!(|source: &[u8]| demands::check(&quince_mochi::LANGUAGE, source));
