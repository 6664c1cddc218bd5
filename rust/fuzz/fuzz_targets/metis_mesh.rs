#![no_main]

use kaffpa::internals::support::control::Control;
use kaffpa_formats::metis_mesh;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    match metis_mesh::read(text, Control::never()) {
        Ok(cells) => {
            assert!(cells.offsets.is_sorted_by(|a, b| a < b) && cells.offsets.last() == Some(&cells.heads.len()));
            assert!([0, (cells.offsets.len() - 1) * cells.dims].contains(&cells.node_weights.len()));
        }
        Err(fault) => kaffpa_fuzz::check(text, Err(fault)),
    }
});
