"""The rivals on many rows, and with costs that leave the best plan as it is."""

import numpy as np
import pytest
from scipy import sparse

from sppcore import Problem, datasets
from sppcore.heuristics import chu_beasley, wedelin


class Counted(np.ndarray):
    reads = 0

    def __getitem__(self, place):
        self.reads += 1
        return super().__getitem__(place)


def reads_for_a_member(rows):
    """How often a row's coverage is read. Called from Python, `_fill` runs as it is written."""
    problem = Problem.from_sets([range(row, row + size) for size in range(1, 5) for row in range(rows - size + 1)])
    random = np.random.default_rng(0)
    _, advance = chu_beasley._begin(chu_beasley.GeneticSettings(), problem, np.zeros(0, int), random)
    search = advance.args[0]._replace(coverage=np.zeros(rows, np.int64).view(Counted))
    assert chu_beasley._fill(search, random, True) == 0
    return search.coverage.reads


def test_the_work_for_a_member_grows_as_the_rows_do():
    assert reads_for_a_member(2000) < 20 * reads_for_a_member(200)  # the square would be 100 times


@pytest.mark.parametrize("name", ["medium", "large"])  # the reductions merge rows of both
@pytest.mark.parametrize(("charge", "single"), [(142_000, None), (-142_000, None), (0, 1e9), (142_000, 1e9)])
def test_wedelin_ends_as_near_with_a_charge_on_each_row_or_with_prohibitive_columns(name, charge, single):
    plain = datasets.load(name)
    matrix, costs = plain.matrix, plain.costs + charge * plain.matrix.sum(axis=0)
    if single:
        matrix, costs = sparse.hstack([matrix, sparse.eye_array(plain.n_rows)]), [*costs, *[single] * plain.n_rows]
    found = wedelin(Problem(matrix, costs), iterations=3000).cost - charge * plain.n_rows
    assert found <= 1.002 * wedelin(plain, iterations=3000).cost
