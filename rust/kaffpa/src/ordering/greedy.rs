//! Greedy orders on the quotient graph, with the approximate degrees of Amestoy, Davis and Duff.
//!
//! An eliminated node becomes an *element*, which stands for the clique of its *members*. The other nodes are
//! *variables*; each lists its elements, and then the neighbors that none of them covers. Variables that come to have
//! the same list merge, and leave together.
//!
//! A variable with a long list *sleeps*: it counts in the degrees of others, but its own list is not kept up, which would
//! cost its length for each neighbor that goes. Each time that the least degree doubles, those whose lists have become short wake.

use crate::graph::{Graph, NodeId, Weight};
use crate::refine::{GainQueue, Ticket};
use crate::support::control::Control;
use crate::support::memory;
use crate::support::rng::scramble;

/// A list is long from this many entries, and this many times the mean.
const LONG: usize = 64;
const LONG_IN_MEANS: usize = 8;
/// Once an element holds this share of what is left, the rest fills in whatever its order is.
const NEARLY_COMPLETE: f64 = 0.9;

/// What the next node has least of.
#[derive(Clone, Copy)]
pub enum Rule {
    /// Its neighbors and its own unknowns. Without those, as in the other rule, a large variable would go before its many
    /// small neighbors, and one side of a transport problem would fill in the other.
    Degree,
    /// The edges that it would add outside its latest element, for each unknown in it (Rothberg and Eisenstat).
    Fill,
}

#[derive(Clone, Copy, Default)]
struct Node {
    /// A variable's list in `lists`, or an element's in `members`.
    start: usize,
    len: u32,
    elements: u32,
    /// The pivot that last touched it, plus one.
    stamp: u32,
    ticket: Ticket,
    is_asleep: bool,
    /// The unknowns in a variable; zero once it is none.
    weight: Weight,
    /// For a variable, a bound on the weight of its neighbors. For an element, that of its members; zero if it is gone.
    degree: Weight,
    /// For an element, the weight of its members outside the pivot's. For a variable, of its neighbors outside it.
    outside: Weight,
}

struct Quotient {
    nodes: Vec<Node>,
    lists: Vec<NodeId>,
    members: Vec<NodeId>,
    /// The variables that have merged form a ring.
    next: Vec<NodeId>,
    /// The hash of a list, the stamp when it was pruned, and its variable.
    seen: Vec<(u64, u32, NodeId)>,
    queue: GainQueue,
    /// The elements, as they arose.
    pivots: Vec<NodeId>,
    order: Vec<NodeId>,
    /// Of all variables.
    weight_left: Weight,
    inner: usize,
    rule: Rule,
}

/// An order of the nodes below `inner`. The others are the halo: they count in degrees, and stay.
pub fn order(graph: &Graph, inner: usize, rule: Rule, control: Control) -> Vec<NodeId> {
    let mut long = LONG.max(LONG_IN_MEANS * graph.heads().len() / graph.n().max(1));
    // A row of the halo that touches most nodes adds the same to each degree.
    let is_everywhere = |node: NodeId| node as usize >= inner && graph.degree(node) > long.max(inner / 2);
    let weight = |node: NodeId| if is_everywhere(node) { 0 } else { graph.weights_of(node)[0] };
    let nodes = memory::collect(control.watch(graph.nodes()).map(|node| Node {
        is_asleep: graph.degree(node) > long,
        start: graph.arcs(node).start,
        len: graph.degree(node) as u32,
        weight: weight(node),
        degree: graph.neighbors(node).iter().map(|&other| weight(other)).sum(),
        ..Node::default()
    }));
    let mut quotient = Quotient {
        weight_left: nodes.iter().map(|node| node.weight).sum(),
        nodes,
        lists: memory::copied(graph.heads()),
        members: Vec::new(),
        next: memory::collect(graph.nodes()),
        seen: memory::filled(graph.n().next_power_of_two().min(1 << 14), (0, 0, 0)),
        queue: GainQueue::default(),
        pivots: Vec::new(),
        order: memory::with_capacity(inner),
        inner,
        rule,
    };
    let mut sleepers = memory::collect((0..inner as NodeId).filter(|&node| graph.degree(node) > long));
    (0..inner as NodeId).filter(|&node| graph.degree(node) <= long).for_each(|node| quotient.offer(node, 0));
    let (mut room, mut alarm) = ((graph.heads().len() + graph.n()) / 3, long / 2);
    loop {
        control.check();
        let next = quotient.queue.peek(|node, ticket| quotient.nodes[node as usize].is_offered(ticket));
        if !sleepers.is_empty() && next.is_none_or(|(pivot, _)| quotient.nodes[pivot as usize].degree > alarm as Weight)
        {
            (long, alarm) = (if next.is_some() { long.max(alarm) } else { usize::MAX }, 2 * alarm);
            quotient.wake(&mut sleepers, long, control);
            continue;
        }
        let Some((pivot, rank)) = next else { break };
        quotient.queue.remove_newest(rank);
        quotient.eliminate(pivot, control);
        if quotient.nodes[pivot as usize].degree as f64 > NEARLY_COMPLETE * quotient.weight_left as f64
            && sleepers.is_empty()
        {
            quotient.retire_all();
        }
        if quotient.members.len() > room {
            quotient.collect_garbage();
            room = room.max(2 * quotient.members.len());
        }
    }
    quotient.order
}

impl Node {
    #[inline(always)]
    fn is_offered(&self, ticket: Ticket) -> bool {
        self.weight > 0 && self.ticket == ticket
    }

    #[inline(always)]
    fn list(&self) -> std::ops::Range<usize> {
        self.start..self.start + self.len as usize
    }
}

impl Quotient {
    /// `clique` is the weight of those neighbors that are known to be adjacent.
    #[inline(always)]
    fn offer(&mut self, id: NodeId, clique: Weight) {
        let node = &mut self.nodes[id as usize];
        let (degree, clique) = (node.degree as f64, clique as f64);
        let cost = match self.rule {
            Rule::Degree => degree + node.weight as f64,
            Rule::Fill => ((degree * (degree - 1.0) - clique * (clique - 1.0)) / node.weight as f64).min(1e18),
        };
        node.ticket = self.queue.push(id, -(cost as Weight));
    }

    /// Puts a variable, and all that have merged with it, next in the order.
    fn retire(&mut self, id: NodeId) {
        self.weight_left -= std::mem::take(&mut self.nodes[id as usize].weight);
        let ring = std::iter::successors(Some(id), |&node| Some(self.next[node as usize]).filter(|&next| next != id));
        self.order.extend(ring);
    }

    /// In the order of their present costs.
    fn retire_all(&mut self) {
        while let Some((id, _)) = self.queue.pop(|node, ticket| self.nodes[node as usize].is_offered(ticket)) {
            self.retire(id);
        }
    }

    /// Wakes those `sleepers` whose lists would now be no longer than `long`.
    fn wake(&mut self, sleepers: &mut Vec<NodeId>, long: usize, control: Control) {
        let mut elements = memory::filled(sleepers.len(), Vec::new());
        for &pivot in control.watch(&self.pivots).filter(|&&pivot| self.nodes[pivot as usize].degree > 0) {
            control.charge(self.nodes[pivot as usize].list().len());
            for member in
                self.members[self.nodes[pivot as usize].list()].iter().filter(|&&id| self.nodes[id as usize].is_asleep)
            {
                sleepers.binary_search(member).into_iter().for_each(|place| memory::push(&mut elements[place], pivot));
            }
        }
        let mut counted_for = memory::filled(self.nodes.len(), NodeId::MAX);
        for (&id, mut list) in control.watch(sleepers.iter().zip(elements)) {
            let (own, elements) = (self.nodes[id as usize], list.len());
            memory::extend(
                &mut list,
                self.lists[own.list()].iter().copied().filter(|&other| self.nodes[other as usize].weight > 0),
            );
            if list.len() <= long {
                // Each element has taken the place of a neighbor.
                self.lists[own.list()][..list.len()].copy_from_slice(&list);
                let members =
                    list[..elements].iter().flat_map(|&element| &self.members[self.nodes[element as usize].list()]);
                let around = members
                    .chain(&list[elements..])
                    .filter(|&&other| std::mem::replace(&mut counted_for[other as usize], id) != id && other != id);
                let degree = around.map(|&other| self.nodes[other as usize].weight).sum();
                let clique = list[..elements]
                    .iter()
                    .map(|&element| self.nodes[element as usize].degree - own.weight)
                    .fold(0, Weight::max);
                self.nodes[id as usize] =
                    Node { len: list.len() as u32, elements: elements as u32, degree, is_asleep: false, ..own };
                self.offer(id, clique.min(degree));
            }
        }
        sleepers.retain(|&id| self.nodes[id as usize].is_asleep);
    }

    fn eliminate(&mut self, pivot: NodeId, control: Control) {
        let own_weight = self.nodes[pivot as usize].weight;
        self.retire(pivot);
        let (first, stamp) = (self.members.len(), pivot + 1);
        let (mut size, mut scanned) = (self.gather_members(pivot), 0);
        for place in first..self.members.len() {
            let Node { start, elements, weight, .. } = self.nodes[self.members[place] as usize];
            for &element in &self.lists[start..start + elements as usize] {
                let element = &mut self.nodes[element as usize];
                element.outside =
                    std::hint::select_unpredictable(element.stamp == stamp, element.outside, element.degree) - weight;
                element.stamp = stamp;
            }
        }
        for place in first..self.members.len() {
            let id = self.members[place];
            if self.nodes[id as usize].is_asleep {
                continue;
            }
            scanned += self.nodes[id as usize].len as usize;
            let hash = self.prune(id, pivot);
            if self.nodes[id as usize].len == 1 && (id as usize) < self.inner {
                // It has no neighbor outside the element, and so makes no fill.
                size -= self.nodes[id as usize].weight;
                self.retire(id);
            } else {
                self.merge_with_twin(id, hash, stamp);
            }
        }
        let mut end = first;
        for place in first..self.members.len() {
            let id = self.members[place];
            let node = &mut self.nodes[id as usize];
            if node.weight > 0 {
                let clique = size - node.weight;
                node.degree = (node.degree - own_weight).min(node.outside).max(0) + clique;
                (self.members[end], end) = (id, end + 1);
                if (id as usize) < self.inner && !node.is_asleep {
                    self.offer(id, clique);
                }
            }
        }
        control.charge(scanned + end - first);
        self.members.truncate(end);
        self.nodes[pivot as usize] = Node { start: first, len: (end - first) as u32, degree: size, ..Node::default() };
        memory::push(&mut self.pivots, pivot);
    }

    /// Appends the pivot's neighbors to `members`, and returns their weight. Its elements are absorbed.
    fn gather_members(&mut self, pivot: NodeId) -> Weight {
        let Self { nodes, lists, members, .. } = self;
        let (own, mut size) = (nodes[pivot as usize], 0);
        let mut add = |id: NodeId, nodes: &mut [Node], members: &mut Vec<NodeId>| {
            let node = &mut nodes[id as usize];
            if node.weight > 0 && node.stamp != pivot + 1 {
                (node.stamp, size) = (pivot + 1, size + node.weight);
                memory::push(members, id);
            }
        };
        let (elements, neighbors) = lists[own.list()].split_at(own.elements as usize);
        for &element in elements {
            if std::mem::take(&mut nodes[element as usize].degree) > 0 {
                nodes[element as usize].list().for_each(|place| add(members[place], nodes, members));
            }
        }
        neighbors.iter().for_each(|&id| add(id, nodes, members));
        size
    }

    /// Drops from a variable's list all that the pivot's element covers, adds that, and returns the hash of the list.
    #[inline(always)]
    fn prune(&mut self, id: NodeId, pivot: NodeId) -> u64 {
        let (own, nodes) = (self.nodes[id as usize], &mut self.nodes);
        let list = &mut self.lists[own.list()];
        let (mut len, mut outside, mut hash) = (0, 0, 0u64);
        // Which entries stay is as good as random, so no branch depends on it.
        let with =
            |hash: u64, id: NodeId, stays: bool| hash.wrapping_add(scramble(id) & u64::from(stays).wrapping_neg());
        for place in 0..own.elements as usize {
            let element = &mut nodes[list[place] as usize];
            let stays = (element.degree > 0) & (element.outside > 0);
            element.degree *= Weight::from(stays);
            (outside, hash) = (outside + Weight::from(stays) * element.outside, with(hash, list[place], stays));
            (list[len], len) = (list[place], len + usize::from(stays));
        }
        let elements = len;
        for place in own.elements as usize..list.len() {
            let neighbor = &nodes[list[place] as usize];
            let stays = (neighbor.weight > 0) & (neighbor.stamp != pivot + 1);
            (outside, hash) = (outside + Weight::from(stays) * neighbor.weight, with(hash, list[place], stays));
            (list[len], len) = (list[place], len + usize::from(stays));
        }
        // There is room: the pivot or one of its elements has just been dropped.
        list[len] = list[elements];
        list[elements] = pivot;
        nodes[id as usize] = Node { len: len as u32 + 1, elements: elements as u32 + 1, outside, ..own };
        hash
    }

    /// Lists are compared by a hash of 64 bits, and the table forgets: a slip either way could only cost fill.
    #[inline(always)]
    fn merge_with_twin(&mut self, id: NodeId, hash: u64, stamp: u32) {
        let slot = (hash >> 40) as usize & (self.seen.len() - 1);
        let (known, when, twin) = std::mem::replace(&mut self.seen[slot], (hash, stamp, id));
        if (known, when) == (hash, stamp) && ((twin as usize) < self.inner) == ((id as usize) < self.inner) {
            self.nodes[id as usize].weight += std::mem::take(&mut self.nodes[twin as usize].weight);
            self.next.swap(id as usize, twin as usize);
        }
    }

    /// Keeps only the members of elements that are still there, and one entry in the queue for each variable.
    fn collect_garbage(&mut self) {
        let (Self { nodes, members, pivots, .. }, mut end) = (&mut *self, 0);
        pivots.retain(|&pivot| nodes[pivot as usize].degree > 0);
        for &pivot in pivots.iter() {
            let element = &mut nodes[pivot as usize];
            members.copy_within(element.list(), end);
            (element.start, end) = (end, end + element.len as usize);
        }
        members.truncate(end);
        let nodes = &self.nodes;
        let offered = std::iter::from_fn(|| self.queue.pop(|node, ticket| nodes[node as usize].is_offered(ticket)));
        let offered = memory::collect(offered);
        self.queue.clear();
        for (node, rank) in offered.into_iter().rev() {
            self.nodes[node as usize].ticket = self.queue.push_ranked(node, rank);
        }
    }
}
