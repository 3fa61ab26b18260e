"""The LP relaxation, solved by sifting: on a few working columns, and those that their prices make attractive.

Our own simplex solves the LP on the working columns while the rows are few, and else HiGHS does.
"""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sppcore.core.compiled import inner
from sppcore.guided import units
from sppcore.guided.model import FREE, IN, OUT, Model
from sppcore.guided.prices.bounds import Prices, SavedLP, add_cheapest, lagrangian
from sppcore.guided.prices.simplex import PAST_CUTOFF, PAUSED, SOLVED, UNBOUNDED, Basis, dual_simplex

MOST_DENSE_ROWS = 1500  # our simplex keeps their square in memory; HiGHS takes the larger LPs
FIRST_PER_ROW = 8  # columns for each row in the first working set
NEW_PER_ROW = 3  # those that a round of sifting adds
KEPT_PER_ROW = 6  # those that trimming leaves
WHOLE_PER_ROW = 25  # up to so many columns for each row, the working set is all of them
TRIMMED_ROUNDS = 100  # later rounds do not trim, since that could cycle
MOST_ROUNDS = 2000  # inexact duals could cycle too
TRIAL_PIVOTS = 32  # the most of our simplex for an estimate
LEAST_PIVOTS = 30  # in one call of HiGHS, whose start costs nearly as much


class Solution(NamedTuple):
    outcome: int
    duals: np.ndarray
    ray: np.ndarray
    values: np.ndarray  # of the working columns
    work: float


class Relaxation:
    """The LP of a model, warm-started from one node to the next. ``guess`` ranks the columns to begin with."""

    def __init__(self, model: Model, step: float, guess: np.ndarray) -> None:
        size, count = len(model.lower), len(model.costs)
        self.model = model
        self.noise = min(1e-7, max(step * 1e-4, 1e-12)) if step else 1e-8
        dense = size <= MOST_DENSE_ROWS
        self.engine: Dense | Highs = Dense(model, self.noise) if dense else Highs(model)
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
                paused = solution.outcome == PAUSED
                added = paused or add_cheapest(model, status, reduced, -1e-3 * self.noise, NEW_PER_ROW, working)
                if added:
                    break
            if added and not paused and rounds < TRIMMED_ROUNDS:
                self.trim(reduced)
                _follow(status, working)
            rounds += 1
            if rounds > MOST_ROUNDS + 10 * len(model.lower) or not (added or solution.outcome == PAST_CUTOFF):
                return prices
            stop_at = stop_at if added else np.inf

    def save(self) -> SavedLP:
        return SavedLP([part.copy() for part in self.engine.basis], self.working.copy())

    def restore(self, saved: SavedLP) -> None:
        for own, part in zip(self.engine.basis, saved.basis, strict=True):
            own[...] = part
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


class Dense:
    def __init__(self, model: Model, noise: float) -> None:
        size, count = len(model.lower), len(model.costs)
        self.model, self.noise = model, noise
        self.basis = Basis(np.arange(count, count + size), np.eye(size), np.ones(size), np.zeros(count + size, bool))

    def solve(self, status: np.ndarray, working: np.ndarray, cutoff: float, budget: float) -> Solution:
        """``working`` is a mask over the columns and logicals; the basic ones are added to it."""
        working[self.basis.head] = True
        columns = working[: len(status)].nonzero()[0]
        found = dual_simplex(self.model, status, columns, self.basis, self.noise, cutoff, float(budget), 0)
        return Solution(*found[:5])

    def estimate(self, status: np.ndarray, working: np.ndarray, cutoff: float, budget: float) -> tuple[float, float]:
        """Roughly the bound after a few pivots, and the work. The basis stays as it is."""
        working[self.basis.head] = True
        columns, basis = working[: len(status)].nonzero()[0], self.basis._replace(norms=self.basis.norms.copy())
        found = dual_simplex(self.model, status, columns, basis, self.noise, cutoff, float(budget), TRIAL_PIVOTS)
        outcome, *_, work, value = found
        return value if outcome != UNBOUNDED and value < cutoff else cutoff, work


class Highs:
    basis: tuple[np.ndarray, ...] = ()  # nothing to save: HiGHS goes on from whichever basis it has

    def __init__(self, model: Model) -> None:
        import highspy

        self.model, self.statuses = model, highspy.HighsModelStatus
        self.highs: Any = highspy.Highs()
        options: dict[str, Any] = {"output_flag": False, "presolve": "off", "solver": "simplex"}
        for name, value in options.items():
            self.highs.setOptionValue(name, value)
        nothing = np.zeros(0, np.int32)
        self.highs.addRows(len(model.lower), model.lower, model.upper, 0, nothing, nothing, np.zeros(0))
        entries = (np.ones(len(model.rows), bool), model.rows.view(np.int32), model.starts.view(np.int32))
        self.matrix = sparse.csc_array(entries, shape=(model.n_rows, len(model.costs)))
        self.loaded = np.zeros(0, int)  # the columns that HiGHS has, in its order
        self.fractions = 0  # in its last solution. They are the dense part of the basis, so a pivot costs their square

    def solve(self, status: np.ndarray, working: np.ndarray, cutoff: float, budget: float) -> Solution:
        highs, size = self.highs, len(self.model.lower)
        new = np.setdiff1d(working[: len(status)].nonzero()[0], self.loaded, assume_unique=True)
        if count := len(new):
            part = sparse.vstack([self.matrix[:, new], sparse.csc_array(self.model.weights[:, new])], "csc")
            entries = (part.nnz, part.indptr[:-1], part.indices, part.data.astype(float))
            highs.addCols(count, self.model.costs[new].clip(-1e12, 1e12), np.zeros(count), np.ones(count), *entries)
            self.loaded = np.append(self.loaded, new)
        working[self.loaded] = True
        lower, upper = (status[self.loaded] == IN).astype(float), (status[self.loaded] != OUT).astype(float)
        highs.changeColsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)
        pivot = 30 * size + highs.getNumNz() + self.fractions**2
        highs.setOptionValue("simplex_iteration_limit", int(min(max(LEAST_PIVOTS, budget / pivot), 1e9)))
        highs.run()
        solution, outcome, ray = highs.getSolution(), SOLVED, np.zeros(size)
        if highs.getModelStatus() == self.statuses.kInfeasible:
            outcome, ray = UNBOUNDED, np.array(highs.getDualRay()[2])
        elif highs.getModelStatus() == self.statuses.kIterationLimit:
            outcome = PAUSED
        duals = np.array(solution.row_dual) if solution.dual_valid else np.zeros(size)
        values = np.array(solution.col_value)[np.argsort(self.loaded)] if solution.value_valid else np.sort(lower)
        self.fractions = int(np.count_nonzero(np.abs(values - values.round()) > 1e-6))
        return Solution(outcome, duals, ray, values, pivot * (20 + max(highs.getInfo().simplex_iteration_count, 0)))

    def estimate(self, status: np.ndarray, working: np.ndarray, cutoff: float, budget: float) -> tuple[float, float]:
        """Roughly the bound after a few pivots, and the work."""
        solution = self.solve(status, working, cutoff, budget)
        if solution.outcome == UNBOUNDED:
            return cutoff, solution.work
        bound, _, work = lagrangian(self.model, status, solution.duals)
        return min(bound, cutoff), solution.work + work


@inner
def _follow(status: np.ndarray, working: np.ndarray) -> None:
    """The working set holds every column that is in, and none that is out."""
    for column in range(len(status)):
        working[column] = (status[column] == IN) | (working[column] & (status[column] == FREE))
