//! Growing arrays of weights: integers, until the first value that is not one.

use crate::number::Number;
use kaffpa::internals::graph::Values;
use kaffpa::internals::support::memory::{self, append};

pub(crate) trait Growing {
    /// No weights at all, if there is no room for any.
    fn with_capacity(capacity: usize) -> Self;
    fn push(&mut self, value: Number);
    fn append(&mut self, other: Self);
}

impl Growing for Values {
    fn with_capacity(capacity: usize) -> Self {
        if capacity == 0 { Self::Unit } else { Self::Integers(memory::with_capacity(capacity)) }
    }

    #[inline(always)]
    fn push(&mut self, value: Number) {
        match value {
            Number::Integer(value) => self.push_integer(value),
            Number::Float(value) => self.push_float(value),
        }
    }

    fn append(&mut self, other: Self) {
        match (&mut *self, other) {
            (_, Self::Unit) => {}
            (Self::Unit, other) => *self = other,
            (Self::Integers(values), Self::Integers(more)) => append(values, &more),
            (_, Self::Floats(more)) => append(self.make_floats(), &more),
            (_, Self::Integers(more)) => more.into_iter().for_each(|value| self.push_integer(value)),
        }
    }
}
