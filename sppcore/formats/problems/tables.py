"""A planner's table as the parts of a problem, with what was understood and a warning of what looks mistaken."""

import math
import os
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from difflib import get_close_matches
from typing import Any

import numpy as np
from scipy import sparse

from sppcore.core.errors import InputError, check_choice, listing, located, option
from sppcore.core.limits import Limit
from sppcore.core.sets import named_matrix
from sppcore.formats.files import cells, grids, headings, records, source
from sppcore.formats.files.grids import Table
from sppcore.formats.problems import doubts, refusals, shapes
from sppcore.formats.problems.shapes import Lines

FORMATS = ("csv", "tsv", "xlsx", "xls", "ods", "json")


@dataclass(frozen=True)
class Options:
    """What `read` and `Problem.from_frame` can be told about a table. Each is detected where it is None.

    Parameters
    ----------
    pairing_column, cost_column, flights_column
        The headings, where they are none of the usual ones. For the first two, ``"none"`` says that there is no such
        column: each line is then a pairing, or each pairing costs 1.
    all_flights
        Every flight, or a file that lists them. It reveals those that no pairing covers.
    leave_out
        Names that stand among the flights but are no flights, such as a depot.
    maximise
        Whether to maximise the total. By default only a packing does.
    delimiter, decimal
        The mark between cells, and the decimal mark.
    flight_separator
        The characters between flights in a cell; ``"none"`` where a cell is one flight.
    sheet
        The sheet of a workbook.
    """

    pairing_column: str | None = None
    cost_column: str | None = None
    flights_column: str | None = None
    all_flights: Iterable[object] | str | os.PathLike[str] | None = None
    leave_out: Iterable[object] | None = None
    maximise: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    flight_separator: str | None = None
    sheet: str | None = None

    @property
    def roles(self) -> dict[str, str | None]:
        """The heading given for each role, or None. A role that is switched off by "none" is left out."""
        given = {"pairing": self.pairing_column, "cost": self.cost_column, "flights": self.flights_column}
        return {role: heading for role, heading in given.items() if heading != "none" or role == "flights"}


Parts = tuple[dict[str, Any], dict[str, str]]  # the arguments of a `Problem`, and how the table was taken


def options_from(given: Mapping[str, object]) -> Options:
    for name in given:
        check_choice("A table option", name, [field.name for field in fields(Options)])
    return Options(**given)  # type: ignore[arg-type]


def from_file(data: bytes, format: str, kind: str, limits: Iterable[Limit], options: Options) -> Parts:
    if format in ("xlsx", "xls", "ods") and not source.is_workbook(data):
        raise InputError(f"This is no {format} workbook.")
    if format != "json":
        delimiter = options.delimiter or ("\t" if format == "tsv" else None)
        return _parts(grids.in_file(data, options.roles, delimiter, options.sheet), kind, limits, options)
    content, listed = records.without_all_flights(source.as_json(data))
    entries, keys = records.with_flights_listed(records.entries_of(content, options.roles), options.roles)
    if odd := doubts.flags_among(keys or []):
        warnings.warn(doubts.no_flight(odd), stacklevel=3)
    if options.all_flights is None:
        options = replace(options, all_flights=keys if listed is None else listed)
    table = grids.in_json(entries, options.roles).beside(f"the key {key!r}" for key in records.keys_beside(content))
    return _parts(table, kind, limits, options)


def from_frame(frame: Any, kind: str, limits: Iterable[Limit] = (), **given: object) -> Parts:
    options = options_from(given)
    return _parts(grids.in_frame(frame, options.roles), kind, limits, options)


def read_flights(path: str | os.PathLike[str]) -> list[str]:
    """The flights in a file: those under a heading for flights, or else one a line."""
    with located(path):
        data = grids.content_of(path, most=None)
        if table := grids.in_file(data, {"flights": None}, must_fit=True):
            return list(filter(None, table.column(headings.places(table.headings, {"flights": None})["flights"])))
        if source.is_workbook(data):
            raise InputError("No sheet has a heading such as 'flight'.")
        return [line[0].strip() for line in grids.delimited(cells.tidy(data.decode()), "\t")[0]]


def _parts(table: Table | None, kind: str, limits: Iterable[Limit], options: Options) -> Parts:
    try:
        lines = shapes.plain(table, options.roles, options.flight_separator)
    except InputError as error:
        if table and "from_distances" not in str(error) and refusals.is_all_numbers(table):
            raise InputError(f"{error} Or are these distances? {refusals.FROM_DISTANCES}") from None
        raise
    table, count = lines.table, len(lines.table.lines)
    names = list(dict.fromkeys(lines.names or ()))
    owners, sets = np.arange(count), lines.flights  # the pairing of each line, and the flights of each pairing
    if lines.names and len(names) < count:
        joined: dict[str, list[str]] = {name: [] for name in names}
        for name, some in zip(lines.names, lines.flights, strict=True):
            joined[name] += some
        index = {name: place for place, name in enumerate(names)}
        owners, sets = np.array([index[name] for name in lines.names]), joined.values()
    tours: dict[str, list[str]] = {}
    matrix, rows = _matrix(_noting_tours(sets, tours), names, lines.every_flight, options)

    used = {place for taken in lines.taken.values() for place in taken}
    unused = [heading for place, heading in enumerate(table.headings) if heading and place not in used]
    if "cost" in lines.taken:
        costs = _per_pairing(lines, owners, lines.taken["cost"][0], options.decimal)
    elif "cost" in options.roles and (unused or options.cost_column):
        if refusals.has_distances(table):
            raise InputError(refusals.DISTANCES)
        advice = f"If one is, name it with {option('cost_column')}; there, 'none' lets each pairing cost 1."
        raise InputError(f"None of {refusals.shown(unused)} is known as the cost. {advice}")
    else:
        costs = np.ones(matrix.shape[1])
    weighed = _Weights(lines, owners, options.decimal)
    parts = dict(matrix=matrix, costs=costs, kind=kind, row_names=rows, column_names=names or None)
    parts |= dict(limits=[weighed.in_numbers(limit) for limit in limits], maximise=options.maximise)
    said = {"pairing": "by number", "cost": "of 1"}
    for role, places in lines.taken.items():
        found = [repr(table.headings[place]) if table.headings[place] else "the first cells" for place in places]
        said[role] = f"from {listing(found, 4)}"
    taken = f"names {said['pairing']}; costs {said['cost']}; flights {said['flights']}"
    others = listing([name for name, _ in table.unused(used | weighed.places)], 30)
    understood = {"layout": lines.shape, "taken": taken, "unused": others}
    understood |= {"limits": "; ".join(weighed.said)} if weighed.said else {}

    notes = [*doubts.about_the_rest(lines, used | weighed.places, kind, options.cost_column), *weighed.doubts]
    if flags := [table.headings[place] for place in weighed.places if table.headings[place] in lines.every_flight]:
        notes.append(doubts.no_flight(flags))
    if options.maximise is None and kind != "pack" and re.search("profit|revenue", said["cost"].casefold()):
        notes.append(f"The total {said['cost']} is minimised. To maximise it, use {option('maximise', True)}.")
    for doubt in (*notes, *doubts.about(lines, matrix, rows, names, kind, tours)):
        warnings.warn(doubt, stacklevel=4)
    return parts, understood


def _noting_tours(sets: Iterable[list[str]], tours: dict[str, list[str]]) -> Iterator[list[str]]:
    """The sets, of which those that end where they begin are noted by that name."""
    for some in sets:
        if len(some) > 2 and some[0] == some[-1]:
            tours[some[0]] = some
        yield some


def _matrix(
    sets: Iterable[list[str]], names: list[str], listed: list[str], options: Options
) -> tuple[sparse.csc_array, list[str]]:
    given = options.all_flights
    given = read_flights(given) if isinstance(given, str | os.PathLike) else given
    every = None if given is None else [*map(str, sorted(given, key=str) if isinstance(given, set) else given)]
    matrix, rows = named_matrix(sets, listed if every is None else every)
    left = {options.leave_out} if isinstance(options.leave_out, str) else set(map(str, options.leave_out or ()))
    if left:
        for name in left:
            check_choice("A flight to leave out", name, rows)
        matrix, rows = matrix[[name not in left for name in rows]], [name for name in rows if name not in left]
    if every is not None and (unknown := set(rows) - set(every)):
        entry = np.isin(matrix.indices, [row for row, name in enumerate(rows) if name in unknown]).argmax()
        column = int(np.searchsorted(matrix.indptr, entry, side="right")) - 1
        name, flight = names[column] if names else str(column + 1), rows[matrix.indices[entry]]
        raise InputError(f"The pairing {name} holds {flight}, which the list of all flights lacks.")
    return matrix, rows


def _per_pairing(lines: Lines, owners: np.ndarray, place: int, decimal: str | None) -> np.ndarray:
    """A number for each pairing. Its lines must agree, and all but one may leave it out."""
    table, what = lines.table, lines.table.headings[place]
    numbers = np.array(cells.numbers(table.column(place), what, table.at, table.delimiter, decimal))
    filled = np.flatnonzero(~np.isnan(numbers))
    pairings, first = np.unique(owners[filled], return_index=True)
    values = np.full(owners.max() + 1, math.nan)
    values[pairings] = numbers[filled[first]]
    for line in np.flatnonzero((numbers != values[owners]) & (np.isnan(numbers) == np.isnan(values[owners])))[:1]:
        value = values[owners[line]]
        fault = "missing."
        if not math.isnan(value):
            why = refusals.DISTANCES if refusals.has_distances(table) else refusals.REPEATS
            fault = f"{numbers[line]:g} here, but {value:g} above. {why}"
        name = lines.names[line] if lines.names else "the pairing"
        raise InputError(f"{table.at(line)}: The {what} of {name} is {fault}")
    return values


class _Weights:
    """Turns the weights of limits from text, such as ``hours[base=OSL]`` or ``count[type=bus]``, into numbers."""

    def __init__(self, lines: Lines, owners: np.ndarray, decimal: str | None) -> None:
        self.lines, self.owners, self.decimal = lines, owners, decimal
        self.places: set[int] = set()  # of the columns that were used
        self.said: list[str] = []
        self.doubts: list[str | UserWarning] = []

    def in_numbers(self, limit: Limit) -> Limit:
        if not isinstance(text := getattr(limit, "weights", None), str):
            return limit
        parts = re.fullmatch(r"(.+?)(?:\[([^=]+)==?(.*)\])?", text.strip())
        heading, key, wanted = (part.strip() for part in parts.groups("")) if parts else ("", "", "")
        weights = np.ones(self.owners.max() + 1)
        if heading != "count":
            weights = _per_pairing(self.lines, self.owners, self._place(heading, text), self.decimal)
        elif "count" in map(_plain, self.lines.table.headings):
            self.doubts.append(f"{text} counts pairings. To sum the column of that name, write Count.")
        if key:
            weights = np.where(np.isin(np.arange(len(weights)), self._matching(key, wanted, text)), weights, 0)
        return replace(limit, weights=weights, name=limit.name or text)

    def _place(self, heading: str, text: str) -> int:
        known = self.lines.table.headings
        found = [place for place, other in enumerate(known) if other == heading]
        found = found or [place for place, other in enumerate(known) if _plain(other) == _plain(heading)]
        if len(found) > 1:
            raise InputError(f"The limit {text!r} could mean {len(found)} columns that are headed {heading!r}.")
        if not found:
            check_choice(f"The heading in the limit {text!r}", heading, [*filter(None, known)])
        self.places.add(found[0])
        return found[0]

    def _matching(self, key: str, wanted: str, text: str) -> np.ndarray:
        """The pairings that have this value, in whatever way it is typed."""
        table, owners = self.lines.table, self.owners
        found = table.column(self._place(key, text))
        plain, target = {value: _plain(value) for value in sorted(set(found))}, _plain(wanted)
        if not (same := [value for value in plain if plain[value] == target]):
            check_choice(key, wanted, plain)
        matches, filled = np.array([plain[value] == target for value in found]), np.array([*map(bool, found)])
        for line in np.flatnonzero(~np.isin(owners, owners[filled]) & ~matches)[:1]:
            self.doubts.append(f"{table.at(line)} has no {key}, so it is not in {text}.")
        for line in np.flatnonzero(filled & ~matches & np.isin(owners, owners[matches]))[:1]:
            self.doubts.append(f"{table.at(line)} has another {key} than the rest of its pairing, which is in {text}.")
        if near := [value for value in plain if value not in same and _is_near(plain[value], target)]:
            self.doubts.append(f"{text} leaves out the lines whose {key} is {refusals.shown(near)}.")
        self.said.append(f"{text} takes {len(set(owners[matches])):,} pairings, with {refusals.shown(same)}")
        return owners[matches]


def _plain(text: str) -> str:
    """Text without what a person overlooks: letter case, spacing, quotation marks, and how a number is written."""
    text = unicodedata.normalize("NFKD", text).casefold().strip("'\" ")
    if re.fullmatch(r"\d+([.,]0+)?", text):
        return re.sub(r"^0+(?=\d)|[.,]0+$", "", text)
    return " ".join(text.replace("_", " ").split())


def _is_near(value: str, target: str) -> bool:
    """Whether a value may be a slip for the target, or holds it among other words. Depot 2 is no slip for Depot 1."""
    words, wanted = re.findall(r"[^\W\d]+|\d+", value), re.findall(r"[^\W\d]+|\d+", target)
    if value and cells.as_value(value) == cells.as_value(target):  # as yes and true
        return True
    if not words or not wanted or set(wanted) <= set(words):
        return bool(words and wanted)
    labels = [{word for word in some if word.isdecimal() or len(word) == 1} for some in (words, wanted)]
    return (labels[0] == labels[1] or not all(labels)) and bool(get_close_matches(target, [value], cutoff=0.75))
