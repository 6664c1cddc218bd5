"""Solve a 3-D Poisson problem with scipy's SuperLU, under its own ordering and under nested dissection.

Needs the extra `scipy`.
"""

import time

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

import kaffpa

SIDE = 24

line = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(SIDE, SIDE))
matrix = sp.csc_matrix(sp.kronsum(sp.kronsum(line, line), line))
load = np.ones(SIDE**3)

started = time.perf_counter()
factors = splu(matrix)
expected = factors.solve(load)
print(f"default:           {factors.L.nnz + factors.U.nnz:>9} nonzeros, {time.perf_counter() - started:.2f} s")

started = time.perf_counter()
order = kaffpa.nested_dissection(matrix)
p = order.permutation
# SuperLU must keep our order of the columns, and pivot on the diagonal.
factors = splu(matrix[p][:, p], permc_spec="NATURAL", diag_pivot_thresh=0, options={"SymmetricMode": True})
solution = factors.solve(load[p])[order.inverse]
print(f"nested dissection: {factors.L.nnz + factors.U.nnz:>9} nonzeros, {time.perf_counter() - started:.2f} s")

assert np.allclose(solution, expected)
