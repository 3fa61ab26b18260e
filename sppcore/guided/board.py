"""The board on which the parts of a run meet, and what a plan has to beat."""

import math
import threading

import numpy as np

from sppcore.core.problem import Problem
from sppcore.core.run import Run
from sppcore.guided.model import first_status, is_plan, model_of
from sppcore.guided.prices.bounds import Prices, plain_prices
from sppcore.reductions import Reduction


class Board:
    """All that the parts of a run share, in any number of threads: the best plans, and the best prices.

    Its model is that of ``problem``, which is the run's problem, or what a ``reduction`` left of it.
    """

    def __init__(self, run: Run, problem: Problem, reduction: Reduction | None = None) -> None:
        model, self.unit, self.step = model_of(problem, run.problem.costs)
        self.model = model
        # Only plans within the cutoff are of interest. At first all are, so a bound beyond it shows there is none.
        self.cutoff = 2 * float(np.abs(model.costs).sum()) + 1
        self.best: np.ndarray | None = None
        self.run, self.lock = run, threading.Lock()
        self.reduction = reduction
        self.forced = run.problem.costs[reduction.forced].tolist() if reduction else []  # their costs
        self.status = first_status(model, only_best=run.wanted == 1)
        self.prices = plain_prices(model, self.status)
        self.bound = self.prices.bound  # no plan that is still to be found costs less
        self.closed = False
        self.best_cost = math.inf
        self.found: dict[int, int] = {}  # how many best plans each thread has offered
        self.notes: dict[str, float] = {}  # for the trace
        if run.plans:
            start = reduction.project(run.plans[0].columns) if reduction else np.array(run.plans[0].columns, int)
            if is_plan(model, start):  # rule 1 may have taken one of its columns
                self.best, self.best_cost = start, model.costs[start].sum()
            self._tighten()

    def offer(self, columns: np.ndarray) -> None:
        cost = math.fsum(self.model.costs[columns].tolist())
        if cost <= self.cutoff + 1e-12 * abs(cost) and is_plan(self.model, columns):
            plan = self.restore(columns)
            if not (self.run.problem.limits and self.run.problem.violations(plan)):
                with self.lock:
                    if cost < self.best_cost:
                        self.best, self.best_cost = columns, cost
                        self.found[threading.get_ident()] = self.finds() + 1
                    self.run.offer(plan)
                    self._tighten()

    def gap(self, prices: Prices) -> float:
        """How much reduced cost a plan can take on, with room for rounding."""
        gap = self.cutoff - prices.bound
        return gap + 1e-13 * abs(gap)

    def restore(self, columns: np.ndarray) -> list[int]:
        """The columns of the problem as given that these stand for."""
        return self.reduction.restore(columns) if self.reduction else columns.tolist()

    def finds(self) -> int:
        """How many best plans this thread has offered."""
        return self.found.get(threading.get_ident(), 0)

    def post(self, prices: Prices) -> None:
        """Keep prices for the whole model, if they are the LP's own or else the best so far."""
        with self.lock:
            if prices.lp is not None or (self.prices.lp is None and prices.bound > self.prices.bound):
                self.prices, self.bound = prices, max(self.bound, prices.bound)

    def report(self, bound: float) -> None:
        """Pass on that no plan costs less than this, but for those already found."""
        run, sense = self.run, self.run.problem.sense
        if bound > self.cutoff:
            run.proved = True
        elif math.isfinite(bound):
            if self.step:
                bound = self.step * math.ceil(bound / self.step - 1e-9 - 1e-15 * abs(bound / self.step))
            value = bound * abs(self.unit) + sense * math.fsum(self.forced)
            value -= 0 if float(value).is_integer() else 1e-15 * abs(value)  # decimals are not exact in binary
            value = min(value, sense * run.plans[0].cost) if run.plans else value
            if run.bound is None or value > sense * run.bound:
                run.bound = float(sense * value + 0.0)

    def _tighten(self) -> None:
        """Set the cutoff just below the last of the plans wanted. docs/limits.md states the precision."""
        run = self.run
        if len(run.plans) == run.wanted:
            costs = run.problem.costs[run.plans[-1].columns].tolist()
            cost = math.fsum(costs + [-forced for forced in self.forced]) / self.unit
            size = sum(map(abs, costs)) / abs(self.unit)
            if self.step:
                self.cutoff = cost - self.step + min(self.step / 2, 1e-9 * (self.step + size))
            else:
                tie = min(1e-7 / abs(self.unit), 1e-12 * size)
                self.cutoff = math.nextafter(cost - tie, -math.inf)
