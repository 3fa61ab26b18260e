"""A user's method cannot put a false row into a store, nor take an outdated one from it."""

import importlib
import linecache
import os
import runpy
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial, update_wrapper

import pytest

from sppcore import InputError, Problem, datasets
from sppcore.experiments import read_results, run_grid
from sppcore.experiments.running import store, workers
from sppcore.experiments.running.digests import Reach
from sppcore.heuristics import genetic, priced_tabu, tabu

pytestmark = pytest.mark.filterwarnings("ignore:.*made by other code")
CHOICE = Problem.from_sets([[0, 1]] * 3, [10, 20, 30])  # each column is a plan
CHANGED = partial(pytest.warns, UserWarning, match="does not repeat its stored runs")


@pytest.fixture
def grid(tmp_path):
    def run(settings, seeds=range(3), instances=None, **options):
        options = {"iterations": 5, "workers": 1, "progress": False, "store": tmp_path / "runs.csv"} | options
        return run_grid(instances or {"choice": CHOICE}, settings, seeds, **options)

    return run


def taking(problem, column, **budget):
    return [column]


def dividing(problem, **budget):
    ratio = problem.costs
    ratio /= 2
    return [ratio.argmin()]


@pytest.mark.parametrize("processes", [1, 2])
def test_no_method_changes_the_problem_that_the_next_one_gets(processes, grid):
    hook = {"method": "paper", "ranking": lambda problem: dividing(problem) and problem.costs, "reductions": []}
    with pytest.warns(UserWarning, match="3 of 9 runs failed.*changed the problem in place"):
        runs = grid({"method": dividing, "hook": hook, "guided": {}}, workers=processes)
    assert list(runs.cost.fillna(0)) == [10] * 3 + [0] * 3 + [10] * 3
    assert (list(CHOICE.costs), set(grid({"guided": {}}).cost)) == ([10, 20, 30], {10})


def test_old_code_that_is_kept_beside_the_new(tmp_path):
    path, text = tmp_path / "mine.py", "def {}(problem, **budget):\n    return [{}]\n"
    path.write_text(text.format("mine", 0))
    old = runpy.run_path(path)["mine"]
    path.write_text(text.format("mine", 1) + text.format("mine_v1", 0))
    linecache.checkcache()
    assert Reach(old).digest != Reach(runpy.run_path(path)["mine"]).digest


class Decorator:
    def __init__(self, column, function):
        update_wrapper(self, function)
        self.column = column

    def __call__(self, problem, **budget):
        return self.__wrapped__(problem, self.column)


@pytest.mark.parametrize("wrap", [lambda k, f: update_wrapper(partial(f, column=k), f), Decorator])
def test_wrapped_callables_have_digests_of_their_own(wrap, grid):
    settings = {column: wrap(column, taking) for column in range(3)}
    assert len({Reach(each).digest for each in settings.values()}) == 3
    assert list(grid(settings, [0]).cost) == [10, 20, 30]


UNSEEN = {
    "a default factory": """
import dataclasses
@dataclasses.dataclass
class Rule:
    columns: list = dataclasses.field(default_factory=lambda: [{}])
def mine(problem, **budget):
    return Rule().columns
""",
    "a setter": """
class Rule:
    column = property(lambda self: self.kept)
    @column.setter
    def column(self, value):
        self.kept = value + {}
def mine(problem, **budget):
    (rule := Rule()).column = 0
    return [rule.column]
""",
}


@pytest.mark.parametrize(("kind", "processes"), [("a default factory", 1), ("a setter", 1), ("a setter", 2)])
def test_an_edit_that_no_digest_sees(kind, processes, grid, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")

    def run(column):
        (tmp_path / "unseen.py").write_text(UNSEEN[kind].format(column))
        sys.modules.pop("unseen", None)
        importlib.invalidate_caches()
        runs = grid({"mine": importlib.import_module("unseen").mine}, workers=processes)
        return {*zip(runs.cost, runs.source, strict=True)}

    assert run(0) == {(10, "computed")}
    with CHANGED():
        assert run(1) == {(20, "computed")}
    assert [run(1), run(0)] == [{(20, "read")}, {(10, "read")}]


def from_the_environment(problem, seed, **budget):
    with open(os.path.expandvars("$CALLS"), "a") as log:
        log.write(str(seed))
    return [int(os.path.expandvars("$COLUMN"))]


@pytest.mark.parametrize("budget", [{}, {"iterations": None, "time_limit": 100}, {"workers": 2}])
def test_two_short_runs_tell_that_the_environment_has_changed(budget, grid, tmp_path, monkeypatch):
    run = partial(grid, {"mine": from_the_environment}, **budget)
    monkeypatch.setenv("CALLS", str(calls := tmp_path / "calls"))
    monkeypatch.setenv("COLUMN", "0")
    run(range(9)), run(range(9)), calls.unlink()
    assert (set(run(range(9)).source), len(calls.read_text())) == ({"read"}, 2)
    monkeypatch.setenv("COLUMN", "1")
    assert set(run([20, 21]).cost) == {20}  # no stored row is asked for, so the store now has rows of both
    with CHANGED():
        assert set(run([0, 1, 20, 21]).cost) == {20}
    assert set(run(range(9)).cost) == {20}


def test_two_functions_with_one_digest_share_no_run(grid):
    def made(column):
        exec(UNSEEN["a default factory"].format(column), space := {"__name__": "__main__"})
        return space["mine"]

    settings = {"first": (first := made(0)), "second": made(1), "first again": first}
    assert len({Reach(each).digest for each in settings.values()}) == 1
    for source in ("computed", "read"):
        runs = grid(settings, [0])
        assert (list(runs.cost), set(runs.source)) == ([10, 20, 10], {source})


def test_ctrl_c_inside_a_search_that_a_method_calls_stops_the_grid(grid, tmp_path, monkeypatch):
    monkeypatch.setattr(tabu, "find_prices", lambda *given, f=tabu.find_prices: signal.raise_signal(2) or f(*given))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            grid({"mine": lambda problem, **budget: priced_tabu(problem, **budget).columns or None}, instances="small")
        assert priced_tabu(datasets.load("small"), iterations=5).stop_reason == "interrupted"
    finally:
        signal.signal(signal.SIGINT, before)
    assert read_results(tmp_path / "runs.csv").empty


def test_a_run_without_enough_memory_is_an_error(grid, tmp_path):
    vast = {"population": 10**15}
    settings = {"ours": {"method": "genetic"} | vast, "mine": lambda p, **budget: genetic(p, **vast).columns or None}
    with pytest.warns(UserWarning, match="2 of 2 runs failed.*MemoryError"):
        grid(settings, [0], "small")
    assert read_results(tmp_path / "runs.csv").empty


def test_two_grids_begin_on_one_new_store(grid, tmp_path, monkeypatch):
    """Unless a lock keeps it out, the second finds no table either, and replaces the first's with its rows."""
    inside, ended = threading.Event(), threading.Event()

    def slowly(*arguments, write=store.write_atomically):
        if not inside.is_set():
            inside.set()
            ended.wait(1)
        write(*arguments)

    monkeypatch.setattr(store, "write_atomically", slowly)
    with ThreadPoolExecutor() as pool:
        slow = pool.submit(grid, {"guided": {}}, [0, 1])
        inside.wait()
        grid({"guided": {}}, [2, 3]), ended.set(), slow.result()
    assert sorted(read_results(tmp_path / "runs.csv").seed) == [0, 1, 2, 3]


def test_on_dask_a_run_that_kills_its_worker_is_the_only_error_and_a_lost_cluster_is_told(grid, monkeypatch):
    distributed = pytest.importorskip("distributed")
    instances = {str(size): CHOICE.replace(costs=CHOICE.costs + size) for size in range(6)}
    mine = {"mine": lambda problem, seed, **budget: os._exit(1) if (problem.costs[0], seed) == (10, 1) else [0]}
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    options |= {"scheduler_kwargs": {"allowed_failures": 0}, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        with pytest.warns(UserWarning, match="1 of 30 runs failed.* 0, mine, seed 1: KilledWorker"):
            grid(mine, range(5), instances, scheduler=cluster.scheduler_address)
        cluster.scale(0)
        monkeypatch.setattr(workers, "PATIENCE", 0.5)
        with pytest.raises(InputError, match="has had no worker"):
            grid({"guided": {}}, scheduler=cluster.scheduler_address)


def test_instances_with_commas_between_them(grid):
    assert list(grid({"guided": {}}, [0], "toy, small").instance) == ["toy", "small"]
