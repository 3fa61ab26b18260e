"""Every method goes through one door, and honours what its record says."""

import json
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from sppcore import InputError, Limit, Problem, datasets, heuristics, load_plan, replan, save_plan, solve
from sppcore.core import method
from sppcore.core.run import Run
from sppcore.methods import METHODS

HEURISTICS = ["priced_tabu", "genetic", "wedelin"]
each_method = pytest.mark.parametrize("name", METHODS)
each_heuristic = pytest.mark.parametrize("name", HEURISTICS)
PAIR = Problem.from_sets([[0], [1], [0, 1], [0, 1]], [1, 1, 2, 3])
REQUESTS = {
    method.COVERS: (PAIR.replace(kind="cover"), {}),
    method.MIXED: (Problem([[1, 1]], [1, 1], row_lower=[2], row_upper=[2]), {}),
    method.LIMITS: (PAIR.replace(limits=[Limit(upper=1)]), {}),
    method.DIFFERENCE: (PAIR, {"min_difference": 2, "alternatives": 2}),
    method.THREADS: (PAIR, {"threads": 2}),
    method.MOVES: (PAIR, {"moves": 100}),
    method.TRACE: (PAIR, {"trace": True}),
}


@each_method
@pytest.mark.parametrize("request_", REQUESTS)
def test_a_request_is_honoured_or_refused_with_the_name_of_a_method_that_can(name, request_):
    problem, options = REQUESTS[request_]
    if request_ not in METHODS[name].honours:
        with pytest.raises(InputError, match=f"^The method '{name}' cannot honour {request_}. Use the method") as error:
            solve(problem, name, iterations=50, **options)
        name = str(error.value).split("'")[3]
    assert solve(problem, name, iterations=50, **options).cost == 2


@each_heuristic
def test_a_heuristic_s_own_function_is_the_same_call(name):
    problem = datasets.load("medium")
    one = getattr(heuristics, name)(problem, iterations=500, seed=3, reductions=False)
    other = solve(problem, name, iterations=500, seed=3, settings={"reductions": False})
    assert (one.columns, one.moves, one.notes, one.method) == (other.columns, other.moves, other.notes, name)


@each_heuristic
def test_a_start_is_kept_until_it_is_beaten(name):
    problem = datasets.load("medium")
    poor = solve(problem, "paper", iterations=300)
    assert solve(problem, name, iterations=0, start=poor).columns == poor.columns
    assert solve(problem, name, iterations=3000, start=poor).cost < poor.cost


def test_the_tabu_search_moves_on_from_its_start():
    problem, settings = datasets.load("medium"), {"reductions": False}
    start = solve(problem, "paper", iterations=300)
    trace = solve(problem, "priced_tabu", iterations=5, start=start, trace=True, settings=settings).trace
    assert sorted(trace["column"][: len(start.columns)]) == start.columns


@each_heuristic
def test_alternatives_include_dearer_duplicates(name):
    costs = [plan.cost for plan in solve(PAIR, name, iterations=5000, alternatives=5).alternatives]
    assert costs == [2, 2, 3] or (name == "wedelin" and costs == [2, 2])  # it only ever seeks the best


@pytest.mark.parametrize("name", ["small", "nw41"])
def test_the_tabu_search_finds_the_five_best_plans(request, name):
    if name == "nw41":
        request.getfixturevalue("data")
    problem = datasets.load(name)
    proved = solve(problem, alternatives=5)
    for seed in range(3):
        found = solve(problem, "priced_tabu", iterations=100_000, alternatives=5, seed=seed)
        assert [plan.cost for plan in found.alternatives] == [plan.cost for plan in proved.alternatives]
        assert proved.alternatives_proved and not found.alternatives_proved


def test_the_trace_replays_to_the_plans():
    problem, settings = datasets.load("medium"), {"reductions": False, "closing": False}
    result = solve(problem, "priced_tabu", moves=20_000, trace=True, settings=settings)
    trace, chosen, bests = pd.DataFrame(result.trace), set(), []
    for move in trace.itertuples():
        assert move.phase == "back" or (move.column in chosen) == (move.phase == "drop")
        chosen ^= {move.column}
        if move.new_best:
            assert (move.uncovered, move.cost) == (0, problem.cost(chosen)) and not problem.violations(chosen)
            bests.append(move.cost)
    assert len(trace) == result.moves and bests == [step.cost for step in result.history]
    assert result.columns == solve(problem, "priced_tabu", moves=20_000, settings=settings).columns


@each_heuristic
def test_ctrl_c_returns_the_best_so_far(name, monkeypatch):
    offer = Run.offer
    monkeypatch.setattr(Run, "offer", lambda run, columns: (offer(run, columns), signal.raise_signal(signal.SIGINT)))
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = solve(datasets.load("medium"), name, time_limit=100)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert (result.status, result.stop_reason) == ("feasible", "interrupted")


@each_heuristic
def test_its_plan_can_be_saved_and_repaired(name, tmp_path):
    problem = datasets.load("small")
    result = solve(problem, name, iterations=2000)
    save_plan(result, tmp_path / "plan.json")
    assert load_plan(tmp_path / "plan.json", problem) == result.columns
    changed = replan(problem, result, forbid=[result.columns[0]], method=name, iterations=2000).result
    assert changed.method == name and np.isfinite(changed.cost)


def test_the_command_line_runs_the_tabu_search_without_guided(tmp_path):
    code = """
import sys
from sppcore.cli import main
try:
    main()
finally:
    assert not [name for name in sys.modules if name.startswith("sppcore.guided")]"""
    line = "solve small --method priced_tabu --moves 50000 --alternatives 3 --setting width=None -o a.json -o b.csv"
    subprocess.run([sys.executable, "-c", code, *line.split()], cwd=tmp_path, check=True, capture_output=True)
    assert json.loads((tmp_path / "a.json").read_text())["method"] == "priced_tabu"
    plans = [load_plan(tmp_path / name, datasets.load("small")) for name in ("a.json", "b.csv")]
    assert plans[0] == plans[1] == solve(datasets.load("small")).columns
