#![no_main]

use kaffpa::internals::support::control::Control;
use kaffpa_formats::scotch;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let outcome = scotch::read(text, text.len().is_multiple_of(2), Control::never());
    kaffpa_fuzz::check(text, outcome.map(|(built, _)| built));
});
