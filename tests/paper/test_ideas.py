import numpy as np
import pytest

from sppcore import datasets, solve
from sppcore.paper.ideas import row_memory


def test_the_memory_on_the_rows_finds_the_optimum_where_the_paper_finds_no_plan():
    problem = datasets.load("bed020")
    ours, theirs = (solve(problem, "paper", moves=20_000, settings=each) for each in (row_memory(), {}))
    assert (ours.cost, theirs.cost) == (datasets.test_bed()["best"]["bed020"], None)
    assert ours.notes["column_notes"] == pytest.approx(ours.notes["row_notes"] @ problem.matrix)


def test_it_needs_no_scale_of_costs():
    problem = datasets.load("medium")
    plans = [
        solve(problem.replace(costs=costs), "paper", moves=5000, settings=row_memory()).columns
        for costs in (problem.costs, problem.costs / 1024, np.zeros(problem.n_columns))
    ]
    assert plans[0] == plans[1] and all(plans)
