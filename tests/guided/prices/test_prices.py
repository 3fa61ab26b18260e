import numpy as np
import pytest

from sppcore import Limit, datasets, solve
from sppcore.core.run import Run
from sppcore.guided import root_prices
from sppcore.guided.board import Board
from sppcore.guided.model import FREE, model_of
from sppcore.guided.prices.ascent import ascend
from sppcore.guided.prices.bounds import lagrangian
from sppcore.guided.prices.relaxation import Dense


def test_a_spoilt_inverse_is_rebuilt():
    problem = datasets.load("medium")
    model, _, _ = model_of(problem, problem.costs)
    engine, status = Dense(model, 1e-8), np.full(len(model.costs), FREE, np.int8)
    working = np.ones(len(status) + model.n_rows, bool)
    bound = lagrangian(model, status, engine.solve(status, working, np.inf, 1e9).duals)[0]
    engine.basis.inverse[:] += 1e-3 * np.random.default_rng(0).normal(size=engine.basis.inverse.shape)
    assert lagrangian(model, status, engine.solve(status, working, np.inf, 1e9).duals)[0] == pytest.approx(
        bound, rel=1e-10
    )


@pytest.mark.parametrize("kind", ["partition", "cover", "pack"])
@pytest.mark.parametrize("limits", [[], [Limit(upper=12)]])
def test_the_ascent_comes_near_the_lp_bound_and_never_passes_it(kind, limits):
    problem = datasets.stand_in(5000).replace(kind=kind, limits=limits)
    board = Board(Run(problem), problem)
    sum(ascend(board))
    exact = root_prices(problem)[0] / board.unit
    assert exact - 0.02 * abs(exact) < board.prices.bound <= exact + 1e-6


@pytest.mark.parametrize("limit", [Limit(upper=100_000), Limit(lower=-1e15), Limit(lower=-1e9, upper=1e9)])
def test_a_limit_that_binds_nothing_changes_nothing(limit):
    problem = datasets.load("medium").replace(limits=[limit])
    result = solve(problem, iterations=0, settings={"branching": False, "oscillation": False})
    assert (result.status, result.cost) == ("optimal", 11385)
