"""Facts about one instance, each as a line for a notebook's table."""

from typing import Any

import numpy as np

from sppcore.core.limits import Limit
from sppcore.core.problem import Problem
from sppcore.experiments.running import peers
from sppcore.guided import root_prices
from sppcore.reductions import reduce
from sppcore.solver import solve
from sppcore.warm import warm_up


def shape(problem: Problem) -> dict[str, Any]:
    """Size, density and LP bound."""
    return {
        "rows": problem.n_rows,
        "columns": problem.n_columns,
        "density (%)": round(100 * problem.matrix.nnz / problem.n_rows / problem.n_columns, 2),
        "LP bound": round(root_prices(problem)[0], 2),
    }


def reduced_sizes(problem: Problem) -> dict[str, Any]:
    """The size after the five rules, and the columns that each removed."""
    reduction = reduce(problem)
    return {
        "given rows": problem.n_rows,
        "given columns": problem.n_columns,
        "rows": reduction.problem.n_rows,
        "columns": reduction.problem.n_columns,
        **{f"rule {rule}": columns for rule, (_, columns) in reduction.removed.items()},
    }


def probed_sizes(problem: Problem) -> dict[str, Any]:
    """The size after the five rules, if rule 5 also follows the columns that a choice forces."""
    probed = reduce(problem).problem
    while dead := _dead_ends(probed):
        kept = np.setdiff1d(np.arange(probed.n_columns), dead)
        probed = reduce(Problem(probed.matrix[:, kept], probed.costs[kept])).problem
    return {"probed rows": probed.n_rows, "probed columns": probed.n_columns}


def _dead_ends(problem: Problem) -> list[int]:
    """The columns that leave a row without any, once each row with one column left has taken that too."""
    by_row = problem.matrix.tocsr()
    bits = [
        int.from_bytes(np.packbits(by_row[[row]].toarray()[0], bitorder="little"), "little")
        for row in range(problem.n_rows)
    ]
    scarcest_first = np.argsort(np.diff(by_row.indptr), kind="stable").tolist()

    def fails(column: int) -> bool:
        live, closed = (1 << problem.n_columns) - 1, set()
        while True:
            for row in problem.rows_of(column).tolist():
                live &= ~bits[row]
                closed.add(row)
            for row in scarcest_first:
                if row not in closed and (left := live & bits[row]) & (left - 1) == 0:
                    break
            else:
                return False
            if not left:
                return True
            column = left.bit_length() - 1

    return [column for column in range(problem.n_columns) if fails(column)]


def solved_shuffled(problem: Problem, time_limit: float) -> dict[str, Any]:
    """What the guided search reaches with the rows and columns in another order."""
    random = np.random.default_rng(0)
    rows, columns = random.permutation(problem.n_rows), random.permutation(problem.n_columns)
    shuffled = Problem(problem.matrix[:, columns][rows], problem.costs[columns], problem.kind)
    warm_up("guided")
    result = solve(shuffled, time_limit=time_limit, progress=False)
    plan = " ".join(map(str, sorted(columns[result.columns].tolist())))
    return {"status": result.status, "cost": result.cost, "seconds": round(result.seconds, 3), "plan": plan}


def with_base_limits(problem: Problem, slack: float) -> Problem:
    """A partition with a limit on the flying time of each of three bases: a third of all, and ``slack`` of that more.

    Each row takes between one and four hours, and each column belongs to one base. Both are drawn at random.
    """
    random = np.random.default_rng(0)
    bases = random.integers(3, size=problem.n_columns)
    row_minutes = random.integers(60, 240, problem.n_rows)
    minutes = problem.matrix.T @ row_minutes
    most = int((1 + slack) * row_minutes.sum() / 3)
    return problem.replace(limits=[Limit(minutes * (bases == base), upper=most) for base in range(3)])


def solved_with_base_limits(problem: Problem, slack: float, method: str, seed: int, limit: float) -> dict[str, Any]:
    """What the guided search or a peer reaches under `with_base_limits`, in ``limit`` seconds."""
    limited = with_base_limits(problem, slack)
    if method in peers.PEERS:
        result = peers.solve(limited, method, limit, seed)
    else:
        warm_up(method)
        result = solve(limited, method, limit, seed=seed, progress=False)
    plan = " ".join(map(str, result.columns))
    return {"status": result.status, "cost": result.cost, "seconds": round(result.seconds, 3), "plan": plan}
