//! Growing arrays of weights: integers, until the first value that is not one.

use super::number::Number;
use crate::graph::Values;
use crate::support::memory::{self, append};

impl Values {
    /// No weights at all, if there is no room for any.
    pub(super) fn with_capacity(capacity: usize) -> Self {
        if capacity == 0 { Self::Unit } else { Self::Integers(memory::with_capacity(capacity)) }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, value: Number) {
        match value {
            Number::Integer(value) => self.push_integer(value),
            Number::Float(value) => self.push_float(value),
        }
    }

    pub(super) fn append(&mut self, other: Self) {
        match (&mut *self, other) {
            (_, Self::Unit) => {}
            (Self::Unit, other) => *self = other,
            (Self::Integers(values), Self::Integers(more)) => append(values, &more),
            (_, Self::Floats(more)) => append(self.make_floats(), &more),
            (_, Self::Integers(more)) => more.into_iter().for_each(|value| self.push_integer(value)),
        }
    }
}
