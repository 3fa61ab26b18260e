"""Solve again from an old plan after a disruption."""

import math
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

from sppcore.core.arguments import warn_of_numbers
from sppcore.core.errors import InputError, check_choice, listing
from sppcore.core.limits import Limit
from sppcore.core.method import seconds_for
from sppcore.core.problem import RANGES, Problem
from sppcore.core.result import Plan, Result, columns_in
from sppcore.solver import solve

REPAIR_ITERATIONS = 20
NewPairings = Problem | Mapping[str, tuple[float, Iterable[str]]] | None


@dataclass(frozen=True, repr=False)
class Replanned:
    """A new plan, and what changed, by name.

    ``result.problem`` is the problem after the disruption. Its costs are the true ones; with a price for changes,
    the status and the order of alternatives refer to cost plus ``change_cost``.
    """

    result: Result
    kept: list[str]
    dropped: list[str]
    added: list[str]
    old_cost: float
    change_cost: float

    def to_dict(self) -> dict[str, Any]:
        changes = ("kept", "dropped", "added", "old_cost", "change_cost")
        return self.result.to_dict() | {name: getattr(self, name) for name in changes}

    def __repr__(self) -> str:
        lines = [repr(self.result)]
        if self.result.cost is not None:
            lines.append(f"was      {self.result.problem.objective(self.old_cost):.15g}")
            lines.append(f"kept     {len(self.kept)} of {len(self.kept) + len(self.dropped)}")
            lines.append(f"dropped  {listing(self.dropped, len(self.dropped)) or 'none'}")
            lines.append(f"added    {listing(self.added, len(self.added)) or 'none'}")
            lines += [f"changes  priced at {self.change_cost:.15g} in all"] * bool(self.change_cost)
        return "\n".join(lines)


def replan(
    problem: Problem,
    plan: Result | Plan | Iterable[int | str],
    *,
    cancel: Iterable[int | str] = (),
    on_cancel: str = "shorten",
    add_flights: Iterable[str] = (),
    add_pairings: NewPairings = None,
    forbid: Iterable[int | str] = (),
    fix: Iterable[int | str] = (),
    change_price: float = 0,
    **options: Any,
) -> Replanned:
    """Change a problem, and solve it from an old plan, which need not be valid.

    Flights and pairings are given by name or by index from 0. Those without names are named by their number from 1.

    Parameters
    ----------
    cancel, on_cancel
        Flights that no longer run. Their pairings go on without them at the same cost (``"shorten"``), or
        cannot be flown (``"drop"``).
    add_flights, add_pairings
        New flights; and new pairings, as a problem or as ``{name: (cost, flights)}``. A flight that only a new
        pairing names is new too, and is to be covered as often as most old ones. A side limit takes their weights
        from the added problem's limit of that name.
    forbid, fix
        Pairings that the new plan must not hold, and must hold.
    change_price
        The price of each pairing that is added to the old plan or dropped from it.
    options
        For `solve`.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"replan takes a Problem, not {type(problem).__name__}. For a timetable, use sppcore.pair.")
    check_choice("on_cancel", on_cancel, ("shorten", "drop"))
    if not isinstance(change_price, Real) or not 0 <= change_price < math.inf:
        raise InputError(f"change_price must be a number, 0 or more, not {change_price!r}.")
    old = sorted(set(columns_in(problem, plan)))
    grown = _grown(problem, add_flights, add_pairings)
    names = np.array(grown.column_names, object)

    cancelled = np.zeros(grown.n_rows, bool)
    cancelled[_indices("row", cancel, grown, problem)] = True
    lost, left = (rows.astype(np.int32) @ grown.matrix for rows in (cancelled, ~cancelled & ~_counts_columns(grown)))
    gone = (lost > 0) & ((left == 0) | (on_cancel == "drop"))
    gone[_indices("column", forbid, grown, problem)] = True
    fixed = np.isin(np.arange(grown.n_columns), _indices("column", fix, grown, problem))
    if (fixed & gone).any():
        raise InputError(f"These pairings are fixed, but also forbidden or cancelled: {listing(names[fixed & gone])}.")
    changed = _part(grown, ~cancelled, ~gone, [])

    was = np.isin(np.arange(grown.n_columns), old)[~gone]
    result = _solve_near(changed, was, np.flatnonzero(fixed[~gone]).tolist(), float(change_price), options)
    before, after = names[old].tolist(), [str(name) for name in result.labels]
    kept = set(before) & set(after)
    changes = set() if result.cost is None else set(before) ^ set(after)
    dropped, added = ([name for name in side if name in changes] for side in (before, after))
    price = change_price * (len(dropped) + len(added))
    old_cost = problem.sign * changed.sign * problem.cost(old) + 0.0
    return Replanned(result, [name for name in before if name in kept], dropped, added, old_cost, float(price))


def _indices(what: str, items: Iterable[int | str], grown: Problem, given: Problem) -> list[int]:
    """Rows or columns of the grown problem. Only where the given one has names can a number be one."""
    items = list(items) if isinstance(items, Iterator) else items
    indices = grown.row_indices(items) if what == "row" else grown.column_indices(items)
    names = (given.row_names and grown.row_names) if what == "row" else (given.column_names and grown.column_names)
    warn_of_numbers(what, items, indices, names, stacklevel=4)
    return indices


def _grown(problem: Problem, flights: Iterable[str], pairings: NewPairings) -> Problem:
    """The problem, named throughout, with the new rows and columns after the old."""
    if isinstance(flights, str):
        raise InputError(f"Expected a list of flights, not {flights!r}.")
    extra = pairings if isinstance(pairings, Problem) else _from_mapping(pairings or {})
    old_rows, new_rows = ([str(part.row_label(row)) for row in range(part.n_rows)] for part in (problem, extra))
    flights = [str(flight) for flight in flights]
    if known := sorted(set(flights) & set(old_rows)):
        raise InputError(f"These flights are not new: {listing(known)}.")
    rows = {name: row for row, name in enumerate(dict.fromkeys([*old_rows, *flights, *new_rows]))}
    moved = np.array([rows[name] for name in new_rows], np.int32)[extra.in_order.indices]
    old, new = (
        sparse.csc_array((part.matrix.data, indices, part.matrix.indptr), shape=(len(rows), part.n_columns))
        for part, indices in ((problem, problem.in_order.indices), (extra, moved))
    )
    if extra.n_columns and len(caps := np.flatnonzero(_counts_columns(problem))):
        new = new.tolil()
        new[caps, :] = 1
    ranges = Counter(zip(problem.row_lower.tolist(), problem.row_upper.tolist(), strict=True))
    lower, upper = RANGES.get(problem.kind) or ranges.most_common(1)[0][0]
    given = {limit.name: limit.weights for limit in extra.limits}
    limits = []
    for limit in problem.limits:
        if extra.n_columns and limit.name not in given and (limit.weights != 1).any():
            advice = "Give them that limit too."
            raise InputError(f"The new pairings have no weights for the limit on {limit.name}. {advice}")
        limits.append(replace(limit, weights=np.append(limit.weights, given.get(limit.name, np.ones(extra.n_columns)))))
    return problem.replace(
        matrix=sparse.hstack([old, new]),
        costs=np.append(problem.costs, problem.sign * extra.sign * extra.costs),
        row_lower=np.append(problem.row_lower, np.full(len(rows) - problem.n_rows, lower)),
        row_upper=np.append(problem.row_upper, np.full(len(rows) - problem.n_rows, upper)),
        row_names=rows,
        column_names=[part.column_label(column) for part in (problem, extra) for column in range(part.n_columns)],
        limits=limits,
    )


def _counts_columns(problem: Problem) -> np.ndarray:
    """Which rows are no flights but caps on the number of crews: they are in every column, and go beyond once."""
    several = (problem.row_lower > 1) | ((problem.row_upper > 1) & np.isfinite(problem.row_upper))
    return several & (problem.matrix.sum(axis=1) == problem.n_columns)


def _from_mapping(pairings: Mapping[str, tuple[float, Iterable[str]]]) -> Problem:
    try:
        sets = {name: flights for name, (_, flights) in pairings.items()}
        costs = [cost for cost, _ in pairings.values()]
    except (AttributeError, TypeError, ValueError):
        raise InputError("Give add_pairings as a Problem, or as {name: (cost, flights)}.") from None
    with warnings.catch_warnings(action="ignore"):  # new pairings may well share a flight, which is then no depot
        return Problem.from_sets(sets, costs)


def _part(problem: Problem, rows: np.ndarray, columns: np.ndarray, taken: list[int]) -> Problem:
    """The problem on some rows and columns, with its ranges and side limits moved by what the ``taken`` columns use."""
    limits = []
    for limit in problem.limits:
        used = math.fsum(limit.weights[taken])
        lower, upper = (bound - used for bound in limit.span) if taken else (limit.lower, limit.upper)
        limits.append(Limit(limit.weights[columns], lower, upper, limit.name))
    covered = problem.coverage(taken)
    return problem.replace(
        matrix=problem.in_order[:, columns][rows],
        costs=problem.costs[columns],
        row_lower=(problem.row_lower - covered)[rows],
        row_upper=(problem.row_upper - covered)[rows],
        row_names=np.array(problem.row_names, object)[rows],
        column_names=np.array(problem.column_names, object)[columns],
        limits=limits,
    )


def _around(problem: Problem, taken: list[int]) -> tuple[Problem, np.ndarray]:
    """What is left to decide once some columns are taken, and the columns of that problem."""
    covered = problem.coverage(taken)
    full = covered >= problem.row_upper
    settled = full | ((covered >= problem.row_lower) & np.isinf(problem.row_upper))
    free = full.astype(np.int32) @ problem.matrix == 0
    free[taken] = False
    return _part(problem, ~settled, free, taken), np.flatnonzero(free)


def _solve_near(problem: Problem, was: np.ndarray, fixed: list[int], price: float, options: dict[str, Any]) -> Result:
    if clashes := np.flatnonzero(problem.coverage(fixed) > problem.row_upper).tolist():
        once = set(problem.row_upper[clashes]) == {1}
        many = "More than one fixed pairing covers" if once else "Too many fixed pairings cover"
        raise InputError(f"{many} {listing([*map(problem.row_label, clashes)])}.")
    rest, free = _around(problem.replace(costs=problem.costs + problem.sense * price * np.where(was, -1, 1)), fixed)
    limit = seconds_for(options.get("time_limit"), options.get("iterations"))
    start, spent, interrupted = _repaired(rest, np.flatnonzero(was[free]).tolist(), options | {"time_limit": limit})
    options = options | {"start": start, "time_limit": 0 if interrupted else max(limit - spent, 0)}
    result = solve(rest, **options)
    result = replace(result, stop_reason="interrupted") if interrupted else result

    plans = [sorted([*fixed, *free[plan.columns].tolist()]) for plan in result.alternatives]
    if faults := [fault for plan in plans for fault in problem.violations(plan)]:
        raise RuntimeError(f"Replanning made an invalid plan, which is a bug in sppcore. {faults[0]}")
    alternatives = [Plan(problem.cost(plan), plan) for plan in plans]
    offset, sign = problem.cost(fixed), problem.sign * rest.sign  # what is left of mixed rows may be of another kind
    bound = None
    if not price and result.bound is not None:
        bound = alternatives[0].cost if result.status == "optimal" else sign * result.bound + offset
    history = [step._replace(seconds=step.seconds + spent, cost=sign * step.cost + offset) for step in result.history]
    if price:  # the earlier costs include the prices of changes
        history = [step._replace(cost=alternatives[0].cost) for step in history[-1:]]
    message = result.message and result.message + " That is with the fixed pairings in place." * bool(fixed)
    result = replace(result, seconds=result.seconds + spent, history=history, message=message)
    return replace(result, problem=problem, alternatives=alternatives, bound=bound)


def _repaired(problem: Problem, old: list[int], options: dict[str, Any]) -> tuple[Plan | None, float, bool]:
    """The old plan if it is valid; else, if a short search can, with its open rows filled.

    Also the seconds that this took, and whether Ctrl-C ended it.
    """
    if not problem.violations(old):
        return Plan(problem.cost(set(old)), old), 0.0, False
    crowded = problem.coverage(old) > problem.row_upper
    sound = [column for column in old if not crowded[problem.rows_of(column)].any()]
    rest, free = _around(problem, sound)
    passed = {name: options[name] for name in ("method", "seed", "settings") if name in options}
    filling = solve(rest, time_limit=options["time_limit"] / 4, iterations=REPAIR_ITERATIONS, progress=False, **passed)
    start = sorted([*sound, *free[filling.columns].tolist()])
    plan = None if problem.violations(start) else Plan(problem.cost(set(start)), start)
    return plan, filling.seconds, filling.stop_reason == "interrupted"
