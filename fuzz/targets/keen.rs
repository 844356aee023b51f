#![no_main]

libfuzzer_sys::fuzz_target!(|source: &[u8]| quince::fuzzing::check("keen", source));
