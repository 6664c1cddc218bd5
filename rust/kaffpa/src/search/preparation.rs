//! Brings a request into the form that suits the search best: weights that are fine enough, in lowest terms, on ids
//! with locality.

use super::locality::Renumbering;
use super::{Config, Found, Observer, Request, resolution, solve, units};
use crate::partition::{BlockId, Problem};
use crate::support::control::Control;

/// Solves the request.
pub fn partition(request: Request, config: &Config, observer: &dyn Observer, control: Control) -> Found {
    let Some(floats) = request.float_edges.filter(|_| resolution::is_blurred(request.problem.graph, control)) else {
        return solve_in_lowest_terms(request, config, observer, control);
    };
    let (mut sharpened, mut cap) = (None, f64::INFINITY);
    loop {
        let graph = sharpened.as_ref().unwrap_or(request.problem.graph);
        let request = Request { problem: Problem { graph, ..request.problem }, ..request };
        let found = solve_in_lowest_terms(Request { deadline: None, ..request }, config, &(), control);
        match resolution::sharpen(graph, floats, &mut cap, &found.population[0], control) {
            Some(finer) => sharpened = Some(finer),
            None if request.deadline.is_some() => return solve_in_lowest_terms(request, config, observer, control),
            None => return found,
        }
    }
}

fn solve_in_lowest_terms(request: Request, config: &Config, observer: &dyn Observer, control: Control) -> Found {
    // A caller's partitioner gets the caller's weights.
    let reduced =
        request.partitioner.is_none().then(|| units::in_lowest_terms(request.problem.graph, request.limits, control));
    let request = match &reduced {
        Some(Some((graph, limits))) => Request { problem: Problem { graph, ..request.problem }, limits, ..request },
        _ => request,
    };
    solve_with_locality(request, config, observer, control)
}

fn solve_with_locality(request: Request, config: &Config, observer: &dyn Observer, control: Control) -> Found {
    // No numbering brings the neighbors of hubs together.
    let renumbering = if config.has_hubs { None } else { Renumbering::if_scattered(request.problem.graph, control) };
    let Some(renumbering) = &renumbering else { return solve(request, config, observer, control) };
    let fixed = renumbering.inward(request.problem.fixed);
    let starts: Vec<_> = request.starts.iter().map(|labels| renumbering.inward(labels)).collect();
    let problem = Problem { graph: &renumbering.graph, fixed: &fixed, ..request.problem };
    let found = solve(Request { problem, starts: &starts, ..request }, config, &(renumbering, observer), control);
    let outward = |labels: Vec<BlockId>| renumbering.outward(&labels);
    Found { population: found.population.into_iter().map(outward).collect(), near_miss: found.near_miss.map(outward) }
}
