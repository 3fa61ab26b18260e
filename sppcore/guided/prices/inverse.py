"""The explicit inverse of a basis, and the pivots that have not been worked into it yet.

A pivot takes a product of two vectors from the inverse. To go through the whole matrix for each is most of the
simplex method's time, so a few are collected and worked in together. Those of a trial are never worked in.
The matrix is stored by columns, since a pivot reads several of its columns and only one of its rows.
"""

from typing import NamedTuple

import numpy as np

from sppcore.core.compiled import compiled, vectorised


class Inverse(NamedTuple):
    """It has these ``columns``, less the outer product of ``factors[k]`` and ``lines[k]`` for each pending pivot k."""

    columns: np.ndarray
    norms: np.ndarray  # the square of each row: exact where nothing is pending, and else estimated
    factors: np.ndarray
    lines: np.ndarray
    pending: np.ndarray  # one number
    spare: np.ndarray  # a column of zeros that makes their number even. Each line ends in a zero for it


@compiled
def with_room(columns: np.ndarray, norms: np.ndarray, pivots: int) -> Inverse:
    """An inverse on which so many pivots can be pending."""
    size, count = len(norms), (pivots + 3) // 4 * 4
    return Inverse(columns, norms, np.zeros((count, size)), np.zeros((count, size + 1)), np.full(1, 0), np.zeros(size))


@vectorised
def row_of(inverse: Inverse, row: int, sign: float, result: np.ndarray) -> None:
    for column in range(len(inverse.norms)):
        result[column] = sign * inverse.columns[column, row]
    for pivot in range(inverse.pending[0]):
        subtract(result, sign * inverse.factors[pivot, row], inverse.lines[pivot])


@vectorised
def subtract_times(inverse: Inverse, vector: np.ndarray, result: np.ndarray) -> None:
    """Take the inverse times a vector from the result."""
    for column in range(len(result)):
        subtract(result, vector[column], inverse.columns[column])
    for pivot in range(inverse.pending[0]):
        subtract(result, -dot(vector, inverse.lines[pivot]), inverse.factors[pivot])


@vectorised
def note_pivot(inverse: Inverse, leaving: int, entering: np.ndarray) -> None:
    """``entering`` is the inverse times the column that replaces the variable of the ``leaving`` row."""
    factors, line = inverse.factors[inverse.pending[0]], inverse.lines[inverse.pending[0]]
    row_of(inverse, leaving, 1 / entering[leaving], line)
    norm, norms = dot(line, line), inverse.norms
    for row in range(len(entering)):
        line[row] = line[row] if abs(line[row]) > 1e-13 else 0.0
        factors[row] = entering[row] if abs(entering[row]) > 1e-11 else 0.0
        norms[row] += factors[row] * factors[row] * norm
    factors[leaving], norms[leaving] = entering[leaving] - 1, norm
    inverse.pending[0] += 1


@vectorised
def work_in(inverse: Inverse) -> float:
    """Apply the pending pivots, and return the work. Four pivots on two columns at a time need the fewest loads."""
    factors, lines, norms, size, passes = inverse.factors, inverse.lines, inverse.norms, len(inverse.norms), 0
    pending = inverse.pending[0]
    if not pending:
        return 0.0
    lines[pending : (pending + 3) // 4 * 4] = 0.0
    norms.fill(0.0)
    for left in range(0, size, 2):
        right = left + 1
        one, other = inverse.columns[left], inverse.columns[right] if right < size else inverse.spare
        for k in range(0, pending, 4):
            a, b, c, d = lines[k, left], lines[k + 1, left], lines[k + 2, left], lines[k + 3, left]
            e, f, g, h = lines[k, right], lines[k + 1, right], lines[k + 2, right], lines[k + 3, right]
            if a or b or c or d or e or f or g or h:
                passes += 1
                for row in range(size):
                    w, x, y, z = factors[k, row], factors[k + 1, row], factors[k + 2, row], factors[k + 3, row]
                    one[row] -= a * w + b * x + c * y + d * z
                    other[row] -= e * w + f * x + g * y + h * z
        for row in range(size):
            norms[row] += one[row] * one[row] + other[row] * other[row]
    inverse.pending[0] = 0
    return size * (0.1 * size + 0.6 * passes)


@vectorised
def subtract(result: np.ndarray, factor: float, vector: np.ndarray) -> None:
    if factor != 0:
        for place in range(len(result)):
            result[place] -= factor * vector[place]


@vectorised
def dot(one: np.ndarray, other: np.ndarray) -> float:
    total = 0.0
    for place in range(len(one)):
        total += one[place] * other[place]
    return total
