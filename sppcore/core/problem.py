"""The problem as given: a 0/1 matrix, costs, a range for each row, names and side limits."""

from __future__ import annotations

import hashlib
import math
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from sppcore.core import arguments
from sppcore.core.arguments import Matrix, Names, Numbers, as_floats, as_indices, as_names, as_sparse, labels_of
from sppcore.core.distances import reach
from sppcore.core.errors import InputError, check_choice, check_flag, labelled, listing
from sppcore.core.limits import Limit
from sppcore.core.sets import parts_from_sets
from sppcore.core.sizes import MAX_MAGNITUDE

if TYPE_CHECKING:
    from pandas import DataFrame

RANGES = {"partition": (1.0, 1.0), "cover": (1.0, math.inf), "pack": (0.0, 1.0)}  # how often each row is covered
KINDS = tuple(RANGES)


class Problem:
    """Choose columns so that each row is covered exactly once, at least once, at most once, or within its own range.

    A method that takes ``columns`` accepts them in any form that `column_indices` does. A single ``row`` or ``column``
    is an index from 0.

    Parameters
    ----------
    matrix
        Rows by columns, of zeros and ones; dense or ``scipy.sparse``. It is copied. A DataFrame keeps its labels.
    costs
        One number a column. A mapping or a labelled Series is matched to the column names.
    kind
        ``"partition"`` (the default) and ``"cover"`` minimise the total; ``"pack"`` maximises it.
    row_lower, row_upper
        How often each row must and may be covered: whole numbers, or ``inf`` above. Give one for all rows, or
        one for each. If you give only one side, the other is that of ``kind``, or has no limit if there is no ``kind``.
    row_names, column_names
        Distinct names. Without them, messages and files number rows and columns from 1.
    limits
        Side limits that every plan must meet. Each is a `Limit`.
    maximise
        Whether to maximise the total. By default only a packing does.
    constant
        A term that is added to the objective.

    Attributes
    ----------
    n_rows, n_columns
        The numbers of rows and of columns.
    row_names, column_names
        Their names as text, or None.
    matrix
        A ``scipy.sparse.csc_array`` of zeros and ones, with each column's rows in ascending order.
    in_order
        The same matrix, with each column's rows in the order in which they were given.
    row_lower, row_upper
        Arrays of how often each row must be covered, and may be.
    kind
        ``"partition"``, ``"cover"`` or ``"pack"`` if all rows have that kind's range, and else ``"mixed"``.
    costs
        An array of the costs that the search works with: those that were given, times ``sign``.
    sign
        -1 for a partition or cover that maximises, and for a packing that minimises. Else 1.
        `objective` turns a total of ``costs`` back into the model's own terms.
    sense
        1 if a lower total of ``costs`` is better, and -1 if a higher one is.
    maximise
        Whether the model, as it was given, maximises.
    constant
        The objective's constant.
    limits
        The side limits, each with a name and with a weight for every column.
    understood
        How a reader took the file or table, as text by topic. Empty for a problem that was not read.

    Examples
    --------
    >>> from sppcore import Problem, solve
    >>> problem = Problem([[1, 0, 1], [0, 1, 1]], [16, 24, 32], row_names=["F1", "F2"])
    >>> problem
    <Problem: partition, 2 rows, 3 columns, 4 non-zeros>
    >>> problem.cost([0, 2]), problem.violations([0, 2])
    (48.0, ['Rows covered more than once: F1.'])
    """

    n_rows: int
    n_columns: int
    row_names: Names
    column_names: Names
    matrix: sparse.csc_array
    in_order: sparse.csc_array  # the same, with each column's rows in the order in which they were given
    row_lower: np.ndarray
    row_upper: np.ndarray
    kind: str
    costs: np.ndarray
    maximise: bool
    constant: float
    sense: int  # the search minimises sense * costs
    sign: int  # the objective is sign * costs + constant
    limits: tuple[Limit, ...]
    understood: dict[str, str]  # how a reader took the file

    def __init__(
        self,
        matrix: Matrix,
        costs: Numbers,
        kind: str | None = None,
        *,
        row_lower: Numbers | None = None,
        row_upper: Numbers | None = None,
        row_names: Iterable[object] | None = None,
        column_names: Iterable[object] | None = None,
        limits: Iterable[Limit] = (),
        maximise: bool | None = None,
        constant: float = 0.0,
    ) -> None:
        ranged = row_lower is not None or row_upper is not None
        if kind is not None and not (ranged and kind == "mixed"):
            check_choice("kind", kind, KINDS)
        self.maximise = kind == "pack" if maximise is None else maximise
        check_flag("maximise", self.maximise)
        if not isinstance(constant, Real) or not abs(float(constant)) <= MAX_MAGNITUDE:
            raise InputError(f"The constant must be a finite number, not {constant!r}.")
        self.constant = float(constant)

        given = as_sparse(matrix)
        self.n_rows, self.n_columns = (int(size) for size in given.shape)
        self.row_names = as_names("row", labels_of(matrix, "index") if row_names is None else row_names, self.n_rows)
        column_names = labels_of(matrix, "columns") if column_names is None else column_names
        self.column_names = as_names("column", column_names, self.n_columns)
        self.matrix, self.in_order = self._zeros_and_ones(given)

        usual = RANGES.get(kind or "", (0.0, math.inf) if ranged else RANGES["partition"])
        sides = usual[0] if row_lower is None else row_lower, usual[1] if row_upper is None else row_upper
        lower, upper = self.row_lower, self.row_upper = self._ranges(*sides)
        fits = [name for name, (low, high) in RANGES.items() if (lower == low).all() and (upper == high).all()]
        self.kind = kind if kind is not None and kind in fits else [*fits, "mixed"][0]
        self.sense = -1 if self.kind == "pack" or (self.kind == "mixed" and self.maximise) else 1
        self.sign = 1 if self.maximise == (self.sense < 0) else -1
        self.costs = self._numbers("cost", costs, self.column_names or getattr(matrix, "columns", None))
        if self.sign < 0:
            self.costs = 0.0 - self.costs
        self.limits = tuple(self._resolved(limit, place) for place, limit in enumerate(limits, 1))
        self.understood = {}

    @classmethod
    def from_sets(
        cls,
        sets: Mapping[Any, Iterable[object]] | Sequence[Iterable[object]],
        costs: Mapping[Any, float] | Numbers | None = None,
        kind: str = "partition",
        *,
        rows: Iterable[object] | int | None = None,
        limits: Iterable[Limit] = (),
    ) -> Problem:
        """A problem with a column for each set.

        Parameters
        ----------
        sets
            A mapping from each column's name to the names of its rows, or a list of lists of row indices from 0.
            A row that a set lists twice counts once.
        costs
            A mapping with the same keys as ``sets``, or numbers in the same order. By default each set costs 1.
        kind
            ``"partition"``, ``"cover"`` or ``"pack"``.
        rows
            The names of all rows, or their number. Without it, a row that no set holds goes unnoticed.
        limits
            Side limits that every plan must meet.

        Returns
        -------
        Problem

        Examples
        --------
        >>> from sppcore import Problem, solve
        >>> sets, costs = {"P1": ["F1", "F2"], "P2": ["F2"]}, {"P1": 540, "P2": 300}
        >>> solve(Problem.from_sets(sets, costs)).labels
        ['P1']
        >>> solve(Problem.from_sets(sets, costs, rows=["F1", "F2", "F3"])).message
        'No column covers these rows: F3.'
        """
        matrix, costs, row_names, column_names = parts_from_sets(sets, costs, rows, kind)
        return cls(matrix, costs, kind, row_names=row_names, column_names=column_names, limits=limits)

    @classmethod
    def from_distances(
        cls, frame: DataFrame | Matrix, within: float, costs: Numbers | None = None, *, limits: Iterable[Limit] = ()
    ) -> Problem:
        """A cover: choose sites so that each place is at most ``within`` from one.

        Parameters
        ----------
        frame
            Distances, with a line for each place and a column for each site. A blank is out of reach. A DataFrame's
            places are named by its index, or else by its first column.
        within
            The greatest distance at which a site serves a place.
        costs
            One number a site, or a mapping from the sites' names. By default each site costs 1.
        limits
            Side limits that every plan must meet.

        Returns
        -------
        Problem
            Its rows are the places, and its columns the sites.

        Examples
        --------
        >>> import pandas as pd
        >>> from sppcore import Problem, solve
        >>> minutes = pd.DataFrame({"North": [4, 9, 30], "Centre": [12, 3, 11], "South": [31, 14, 5]}, ["A", "B", "C"])
        >>> solve(Problem.from_distances(minutes, within=10)).labels
        ['North', 'South']
        """
        reached, places, sites = reach(frame, within)
        costs = np.ones(reached.shape[1]) if costs is None else costs
        return cls(reached, costs, "cover", row_names=places, column_names=sites, limits=limits)

    @classmethod
    def from_frame(cls, frame: DataFrame, kind: str = "partition", **options: Any) -> Problem:
        """A problem from a DataFrame.

        Parameters
        ----------
        frame
            A table of pairings, in any shape that `read` takes from a file.
        kind
            ``"partition"``, ``"cover"`` or ``"pack"``.
        **options
            ``limits``, as for `read`, and the fields of `~sppcore.formats.problems.tables.Options`.

        Returns
        -------
        Problem
            Its ``understood`` says how the table was taken.

        Examples
        --------
        >>> import pandas as pd
        >>> from sppcore import Problem
        >>> frame = pd.DataFrame({"pairing": ["P1", "P2"], "pay": [540, 300], "flights": ["F1 F2", "F2 F3"]})
        >>> Problem.from_frame(frame, cost_column="pay").understood["first"]
        'P1, at 540, covers F1, F2'
        """
        from sppcore.formats.problems import tables

        parts, understood = tables.from_frame(frame, kind, **options)
        return cls(**parts).read_as(understood)

    def read_as(self, understood: dict[str, str]) -> Problem:
        """Note, for display, how a reader took the file, and what it made of the first column."""
        self.understood = understood
        if self.n_columns:
            rows = listing([*map(self.row_label, self.rows_in_order(0))], 20) or "nothing"
            rows += " (numbered from 1)" * (self.row_names is None)
            self.understood["first"] = f"{self.column_label(0)}, at {self.sign * self.costs[0] + 0:.15g}, covers {rows}"
        return self

    def replace(self, **changes: Any) -> Problem:
        """A copy with some of the constructor's arguments changed.

        Parameters
        ----------
        **changes
            Arguments of `Problem`. New ``costs`` replace the attribute ``costs``, so give them negated where ``sign``
            is -1.

        Returns
        -------
        Problem

        Examples
        --------
        >>> from sppcore import Problem, solve
        >>> odd = Problem.from_sets([[0, 1], [1, 2], [0, 2]])
        >>> solve(odd).status, solve(odd.replace(kind="cover")).cost
        ('infeasible', 2.0)
        """
        fields = {name: getattr(self, name) for name in ("costs", "row_names", "column_names", "limits", "constant")}
        fields |= {"matrix": self.in_order, "maximise": self.maximise}
        kind = changes.pop("kind", self.kind)
        if kind != self.kind:
            fields["maximise"] = (kind == "pack") == (self.sign > 0)
        elif kind == "mixed":
            fields |= {"row_lower": self.row_lower, "row_upper": self.row_upper}
        fields |= changes
        if self.sign < 0:
            fields["costs"] = 0.0 - as_floats("cost", fields["costs"], fields["column_names"])
        copy = Problem(kind=kind, **fields)
        copy.understood = self.understood if changes.keys() <= {"limits"} else {}
        return copy

    def fingerprint(self) -> str:
        """A digest of all that decides a solve: kind, matrix, costs, limits and their order, but no names."""
        spans = [limit.span for limit in self.limits]
        digest = hashlib.sha256(repr((self.kind, self.n_rows, self.n_columns, spans)).encode())
        if self.kind == "mixed":
            digest.update(np.concatenate([[self.sense], self.row_lower, self.row_upper]).astype("<f8").data)
        for indices in (self.matrix.indptr, self.matrix.indices):
            digest.update(indices.astype("<i4", copy=False).data)
        for numbers in (self.costs, *(limit.weights for limit in self.limits)):
            digest.update(numbers.astype("<f8", copy=False).data)
        return digest.hexdigest()[:16]

    def rows_of(self, column: int) -> np.ndarray:
        """The indices of the rows that a column covers."""
        return self.matrix.indices[self.matrix.indptr[column] : self.matrix.indptr[column + 1]]

    def rows_in_order(self, column: int) -> np.ndarray:
        """The indices of the rows that a column covers, in the order in which they were given."""
        return self.in_order.indices[self.in_order.indptr[column] : self.in_order.indptr[column + 1]]

    def row_label(self, row: int) -> str | int:
        """A row's name, or its number from 1."""
        return int(row) + 1 if self.row_names is None else self.row_names[row]

    def column_label(self, column: int) -> str | int:
        """A column's name, or its number from 1."""
        return int(column) + 1 if self.column_names is None else self.column_names[column]

    def column_indices(self, columns: Iterable[int | str]) -> list[int]:
        """Indices for columns that are given by name, by index from 0, as a 0/1 vector, or as a mapping to 0/1."""
        return as_indices("column", columns, self.column_names, self.n_columns)

    def plan_indices(self, plan: Iterable[int | str]) -> list[int]:
        """As `column_indices`, with a warning for a list of indices that could also be names or a 0/1 vector."""
        plan = list(plan) if isinstance(plan, Iterator) else plan
        columns = self.column_indices(plan)
        arguments.warn_of_numbers("column", plan, columns, self.column_names, stacklevel=5)
        if 0 < len(columns) == self.n_columns <= 2 and np.asarray(plan).dtype.kind == "i" and list(plan) == columns:
            warnings.warn(f"{columns} was taken as column indices. Give a 0/1 vector as booleans.", stacklevel=4)
        return columns

    def row_indices(self, rows: Iterable[int | str]) -> list[int]:
        """Indices for rows, given in any of the ways that `column_indices` takes."""
        return as_indices("row", rows, self.row_names, self.n_rows)

    def cost(self, columns: Iterable[int | str]) -> float:
        """The total of the given columns, rounded once, so that their order does not matter."""
        return math.fsum(self.costs[self.column_indices(columns)].tolist())

    def objective(self, cost: float) -> float:
        """A total of `costs` in the model's own terms: with its sign and its constant."""
        return self.sign * cost + self.constant

    def coverage(self, columns: Iterable[int | str]) -> np.ndarray:
        """How often the given columns cover each row."""
        starts, indices = self.matrix.indptr, self.matrix.indices
        rows = [indices[starts[column] : starts[column + 1]] for column in self.column_indices(columns)]
        return np.bincount(np.concatenate(rows) if rows else np.zeros(0, int), minlength=self.n_rows)

    def uncoverable_rows(self) -> np.ndarray:
        """The indices of the rows that are in fewer columns than their lower bound."""
        if self.row_lower.max(initial=0) > 1:
            return np.flatnonzero(np.bincount(self.matrix.indices, minlength=self.n_rows) < self.row_lower)
        covered = np.zeros(self.n_rows, bool)  # bincount would copy the indices at twice their width
        covered[self.matrix.indices] = True
        return np.flatnonzero(covered < self.row_lower)

    def why_uncoverable(self) -> str:
        """A message that names the `uncoverable_rows`; empty without any."""
        rows = self.uncoverable_rows()
        if not len(rows):
            return ""
        who = "No column covers" if self.row_lower[rows].max() == 1 else "Too few columns cover"
        hint = " Row 1 is index 0: Python counts from 0." * bool(self.row_names is None and rows[0] == 0)
        return f"{who} these rows: {listing([*map(self.row_label, rows)], 50)}.{hint}"

    def violations(self, columns: Iterable[int | str]) -> list[str]:
        """Why the given columns are no valid plan, a sentence a cause; empty for a valid plan."""
        chosen = self.column_indices(columns)
        coverage, faults = self.coverage(chosen), []
        if len(set(chosen)) < len(chosen):
            twice = [self.column_label(column) for column, count in Counter(chosen).items() if count > 1]
            faults.append(f"Columns chosen more than once: {listing(twice)}.")
        for wrong, bounds, once, often in (
            (coverage < self.row_lower, self.row_lower, "not covered", "covered too seldom"),
            (coverage > self.row_upper, self.row_upper, "covered more than once", "covered too often"),
        ):
            if not wrong.any():
                continue
            if rows := np.flatnonzero(wrong & (bounds == 1)).tolist():
                faults.append(f"Rows {once}: {listing([*map(self.row_label, rows)])}.")
            if rows := np.flatnonzero(wrong & (bounds != 1)).tolist():
                counts = [f"{self.row_label(row)} ({coverage[row]}, limit {bounds[row]:.0f})" for row in rows]
                faults.append(f"Rows {often}: {listing(counts)}.")
        for limit in self.limits:
            weights = limit.weights[chosen].tolist()
            total, (lower, upper) = math.fsum(weights), limit.allowed(math.fsum(map(abs, weights)))
            if not lower <= total <= upper:
                side, bound = ("below", limit.lower) if total < lower else ("above", limit.upper)
                faults.append(f"The total for {limit.name} is {total:.12g}, {side} its limit of {bound:.12g}.")
        return faults

    def summary(self) -> str:
        """Kind and size, in a line."""
        limits = f", side limits: {len(self.limits)}" if self.limits else ""
        size = f"{self.n_rows:,} rows, {self.n_columns:,} columns, {self.matrix.nnz:,} non-zeros"
        return f"{self.kind}, {size}{limits}"

    def __repr__(self) -> str:
        return "\n".join([f"<Problem: {self.summary()}>", *labelled(self.understood.items())])

    def _place(self, column: int) -> str:
        return f"column {self.column_label(column)}" + ("" if self.column_names else f" (index {column})")

    def _zeros_and_ones(self, matrix: sparse.csc_array) -> tuple[sparse.csc_array, sparse.csc_array]:
        order = None if matrix.has_sorted_indices else matrix.indices.astype(np.int32)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        for entry in np.flatnonzero(matrix.data != 1)[:1]:
            column = int(np.searchsorted(matrix.indptr, entry, side="right")) - 1
            raise InputError(
                f"The matrix has {matrix.data[entry]} in row {self.row_label(matrix.indices[entry])} of "
                f"{self._place(column)}. Entries must be 0 or 1, and a column lists a row once."
            )
        indices, starts = (part.astype(np.int32, copy=False) for part in (matrix.indices, matrix.indptr))
        clean = sparse.csc_array((np.ones(matrix.nnz, np.int8), indices, starts), shape=matrix.shape)
        if order is None or len(order) != matrix.nnz:
            return clean, clean
        return clean, sparse.csc_array((clean.data, order, starts), shape=matrix.shape)

    def _ranges(self, *given: Numbers) -> tuple[np.ndarray, np.ndarray]:
        sides = [as_floats("bound of a row", side, self.row_names) for side in given]
        for name, side in zip(("row_lower", "row_upper"), sides, strict=True):
            if side.shape not in ((), (self.n_rows,)):
                raise InputError(f"{name} needs a number for each of {self.n_rows:,} rows, but has shape {side.shape}.")
        lower, upper = (np.full(self.n_rows, side) for side in sides)
        least = np.maximum(lower, 0) + 0.0  # never -0.0, which has another fingerprint
        sound = (lower == np.floor(lower)) & (upper == np.floor(upper)) & (least <= upper) & (lower < math.inf)
        for row in np.flatnonzero(~sound)[:1]:
            raise InputError(
                f"Row {self.row_label(row)} is to be covered from {lower[row]:g} to {upper[row]:g} times. row_lower "
                "and row_upper must be whole numbers in that order, and row_upper at least 0, or inf."
            )
        return least, upper + 0.0

    def _numbers(self, what: str, values: Numbers, names: Iterable[object] | None) -> np.ndarray:
        numbers = as_floats(what, values, names)
        if (shape := numbers.shape) != (self.n_columns,):
            raise InputError(f"Expected one {what} for each of {self.n_columns:,} columns, but got shape {shape}.")
        for column in np.flatnonzero(~(np.abs(numbers) <= MAX_MAGNITUDE))[:1]:
            rule = f"It must be a finite number within ±{MAX_MAGNITUDE:g}."
            raise InputError(f"The {what} of {self._place(column)} is {numbers[column]}. {rule}")
        return numbers

    def _resolved(self, limit: Limit, place: int) -> Limit:
        """The limit, checked, with a name and with one weight a column."""
        if not isinstance(limit, Limit):
            raise InputError(f"Side limit {place} must be a Limit, not {limit!r}.")
        name = limit.name or ("the number of columns" if limit.weights is None else f"side limit {place}")
        try:
            lower, upper = (None if bound is None else float(bound) for bound in (limit.lower, limit.upper))
        except (TypeError, ValueError):
            raise InputError(f"The bounds on {name} must be numbers.") from None
        least, most = Limit(None, lower, upper).span
        if (lower is None and upper is None) or not least <= most:
            needs = "needs a lower bound, an upper bound, or both in that order"
            raise InputError(f"The limit on {name} {needs}; it has lower={lower} and upper={upper}.")
        if isinstance(limit.weights, str):
            raise InputError(f"The limit on {limit.weights!r} names a heading, which only a table has.")
        weights: Any = np.ones(self.n_columns) if limit.weights is None else limit.weights
        if hasattr(weights, "items") and not arguments.is_unnamed(getattr(weights, "index", None)):
            named = dict(weights.items())
            keys = arguments.keys_as_names(named, self.column_names)
            if isinstance(weights, Mapping) or all(isinstance(key, str) for key in keys):
                weights = np.zeros(self.n_columns, object)
                weights[self.column_indices(keys)] = list(named.values())
        return Limit(self._numbers(f"weight in {name}", weights, self.column_names), lower, upper, name)
