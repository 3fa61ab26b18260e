"""The answers that the notebooks give to their exercises are right."""

from collections import defaultdict
from dataclasses import replace

import pytest

from sppcore import InputError, Problem, Rules, datasets, pair, reduce, solve
from sppcore.experiments import measures
from sppcore.heuristics.plain import Urgency
from sppcore.paper import plain

TOY, SMALL = datasets.load("toy"), datasets.load("small")


def span(width):
    return {"span": "fixed", "fixed_span": width}


def without(columns, rows=()):
    kept = [j for j in range(TOY.n_columns) if TOY.column_label(j) not in columns]
    return Problem(TOY.matrix[[i for i in range(TOY.n_rows) if TOY.row_label(i) not in rows]][:, kept], TOY.costs[kept])


def period(search):
    """The length of the cycle that the last 50 iterations are on."""
    columns = defaultdict(list)
    for move in search.moves:
        columns[move.iteration].append(move.column)
    last = range(search.iteration - 50, search.iteration)
    return next((length for length in range(1, 50) if all(columns[t] == columns[t - length] for t in last)), None)


def test_01():
    assert solve(TOY.replace(kind="cover")).cost == 1575
    assert solve(without(["P8"])).cost == 1730
    assert solve(without(["P2", "P5", "P9"], ["F7"])).status == "infeasible"


def test_02():
    sets = [[0, 1], [1, 2], [0, 2], [0, 1, 2]]
    whole, less = Problem.from_sets(sets, [1, 1, 1, 2]), Problem.from_sets(sets[:3], [1, 1, 1])
    assert measures.shape(whole) == {"rows": 3, "columns": 4, "density (%)": 75, "LP bound": 1.5}
    assert (measures.shape(less)["LP bound"], solve(less).status) == (1.5, "infeasible")


def test_03():
    left = reduce(TOY, [5]).origins.nonzero()[0]
    assert sorted(map(TOY.column_label, set(range(11)) - set(left))) == ["P10", "P3", "P4", "P5", "P6"]
    merged = reduce(TOY, [4])
    assert [merged.restore([j]) for j, cost in enumerate(merged.problem.costs) if cost == 870] == [[6, 10]]


def test_04():
    assert plain.Oscillation(TOY, **span(1)).run(50).best_cost == 1740
    assert [move.iteration for move in plain.Oscillation(TOY, **span(0)).run(3).moves] == [0] * 4
    moves = plain.Oscillation(TOY, ranking=lambda problem: -problem.costs).run(1).moves[:4]
    assert [TOY.column_label(move.column) for move in moves] == ["P3", "P7", "P2", "P8"]
    assert [move.step for move in moves] == ["tactical add"] * 2 + ["add to cover"] * 2


def test_05():
    assert plain.Starts(SMALL, restart=10, first_column="best", **span(1)).run(80).best_cost == 4385
    assert max(len(plain.Starts(TOY, seed, start="random").run(0).chosen) for seed in range(30)) == 3
    none, best = (plain.Starts(SMALL, **start).run(20) for start in ({"start": "none"}, {"first_column": "best"}))
    assert [move.column for move in none.moves] == [move.column for move in best.moves]


def test_06():
    assert [period(plain.Tabu(SMALL, tenure=tenure, **span(2)).run(400)) for tenure in (1, 2, 3, 5)] == [2, 3, 4, 6]
    assert period(plain.Tabu(TOY, start="none", tenure=100, **span(2)).run(90)) == 1


def test_07():
    chooser = plain.Chance(TOY)
    assert sum(chooser.pick([1, 0]) for _ in range(10_000)) == pytest.approx(6000, abs=150)
    assert {plain.Chance(TOY, seed, tabu="none").run(100).best_cost for seed in range(20)} == {1575}


def test_08():
    by_hand = {"start": "none", "probability": 1, "tabu": "none"} | span(2)
    frequency = plain.Memory(TOY, **by_hand).run(1).frequency
    assert {TOY.column_label(j): f for j, f in frequency.items()} == dict(P1=3, P9=3, P7=2, P8=2, P11=2, P10=1)
    search = plain.Memory(TOY, **by_hand).run(2)
    assert (search.best_cost, plain.Memory(TOY, penalty="none", **by_hand).run(50).best_cost) == (1575, 1585)
    assert "P4" in [TOY.column_label(move.column) for move in search.moves if move.iteration == 1]


def test_13():
    with pytest.raises(InputError, match=r"score.*out of bounds"):
        solve(SMALL, "paper", moves=100, settings={"score": lambda search, column: search.coverage[column]})


def test_15():
    scores = (TOY.costs - 600 * TOY.matrix[:2].sum(axis=0)) / TOY.matrix.sum(axis=0)
    assert {TOY.column_label(j): scores[j] for j in scores.argsort()[:4]} == dict(P1=15, P4=15, P7=15, P8=28.75)


def test_14():
    week = datasets.week()
    assert pair(replace(week, bases=("OSL",)), iterations=300).open == ["SP305", "SP306"]
    assert pair(week, Rules(guarantee=0, away_rig=0, deadhead_pay=0), iterations=300).cost == 12_120


def test_10():
    prices = [630, 630, 0, 0, 230, 95, 0, 0]
    reduced = TOY.costs - prices @ TOY.matrix
    assert (reduced[7], sum(prices) + reduced[reduced < 0].sum()) == (-10, 1575)
    search = Urgency(TOY, None, [0] * 8).run(12)
    assert search.best_plans == [] and 0 < max(search.urgency) < 12
