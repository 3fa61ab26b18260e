"""The five rules. Each looks at a matrix and says what may go."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sppcore.core.compiled import ONE, compiled, inlined, inner

BATCH = 20_000_000  # non-zeros that a rule visits, roughly, before it looks at the clock


class Incidence(NamedTuple):
    """The matrix both ways: the paper's beta (rows of a column) and alpha (columns of a row)."""

    column_starts: np.ndarray
    rows: np.ndarray
    row_starts: np.ndarray
    columns: np.ndarray


class Change(NamedTuple):
    rows: np.ndarray  # true where the row goes
    columns: np.ndarray
    forced: np.ndarray = np.zeros(0, int)  # columns that go into the plan
    merged: np.ndarray = np.zeros((0, 2), int)  # pairs: the column that stays, and the one that joins it


class _Scan(NamedTuple):
    """Rule 5's scratch space."""

    suspects: np.ndarray  # the columns that may still block the row
    seen: np.ndarray  # the last row, from 1, for which each column was looked at
    bits: np.ndarray  # for each row, its columns among the 64 under test


class Matrix:
    """The problem as it stands, for the rules to look at."""

    def __init__(self, matrix: sparse.csc_array, costs: np.ndarray, stop: Callable[[], bool]) -> None:
        self.matrix, self.costs, self.stop = matrix, costs, stop

    @cached_property
    def incidence(self) -> Incidence:
        by_row = self.matrix.tocsr()
        parts = (self.matrix.indptr, self.matrix.indices, by_row.indptr, by_row.indices)
        return Incidence(*(np.ascontiguousarray(part, np.int32) for part in parts))

    @property
    def row_sizes(self) -> np.ndarray:
        return np.diff(self.incidence.row_starts)

    def no_change(self) -> Change:
        return Change(np.zeros(self.matrix.shape[0], bool), np.zeros(self.matrix.shape[1], bool))

    def scarcest_rows(self) -> np.ndarray:
        """The rows that have columns, fewest first."""
        return np.argsort(self.row_sizes, kind="stable")[np.count_nonzero(self.row_sizes == 0) :]

    def row_batches(self) -> Iterator[np.ndarray]:
        """Those rows in batches, for as long as there is time. A row is compared with the rows of a column or two."""
        rows = self.scarcest_rows()
        batch = np.cumsum(self.row_sizes[rows], dtype=np.int64) * np.diff(self.matrix.indptr).max(initial=0) // BATCH
        for part in np.split(rows, 1 + np.flatnonzero(np.diff(batch))):
            if self.stop():
                return
            yield part


def duplicate_columns(view: Matrix) -> Change:
    """Rule 1: of columns with the same rows, only the cheapest stays."""
    change = view.no_change()
    tokens = np.random.default_rng(0).integers(2**62, size=len(change.rows))
    hashes = _hash_columns(view.incidence, tokens)
    _mark_duplicates(view.incidence, np.lexsort((view.costs, hashes)), change.columns)
    return change


def single_column_rows(view: Matrix) -> Change:
    """Rule 2: a row's only column is in every plan, so its rows go, with every column that touches them."""
    incidence = view.incidence
    forced = np.unique(incidence.columns[incidence.row_starts[:-1][view.row_sizes == 1]])
    if not len(forced):
        return view.no_change()
    coverage = np.bincount(view.matrix[:, forced].indices, minlength=view.matrix.shape[0])
    if coverage.max() > 1:  # two of them collide: taking one leaves the other's row without a column
        forced = np.intersect1d(forced, view.matrix[[coverage.argmax()]].nonzero()[1])[:1]
        coverage = np.bincount(view.matrix[:, forced].indices, minlength=view.matrix.shape[0])
    return Change(coverage > 0, coverage @ view.matrix > 0, forced)


def dominated_rows(view: Matrix) -> Change:
    """Rule 3: if every column of row i also covers row k, then k goes, with its other columns."""
    change = view.no_change()
    for rows in view.row_batches():
        _mark_dominated(view.incidence, rows, change.rows, change.columns)
    return change


def nearly_equal_rows(view: Matrix) -> Change:
    """Rule 4: if two rows differ in one column each, a plan holds both columns or neither."""
    change = view.no_change()
    partner = np.full(len(change.columns), -1)
    for rows in view.row_batches():
        _mark_nearly_equal(view.incidence, rows, change.rows, change.columns, partner)
    stay = np.flatnonzero((partner >= 0) & ~change.columns)
    return change._replace(merged=np.column_stack([stay, partner[stay]]))


def blocking_columns(view: Matrix) -> Change:
    """Rule 5: a column goes if it overlaps every column of a row that it does not cover."""
    change = view.no_change()
    rows, (n_rows, n_columns) = view.scarcest_rows(), view.matrix.shape
    scan = _Scan(np.zeros(n_columns, np.int64), np.zeros(n_columns, np.int64), np.zeros(n_rows, np.uint64))
    place = block = count = 0
    while place < len(rows) and not view.stop():
        place, block, count = _mark_blocking(view.incidence, rows, change.columns, scan, place, block, count, BATCH)
    return change


RULES = {1: duplicate_columns, 2: single_column_rows, 3: dominated_rows, 4: nearly_equal_rows, 5: blocking_columns}


@inlined
def _rows_of(incidence: Incidence, column: int) -> np.ndarray:
    return incidence.rows[incidence.column_starts[column] : incidence.column_starts[column + 1]]


@inlined
def _columns_of(incidence: Incidence, row: int) -> np.ndarray:
    return incidence.columns[incidence.row_starts[row] : incidence.row_starts[row + 1]]


@inner
def _covers(incidence: Incidence, column: int, row: int) -> bool:
    low, high = incidence.column_starts[column], incidence.column_starts[column + 1]
    while low < high:
        middle = (low + high) // 2
        if incidence.rows[middle] == row:
            return True
        low, high = (middle + 1, high) if incidence.rows[middle] < row else (low, middle)
    return False


@inner
def _lacking(incidence: Incidence, row: int, other: int, most: int) -> tuple[int, int]:
    """How many columns of a row miss the other row (counting stops above ``most``), and the last of them."""
    count, last = 0, -1
    for column in _columns_of(incidence, row):
        if not _covers(incidence, column, other):
            count, last = count + 1, column
            if count > most:
                break
    return count, last


@compiled
def _hash_columns(incidence: Incidence, tokens: np.ndarray) -> np.ndarray:
    hashes = np.zeros(len(incidence.column_starts) - 1, np.int64)
    for column in range(len(hashes)):
        for row in _rows_of(incidence, column):
            hashes[column] ^= tokens[row]
    return hashes


@inner
def _mark_duplicates(incidence: Incidence, order: np.ndarray, gone: np.ndarray) -> None:
    for place in range(1, len(order)):
        rows, before = _rows_of(incidence, order[place]), _rows_of(incidence, order[place - 1])
        same = len(rows) == len(before) > 0  # empty columns do not exclude each other
        for index in range(len(rows)):
            same = same and rows[index] == before[index]
        gone[order[place]] = same


@inner
def _mark_dominated(incidence: Incidence, rows: np.ndarray, gone_rows: np.ndarray, gone: np.ndarray) -> None:
    for row in rows:
        if gone_rows[row]:
            continue
        for other in _rows_of(incidence, _columns_of(incidence, row)[0]):
            if other != row and not gone_rows[other] and _lacking(incidence, row, other, 0)[0] == 0:
                gone_rows[other] = True
                for column in _columns_of(incidence, other):
                    gone[column] |= not _covers(incidence, column, row)


@inner
def _mark_nearly_equal(
    incidence: Incidence, rows: np.ndarray, gone_rows: np.ndarray, gone: np.ndarray, partner: np.ndarray
) -> None:
    for row in rows:
        columns = _columns_of(incidence, row)
        for shared in columns[:2]:  # one of any two columns is shared; rule 2 has the rows with fewer
            for other in _rows_of(incidence, shared):
                if gone_rows[row] or gone_rows[other] or len(_columns_of(incidence, other)) != len(columns):
                    continue
                count, first = _lacking(incidence, row, other, 1)
                if count != 1:
                    continue
                second = _lacking(incidence, other, row, 1)[1]
                if partner[first] < 0 and partner[second] < 0:
                    partner[first], partner[second] = second, first
                    gone_rows[other] = gone[second] = True
                    for its in _rows_of(incidence, first):  # if the two overlap, no plan holds either
                        gone[first] |= _covers(incidence, second, its)


@inner
def _mark_blocking(
    incidence: Incidence, rows: np.ndarray, gone: np.ndarray, scan: _Scan, place: int, block: int, count: int, work: int
) -> tuple[int, int, int]:
    """Go on from a row and a block of its columns, with ``count`` suspects, and say where the work ran out."""
    while place < len(rows) and work > 0:
        columns = _columns_of(incidence, rows[place])
        if block == 0:
            count, visited = _neighbours(incidence, rows[place], gone, scan.seen, scan.suspects)
            work -= visited
        # Test the suspects against 64 of the row's columns at a time, taken from all over the row.
        blocks = (len(columns) + 63) // 64
        work -= (count + 64) * (1 + len(incidence.rows) // len(gone))
        count = _overlap_all(incidence, columns[block::blocks], gone, scan.bits, scan.suspects[:count])
        block += 1
        if count == 0 or block == blocks:
            for column in scan.suspects[:count]:
                gone[column] = True
            place, block = place + 1, 0
    return place, block, count


@inner
def _neighbours(
    incidence: Incidence, row: int, gone: np.ndarray, seen: np.ndarray, found: np.ndarray
) -> tuple[int, int]:
    """List the columns outside a row that overlap its shortest column: no other can block the row.

    Returns how many they are, and how many were visited.
    """
    shortest = -1
    for column in _columns_of(incidence, row):
        seen[column] = row + 1
        shorter = shortest < 0 or len(_rows_of(incidence, column)) < len(_rows_of(incidence, shortest))
        if shorter and not gone[column]:
            shortest = column
    count, visited = 0, len(_columns_of(incidence, row))
    if shortest >= 0:
        for other in _rows_of(incidence, shortest):
            visited += len(_columns_of(incidence, other))
            for column in _columns_of(incidence, other):
                if seen[column] != row + 1 and not gone[column]:
                    seen[column] = row + 1
                    found[count] = column
                    count += 1
    return count, visited


@inner
def _overlap_all(
    incidence: Incidence, block: np.ndarray, gone: np.ndarray, bits: np.ndarray, suspects: np.ndarray
) -> int:
    """Keep at the front, and count, the suspects that overlap every column of the block."""
    every = np.uint64(0)
    for index in range(len(block)):
        if not gone[block[index]]:
            every |= ONE << np.uint64(index)
            for row in _rows_of(incidence, block[index]):
                bits[row] |= ONE << np.uint64(index)
    count = 0
    for column in suspects:
        overlapped = np.uint64(0)
        for row in _rows_of(incidence, column):
            overlapped |= bits[row]
        if overlapped == every:
            suspects[count] = column
            count += 1
    for column in block:
        for row in _rows_of(incidence, column):
            bits[row] = 0
    return count
