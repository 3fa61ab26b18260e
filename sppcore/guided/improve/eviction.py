"""Single moves under tabu for packing: add the column that gains most, and evict those that it conflicts with."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from sppcore.core.compiled import inner, record
from sppcore.guided import units
from sppcore.guided.board import Board
from sppcore.guided.improve.core import core_of, is_fresh
from sppcore.guided.model import ByRow, Model, columns_of, rows_of
from sppcore.guided.settings import GuidedSettings

TENURES = 5, 15  # an evicted column is tabu for a number of moves that is drawn between these
CHANCE = 0.005  # of a random move
WINDOW = 16_384  # the most columns that a move looks at


class Packing(NamedTuple):
    chosen: np.ndarray
    gains: np.ndarray  # each column's value, less that of the chosen columns that it conflicts with
    barred: np.ndarray  # until this move; for ever while it is chosen
    owners: np.ndarray  # each row's column, or -1
    seen: np.ndarray  # the last flip that reached each column
    ties: np.ndarray
    state: Any  # a record of the counters and settings


def add_and_evict(board: Board, settings: GuidedSettings, random: np.random.Generator) -> Iterator[float]:
    """Search one core after another, each from nothing. Where the core is the whole model, the search goes on."""
    while True:
        prices, (columns, core, rows) = board.prices, core_of(board, random)
        least, most = (tenure * settings.tabu for tenure in TENURES)
        rules = {"least": least, "most": most, "chance": CHANCE, "window": WINDOW}
        state = record(cost=0.0, target=np.inf, move=0, flips=0, work=0, **rules)
        barred, seen, ties = np.zeros((3, len(columns)), int)
        chosen, owners = np.zeros(len(columns), bool), np.full(core.n_rows, -1)
        packing = Packing(chosen, -core.costs, barred, owners, seen, ties, state)
        # A large packing would take long to fill from nothing.
        start = board.best if board.best is not None and len(columns) > WINDOW else columns[:0]
        _take(core, rows, packing, np.flatnonzero(np.isin(columns, start)))
        yield 20 * len(board.model.costs) + 5 * len(board.model.rows) + 20 * len(core.rows)
        spent = 0.0
        while is_fresh(board, core, prices, spent):
            state["target"] = min(state["target"], board.cutoff)
            work = move(core, rows, packing, random, max(units.ITERATION, 100.0 * core.n_rows)) + 5 * units.CALL
            if state["cost"] <= state["target"]:
                board.offer(columns[packing.chosen])
                state["target"] = state["cost"] - 1e-9
                work += 200 * core.n_rows
            spent += work
            yield work


@inner
def move(core: Model, rows: ByRow, packing: Packing, random: Any, budget: float) -> int:
    """Make moves until the packing is within the target and can gain no more, or the budget is spent."""
    state = packing.state
    state["work"] = 0
    while state["work"] < budget:
        state["move"] += 1
        state["work"] += 50
        column = _best_gain(packing, random)
        if state["cost"] <= state["target"] and (column < 0 or packing.gains[column] <= 0):
            break
        if column < 0 or (state["cost"] > state["target"] and random.random() < state["chance"]):
            column = int(random.random() * len(packing.gains))
        if not packing.chosen[column]:
            for row in rows_of(core, column):
                evicted = packing.owners[row]
                if evicted >= 0:
                    _flip(core, rows, packing, evicted)
                    tenure = state["least"] + int(random.random() * (state["most"] - state["least"]))
                    packing.barred[evicted] = state["move"] + tenure
            _flip(core, rows, packing, column)
    return state["work"]


@inner
def _best_gain(packing: Packing, random: Any) -> int:
    """Of the columns that are not tabu, or that would give a new best plan, any with the highest gain."""
    state, size = packing.state, len(packing.gains)
    drawn = int(random.random() * (size + state["window"])) - state["window"]
    first = max(min(drawn, size - state["window"]), 0)
    count, most, needed = 0, -np.inf, state["cost"] - state["target"]
    for column in range(np.uint64(first), np.uint64(min(first + state["window"], size))):
        gain = packing.gains[column]
        if gain >= most and not packing.chosen[column] and (packing.barred[column] < state["move"] or gain >= needed):
            count, most = 0 if gain > most else count, gain
            packing.ties[count] = column
            count += 1
    state["work"] += min(state["window"], size)
    return packing.ties[int(random.random() * count)] if count else -1


@inner
def _take(core: Model, rows: ByRow, packing: Packing, columns: np.ndarray) -> None:
    for column in columns:
        _flip(core, rows, packing, column)


@inner
def _flip(core: Model, rows: ByRow, packing: Packing, column: int) -> None:
    state, adding = packing.state, not packing.chosen[column]
    change = core.costs[column] if adding else -core.costs[column]
    packing.chosen[column] = adding
    state["cost"] += change
    state["flips"] += 1
    flip = packing.seen[column] = state["flips"]
    for row in rows_of(core, column):
        packing.owners[row] = column if adding else -1
        for other in columns_of(rows, row):
            packing.gains[other] += change * (packing.seen[other] != flip)
            packing.seen[other] = flip
        state["work"] += 5 + 2 * len(columns_of(rows, row))
