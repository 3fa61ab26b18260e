"""Each improver alone on a board, with no proof beside it."""

from itertools import islice

import numpy as np
import pytest
from assignments import assignment
from scipy import sparse
from tune import tune

from sppcore import GuidedSettings, Limit, Problem, datasets, solve
from sppcore.core.run import Run
from sppcore.guided.board import Board
from sppcore.guided.improve import weighting
from sppcore.guided.improve.core import core_of
from sppcore.guided.improve.diving import dive
from sppcore.guided.improve.ejection import shift_twins, twins_of
from sppcore.guided.improve.eviction import add_and_evict
from sppcore.guided.improve.oscillation import oscillate
from sppcore.guided.proof.prover import Prover
from sppcore.guided.proof.tree import Node, Tree


def example(kind):
    if kind == "assignment":
        return assignment(machines=3, jobs=12)
    problem = datasets.load("small")
    if kind.startswith("limited"):
        return problem.replace(
            kind="cover" if "cover" in kind else "partition", limits=[Limit(np.arange(problem.n_columns) % 3, upper=7)]
        )
    if kind == "mixed":
        rows = np.arange(problem.n_rows)
        upper = np.where(rows % 3, np.inf, 2)
        return Problem(problem.matrix, problem.costs, row_lower=rows % 4 > 0, row_upper=upper)
    return problem.replace(kind=kind)


@pytest.mark.parametrize(
    ("improve", "kind"),
    [
        (oscillate, "partition"),
        (oscillate, "limited"),
        (weighting.weigh_rows, "cover"),
        (weighting.weigh_rows, "mixed"),
        (weighting.weigh_rows, "limited cover"),
        (add_and_evict, "pack"),
        (shift_twins, "assignment"),
        (oscillate, "assignment"),
        (dive, "limited"),
        (dive, "mixed"),
    ],
)
def test_it_finds_the_optimum_of_a_small_problem(improve, kind):
    problem, settings = example(kind), GuidedSettings(completion=False, branching=False)
    best, priced, board = solve(problem).cost, Board(Run(problem), problem), Board(Run(problem), problem)
    sum(Prover(priced, Tree(Node(priced.status)), settings).steps)
    board.post(priced.prices)
    steps = islice(improve(board, settings, np.random.default_rng(0)), 1000)
    assert any(board.run.plans and board.run.plans[0].cost == best for _ in steps)


def test_scores_that_are_kept_move_by_move_are_those_of_a_recount():
    problem, random = example("mixed"), np.random.default_rng(0)
    _, core, rows = core_of(Board(Run(problem), problem), random)
    selection, matrix = weighting._empty(core, rows, GuidedSettings(), 0.1), problem.matrix.toarray()
    selection.state["target"], selection.state["sample"] = core.costs.mean(), 100

    def violation(chosen):
        coverage = matrix @ chosen.astype(int)
        return np.maximum(core.lower - coverage, coverage - core.upper).clip(0)

    for _ in range(50):
        weighting.move(core, rows, selection, random, selection.state["work"] + 5000.0)
        now, flips = violation(selection.chosen), np.eye(problem.n_columns, dtype=bool) ^ selection.chosen
        assert selection.scores.tolist() == [selection.weights @ (now - violation(flip)) for flip in flips]
        assert sorted(selection.violated.members[: selection.violated.places[-1]]) == np.flatnonzero(now).tolist()


@pytest.mark.parametrize("kind", ["partition", "cover", "pack"])
def test_many_rows_get_a_plan_and_a_bound_at_once(kind, monkeypatch):
    tune(monkeypatch, "search", FIRST_PLAN_WORK=1e8)
    random, rows = np.random.default_rng(0), 20_000
    others = sparse.random_array((rows, 2 * rows), density=5 / rows, rng=random) != 0
    matrix = sparse.hstack([sparse.eye_array(rows, dtype=bool), others])
    result = solve(Problem(matrix, random.integers(1, 100, 3 * rows), kind), iterations=0)
    assert result.columns
    assert 0 < result.gap < 1


def test_twins_have_the_same_rows_and_come_cheapest_first():
    problem = Problem.from_sets([[0, 1], [2], [0, 1], [0], [0, 1], [1, 2]], [5, 1, 3, 1, 4, 1])
    model = Board(Run(problem), problem).model
    twins = twins_of(model, model.costs)
    found = [twins.order[first : first + count].tolist() for first, count in zip(twins.first, twins.sizes, strict=True)]
    assert found == [[2, 4, 0], [1], [2, 4, 0], [3], [2, 4, 0], [5]]


def test_tight_limits_get_a_plan_near_the_bound():
    assert solve(assignment(machines=10, jobs=100), iterations=200).gap < 0.02


def test_a_core_is_large_enough_for_rows_that_ask_for_many_columns():
    problem = Problem.from_sets([[0]] * 100, range(1, 101))
    problem = Problem(problem.matrix, problem.costs, row_lower=[8], row_upper=[8])
    columns, _, _ = core_of(Board(Run(problem), problem), np.random.default_rng(0))
    assert 8 <= len(columns) < 100
