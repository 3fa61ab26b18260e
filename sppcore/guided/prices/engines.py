"""Two ways to solve an LP on the working columns: our own simplex while the rows are few, else HiGHS."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sppcore.guided.model import IN, OUT, Model
from sppcore.guided.prices.bounds import lagrangian
from sppcore.guided.prices.simplex import PAUSED, SOLVED, UNBOUNDED, Basis, dual_simplex

TRIAL_PIVOTS = 32  # the most of our simplex for an estimate
LEAST_PIVOTS = 30  # in one call of HiGHS, whose start costs nearly as much


class Solution(NamedTuple):
    outcome: int
    duals: np.ndarray
    ray: np.ndarray
    values: np.ndarray  # of the working columns
    work: float


class Dense:
    def __init__(self, model: Model, noise: float) -> None:
        size, count = len(model.lower), len(model.costs)
        self.model, self.noise = model, noise
        self.basis = Basis(np.arange(count, count + size), np.eye(size), np.ones(size), np.zeros(count + size, bool))

    def solve(self, status: np.ndarray, working: np.ndarray, cutoff: float, budget: float) -> Solution:
        """``working`` is a mask over the columns and logicals; the basic ones are added to it."""
        working[self.basis.head] = True
        columns = working[: len(status)].nonzero()[0]
        return Solution(
            *dual_simplex(self.model, status, columns, self.basis, self.noise, cutoff, float(budget), 0)[:5]
        )

    def estimate(self, status: np.ndarray, working: np.ndarray, cutoff: float, budget: float) -> tuple[float, float]:
        """Roughly the bound after a few pivots, and the work. The basis stays as it is."""
        working[self.basis.head] = True
        columns, basis = working[: len(status)].nonzero()[0], self.basis._replace(norms=self.basis.norms.copy())
        outcome, *_, work, value = dual_simplex(
            self.model, status, columns, basis, self.noise, cutoff, float(budget), TRIAL_PIVOTS
        )
        return value if outcome != UNBOUNDED and value < cutoff else cutoff, work

    def save(self) -> Basis | None:
        return Basis(*(part.copy() for part in self.basis))

    def restore(self, saved: Basis | None) -> None:
        for own, part in zip(self.basis, saved or (), strict=False):
            own[...] = part


class Highs:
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
        self._load(np.setdiff1d(working[: len(status)].nonzero()[0], self.loaded, assume_unique=True))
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

    def save(self) -> Basis | None:
        """Nothing: HiGHS goes on from whichever basis it has."""

    def restore(self, saved: Basis | None) -> None:
        pass

    def _load(self, columns: np.ndarray) -> None:
        if count := len(columns):
            part = sparse.vstack([self.matrix[:, columns], sparse.csc_array(self.model.weights[:, columns])], "csc")
            entries = (part.nnz, part.indptr[:-1], part.indices, part.data.astype(float))
            self.highs.addCols(
                count, self.model.costs[columns].clip(-1e12, 1e12), np.zeros(count), np.ones(count), *entries
            )
            self.loaded = np.append(self.loaded, columns)
