"""Reorder a sparse matrix so that nearly all of it lies in diagonal blocks, and precondition a solver with them.

Needs the extra `scipy`.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

import kaffpa

SIDE, BLOCKS = 60, 8


def block_jacobi(matrix: sparse.csr_array, block_of_row: np.ndarray) -> str:
    """Solve by conjugate gradients, with the inverse of the diagonal blocks as preconditioner."""
    entries = matrix.tocoo()
    inside = block_of_row[entries.row] == block_of_row[entries.col]
    blocks = sparse.csc_array((entries.data[inside], (entries.row[inside], entries.col[inside])))
    preconditioner = linalg.LinearOperator(matrix.shape, linalg.splu(blocks).solve)
    steps = []
    linalg.cg(matrix, np.ones(matrix.shape[0]), M=preconditioner, callback=steps.append)
    return f"{inside.mean():.0%} of the entries in diagonal blocks, {len(steps)} iterations"


# A Laplacian whose rows come in no useful order. For your own matrix, use scipy.io.mmread.
line = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(SIDE, SIDE))
shuffle = np.random.default_rng(0).permutation(SIDE * SIDE)
matrix = sparse.csr_array(sparse.kronsum(line, line))[shuffle][:, shuffle]

result = kaffpa.partition(kaffpa.Graph.from_scipy(matrix, weighted=False), BLOCKS)
order = np.argsort(result.labels, kind="stable")
reordered = matrix[order][:, order]

# Sorted, the labels tell the block of each new row.
block_of_row = result.labels[order]
print("as given: ", block_jacobi(matrix, block_of_row))
print("reordered:", block_jacobi(reordered, block_of_row))
