"""The other objectives through the command and the stand-ins."""

import json
import pickle

import numpy as np
import pytest
import shapes

import kaffpa
from kaffpa.compat import pymetis

SIZES = [9, 9, 9, 1, 1, 9, 9, 9, 9, 9]


@pytest.fixture
def mesh(tmp_path):
    graph = kaffpa.generate.delaunay(800)
    kaffpa.write_graph(graph, tmp_path / "mesh.graph")
    return kaffpa.read_graph(tmp_path / "mesh.graph")


@pytest.fixture
def sized_path(tmp_path):
    rows = [
        " ".join(map(str, [size, *(other for other in (node, node + 2) if 1 <= other <= 10)]))
        for node, size in enumerate(SIZES)
    ]
    (tmp_path / "path.graph").write_text("\n".join(["10 9 100", *rows, ""]))
    return tmp_path / "path.graph"


def facts(done):
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)


def test_flags_give_the_labels_of_python_and_evaluate_agrees(cli, mesh, tmp_path):
    files = {
        "sizes": np.arange(800) % 5,
        "together": np.where(np.arange(800) < 20, np.arange(800) // 2, -1),
        "initial": np.arange(800) // 100 - 1,
    }
    for name, values in files.items():
        np.savetxt(tmp_path / name, values, "%d")
    flags = [word for name in files for word in (f"--{name}", name)] + ["--migration-cost", "0.25"]
    for more, arguments in (
        (["-k", "2x4", "--distances", "7,2"], {"k": (2, 4), "distances": (7, 2)}),
        (["-k", "8", "--objective", "volume"], {"k": 8, "objective": "volume"}),
    ):
        found = facts(cli("partition", "mesh.graph", *flags, *more, "--few-neighbors", "--json"))
        expected = kaffpa.partition(mesh, migration_cost=0.25, few_neighbors=True, **files, **arguments)
        assert np.loadtxt(tmp_path / "mesh.graph.part.8").tolist() == expected.labels.tolist()
        scored = facts(cli("evaluate", "mesh.graph", "mesh.graph.part.8", *flags, *more, "--json"))
        for key in ("volume", "moved", "neighbors", "level_cuts", "cost"):
            assert found[key] == scored[key] == np.asarray(getattr(expected, key)).tolist()
    assert "100 node(s) are new" in cli("partition", "mesh.graph", "8", *flags).stdout


def test_auto_reports_its_k_and_a_tight_limit_suggests_it(cli, tmp_path):
    kaffpa.write_graph(shapes.ring_of_cliques(5, 6), tmp_path / "ring.graph")
    found = facts(cli("partition", "ring.graph", "-k", "auto", "--max-block-weights", "10", "--json"))
    assert (found["k"], found["cut"], found["output"]) == (5, 5, "ring.graph.part.auto")
    assert "auto" in cli("partition", "ring.graph", "-k", "2", "--max-block-weights", "10").stderr
    assert cli("partition", "ring.graph", "-k", "2x").exit_code == 2


def test_a_metis_files_sizes_count_and_are_kept(cli, sized_path, tmp_path):
    graph = pickle.loads(pickle.dumps(kaffpa.read_graph(sized_path)))
    assert kaffpa.partition(graph, 2, eps=0.3, objective="volume").volume == 2
    assert kaffpa.evaluate(graph, np.arange(10) // 5, sizes=np.ones(10)).volume == 2
    kaffpa.write_graph(graph, tmp_path / "copy.graph")
    assert (tmp_path / "copy.graph").read_text() == sized_path.read_text()
    with pytest.warns(kaffpa.KaffpaWarning, match="cannot hold node sizes"):
        kaffpa.write_graph(graph, tmp_path / "copy.mtx")
    said = cli("gpmetis", "-objtype=vol", "-ufactor=300", "path.graph", 2).stdout
    assert "objtype=vol" in said and "Edgecut: 1, communication volume: 2." in said


def test_chacos_node_numbers_are_no_sizes(tmp_path):
    (tmp_path / "chaco.graph").write_text("3 2 100\n1 2\n2 1 3\n3 2\n")
    assert kaffpa.evaluate(tmp_path / "chaco.graph", [0, 0, 1]).volume == 2


def test_pymetis_returns_the_volume_that_it_minimized():
    graph, options = shapes.path(10), pymetis.Options(objtype=pymetis.ObjType.VOL, ufactor=300)
    volume, labels = pymetis.part_graph(2, xadj=graph.xadj, adjncy=graph.adjncy, vsize=SIZES, options=options)
    assert volume == 2 and labels[3] != labels[4]


def test_minconn_lowers_the_most_neighbors(cli, tmp_path):
    graph = kaffpa.generate.grid(16, 16, 16)
    kaffpa.write_graph(graph, tmp_path / "cube.graph")

    def most(*flags):
        assert cli("gpmetis", *flags, "-contig", "-niter=200", "cube.graph", 40).exit_code == 0
        return kaffpa.evaluate(graph, np.loadtxt(tmp_path / "cube.graph.part.40")).neighbors.max()

    assert most("-minconn") < most()
    _, labels = pymetis.part_graph(
        40, xadj=graph.xadj, adjncy=graph.adjncy, options=pymetis.Options(minconn=1, contig=1)
    )
    assert kaffpa.evaluate(graph, labels).neighbors.max() == most("-minconn")


def test_kahips_machine_is_listed_from_the_bottom(cli, mesh, tmp_path):
    flags = ["--enable_mapping", "--hierarchy_parameter_string=4:2", "--distance_parameter_string=1:30"]
    said = cli("kaffpa", "mesh.graph", "--k=8", *flags).stdout
    expected = kaffpa.partition(mesh, (2, 4), distances=(30, 1))
    assert np.loadtxt(tmp_path / "tmppartition8").tolist() == expected.labels.tolist()
    assert f"J(C,D,Pi') = {2 * expected.cost}\n" in said
    assert "has 8 cores" in cli("kaffpa", "mesh.graph", "--k=6", *flags).stderr
    assert "distance_parameter_string" in cli("kaffpa", "mesh.graph", "--k=8", *flags[:2]).stderr
