#![no_main]

use kaffpa::internals::support::control::Control;
use kaffpa_formats::parhip;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let lists = parhip::read(text, Control::never());
    kaffpa_fuzz::check(text, lists.and_then(|lists| lists.build(true, u64::from, |_| None, Control::never())));
});
