#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| drop(bellows_fuzz::tse3_and_midi(input)));
