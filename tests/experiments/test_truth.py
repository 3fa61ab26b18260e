"""A row is never stored under other code than made it, whatever changes between two grids."""

import csv
import dataclasses
import importlib
import io
import os
import re
import signal
import sys
import threading
import typing
import warnings

import numpy as np
import pandas as pd
import pytest

from sppcore import InputError, datasets, solve
from sppcore.experiments import read_results, run_grid
from sppcore.paper import ideas

SMALL = datasets.load("small")
WORKERS = pytest.mark.parametrize("workers", [1, 2])
# The sign of `SIGN`, however it is reached, decides whether the search prefers cheap columns or dear ones.
MODULE = """
import enum, types
import numpy as np
{}

def ranking(problem):
    return {} * problem.costs

def score(search, column):
    return {} * search.ratio[column]
"""
REACHED = {  # the definition, how the hooks read it, and a change in place
    "a global": ("SIGN = 1", "SIGN", "SIGN = -1"),
    "an array on a class": ("class Rule: sign = np.ones(2)", "Rule.sign[0]", "Rule.sign[0] = -1"),
    "a number on a class": ("class Rule: sign = np.float64(1)", "Rule.sign", "Rule.sign = np.float64(-1)"),
    "a function's attribute": ("def rule(): pass\nrule.sign = 1", "rule.sign", "rule.sign = -1"),
    "a module in a closure": (
        "inner = types.ModuleType('inner'); inner.sign = 1\nsign = (lambda module: lambda: module.sign)(inner)",
        "sign()",
        "inner.sign = -1",
    ),
    "an enum": ("class Sign(enum.IntEnum): IS = 1", "int(Sign.IS)", "class Sign(enum.IntEnum): IS = -1"),
    "a large array": ("SIGNS = np.ones(300_000)", "SIGNS[150_000]", "SIGNS[150_000] = -1"),
}


@pytest.fixture
def module(tmp_path, monkeypatch, request):
    """Writes a user's module, which the workers import by name."""
    name = f"mine_{abs(hash(request.node.name))}"
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")

    def write(definition, reading):
        (tmp_path / f"{name}.py").write_text(MODULE.format(definition, reading, reading))
        importlib.invalidate_caches()
        return importlib.reload(sys.modules[name]) if name in sys.modules else importlib.import_module(name)

    return write


def rows_and_truth(settings, store, workers):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The workers do not see")
        grid = {"iterations": 20, "store": store, "workers": workers, "progress": False}
        runs = run_grid({"small": SMALL}, {"x": {"method": "paper"} | settings}, range(2), **grid)
    true = [solve(SMALL, "paper", iterations=20, seed=seed, settings=settings) for seed in range(2)]
    assert list(zip(runs.plan, runs.moves, strict=True)) == [(each.columns, each.moves) for each in true]
    return runs


@pytest.mark.parametrize("kind", REACHED)
def test_a_value_that_a_function_reaches_changes(kind, module, tmp_path):
    definition, reading, change = REACHED[kind]
    mine = module(definition, reading)
    first = rows_and_truth({"ranking": mine.ranking}, tmp_path / "runs.csv", 1)
    assert set(rows_and_truth({"ranking": mine.ranking}, tmp_path / "runs.csv", 1).source) == {"read"}
    exec(change, vars(mine))
    second = rows_and_truth({"ranking": mine.ranking}, tmp_path / "runs.csv", 1)
    assert set(second.source) == {"computed"} and list(first.moves) != list(second.moves)


@pytest.mark.filterwarnings("error")
def test_such_values_change_behind_the_workers_backs(module, tmp_path):
    """All in one grid, since each time the workers are started anew."""
    names = {kind: f"ranking_{number}" for number, kind in enumerate(REACHED)}
    spaces = [
        f"{definition}\ndef {names[kind]}(p): return {how} * p.costs" for kind, (definition, how, _) in REACHED.items()
    ]
    mine = module(
        "\n".join(spaces).replace("Rule: sign = np.f", "Other: sign = np.f").replace("Rule.sign *", "Other.sign *"), "1"
    )
    settings = {kind: {"method": "paper", "ranking": getattr(mine, name)} for kind, name in names.items()}
    grid = {"instances": {"small": SMALL}, "iterations": 20, "store": tmp_path / "runs.csv", "progress": False}
    before = run_grid(settings=settings, workers=2, **grid)
    for _, _, change in REACHED.values():
        exec(change.replace("Rule.sign = ", "Other.sign = "), vars(mine))
    with pytest.warns(UserWarning, match="The workers do not see"):
        after = run_grid(settings=settings, workers=2, **grid)
    true = [
        solve(SMALL, "paper", iterations=20, settings={"ranking": lambda p, s=s: s * p.costs}).moves for s in (1, -1)
    ]
    assert [set(before.moves), set(after.moves)] == [{moves} for moves in true] and true[0] != true[1]


@WORKERS
def test_a_hook_s_module_is_edited_and_reloaded(workers, module, tmp_path):
    hook = {"score": module("SIGN = 1", "SIGN").score, "compile_hooks": False}
    first = rows_and_truth(hook, tmp_path / "runs.csv", workers)
    second = rows_and_truth(hook | {"score": module("SIGN = 1", "-SIGN").score}, tmp_path / "runs.csv", workers)
    assert list(first.moves) != list(second.moves) and len(read_results(tmp_path / "runs.csv")) == 4


def test_a_constant_of_sppcore_s_own_hooks_changes(tmp_path, monkeypatch):
    settings = ideas.row_memory() | {"compile_hooks": False}
    rows_and_truth(settings, tmp_path / "runs.csv", 1)
    monkeypatch.setattr(ideas, "FIRST_CYCLE", 4)
    assert set(rows_and_truth(settings, tmp_path / "runs.csv", 1).source) == {"computed"}


def test_a_function_that_cannot_be_looked_into_is_run_every_time(tmp_path):
    lock = threading.Lock()

    def ranking(problem):
        with lock:
            return problem.costs

    for _ in range(2):
        with pytest.warns(UserWarning, match="kind lock.*computed every time"):
            assert set(rows_and_truth({"ranking": ranking}, tmp_path / "runs.csv", 1).source) == {"computed"}


@pytest.mark.filterwarnings("ignore:.*computed every time")
def test_a_method_that_cannot_be_pickled(tmp_path):
    with (tmp_path / "log").open("w") as log:
        settings = {"logs": lambda problem, **budget: print("run", file=log)}
        with pytest.raises(InputError, match="Set workers=1"):
            run_grid(["toy"], settings, range(2), iterations=1, workers=2)
        assert list(run_grid(["toy"], settings, iterations=1, workers=1).status) == ["unknown"]


@WORKERS
def test_the_disk_is_full_for_one_row(workers, tmp_path):
    resource, path = pytest.importorskip("resource"), tmp_path / "runs.csv"
    grid = {"instances": ["toy"], "settings": {"x": {"method": "paper"}}, "iterations": 9, "workers": workers}
    run_grid(**grid, seeds=range(20), store=path)
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size + 100, limits[1]))
    try:
        with pytest.raises(InputError, match=r"runs\.csv: Cannot add a row"):
            run_grid(**grid, seeds=range(22), store=path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert len(read_results(path)) == 20
    assert list(run_grid(**grid, seeds=range(22), store=path).source) == ["read"] * 20 + ["computed"] * 2


@pytest.mark.parametrize("cell", ["4.27", "4.3E+03", "42700", "4270"])
@pytest.mark.parametrize("method", ["guided", lambda problem, **budget: solve(problem, **budget).columns])
def test_a_cost_that_a_spreadsheet_has_changed(cell, method, tmp_path):
    run_grid(["small"], {"x": {"method": method}}, iterations=50, store=(path := tmp_path / "runs.csv"), workers=1)
    header, line = csv.reader(io.StringIO(path.read_text()))
    line[header.index("cost")] = cell
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([header, line])
    if cell == "4270":
        assert read_results(path).cost[0] == 4270
    else:
        with pytest.raises(InputError, match=r"Line 2 .* history ends at 4270\. A spreadsheet"):
            read_results(path)


def test_on_dask_a_dead_worker_costs_only_its_own_job(tmp_path):
    distributed, folder = pytest.importorskip("distributed"), str(tmp_path)

    def method(problem, seed, iterations):
        """The last job kills each worker that takes it, once the others have ended."""
        import time

        with open(f"{folder}/{seed}", "a") as log:
            log.write("x")
        if seed == 6:
            while not os.path.exists(f"{folder}/runs.csv") or len(read_results(f"{folder}/runs.csv")) < 6:
                time.sleep(0.05)
            time.sleep(0.5)
            os._exit(1)

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    options |= {"scheduler_kwargs": {"allowed_failures": 0}, "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=2, **options) as cluster,
        pytest.warns(UserWarning, match="1 of 7 runs failed.*KilledWorker"),
    ):
        grid = {"iterations": 1, "store": tmp_path / "runs.csv", "scheduler": cluster.scheduler_address}
        runs = run_grid(["toy"], {"x": method}, range(7), **grid)
    assert list(runs.status) == ["unknown"] * 6 + ["error"]
    assert np.array_equal([len((tmp_path / str(seed)).read_text()) for seed in range(6)], np.ones(6))


@pytest.mark.filterwarnings("error")
def test_what_is_sent_to_the_workers_whole_raises_no_doubt():
    @dataclasses.dataclass
    class Weights:
        table: object
        pattern: object

    class Pair(typing.NamedTuple):
        weights: Weights

    pair = Pair(Weights(pd.DataFrame({"weight": [1.0], "name": ["a"]}), re.compile("a")))
    settings = {"x": {"method": "paper", "ranking": lambda problem: pair.weights.table.weight[0] * problem.costs}}
    assert set(run_grid(["toy"], settings, range(2), iterations=9, workers=2, progress=False).status) == {"feasible"}
