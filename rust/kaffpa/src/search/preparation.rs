//! Brings a request into the form that suits the search best: edge weights that stand for the objective, are fine
//! enough and in lowest terms; groups contracted; ids with locality.

use super::locality::Renumbering;
use super::{Config, Found, Observer, Request, resolution, solve, units};
use crate::coarsen::Level;
use crate::graph::{Graph, NodeId};
use crate::partition::{BlockId, FREE, Objective, Problem};
use crate::support::control::Control;
use crate::support::{memory, parallel};

/// Solves the request.
pub fn partition(request: Request, config: &Config, observer: &dyn Observer, control: Control) -> Found {
    let job = Job { config, observer, control };
    let Problem { graph, objective, .. } = request.problem;
    let Some((objective, volume)) = objective.and_then(|objective| Some((objective, objective.volume.as_ref()?)))
    else {
        return job.at_fine_resolution(request);
    };
    let (stand_in, edge_cost) = volume.stand_in(graph, config.has_hubs, control);
    let volume = if request.groups.is_empty() { volume.clone() } else { volume.measured_on(graph).into() };
    let objective = Objective { edge_cost, volume: Some(volume), ..objective.clone() };
    job.with_groups_contracted(request.on(stand_in.as_ref().unwrap_or(graph), Some(&objective)))
}

impl<'a> Request<'a> {
    /// The same nodes under other edge weights.
    fn on(self, graph: &'a Graph, objective: Option<&'a Objective>) -> Self {
        Self { problem: Problem { graph, objective, ..self.problem }, ..self }
    }
}

/// Each method hands the request on to the next.
#[derive(Clone, Copy)]
struct Job<'a> {
    config: &'a Config,
    observer: &'a dyn Observer,
    control: Control<'a>,
}

impl Job<'_> {
    fn at_fine_resolution(self, request: Request) -> Found {
        let (Problem { graph, objective, .. }, control) = (request.problem, self.control);
        let Some(floats) = request.float_edges.filter(|_| resolution::is_blurred(graph, control)) else {
            return self.with_groups_contracted(request);
        };
        let (mut sharpened, mut cap) = (None, f64::INFINITY);
        let first_unit = resolution::unit(graph, floats, cap, control);
        loop {
            let graph = sharpened.as_ref().unwrap_or(graph);
            let objective = objective
                .map(|objective| objective.in_units(resolution::unit(graph, floats, cap, control) / first_unit));
            let request = request.on(graph, objective.as_ref());
            let found = Job { observer: &(), ..self }.with_groups_contracted(Request { deadline: None, ..request });
            match resolution::sharpen(graph, floats, &mut cap, &found.population[0], control) {
                Some(finer) => sharpened = Some(finer),
                None if request.deadline.is_some() => return self.with_groups_contracted(request),
                None => return found,
            }
        }
    }

    fn with_groups_contracted(self, request: Request) -> Found {
        let Some(&last) = request.groups.iter().max() else { return self.in_lowest_terms(request) };
        let level = Level::new(request.problem, memory::copied(request.groups), last as usize + 1, self.control);
        self.on_other_nodes(request, level.problem(), request.groups, |job, request| job.in_lowest_terms(request))
    }

    fn in_lowest_terms(self, request: Request) -> Found {
        let Problem { graph, objective, .. } = request.problem;
        // A caller's partitioner gets the caller's weights.
        let reduced =
            request.partitioner.is_none().then(|| units::in_lowest_terms(graph, request.limits, self.control));
        let Some(Some((graph, limits, edge_unit))) = &reduced else { return self.with_locality(request) };
        let objective = objective.map(|objective| objective.in_units(*edge_unit as f64));
        self.with_locality(Request { limits, ..request.on(graph, objective.as_ref()) })
    }

    fn with_locality(self, request: Request) -> Found {
        let (Job { config, observer, control }, problem) = (self, request.problem);
        // No numbering brings the neighbors of hubs together.
        let renumbering = if config.has_hubs { None } else { Renumbering::if_scattered(problem.graph, control) };
        let Some(renumbering) = &renumbering else { return solve(request, config, observer, control) };
        let (graph, new_ids, fixed) = (&renumbering.graph, &renumbering.new_ids, renumbering.inward(problem.fixed));
        let objective = problem.objective.map(|objective| objective.contracted(new_ids, graph.n(), control));
        let problem = Problem { graph, fixed: &fixed, objective: objective.as_ref(), ..problem };
        self.on_other_nodes(request, problem, new_ids, |job, request| solve(request, config, job.observer, control))
    }

    /// Has `next` solve `problem`, in which node `v` of the request is, or is part of, `new_ids[v]`.
    fn on_other_nodes(
        self,
        request: Request,
        problem: Problem,
        new_ids: &[NodeId],
        next: impl Fn(Job, Request) -> Found,
    ) -> Found {
        let inward = |labels: &Vec<BlockId>| {
            let mut inner = memory::filled(problem.graph.n(), FREE);
            for (&node, &block) in self.control.watch(new_ids.iter().zip(labels)) {
                inner[node as usize] =
                    if problem.is_free(node) { block.min(inner[node as usize]) } else { problem.pin(node) };
            }
            inner
        };
        let starts: Vec<_> = request.starts.iter().map(inward).collect();
        let observer = Outward { new_ids, observer: self.observer };
        let found =
            next(Job { observer: &observer, ..self }, Request { problem, starts: &starts, groups: &[], ..request });
        let outward = |labels: Vec<BlockId>| observer.outward(&labels);
        Found {
            population: found.population.into_iter().map(outward).collect(),
            near_miss: found.near_miss.map(outward),
        }
    }
}

/// An observer who knows the old ids.
struct Outward<'a> {
    new_ids: &'a [NodeId],
    observer: &'a dyn Observer,
}

impl Outward<'_> {
    fn outward(&self, blocks: &[BlockId]) -> Vec<BlockId> {
        parallel::tabulate(self.new_ids.len(), |node| blocks[self.new_ids[node] as usize])
    }
}

impl Observer for Outward<'_> {
    fn phase(&self, name: &'static str) {
        self.observer.phase(name);
    }

    fn new_best(&self, labels: &[BlockId]) {
        self.observer.new_best(&self.outward(labels));
    }
}
