"""Ways to split a node in two, the more promising child first."""

from collections.abc import Generator
from itertools import repeat
from typing import NamedTuple

import numpy as np

from sppcore.core.compiled import compiled
from sppcore.guided import units
from sppcore.guided.model import FREE, IN, OUT, PARTITION, Model, by_row, columns_of, rows_of
from sppcore.guided.prices.bounds import Prices
from sppcore.guided.prices.relaxation import Relaxation

FIRST_SPLITS = 30  # that are tried at the root
LEAST_SPLITS = 6  # that are tried at any other node
KNOWN_SPLITS = 3  # the most of those that are chosen for what they gained before
TRIAL_WORK = 20  # for each child of each: about as much as this many pivots on a sparse LP
LARGE = 200  # rows of a partition. Beyond this a node's LP is dear, so it pays to try more splits and to drop some:
FEWER_SPLITS = 0.75  # their number falls only by this factor with each level,
HOPE = 2  # and a split is dropped if this multiple of its first child's rise, in both children, would not be the best
TRIAL_PER_ROW = 3  # the cheapest columns for each row, which are all that the trials of a large partition look at


class Child(NamedTuple):
    status: np.ndarray
    rise: float = 0.0  # of the bound, as far as a trial showed


class Strongest:
    """Strong branching: of a few splits, the one that raises the bounds of both children most.

    It remembers what each split gained for each unit that it moved the LP, and tries the best of those again
    beside some new ones. A split is a column's number, or below 0 a pair of rows.
    """

    def __init__(self) -> None:
        self.gains: dict[int, float] = {}

    def __call__(
        self, lp: Relaxation, status: np.ndarray, prices: Prices, cutoff: float, depth: int
    ) -> Generator[float, None, list[Child]]:
        model, size = lp.model, len(prices.duals)
        columns, values = fractional(status, prices)
        if not len(columns):
            return list(map(Child, on_column(model, status, any_free(status, prices))))
        large = is_large(model)
        count = max(round(FIRST_SPLITS * FEWER_SPLITS**depth), LEAST_SPLITS) if large or not depth else LEAST_SPLITS
        candidates = self._candidates(model, columns, values)[:count]
        yield 2000 * len(columns) + 5 * units.CALL

        def children(key: int, status: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return on_column(model, status, key) if key >= 0 else on_rows(model, status, *divmod(-1 - key, size))

        best, best_rises, best_score = candidates[0][0], [0.0, 0.0], -np.inf
        room, budget = cutoff - prices.bound, size * (TRIAL_WORK * (0.1 * size + 50) + 300)
        working = lp.cheapest(prices.reduced, TRIAL_PER_ROW) if large else lp.working
        tried_on = status * working[: len(status)]
        for key, share in candidates:
            rises = []
            for child in children(key, tried_on):
                bound, work = lp.engine.estimate(child, working, cutoff, budget)
                rises.append(max(bound - prices.bound, 1e-3 * min(room, 1e-2)))
                yield work + 3 * units.CALL + len(status)
                if large and len(rises) == 1 and (HOPE * rises[0]) ** 2 < best_score:
                    rises.append(rises[0])  # a guess, for the record
                    break
            score = rises[0] * rises[1]
            self.gains[key] = score / (share * (1 - share))
            if score > best_score or max(rises) >= room:
                best, best_rises, best_score = key, rises, score
            if max(rises) >= room:  # one child is hopeless, so this split costs nothing
                break
        return sorted(map(Child, children(best, status), best_rises), key=lambda child: child.rise)

    def _candidates(self, model: Model, columns: np.ndarray, values: np.ndarray) -> list[tuple[int, float]]:
        """Splits to try, best first, each with the share of the LP's solution that is on its first side."""
        keys, shares, weights = columns, values, np.ones(len(columns))
        if model.shape == PARTITION:
            pairs, together, spread = _pairs(model, columns, values)
            if len(pairs):
                keys, shares, weights = -1 - pairs, together, spread
        gains = np.fromiter(map(self.gains.get, keys.tolist(), repeat(np.nan)), float, len(keys))
        new = np.isnan(gains)
        order = np.lexsort((-np.where(new, weights, gains) * shares * (1 - shares), new))
        if keys[0] < 0:  # pairs with the same share mostly split the same columns
            order = order[np.sort(np.unique(np.abs(shares[order] - 0.5).round(7), return_index=True)[1])]
        known = order[~new[order]][:KNOWN_SPLITS]
        tried = np.concatenate([known, order[new[order]]])[:FIRST_SPLITS]
        return list(zip(keys[tried].tolist(), shares[tried].tolist(), strict=True))


def is_large(model: Model) -> bool:
    return model.shape == PARTITION and len(model.lower) > LARGE


def fractional(status: np.ndarray, prices: Prices) -> tuple[np.ndarray, np.ndarray]:
    """The free columns that the LP takes in part, and how much of each."""
    partly = (status[prices.support] == FREE) & (prices.values < 1 - 1e-6)
    return prices.support[partly], prices.values[partly]


def any_free(status: np.ndarray, prices: Prices) -> int:
    """Where nothing is fractional: a free column that the LP takes, or else the cheapest."""
    taken = prices.support[status[prices.support] == FREE]
    free = taken if len(taken) else np.flatnonzero(status == FREE)
    return int(free[prices.reduced[free].argmin()])


@compiled
def on_column(model: Model, status: np.ndarray, column: int) -> tuple[np.ndarray, np.ndarray]:
    """With the column, and so without any that it excludes; and without it."""
    with_it, without = status.copy(), status.copy()
    full = np.zeros(len(model.lower), np.bool_)
    for entry in range(model.starts[column], model.starts[column + 1]):
        full[model.rows[entry]] = model.upper[model.rows[entry]] <= 1
    for other in range(len(status)):
        if status[other] == FREE:
            for entry in range(model.starts[other], model.starts[other + 1]):
                if full[model.rows[entry]]:
                    with_it[other] = OUT
                    break
    with_it[column], without[column] = IN, OUT
    return with_it, without


@compiled
def on_rows(model: Model, status: np.ndarray, first: int, second: int) -> tuple[np.ndarray, np.ndarray]:
    """Ryan and Foster's split: two rows are covered by the same column, or by different ones."""
    together, apart = status.copy(), status.copy()
    for column in range(len(status)):
        if status[column] == FREE:
            count = 0
            for entry in range(model.starts[column], model.starts[column + 1]):
                count += (model.rows[entry] == first) + (model.rows[entry] == second)
            if count:
                (together if count == 1 else apart)[column] = OUT
    return together, apart


@compiled
def _pairs(model: Model, columns: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pairs of rows that these columns cover together in part: a key for each, that part, and the product of
    how many columns cover either row. Each child of such a split loses one of the columns."""
    size, ranked = len(model.lower), by_row(model, columns)
    taken, together, most = np.zeros(len(model.costs)), np.zeros(size), 0
    for place, column in enumerate(columns):
        taken[column] = values[place]
        most += min(len(rows_of(model, column)) ** 2 // 2, 1000)
    keys, shares, spread, count = np.empty(most, np.int64), np.empty(most), np.empty(most), 0
    for row in range(size):
        for column in columns_of(ranked, row):
            for other in rows_of(model, column):
                together[other] += taken[column]
        whole = min(together[row], 1)
        for column in columns_of(ranked, row):
            for other in rows_of(model, column):
                if other > row and 1e-5 < together[other] < whole - 1e-5 and count < most:
                    keys[count], shares[count] = row * size + other, together[other]
                    spread[count] = len(columns_of(ranked, row)) * len(columns_of(ranked, other))
                    count += 1
                together[other] = 0
    return keys[:count], shares[:count], spread[:count]
