"""What a solve returns, and how it prints."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from html import escape
from typing import Any, NamedTuple

from sppcore.core.errors import InputError, labelled, listing
from sppcore.core.problem import Problem


class Plan(NamedTuple):
    """A verified plan.

    Attributes
    ----------
    cost
        The total of its columns' costs.
    columns
        Its columns, as ascending indices from 0.
    """

    cost: float
    columns: list[int]


class Improvement(NamedTuple):
    """The moment at which a new best plan was found."""

    seconds: float
    iteration: int
    cost: float


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """The outcome of `solve`. The best plan is in `cost`, `columns` and `labels`.

    Attributes
    ----------
    problem
        The problem as it was given.
    method
        The name of the method that ran.
    status
        ``"optimal"`` (proved), ``"feasible"``, ``"infeasible"`` (proved), or ``"unknown"`` (nothing found).
    alternatives
        The best distinct plans found, best first. Each is a `Plan`.
    alternatives_proved
        Whether it is proved that no other plan is better than the last of them. If so, and they are fewer than
        were asked for, there are no more.
    bound
        No plan's `cost` is better than this. None where the search has no bound.
    stop_reason
        ``"proof"``, ``"time limit"``, ``"iteration limit"``, ``"move limit"``, ``"interrupted"``,
        ``"out of memory"``, or ``"exhausted"`` where the settings leave the search nothing more to try.
    seconds
        Time from the call, with reductions and LP but without compilation.
    iterations
        How many were made, in the method's own unit: see `solve`.
    history
        The ``seconds``, ``iteration`` and ``cost`` of each new best plan, as a named tuple.
    message
        Why there is no plan, where that is known.
    trace
        With ``trace=True``, the search step by step, as columns for ``pandas.DataFrame``. Else None.

        ``paper`` has a line for each move: its ``iteration``, ``phase``, ``span`` and ``column``; the selection's
        ``cost`` and its numbers of ``uncovered`` and ``overcovered`` rows; and whether it is a ``new_best`` plan.

        ``priced_tabu`` has the same but for the span, and its phases are ``"add"``, ``"drop"``, ``"trim"`` and
        ``"back"``. Its ``new_best`` may have open rows, which columns of their own then close.

        ``guided`` has a line for each ``iteration``: the ``seconds`` so far, the ``best`` cost and the ``bound``;
        and the ``cost``, ``span`` and ``open_rows`` of its latest oscillation, or NaN where it has made none.
    moves
        How many columns a tabu search added or dropped. None for the other methods.
    faults
        The fewest rows at fault, uncovered or overcovered, in any selection on the way. It is 0 with a plan.
        Without one it is None for ``guided``, which does not count it.
    notes
        With hooks, their arrays by name, such as ``"row_notes"``, as the run left them. Where a method of
        `heuristics` has no plan, ``"nearest"`` is its selection with the fewest rows at fault. Else None.

    Examples
    --------
    >>> import sppcore
    >>> sets = {"AB": ["A", "B"], "C": ["C"], "A": ["A"], "BC": ["B", "C"]}
    >>> result = sppcore.solve(sppcore.Problem.from_sets(sets, [5, 5, 4, 7]), alternatives=5)
    >>> result.status, result.cost, result.columns, result.labels, result.gap
    ('optimal', 10.0, [0, 1], ['AB', 'C'], 0.0)
    >>> result.alternatives, result.alternatives_proved
    ([Plan(cost=10.0, columns=[0, 1]), Plan(cost=11.0, columns=[2, 3])], True)
    """

    problem: Problem
    method: str
    status: str
    alternatives: list[Plan]
    alternatives_proved: bool
    bound: float | None
    stop_reason: str
    seconds: float
    iterations: int
    history: list[Improvement] = field(default_factory=list)
    message: str = ""
    trace: dict[str, Any] | None = None
    moves: int | None = None
    faults: int | None = None
    notes: dict[str, Any] | None = None

    def __post_init__(self) -> None:
        """Hold plain Python values, whoever built the result: ``json`` refuses numpy's."""
        vars(self).update(
            alternatives=[Plan(float(cost), [*map(int, columns)]) for cost, columns in self.alternatives],
            alternatives_proved=bool(self.alternatives_proved),
            bound=float(self.bound) if self.bound is not None and math.isfinite(self.bound) else None,
            seconds=float(self.seconds),
            iterations=int(self.iterations),
            faults=0 if self.alternatives else self.faults,
            history=[Improvement(float(at), int(step), float(cost)) for at, step, cost in self.history],
        )

    @property
    def objective(self) -> float | None:
        """The total of the best plan in the model's own terms: its sense and its constant. None without a plan."""
        return None if self.cost is None else self.problem.objective(self.cost)

    @property
    def cost(self) -> float | None:
        """The total of the best plan; None without one."""
        return self.alternatives[0].cost if self.alternatives else None

    @property
    def columns(self) -> list[int]:
        """The best plan, as indices from 0 into the problem as given; empty without one."""
        return self.alternatives[0].columns if self.alternatives else []

    @property
    def labels(self) -> list[str | int]:
        """The best plan as a file calls its columns: names, or numbers from 1."""
        return [self.problem.column_label(column) for column in self.columns]

    @property
    def seconds_to_best(self) -> float | None:
        """Time from the call until the best plan was found."""
        return self.history[-1].seconds if self.history else None

    @property
    def gap(self) -> float | None:
        """The distance between cost and bound, as a share of the larger of the two."""
        if self.cost is None or self.bound is None:
            return None
        return abs(self.cost - self.bound) / (max(abs(self.cost), abs(self.bound)) or 1)

    def to_dict(self) -> dict[str, Any]:
        """The fields as ``--json`` prints them. There, columns are names or numbers from 1."""
        plain = ("status", "cost", "objective", "bound", "gap", "seconds", "seconds_to_best", "iterations", "method")
        last, label = ("alternatives_proved", "moves", "faults", "stop_reason", "message"), self.problem.column_label
        plans = [{"cost": cost, "columns": [*map(label, columns)]} for cost, columns in self.alternatives]
        fields = {name: getattr(self, name) for name in plain}
        fields |= {"kind": self.problem.kind, "columns": self.labels, "alternatives": plans}
        return fields | {name: getattr(self, name) for name in last}

    def _lines(self, most: int) -> list[tuple[str, str]]:
        def shown(plan: Plan) -> str:
            return listing([self.problem.column_label(column) for column in plan.columns], most) or "none"

        problem, lines = self.problem, [("status", self.status)]
        if self.message:
            lines.append(("reason", self.message))
        if self.faults:
            lines.append(("nearest", f"{self.faults:,} of {problem.n_rows:,} rows at fault"))
        if self.alternatives and (problem.sign < 0 or problem.constant):
            lines.append(("objective", f"{self.objective:.15g} ({'maximised' if problem.maximise else 'minimised'})"))
        elif self.alternatives:
            lines.append(("value" if problem.maximise else "cost", f"{self.cost:.15g}"))
        if self.bound is not None and self.status != "optimal":
            gap = "" if self.gap is None else f" (gap {self.gap:.2%})"
            lines.append(("bound", f"{problem.objective(self.bound):.10g}{gap}"))
        if self.alternatives:
            numbered = "" if self.problem.column_names else " (numbered from 1)"
            lines.append(("columns", shown(self.alternatives[0]) + numbered))
        for rank, plan in enumerate(self.alternatives[1:], 2):
            lines.append((f"plan {rank}", f"{problem.objective(plan.cost):.15g}: {shown(plan)}"))
        if len(self.alternatives) > 1:
            lines.append(("plans", "proved the best" if self.alternatives_proved else "the best found, not proved"))
        search = f"{self.method}, {self.iterations:,} iterations, {self.seconds:.3f} s"
        return [*lines, ("search", f"{search}, stop: {self.stop_reason}")]

    def __str__(self) -> str:
        return "\n".join(labelled(self._lines(most=self.problem.n_columns)))

    def __repr__(self) -> str:
        return "\n".join(labelled(self._lines(most=20)))

    def _repr_html_(self) -> str:
        left = 'style="text-align:left"'
        rows = (f"<tr><th {left}>{name}</th><td {left}>{as_html(text)}</td></tr>" for name, text in self._lines(20))
        return f"<table>{''.join(rows)}</table>"


def columns_in(problem: Problem, plan: Result | Plan | Iterable[int | str]) -> list[int]:
    """A plan as indices into this problem. The result of another problem, such as a smaller pool, goes by name."""
    if not isinstance(plan, Result | Plan):
        return problem.plan_indices(plan)
    named = isinstance(plan, Result) and problem.column_names and plan.problem.column_names
    if isinstance(plan, Result) and named and plan.problem.fingerprint() != problem.fingerprint():
        if lacking := sorted({*map(str, plan.labels)}.difference(problem.column_names or ())):
            advice = "To go by place, give result.columns."
            raise InputError(f"This problem has no column named {listing(lacking)}. {advice}")
        return problem.column_indices(plan.labels)
    if any(column >= problem.n_columns for column in plan.columns):
        raise InputError(f"The plan is of another problem: result.columns goes beyond {problem.n_columns:,} columns.")
    return plan.columns[:]


def as_html(text: object) -> str:
    """Text that stays text in Jupyter: no markup, and no formula after a dollar sign or a backslash."""
    return re.sub(r"[$\\]", r"<span>\g<0></span>", escape(str(text)))
