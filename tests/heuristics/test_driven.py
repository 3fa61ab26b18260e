"""`TabuSearch`: the compiled search, driven from Python."""

import numpy as np
import pytest

from sppcore import InputError, Problem, datasets, reduce, solve
from sppcore.heuristics import TabuSearch, priced_tabu

MEDIUM, LARGE = datasets.load("medium"), datasets.load("large")


@pytest.mark.parametrize("unit", ["iterations", "moves"])
def test_in_pieces_it_makes_the_moves_of_one_go(unit):
    search = TabuSearch(LARGE, seed=3, trace=True)
    for size in (1, 0, 99, 1900, 1000):
        search.advance(**{unit: size})
    pieces, whole = search.result(), solve(LARGE, "priced_tabu", seed=3, trace=True, **{unit: 3000})
    assert pieces.trace["column"].tolist() == whole.trace["column"].tolist()
    assert (pieces.columns, search.iterations, search.moves) == (whole.columns, whole.iterations, whole.moves)


def test_a_restart_keeps_the_earlier_of_two_columns_that_overlap():
    search = TabuSearch(Problem.from_sets([[0, 1], [1, 2], [2], [0], [1]]), reductions=False)
    for columns, kept in (([0, 1, 2], [0, 2]), ([1, 0, 2], [1]), ([], [])):
        search.restart(columns)
        assert search.selection == kept
    assert search.result().cost == 2 and search.moves == 0


def test_a_restart_takes_a_plan_of_the_problem_as_given():
    best, search = solve(LARGE), TabuSearch(LARGE)
    search.restart(best)
    assert reduce(LARGE).problem.n_rows < LARGE.n_rows
    assert search.selection == search.result().columns == best.columns


@pytest.mark.parametrize("charge", [0, 142_000])
def test_prices_belong_to_the_rows_as_given(charge):
    problem = LARGE.replace(costs=LARGE.costs + charge * LARGE.matrix.sum(axis=0))
    search = TabuSearch(problem)
    search.advance(iterations=2000)
    plan, selection, urgencies = search.result(), search.selection, search.urgencies
    settled = problem.coverage(search._tabu.reduction.forced) > 0
    left = search._tabu.reduction.origins
    reduced = (problem.costs - search.prices @ problem.matrix) @ left
    bound = search.prices.sum() + problem.cost(search._tabu.reduction.forced) + reduced[reduced < 0].sum()
    assert -1e-3 <= plan.cost - bound < 0.02 * LARGE.cost(plan.columns) and not search.prices[settled].any()

    search.prices = new = search.prices + np.where(settled, 0, 1.0)
    assert search.prices == pytest.approx(new) and search.urgencies == pytest.approx(urgencies)
    assert (search.selection, search.result().columns, search.iterations) == (selection, plan.columns, 2000)
    search.advance(iterations=20_000)
    assert LARGE.cost(search.result().columns) == 26615


def test_an_urgent_row_stays_covered():
    search = TabuSearch(MEDIUM, reductions=False, growth=None, fading=None, trip=None)
    search.advance(iterations=100)

    def times_open():
        return sum(search.advance(iterations=1) or MEDIUM.coverage(search.selection) == 0 for _ in range(300))

    row = (before := times_open()).argmax()
    search.urgencies = np.where(np.arange(MEDIUM.n_rows) == row, 1e6, 0)
    assert times_open()[row] < before[row] / 2


def test_the_same_urgencies_change_no_move():
    search = TabuSearch(MEDIUM, reductions=False)
    for _ in range(5):
        search.advance(iterations=200)
        search.urgencies = search.urgencies
    assert search.moves == priced_tabu(MEDIUM, iterations=1000, reductions=False).moves


def test_a_problem_that_the_reductions_solve_needs_no_search():
    search = TabuSearch(Problem(np.eye(3), [1, 2, 3]))
    search.advance(iterations=5)
    search.restart([0])
    search.prices = search.urgencies = np.ones(3)
    assert (search.result().status, search.selection, search.prices.tolist()) == ("optimal", [0, 1, 2], [0, 0, 0])


def test_mistakes_are_named():
    search = TabuSearch(MEDIUM)
    with pytest.raises(InputError, match="advance needs"):
        search.advance()
    with pytest.raises(InputError, match="moves must be"):
        search.advance(moves=-1)
    for bad in (np.zeros(3), np.full(MEDIUM.n_rows, np.nan), "many"):
        with pytest.raises(InputError, match="finite numbers, one for each row"):
            search.prices = bad
    with pytest.raises(ValueError, match="read-only"):
        search.urgencies[0] = 1
    with pytest.raises(InputError, match="tenur"):
        TabuSearch(MEDIUM, tenur=3)
