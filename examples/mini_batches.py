"""Make mini-batches for a graph neural network that keep most edges of a social graph, as Cluster-GCN does.

Needs the extra `networkx`.
"""

import random

import networkx as nx

import kaffpa

CLUSTERS, CLUSTERS_A_BATCH = 32, 4

# Circles of friends, with some friendships between them. Your own graph may be a file: kaffpa.read_graph("edges.csv").
people = nx.relaxed_caveman_graph(200, 16, 0.2, seed=0)
people = nx.relabel_nodes(people, lambda number: f"user{number}")


def describe(batches: list[list[str]]) -> str:
    kept = sum(people.subgraph(batch).number_of_edges() for batch in batches) / people.number_of_edges()
    return f"{len(batches)} batches keep {kept:.0%} of the edges"


# Partition once. Each epoch joins other clusters, so that edges between clusters get their turn too.
clusters = list(kaffpa.partition(people, CLUSTERS).blocks())
dice = random.Random(0)
for epoch in range(3):
    dice.shuffle(clusters)
    groups = [clusters[first : first + CLUSTERS_A_BATCH] for first in range(0, CLUSTERS, CLUSTERS_A_BATCH)]
    batches = [[name for cluster in group for name in cluster] for group in groups]
    print(f"epoch {epoch}: {describe(batches)}")

names = dice.sample(list(people), len(people))
print(f"at random: {describe([names[first :: len(batches)] for first in range(len(batches))])}")
