"""A problem from Python sets."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence, Sized
from itertools import chain, count, islice
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy import sparse

from sppcore.core.arguments import Numbers, as_name, is_labelled
from sppcore.core.errors import InputError, listing
from sppcore.core.sizes import MAX_ROWS, check_size

MOST_DEPOTS = 5  # more rows than this at the start of every column are rather the crews, or the pieces of a puzzle


def named_matrix(sets: Iterable[list[str]], known: Iterable[str] = ()) -> tuple[sparse.csc_array, list[str]]:
    """A column for each set, its rows in their order and each once; and the rows' names, the ``known`` ones first."""
    names = dict.fromkeys(known)
    index = defaultdict(count(len(names)).__next__, zip(names, count()))
    return _matrix(sets, index.__getitem__, index), list(index)


def parts_from_sets(
    sets: Any, costs: Numbers | None, rows: Iterable[object] | int | None, kind: str
) -> tuple[sparse.csc_array, Numbers, list[str] | None, list[object] | None]:
    """The matrix, costs, row names and column names for `Problem.from_sets`. A repeated row counts once."""
    named = hasattr(sets, "items")
    given = dict(sets.items() if named else enumerate(sets))
    marked = _marked(given)
    if marked is not None and rows is None:
        rows = list(dict.fromkeys(row for marks in given.values() for row, _ in marks.items()))
    members = marked or {key: _members(key, value) for key, value in given.items()}
    texts = any(isinstance(row, str | tuple) for column in members.values() for row in column)
    if isinstance(rows, Iterable) or (rows is None and (named or texts)):
        known = [] if rows is None else [*map(as_name, _members("rows", rows))]
        matrix, row_names = named_matrix(([*map(as_name, column)] for column in members.values()), known)
        if rows is not None and (unknown := set(row_names) - set(known)):
            key = next(key for key, column in members.items() if unknown & set(map(as_name, column)))
            lacking = [row for row in members[key] if as_name(row) in unknown]
            raise InputError(f"Set {key!r} holds {listing(lacking)}, which the list of all rows lacks.")
        row_names = known or row_names
    else:
        matrix, row_names = _matrix(members.values(), int, range(_row_count(members, rows))), None
    if not marked and (doubt := _doubt([*given.values()], [*members.values()], row_names is None and rows is None)):
        warnings.warn(doubt, stacklevel=3)
    elif doubt := depot_doubt(matrix, row_names or range(matrix.shape[0]), [*members.values()], kind)[0]:
        warnings.warn(f"{doubt} If that is a depot, leave it out of the sets.", stacklevel=3)

    if costs is None:
        costs = np.ones(len(members))
    elif isinstance(costs, Mapping) or (named and hasattr(costs, "items")):
        by_key = dict(costs.items())  # type: ignore[union-attr]
        if odd := [key for key in (*members, *by_key) if key not in members or key not in by_key]:
            raise InputError(f"Sets and costs must have the same names, but only one has {listing(odd)}.")
        costs = [by_key[key] for key in members]
    return matrix, costs, row_names, list(members) if named else None


def depot_doubt(
    matrix: sparse.csc_array, rows: Sequence[object], listed: list[list[Any]], kind: str
) -> tuple[str, list[str]]:
    """Why some rows look like the depots of routes, and those rows. ``listed`` has columns as they were given."""
    sizes, holders = np.diff(matrix.indptr), matrix.sum(axis=1)
    closed = [*dict.fromkeys(as_name(some[0]) for some in listed if len(some) > 2 and some[0] == some[-1])]
    everywhere = [str(rows[row]) for row in np.flatnonzero(holders == len(sizes)).tolist()]
    if everywhere and len(closed) < 2 and (closed or min(matrix.shape) > 2):
        doubt = f"Every pairing holds {listing(everywhere)}, so a plan can have only one pairing."
        return ("", []) if kind == "cover" else (doubt, everywhere)
    if closed:
        return f"Pairings begin and end with {listing(closed)}, which was taken for a row.", closed
    if len(sizes) and sizes.min() > 1:
        ends = matrix.indices[matrix.indptr[:-1]], matrix.indices[matrix.indptr[1:] - 1]
        between = holders - np.bincount(np.concatenate(ends), minlength=len(rows))
        for verb, found in zip(("begins", "ends"), map(np.unique, ends), strict=True):
            if len(found) <= min(MOST_DEPOTS, min(matrix.shape) / 3) and sizes.max() > 2 and not between[found].any():
                names = [str(rows[row]) for row in found]
                return f"Every pairing {verb} with one of {listing(names)}, which were taken for rows.", names
    return "", []


def _matrix(sets: Iterable[list[Any]], number: Callable[[Any], int], rows: Sized) -> sparse.csc_array:
    """The matrix for sets whose members ``number`` turns into indices of the ``rows``."""
    parts, sizes, rest = [np.zeros(0, np.int32)], [np.zeros(1, int)], iter(sets)
    while batch := list(islice(rest, 500)):  # numpy works on many at once, yet their texts need not all be held
        members = np.fromiter(map(number, chain.from_iterable(batch)), np.int32)
        owners = np.repeat(np.arange(len(batch)), [*map(len, batch)])
        once = np.sort(np.unique(owners << 32 | members, return_index=True)[1])
        parts.append(members[once])
        sizes.append(np.bincount(owners[once], minlength=len(batch)))
    starts = np.cumsum(np.concatenate(sizes))
    check_size(len(rows), len(starts) - 1, starts[-1])
    entries = np.ones(starts[-1], bool), np.concatenate(parts), starts.astype(np.int32)
    return sparse.csc_array(entries, shape=(len(rows), len(starts) - 1))


def _marked(sets: dict[object, Any]) -> dict[object, list[Any]] | None:
    """The rows marked 1, where each set maps rows to 0 or 1, as a DataFrame and its ``to_dict()`` do."""
    if not sets or not all(map(is_labelled, sets.values())):
        return None
    values = [value for marks in sets.values() for _, value in marks.items()]
    if not all(isinstance(value, Real | np.bool_) and (value in (0, 1) or value != value) for value in values):
        return None
    return {key: [row for row, value in marks.items() if value == 1] for key, marks in sets.items()}


def _doubt(given: list[object], columns: list[list[Any]], numbered: bool) -> str:
    """What is almost surely a mistake in the sets, if anything is."""
    if len(columns) > 1 and len(set(map(len, columns))) == 1 and len(columns[0]) > 1:
        flags = all(isinstance(row, Real | np.bool_) and row in (0, 1) for column in columns for row in column)
        if flags and any(column != [0, 1] for column in columns):
            return "The sets look like 0/1 vectors, but were taken as lists of rows. For a matrix, use Problem itself."
        if all(isinstance(one, Mapping) and list(one) == columns[0] for one in given):
            return "The sets map the same keys to values other than 0 and 1, so each set was taken to hold every key."
    if numbered and any(columns) and not any(0 in column for column in columns):
        return "No set holds index 0, so nothing covers that row. Indices count from 0; or list all rows with rows=."
    return ""


def _members(key: object, value: object) -> list[Any]:
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise InputError(f"Set {key!r} must be a list or set of rows, not {value!r}.")
    # Python orders a set of strings anew in each process, and the order of rows steers the search.
    return sorted(value, key=str) if isinstance(value, set | frozenset) else list(value)


def _row_count(members: dict[object, list[Any]], rows: int | None) -> int:
    most = MAX_ROWS if rows is None else rows
    if most < 0:
        raise InputError(f"The number of rows cannot be {rows}.")
    for key, column in members.items():
        for row in column:
            if not isinstance(row, Integral) or not 0 <= int(row) < most:
                raise InputError(f"Column {key!r} holds row {row!r}, but row indices run from 0 to {most - 1}.")
    return 1 + max((max(column) for column in members.values() if column), default=-1) if rows is None else rows
