//! Turns an edge list's own ids into nodes 0..n.

use crate::lists::EdgeList;
use indexmap::IndexSet;
use kaffpa::internals::graph::{MAX_NODES, NodeId};
use kaffpa::internals::support::control::Halt;
use kaffpa::internals::support::memory;
use std::borrow::Cow;
use std::hash::Hash;

/// The id of each node.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ids {
    /// Ascending.
    Integers(Vec<i64>),
    /// Ascending too, but some need more than 64 bits.
    LongIntegers(Vec<String>),
    /// In order of first appearance.
    Names(Vec<String>),
}

pub(crate) type Seen<T> = IndexSet<T, foldhash::fast::RandomState>;

/// The position of `id` among those seen, which it joins if it is new.
#[inline]
pub(crate) fn intern<T: Hash + Eq>(seen: &mut Seen<T>, id: T) -> NodeId {
    if seen.len() == seen.capacity() && (seen.len() >= MAX_NODES || seen.try_reserve(seen.len().max(64)).is_err()) {
        Halt::OutOfMemory { bytes: 2 * seen.len() * size_of::<T>() }.raise();
    }
    seen.insert_full(id).0 as NodeId
}

/// An integer as it would be printed: no plus, no leading zero.
pub(crate) fn is_plain_integer(id: &[u8]) -> bool {
    let digits = id.strip_prefix(b"-").unwrap_or(id);
    id == b"0" || (matches!(digits.first(), Some(b'1'..=b'9')) && digits.iter().all(u8::is_ascii_digit))
}

/// Renumbers `edges`, which hold the ids themselves, all below `bound`. The ranks come from a bitmap, which fits in cache.
pub(crate) fn rank_small(edges: &mut EdgeList, bound: usize) -> Ids {
    let mut used = memory::filled(bound.div_ceil(64), 0u64);
    edges.pairs.as_flattened().iter().for_each(|&id| used[id as usize / 64] |= 1 << (id % 64));
    let mut ids = memory::with_capacity(used.iter().map(|word| word.count_ones() as usize).sum());
    let mut before = memory::with_capacity(used.len());
    for (index, mut word) in used.iter().copied().enumerate() {
        before.push(ids.len() as u32);
        while word != 0 {
            ids.push(index as i64 * 64 + i64::from(word.trailing_zeros()));
            word &= word - 1;
        }
    }
    edges.n = ids.len();
    let first = ids.first().map_or(0, |&id| id as u32);
    let ends = edges.pairs.as_flattened_mut().iter_mut();
    if bound - first as usize != ids.len() {
        ends.for_each(|id| {
            *id = before[*id as usize / 64] + (used[*id as usize / 64] & ((1 << (*id % 64)) - 1)).count_ones()
        });
    } else if first > 0 {
        ends.for_each(|id| *id -= first);
    }
    Ids::Integers(ids)
}

/// Renumbers `edges`, which hold positions in `ids`, so that the ids ascend, and returns them so.
pub(crate) fn rank<T: Ord>(edges: &mut EdgeList, ids: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut sorted = memory::collect(ids.into_iter().enumerate().map(|(position, id)| (id, position)));
    sorted.sort_unstable();
    let mut ranks = memory::filled(sorted.len(), 0);
    sorted.iter().zip(0..).for_each(|((_, position), rank)| ranks[*position] = rank);
    edges.pairs.as_flattened_mut().iter_mut().for_each(|node| *node = ranks[*node as usize]);
    edges.n = sorted.len();
    memory::collect(sorted.into_iter().map(|(id, _)| id))
}

/// The ids behind `edges`, which hold positions in `seen`.
pub(crate) fn from_names(edges: &mut EdgeList, seen: Seen<Cow<[u8]>>) -> Ids {
    edges.n = seen.len();
    let are_integers = seen.iter().all(|name| is_plain_integer(name));
    let names = memory::collect(seen.into_iter().map(|name| String::from_utf8_lossy(&name).into_owned()));
    if !are_integers {
        return Ids::Names(names);
    }
    if names.iter().all(|name| name.parse::<i64>().is_ok()) {
        return Ids::Integers(rank(edges, names.iter().flat_map(|name| name.parse())));
    }
    let keyed = names.into_iter().map(|name| {
        let sign = if name.starts_with('-') { -1 } else { 1 };
        (sign * name.len() as i64, name.bytes().map(|digit| sign as i8 * digit as i8).collect::<Vec<_>>(), name)
    });
    Ids::LongIntegers(memory::collect(rank(edges, keyed).into_iter().map(|(.., name)| name)))
}
