"""The parts of our tabu search, its setting of edition 1.0, and costs that must not mislead it."""

import pandas as pd
import pytest
from partitions import runs_of_rows, subsets
from scipy import sparse

from sppcore import Problem, datasets, solve
from sppcore.heuristics import EDITION_1_0, TabuSearch, frame, moves, priced_tabu


def traced(problem, iterations=3000, **settings):
    result = solve(problem, "priced_tabu", iterations=iterations, trace=True, settings={"reductions": False} | settings)
    return result, pd.DataFrame(result.trace)


@pytest.mark.parametrize(
    ("name", "seed", "expected"),
    [
        ("medium", 0, (11385.0, 15812, 40001)),
        ("large", 0, (26615.0, 14926, 40000)),
        ("bed103", 0, (24715.0, 17392, 40001)),
        ("bed083", 0, (8156.0, 18167, 40000)),
    ],
)
def test_one_setting_makes_the_moves_of_edition_1_0(name, seed, expected):
    """The cost, iterations and moves that 3020cfd gives."""
    result = priced_tabu(datasets.load(name), seed=seed, moves=40_000, **EDITION_1_0)
    assert (result.cost, result.iterations, result.moves) == expected


@pytest.mark.parametrize(
    ("name", "expected"),
    [("medium", (11385.0, 16095, 40001)), ("bed103", (24715.0, 16564, 40025)), ("bed120", (57241.0, 17042, 40001))],
)
def test_the_default_setting_makes_the_moves_that_were_judged(name, expected):
    """An edit that changes these outdates the race of notebook 11."""
    result = priced_tabu(datasets.load(name), moves=40_000)
    assert (result.cost, result.iterations, result.moves) == expected


def test_a_trim_keeps_just_what_the_add_leaves_of_a_column():
    problem = subsets(40, 0)
    _, trace = traced(problem)
    trims = trace.index[trace["phase"] == "trim"]
    added = trace["column"].where(trace["phase"] == "add").bfill()
    for line in trims:
        dropped, rest, new = (
            set(problem.rows_of(int(j))) for j in (*trace["column"][line - 1 : line + 1], added[line])
        )
        assert rest == dropped - new
    assert len(trims) > 100 and "trim" not in set(traced(problem, trimming=False)[1]["phase"])


def test_a_packing_is_a_plan_once_its_open_rows_are_closed():
    problem = subsets(200, 0)
    result, trace = traced(problem, iterations=50)
    first = trace[trace["new_best"]].iloc[0]
    assert first["uncovered"] > 0 and result.history[0].cost == first["cost"] + 200 * first["uncovered"]
    assert priced_tabu(problem, iterations=50, closing=False).status == "unknown"


def test_a_trip_ends_at_a_plan_within_the_leeway():
    problem = datasets.load("bed103")
    for leeway, wanders in ((None, False), (1, True)):
        _, trace = traced(problem, iterations=20_000, trip=20, leeway=leeway, closing=False)
        anchors = trace[(trace["phase"] == "back") & (trace["phase"].shift(-1).fillna("back") != "back")]
        assert len(anchors) > 50 and not anchors["uncovered"].any()
        assert (anchors["cost"].diff() > 0).any() == wanders
    assert "back" not in set(traced(problem, trip=None)[1]["phase"])


@pytest.mark.parametrize("rows", [40, 200])
def test_the_signatures_pass_every_column_that_overlaps_at_most_one(rows):
    search, passed = TabuSearch(subsets(rows, 1), reductions=False), 0
    inner, table = search._tabu.search, search._tabu.table
    for row in range(40):
        search.advance(iterations=20)
        first, end = map(int, table.row_starts[row : row + 2])
        sifted = set(inner.scratch[: moves._sift(inner, first, end, 0)])
        for column in table.columns[first:end]:
            tactical = len(set(inner.head_of[frame.rows_of(table, column)]) - {rows}) <= 1
            assert tactical == moves._overlaps_one_at_most(inner, column) and (column in sifted or not tactical)
        passed += len(sifted) / (end - first) / 40
    assert 0 < passed < 0.5


@pytest.mark.parametrize("name", ["medium", "large"])
def test_costs_that_leave_the_best_plan_as_it_is_do_not_mislead_it(name):
    plain = datasets.load(name)
    charged = plain.replace(costs=plain.costs + 142_000 * plain.matrix.sum(axis=0))
    matrix = sparse.hstack([plain.matrix, sparse.eye_array(plain.n_rows)])
    optimum = solve(plain).cost
    for problem in (plain, charged, Problem(matrix, [*plain.costs, *[1e9] * plain.n_rows])):
        assert plain.cost(priced_tabu(problem, iterations=20_000).columns) == optimum


def test_on_many_rows_few_plans_are_verified_and_the_last_is_not_lost(monkeypatch):
    problem = Problem.from_sets([range(row, row + size) for size in range(1, 5) for row in range(2001 - size)])
    held_back = priced_tabu(problem, iterations=1500, price_rounds=0)
    monkeypatch.setattr(frame, "MANY_ROWS", 10**6)
    each = priced_tabu(problem, iterations=1500, price_rounds=0)
    assert held_back.columns == each.columns and len(held_back.history) == 2 < len(each.history)


def test_on_many_rows_it_ends_near_the_optimum():
    problem = runs_of_rows(3000)
    assert priced_tabu(problem, moves=100_000).cost <= 1.002 * solve(problem).cost
