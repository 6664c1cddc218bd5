#![no_main]

use kaffpa::internals::support::control::Control;
use kaffpa_formats::dimacs;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let file = dimacs::read(text, Some(text.len().is_multiple_of(2)), Control::never());
    kaffpa_fuzz::check_edges(text, file.map(|file| (file.edges, file.node_weights)));
});
