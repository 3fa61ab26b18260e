"""Our tabu search, driven from Python."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from sppcore.core.errors import InputError, check_count, check_seconds
from sppcore.core.method import result_of
from sppcore.core.problem import Problem
from sppcore.core.result import Plan, Result, columns_in
from sppcore.heuristics import moves
from sppcore.heuristics.tabu import PRICED_TABU, Tabu


class TabuSearch:
    """The compiled search of ``priced_tabu``, to advance in pieces. In pieces it makes the same moves as in one go.

    Rows and columns are numbered as in the problem as given. Where the reductions have made one row of several, these
    share its price and its urgency evenly, and a row that they have settled has none.

    Parameters
    ----------
    problem, seed, alternatives, trace
        As for `solve`.
    settings
        The fields of `TabuSettings`.

    Examples
    --------
    >>> from sppcore import datasets
    >>> search = TabuSearch(datasets.load("medium"), seed=0)
    >>> for _ in range(10):
    ...     search.advance(iterations=500)
    ...     search.urgencies = search.urgencies / 2  # forget half
    ...     search.restart(search.result().columns[::2])  # and keep half of the best plan
    >>> search.result().cost, search.iterations
    (11385.0, 5000)
    """

    def __init__(
        self, problem: Problem, seed: int = 0, *, alternatives: int = 1, trace: bool = False, **settings: Any
    ) -> None:
        checked = PRICED_TABU.settings_from(settings)
        self._run = PRICED_TABU.prepare(problem, iterations=0, seed=seed, alternatives=alternatives, trace=trace)
        self._tabu, self.problem = Tabu(self._run, checked), problem

    def advance(self, iterations: int | None = None, *, moves: int | None = None, seconds: float | None = None) -> None:
        """Search on, until one of these budgets is spent. Ctrl-C is passed on, and leaves the search whole."""
        if iterations is moves is seconds is None:
            raise InputError("advance needs iterations, moves or seconds.")
        check_count("iterations", 0 if iterations is None else iterations)
        check_count("moves", 0 if moves is None else moves)
        check_seconds("seconds", 0 if seconds is None else seconds)
        run = self._run
        run.iteration_limit = None if iterations is None else run.iterations + iterations
        run.move_limit = math.inf if moves is None else min(run.move_limit, run.moves) + moves  # less any overshoot
        run.time_limit, run.interrupted = math.inf if seconds is None else run.seconds + seconds, False
        with run:
            self._tabu.advance()
        if run.interrupted:
            raise KeyboardInterrupt

    def restart(self, columns: Result | Plan | Iterable[int | str] = ()) -> None:
        """Go on from these columns, leaving out any that overlaps an earlier one. A plan becomes the anchor.

        The urgencies stay, and so do the best plans.
        """
        given, reduction = columns_in(self.problem, columns), self._tabu.reduction
        if not self.problem.violations(given):
            self._run.offer(given)
        place = np.zeros(self.problem.n_columns)
        place[given] = np.arange(len(given), 0, -1)
        left = reduction.project(given)
        self._tabu.restart(left[np.argsort(-(place @ reduction.origins)[left], kind="stable")])

    def result(self) -> Result:
        """The best plans so far."""
        self._tabu.sum_up()
        return result_of(PRICED_TABU, self._run)

    @property
    def iterations(self) -> int:
        """How many it has made in all."""
        return self._run.iterations

    @property
    def moves(self) -> int:
        """How many it has made in all. A restart makes none."""
        return self._run.moves

    @property
    def selection(self) -> list[int]:
        """The columns that are chosen now: a packing."""
        tabu = self._tabu
        return tabu.reduction.restore([*(tabu.chosen() if tabu.log else ()), *tabu.gifts])

    @property
    def prices(self) -> np.ndarray:
        """Each row's price, read-only. To assign new ones ranks the columns anew, and clears the tabu list."""
        return self._shared(self._tabu.prices, self._tabu.charge)

    @prices.setter
    def prices(self, given: ArrayLike) -> None:
        prices = self._summed("prices", given, self._tabu.charge)
        if self._tabu.log is not None:
            self._tabu.reprice(prices)

    @property
    def urgencies(self) -> np.ndarray:
        """Each row's urgency, read-only. You may assign new ones."""
        return self._shared(self._tabu.search.urgency if self._tabu.log else np.zeros(self._tabu.core.n_rows))

    @urgencies.setter
    def urgencies(self, given: ArrayLike) -> None:
        urgency = self._summed("urgencies", given)
        if self._tabu.log is not None:
            moves.set_urgency(self._tabu.search, urgency)

    @cached_property
    def _behind(self) -> sparse.csr_array:
        """For each row that the reductions left, the given rows that have just its columns."""
        reduction, count = self._tabu.reduction, self.problem.n_rows
        if reduction.problem.n_rows == count:
            return sparse.eye_array(count, format="csr")
        tags = np.random.default_rng(0).integers(2**62, size=reduction.problem.n_columns)
        left = {tag: row for row, tag in enumerate((reduction.problem.matrix @ tags).tolist())}
        rows = np.array([left.get(tag, -1) for tag in (self.problem.matrix @ (reduction.origins @ tags)).tolist()])
        given = np.flatnonzero(rows >= 0)
        return sparse.csr_array((np.ones(len(given)), (rows[given], given)), (reduction.problem.n_rows, count))

    def _shared(self, values: np.ndarray, charge: float = 0.0) -> np.ndarray:
        shared = (values / self._behind.sum(axis=1).clip(1) + charge) @ self._behind
        shared.flags.writeable = False  # a change in place would be lost in silence
        return shared

    def _summed(self, name: str, given: ArrayLike, charge: float = 0.0) -> np.ndarray:
        values = np.asarray(given)
        if values.shape != (self.problem.n_rows,) or values.dtype.kind not in "biuf" or not np.isfinite(values).all():
            raise InputError(f"The {name} must be {self.problem.n_rows:,} finite numbers, one for each row.")
        return self._behind @ (values - charge)
