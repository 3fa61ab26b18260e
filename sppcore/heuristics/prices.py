"""Prices on the rows by the subgradient method, which `priced_tabu` sets before it searches.

For any prices, their sum plus all negative reduced costs is a bound below every plan. A row's subgradient is 1 less
its coverage by the columns of negative reduced cost, and steps along it raise that bound.
"""

from collections.abc import Callable

import numpy as np

from sppcore.core.compiled import compiled
from sppcore.core.problem import Problem
from sppcore.heuristics.frame import NONE, lists

STEPS = 60  # in a round
CANDIDATES = 6  # how many columns each row brings into a round
FIRST_LENGTH, LAST_LENGTH = 0.3, 0.002  # of a step, as a share of twice the unit, which is about the mean price
MOMENTUM = 0.75


def find_prices(
    problem: Problem, rounds: int, stopped: Callable[[], bool], legacy: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """The best prices found, and the reduced costs under them.

    A round steps on a few candidates only. Then it looks at all columns once, to judge its prices and to take in more.
    """
    starts, rows = lists(problem.matrix)
    best = _least_ratios(problem.costs, starts, rows, problem.n_rows)
    taken = np.zeros(problem.n_columns, np.bool_)
    best_reduced, best_bound, _ = _look_at_all(problem.costs, starts, rows, best, taken)
    prices, direction, length = best.copy(), np.zeros(problem.n_rows), FIRST_LENGTH
    for _ in range(rounds):
        if length < LAST_LENGTH or stopped():
            break
        unit = unit_of(problem, best, best_reduced, legacy) * (1 if legacy else 2)
        mean = _climb(problem.costs[taken], *lists(problem.matrix[:, taken]), prices, direction, length * unit)
        reduced, bound, promised = _look_at_all(problem.costs, starts, rows, mean, taken)
        percent = unit * problem.n_rows / 100
        if bound > best_bound:
            length *= 1 if bound > best_bound + percent else 0.7
            best, best_reduced, best_bound = mean, reduced, bound
        elif promised > max(best_bound, bound + 2 * percent):  # the candidates were too few, and misled the steps
            prices, direction = best.copy(), np.zeros(problem.n_rows)
        else:
            length *= 0.5
    return best, best_reduced


def set_prices(problem: Problem, rounds: int, stopped: Callable[[], bool]) -> tuple[np.ndarray, float]:
    """The reduced costs, and the mean size of the prices, as edition 1.0 finds them."""
    prices, reduced = find_prices(problem, rounds, stopped, legacy=True)
    return reduced, unit_of(problem, prices, reduced, legacy=True)


def unit_of(problem: Problem, prices: np.ndarray, reduced: np.ndarray, legacy: bool = False) -> float:
    """A cost for each row that steps can be measured in: the median reduced cost per row, or in 1.0 the mean price.

    The median stays as it is if all rows bear a charge, or if some columns have a prohibitive cost.
    """
    sizes, mean_price = np.diff(problem.matrix.indptr), abs(prices.mean())
    per_row = np.abs(reduced[sizes > 0]) / sizes[sizes > 0]
    per_row = per_row[per_row > 1e-9 * mean_price]
    if legacy or not len(per_row):
        return float(mean_price or np.abs(problem.costs).sum() / problem.matrix.nnz or 1.0)
    return float(np.quantile(per_row, 0.5, method="lower"))


@compiled
def _least_ratios(costs: np.ndarray, starts: np.ndarray, rows: np.ndarray, n_rows: int) -> np.ndarray:
    """The first prices: each row's least cost per row, which is the paper's ranking."""
    prices = np.full(n_rows, np.inf)
    for column, cost in enumerate(costs):
        own = rows[starts[column] : starts[column + 1]]
        for row in own:
            prices[row] = min(prices[row], cost / len(own))
    return prices


@compiled
def _look_at_all(
    costs: np.ndarray, starts: np.ndarray, rows: np.ndarray, prices: np.ndarray, taken: np.ndarray
) -> tuple[np.ndarray, float, float]:
    """The reduced costs, the bound, and what the ``taken`` columns promised it to be. Each row's best are taken."""
    reduced, bound, promised = costs.copy(), prices.sum(), prices.sum()
    least, leaders = np.full((len(prices), CANDIDATES), np.inf), np.full((len(prices), CANDIDATES), NONE)
    for column in range(len(costs)):
        own, value = rows[starts[column] : starts[column + 1]], costs[column]
        for row in own:
            value -= prices[row]
        reduced[column] = value
        bound += min(value, 0.0)
        promised += min(value, 0.0) * taken[column]
        for row in own:
            place = CANDIDATES - 1
            if value < least[row, place]:
                while place > 0 and value < least[row, place - 1]:
                    least[row, place], leaders[row, place] = least[row, place - 1], leaders[row, place - 1]
                    place -= 1
                least[row, place], leaders[row, place] = value, column
    for column in leaders.ravel():
        if column != NONE:
            taken[column] = True
    return reduced, bound, promised


@compiled
def _climb(
    costs: np.ndarray, starts: np.ndarray, rows: np.ndarray, prices: np.ndarray, direction: np.ndarray, length: float
) -> np.ndarray:
    """Move the prices in steps of one length, along a running mean of the subgradients. Returns their mean."""
    mean = np.zeros(len(prices))
    for _ in range(STEPS):
        for row in range(len(prices)):
            direction[row] = MOMENTUM * direction[row] + 1
        for column, reduced in enumerate(costs):
            own = rows[starts[column] : starts[column + 1]]
            for row in own:
                reduced -= prices[row]
            if reduced < 0:
                for row in own:
                    direction[row] -= 1
        squares = 1e-9
        for part in direction:
            squares += part * part
        stride = length / np.sqrt(squares / len(prices))
        for row in range(len(prices)):
            prices[row] += stride * direction[row]
            mean[row] += prices[row] / STEPS
    return mean
