"""The LP relaxation, solved by sifting: on a few working columns, and those that their prices make attractive."""

from collections.abc import Generator

import numpy as np

from sppcore.core.compiled import inner
from sppcore.guided import units
from sppcore.guided.model import FREE, IN, Model
from sppcore.guided.prices import engines
from sppcore.guided.prices.bounds import Prices, SavedLP, add_cheapest, lagrangian
from sppcore.guided.prices.simplex import PAST_CUTOFF, PAUSED, UNBOUNDED

MOST_DENSE_ROWS = 1500  # our simplex keeps their square in memory; HiGHS takes the larger LPs
FIRST_PER_ROW = 8  # columns for each row in the first working set
NEW_PER_ROW = 3  # those that a round of sifting adds
KEPT_PER_ROW = 6  # those that trimming leaves
WHOLE_PER_ROW = 25  # up to so many columns for each row, the working set is all of them
TRIMMED_ROUNDS = 100  # later rounds do not trim, since that could cycle
MOST_ROUNDS = 2000  # inexact duals could cycle too


class Relaxation:
    """The LP of a model, warm-started from one node to the next. ``guess`` ranks the columns to begin with."""

    def __init__(self, model: Model, step: float, guess: np.ndarray) -> None:
        size, count = len(model.lower), len(model.costs)
        self.model = model
        self.noise = min(1e-7, max(step * 1e-4, 1e-12)) if step else 1e-8
        dense = size <= MOST_DENSE_ROWS
        self.engine = engines.Dense(model, self.noise) if dense else engines.Highs(model)
        self.working = np.zeros(count + size, bool)
        self.whole = count <= max(500, WHOLE_PER_ROW * size)  # too few columns for sifting to pay
        self.guess: np.ndarray | None = guess
        self.bytes = 8 * size * size * dense + 2 * count  # of a saved LP

    def price(self, status: np.ndarray, cutoff: float) -> Generator[float, None, Prices]:
        """Solve on a working set, add the columns that its duals make attractive, and repeat.

        Yields its work as it goes. Stops early where the bound passes the cutoff.
        """
        model, working, stop_at, rounds = self.model, self.working, cutoff, 0
        if self.guess is not None and self.whole:
            working[: len(status)] = True
        elif self.guess is not None:
            add_cheapest(model, status, self.guess, np.inf, FIRST_PER_ROW, working)
        self.guess = None
        _follow(status, working)
        while True:
            solution = self.engine.solve(status, working, stop_at, units.SLICE)
            used = solution.values > 1e-6
            support, values = working[: len(status)].nonzero()[0][used], solution.values[used]
            # Where the working set has no solution, go a little along the ray to find columns, then far for a proof.
            for far in (1.0, 1e6 * (1 + abs(cutoff))) if solution.outcome == UNBOUNDED else (0.0,):
                duals = solution.duals + far * solution.ray if far else solution.duals
                bound, reduced, work = lagrangian(model, status, duals)
                prices = Prices(bound, duals, reduced, support, values)
                yield solution.work + work + units.CALL
                if bound > cutoff:
                    return prices
                added = solution.outcome == PAUSED or self._sift(status, reduced, rounds)
                if added:
                    break
            rounds += 1
            if rounds > MOST_ROUNDS + 10 * len(model.lower) or not (added or solution.outcome == PAST_CUTOFF):
                return prices
            stop_at = stop_at if added else np.inf

    def estimate(self, status: np.ndarray, working: np.ndarray, cutoff: float, budget: float) -> tuple[float, float]:
        """Roughly the bound of a nearby node, on these columns alone, and the work. The basis stays as it is."""
        bound, work = self.engine.estimate(status, working, cutoff, budget)
        return bound, work + units.CALL

    def save(self) -> SavedLP:
        return SavedLP(self.engine.save(), self.working.copy())

    def restore(self, saved: SavedLP) -> None:
        self.engine.restore(saved.basis)
        self.working, self.guess = saved.working.copy(), None

    def trim(self, reduced: np.ndarray) -> None:
        """Keep the working set small: drop its dearest columns."""
        if np.count_nonzero(self.working[: len(reduced)]) > 1.5 * KEPT_PER_ROW * len(self.model.lower):
            self.working[:] = self.cheapest(reduced, KEPT_PER_ROW)

    def cheapest(self, reduced: np.ndarray, per_row: int) -> np.ndarray:
        """The working set, cut down to about so many columns for each row."""
        working, kept = self.working.copy(), per_row * len(self.model.lower)
        columns = working[: len(reduced)].nonzero()[0]
        if len(columns) > kept:
            dearest = max(np.partition(reduced[columns], kept)[kept], 100 * self.noise)
            working[columns[reduced[columns] > dearest]] = False
        return working

    def _sift(self, status: np.ndarray, reduced: np.ndarray, rounds: int) -> bool:
        added = add_cheapest(self.model, status, reduced, -1e-3 * self.noise, NEW_PER_ROW, self.working)
        if added and rounds < TRIMMED_ROUNDS:
            self.trim(reduced)
            _follow(status, self.working)
        return added


@inner
def _follow(status: np.ndarray, working: np.ndarray) -> None:
    """The working set holds every column that is in, and none that is out."""
    for column in range(len(status)):
        working[column] = (status[column] == IN) | (working[column] & (status[column] == FREE))
