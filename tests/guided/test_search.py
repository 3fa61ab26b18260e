from dataclasses import fields

import numpy as np
import pytest
from assignments import assignment
from tune import tune

from sppcore import GuidedSettings, InputError, Limit, Problem, datasets, solve

AIRLINE = datasets.published().dropna(subset="fingerprint").query("collection == 'orlib'").index


@pytest.fixture(scope="module")
def hard():
    """Random columns: the LP is far from the optimum, so no proof comes soon."""
    random = np.random.default_rng(0)
    sets = [random.choice(110, random.integers(3, 9), replace=False) for _ in range(2500)]
    sets += [[row] for row in range(110)] + sets[:100]
    return Problem.from_sets(sets, [int(random.integers(90, 110)) * (len(rows) + 3) for rows in sets])


def course(problem, seed=0, **settings):
    trace = solve(problem, iterations=150, seed=seed, settings=settings, trace=True).trace
    return str([trace[name] for name in ("cost", "best", "bound")])


@pytest.mark.parametrize("name", [field.name for field in fields(GuidedSettings)])
def test_each_setting_changes_the_search(name, hard):
    problem = hard.replace(kind="cover") if name in ("tabu", "memory") else hard
    if name in ("probability", "diving"):  # single moves for packing do not see side limits
        problem = hard.replace(kind="pack", limits=[Limit(upper=12)])
    if name == "ejection":
        problem = assignment(machines=10, jobs=100)
    assert course(problem, **{name: 1 if name == "probability" else False}) != course(problem)


def test_the_seed_decides_and_the_clock_does_not(hard, monkeypatch):
    usual, looks = course(hard), iter(range(10**9))
    monkeypatch.setattr("sppcore.core.budget.clock", lambda: next(looks) / 1e6)
    assert course(hard) == usual != course(hard, seed=1)


def test_without_a_proof_there_is_a_bound_and_a_gap(hard):
    result = solve(hard, iterations=30, alternatives=3)
    assert (result.status, result.stop_reason, result.iterations) == ("feasible", "iteration limit", 30)
    assert result.gap == (result.cost - result.bound) / result.cost > 0
    assert len(result.alternatives) == 3
    assert not result.alternatives_proved


def test_bad_settings_are_named():
    with pytest.raises(InputError, match="tabu must be True or False"):
        GuidedSettings(tabu="add")


@pytest.mark.parametrize("name", [name for name in AIRLINE if name not in ("aa01", "aa04")])
def test_airline_optima_are_proved_in_any_order(name, data):
    problem, random = datasets.load(name), np.random.default_rng(1)
    rows, columns = random.permutation(problem.n_rows), random.permutation(problem.n_columns)
    result = solve(Problem(problem.matrix[:, columns][rows], problem.costs[columns]), iterations=10_000, seed=7)
    assert (result.status, result.cost) == ("optimal", datasets.published().best[name])


def test_threads_share_one_proof():
    problem = datasets.stand_in(5000, seed=1)
    one, three = (solve(problem, alternatives=20, threads=count, settings={"completion": False}) for count in (1, 3))
    assert one.alternatives_proved and three.alternatives_proved
    assert [plan.cost for plan in one.alternatives] == [plan.cost for plan in three.alternatives]


@pytest.mark.parametrize("threads", [1, 2])
def test_running_out_of_memory_keeps_the_plans(threads, hard, monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr("sppcore.guided.improve.oscillation.ranked_core", fail)
    result = solve(hard, time_limit=100, threads=threads)
    assert (result.status, result.stop_reason) == ("feasible", "out of memory")


def test_plans_that_must_differ_stop_before_their_limits_fill_the_memory(monkeypatch):
    problem = datasets.load("small")
    tune(monkeypatch, "search", MOST_WEIGHTS=2 * problem.n_columns)
    result = solve(problem, alternatives=10, min_difference=4)
    assert (len(result.alternatives), result.stop_reason, result.alternatives_proved) == (3, "out of memory", False)


def test_without_iterations_there_is_still_a_plan():
    assert solve(datasets.stand_in(20_000), iterations=0, settings={"completion": False}).columns
