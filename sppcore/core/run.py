"""One run of a search: its budget, and the verified plans that it has found."""

import math
from bisect import insort
from collections.abc import Iterable
from typing import Any

from sppcore.core.budget import Budget
from sppcore.core.problem import Problem
from sppcore.core.result import Improvement, Plan


class Run(Budget):
    """What `solve` and a search share. The search gives its plans to `offer`."""

    def __init__(
        self,
        problem: Problem,
        time_limit: float = math.inf,
        iterations: int | None = None,
        seed: int = 0,
        wanted: int = 1,
        *,
        trace: bool = False,
        progress: bool = False,
        threads: int = 1,
        moves: int | None = None,
    ) -> None:
        super().__init__(time_limit, iterations, progress)
        self.move_limit = math.inf if moves is None else moves
        self.problem = problem
        self.seed = seed
        self.threads = threads
        self.min_difference = 1  # the fewest columns in which any two of its plans differ
        self.wanted = wanted  # how many plans to keep
        self.plans: list[Plan] = []  # best first
        self.history: list[Improvement] = []
        self.trace: dict[str, Any] | None = {} if trace else None
        self.faults: int | None = None  # the fewest rows at fault so far, where the search counts them
        self.notes: dict[str, Any] | None = None  # what its hooks have kept, or its nearest selection

    def best_cost(self) -> float | None:
        return self.plans[0].cost if self.plans else None

    def offer(self, columns: Iterable[int]) -> None:
        """Verify a plan against the problem as given, and keep it if it is among the best."""
        problem = self.problem
        chosen = sorted(problem.column_indices(columns))
        plan = Plan(problem.cost(chosen), chosen)
        value = problem.sense * plan.cost
        full = len(self.plans) == self.wanted
        if (full and value >= problem.sense * self.plans[-1].cost) or plan in self.plans:
            return
        if faults := problem.violations(chosen):
            raise RuntimeError(f"The search made an invalid plan, which is a bug in sppcore. {faults[0]}")
        insort(self.plans, plan, key=lambda kept: problem.sense * kept.cost)
        del self.plans[self.wanted :]
        if self.plans[0] is plan:
            self.history.append(Improvement(self.seconds, self.iterations, plan.cost))
