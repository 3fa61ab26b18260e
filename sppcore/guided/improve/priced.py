"""Plans for a partition without side limits, from the tabu search of `heuristics` under the board's prices."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from sppcore.core.problem import Problem
from sppcore.core.run import Run
from sppcore.guided import units
from sppcore.guided.board import Board
from sppcore.guided.settings import GuidedSettings
from sppcore.heuristics.settings import TabuSettings
from sppcore.heuristics.tabu import Tabu

BATCH_WORK = 3e6
WORK_PER_ENTRY = 60  # to rank the columns and index them


def search_by_tabu(board: Board, settings: GuidedSettings, random: np.random.Generator) -> Iterator[float]:
    """It goes to each best plan that another part finds, and takes new prices once it has earned their set-up."""
    model, set_up = board.model, WORK_PER_ENTRY * len(board.model.rows) + 50 * units.CALL
    yield set_up  # first, so that a proof that is near need not wait for it
    entries = np.ones(len(model.rows), bool), model.rows, model.starts
    matrix = sparse.csc_array(entries, (model.n_rows, len(model.costs)))
    tenure, growth = TabuSettings.tenure * settings.tabu, TabuSettings.growth if settings.memory else None
    run = Run(Problem(matrix, model.costs), iterations=0, seed=int(random.integers(2**32)))
    prices, incumbent, size = board.prices, None, 10
    tabu = Tabu(run, TabuSettings(reductions=False, tenure=tenure, growth=growth), prices.duals)
    while tabu.log is not None:
        if prices is not board.prices and tabu.search.state["work"] > 10 * set_up:
            prices = board.prices
            tabu.reprice(prices.duals)
            yield set_up
        if incumbent is not board.best and board.best is not None:
            tabu.restart(board.best.tolist())
        before, known, run.iteration_limit = int(tabu.search.state["work"]), len(run.history), run.iterations + size
        incumbent = board.best
        tabu.advance()
        if len(run.history) > known:
            board.offer(np.array(run.plans[0].columns))
            incumbent = board.best
        work = int(tabu.search.state["work"]) - before + (1 + 5 * (len(run.history) - known)) * 2 * units.CALL
        size = 1 + int(size * min(2, BATCH_WORK / work))
        yield work
