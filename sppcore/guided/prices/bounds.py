"""The bound and the reduced costs that any prices give. Every proof rests on these, and on no LP's accuracy."""

from typing import NamedTuple

import numpy as np

from sppcore.core.compiled import compiled, inner
from sppcore.guided.model import FREE, IN, OUT, Model

EPSILON = 2.0**-52


class SavedLP(NamedTuple):
    """Where an LP stood, for another to go on from."""

    basis: list[np.ndarray]
    working: np.ndarray


class Prices(NamedTuple):
    """No plan at the node costs less than ``bound``, plus the ``reduced`` cost of each free column that it
    takes where that is positive, minus that of each that it leaves where that is negative."""

    bound: float
    duals: np.ndarray
    reduced: np.ndarray
    support: np.ndarray = np.zeros(0, int)  # the columns of the LP's solution
    values: np.ndarray = np.zeros(0)  # and how much it takes of each
    lp: SavedLP | None = None


def plain_prices(model: Model, status: np.ndarray) -> Prices:
    """Prices without an LP: each row at the lowest cost per row of its columns, as the paper ranks them."""
    duals = _lowest_ratios(model, status)
    bound, reduced, _ = lagrangian(model, status, duals)
    return Prices(bound, duals, reduced)


@compiled
def lagrangian(model: Model, status: np.ndarray, duals: np.ndarray) -> tuple[float, np.ndarray, int]:
    """A bound and reduced costs that are valid for any duals, and the work. Each is lowered by its rounding error."""
    first_limit = len(duals) - len(model.weights)
    total = lost = magnitude = largest = 0.0
    for row in range(len(duals)):
        side = model.lower[row] if duals[row] > 0 else model.upper[row]
        if not abs(duals[row] * side) < 1e200:  # of the wrong sign for an inequality, or no number
            duals[row] = side = 0.0
        total, lost = _add(total, lost, duals[row] * side)
        magnitude, largest = magnitude + abs(duals[row] * side), max(largest, abs(duals[row]))
    reduced, work = np.empty(len(status)), len(status)
    for column in range(len(status)):
        if status[column] == OUT:
            reduced[column] = np.inf
            continue
        value = model.costs[column]
        size, first, end = abs(value), model.starts[column], model.starts[column + 1]
        for entry in range(first, end):
            value -= duals[model.rows[entry]]
            size += abs(value)
        for limit in range(len(model.weights)):
            term = duals[first_limit + limit] * model.weights[limit, column]
            value -= term
            size += abs(value) + abs(term)
        value = reduced[column] = value - 2 * EPSILON * size
        work += 4 + np.int64(end - first) + 2 * len(model.weights)  # type: ignore[assignment]
        if value < 0 or status[column] == IN:
            total, lost = _add(total, lost, value)
            magnitude += abs(value)
    return total + lost - 2 * EPSILON * magnitude, reduced, work


@inner
def _add(total: float, lost: float, term: float) -> tuple[float, float]:
    """Compensated summation: also keep what the addition rounds off."""
    result = total + term
    return result, lost + ((total - result) + term if abs(total) >= abs(term) else (term - result) + total)


@compiled
def _lowest_ratios(model: Model, status: np.ndarray) -> np.ndarray:
    duals = np.full(len(model.lower), np.inf)  # `lagrangian` makes 0 of those that stay so
    for column in range(len(status)):
        if status[column] != OUT:
            first, end = model.starts[column], model.starts[column + 1]
            ratio = model.costs[column] / (end - first)
            for entry in range(first, end):
                duals[model.rows[entry]] = min(duals[model.rows[entry]], ratio)
    return duals


@compiled
def add_cheapest(
    model: Model, status: np.ndarray, reduced: np.ndarray, below: float, count: int, working: np.ndarray
) -> bool:
    """Of the free columns outside the working set and ``below`` in reduced cost, add the best for each row."""
    size = len(model.lower)
    best, columns = np.full((size + 1, count), below), np.full((size + 1, count), -1)
    for column in range(len(status)):
        value = reduced[column]
        if value < below and status[column] == FREE and not working[column]:
            # A column competes in the one of its rows that needs it most, so that all those added differ.
            row = size
            for entry in range(model.starts[column], model.starts[column + 1]):
                if row == size or best[model.rows[entry], -1] > best[row, -1]:
                    row = np.int64(model.rows[entry])  # type: ignore[assignment]
            place = count - 1
            if value < best[row, place]:
                while place > 0 and value < best[row, place - 1]:
                    best[row, place], columns[row, place] = best[row, place - 1], columns[row, place - 1]
                    place -= 1
                best[row, place], columns[row, place] = value, column
    added = False
    for column in columns.ravel():
        if column >= 0:
            working[column] = added = True
    return added
