"""What holds for all three heuristics, and then what each owes to its own ideas."""

import subprocess
import sys
from itertools import combinations

import numba
import numpy as np
import pytest
from scipy.optimize import linprog

from sppcore import InputError, Limit, Problem, datasets
from sppcore.core.run import Run
from sppcore.experiments import run_grid
from sppcore.heuristics import EDITION_1_0, chu_beasley, frame, genetic, priced_tabu, wedelin
from sppcore.heuristics.prices import set_prices

each_method = pytest.mark.parametrize("method", [priced_tabu, genetic, wedelin])
TRIANGLE = Problem.from_sets([[0, 1], [1, 2], [0, 2]])
RING = Problem.from_sets([[row, (row + 1) % 7] for row in range(7)])
ROUTES = [[row] for row in range(30)] + [
    np.random.default_rng(seed).choice(30, 4, False).tolist() for seed in range(300)
]


def outcome(result):
    return result.columns, result.iterations, result.moves, [line[1:] for line in result.history]


def optimum_by_trying_all(problem):
    plans = (plan for size in range(problem.n_columns + 1) for plan in combinations(range(problem.n_columns), size))
    matrix = problem.matrix.toarray()
    return min((problem.cost(plan) for plan in plans if (matrix[:, plan].sum(axis=1) == 1).all()), default=None)


@each_method
@pytest.mark.parametrize("reductions", [True, False])
def test_tiny_problems_with_negative_costs_and_empty_columns_get_their_optimum(method, reductions):
    random, plans = np.random.default_rng(0), 0
    for _ in range(40):
        problem = Problem(random.random((4, 8)) < 0.35, random.integers(-3, 9, 8))
        result = method(problem, iterations=4000 if method is wedelin else 400, reductions=reductions)
        optimum = optimum_by_trying_all(problem)
        assert result.cost == optimum
        assert result.status in (("infeasible", "unknown") if optimum is None else ("optimal", "feasible"))
        plans += optimum is not None
    assert 15 < plans < 40


@each_method
@pytest.mark.parametrize("scale", [0, 1e-9, 1e9])
def test_the_scale_of_the_costs_does_not_matter(method, scale):
    small = datasets.load("small")
    result = method(small.replace(costs=small.costs * scale), iterations=5000)
    assert result.cost == pytest.approx(scale * method(small, iterations=5000).cost, abs=0)


@each_method
def test_a_counted_run_depends_on_its_seed_and_not_on_its_batches(method, monkeypatch):
    problem = datasets.load("bed103")
    first = method(problem, iterations=1500, seed=1)
    assert (first.iterations, first.stop_reason) == (1500, "iteration limit")
    assert (outcome(first), first.notes) != (outcome(other := method(problem, iterations=1500, seed=2)), other.notes)
    monkeypatch.setattr(frame, "BATCH_SECONDS", 1e-12)
    again = method(problem, iterations=1500, seed=1)
    assert (outcome(first), first.notes) == (outcome(again), again.notes)


@each_method
def test_each_better_plan_is_in_the_history(method):
    problem = Problem.from_sets(ROUTES, np.random.default_rng(0).integers(50, 100, len(ROUTES)))
    result = method(problem, iterations=20_000)
    _, steps, costs = map(list, zip(*result.history, strict=True))
    assert len(costs) > 1 and costs == sorted(set(costs), reverse=True) and costs[-1] == result.cost
    assert steps == sorted(steps)
    assert method(problem, iterations=steps[-1] + 1).cost == result.cost


@each_method
def test_without_a_plan_the_nearest_selection_is_reported(method):
    result = method(RING, iterations=3000, reductions=False)
    assert (result.status, result.cost, result.faults) == ("unknown", None, 1)
    assert np.count_nonzero(RING.coverage(result.notes["nearest"]) != 1) == 1


@each_method
def test_only_a_proof_is_called_optimal_or_infeasible(method):
    assert method(TRIANGLE, iterations=10).status == "infeasible"
    missing = method(Problem.from_sets([[0], [1]], rows=3), iterations=10, reductions=False)
    assert (missing.status, missing.message) == ("infeasible", "No column covers these rows: 3.")
    assert method(Problem(np.eye(3), [1, 2, 3]), iterations=10).status == "optimal"
    assert method(datasets.load("medium"), iterations=20_000).status == "feasible"


@each_method
def test_a_run_stops_at_whichever_check_finds_its_time_spent(method, monkeypatch):
    problem, answers = datasets.load("medium"), []
    assert method(problem, time_limit=0).stop_reason == "time limit"
    monkeypatch.setattr(Run, "stopped", lambda run: answers.pop() if answers else True)
    iterations = []
    for checks in range(30):
        answers[:] = [False] * checks
        iterations.append(method(problem, time_limit=1000, reductions=False).iterations)
    assert iterations[0] == 0 < iterations[-1]


@each_method
@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (TRIANGLE.replace(kind="cover"), {}, "cannot honour covering or packing. Use sppcore.solve"),
        (TRIANGLE.replace(kind="pack"), {}, "covering or packing"),
        (Problem([[1, 1]], [1, 1], row_lower=[2], row_upper=[2]), {}, "rows of mixed kinds"),
        (TRIANGLE.replace(limits=[Limit(upper=2)]), {}, "cannot honour side limits"),
        ("toy", {}, "takes a Problem, not str"),
        (TRIANGLE, {"seed": -1}, "seed must be"),
        (TRIANGLE, {"iterations": 1.5}, "iterations must be"),
        (TRIANGLE, {"time_limit": float("nan")}, "time_limit must be"),
        (TRIANGLE, {"reductions": (1, 2)}, "reductions must be True or False"),
    ],
)
def test_what_it_cannot_honour_is_refused(method, problem, options, message):
    with pytest.raises(InputError, match=message):
        method(problem, **options)


@pytest.mark.parametrize(
    ("method", "names"),
    [
        (
            priced_tabu,
            "moves price_rounds width tactical growth fading tenure spell trimming closing trip leeway legacy",
        ),
        (genetic, "population matching flips remedies remedied_rows restart"),
        (wedelin, "theta kappa pace delta noise"),
    ],
)
def test_a_bad_setting_is_named(method, names):
    for name in names.split():
        with pytest.raises(InputError, match=f"{name} must be"):
            method(TRIANGLE, **{name: -1})


def test_they_are_methods_for_a_grid():
    methods = {"ours": priced_tabu, "GA": {"method": genetic, **chu_beasley.PUBLISHED}, "Wedelin": wedelin}
    runs = run_grid("toy", methods, range(2), iterations=300, workers=1, progress=False)
    assert runs["cost"].tolist() == [1575] * 6


def test_they_load_nothing_of_guided_and_no_lp_solver():
    code = "import sys, sppcore.heuristics; print([n for n in sys.modules if 'guided' in n or 'highs' in n])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"


def test_the_prices_come_near_the_bound_of_the_lp():
    problem = datasets.load("bed103")
    lp = linprog(problem.costs, A_eq=problem.matrix, b_eq=np.ones(problem.n_rows)).fun

    def bound(rounds):
        reduced, mean_price = set_prices(problem, rounds, lambda: False)
        return mean_price * problem.n_rows + reduced[reduced < 0].sum()

    assert bound(0) < 0.9 * lp < 0.99 * lp < bound(60) <= lp * (1 + 1e-9)


@pytest.mark.parametrize("without", [{"price_rounds": 0}, {"growth": None}, {"fading": None}])
def test_the_search_of_1_0_needs_its_prices_and_a_memory_that_fades(without):
    problem = datasets.load("bed120")
    best = priced_tabu(problem, iterations=20_000, **EDITION_1_0).cost
    assert best <= 1.002 * float(datasets.test_bed().loc["bed120", "best"])
    assert (priced_tabu(problem, iterations=20_000, **EDITION_1_0 | without).cost or np.inf) > best


def test_a_tactical_add_finds_the_column_that_fits_far_down_the_list():
    """The dear singles rank behind the pairs, and no odd set of rows has a partition without one."""
    pairs = [list(pair) for pair in combinations(range(41), 2)]
    problem = Problem.from_sets(pairs + [[row] for row in range(41)], [1] * len(pairs) + [2] * 41)
    budget = EDITION_1_0 | {"iterations": 300, "width": 1, "price_rounds": 0, "growth": 1}
    found = [priced_tabu(problem, seed=seed, **budget).history[0].iteration for seed in range(5)]
    blind = [priced_tabu(problem, seed=seed, tactical=False, **budget).history for seed in range(5)]
    assert sum(found) < sum(history[0].iteration if history else 300 for history in blind) / 2


@pytest.mark.parametrize("change", [{"tenure": 0}, {"width": None}, {"width": 2}])
def test_a_switch_changes_the_search(change):
    problem = datasets.load("bed103")
    assert outcome(priced_tabu(problem, iterations=2000, **change)) != outcome(priced_tabu(problem, iterations=2000))


def test_a_spell_of_long_tenure_breaks_a_cycle():
    problem, best = datasets.load("bed083"), float(datasets.test_bed().loc["bed083", "best"])
    assert priced_tabu(problem, iterations=20_000, spell=None, **EDITION_1_0).cost > best
    assert {priced_tabu(problem, iterations=20_000, seed=seed, **EDITION_1_0).cost for seed in range(3)} == {best}


def test_a_budget_of_moves_ends_with_the_drops_of_its_last_add():
    problem = datasets.load("medium")
    result = priced_tabu(problem, moves=1000)
    assert result.stop_reason == "move limit" and 1000 <= result.moves <= 1000 + problem.matrix.sum(axis=0).max()
    stuck = priced_tabu(Problem(np.eye(3), [1, 2, 3]), moves=1000, reductions=False)
    assert (stuck.cost, stuck.moves) == (6, 3)


@pytest.mark.parametrize(("child", "victim"), [((5, 2), 1), ((7, 2), 2), ((3, 9), 1), ((9, 9), 2), ((8, 6), 3)])
def test_a_child_replaces_the_most_unfit_of_the_first_group_that_has_a_member(child, victim):
    costs, unfitness = np.array([6.0, 6, 1, 8]), np.array([2, 3, 5, 0])
    population = chu_beasley.Population(None, None, costs, unfitness, None, None)
    assert chu_beasley._victim(population, *child) == victim


def test_a_parent_s_match_differs_most_in_its_rows_and_is_the_cheapest_such():
    open_bits = np.array([[0b0011], [0b0001], [0b1100], [0b1100]], np.uint64)
    population = chu_beasley.Population(0, 0, np.array([1.0, 1, 9, 8]), 0, 0, open_bits)
    assert numba.njit(chu_beasley._match)(population, 0) == 3


def test_the_tuned_genetic_algorithm_beats_the_published_on_a_large_timetable():
    large = datasets.load("large")
    assert genetic(large, iterations=3000).cost < genetic(large, iterations=3000, **chu_beasley.PUBLISHED).cost


def test_a_restart_frees_a_population_that_has_settled():
    problem, options = datasets.load("medium"), {"iterations": 10_000, "population": 4, "flips": 0}
    assert genetic(problem, restart=300, **options).cost < genetic(problem, restart=None, **options).cost


def test_wedelin_finds_the_plan_of_a_large_timetable():
    large = datasets.load("large")
    assert wedelin(large, iterations=20_000).cost <= 1.02 * priced_tabu(large, moves=50_000).cost


@pytest.mark.parametrize(
    ("method", "name", "iterations", "most"),
    [
        (priced_tabu, "aa01", 100_000, 56137 * 1.01),
        (priced_tabu, "nw18", 20_000, 340160),
        (priced_tabu, "eilB101", 100_000, 1216.92 * 1.1),
        (genetic, "nw29", 100_000, 4274),
        (wedelin, "aa04", 30_000, 26374 * 1.049),
    ],
)
def test_on_the_public_instances(data, method, name, iterations, most):
    assert method(datasets.load(name), iterations=iterations).cost <= most
