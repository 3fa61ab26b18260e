"""A core: the few columns on which single moves are made, where there are many."""

import numpy as np

from sppcore.guided.board import Board
from sppcore.guided.model import IN, ByRow, Model, by_row, on_columns
from sppcore.guided.prices.bounds import Prices, add_cheapest

PER_ROW = 2  # columns of each row in a core
WHOLE_PER_ROW = 5  # up to so many columns for each row, the core is all of them
NOISE = 0.01  # on the reduced costs that choose a core, as a share of each cost
LIFE = 5e7  # the work on one core
OUTDATED_LIFE = 3e7  # the same where newer prices are waiting


def core_of(board: Board, random: np.random.Generator) -> tuple[np.ndarray, Model, ByRow]:
    """The best plan's columns and each row's cheapest, by reduced costs that are shaken so that cores differ."""
    model, kept = board.model, np.ones(len(board.status), bool)
    demand = model.lower[: model.n_rows].clip(1).sum()  # a row that asks for three columns counts as three
    if len(kept) > WHOLE_PER_ROW * demand:
        kept = board.status == IN
        kept[board.best if board.best is not None else []] = True
        shaken = board.prices.reduced + NOISE * np.abs(model.costs) * random.random(len(kept))
        add_cheapest(model, board.status, shaken, np.inf, round(PER_ROW * demand / model.n_rows), kept)
    columns = np.flatnonzero(kept)
    core = on_columns(model, columns)
    return columns, core, by_row(core, np.arange(len(columns)))


def is_fresh(board: Board, core: Model, prices: Prices, spent: float) -> bool:
    """Whether to go on with a core that was chosen by these prices, after so much work on it."""
    work = max(LIFE if prices is board.prices else OUTDATED_LIFE, 100 * len(core.rows))
    return spent < work or len(core.costs) == len(board.model.costs)
