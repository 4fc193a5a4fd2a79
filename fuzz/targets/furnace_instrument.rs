#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| drop(bellows_fuzz::furnace_instrument(input)));
