//! A stretch of an edge list whose ids are 64-bit integers, which stay as they are.

use crate::fault::{Fault, Parsed, shown};
use crate::number::Number;
use crate::records::{Record, Records};
use crate::table::Layout;
use kaffpa::internals::graph::Values;
use kaffpa::internals::support::memory;

pub struct IdRows {
    /// The sources, and the targets.
    pub ends: [Vec<i64>; 2],
    /// Whether their bits are those of unsigned integers.
    pub are_unsigned: bool,
    pub weights: Values,
}

pub fn read(text: &[u8], layout: &Layout) -> Parsed<IdRows> {
    let (mut ends, mut weights, mut range) = ([Vec::new(), Vec::new()], Vec::new(), 0..=0);
    let (mut records, mut row) = (Records::new(text, layout.start, layout.delimiter), Record::default());
    while records.next(&mut row)? {
        if row.is_marked || layout.is_header(&row) {
            continue;
        }
        let fault = |message: String| Fault::new(row.at, message);
        if !layout.fits(&row) {
            let (found, wanted) = (row.fields.len(), layout.widths[1]);
            return Err(fault(format!("the row has {found} field(s), but the table has {wanted}; correct the row")));
        }
        for (ids, field) in ends.iter_mut().zip(layout.ends.map(|column| row.field(column))) {
            let not_an_id = || fault(format!("the id {} is no 64-bit integer; number the nodes first", shown(field)));
            let id = integer(field).or_else(|| whole_float(field)).ok_or_else(not_an_id)?;
            range = id.min(*range.start())..=id.max(*range.end());
            if *range.start() < 0 && *range.end() > i64::MAX.into() {
                return Err(fault("some ids are negative, and some are 2^63 or more; use one type of integer".into()));
            }
            memory::push(ids, id as i64);
        }
        if let Some(field) = layout.weight.map(|column| row.field(column)) {
            let weight = layout.weight_in(field).filter(|weight| weight.is_finite() && !weight.is_negative());
            let cure = "give a finite number that is 0 or more, or name only the id columns with --columns (columns=)";
            memory::push(&mut weights, weight.ok_or_else(|| fault(format!("the weight is {}; {cure}", shown(field))))?);
        }
    }
    let whole = |weight: &Number| if let Number::Integer(whole) = *weight { Some(whole) } else { None };
    let weights = match layout.weight {
        None => Values::Unit,
        _ if weights.iter().all(|weight| whole(weight).is_some()) => {
            Values::Integers(memory::collect(weights.iter().filter_map(whole)))
        }
        _ => Values::Floats(memory::collect(weights.iter().map(|weight| weight.to_float()))),
    };
    Ok(IdRows { ends, are_unsigned: *range.end() > i64::MAX.into(), weights })
}

/// Signed or unsigned. `007` is a name elsewhere, and so no id here.
fn integer(field: &[u8]) -> Option<i128> {
    let (sign, digits) = field.strip_prefix(b"-").map_or((1, field), |digits| (-1, digits));
    if let [] | [b'0', _, ..] = digits {
        return None;
    }
    let add = |sum: u64, &digit: &u8| sum.checked_mul(10)?.checked_add(char::from(digit).to_digit(10)?.into());
    Some(sign * i128::from(digits.iter().try_fold(0, add)?)).filter(|&id| id >= i64::MIN.into())
}

/// pandas writes ids as `10.0`, and R as `1e+05`. `4.000` may be four thousand, and is refused.
fn whole_float(field: &[u8]) -> Option<i128> {
    let text = str::from_utf8(field).ok().filter(|text| text.ends_with(".0") || text.contains(['e', 'E']))?;
    let is_exact = |id: &f64| id.fract() == 0.0 && id.abs() < 2f64.powi(f64::MANTISSA_DIGITS as i32);
    text.parse().ok().filter(is_exact).map(|id: f64| id as i128)
}
