#![no_main]

use kaffpa::internals::graph::Values;
use kaffpa::internals::support::control::Control;
use kaffpa_formats::matrix_market;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let file = matrix_market::read(text, text.len().is_multiple_of(2), Control::never());
    kaffpa_fuzz::check_edges(text, file.map(|(_, edges)| (edges, Values::Unit)));
});
