"""A dual simplex method on an explicit inverse, for the many small LPs of the search.

It has steepest-edge pricing, whose norms the explicit inverse gives, and a ratio test that flips bounds.
Notebook 11 measures what it gains over warm-started HiGHS. Nothing rests on its accuracy:
`bounds.lagrangian` turns whatever duals it gives into a valid bound.

Row i has a logical variable, numbered after the columns, with Ax + s = 0. Every variable is boxed, so any basis
is dual feasible once each variable sits at the bound that suits its reduced cost.
"""

from typing import NamedTuple

import numpy as np

from sppcore.core.compiled import compiled, inner, vectorised
from sppcore.guided.model import IN, OUT, Model
from sppcore.guided.prices.inverse import Inverse, dot, note_pivot, row_of, subtract, subtract_times, with_room, work_in

SOLVED, PAUSED, PAST_CUTOFF, UNBOUNDED = range(4)
FEASIBLE = 1e-7  # how far a variable may lie outside its bounds
PIVOT = 1e-7  # the least size of a pivot
ROWS_PER_PENDING = 200  # four more pivots may be pending for so many rows
MOST_PENDING = 16


class Basis(NamedTuple):
    head: np.ndarray  # the variable that is basic in each row
    inverse: np.ndarray  # by columns
    norms: np.ndarray  # the square of each row of the inverse
    raised: np.ndarray  # whether each variable is at its upper bound


class Tableau(NamedTuple):
    """The working columns and the logicals, numbered from 0."""

    numbers: np.ndarray  # of each in the whole model
    starts: np.ndarray  # the matrix by columns
    rows: np.ndarray
    values: np.ndarray
    row_starts: np.ndarray  # and by rows, without the logicals
    columns: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    head: np.ndarray
    side: np.ndarray  # 1 at the lower bound, -1 at the upper, 0 if basic or fixed
    reduced: np.ndarray
    basics: np.ndarray  # the value of each basic variable


@compiled
def dual_simplex(
    model: Model,
    status: np.ndarray,
    working: np.ndarray,
    basis: Basis,
    noise: float,
    cutoff: float,
    budget: float,
    trial_pivots: int,
) -> tuple[int, np.ndarray, np.ndarray, np.ndarray, float, float]:
    """Pivot until the LP on the working columns is solved, its value passes the cutoff, or the budget is spent.

    Costs are perturbed by about ``noise`` against stalling. Returns the outcome, the duals for the true costs,
    the direction in which they may grow if they are unbounded, the working columns' values, the work done, and the
    LP's value for the perturbed costs.

    With ``trial_pivots`` above 0 it makes at most so many, for that value alone, and changes only the basis's norms.
    """
    size, count = len(basis.head), len(working)
    tableau = _tableau(model, status, working, basis)
    room = max(trial_pivots, min(4 + 4 * (size // ROWS_PER_PENDING), MOST_PENDING))
    inverse = with_room(basis.inverse, basis.norms, room)
    costs, shaken = np.zeros(count + size), np.zeros(count + size)
    for place, column in enumerate(working):
        costs[place] = model.costs[column]
        shaken[place] = costs[place] + noise * (1 + (column * 0.6180339887498949) % 1)
    duals, ray, entering, change = np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size)
    alphas, ratios, candidates = np.zeros(count + size), np.zeros(count + size), np.zeros(count + size, np.int64)

    passes = 1 if trial_pivots else 2
    if _solve_duals(tableau, basis, shaken, duals, change, passes) > 1e-7:
        _invert_afresh(tableau, inverse, entering)
        _solve_duals(tableau, basis, shaken, duals, change, passes)
    objective = _settle(tableau, basis, shaken, duals, noise * 1e-2, change)
    outcome, work = PAUSED, 6.0 * len(tableau.rows) + 0.5 * size * size + 3 * count * len(model.weights)
    while work < budget and inverse.pending[0] < room:
        leaving, excess = _leaving_row(tableau, basis, change)
        if leaving < 0 or objective > cutoff:
            outcome = SOLVED if leaving < 0 else PAST_CUTOFF
            break
        row_of(inverse, leaving, 1.0 if excess > 0 else -1.0, ray)
        work += _pivot_row(tableau, model, working, ray, alphas)
        chosen, flips, gain = _ratio_test(tableau, alphas, abs(excess), noise * 1e-3, candidates, ratios)
        if chosen < 0:
            outcome = UNBOUNDED
            break
        objective += gain
        _step_duals(tableau, alphas, chosen, leaving, excess > 0)
        _flip(tableau, inverse, candidates[:flips], change)
        _step_primal(tableau, inverse, chosen, leaving, excess > 0, entering)
        note_pivot(inverse, leaving, entering)
        work += size * (14 + 10 * flips + 0.3 * inverse.pending[0])
        if inverse.pending[0] == room and not trial_pivots:
            work += work_in(inverse)

    if trial_pivots:
        return outcome, duals, ray, duals[:0], work, objective
    work += work_in(inverse) + 0.5 * size * size
    _solve_duals(tableau, basis, costs, duals, change, passes)
    return outcome, duals, ray, _write_back(tableau, basis)[:count], work, objective


@compiled
def _tableau(model: Model, status: np.ndarray, working: np.ndarray, basis: Basis) -> Tableau:
    size, count, limits = len(basis.head), len(working), len(model.weights)
    total, first_limit = size, size - limits
    row_starts = np.zeros(size + 2, np.uint32)
    for column in working:
        for entry in range(model.starts[column], model.starts[column + 1]):
            row_starts[model.rows[entry] + 2] += 1
            total += 1
        for limit in range(limits):
            if model.weights[limit, column] != 0:
                row_starts[first_limit + limit + 2] += 1
                total += 1
    for row in range(size):
        row_starts[row + 2] += row_starts[row + 1]
    starts, rows, values = np.zeros(count + size + 1, np.uint32), np.empty(total, np.uint32), np.ones(total)
    columns, places = np.empty(total, np.uint32), np.empty(len(basis.raised), np.uint32)
    lower, upper, numbers, at = np.empty(count + size), np.empty(count + size), np.empty(count + size, np.int64), 0
    for place, column in enumerate(working):
        for entry in range(model.starts[column], model.starts[column + 1]):
            row = rows[at] = model.rows[entry]
            columns[row_starts[row + 1]] = place
            row_starts[row + 1] += 1
            at += 1
        for limit in range(limits):
            if model.weights[limit, column] != 0:
                rows[at], values[at] = first_limit + limit, model.weights[limit, column]
                columns[row_starts[first_limit + limit + 1]] = place
                row_starts[first_limit + limit + 1] += 1
                at += 1
        starts[place + 1], places[column], numbers[place] = at, place, column
        lower[place], upper[place] = status[column] == IN, status[column] != OUT
    for row in range(size):
        rows[at + row], starts[count + row + 1] = row, at + row + 1
        places[len(status) + row], numbers[count + row] = count + row, len(status) + row
        least, most = model.lower[row], model.upper[row]
        wide = count + 1.0  # no entry is beyond 1, so no total reaches this
        lower[count + row], upper[count + row] = -min(most, max(wide, least)), -max(least, min(-wide, most))
    head, side, reduced = places[basis.head].astype(np.int64), np.zeros(count + size), np.zeros(count + size)
    return Tableau(
        numbers, starts, rows, values, row_starts, columns, lower, upper, head, side, reduced, np.zeros(size)
    )


@vectorised
def _solve_duals(
    tableau: Tableau, basis: Basis, costs: np.ndarray, duals: np.ndarray, residuals: np.ndarray, passes: int
) -> float:
    """Solve for the duals and refine them in a second pass. Returns the relative error that this pass met."""
    duals.fill(0.0)
    error = largest = 0.0
    for attempt in range(passes):
        for row, variable in enumerate(tableau.head):
            residuals[row] = costs[variable] - _dot(tableau, variable, duals)
            largest, error = max(largest, abs(costs[variable])), max(error, attempt * abs(residuals[row]))
        for row in range(len(duals)):
            duals[row] += dot(basis.inverse[row], residuals)
    return error / (1 + largest) if np.isfinite(duals[0]) or passes < 2 else 1.0


@inner
def _invert_afresh(tableau: Tableau, inverse: Inverse, entering: np.ndarray) -> None:
    """Rounding errors have piled up: pivot the basic columns into the identity again, less any that are dependent."""
    size = len(tableau.head)
    first_logical = len(tableau.lower) - size
    tableau.side.fill(0.0)
    inverse.columns.fill(0.0)
    for row in range(size):
        tableau.side[tableau.head[row]] = 1
        inverse.columns[row, row], inverse.norms[row], tableau.head[row] = 1.0, 1.0, first_logical + row
    for variable in range(first_logical):
        if tableau.side[variable]:
            _transform(tableau, inverse, variable, entering)
            best, largest = -1, 1e-6
            for row, held in enumerate(tableau.head):
                if held >= first_logical and not tableau.side[held] and abs(entering[row]) > largest:
                    best, largest = row, abs(entering[row])
            if best >= 0:
                note_pivot(inverse, best, entering)
                work_in(inverse)
                tableau.head[best] = variable


@vectorised
def _settle(
    tableau: Tableau, basis: Basis, costs: np.ndarray, duals: np.ndarray, tolerance: float, taken: np.ndarray
) -> float:
    """Put each variable that is not basic at the bound that suits it, solve for the rest, and return the value."""
    tableau.side.fill(1.0)
    taken.fill(0.0)
    for variable in tableau.head:
        tableau.side[variable] = 0
    objective = 0.0
    for variable in range(len(costs)):
        if tableau.side[variable]:
            reduced = tableau.reduced[variable] = costs[variable] - _dot(tableau, variable, duals)
            raised = reduced < (tolerance if basis.raised[tableau.numbers[variable]] else -tolerance)
            value = tableau.upper[variable] if raised else tableau.lower[variable]
            tableau.side[variable] = 0 if tableau.lower[variable] == tableau.upper[variable] else -1 if raised else 1
            if value != 0:
                _add_column(tableau, variable, value, taken)
                objective += value * reduced
    tableau.basics.fill(0.0)
    for row in range(len(duals)):
        subtract(tableau.basics, taken[row], basis.inverse[row])
    return objective


@inner
def _leaving_row(tableau: Tableau, basis: Basis, scores: np.ndarray) -> tuple[int, float]:
    """The row with the steepest edge, and how far its variable lies above (or below) its range."""
    for row in range(len(scores)):
        variable, value = np.uint32(tableau.head[row]), tableau.basics[row]
        outside = max(tableau.lower[variable] - value, value - tableau.upper[variable])
        scores[row] = (outside > FEASIBLE) * outside * outside / basis.norms[row]
    leaving, steepest = -1, 0.0
    for row, score in enumerate(scores):
        if score > steepest:
            leaving, steepest = row, score
    if leaving < 0:
        return leaving, 0.0
    variable, value = tableau.head[leaving], tableau.basics[leaving]
    return leaving, value - min(max(value, tableau.lower[variable]), tableau.upper[variable])


@inner
def _pivot_row(tableau: Tableau, model: Model, working: np.ndarray, ray: np.ndarray, alphas: np.ndarray) -> int:
    """The ray times every column. Returns the work."""
    alphas.fill(0.0)
    count, work = len(working), 3 * len(alphas)
    for row, factor in enumerate(ray):
        if abs(factor) > 1e-11:
            alphas[count + row] = factor
            columns = tableau.columns[tableau.row_starts[row] : tableau.row_starts[row + 1]]
            limit = row - len(ray) + len(model.weights)
            if limit < 0:
                for entry in range(len(columns)):
                    alphas[columns[entry]] += factor
            else:
                for entry in range(len(columns)):
                    alphas[columns[entry]] += factor * model.weights[limit, working[columns[entry]]]
            work += len(columns) * (1 if limit < 0 else 2)
    return work


@inner
def _ratio_test(
    tableau: Tableau, alphas: np.ndarray, slope: float, tolerance: float, candidates: np.ndarray, ratios: np.ndarray
) -> tuple[int, int, float]:
    """Pass breakpoints while the dual value still rises.

    Returns the entering variable (-1 if there is none), how many candidates flip, and the gain in value.
    """
    count = 0
    for variable in range(len(alphas)):
        candidates[count] = variable
        count += alphas[variable] * tableau.side[variable] > PIVOT
    listed, count, reach = count, 0, np.inf
    for variable in candidates[:listed]:
        size, distance = abs(alphas[variable]), max(tableau.reduced[variable] * tableau.side[variable], 0.0)
        if distance <= reach * size:
            candidates[count], ratios[count] = variable, distance / size
            count += 1
            if size * (tableau.upper[variable] - tableau.lower[variable]) >= slope:
                reach = min(reach, (distance + tolerance) / size)
    gain = step = 0.0
    for flips in range(count):
        # Harris's rule: of the breakpoints that are nearly first, take the one with the largest pivot.
        near = np.inf
        for place in range(flips, count):
            if ratios[place] < near:
                near = min(near, ratios[place] + tolerance / abs(alphas[candidates[place]]))
        best, largest = flips, 0.0
        for place in range(flips, count):
            if ratios[place] <= near and abs(alphas[candidates[place]]) > largest:
                best, largest = place, abs(alphas[candidates[place]])
        variable, ratio = candidates[best], ratios[best]
        candidates[best], ratios[best], candidates[flips] = candidates[flips], ratios[flips], variable
        gain, step = gain + slope * (ratio - step), ratio
        slope -= largest * (tableau.upper[variable] - tableau.lower[variable])
        if slope <= FEASIBLE:
            return variable, flips, gain
    return -1, 0, 0.0


@vectorised
def _step_duals(tableau: Tableau, alphas: np.ndarray, chosen: int, leaving: int, to_upper: bool) -> None:
    step, reduced = max(tableau.reduced[chosen] / alphas[chosen], 0.0), tableau.reduced
    for variable in range(len(alphas)):
        reduced[variable] -= step * alphas[variable]
    reduced[chosen], reduced[tableau.head[leaving]] = 0.0, -step if to_upper else step


@vectorised
def _flip(tableau: Tableau, inverse: Inverse, variables: np.ndarray, scratch: np.ndarray) -> None:
    """Move variables to their other bound, and let the basic ones follow."""
    scratch.fill(0.0)
    for variable in variables:
        distance = tableau.side[variable] * (tableau.upper[variable] - tableau.lower[variable])
        tableau.side[variable] *= -1
        _add_column(tableau, variable, distance, scratch)
    if len(variables):
        subtract_times(inverse, scratch, tableau.basics)


@vectorised
def _step_primal(
    tableau: Tableau, inverse: Inverse, chosen: int, leaving: int, to_upper: bool, entering: np.ndarray
) -> None:
    _transform(tableau, inverse, chosen, entering)
    gone = tableau.head[leaving]
    step = (tableau.basics[leaving] - (tableau.upper[gone] if to_upper else tableau.lower[gone])) / entering[leaving]
    for row in range(len(entering)):
        tableau.basics[row] -= step * entering[row]
    tableau.basics[leaving] = step + (tableau.lower[chosen] if tableau.side[chosen] > 0 else tableau.upper[chosen])
    tableau.side[gone] = 0 if tableau.lower[gone] == tableau.upper[gone] else -1 if to_upper else 1
    tableau.side[chosen], tableau.head[leaving] = 0, chosen


@compiled
def _write_back(tableau: Tableau, basis: Basis) -> np.ndarray:
    """Keep the basis for the next call, and return the value of each variable."""
    values = np.empty(len(tableau.side))
    for variable in range(len(values)):
        basis.raised[tableau.numbers[variable]] = tableau.side[variable] < 0
        values[variable] = tableau.upper[variable] if tableau.side[variable] < 0 else tableau.lower[variable]
    for row, variable in enumerate(tableau.head):
        basis.head[row], values[variable] = tableau.numbers[variable], tableau.basics[row]
    return values


@inner
def _transform(tableau: Tableau, inverse: Inverse, variable: int, result: np.ndarray) -> None:
    """The inverse times a column."""
    result.fill(0.0)
    for entry in range(tableau.starts[variable], tableau.starts[variable + 1]):
        subtract(result, -tableau.values[entry], inverse.columns[tableau.rows[entry]])
    for pivot in range(inverse.pending[0]):
        subtract(result, _dot(tableau, variable, inverse.lines[pivot]), inverse.factors[pivot])


@inner
def _dot(tableau: Tableau, variable: int, vector: np.ndarray) -> float:
    total = 0.0
    for entry in range(tableau.starts[variable], tableau.starts[variable + 1]):
        total += tableau.values[entry] * vector[tableau.rows[entry]]
    return total


@inner
def _add_column(tableau: Tableau, variable: int, factor: float, vector: np.ndarray) -> None:
    for entry in range(tableau.starts[variable], tableau.starts[variable + 1]):
        vector[tableau.rows[entry]] += factor * tableau.values[entry]
