"""Generated partitions on which our tabu search trims and closes."""

import numpy as np

from sppcore import Problem


def runs_of_rows(rows, seed=0):
    """Each run of one to four neighbouring rows is a column."""
    sets = [range(row, row + size) for size in range(1, 5) for row in range(rows - size + 1)]
    return Problem.from_sets(sets, np.random.default_rng(seed).integers(1, 100, len(sets)))


def subsets(rows, seed):
    """Random columns, each with all that it leaves when it loses one row; and a dear column for each row alone."""
    random = np.random.default_rng(seed)
    whole = [random.choice(rows, 5, replace=False).tolist() for _ in range(4 * rows)]
    sets = [*whole, *([row for row in each if row != lost] for each in whole for lost in each)]
    return Problem.from_sets(
        [*sets, *([row] for row in range(rows))], [*random.integers(90, 110, len(sets)), *[200] * rows]
    )
