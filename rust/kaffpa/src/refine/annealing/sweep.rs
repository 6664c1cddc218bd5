//! The visit to one node, and a pass of visits in which each sees the moves before it.
//!
//! Most nodes stay, as their bounds show. So each short run of a list is sifted first, in a loop without a branch.

use super::penalties::Penalties;
use super::state::{Proposal, State};
use super::thresholds::{RUN, draw_thresholds};
use crate::graph::{NodeId, Weight};
use crate::partition::objective::{Gains, Scratch, Visit};
use crate::partition::{BlockId, Problem};
use crate::refine::Context;
use crate::support::memory;
use crate::support::processor::greater;
use crate::support::rng::Rng;
use std::hint::select_unpredictable;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

/// In a list, a node that has left it.
const GONE: NodeId = NodeId::MAX;
/// The moves that may follow a first one at once.
const LONGEST_CHAIN: usize = 4;
/// A chain ends at a node with this many times the arcs of its first. Or a hub would be read again for each of its leaves.
const CHAIN_DEGREE_RATIO: usize = 8;
/// Below this, asking ahead for data costs more than waiting for it.
const CACHED_ARCS: usize = 1 << 18;

/// What all tasks of one sweep have in common.
#[derive(Clone, Copy)]
pub struct Sweep<'a, G> {
    pub problem: Problem<'a>,
    pub state: &'a State<G>,
    /// Whether a node may go to a block in which it has no neighbor.
    pub may_jump: bool,
    pub context: Context<'a>,
}

/// One task's part of some sweeps.
pub struct Visitor<'a, G> {
    sweep: Sweep<'a, G>,
    /// The ids that it may move, and those that it may look at.
    own: Range<NodeId>,
    window: Range<usize>,
    k: usize,
    scratch: Scratch,
    rng: Rng,
    /// A block with much room, to which a node may jump without a neighbor there.
    far_block: Option<BlockId>,
    /// The nodes that it has sifted, and the arcs that it has read.
    work: usize,
    /// The nodes that have come near the cut, and those with a neighbor outside the window, which have left their list.
    pub newcomers: Vec<NodeId>,
    pub out_of_reach: Vec<NodeId>,
}

enum Verdict {
    Stays,
    Moves(Proposal),
    /// All its neighbors are in its block.
    Interior,
    OutOfReach,
}

impl<'a, G: Gains> Visitor<'a, G> {
    pub fn new(sweep: Sweep<'a, G>, own: Range<NodeId>, window: Range<usize>, k: usize, mut rng: Rng) -> Self {
        let (far_block, scratch) = (sweep.may_jump.then(|| rng.below(k) as BlockId), Scratch::new(k));
        Self {
            sweep,
            own,
            window,
            k,
            scratch,
            rng,
            far_block,
            work: 0,
            newcomers: Vec::new(),
            out_of_reach: Vec::new(),
        }
    }

    /// Visits the `nodes` in turn. Those that are no longer near the cut leave the list.
    pub fn run(&mut self, nodes: &mut Vec<NodeId>, temperature: f32, penalties: &mut Penalties) {
        let graph = self.sweep.problem.graph;
        match graph.node_weights() {
            [] => self.run_with(nodes, temperature, penalties, |_| [1]),
            weights if graph.dims() == 1 => {
                self.run_with(nodes, temperature, penalties, |node| [weights[node as usize]])
            }
            _ => self.run_with(nodes, temperature, penalties, |node| graph.weights_of(node)),
        }
    }

    #[inline(never)]
    fn run_with<W: AsRef<[Weight]>>(
        &mut self,
        nodes: &mut Vec<NodeId>,
        temperature: f32,
        penalties: &mut Penalties,
        weights_of: impl Fn(NodeId) -> W,
    ) {
        let Sweep { state, context, .. } = self.sweep;
        let (mut places, mut has_gaps) = ([0; RUN], false);
        for (step, run) in nodes.chunks_mut(RUN).enumerate() {
            context.control.check_now_and_then(step * 32 + 31);
            let thresholds = draw_thresholds(&mut self.rng);
            let len = self.sift(run, thresholds, temperature, penalties, &weights_of, &mut places);
            for &place in &places[..len] {
                let (node, threshold) = (run[place as usize], temperature * thresholds[place as usize % RUN]);
                let weights = weights_of(node);
                match self.visit(node, weights.as_ref(), threshold, penalties) {
                    Verdict::Stays => continue,
                    Verdict::Interior => state.unlist(node),
                    Verdict::OutOfReach => memory::push(&mut self.out_of_reach, node),
                    Verdict::Moves(proposal) => {
                        let later =
                            (1..=LONGEST_CHAIN).map(|step| temperature * thresholds[(place as usize + step) % RUN]);
                        self.follow_chain(proposal, later, penalties, &weights_of);
                        continue;
                    }
                }
                (run[place as usize], has_gaps) = (GONE, true);
            }
        }
        if has_gaps {
            memory::keep(nodes, |&node| node != GONE);
        }
        context.control.charge(std::mem::take(&mut self.work));
    }

    /// Makes the move, and visits at once the neighbor that it has given most hope, with the next of the `thresholds`.
    /// A step in the cut then runs along it, where it would otherwise go back and forth.
    #[inline(always)]
    fn follow_chain<W: AsRef<[Weight]>>(
        &mut self,
        mut proposal: Proposal,
        mut thresholds: impl Iterator<Item = f32>,
        penalties: &mut Penalties,
        weights_of: impl Fn(NodeId) -> W,
    ) {
        let Sweep { problem: Problem { graph, .. }, state, .. } = self.sweep;
        let most_arcs = CHAIN_DEGREE_RATIO * graph.degree(proposal.node);
        loop {
            let weights = weights_of(proposal.node);
            penalties.shift(weights.as_ref(), proposal.from, proposal.to);
            state.enter(&proposal, weights.as_ref(), penalties);
            let (next, hope) = state.tell_neighbors(graph, &proposal, &mut self.newcomers);
            let threshold = thresholds.next().filter(|threshold| hope + threshold > 0.0 && self.own.contains(&next));
            let Some(threshold) = threshold.filter(|_| graph.degree(next) <= most_arcs) else { return };
            let Verdict::Moves(further) = self.visit(next, weights_of(next).as_ref(), threshold, penalties) else {
                return;
            };
            proposal = further;
        }
    }

    /// The moves that the `nodes` would make if each were the first.
    pub fn proposals(mut self, nodes: &[NodeId], temperature: f32, penalties: &Penalties) -> Vec<Proposal> {
        let graph = self.sweep.problem.graph;
        match graph.node_weights() {
            weights if graph.dims() == 1 => {
                self.propose(nodes, temperature, penalties, |node| [weights.get(node as usize).copied().unwrap_or(1)])
            }
            _ => self.propose(nodes, temperature, penalties, |node| graph.weights_of(node)),
        }
    }

    #[inline(never)]
    fn propose<W: AsRef<[Weight]>>(
        &mut self,
        nodes: &[NodeId],
        temperature: f32,
        penalties: &Penalties,
        weights_of: impl Fn(NodeId) -> W,
    ) -> Vec<Proposal> {
        let (mut places, mut proposals) = ([0; RUN], Vec::new());
        for run in nodes.chunks(RUN) {
            let thresholds = draw_thresholds(&mut self.rng);
            let len = self.sift(run, thresholds, temperature, penalties, &weights_of, &mut places);
            for &place in &places[..len] {
                let (node, threshold) = (run[place as usize], temperature * thresholds[place as usize % RUN]);
                if let Verdict::Moves(proposal) = self.visit(node, weights_of(node).as_ref(), threshold, penalties) {
                    memory::push(&mut proposals, proposal);
                }
            }
        }
        self.sweep.context.control.charge(self.work);
        proposals
    }

    /// Lists the `places` in `run` whose bounds leave hope that a move pays, and returns their number.
    #[inline(never)]
    fn sift<W: AsRef<[Weight]>>(
        &mut self,
        run: &[NodeId],
        thresholds: &[f32; RUN],
        temperature: f32,
        penalties: &Penalties,
        weights_of: impl Fn(NodeId) -> W,
        places: &mut [u8; RUN],
    ) -> usize {
        let (Sweep { problem: Problem { graph, .. }, state, .. }, mut len) = (self.sweep, 0);
        let state = state.nodes();
        for (place, (&node, threshold)) in run.iter().zip(thresholds).enumerate() {
            let (block, bound) = state(node);
            let saved = penalties.most_saved_by_leaving(block, weights_of(node).as_ref());
            places[len % RUN] = place as u8;
            len += usize::from(bound + temperature * threshold + saved > 0.0);
        }
        if graph.heads().len() >= CACHED_ARCS {
            places[..len].iter().map(|&place| run[place as usize]).for_each(|node| graph.prefetch_row(node, node));
        }
        self.work += run.len();
        len
    }

    #[inline(always)]
    fn visit(&mut self, node: NodeId, weights: &[Weight], threshold: f32, penalties: &Penalties) -> Verdict {
        let Sweep { problem, state, .. } = self.sweep;
        let (from, degree) = (state.block(node), problem.graph.degree(node));
        self.work += 2 * degree;
        let (first, labels) = (self.window.start, &state.labels[self.window.clone()]);
        let block_of =
            |other: NodeId| labels.get((other as usize).wrapping_sub(first)).map(|label| label.load(Relaxed));
        if let Some(far) = &mut self.far_block {
            let other = self.rng.below(self.k) as BlockId;
            *far = select_unpredictable(penalties.room(other) > penalties.room(*far), other, *far);
        }

        let (mut to, mut best, mut runner_up) = (from, f32::MIN, f32::MIN);
        let consider = |block: BlockId, value: f32| {
            let net = value - penalties.for_entering(block, weights);
            to = select_unpredictable(net > best, block, to);
            (best, runner_up) = (greater(net, best), greater(-greater(-net, -best), runner_up));
        };
        let visit = Visit { graph: problem.graph, node, from, far: self.far_block, block_of };
        let Some(inner) = state.gains.rate(visit, &mut self.scratch, consider) else { return Verdict::OutOfReach };
        if to == from {
            state.set_gain_bound(node, -inner);
            return if self.far_block.is_some() { Verdict::Stays } else { Verdict::Interior };
        }
        // Thresholds explore cuts, and a node without edges has none to explore.
        let (gain, threshold) = (best - inner, if degree == 0 { 0.0 } else { threshold });
        let pays = gain + threshold + penalties.saved_by_leaving(from, weights) > 0.0;
        if !pays || !problem.is_free(node) || !penalties.releases(from, weights) {
            state.set_gain_bound(node, gain);
            return Verdict::Stays;
        }
        let outer = best + penalties.for_entering(to, weights);
        Verdict::Moves(Proposal { node, from, to, inner, outer, runner_up, threshold })
    }
}
