#![no_main]

use kaffpa::internals::support::control::Control;
use kaffpa_formats::number_rows;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    for (comment, tag) in [(&b"**"[..], None), (b"", None), (b"#", Some(&b"f"[..]))] {
        let rows = number_rows::read(text, 0, comment, tag, Control::never());
        assert!(rows.offsets.is_sorted() && rows.offsets.last() == Some(&rows.values.len()));
        assert!(rows.places.len() + 1 == rows.offsets.len() && rows.places.is_sorted_by(|a, b| a < b));
        assert!(rows.stop <= text.len() && rows.places.iter().all(|&place| place < rows.stop));
    }
});
