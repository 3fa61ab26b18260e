"""What to do when no plan exists."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from sppcore.core.errors import InputError, listing
from sppcore.core.problem import Problem
from sppcore.core.result import Result
from sppcore.solver import solve


@dataclass(frozen=True)
class Fallback:
    """A plan that breaks the rows' ranges. All are indices from 0 into the problem as given."""

    columns: list[int]
    cost: float
    open_rows: list[int]
    overcovered_rows: list[int]
    proved: bool


@dataclass(frozen=True, repr=False)
class Diagnosis:
    """The rows that too few columns cover; the cheapest cover of all that can be covered; and, of the plans that
    overcover nothing and leave the fewest rows open, the cheapest. Either plan is None where none was found.

    A row that lacks two crews counts as open twice. Both plans keep the side limits, and rows that are only caps.
    In a cover, no row is ever overcovered.
    """

    problem: Problem
    missing_rows: list[int]
    cover: Fallback | None
    fewest_open: Fallback | None

    def to_dict(self) -> dict[str, Any]:
        """The same with names, or numbers from 1."""
        rows, columns = self.problem.row_label, self.problem.column_label
        content: dict[str, Any] = {"missing_rows": [*map(rows, self.missing_rows)]}
        for name, plan in (("cover", self.cover), ("fewest_open", self.fewest_open)):
            content[name] = plan and {
                "cost": plan.cost,
                "objective": self.problem.objective(plan.cost),
                "proved": plan.proved,
                "columns": [*map(columns, plan.columns)],
                "open_rows": [*map(rows, plan.open_rows)],
                "overcovered_rows": [*map(rows, plan.overcovered_rows)],
            }
        return content

    def __repr__(self) -> str:
        content = self.to_dict()
        who = "no column covers" if self.problem.row_lower.max(initial=0) <= 1 else "too few columns cover"
        total = "objective" if self.problem.sign < 0 or self.problem.constant else "cost"
        lines = [f"rows that {who}: {listing(content['missing_rows'], 50) or 'none'}"]
        for title, plan in (("cheapest cover", content["cover"]), ("fewest rows open", content["fewest_open"])):
            if plan is None:
                lines.append(f"{title}: none found")
                continue
            status = "proved" if plan["proved"] else "the best found"
            lines.append(f"{title}: {total} {plan['objective']:.15g} ({status})")
            for field in ("columns", "open_rows", "overcovered_rows"):
                lines += [f"  {field.replace('_', ' ')}: {listing(plan[field], 50)}"] * bool(plan[field])
        return "\n".join(lines)


def diagnose(problem: Problem, **options: Any) -> Diagnosis:
    """Name the rows that nothing covers, and offer two ways out. Each of the two searches gets `solve`'s options."""
    if problem.n_rows and not problem.row_lower.any():
        raise InputError("A packing may leave rows open already, so there is nothing to diagnose.")
    missing = problem.uncoverable_rows().tolist()
    possible = np.minimum(problem.row_lower, problem.matrix.sum(axis=1))
    rows = np.flatnonzero((possible > 0) | (problem.row_lower == 0))
    matrix, costs, lower = problem.matrix[rows], problem.sense * problem.costs, possible[rows]
    upper = problem.row_upper[rows]
    loose = Problem(matrix, costs, row_lower=lower, row_upper=np.where(lower > 0, np.inf, upper), limits=problem.limits)
    cover = solve(loose, **options)
    if cover.stop_reason == "interrupted":
        return Diagnosis(problem, missing, _fallback(problem, cover), None)

    # A column for each crew that a row may lack, dearer than the difference between any two plans.
    sizes = np.isfinite(upper).astype(np.int32) @ matrix
    most = upper[np.isfinite(upper)].sum() * (abs(costs) / np.maximum(sizes, 1)).max(initial=0)
    dear = np.ceil(2 * (most + abs(costs)[sizes == 0].sum()) + 1)
    lacking = np.repeat(np.arange(len(rows)), lower.astype(int))
    slack = sparse.eye_array(len(rows), dtype=np.int8, format="csc")[:, lacking]
    limits = [replace(limit, weights=np.pad(limit.weights, (0, len(lacking)))) for limit in problem.limits]
    matrix, costs = sparse.hstack([matrix, slack]), np.append(costs, np.full(len(lacking), dear))
    fewest = solve(Problem(matrix, costs, row_lower=lower, row_upper=upper, limits=limits), **options)
    return Diagnosis(problem, missing, _fallback(problem, cover), _fallback(problem, fewest))


def _fallback(problem: Problem, result: Result) -> Fallback | None:
    if result.cost is None:
        return None
    columns = [column for column in result.columns if column < problem.n_columns]
    coverage = problem.coverage(columns)
    open_rows = np.flatnonzero(coverage < problem.row_lower).tolist()
    overcovered = np.flatnonzero(coverage > problem.row_upper).tolist()
    return Fallback(columns, problem.cost(columns), open_rows, overcovered, result.status == "optimal")
