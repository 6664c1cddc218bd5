//! From any 64-bit ids to the nodes `0..n`.

use foldhash::HashMap;
use kaffpa::internals::graph::NodeId;
use kaffpa::internals::support::control::Halt;
use kaffpa::internals::support::processor::prefetch;
use kaffpa::internals::support::{memory, rng};

const REGISTER_BITS: u32 = 12;
const AHEAD: usize = 16;

/// The registers of HyperLogLog (Flajolet et al.), from which the number of distinct ids follows to about 2%.
pub fn sketch(ids: &[i64]) -> Vec<u8> {
    let mut registers = vec![0; 1 << REGISTER_BITS];
    for &id in ids {
        let hash = rng::mix(rng::mix(id.cast_unsigned()) ^ 1);
        let register = &mut registers[(hash >> (64 - REGISTER_BITS)) as usize];
        *register = (*register).max((hash << REGISTER_BITS).leading_zeros() as u8 + 1);
    }
    registers
}

/// How often each id occurs.
#[derive(Default)]
pub struct Census(HashMap<i64, u64>);

impl Census {
    pub fn add(&mut self, ids: &[i64]) {
        for &id in ids {
            if self.0.try_reserve(1).is_err() {
                Halt::OutOfMemory { bytes: 32 * self.0.len() }.raise();
            }
            *self.0.entry(id).or_default() += 1;
        }
    }

    /// The ids in ascending order, and their counts.
    pub fn into_sorted(self) -> (Vec<i64>, Vec<u64>) {
        let mut entries = memory::collect(self.0);
        entries.sort_unstable_by_key(|entry| entry.0);
        (memory::collect(entries.iter().map(|entry| entry.0)), memory::collect(entries.iter().map(|entry| entry.1)))
    }
}

/// The union of two ascending lists of keys. The values of a key that both have are added.
pub fn merge<K: Copy + Ord, V: Copy + Default + std::ops::Add<Output = V>>(
    (keys, values): (&[K], &[V]),
    (other_keys, other_values): (&[K], &[V]),
) -> (Vec<K>, Vec<V>) {
    let room = keys.len() + other_keys.len();
    let (mut all_keys, mut all_values) = (memory::with_capacity(room), memory::with_capacity(room));
    let (mut at, mut other_at) = (0, 0);
    while let (Some(&key), Some(&other_key)) = (keys.get(at), other_keys.get(other_at)) {
        let value_if = |is_next: bool, value: V| if is_next { value } else { V::default() };
        all_keys.push(key.min(other_key));
        all_values.push(value_if(key <= other_key, values[at]) + value_if(other_key <= key, other_values[other_at]));
        (at, other_at) = (at + usize::from(key <= other_key), other_at + usize::from(other_key <= key));
    }
    all_keys.extend(keys[at..].iter().chain(&other_keys[other_at..]));
    all_values.extend(values[at..].iter().chain(&other_values[other_at..]));
    all_keys.shrink_to_fit();
    all_values.shrink_to_fit();
    (all_keys, all_values)
}

/// Finds ids in their ascending list. `starts` has the first node for each value of an id's leading bits.
pub struct Directory<'a> {
    ids: &'a [i64],
    starts: &'a [NodeId],
}

impl<'a> Directory<'a> {
    pub fn new(ids: &'a [i64], starts: &'a [NodeId]) -> Self {
        Self { ids, starts }
    }

    /// Empty where the ids have no gaps.
    pub fn starts_of(ids: &[i64]) -> Vec<NodeId> {
        let (span, shift) = span_and_shift(ids);
        let mut starts = Vec::new();
        for (node, id) in ids.iter().enumerate().filter(|_| span >= ids.len() as u64) {
            memory::extend_to(&mut starts, (id.abs_diff(ids[0]) >> shift) as usize + 1, node as NodeId);
        }
        memory::extend(&mut starts, (span >= ids.len() as u64).then_some(ids.len() as NodeId));
        starts
    }

    /// `None` if one of them is not listed.
    pub fn find(&self, wanted: &[i64]) -> Option<Vec<NodeId>> {
        let (least, (span, shift)) = (self.ids[0], span_and_shift(self.ids));
        let offset = |id: i64| id.wrapping_sub(least).cast_unsigned();
        if wanted.iter().any(|&id| offset(id) > span) {
            return None;
        }
        if self.starts.is_empty() {
            return Some(memory::collect(wanted.iter().map(|&id| offset(id) as NodeId)));
        }
        let (slot, mut nodes) = (|id: i64| (offset(id) >> shift) as usize, memory::with_capacity(wanted.len()));
        for (step, &id) in wanted.iter().enumerate() {
            if let Some(&later) = wanted.get(step + 2 * AHEAD) {
                prefetch(self.starts, slot(later));
                prefetch(self.ids, self.starts[slot(wanted[step + AHEAD])] as usize);
            }
            let (start, end) = (self.starts[slot(id)], self.starts[slot(id) + 1]);
            nodes.push(start + self.ids[start as usize..end as usize].binary_search(&id).ok()? as NodeId);
        }
        Some(nodes)
    }
}

/// The distance between the extreme ids, and the shift that brings it down to about their number.
fn span_and_shift(ids: &[i64]) -> (u64, u32) {
    let span = ids[ids.len() - 1].abs_diff(ids[0]);
    (span, (span / ids.len() as u64).checked_ilog2().unwrap_or(0))
}
