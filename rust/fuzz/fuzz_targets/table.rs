#![no_main]

use kaffpa::internals::graph::Values;
use kaffpa::internals::support::control::Control;
use kaffpa_formats::table::{self, Layout};

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    // The first byte picks the layout.
    let Some((&bits, text)) = text.split_first() else { return };
    let flag = |bit: u8| bits >> bit & 1 == 1;
    let delimiter = b" ,;\t"[usize::from(bits % 4)];
    let layout = Layout {
        start: 0,
        delimiter,
        decimal: flag(2).then_some(b','),
        ends: if flag(3) { [2, 0] } else { [0, 1] },
        weight: flag(4).then_some(if flag(3) { 1 } else { 2 }),
        widths: [2, 4],
        has_loops: !flag(5),
        titles: Some(["a".into(), "b".into()]),
        marked_names: flag(6),
        escaped_names: flag(7),
    };
    if let Ok(rows) = kaffpa_formats::id_rows::read(text, &layout) {
        assert_eq!(rows.ends[0].len(), rows.ends[1].len());
    }
    let general = table::read_general(text, &layout, Control::never());
    if let Some(fast) = table::read_numeric(text, &layout, Control::never()) {
        assert_eq!(Ok(fast), general);
    }
    let outcome = general.and_then(|mut table| {
        if !layout.has_loops {
            table.separate_sides([0, 0])?;
        }
        Ok((table.edges, Values::Unit))
    });
    kaffpa_fuzz::check_edges(text, outcome);
});
