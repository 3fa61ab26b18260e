"""Wedelin's algorithm (1995), with the fading memory of Bastert, Hummel and de Vries (2010). Notebook 21 explains it.

A column's value is its cost, less the prices of its rows, less each row's preference for it. A visit to a row chooses
its column of least value. A trial sweeps over the rows, with preferences that grow stronger until all rows agree.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sppcore.core.compiled import inner, internal, record
from sppcore.core.errors import check_flag, check_positive
from sppcore.core.method import Method
from sppcore.core.problem import Problem
from sppcore.core.result import Result
from sppcore.heuristics import frame
from sppcore.heuristics.frame import Advance, Log, Table, below, rows_of

SHARES = "kappa", "pace", "delta", "noise"
WARM_UP = 20  # sweeps at the start of a trial, which visit all rows and hold kappa still
LAST_KAPPA = 0.6  # a trial that gets here has failed
HALVINGS = 2, 5, 7  # the most by which a trial may halve the pace, delta and the noise
PROHIBITIVE = 10_000  # in spreads, as `_unit` measures them


class Search(NamedTuple):
    table: Table
    values: np.ndarray  # of each column
    chosen: np.ndarray
    prices: np.ndarray  # of each row
    coverage: np.ndarray
    preferences: np.ndarray  # beside each of `table.columns`
    scratch: np.ndarray
    rules: Any
    state: Any


@dataclass(frozen=True)
class WedelinSettings:
    """Settings for ``method="wedelin"``, whose iteration is a sweep. To it, a start is only the plan to beat.

    No one value of ``pace``, ``delta`` or ``noise`` suits all problems, so each trial halves each of them a random
    number of times. The last two are shares of the columns' mean cost per row, less any prohibitive ones.

    Attributes
    ----------
    reductions
        Apply Chu and Beasley's five rules first.
    theta
        The share of a row's preferences that outlasts a visit. None for none, as Wedelin has it.
    kappa
        Its first value. A visit pushes by kappa / (1 - kappa) times the difference of the two least values.
    pace
        After a sweep, kappa rises by this times the share of the rows that are at fault.
    delta
        What a visit pushes by in addition, which breaks ties.
    noise
        A trial adds up to this to each cost.
    """

    reductions: bool = True
    theta: float | None = 0.3
    kappa: float = 0.08
    pace: float = 0.002
    delta: float = 0.1
    noise: float = 0.2

    def __post_init__(self) -> None:
        check_flag("reductions", self.reductions)
        for name in SHARES if self.theta is None else (*SHARES, "theta"):
            check_positive(name, getattr(self, name), most=LAST_KAPPA if name == "kappa" else 1)


WEDELIN = Method("wedelin", "heuristics.in_the_middle", (), lambda: (WedelinSettings, partial(frame.search, _begin)))


def wedelin(
    problem: Problem,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    reductions: bool = WedelinSettings.reductions,
    theta: float | None = WedelinSettings.theta,
    kappa: float = WedelinSettings.kappa,
    pace: float = WedelinSettings.pace,
    delta: float = WedelinSettings.delta,
    noise: float = WedelinSettings.noise,
) -> Result:
    """Wedelin's algorithm: ``solve(problem, "wedelin")``, with `WedelinSettings` as arguments.

    Examples
    --------
    >>> from sppcore import datasets
    >>> wedelin(datasets.load("small"), iterations=500, noise=0.1).cost
    4270.0
    """
    return frame.call(WEDELIN, **locals())


def _begin(settings: WedelinSettings, problem: Problem, start: np.ndarray, random: Any) -> tuple[Table, Advance]:
    ratios = frame.cost_per_row(problem)
    table, rows = frame.ranked(problem, ratios), problem.n_rows
    count, unit = len(table.order), _unit(ratios, table)
    rules = record(**{name: float(getattr(settings, name) or 0) for name in (*SHARES, "theta")})
    state = record(unit=unit, sweeps=0, faults=rows, kappa=0.0, delta=0.0, pace=0.0)
    values, chosen = np.zeros(count), np.zeros(count, np.bool_)
    prices, coverage = np.zeros(rows), np.zeros(rows, np.int64)
    preferences, scratch = np.zeros(len(table.columns)), np.zeros(rows + count, np.int64)
    search = Search(table, values, chosen, prices, coverage, preferences, scratch, rules, state)
    return table, partial(_anneal, search, random)


def _unit(ratios: np.ndarray, table: Table) -> float:
    """The columns' mean cost per row, without prohibitive ones, which would swell it and yet change no best plan.

    They are told by the spread: how far a good column's cost per row lies above a row's least.
    """
    least = np.median(ratios[table.order[table.columns[table.row_starts[:-1]]]])
    excess = ratios[ratios > least] - least
    spread = np.quantile(excess, 0.25, method="lower") if len(excess) else 0.0
    return float(np.abs(ratios[ratios <= least + PROHIBITIVE * spread]).mean()) or 1.0


@inner
def _anneal(search: Search, random: Any, log: Log, steps: int) -> None:
    """A step is one sweep, which visits the rows at fault in random order; or in the warm-up all rows."""
    state = search.state
    for _ in range(steps):
        if not frame.goes_on(log):
            return
        if state["sweeps"] == 0:
            _start_trial(search, random)
        warm, count = state["sweeps"] < WARM_UP, 0
        for row, times in enumerate(search.coverage):
            search.scratch[count] = row
            count += warm or times != 1
        frame.shuffle(random, search.scratch[:count])
        for row in search.scratch[:count]:
            _visit(search, row, 0.0 if warm else state["delta"])
        state["sweeps"] += 1
        log.counts["iterations"] += 1
        state["faults"] = 0
        for times in search.coverage:
            state["faults"] += times != 1
        if state["faults"] == 0 or state["faults"] < log.counts["faults"]:
            size = 0
            for column, chosen in enumerate(search.chosen):
                search.scratch[size] = column
                size += chosen
            frame.report(log, search.table, search.scratch[:size], state["faults"])
        if not warm:
            state["kappa"] += state["pace"] * state["faults"] / len(search.prices)
            if state["faults"] == 0 or state["kappa"] >= LAST_KAPPA:
                state["sweeps"] = 0


@internal
def _start_trial(search: Search, random: Any) -> None:
    """Forget all preferences. The prices stay if they led to a plan."""
    table, rules, state = search.table, search.rules, search.state
    state["kappa"] = rules["kappa"]
    state["pace"] = rules["pace"] / 2 ** below(random, HALVINGS[0] + 1)
    state["delta"] = state["unit"] * rules["delta"] / 2 ** below(random, HALVINGS[1] + 1)
    noise = state["unit"] * rules["noise"] / 2 ** below(random, HALVINGS[2] + 1)
    for column, cost in enumerate(table.costs):
        search.values[column] = cost + noise * random.random()
    for row in range(len(search.prices)):
        if state["faults"] > 0:
            search.prices[row] = 0.0
        for entry in range(table.row_starts[row], table.row_starts[row + 1]):
            search.preferences[entry] = 0.0
            search.values[table.columns[entry]] -= search.prices[row]


@internal
def _visit(search: Search, row: int, delta: float) -> None:
    """Fade the row's preferences, move its price to midway between its two least values, and push those apart."""
    table, values, theta, kappa = search.table, search.values, search.rules["theta"], search.state["kappa"]
    columns = table.columns[table.row_starts[row] : table.row_starts[row + 1]]
    preferences = search.preferences[table.row_starts[row] : table.row_starts[row + 1]]
    winner, least, second = 0, np.inf, np.inf
    for place, column in enumerate(columns):
        value = values[column] + (1 - theta) * preferences[place]
        if value < least:
            winner, least, second = place, value, least
        elif value < second:
            second = value
    if len(columns) == 1:
        second = least + search.state["unit"]
    middle, push = (least + second) / 2, kappa / (1 - kappa) * (second - least) + delta
    search.prices[row] += middle
    for place, column in enumerate(columns):
        wins = place == winner
        change = (push if wins else -push) - (1 - theta) * preferences[place]
        preferences[place] += change
        values[column] -= middle + change
        if search.chosen[column] != wins:
            search.chosen[column] = wins
            for other in rows_of(table, column):
                search.coverage[other] += 1 if wins else -1
