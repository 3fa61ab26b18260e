"""Clique rows for a packing (Padberg 1973): of columns that all conflict with each other, a plan holds at most one."""

from functools import reduce
from operator import and_

import numpy as np
from scipy import sparse

from sppcore.core.problem import Problem

MOST_WORK = 1e9  # entries times the bits of a set: beyond it, cliques take more than a tenth of a second
LARGEST_CLIQUE = 100  # columns


def with_cliques(problem: Problem) -> Problem:
    """The same plans under fewer and stronger rows: each grows into a clique, and those inside another go.

    Sets of columns are the bits of Python's integers, with the most valuable column highest.
    """
    if problem.matrix.nnz * max(problem.n_columns, problem.n_rows, 5000) > MOST_WORK or not problem.n_rows:
        return problem
    order = np.argsort(problem.costs, kind="stable")
    matrix = problem.matrix[:, order].tocsr()
    rows = sorted((row.tolist() for row in np.split(matrix.indices, matrix.indptr[1:-1])), key=len, reverse=True)
    conflicts, within = [0] * problem.n_columns, [0] * problem.n_columns  # each column's rivals, and its cliques
    for row in rows:
        bits = sum(1 << column for column in row)
        for column in row:
            conflicts[column] |= bits ^ 1 << column
    cliques: list[list[int]] = []
    for row in rows:
        if len(row) > 1 and not reduce(and_, [within[column] for column in row]):
            candidates = reduce(and_, [conflicts[column] for column in row])
            while candidates and len(row) < LARGEST_CLIQUE:
                row.append(candidates.bit_length() - 1)
                candidates &= conflicts[row[-1]]
            for column in row:
                within[column] |= 1 << len(cliques)
            cliques.append(row)
    columns, starts = order[[column for row in cliques for column in row]], np.cumsum([0, *map(len, cliques)])
    stronger = sparse.csr_array((np.ones(len(columns), bool), columns, starts), (len(cliques), problem.n_columns))
    return Problem(stronger, problem.costs, "pack", limits=problem.limits)
