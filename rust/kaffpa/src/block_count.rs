//! Chooses the number of blocks, where only their weight is limited.
//!
//! The fewest blocks that hold the graph are best for a mesh, unless they leave no slack. More can be better where the
//! graph has natural parts, but never twice as many: then two of them would fit in one. Quick runs probe that range.

use crate::coarsen::contract;
use crate::effort::{Effort, Switches};
use crate::graph::{Graph, NodeId, Pieces, Weight, find_root, metrics};
use crate::partition::{BlockId, Load, Loads, Partition};
use crate::search::{self, Observer, Request};
use crate::support::control::Control;
use crate::support::memory;

/// The counts to probe between the fewest and the most, as multiples of the fewest.
const LADDER: [f64; 5] = [1.04, 1.1, 1.2, 1.35, 1.6];
/// If the fewest blocks may be this many times their share, one more block costs a mesh more than its slack saves.
const ROOMY: f64 = 1.015;
/// Quick runs differ by luck, so one that is within this factor of the best may be better in truth.
const LUCK: f64 = 1.03;

/// The labels of the best partition into at least `request.limits.k()` blocks, all with the limits of the first.
pub fn partition(request: Request, switches: &Switches, observer: &dyn Observer, control: Control) -> Vec<BlockId> {
    observer.phase("choosing k");
    let chooser = Chooser { request: Request { deadline: None, ..request }, control };
    let (fewest, most, quick) = (request.limits.k(), chooser.most_blocks(), Switches::from(Effort::Fast));
    let mut counts: Vec<_> = LADDER.iter().map(|factor| ((factor * fewest as f64).ceil() as usize).min(most)).collect();
    counts.dedup();
    counts.retain(|count| (fewest + 1..most).contains(count));
    let mut probes = vec![chooser.solve(fewest, &quick, 1)];
    probes.extend((most > fewest).then(|| chooser.solve(most, &quick, 1)));
    // Where the most blocks do well, the best count may lie anywhere. Elsewhere the cut soon rises for good.
    let has_parts = probes.last().is_some_and(|last| last.is_near(&probes[0]));
    let slack =
        request.limits.of(0).iter().map(|load| load.upper as f64 / load.target.max(1) as f64).fold(f64::MAX, f64::min);
    let is_settled = !has_parts && slack > ROOMY && probes[0].is_valid();
    for count in counts.into_iter().filter(|_| !is_settled) {
        let probe = chooser.solve(count, &quick, 1);
        let rises = probes.iter().any(|other| other.rank < probe.rank);
        probes.push(probe);
        if rises && !has_parts {
            break;
        }
    }
    probes.sort_by(|a, b| a.rank.partial_cmp(&b.rank).unwrap_or(std::cmp::Ordering::Equal));
    let is_done = *switches == quick && request.trials == 1;
    let finalists = probes.iter().take(if is_done { 0 } else { 2 }).filter(|probe| probe.is_near(&probes[0]));
    let finals: Vec<_> = finalists.map(|probe| chooser.solve(probe.asked, switches, request.trials)).collect();
    finals
        .into_iter()
        .fold(probes.swap_remove(0), |best, other| if other.rank < best.rank { other } else { best })
        .labels
}

struct Candidate {
    labels: Vec<BlockId>,
    /// The number of blocks before any were merged.
    asked: usize,
    /// The violation, the pieces too many, the cost, and the blocks.
    rank: (f64, usize, f64, usize),
}

impl Candidate {
    fn is_valid(&self) -> bool {
        (self.rank.0, self.rank.1) == (0.0, 0)
    }

    fn is_near(&self, other: &Self) -> bool {
        (self.rank.0, self.rank.1, self.rank.2) <= (other.rank.0, other.rank.1, LUCK * other.rank.2)
    }
}

struct Chooser<'a> {
    request: Request<'a>,
    control: Control<'a>,
}

impl Chooser<'_> {
    fn most_blocks(&self) -> usize {
        let Request { problem, limits, groups, .. } = self.request;
        let nodes = groups.iter().max().map_or(problem.graph.n(), |&last| last as usize + 1);
        let filled = limits.of(0).iter().zip(problem.graph.total_weights());
        let fed = filled.filter(|(load, _)| load.lower > 0).map(|(load, total)| (total / load.lower) as usize).min();
        // Each component may leave a connected block nearly empty.
        let apart = if problem.connected {
            metrics::components(problem.graph, &memory::filled(problem.graph.n(), 0), 1, groups, self.control)[0]
        } else {
            1
        };
        (2 * limits.k() * limits.dims() + apart as usize - 2).min(nodes).min(fed.unwrap_or(usize::MAX)).max(limits.k())
    }

    fn limits(&self, k: usize) -> Loads {
        let each =
            |field: fn(&Load) -> Weight| memory::collect((0..k).flat_map(|_| self.request.limits.of(0)).map(field));
        Loads::new(
            self.request.problem.graph,
            &each(|load| load.lower),
            &each(|load| load.upper),
            &memory::filled(k, 1.0),
        )
    }

    fn solve(&self, asked: usize, switches: &Switches, trials: usize) -> Candidate {
        let (Request { problem, groups, .. }, control) = (self.request, self.control);
        let keeps_starts = asked == self.request.limits.k() || problem.migration().is_some();
        let starts = if keeps_starts { self.request.starts } else { &[] };
        let request = Request { limits: &self.limits(asked), starts, trials, ..self.request };
        let config = switches.settings(problem, asked, false);
        let split = || search::partition(request, &config, &(), control).population.swap_remove(0);
        let (mut labels, mut k) = (if asked == 1 { memory::filled(problem.graph.n(), 0) } else { split() }, asked);
        // Pins and homes give meaning to the numbers of blocks.
        if problem.fixed.is_empty() && problem.migration().is_none() {
            let quotient = contract(problem.graph, &labels, k, control);
            let merged = merged_blocks(&quotient, request.limits.of(0), problem.connected, control);
            labels.iter_mut().for_each(|label| *label = merged[*label as usize]);
            k = 1 + merged.iter().copied().max().unwrap_or(0) as usize;
        }
        let found = Partition::new(problem.graph, labels, &self.limits(k), control);
        let pieces = || metrics::components(problem.graph, found.labels(), k, groups, control).iter().sum::<i64>();
        let torn = if problem.connected { (pieces() as usize).saturating_sub(k) } else { 0 };
        let cost = problem.objective.map_or(found.cut() as f64, |terms| terms.cost(problem.graph, &found, control));
        Candidate { rank: (found.loads().violation(), torn, cost, k), labels: found.into_labels(), asked }
    }
}

/// A new number for each block, after merging those that fit in one: first along the heaviest cuts, then, unless blocks
/// must be `connected`, the lightest.
fn merged_blocks(quotient: &Graph, limits: &[Load], connected: bool, control: Control) -> Vec<BlockId> {
    let mut pairs = Vec::new();
    for block in control.watch(quotient.nodes()) {
        quotient
            .for_edges(block, |other, cut| memory::extend(&mut pairs, (block < other).then_some((-cut, block, other))));
    }
    control.sort_by_key(&mut pairs, |&pair| pair);
    let mut by_weight = memory::collect(quotient.nodes().filter(|_| !connected));
    control.sort_by_key(&mut by_weight, |&block| (quotient.weights_of(block)[0], block));
    let mut leaders = memory::collect(quotient.nodes());
    let mut weights = memory::collect(quotient.nodes().map(|block| quotient.weights_of(block).to_vec()));
    let neighbors_in_weight = by_weight.windows(2).map(|pair| (pair[0], pair[1]));
    for (a, b) in control.watch(pairs.iter().map(|&(_, a, b)| (a, b)).chain(neighbors_in_weight)) {
        let [a, b] = [a, b].map(|block| find_root(&mut leaders, block) as usize);
        let sums = || weights[a].iter().zip(&weights[b]).map(|(a, b)| a + b);
        if a != b && sums().zip(limits).all(|(sum, load)| sum <= load.upper) {
            (weights[a.min(b)], leaders[a.max(b)]) = (sums().collect(), a.min(b) as NodeId);
        }
    }
    Pieces::numbered(leaders, control).into_numbers()
}
