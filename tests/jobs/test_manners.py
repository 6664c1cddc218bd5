"""Repeatable labels, progress reports, and how a call behaves in its process."""

import os
import sys
import textwrap
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from shapes import grid, mesh_with_hubs, star

import kaffpa

# A search of this length never ends by itself within a test.
FOR_EVER = 3600


@pytest.fixture
def script(python):
    def run(source):
        done = python("-c", "import kaffpa\n" + textwrap.dedent(source))
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout.split()

    return run


class Enough(Exception):
    pass


@pytest.mark.parametrize(("name", "side"), [("fast", 300), ("eco", 150), ("strong", 50), ("paper-eco", 100)])
def test_labels_do_not_depend_on_the_threads(name, side):
    graph = kaffpa.generate.delaunay(side * side)
    one, two, four = (kaffpa.partition(graph, 7, preset=name, seed=3, threads=threads) for threads in (1, 2, 4))
    assert one == two == four


@pytest.mark.parametrize("name", ["fast", "eco"])
@pytest.mark.parametrize("make", [kaffpa.generate.delaunay, mesh_with_hubs], ids=["mesh", "hubs"])
def test_labels_of_many_blocks_do_not_depend_on_the_threads(make, name):
    graph = make(50_000)
    one, two, four = (kaffpa.partition(graph, 128, preset=name, seed=3, threads=threads) for threads in (1, 2, 4))
    # Only from these sizes are clustering, annealing and k-way FM split into tasks.
    assert graph.m > 2**17 and 6000 < len(one.boundary) < graph.n / 2
    assert one == two == four


def test_every_bit_of_the_seed_counts():
    graph = kaffpa.generate.delaunay(1000)
    seeds = [0, 1, 2**32, 2**64, 2**65, 10**5000]
    assert len({kaffpa.partition(graph, 8, preset="fast", seed=seed).labels.tobytes() for seed in seeds}) == len(seeds)


def test_an_absurd_thread_count_is_cut_down():
    assert kaffpa.partition(grid(9, 9), 3, threads=10**30) == kaffpa.partition(grid(9, 9), 3, threads=1)


def test_nothing_is_printed(capfd, preset):
    with pytest.warns(kaffpa.KaffpaWarning):
        kaffpa.partition(star(50), 4, preset=preset, connected=True, time_limit=0.01)
    assert capfd.readouterr() == ("", "")


def test_the_callers_arrays_stay_as_they_were():
    arrays = {
        "initial": np.arange(100, dtype=np.int32) % 2,
        "fixed": np.array([1] + [-1] * 99, dtype=np.int32),
        "targets": np.array([1.0, 3.0]),
        "max_block_weights": np.array([30, 80]),
    }
    before = {name: array.copy() for name, array in arrays.items()}
    result = kaffpa.partition(grid(10, 10), 2, **arrays)
    for name, array in arrays.items():
        assert np.array_equal(array, before[name]) and array.flags.writeable
        assert not np.shares_memory(array, result.labels)


def test_calls_from_several_threads_do_not_meet():
    graph = grid(40, 40)

    def run(seed):
        return kaffpa.partition(graph, 5, seed=seed, threads=2)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(run, range(8))) == list(map(run, range(8)))


def test_the_gil_is_released():
    interval, go, ticks = sys.getswitchinterval(), threading.Event(), []
    ticker = threading.Thread(target=lambda: go.wait() and ticks.append(1))
    graph = grid(30, 30)
    kaffpa.partition(graph, 4)
    ticker.start()
    # Python now never takes the GIL from this thread, so the ticker runs only if the call gives it up.
    sys.setswitchinterval(1000)
    try:
        go.set()
        kaffpa.partition(graph, 4, time_limit=0.3)
        assert ticks
    finally:
        sys.setswitchinterval(interval)
        ticker.join()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_works_after_fork(script):
    assert script("""
        import multiprocessing, warnings
        warnings.simplefilter("ignore", DeprecationWarning)

        def run(seed):
            return kaffpa.partition(kaffpa.generate.grid(60, 60), 4, threads=2, trials=2, seed=seed)

        before = run(1)
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(pool.apply_async(run, (1,)).get(120) == before)
    """) == ["True"]


def test_ctrl_c_stops_a_run_and_leaves_the_library_usable(script):
    assert script(f"""
        import signal, threading
        signal.signal(signal.SIGINT, signal.default_int_handler)
        graph = kaffpa.generate.grid(200, 200)
        for arguments in ({{"time_limit": {FOR_EVER}}}, {{"trials": 100_000}}):
            try:
                threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
                kaffpa.partition(graph, 16, preset="strong", **arguments)
            except KeyboardInterrupt:
                print("stopped")
        print(kaffpa.partition(graph, 2, preset="fast").balanced)
    """) == ["stopped", "stopped", "True"]


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space, and /proc to size it")
def test_running_out_of_memory_is_a_memory_error(script):
    assert script("""
        import resource
        graph, small = kaffpa.generate.grid(1500, 1500), kaffpa.generate.grid(4, 4)
        kaffpa.partition(small, 2, threads=1)
        for spare_mib, preset in [(4, "fast"), (12, "eco"), (20, "paper-fast")]:
            in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
            resource.setrlimit(resource.RLIMIT_AS, (in_use + (spare_mib << 20), resource.RLIM_INFINITY))
            try:
                kaffpa.partition(graph, 8, preset=preset, threads=1)
            except MemoryError:
                print("refused")
            resource.setrlimit(resource.RLIMIT_AS, (resource.RLIM_INFINITY, resource.RLIM_INFINITY))
        print(kaffpa.partition(small, 2).cut)
    """) == ["refused", "refused", "refused", "4"]


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space, and /proc to size it")
@pytest.mark.parametrize(
    "arguments",
    [
        "partition(plain, 4, initial=np.arange(n) * 4 // n, preset='fast'",
        "partition(plain, 20_000, connected=True, eps=0, preset='fast'",
        "partition(weighted, 500, eps=0, preset='paper-fast'",
        "partition(plain, 4, objective='volume', preset='fast'",
        "nested_dissection(mesh, preset='fast'",
    ],
)
def test_no_amount_of_memory_aborts(script, arguments, monkeypatch):
    # Or the run may fit into what glibc kept from building the graphs, and never meet the limit.
    monkeypatch.setenv("MALLOC_TRIM_THRESHOLD_", "65536")
    outcomes = script(f"""
        import os, resource, warnings, numpy as np
        warnings.simplefilter("ignore")
        n = 1_000_000
        plain = kaffpa.Graph.from_edges(np.column_stack([np.arange(n - 1), np.arange(1, n)]))
        weighted = kaffpa.Graph.from_csr(plain.xadj, plain.adjncy, node_weights=np.arange(n) % 97 * 2 + 100)
        mesh = kaffpa.generate.grid(600, 600)
        for spare_mib in [*range(10, 130, 6), 2000]:
            if os.fork() == 0:
                in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
                resource.setrlimit(resource.RLIMIT_AS, (in_use + (spare_mib << 20), resource.RLIM_INFINITY))
                try:
                    kaffpa.{arguments}, threads=1)
                except MemoryError:
                    os._exit(1)
                os._exit(0)
            print(status := os.waitstatus_to_exitcode(os.wait()[1]))
            if status == 0:
                break
    """)
    assert set(outcomes) == {"0", "1"}


def test_an_initial_partitioner_gets_one_call_at_a_time_and_may_call_us():
    inside, overlaps = threading.Lock(), []

    def partitioner(graph, k, eps, seed):
        is_alone = inside.acquire(blocking=False)
        overlaps.append(not is_alone)
        labels = kaffpa.partition(graph, k, eps=0.3, seed=seed, threads=2).labels
        if is_alone:
            inside.release()
        return labels

    eco = kaffpa.preset("eco")
    config = replace(eco, initial=replace(eco.initial, partitioner=partitioner))
    assert kaffpa.partition(grid(60, 60), 4, preset=config, threads=4, trials=4).balanced
    assert len(overlaps) >= 8 and not any(overlaps)


def test_a_plain_call_imports_no_extra(script):
    assert (
        script("""
        import sys
        kaffpa.partition(kaffpa.generate.grid(4, 4), 2)
        print(*{"click", "scipy", "networkx", "meshio", "matplotlib", "distributed"} & sys.modules.keys())
    """)
        == []
    )


def test_progress_tells_of_ever_better_partitions():
    reports, callers = [], set()

    def listen(progress):
        reports.append(progress)
        callers.add(threading.current_thread())

    result = kaffpa.partition(grid(30, 30), 7, preset="fast", time_limit=0.4, progress=listen)
    cuts = [report.best.cut for report in reports if report.best is not None]
    seconds = [report.seconds for report in reports]
    assert len(cuts) > 1 and cuts == sorted(cuts, reverse=True)
    assert seconds == sorted(seconds)
    assert (reports[-1].phase, reports[-1].best) == ("done", result)
    assert callers == {threading.current_thread()}


def test_progress_does_not_change_the_result():
    assert kaffpa.partition(grid(50, 50), 5, progress=lambda progress: None) == kaffpa.partition(grid(50, 50), 5)


def test_an_exception_from_progress_ends_the_search():
    def stop_at_first_result(progress):
        if progress.best is not None:
            raise Enough(progress.best)

    with pytest.raises(Enough) as caught:
        kaffpa.partition(grid(20, 20), 4, time_limit=FOR_EVER, progress=stop_at_first_result)
    assert caught.value.args[0].balanced


def test_the_bar_shows_the_cut_and_the_time_left_on_stderr(capsys):
    result = kaffpa.partition(grid(20, 20), 4, time_limit=0.3, progress=True)
    out, err = capsys.readouterr()
    assert out == "" and " s left" in err
    assert f"best cut {result.cut}" in err.split("\r")[-1] and err.endswith("\n")


def test_the_command_can_start_before_numpy_does(script):
    assert script("import sys, kaffpa._cli; print('numpy' in sys.modules, 'partition' in dir(kaffpa))") == [
        "False",
        "True",
    ]
