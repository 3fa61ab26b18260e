"""The explicit inverse of a basis, and the pivots that have not been worked into it yet.

A pivot takes a product of two vectors from the inverse. To go through the whole matrix for each is most of the
simplex method's time, so a few are collected and worked in together. Those of a trial are never worked in.
"""

from typing import NamedTuple

import numpy as np

from sppcore.core.compiled import compiled, vectorised


class Inverse(NamedTuple):
    """It equals ``matrix``, less the outer product of ``factors[k]`` and ``lines[k]`` for each pending pivot k."""

    matrix: np.ndarray
    norms: np.ndarray  # the square of each row: exact where nothing is pending, and else estimated
    factors: np.ndarray
    lines: np.ndarray
    pending: np.ndarray  # one number
    scratch: np.ndarray


@compiled
def with_room(matrix: np.ndarray, norms: np.ndarray, pivots: int) -> Inverse:
    """An inverse on which so many pivots can be pending."""
    shape = pivots, len(norms)
    return Inverse(matrix, norms, np.empty(shape), np.empty(shape), np.full(1, 0), np.empty(pivots, np.int64))


@vectorised
def row_of(inverse: Inverse, row: int, sign: float, result: np.ndarray) -> None:
    line = inverse.matrix[row]
    for other in range(len(result)):
        result[other] = sign * line[other]
    for pivot in range(inverse.pending[0]):
        subtract(result, sign * inverse.factors[pivot, row], inverse.lines[pivot])


@vectorised
def subtract_product(inverse: Inverse, vector: np.ndarray, result: np.ndarray) -> None:
    """Take the inverse times a vector from the result."""
    for row in range(len(result)):
        result[row] -= _dot(inverse.matrix[row], vector)
    for pivot in range(inverse.pending[0]):
        subtract(result, -_dot(inverse.lines[pivot], vector), inverse.factors[pivot])


@vectorised
def note_pivot(inverse: Inverse, leaving: int, entering: np.ndarray) -> None:
    """``entering`` is the inverse times the column that replaces the variable of the ``leaving`` row."""
    factors, line = inverse.factors[inverse.pending[0]], inverse.lines[inverse.pending[0]]
    row_of(inverse, leaving, 1 / entering[leaving], line)
    norm, norms = _dot(line, line), inverse.norms
    for row in range(len(entering)):
        factors[row] = entering[row] if abs(entering[row]) > 1e-11 else 0.0
        norms[row] += factors[row] * factors[row] * norm
    factors[leaving], norms[leaving] = entering[leaving] - 1, norm
    inverse.pending[0] += 1


@vectorised
def work_in(inverse: Inverse) -> float:
    """Apply the pending pivots to the matrix, four in a pass where a row needs so many. Returns the work."""
    lines, pivots, size, passes = inverse.lines, inverse.scratch, len(inverse.norms), 0
    for row in range(size):
        line, factors, count = inverse.matrix[row], inverse.factors[:, row], 0
        for pivot in range(inverse.pending[0]):
            pivots[count] = pivot
            count += factors[pivot] != 0
        for first in range(0, count - 3, 4):
            a, b, c, d = pivots[first], pivots[first + 1], pivots[first + 2], pivots[first + 3]
            of_a, of_b, of_c, of_d = factors[a], factors[b], factors[c], factors[d]
            line_a, line_b, line_c, line_d = lines[a], lines[b], lines[c], lines[d]
            for at in range(size):
                line[at] -= of_a * line_a[at] + of_b * line_b[at] + of_c * line_c[at] + of_d * line_d[at]
        for pivot in pivots[count - count % 4 : count]:
            subtract(line, factors[pivot], lines[pivot])
        if count:
            inverse.norms[row] = _dot(line, line)
            passes += 1 + count
    inverse.pending[0] = 0
    return 0.1 * size * passes


@vectorised
def subtract(result: np.ndarray, factor: float, vector: np.ndarray) -> None:
    if factor != 0:
        for place in range(len(result)):
            result[place] -= factor * vector[place]


@vectorised
def _dot(one: np.ndarray, other: np.ndarray) -> float:
    total = 0.0
    for place in range(len(one)):
        total += one[place] * other[place]
    return total
