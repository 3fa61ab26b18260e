"""Prices without a simplex method: Barahona and Anbil's volume algorithm. A step is one pass over a core."""

from collections.abc import Iterator

import numpy as np

from sppcore.guided import units
from sppcore.guided.board import Board
from sppcore.guided.model import IN, activity, on_columns
from sppcore.guided.prices.bounds import Prices, add_cheapest, lagrangian
from sppcore.guided.prices.relaxation import FIRST_PER_ROW, NEW_PER_ROW, WHOLE_PER_ROW

# The length of a step is a share of the way to a target above the bound.
TARGET = 0.1  # how far above, as a share of the bound
FIRST_LENGTH = 0.1
LAST_LENGTH = 1e-3
GROWTH = 1.1  # of the length, after a step that raises the bound
SHRINKING = 0.66  # of the length, after a round that gains too little
LEAST_GAIN = 1e-5  # of a round, as a share of the bound
STEPS = 20  # in a round
MOST_ROUNDS = 150
BLEND = 0.1  # the most weight of the latest coverage in the running average


def ascend(board: Board) -> Iterator[float]:
    """Raise the price of a row that the paying columns cover too seldom, and lower it where too often.

    Coverage is averaged over the steps, which keeps the prices from zigzagging. After each round of steps all
    columns are priced, for a bound and a new core. Ends when the steps have become short, or the LP is solved.
    """
    model, (_, duals, reduced, *_) = board.model, board.prices
    working, length = board.status == IN, FIRST_LENGTH
    average = activity(model, np.flatnonzero((reduced < 0) | working))
    add_cheapest(model, board.status, reduced, np.inf, FIRST_PER_ROW, working)
    for _ in range(MOST_ROUNDS):
        if board.prices.lp is not None or length < LAST_LENGTH:
            return
        if working.sum() > WHOLE_PER_ROW * len(duals):
            working &= (board.prices.reduced <= np.median(board.prices.reduced[working])) | (board.status == IN)
        add_cheapest(model, board.status, reduced, np.inf, NEW_PER_ROW, working)
        core, status = on_columns(model, np.flatnonzero(working)), board.status[working]
        best = first = lagrangian(core, status, duals)[0]
        for _ in range(STEPS):
            # A row with a price aims at the bound that this price stands for; one without, at its range.
            aim = np.where(duals > 0, model.lower, np.where(duals < 0, model.upper, average))
            direction = aim.clip(model.lower, model.upper) - average
            room = TARGET * max(abs(best), 1)
            tried = duals + length * room / _dot(direction, direction) * direction
            bound, reduced, work = lagrangian(core, status, tried)
            change = activity(core, np.flatnonzero((reduced < 0) | (status == IN))) - average
            blend = _dot(direction, change) / _dot(change, change)  # which makes the next direction shortest
            average += min(max(blend, BLEND / 10), BLEND) * change
            if bound > best:
                best, duals, length = bound, tried, min(length * GROWTH, 2)
            yield work + 30 * len(duals) + 3 * units.CALL
        length *= 1 if best > first + LEAST_GAIN * abs(first) else SHRINKING
        bound, reduced, work = lagrangian(model, board.status, duals)
        board.post(Prices(bound, duals, reduced))
        if bound < board.prices.bound:  # the core misled: go back, with the columns that it lacked
            duals, length = board.prices.duals, length * SHRINKING
        yield 4 * work


def _dot(one: np.ndarray, other: np.ndarray) -> float:
    """Without BLAS, which would start threads; and never quite 0."""
    return float((one * other).sum()) + 1e-9
