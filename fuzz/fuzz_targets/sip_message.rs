#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| mcxd_fuzz::sip_message(input));
