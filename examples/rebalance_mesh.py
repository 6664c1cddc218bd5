"""Keep an adaptive mesh balanced while a front moves through it, and move little data.

Needs the extra `scipy`. Each step adds points around the front; they are new nodes, which move for free.
"""

import numpy as np
from scipy.spatial import Delaunay

import kaffpa

PROCESSES = 8
# Moving a point costs as much as this many cut edges do until the next step.
MIGRATION_COST = 0.2

random = np.random.default_rng(0)
points = random.random((6000, 2))
labels = kaffpa.partition(kaffpa.Graph.from_mesh(Delaunay(points).simplices, dual=False), PROCESSES).labels

for step, front in enumerate(np.linspace(0.2, 0.8, 5), start=1):
    added = random.normal(front, 0.05, (300, 2))
    points = np.concatenate([points, added])
    graph = kaffpa.Graph.from_mesh(Delaunay(points).simplices, dual=False)
    before = np.append(labels, np.full(len(added), -1))

    result = kaffpa.partition(graph, PROCESSES, initial=before, migration_cost=MIGRATION_COST)
    afresh = kaffpa.partition(graph, PROCESSES)
    print(f"step {step}: moved {result.moved / graph.n:.0%} of the points; cut {result.cut}, afresh {afresh.cut}")
    labels = result.labels
