"""The layouts that are a stream of numbers. In these four, line breaks carry no meaning:

orlib   rows, columns; then for each column: cost, count, its rows (from 1)
bus     as orlib, with a third number in the header, and rows from 0
scp     rows, columns; all costs; then for each row: count, its columns (from 1). Covering
pb      as scp. Packing

Two more are tried after these: orlib with rows from 0, and a line for each column without the counts.
"""

import re
import warnings
from contextlib import suppress
from itertools import islice

import numpy as np
from scipy import sparse

from sppcore.core.errors import InputError, option
from sppcore.core.problem import Problem
from sppcore.core.sizes import check_size
from sppcore.formats.files.source import WHAT_WE_READ, line_at

FORMATS = ("orlib", "bus", "scp", "pb")
_FROM_0 = "orlib, but with rows from 0"
_COLUMN_WISE = {"orlib": (2, 1), "bus": (3, 0), _FROM_0: (2, 0)}  # the numbers in the header, and the first row
_NO_COUNTS = "a line for each column: its cost, then its rows from"
_Fit = tuple[sparse.sparray, np.ndarray]  # the matrix and the costs
_Walk = tuple[np.ndarray, int, tuple[int, str] | None]
_NOT_A_NUMBER = re.compile(rb"(?i)(?<!\S)(?![-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan|inf)(?!\S))\S+")


class _Misfit(Exception):
    """The numbers do not follow a layout. ``merit`` is higher the better they seemed to."""

    def __init__(self, position: int, message: str, merit: float) -> None:
        self.position, self.message, self.merit = position, message, merit


def parse(data: bytes, format: str | None, kind: str | None, name: str) -> Problem:
    """The problem in the one layout that fits well."""
    others = "" if format else f" {WHAT_WE_READ}"
    try:
        rows, columns, numbers = _numbers(data)
    except InputError as error:
        raise InputError(f"{error}{others}") from None
    fits, misfits = {}, {}
    for layout in [format] if format else ["orlib", "bus", "scp"]:
        try:
            fits[layout] = _read_layout(numbers, layout, rows, columns)
        except _Misfit as misfit:
            misfits[layout] = misfit
    if len(fits) > 1:
        raise InputError(f"The numbers fit the layouts {' and '.join(fits)}. Choose one with {option('format')}.")
    if format in (None, "orlib") and "orlib" not in fits:
        with suppress(_Misfit):
            fits[_FROM_0] = _read_layout(numbers, _FROM_0, rows, columns)
        header = len(data[:200].lstrip().partition(b"\n")[0].split())
        if fits.keys() == {"bus", _FROM_0} and header in (2, 3):  # the first line tells these two apart
            del fits["bus" if header == 2 else _FROM_0]
    if not format and (not fits or len(numbers) < 10_000):  # more numbers never fit a second layout by chance
        fits |= _without_counts(data, numbers, rows, columns)
    if not fits:
        layout, closest = max(misfits.items(), key=lambda item: item[1].merit)
        place = f"Line {_line_of(data, closest.position)}"
        raise InputError(f"{place}: {closest.message} (Read in the {layout} layout.){others}")
    flaws = {layout: _flaw(*fit, layout) for layout, fit in fits.items()}
    layout, *rivals = [layout for layout in fits if not flaws[layout]] or list(fits)[:1]
    doubt = f"they also fit {rivals[0]!r}" if rivals else flaws[layout]
    if layout.startswith(_NO_COUNTS):
        (matrix, costs), first = fits[layout], int(layout[-1])
        sizes, in_range = np.diff(matrix.indptr), np.isin(costs, np.arange(rows + first)).all()
        # Each cost could be one more row of its column, as in a list of triples or of a graph's edges.
        are_rows = in_range and (np.repeat(costs - first, sizes) != matrix.indices).all()
        if doubt or (are_rows and len(set(sizes)) == 1):
            doubt = doubt or "the costs look like rows"
            raise InputError(f"This seems to be another format. As {layout!r}, {doubt}.{others}")
        doubt = "the costs may be rows or counts" * bool(are_rows or (costs == sizes).all())
    if doubt and not format:
        warnings.warn(f"The numbers were read as {layout!r}, but {doubt}. Is the file in another format?", stacklevel=3)
    understood = {"layout": layout} | ({"unused": "the third number of the header"} if layout == "bus" else {})
    return Problem(*fits[layout], kind or _kind(format, layout, name)).read_as(understood)


def _flaw(matrix: sparse.sparray, costs: np.ndarray, layout: str) -> str:
    """What a reading leaves that a file seldom has, and a misreading often."""
    sizes = np.diff(matrix.indptr)
    held = np.zeros(matrix.shape[matrix.format == "csr"], bool)
    held[matrix.indices] = True
    of_rows, of_columns = (sizes, held) if matrix.format == "csr" else (held, sizes)
    if layout != "scp" and not of_columns.all():  # random covers and packings have columns that no row lists
        return f"column {of_columns.argmin() + 1} covers nothing"
    return "" if of_rows.all() else f"no column covers row {of_rows.argmin() + 1}"


def _without_counts(data: bytes, numbers: np.ndarray, rows: int, columns: int) -> dict[str, _Fit]:
    """A line for each column, with its cost and its rows; but not a damaged file whose lines mostly do have counts."""
    sizes = np.array([len(words) for line in data.splitlines() if (words := line.split())])
    if len(sizes) != columns + 1 or sizes[0] != 2 or sizes.min() < 2 or sizes.sum() != len(numbers):
        return {}
    places = np.cumsum(sizes)[:-1]  # of the costs
    members = np.delete(numbers, [0, 1, *places])
    first = 0 if 0 in members else 1
    counted = (numbers[places + 1] == sizes[1:] - 2) & (sizes[1:] > 2)
    if counted.mean() >= 0.5 or not np.isin(members, np.arange(rows) + first).all():
        return {}
    entries = np.ones(len(members)), members.astype(np.int32) - first, np.append(0, np.cumsum(sizes[1:] - 1))
    matrix = sparse.csc_array(entries, shape=(rows, columns))
    if matrix.tocoo().tocsc().nnz < len(members):  # a row twice in a column
        return {}
    return {f"{_NO_COUNTS} {first}": (matrix, numbers[places])}


def _kind(format: str | None, layout: str, name: str) -> str:
    """These layouts do not state the kind; the collections that use them state it in the file's name."""
    if layout in _COLUMN_WISE or layout.startswith(_NO_COUNTS):
        return "cover" if re.match(r"rail\d", name) else "partition"
    if format or name.startswith(("scp", "pb_")):
        return "cover" if (format or name).startswith("scp") else "pack"
    raise InputError(f"Covering (scp) and packing (pb) share this row-wise layout. Say which with {option('kind')}.")


def _numbers(data: bytes) -> tuple[int, int, np.ndarray]:
    """How many rows and columns the header states, and all numbers."""
    words = [match[0] for match in islice(re.finditer(rb"\S+", data), 2)]
    if len(words) < 2 or not all(re.fullmatch(rb"\+?\d{1,100}(\.0*)?", word) for word in words):
        start = b" ".join(words)[:40].decode(errors="replace")
        raise InputError(f"Line {_line_of(data, 0)}: Expected the numbers of rows and columns, but found {start!r}.")
    rows, columns = (int(word.partition(b".")[0]) for word in words)
    check_size(rows, columns)
    if not data.translate(None, b"0123456789 \t\n"):  # whole numbers are read several times faster
        whole = np.fromstring(data, np.int64, sep=" ")
        if whole.max() < 2**53:  # else one may have been cut to fit
            return rows, columns, whole.astype(float)
    try:
        with warnings.catch_warnings(action="error"):  # older numpy only warns of a stray word
            return rows, columns, np.fromstring(data, sep=" ")
    except (ValueError, DeprecationWarning):
        word = _NOT_A_NUMBER.search(data)
        line, found = (line_at(data, word.start()), word[0][:40]) if word else (1, data[:40])
        raise InputError(f"Line {line}: Expected a number, but found {found.decode(errors='replace')!r}.") from None


def _read_layout(numbers: np.ndarray, layout: str, rows: int, columns: int) -> _Fit:
    """A layout is a run of counted lists: of each column's rows, led by its cost; or of each row's columns."""
    if layout in _COLUMN_WISE:
        (begin, first), lead = _COLUMN_WISE[layout], 1
        owner, owners, member, last = "column", columns, "row", first + rows - 1
    else:
        begin, first, lead = 2 + columns, 1, 0
        owner, owners, member, last = "row", rows, "column", columns
        if len(numbers) < begin:
            raise _Misfit(len(numbers), f"The file ends after {len(numbers) - 2:,} of {columns:,} costs.", -1)
    places, end, fault = _find_counts(numbers, begin, lead, owners, owner, member)
    is_member = np.zeros(len(numbers), bool)
    is_member[begin:end] = True
    is_member[places] = is_member[places - lead] = False
    values = numbers[is_member]
    with np.errstate(invalid="ignore"):
        members = values.astype(np.int32)
    wrong = (members != values) | (members < first) | (members > last)
    # A wrong layout soon meets a count or index out of range, or lists that repeat a member.
    share = min(len(places) / max(owners, 1), end / len(numbers))  # of the lists, and of the numbers
    merit = share - 10 * np.count_nonzero(wrong) / (len(wrong) + 10) + (not fault)
    if wrong.any():
        position = int(np.flatnonzero(is_member)[wrong.argmax()])
        listed = f"{owner.title()} {np.searchsorted(places, position)} lists {member} {numbers[position]:.15g}"
        fault = position, f"{listed}, but they run from {first} to {last}."
    if fault:
        raise _Misfit(*fault, merit)
    entries = np.ones(len(members), bool), members - first, np.append(0, np.cumsum(numbers[places])).astype(np.int32)
    if layout in _COLUMN_WISE:
        return sparse.csc_array(entries, shape=(rows, columns)), numbers[places - 1]
    return sparse.csr_array(entries, shape=(rows, columns)), numbers[2:begin]


def _find_counts(numbers: np.ndarray, at: int, lead: int, owners: int, owner: str, member: str) -> _Walk:
    """Hop from count to count: their places, the end of the last whole list, and what stopped the walk."""
    values, size = numbers.data, len(numbers)
    places, fault = [], None
    for index in range(1, owners + 1):
        count = values[at + lead] if at + lead < size else 0.0
        if not (0 <= count < 2**31 and count == int(count)):
            fault = at + lead, f"Expected how many {member}s {owner} {index} has, but found {count:.15g}."
            break
        if at + lead + count >= size:
            expected = f"its {count:.0f} {member}s" if count else "more numbers"
            fault = size, f"The file ends in {owner} {index} of {owners}: expected {expected}."
            break
        places.append(at + lead)
        at += lead + 1 + int(count)
    if not fault and at != size:
        fault = at, f"Expected the end of the file after {owners} {owner}s, but more numbers follow."
    return np.array(places, np.int64), at, fault


def _line_of(data: bytes, position: int) -> int:
    """The line of the number at this position, or of the last number."""
    blank = np.frombuffer(b" " + data, np.uint8) <= ord(" ")
    offsets = np.flatnonzero(blank[:-1] & ~blank[1:])
    return line_at(data, int(offsets[min(position, len(offsets) - 1)])) if len(offsets) else 1
