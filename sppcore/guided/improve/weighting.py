"""Single moves under tabu, with a memory on the rows: for covering, and for mixed rows.

The selection always costs less than the best plan, so some rows are violated. Each move mends one of them, and
the weight of every row that is still violated grows, until the search can no longer afford to leave it so.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from sppcore.core.compiled import inner, record
from sppcore.guided import units
from sppcore.guided.board import Board
from sppcore.guided.improve.core import core_of, is_fresh
from sppcore.guided.model import ByRow, Model, columns_of, rows_of
from sppcore.guided.settings import GuidedSettings

TENURE = 3  # the moves for which a flipped column is tabu
# A move drops the best of a sample of the chosen columns. Wide and narrow samples take turns.
WIDE_SAMPLE = 2.0  # as a multiple of the chosen columns
NARROW_SAMPLE = 0.3  # this one makes the search restless
PHASE_WORK = 5e8  # the work for which each lasts
LEAST_SAMPLE = 30  # columns
MOST_SAMPLE = 400


class Pool(NamedTuple):
    """A set of numbers from which one can be drawn, or taken out, at once."""

    members: np.ndarray
    places: np.ndarray  # of each number among the members, or -1. The last entry is their count


class Selection(NamedTuple):
    chosen: np.ndarray
    scores: np.ndarray  # for each column, the weight of the rows that its flip would mend, less those it would violate
    flipped: np.ndarray  # the move at which it last was
    totals: np.ndarray  # of each row, and then of each side limit
    sums: np.ndarray  # of each row's chosen columns, which names the column where there is just one
    weights: np.ndarray  # the memory
    violated: Pool
    saving: Pool  # the columns whose flip would lower the cost
    best: np.ndarray  # the last plan
    changed: Pool  # the columns that have been flipped since
    state: Any  # a record of the counters and settings


def weigh_rows(board: Board, settings: GuidedSettings, random: np.random.Generator) -> Iterator[float]:
    """Search one core after another, each from nothing. Where the core is the whole model, the search goes on."""
    while True:
        prices, (columns, core, rows) = board.prices, core_of(board, random)
        selection = _empty(core, rows, settings, max(board.step / 2, 1e-9))
        yield 20 * len(board.model.costs) + 5 * len(board.model.rows) + 20 * len(core.rows)
        spent, state = 0.0, selection.state
        while is_fresh(board, core, prices, spent):
            share = NARROW_SAMPLE if spent // PHASE_WORK % 2 else WIDE_SAMPLE
            state["sample"] = np.clip(share * (selection.saving.places[-1] + 10), LEAST_SAMPLE, MOST_SAMPLE)
            state["target"] = min(state["target"], board.cutoff) if state["target"] < np.inf else np.inf
            state["work"], state["found"] = 0, False
            move(core, rows, selection, random, max(units.ITERATION, 100.0 * core.n_rows))
            if state["found"]:
                board.offer(columns[selection.best])
            spent += state["work"]
            yield state["work"] + 5 * units.CALL + 200 * core.n_rows * state["found"]


def _empty(core: Model, rows: ByRow, settings: GuidedSettings, least_gain: float) -> Selection:
    size, count, tenure = len(core.lower), len(core.costs), TENURE * settings.tabu
    rules = {"tenure": tenure, "growth": float(settings.memory), "sample": 0, "least_gain": least_gain}
    state = record(cost=0.0, target=np.inf, move=0, work=0, last=-1, found=False, **rules)
    (chosen, best), scores, flipped = np.zeros((2, count), bool), np.zeros(count), np.full(count, -tenure)
    (totals, weights), sums = np.zeros((2, size)), np.zeros(size, np.int64)
    violated, saving, changed = _pool((core.lower > 0) | (core.upper < 0)), _pool(core.costs < 0), _pool(chosen)
    selection = Selection(chosen, scores, flipped, totals, sums, weights, violated, saving, best, changed, state)
    _weigh(core, rows, selection, np.arange(size), 1.0)
    return selection


def _pool(inside: np.ndarray) -> Pool:
    return Pool(np.argsort(~inside, kind="stable"), np.append(np.where(inside, inside.cumsum() - 1, -1), inside.sum()))


@inner
def move(core: Model, rows: ByRow, selection: Selection, random: Any, budget: float) -> None:
    """Make moves until the budget is spent."""
    state, violated, changed = selection.state, selection.violated, selection.changed
    while state["work"] < budget:
        state["move"] += 1
        state["work"] += 100
        while state["cost"] > state["target"] and selection.saving.places[-1] > 0:
            _flip(core, rows, selection, _cheapest_saving(core, selection, random))
        if violated.places[-1] == 0:  # note the plan, and aim lower
            for column in changed.members[: changed.places[-1]]:
                selection.best[column], changed.places[column] = selection.chosen[column], -1
            changed.places[-1], state["found"] = 0, True
            state["target"] = min(state["target"], state["cost"] - state["least_gain"])
            continue
        if state["target"] < np.inf or state["move"] > len(selection.weights):  # a first try needs no memory
            _weigh(core, rows, selection, violated.members[: violated.places[-1]], state["growth"])
        row = violated.members[int(random.random() * violated.places[-1])]
        state["last"] = _best_mending(core, rows, selection, row)
        if state["last"] >= 0:
            _flip(core, rows, selection, state["last"])


@inner
def _best_mending(core: Model, rows: ByRow, selection: Selection, row: int) -> int:
    """The flip that helps this row and mends most weight for its cost. Tabu yields only where all are."""
    state, columns, over = selection.state, columns_of(rows, row), selection.totals[row] > core.upper[row]
    limit = row - len(core.lower) + len(core.weights)
    best, most, count = -1, -np.inf, len(columns) if limit < 0 else len(core.costs)
    for place in range(count):
        column = columns[place] if limit < 0 else place
        entry = 1.0 if limit < 0 else core.weights[limit, column]
        if entry != 0 and (selection.chosen[column] == over) == (entry > 0):
            tabu = state["move"] - selection.flipped[column] <= state["tenure"]
            merit = -1e300 if tabu else _merit(core, selection, column)
            if merit > most or (merit == most and selection.flipped[column] < selection.flipped[best]):
                best, most = column, merit
    state["work"] += 3 * count
    return best


@inner
def _merit(core: Model, selection: Selection, column: int) -> float:
    """A flip's score for each unit of its cost. What it does to the side limits is worked out afresh."""
    score, step = selection.scores[column], -1 if selection.chosen[column] else 1
    for limit in range(-len(core.weights), 0):
        total = selection.totals[limit]
        mended = _excess(core, limit, total) - _excess(core, limit, total + step * core.weights[limit, column])
        score += selection.weights[limit] * mended
        selection.state["work"] += 1
    return score / max(abs(core.costs[column]), 1e-9)


@inner
def _excess(core: Model, row: int, total: float) -> float:
    return max(core.lower[row] - total, total - core.upper[row], 0.0)


@inner
def _cheapest_saving(core: Model, selection: Selection, random: Any) -> int:
    """The flip that violates least weight for what it saves, but not the latest. Ties go to the oldest."""
    state, count = selection.state, selection.saving.places[-1]
    best, most = selection.saving.members[0], -np.inf
    for place in range(min(count, state["sample"])):
        column = selection.saving.members[place if count <= state["sample"] else int(random.random() * count)]
        merit = _merit(core, selection, column)
        better = merit > most or (merit == most and selection.flipped[column] < selection.flipped[best])
        if better and column != state["last"]:
            best, most = column, merit
    state["work"] += 2 * count if count <= state["sample"] else (8 + len(core.costs) // 20_000) * state["sample"]
    return best


@inner
def _flip(core: Model, rows: ByRow, selection: Selection, column: int) -> None:
    step, score = -1 if selection.chosen[column] else 1, selection.scores[column]
    selection.chosen[column], selection.flipped[column] = step > 0, selection.state["move"]
    selection.state["cost"] += step * core.costs[column]
    _set(selection.saving, column, step * core.costs[column] > 0)
    _set(selection.changed, column, True)
    for row in rows_of(core, column):
        before, weight = selection.totals[row], selection.weights[row]
        other = selection.sums[row] - (column if step < 0 else 0)
        (add, drop), (new_add, new_drop) = _effects(core, row, before), _effects(core, row, before + step)
        selection.totals[row], selection.sums[row] = before + step, selection.sums[row] + step * column
        if new_add == add and min(before, before + step) == 1:
            selection.scores[other] += weight * (new_drop - drop)
        elif new_add != add or new_drop != drop:
            _spread(rows, selection, row, weight * (new_add - add), weight * (new_drop - drop))
        if max(add, drop, new_add, new_drop) > 0:
            _set(selection.violated, row, max(new_add, new_drop) > 0)
    for limit in range(-len(core.weights), 0):
        selection.totals[limit] += step * core.weights[limit, column]
        _set(selection.violated, len(core.lower) + limit, _excess(core, limit, selection.totals[limit]) > 1e-9)
    selection.scores[column] = -score
    selection.state["work"] += 12 * len(rows_of(core, column))


@inner
def _effects(core: Model, row: int, total: float) -> tuple[int, int]:
    """Whether one more column, and one fewer, would mend a row (1), violate it (-1) or neither."""
    lower, upper = core.lower[row], core.upper[row]
    return int(total < lower) - int(total >= upper), int(total > upper) - int(total <= lower)


@inner
def _weigh(core: Model, rows: ByRow, selection: Selection, which: np.ndarray, more: float) -> None:
    """The memory: these rows count for more from now on."""
    for row in which:
        add, drop = _effects(core, row, selection.totals[row])
        selection.weights[row] += more
        _spread(rows, selection, row, more * add, more * drop)


@inner
def _spread(rows: ByRow, selection: Selection, row: int, add: float, drop: float) -> None:
    """Change the scores of a row's columns: those that could be added, and those that could be dropped."""
    for column in columns_of(rows, row):
        selection.scores[column] += drop if selection.chosen[column] else add
    selection.state["work"] += 10 + len(columns_of(rows, row))


@inner
def _set(pool: Pool, number: int, inside: bool) -> None:
    place, count = pool.places[number], pool.places[-1]
    if inside and place < 0:
        pool.members[count], pool.places[number], pool.places[-1] = number, count, count + 1
    elif place >= 0 and not inside:
        last = pool.members[place] = pool.members[count - 1]
        pool.places[last] = place
        pool.places[number], pool.places[-1] = -1, count - 1
