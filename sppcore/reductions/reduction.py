"""Apply the rules until nothing changes, and keep the way back to the problem as given."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sppcore.core.errors import InputError
from sppcore.core.problem import Problem
from sppcore.reductions.rules import RULES, Matrix

ALL_RULES = (1, 2, 3, 4, 5)


@dataclass(frozen=True, eq=False)
class Reduction:
    """A smaller problem with the same optimum, and the way back.

    Attributes
    ----------
    problem
        What is left. It has a row without columns where the rules show that no partition exists.
    forced
        The original columns that every plan holds.
    origins
        Original columns by reduced columns: a merged column stands for several.
    removed
        For each rule, how many rows and columns it removed.
    """

    problem: Problem
    forced: np.ndarray
    origins: sparse.csc_array
    removed: dict[int, tuple[int, int]]

    def restore(self, columns: Iterable[int]) -> list[int]:
        """A plan for the reduced problem, as a plan for the original."""
        starts, originals = self.origins.indptr, self.origins.indices
        parts = [originals[starts[column] : starts[column + 1]] for column in columns]
        return sorted(np.concatenate([self.forced, *parts]).tolist())

    def project(self, columns: list[int]) -> np.ndarray:
        """The reduced columns that stand for these original ones."""
        chosen = np.zeros(self.origins.shape[0], bool)
        chosen[columns] = True
        return np.flatnonzero(chosen @ self.origins)


def check_rules(rules: object) -> None:
    if not isinstance(rules, Collection) or not all(type(rule) is int and rule in RULES for rule in rules):
        raise InputError(f"The reductions must be a collection of rule numbers from 1 to 5, not {rules!r}.")


def reduce(problem: Problem, rules: Collection[int] = ALL_RULES, stop: Callable[[], bool] = bool) -> Reduction:
    """Apply the rules to a partitioning problem.

    Rules 2 to 5 keep every plan; rule 1 keeps only the optimum. ``stop`` is
    asked between steps, and ends the work early with a reduction that is valid but not complete.
    """
    check_rules(rules)
    if rules and (problem.kind != "partition" or problem.limits):
        raise InputError("The reductions hold only for partitioning without side limits.")
    matrix, costs = problem.matrix, problem.costs
    origins = _selection(np.arange(problem.n_columns), problem.n_columns)
    forced = np.zeros(0, np.int32)
    removed = dict.fromkeys(sorted(rules), (0, 0))

    view, waiting = Matrix(matrix, costs, stop), sorted(removed)
    while waiting and not stop():
        rule = waiting.pop(0)
        change = RULES[rule](view)
        if not (change.rows.any() or change.columns.any()):
            continue
        forced = np.append(forced, origins[:, change.forced].indices)
        kept = np.flatnonzero(~change.columns)
        if len(change.merged):
            into, away = change.merged.T
            sums = _selection(kept, len(costs))
            sums += sparse.csc_array((np.ones(len(into), bool), (away, np.searchsorted(kept, into))), sums.shape)
            matrix, costs, origins = (matrix @ sums).sorted_indices(), costs @ sums, origins @ sums
        elif len(kept) < len(costs):
            matrix, costs, origins = matrix[:, kept], costs[kept], origins[:, kept]
        matrix = matrix[~change.rows] if change.rows.any() else matrix
        rows, columns = removed[rule]
        removed[rule] = rows + int(change.rows.sum()), columns + int(change.columns.sum())
        view = Matrix(matrix, costs, stop)
        waiting += [other for other in removed if other not in waiting]
        if not view.row_sizes.all():
            break
    reduced = problem if matrix is problem.matrix else Problem(matrix, costs)
    return Reduction(reduced, forced, origins, removed)


def _selection(originals: np.ndarray, count: int) -> sparse.csc_array:
    size = len(originals)
    return sparse.csc_array((np.ones(size, bool), originals, np.arange(size + 1)), shape=(count, size))
