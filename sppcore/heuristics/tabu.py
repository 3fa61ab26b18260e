"""Our tabu search: add a column and evict what it overlaps, steered by prices and by a memory on the rows.

The selection is always a packing. A step takes an open row, adds its best column, and drops or trims the chosen columns
in that one's way, which become tabu. A step that displaces a column, or leaves no row open, is a critical event.

A column's gain is the urgency of its rows less its reduced cost, and an add is ranked by what it does to the sum of the
gains. Urgency is the memory. It grows on the rows that are open at a critical event, which drives the search to a
plan. It fades whenever the selection is too dear, which drives it back to cheap columns.
"""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from sppcore.core.method import MOVES, TRACE, Method
from sppcore.core.problem import Problem
from sppcore.core.result import Result
from sppcore.core.run import Run
from sppcore.heuristics import frame, hook, moves
from sppcore.heuristics.frame import NONE, Frame
from sppcore.heuristics.prices import find_prices, unit_of
from sppcore.heuristics.settings import TabuSettings


class Tabu(Frame):
    """The compiled search on a run's reduced problem, whose rows and columns these methods take."""

    def __init__(self, run: Run, settings: TabuSettings, prices: np.ndarray | None = None) -> None:
        super().__init__(run, settings.reductions, level=not settings.legacy and prices is None)
        self.settings, self.random, self.prices = settings, np.random.default_rng(run.seed), np.zeros(self.core.n_rows)
        self.notes = np.zeros(self.core.n_rows), np.zeros(hook.NOTES)  # the hook's, which outlast new prices
        if self.needs_search() and prices is not None:
            self._begin(prices, self.core.costs - prices @ self.core.matrix)
        elif self.needs_search():
            found = find_prices(self.core, settings.price_rounds, run.stopped, settings.legacy)
            if not run.stopped():
                self._begin(*found)
        if run.plans:
            self.restart(self.reduction.project(run.plans[0].columns))

    def _begin(self, prices: np.ndarray, reduced: np.ndarray) -> None:
        """Rank the columns by these reduced costs, and start with nothing chosen."""
        table, unit = frame.ranked(self.core, reduced), unit_of(self.core, prices, reduced, self.settings.legacy)
        self.prices, self.search = prices, moves.prepare(table, reduced[table.order], unit, self.settings, self.notes)
        self.ranks = np.zeros(len(reduced), np.int32)
        self.ranks[table.order] = np.arange(len(table.order))
        self.attach(table, partial(moves.advance, self.search, self.random))

    def advance(self) -> None:
        if self.log is not None:
            with hook.attached(self.search, self.settings, self.log.counts):
                super().advance()

    def reprice(self, prices: np.ndarray) -> None:
        """Begin again under other prices, with the same urgencies, best plan, anchor and selection."""
        urgency, chosen, anchor = self.search.urgency, self.chosen(), self.chosen("anchor")
        self.restart([], as_anchor=False)  # so that a trace adds up
        self._begin(prices, self.core.costs - prices @ self.core.matrix)
        moves.set_urgency(self.search, urgency)
        for plan in self.run.plans[:1]:
            self.restart(self.reduction.project(plan.columns))
        self.restart(anchor)
        self.restart(chosen, as_anchor=False)

    def restart(self, columns: Iterable[int], as_anchor: bool = True) -> None:
        """From these columns, but for each that overlaps an earlier one."""
        if self.log is None:
            return
        chosen, covered = np.full_like(self.search.chosen, NONE), np.zeros(self.core.n_rows, bool)
        for column in columns:
            rows = self.core.rows_of(column)
            if len(rows) and not covered[rows].any():
                chosen[rows[0]], covered[rows] = self.ranks[column], True
        moves.restart(self.search, self.log, chosen, as_anchor)
        self.flush(self.log)

    def chosen(self, which: str = "chosen") -> np.ndarray:
        ranks = getattr(self.search, which)
        return self.table.order[ranks[ranks != NONE]]


def _search(problem: Problem, settings: TabuSettings, run: Run) -> None:
    with Tabu(run, settings) as search:
        search.advance()


PRICED_TABU = Method("priced_tabu", "heuristics.tabu", (MOVES, TRACE), lambda: (TabuSettings, _search))


def priced_tabu(
    problem: Problem,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    moves: int | None = None,
    reductions: bool = TabuSettings.reductions,
    price_rounds: int = TabuSettings.price_rounds,
    width: int | None = TabuSettings.width,
    tactical: bool = TabuSettings.tactical,
    growth: float | None = TabuSettings.growth,
    fading: float | None = TabuSettings.fading,
    tenure: int = TabuSettings.tenure,
    spell: int | None = TabuSettings.spell,
    trimming: bool = TabuSettings.trimming,
    closing: bool = TabuSettings.closing,
    trip: int | None = TabuSettings.trip,
    leeway: float | None = TabuSettings.leeway,
    legacy: bool = TabuSettings.legacy,
    urgency_step: Callable[[hook.View, int], float] | None = None,
    compile_hooks: bool = TabuSettings.compile_hooks,
) -> Result:
    """Our tabu search: ``solve(problem, "priced_tabu")``, with the fields of `TabuSettings` as arguments.

    It solves no LP, and branches nowhere. An iteration ends with a critical event. A move adds or drops a column, and
    the last step is finished even if it passes a budget of moves. Under a counted budget, a seed gives the same result
    on every processor.

    Examples
    --------
    >>> from sppcore import datasets
    >>> priced_tabu(datasets.load("small"), moves=5000, tenure=4).cost
    4270.0
    """
    return frame.call(PRICED_TABU, **locals())
