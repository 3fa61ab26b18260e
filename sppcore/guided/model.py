"""The problem in the one form that the guided search works on: minimise, with a range for every row."""

import math
from typing import NamedTuple

import numpy as np

from sppcore.core.compiled import compiled, inlined, inner
from sppcore.core.problem import Problem

OUT, FREE, IN = range(3)  # what a node of the search has decided about a column
PARTITION, COVER, PACK, MIXED = range(4)


class Model(NamedTuple):
    starts: np.ndarray
    rows: np.ndarray
    costs: np.ndarray
    weights: np.ndarray  # side limits by columns
    lower: np.ndarray  # for each row, then for each side limit
    upper: np.ndarray
    shape: int

    @property
    def n_rows(self) -> int:
        return len(self.lower) - len(self.weights)


class ByRow(NamedTuple):
    """Each row's columns."""

    starts: np.ndarray
    columns: np.ndarray


def model_of(problem: Problem, given: np.ndarray) -> tuple[Model, float, float]:
    """The model, the factor from its costs to the problem's, and the step between the totals of plans (0 for none).

    Both follow from the costs as ``given``, since a known plan may hold columns that the reductions took. Costs are
    scaled to about 1 by a power of two, which loses nothing.
    """
    size, step = _size_and_step(given)
    unit = problem.sense * 2.0 ** math.frexp(size)[1]
    lower, upper = [np.where(problem.row_lower > 0, problem.row_lower, -np.inf)], [problem.row_upper]
    weights = np.empty((len(problem.limits), problem.n_columns))
    for index, limit in enumerate(problem.limits):
        least, most = limit.allowed(float(np.abs(limit.weights).sum()))
        if (limit.weights == np.round(limit.weights)).all():
            least, most = np.ceil(least), np.floor(most)
        scale = 2.0 ** math.frexp(np.abs(limit.weights).max(initial=0))[1]
        weights[index] = limit.weights / scale
        lower.append(np.array([least / scale]))
        upper.append(np.array([most / scale]))
    starts, rows = problem.matrix.indptr.view(np.uint32), problem.matrix.indices.view(np.uint32)
    shape = {"partition": PARTITION, "cover": COVER, "pack": PACK}.get(problem.kind, MIXED)
    model = Model(starts, rows, problem.costs / unit, weights, np.concatenate(lower), np.concatenate(upper), shape)
    return model, unit, step / abs(unit)


def first_status(model: Model, only_best: bool) -> np.ndarray:
    """Nearly every column is free. A cover needs a row's only column; and where only the best plan counts,
    a column without rows is in if it pays, else out."""
    status = np.full(len(model.costs), FREE, np.int8)
    if only_best and not len(model.weights) and (empty := model.starts[1:] == model.starts[:-1]).any():
        status[empty] = np.where(model.costs[empty] < 0, IN, OUT)
    if model.shape == COVER:
        alone = np.flatnonzero(np.bincount(model.rows)[model.rows] == 1)
        status[np.searchsorted(model.starts, alone, side="right") - 1] = IN
    return status


@inner
def _size_and_step(costs: np.ndarray) -> tuple[float, float]:
    """A typical size of the costs, and the largest number with at most six decimals that divides them all."""
    largest, logs, count = 0.0, 0.0, 0
    for cost in costs:
        largest = max(largest, abs(cost))
    for cost in costs[:: 1 + len(costs) // 64]:
        if cost != 0:
            logs, count = logs + math.log(abs(cost)), count + 1
    size = max(math.exp(logs / count), largest * 1e-100) if count else largest
    factor = 1.0
    while factor <= 1e6 and largest * factor < (2.0**53 if factor == 1 else 2.0**48):
        divisor = 0
        for cost in costs:
            whole = np.rint(abs(cost) * factor)
            if whole / factor != abs(cost):
                break
            if divisor != 1:
                divisor = math.gcd(divisor, int(whole))
        else:
            return size, max(divisor, 1) / factor
        factor *= 10
    return size, 0.0


@inlined
def rows_of(model: Model, column: int) -> np.ndarray:
    return model.rows[model.starts[column] : model.starts[column + 1]]


@compiled
def by_row(model: Model, order: np.ndarray) -> ByRow:
    """These columns row by row, in this order."""
    starts = np.zeros(len(model.lower) + 2, np.uint32)
    for column in order:
        for row in rows_of(model, column):
            starts[row + 2] += 1
    for row in range(len(model.lower)):
        starts[row + 2] += starts[row + 1]
    columns = np.empty(starts[-1], np.uint32)
    for column in order:
        for row in rows_of(model, column):
            columns[starts[row + 1]] = column
            starts[row + 1] += 1
    return ByRow(starts, columns)


@inlined
def columns_of(rows: ByRow, row: int) -> np.ndarray:
    return rows.columns[rows.starts[row] : rows.starts[row + 1]]


@compiled
def activity(model: Model, columns: np.ndarray) -> np.ndarray:
    """What these columns add up to in each row and side limit."""
    totals = np.zeros(len(model.lower))
    first_limit = len(totals) - len(model.weights)
    for column in columns:
        for row in rows_of(model, column):
            totals[row] += 1
        for limit in range(len(model.weights)):
            totals[first_limit + limit] += model.weights[limit, column]
    return totals


@compiled
def is_plan(model: Model, columns: np.ndarray) -> bool:
    """Whether these columns meet every row, and every side limit but for rounding."""
    return is_within(activity(model, columns), model.lower, model.upper)


@inner
def is_within(totals: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> bool:
    """But for rounding. Fewer totals than bounds are those of the side limits, which come last."""
    within = True
    for row in range(-len(totals), 0):
        within &= lower[row] - 1e-9 <= totals[row] <= upper[row] + 1e-9
    return within


@compiled
def take_what_helps(model: Model, order: np.ndarray) -> np.ndarray:
    """In this order, each column that fits the rows, and covers one that needs it or else lowers the cost."""
    coverage, taken, count = np.zeros(len(model.lower)), np.empty(len(order), np.int64), 0
    for column in order:
        helps, fits = model.costs[column] < 0, True
        for row in rows_of(model, column):
            helps |= coverage[row] < model.lower[row]
            fits &= coverage[row] < model.upper[row]
        if helps and fits:
            taken[count] = column
            count += 1
            for row in rows_of(model, column):
                coverage[row] += 1
    return taken[:count]


@compiled
def on_columns(model: Model, columns: np.ndarray) -> Model:
    """The model with only these columns."""
    starts, costs = np.zeros(len(columns) + 1, np.uint32), np.empty(len(columns))
    for place, column in enumerate(columns):
        starts[place + 1], costs[place] = starts[place] + len(rows_of(model, column)), model.costs[column]
    rows, weights = np.empty(starts[-1], np.uint32), np.empty((len(model.weights), len(columns)))
    for place, column in enumerate(columns):
        for index, row in enumerate(rows_of(model, column)):
            rows[starts[place] + index] = row
        for limit in range(len(weights)):
            weights[limit, place] = model.weights[limit, column]
    return Model(starts, rows, costs, weights, model.lower, model.upper, model.shape)
