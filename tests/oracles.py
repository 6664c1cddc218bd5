"""Slow, obvious versions of what the core computes."""

from collections import defaultdict


def edges_of(graph):
    """The weight of each edge `(lower, higher)`. Checks that the lists are symmetric, with no loops or repeats."""
    xadj, heads = graph.xadj.tolist(), graph.adjncy.tolist()
    weights = [1] * len(heads) if graph.edge_weights is None else graph.edge_weights.tolist()
    arcs = {(node, heads[arc]): weights[arc] for node in range(graph.n) for arc in range(xadj[node], xadj[node + 1])}
    assert len(arcs) == len(heads) == 2 * graph.m
    assert all(tail != head and arcs[head, tail] == weight for (tail, head), weight in arcs.items())
    return {pair: weight for pair, weight in arcs.items() if pair[0] < pair[1]}


def merged(arcs):
    """The edges of `(tail, head, weight or None)` triples, by the rules for self-loops and repeats."""
    directed = defaultdict(int)
    for tail, head, weight in arcs:
        directed[tail, head] = 1 if weight is None else directed[tail, head] + weight
    return {
        (min(pair), max(pair)): max(weight, directed.get(pair[::-1], 0))
        for pair, weight in directed.items()
        if pair[0] != pair[1]
    }
