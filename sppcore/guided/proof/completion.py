"""Completion: the paper's tactical phase made exact.

A depth-first search for partitions, on bitsets of the columns in order of reduced cost. It branches on the open
row with the fewest columns, and a column is out once its reduced cost no longer fits in what is left of the gap.
It keeps the totals of the side limits as it goes, and turns back where the penalty for them does not fit either.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from sppcore.core.compiled import ONE, compiled, count_bits, inner, trailing_zeros
from sppcore.guided import units
from sppcore.guided.board import Board
from sppcore.guided.model import FREE, IN, Model, activity
from sppcore.guided.prices.bounds import Prices

FIRST_CORE = 2  # columns for each row in the first try
MOST_BITS = 2**28  # rows times columns
MOST_OPEN_ROWS = 4000  # the path grows with their square
TOLERANCE = 1e-7  # far more than the rounding of a total, so that no plan is charged for what it does not do

FINISHED, FOUND, PAUSED = range(3)


class Fit(NamedTuple):
    """What is left to complete at a node."""

    taken: np.ndarray  # the columns that are in
    totals: np.ndarray  # what they add to the side limits
    rows: np.ndarray  # that they leave open
    columns: np.ndarray  # the free ones that fit those rows, and the gap
    reduced: np.ndarray
    reachable: bool  # whether each of them has a row, without which the search would never come to it


class Limits(NamedTuple):
    """For each side limit."""

    totals: np.ndarray  # of the columns that are chosen already
    duals: np.ndarray
    penalties: np.ndarray  # for each unit beyond it: infinite in the exact search, and finite in the oscillation


class Core(NamedTuple):
    columns: np.ndarray  # cheapest first
    reduced: np.ndarray
    bits: np.ndarray  # each row's columns
    ceilings: np.ndarray  # the total of each side limit from which these columns cannot bring it back within bounds


class Path(NamedTuple):
    """The state of the search at each depth, so that it can pause and go on."""

    live: np.ndarray  # the columns that still fit
    rows: np.ndarray  # the open rows, the one to branch on first
    open: np.ndarray  # how many
    spent: np.ndarray  # the reduced costs so far
    totals: np.ndarray  # of the side limits
    chosen: np.ndarray  # the place in the core of the column being tried
    depth: np.ndarray  # one number


def widen(board: Board, prices: Prices, fit: Fit, size: int, budget: float) -> Generator[float, None, float]:
    """Search the ``size`` cheapest columns, then twice as many, and so on until they fill the gap.

    Yields its work, and returns a bound for the plans that it has not found: infinite where it finished.
    """
    bound, size = prices.bound, max(size, 64)
    while fit.reachable and len(fit.rows) <= MOST_OPEN_ROWS and budget > 0:
        order = _cheapest(fit.reduced, size + 1)
        if len(order) * len(prices.duals) > MOST_BITS:
            break
        # A plan with less reduced cost than the first column that is left out holds none of those.
        within = fit.reduced[order[size]] * (1 - 1e-12) if size < len(order) else np.inf
        finished, work = yield from _search(board, prices, fit, order[:size], within, budget)
        if not finished:
            break
        if within >= board.gap(prices):
            return np.inf
        bound, budget = np.nextafter(prices.bound + within, -np.inf), budget - work
        size = min(2 * size, int(np.count_nonzero(fit.reduced <= board.gap(prices))))
    return bound


def _search(
    board: Board, prices: Prices, fit: Fit, order: np.ndarray, within: float, budget: float
) -> Generator[float, None, tuple[bool, float]]:
    """Offer every partition of these columns that fits the gap. Returns whether it finished, and its work."""
    model, first_limit = board.model, board.model.n_rows
    limits = Limits(fit.totals, prices.duals[first_limit:], np.full(len(model.weights), np.inf))
    core, path = begin(model, fit.columns[order], fit.reduced[order], fit.rows, fit.totals)
    yield (spent := 50 * len(order) + 3.0 * len(fit.columns))
    while spent < budget:
        gap = min(within, board.gap(prices))
        outcome, work = complete(model, core, path, limits, gap, min(budget - spent, units.SLICE))
        if outcome == FOUND:
            board.offer(np.concatenate([fit.taken, core.columns[path.chosen[: path.depth[0] + 1]]]))
        spent += work + units.CALL
        yield work + units.CALL
        if outcome == FINISHED:
            return True, spent
    return False, spent


def _cheapest(values: np.ndarray, count: int) -> np.ndarray:
    """The places of the ``count`` lowest values, in order; ties by place, so that every machine agrees."""
    if len(values) < 100 + 2 * count:
        return values.argsort(kind="stable")[:count]
    near = (values <= np.partition(values, count)[count]).nonzero()[0]
    return near[values[near].argsort(kind="stable")[:count]]


@compiled
def fitting(model: Model, status: np.ndarray, reduced: np.ndarray, gap: float) -> Fit:
    """What fits a node's open rows and its gap.

    The search needs reduced costs of 0 or more. Lowering the price of one row of a column makes up for what
    that column lacks. The bound has already paid for it, so the same gap holds.
    """
    lowered, closed = np.zeros(len(model.lower)), np.zeros(len(model.lower), np.bool_)
    for column in range(len(status)):
        if status[column] == IN:
            for entry in range(model.starts[column], model.starts[column + 1]):
                closed[model.rows[entry]] = True
        elif status[column] == FREE and reduced[column] < 0 and model.starts[column] < model.starts[column + 1]:
            lowered[model.rows[model.starts[column]]] -= reduced[column]
    columns, values, count = np.empty(len(status), np.int64), np.empty(len(status)), 0
    exact, n_rows = True, len(closed) - len(model.weights)
    for column in range(len(status)):
        if status[column] == FREE and reduced[column] <= gap:
            value, fits = reduced[column], True
            for entry in range(model.starts[column], model.starts[column + 1]):
                value += lowered[model.rows[entry]] * (1 - 1e-13)
                fits &= not closed[model.rows[entry]]
            columns[count], values[count] = column, max(value, 0.0)
            count += fits and value <= gap
            exact &= model.starts[column] < model.starts[column + 1]
    taken, rows = np.nonzero(status == IN)[0], np.nonzero(~closed[:n_rows])[0].astype(np.uint32)
    return Fit(taken, activity(model, taken)[n_rows:], rows, columns[:count], values[:count], exact)


@compiled
def begin(
    model: Model, columns: np.ndarray, reduced: np.ndarray, rows: np.ndarray, totals: np.ndarray
) -> tuple[Core, Path]:
    """A search of these columns, which are sorted by reduced cost, for a partition of these rows.

    ``totals`` are those of the side limits before any of the columns is taken.
    """
    words, levels = (len(columns) + 63) // 64, len(rows) + 1
    bits, live = np.zeros((len(model.lower), words), np.uint64), np.zeros((levels, words), np.uint64)
    for place, column in enumerate(columns):
        bit = ONE << np.uint64(place & 63)
        live[0, place >> 6] |= bit
        for entry in range(model.starts[column], model.starts[column + 1]):
            bits[model.rows[entry], place >> 6] |= bit
    counts, open_rows = np.full(levels, len(rows)), np.empty((levels, len(rows)), np.uint32)
    for place, row in enumerate(rows):
        open_rows[0, place] = row
    running, ceilings = np.empty((levels, len(totals))), np.empty(len(totals))
    for limit, total in enumerate(totals):
        running[0, limit], ceilings[limit] = total, model.upper[limit - len(totals)] + TOLERANCE
        for column in columns:
            ceilings[limit] -= min(model.weights[limit, column], 0.0)
    path = Path(live, open_rows, counts, np.zeros(levels), running, np.full(levels, -1), np.full(1, 0))
    return Core(columns, reduced, bits, ceilings), path


@inner
def complete(model: Model, core: Core, path: Path, limits: Limits, gap: float, budget: float) -> tuple[int, float]:
    """Search on until a partition is found within the gap, none is left, or the budget is spent."""
    depth, work = path.depth[0], 0.0
    while depth >= 0 and work < budget:
        words = _words_within(core.reduced, gap - path.spent[depth])
        if path.chosen[depth] < 0:  # a new node
            if path.open[depth] == 0:
                depth -= 1
                if path.spent[depth + 1] + limit_cost(model, limits, path.totals[depth + 1]) > gap:
                    continue
                path.depth[0] = depth
                return FOUND, work
            work += _put_scarcest_row_first(core, path, depth, words)
        place = _next_column(core, path, depth, words)
        if place < 0 or path.spent[depth] + core.reduced[place] > gap:
            depth -= 1
            continue
        penalty = 0.0  # that no further column can take away
        for limit in range(len(model.weights)):
            total = path.totals[depth, limit] + model.weights[limit, core.columns[place]]
            path.totals[depth + 1, limit] = total
            if total > core.ceilings[limit]:
                penalty += limits.penalties[limit] * (total - core.ceilings[limit])
        work += 4 * len(model.weights)
        if path.spent[depth] + core.reduced[place] + penalty <= gap:
            work += _descend(model, core, path, depth, place, gap)
            depth += 1
    path.depth[0] = depth
    return (FINISHED if depth < 0 else PAUSED), work


@inner
def limit_cost(model: Model, limits: Limits, totals: np.ndarray) -> float:
    """What reduced costs leave out: the price of a limit that is not used up, and the penalty on one that is broken."""
    cost = 0.0
    for limit, total in enumerate(totals):
        lower, upper = model.lower[limit - len(totals)], model.upper[limit - len(totals)]
        excess = max(lower - total, total - upper) - TOLERANCE
        if excess > 0:
            cost += limits.penalties[limit] * excess
        dual = limits.duals[limit]
        unused = (total - lower if dual > 0 else upper - total) * (1 - 1e-12) - TOLERANCE
        if dual != 0 and unused > 0:
            cost += abs(dual) * unused
    return cost


@inner
def _words_within(reduced: np.ndarray, gap: float) -> int:
    """How many words of a bitset begin with a column that fits the gap."""
    low, high = 0, (len(reduced) + 63) // 64
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if reduced[64 * middle] <= gap else (low, middle)
    return low


@inner
def _put_scarcest_row_first(core: Core, path: Path, depth: int, words: int) -> float:
    live, rows = path.live[depth], path.rows[depth]
    scarcest, fewest = 0, 1 << 62
    for index in range(path.open[depth]):
        count, bits = 0, core.bits[rows[index]]
        for word in range(words):
            count += count_bits(live[word] & bits[word])
        if count < fewest:
            scarcest, fewest = index, count
            if count == 0:
                break
    rows[0], rows[scarcest] = rows[scarcest], rows[0]
    return (index + 1) * (3 + 0.3 * words)


@inner
def _next_column(core: Core, path: Path, depth: int, words: int) -> int:
    """The cheapest column of the first open row that has not been tried, or -1."""
    live, bits = path.live[depth], core.bits[path.rows[depth, 0]]
    for word in range(max(path.chosen[depth], 0) >> 6, words):
        if live[word] & bits[word]:
            place = path.chosen[depth] = 64 * word + trailing_zeros(live[word] & bits[word])
            live[word] ^= ONE << np.uint64(place & 63)
            return place
    return -1


@inner
def _descend(model: Model, core: Core, path: Path, depth: int, place: int, gap: float) -> float:
    """Take a column: its rows close, and the columns that overlap it or no longer fit the gap go."""
    spent = path.spent[depth + 1] = path.spent[depth] + core.reduced[place]
    words, above, live = _words_within(core.reduced, gap - spent), path.live[depth], path.live[depth + 1]
    for word in range(words):
        live[word] = above[word]
    first, end = model.starts[core.columns[place]], model.starts[core.columns[place] + 1]
    for entry in range(first, end):
        bits = core.bits[model.rows[entry]]
        for word in range(words):
            live[word] &= ~bits[word]
    if words:
        low, high = 64 * (words - 1), min(64 * words, len(core.reduced))
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if core.reduced[middle] <= gap - spent else (low, middle)
        live[words - 1] &= ~np.uint64(0) >> np.uint64(64 * words - low)
    count = 0
    for row in path.rows[depth, : path.open[depth]]:
        path.rows[depth + 1, count] = row
        count += not (core.bits[row, place >> 6] >> np.uint64(place & 63)) & ONE
    path.open[depth + 1], path.chosen[depth + 1] = count, -1
    return 60 + 1.5 * path.open[depth] + (end - first) * (3 + 0.3 * words)
