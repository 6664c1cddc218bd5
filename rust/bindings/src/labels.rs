//! Partition files that hold only integers. Python handles names, and explains whatever is not plain.

use crate::job;
use kaffpa::internals::support::memory;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

/// One block a line, after its node's id and a tab if there are `ids`. No number is negative.
#[pyfunction]
fn format_labels<'py>(
    py: Python<'py>,
    labels: PyReadonlyArray1<i32>,
    ids: Option<PyReadonlyArray1<i64>>,
) -> PyResult<Bound<'py, PyBytes>> {
    let labels = labels.as_slice()?;
    let ids = ids.as_ref().map(|ids| ids.as_slice()).transpose()?;
    let text = job::guarded(|| {
        let mut text = memory::with_capacity(3 * labels.len());
        for (node, &label) in labels.iter().enumerate() {
            if let Some(ids) = ids {
                push_number(&mut text, ids[node].unsigned_abs(), b'\t');
            }
            push_number(&mut text, label.unsigned_abs().into(), b'\n');
        }
        text
    })?;
    PyBytes::new_with(py, text.len(), |bytes| {
        bytes.copy_from_slice(&text);
        Ok(())
    })
}

#[inline]
fn push_number(text: &mut Vec<u8>, mut number: u64, end: u8) {
    let digits = number.checked_ilog10().unwrap_or(0) as usize + 1;
    let start = text.len();
    memory::extend_to(text, start + digits + 1, end);
    for digit in text[start..start + digits].iter_mut().rev() {
        *digit = b'0' + (number % 10) as u8;
        number /= 10;
    }
}

/// The numbers of a text that has `columns` plain integers on each line, with tabs between; else `None`.
#[pyfunction]
fn parse_labels<'py>(py: Python<'py>, text: &str, columns: usize) -> PyResult<Option<Bound<'py, PyArray1<i64>>>> {
    let numbers = py.detach(|| job::guarded(|| plain_table(text.trim_end().as_bytes(), columns)))?;
    Ok(numbers.map(|numbers| numbers.into_pyarray(py)))
}

fn plain_table(text: &[u8], columns: usize) -> Option<Vec<i64>> {
    let mut numbers = Vec::new();
    for line in text.split(|&byte| byte == b'\n') {
        let before = numbers.len();
        for field in line.split(|&byte| byte == b'\t') {
            memory::push(&mut numbers, plain_integer(field)?);
        }
        if numbers.len() - before != columns {
            return None;
        }
    }
    Some(numbers)
}

/// `007` is a name, not a plain integer.
#[inline]
fn plain_integer(field: &[u8]) -> Option<i64> {
    let (sign, digits) = field.strip_prefix(b"-").map_or((1, field), |digits| (-1, digits));
    if matches!(digits, [] | [b'0', _, ..]) || digits.len() > 18 {
        return None;
    }
    digits
        .iter()
        .try_fold(0, |value, digit| digit.is_ascii_digit().then(|| 10 * value + sign * i64::from(digit - b'0')))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(format_labels, module)?)?;
    module.add_function(wrap_pyfunction!(parse_labels, module)?)
}
