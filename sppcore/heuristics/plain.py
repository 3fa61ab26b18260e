"""Our tabu search in plain Python, for reading and for changing.

Each class adds one idea to the class before it. The last makes the same moves as the compiled search in `moves` does
without the reductions, and is some hundreds of times slower.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from sppcore.core.errors import InputError
from sppcore.core.problem import Problem
from sppcore.heuristics.prices import find_prices, unit_of
from sppcore.heuristics.settings import TabuSettings


class Move(NamedTuple):
    """A column that came or went, and the search after that."""

    iteration: int
    step: str  # add, drop, trim or back
    column: int
    uncovered: int
    cost: float
    urgency: tuple[float, ...]


class Stop(NamedTuple):
    """A selection that was a plan, to which the search may go back."""

    excess: float = math.inf
    chosen: frozenset[int] = frozenset()
    shape: frozenset[frozenset[int]] = frozenset()  # which rows go together


class Packing:
    """The reduced costs, the selection and the dice. ``seed=None`` switches chance off."""

    def __init__(self, problem: Problem, seed: int | None = 0, prices: ArrayLike | None = None, **settings: Any):
        settings.setdefault("reductions", False)
        self.settings = own = TabuSettings(**settings)
        if problem.kind != "partition" or problem.limits or own.reductions or own.legacy or own.urgency_step:
            raise InputError("The plain search only partitions, without limits, reductions or hooks. Use solve.")
        if len(problem.uncoverable_rows()):
            raise InputError(problem.why_uncoverable())
        prices = find_prices(problem, own.price_rounds, bool)[0] if prices is None else np.asarray(prices, float)
        self.problem, self.random = problem, None if seed is None else np.random.default_rng(seed)
        self.rows = [frozenset(problem.rows_of(j).tolist()) for j in range(problem.n_columns)]
        self.reduced = problem.costs.tolist()
        for j, rows in enumerate(self.rows):
            for row in sorted(rows):
                self.reduced[j] -= float(prices[row])
        self.unit = unit_of(problem, prices, np.array(self.reduced))
        self.tie = 1e-9 * self.unit  # numbers that differ by less are equal
        self.ranking = sorted((j for j, rows in enumerate(self.rows) if rows), key=self.reduced.__getitem__)
        self.columns = [[j for j in self.ranking if row in self.rows[j]] for row in range(problem.n_rows)]
        self.covering = {self.rows[j]: j for j in reversed(self.ranking)}  # the best column for a set of rows
        self.holder: dict[int, int] = {}  # the chosen column of each covered row
        self.open, self.urgency = list(range(problem.n_rows)), [0.0] * problem.n_rows
        self.free_from, self.tenure, self.trip = [0] * problem.n_columns, own.tenure, own.trip or 0
        self.iteration, self.too_dear, self.away = 0, 0, 0
        self.best, self.anchor, self.other = math.inf, Stop(), Stop()  # the first is the best plan's excess
        self.best_plans: list[tuple[int, list[int]]] = []  # each new best, with its iteration
        self.moves: list[Move] = []

    def chosen(self) -> frozenset[int]:
        return frozenset(self.holder.values())

    def excess(self, columns: Iterable[int]) -> float:
        return sum(self.reduced[j] for j in columns)

    def in_the_way(self, column: int) -> list[int]:
        return list(dict.fromkeys(self.holder[row] for row in sorted(self.rows[column]) if row in self.holder))

    def move(self, step: str, column: int) -> None:
        """Drop a column, and list its rows as open; or add it, and let the last open rows take their places."""
        for row in sorted(self.rows[column]):
            if self.holder.pop(row, None) is None:
                self.holder[row], self.open[self.open.index(row)] = column, self.open[-1]
                self.open.pop()
            else:
                self.open.append(row)
        cost = self.problem.cost(self.chosen())
        self.moves.append(Move(self.iteration, step, column, len(self.open), cost, tuple(self.urgency)))

    def lot(self) -> float:
        """A random number from 0 up to 1. Without chance, it is nearly 1."""
        return self.random.random() if self.random else 1 - 1e-12

    def draw_row(self) -> int:
        if not self.random:
            return min(self.open, default=self.iteration % len(self.urgency))
        rows = self.open or range(len(self.urgency))
        return rows[int(self.lot() * len(rows))]

    def doubled(self, count: int, enough: int) -> int:
        """Toss a coin, and double the count for as long as it shows heads."""
        while 0 < count < enough and self.lot() < 0.5:
            count *= 2
        return count


class AddAndEvict(Packing):
    """Add the best column of an open row, and evict the columns in its way."""

    def run(self, iterations: int) -> Self:
        end = self.iteration + iterations
        while self.iteration < end:
            self.step()
        return self

    def step(self) -> None:
        row, best, most = self.draw_row(), None, -math.inf
        for column in self.candidates(row):
            if column != self.holder.get(row) and self.net_gain(column) > most + self.tie:
                best, most = column, self.net_gain(column)
        if best is not None:
            evicted = self.in_the_way(best)
            for old in evicted:
                self.evict(old, best)
            self.move("add", best)
        if best is None or evicted or not self.open:
            self.critical_event()

    def candidates(self, row: int) -> list[int]:
        columns = self.columns[row]  # from the least reduced cost up
        return columns[: self.doubled(self.settings.width or len(columns), len(columns))]

    def gain(self, column: int) -> float:
        return -self.reduced[column]

    def net_gain(self, column: int) -> float:
        return self.gain(column) - sum(map(self.gain, self.in_the_way(column)))

    def evict(self, old: int, new: int) -> None:
        self.move("drop", old)

    def critical_event(self) -> None:
        self.iteration += 1
        if plan := self.plan():
            self.weigh(plan)

    def plan(self) -> list[int]:
        return [] if self.open else sorted(self.chosen())

    def weigh(self, plan: list[int]) -> None:
        if self.excess(plan) < self.best - self.tie:
            self.best = self.excess(plan)
            self.best_plans.append((self.iteration, plan))


class Urgency(AddAndEvict):
    """Rows that stay open become urgent. Urgency fades while the selection is too dear."""

    def gain(self, column: int) -> float:
        return sum(self.urgency[row] for row in self.rows[column]) - self.reduced[column]

    def critical_event(self) -> None:
        super().critical_event()
        growth, fading, lump = self.settings.growth, self.settings.fading or 0, 1 + len(self.urgency) // 30
        mean = min(sum(self.urgency) / len(self.urgency), 1e6 * self.unit)
        for row in self.open:
            self.urgency[row] += 0.003 * self.unit + growth * mean if growth else 0
        if self.excess(self.chosen()) >= self.best - self.tie:
            self.too_dear += 1
            if self.too_dear % lump == 0:
                self.urgency = [urgency * (1 - fading) ** lump for urgency in self.urgency]


class Tactical(Urgency):
    """Beyond the short list, look for columns that evict at most one."""

    def candidates(self, row: int) -> list[int]:
        short = super().candidates(row)
        further = self.columns[row][len(short) : 1000 * len(short)] if self.settings.tactical else []
        return short + [column for column in further if len(self.in_the_way(column)) <= 1]


class TabuList(Tactical):
    """An evicted column may not come back at once."""

    def evict(self, old: int, new: int) -> None:
        self.free_from[old] = self.iteration + 1 + int(self.lot() * (self.tenure + 1))
        super().evict(old, new)

    def candidates(self, row: int) -> list[int]:
        return [column for column in super().candidates(row) if self.free_from[column] <= self.iteration]

    def critical_event(self) -> None:
        super().critical_event()
        if self.settings.spell and self.iteration % self.settings.spell == 0:
            self.tenure = self.doubled(self.settings.tenure, 32)


class Trimming(TabuList):
    """What an add leaves of an evicted column stays, if that is a column with a gain."""

    def rests(self, old: int, new: int) -> list[int]:
        rest = self.covering.get(self.rows[old] - self.rows[new])
        return [rest] if self.settings.trimming and rest is not None and self.gain(rest) > self.tie else []

    def net_gain(self, column: int) -> float:
        rests = [rest for old in self.in_the_way(column) for rest in self.rests(old, column)]
        return super().net_gain(column) + sum(map(self.gain, rests))

    def evict(self, old: int, new: int) -> None:
        super().evict(old, new)
        for rest in self.rests(old, new):
            self.move("trim", rest)


class Closing(Trimming):
    """A packing counts as a plan if each open row has a column of its own."""

    def plan(self) -> list[int]:
        singles = [self.covering.get(frozenset([row]), -1) if self.settings.closing else -1 for row in self.open]
        return [] if -1 in singles else sorted([*self.chosen(), *singles])


class PlainTabu(Closing):
    """After a trip without a new best plan, go back to a good one, the anchor. This is the whole search."""

    def critical_event(self) -> None:
        self.away += bool(self.best_plans)
        super().critical_event()

    def weigh(self, plan: list[int]) -> None:
        stop = Stop(self.excess(plan), self.chosen(), frozenset(self.rows[j] for j in plan))
        if stop.excess < self.best - self.tie:
            self.anchor, self.other, self.away = stop, Stop(), 0
        elif stop.excess < self.other.excess - self.tie and stop.shape != self.anchor.shape:
            self.other = stop
        super().weigh(plan)

    def step(self) -> None:
        if self.settings.trip and self.away >= self.trip:
            leeway = self.lot() * (self.settings.leeway or 0) * abs(self.best)
            if self.other.excess < self.anchor.excess + leeway + self.tie:
                self.anchor = self.other
            self.other, self.away, self.trip = Stop(), 0, self.doubled(self.settings.trip, 64 * self.settings.trip)
            for changed in (self.chosen() - self.anchor.chosen, self.anchor.chosen - self.chosen()):
                for column in sorted(changed, key=lambda j: min(self.rows[j])):
                    self.move("back", column)
        super().step()
