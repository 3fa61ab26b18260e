import numpy as np
import pytest
from tune import tune

from sppcore import Problem, datasets, solve
from sppcore.guided.proof import completion


@pytest.mark.parametrize("seed", range(3))
def test_a_partition_whose_columns_all_tie_gets_a_plan(data, seed):
    result = solve(datasets.load("neos-1440225"), iterations=1000, seed=seed)
    assert (result.status, result.cost) == ("optimal", 36)


@pytest.mark.parametrize(("rows", "status"), [(12, "optimal"), (13, "infeasible")])
def test_restarts_among_tied_columns_leave_the_proof_true(rows, status, monkeypatch):
    """Every pair of rows is a column, so there is a plan just if the rows are even."""
    pairs = [{one, other} for one in range(rows) for other in range(one)]
    orders, widen = set(), completion.widen

    def watched(board, prices, fit, size, budget):
        orders.add(tuple(fit.rows))
        return widen(board, prices, fit, size, budget)

    monkeypatch.setattr(completion, "widen", watched)
    tune(monkeypatch, "proof.prover", FIRST_RESTART=1e3)
    result = solve(Problem.from_sets(pairs, np.ones(len(pairs))), iterations=10_000, settings={"reductions": False})
    assert result.status == status
    assert status == "optimal" or any(order != tuple(sorted(order)) for order in orders)
