#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| drop(tbcforge_fuzz::ac3(data)));
