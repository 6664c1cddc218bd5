"""The generators, against their definitions."""

import zlib
from itertools import combinations

import numpy as np
import pytest
from oracles import edges_of

import kaffpa
from kaffpa import KaffpaError, generate


def pairs_where(graph, close):
    distances = np.linalg.norm(graph.coordinates[:, None] - graph.coordinates, axis=2)
    return set(map(tuple, np.argwhere(np.triu(close(distances), 1)).tolist()))


@pytest.mark.parametrize("n", [1, 2, 3, 50, 1000])
def test_rgg_joins_close_points(n):
    graph = generate.rgg(n, seed=n)
    assert graph.n == n
    assert edges_of(graph).keys() == pairs_where(graph, lambda distance: distance < 0.55 * np.sqrt(np.log(n) / n))


@pytest.mark.parametrize("n", [3, 4, 50, 5000])
def test_delaunay_agrees_with_qhull(n):
    graph = generate.delaunay(n, seed=n)
    triangles = pytest.importorskip("scipy.spatial").Delaunay(graph.coordinates).simplices.tolist()
    assert edges_of(graph).keys() == {pair for triangle in triangles for pair in combinations(sorted(triangle), 2)}


def test_too_few_points_for_a_triangle():
    assert [generate.delaunay(n).m for n in (1, 2)] == [0, 1]


@pytest.mark.parametrize("sides", [(1,), (5,), (3, 4), (1, 4, 1), (2, 3, 4), (2, 2, 2, 2)])
def test_grids(sides):
    graph = generate.grid(*sides)
    assert graph.coordinates.tolist() == list(map(list, np.ndindex(sides)))
    assert edges_of(graph).keys() == pairs_where(graph, lambda distance: distance == 1)


@pytest.mark.parametrize("family", [generate.rgg, generate.delaunay])
def test_the_seed_decides_and_ids_follow_space(family):
    graph = family(4096, seed=1)
    assert np.array_equal(graph.adjncy, family(4096, seed=1).adjncy)
    assert not np.array_equal(graph.coordinates, family(4096, seed=2).coordinates)
    assert np.median([higher - lower for lower, higher in edges_of(graph)]) < 20


@pytest.mark.parametrize(("family", "checksum"), [(generate.rgg, 2976684969), (generate.delaunay, 3926074634)])
def test_every_machine_makes_the_same_graph(family, checksum):
    assert zlib.crc32(family(1000).adjncy.astype("<i4").tobytes()) == checksum


def test_bad_sizes():
    for call in (generate.grid, lambda: generate.grid(3, 0), lambda: generate.rgg(0), lambda: generate.rgg(9, seed=-1)):
        with pytest.raises(KaffpaError):
            call()
    with pytest.raises(KaffpaError, match="too many"):
        generate.grid(2**30, 2**30, 2**30)
    with pytest.raises(TypeError, match="n must be an integer"):
        generate.delaunay(2.5)


def test_the_command(cli):
    assert cli("generate", "delaunay", 8, "--seed", 3, "-o", "d8.graph").exit_code == 0
    assert edges_of(kaffpa.read_graph("d8.graph")) == edges_of(generate.delaunay(256, seed=3))
    assert cli("generate", "grid", 1, 3).stdout.split("\n")[:4] == ["3 2", "2", "1 3", "2"]
    assert cli("generate", "grid", 5).stdout.startswith("32 52\n")
    assert cli("generate", "rgg", 1000).exit_code == cli("generate", "rgg", 3, 3).exit_code == 2
    assert cli("generate", "rgg", 30, "-o", "missing/graph").exit_code == 1
