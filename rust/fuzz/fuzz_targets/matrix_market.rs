#![no_main]

use kaffpa::graph::Values;
use kaffpa::parse::matrix_market;
use kaffpa::support::control::Control;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let file = matrix_market::read(text, text.len().is_multiple_of(2), Control::never());
    kaffpa_fuzz::check_edges(text, file.map(|(_, edges)| (edges, Values::Unit)));
});
