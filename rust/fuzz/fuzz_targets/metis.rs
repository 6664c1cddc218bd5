#![no_main]

use kaffpa::internals::support::control::Control;
use kaffpa_formats::metis;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let outcome = metis::Header::read(text).and_then(|header| {
        let lists = metis::read(text, &header, Control::never())?;
        metis::build(text, &header, lists, text.len().is_multiple_of(2), Control::never())
    });
    kaffpa_fuzz::check(text, outcome);
});
