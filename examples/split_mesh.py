"""Split a finite-element mesh among processes, and find the vertices that they must exchange.

Needs the extras `mesh` and `plot`. Writes plate.vtu, for ParaView, and plate.png.
"""

import matplotlib.pyplot as plt
import meshio
import numpy as np
from scipy.spatial import Delaunay

import kaffpa

PROCESSES = 8


def plate(rings: int = 22, spokes: int = 80) -> meshio.Mesh:
    """A plate with a hole, finer near the hole. For your own mesh, use meshio.read."""
    ring, spoke = np.divmod(np.arange(rings * spokes), spokes)
    angle = 2 * np.pi * (spoke + ring % 2 / 2) / spokes
    to_rim = (np.abs(np.cos(angle) / 8) ** 4 + np.abs(np.sin(angle) / 4) ** 4) ** -0.25
    radius = to_rim ** (ring / (rings - 1))
    points = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), np.zeros_like(angle)])
    triangles = Delaunay(points[:, :2]).simplices
    outside_the_hole = ring[triangles].max(axis=1) > 0
    return meshio.Mesh(points, [("triangle", triangles[outside_the_hole])])


mesh = plate()
triangles = mesh.cells_dict["triangle"]

# A node for each triangle, and an edge where two share a side.
graph = kaffpa.Graph.from_mesh(mesh)
result = kaffpa.partition(graph, PROCESSES, preset="strong", connected=True)
print(result)

vertices = [np.unique(triangles[cells]) for cells in result.blocks()]
shared = np.bincount(np.concatenate(vertices)) > 1
for process, own in enumerate(vertices):
    print(f"process {process}: {result.block_weights[process]} triangles, {shared[own].sum()} shared vertices")

mesh.cell_data["process"] = [result.labels]
mesh.write("plate.vtu")
result.plot()
plt.savefig("plate.png", bbox_inches="tight")
