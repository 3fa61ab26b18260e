"""What in a table is almost surely a mistake, though it can be read."""

import re
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from sppcore.core.errors import InputError, listing, option
from sppcore.core.sets import depot_doubt
from sppcore.formats.files import cells, headings
from sppcore.formats.problems import refusals
from sppcore.formats.problems.shapes import Lines

_DEMANDS = "A table cannot say how often to cover a row; Problem's row_lower can, though no column is chosen twice."


class OddWhole(UserWarning):
    """A table makes no sense as a whole problem, though it may as an addition to one."""


def about(
    lines: Lines, matrix: sparse.csc_array, rows: list[str], names: list[str], kind: str, tours: dict[str, list[str]]
) -> Iterator[UserWarning]:
    """The warnings for a table as it was read. ``tours`` has a pairing for each name with which some begin and end."""
    taken = [lines.table.headings[place] for place in lines.taken["flights"]]
    sizes, holders = np.diff(matrix.indptr), matrix.sum(axis=1)
    separator, leave_out = option("flight_separator"), option("leave_out")
    if empty := [names[column] if names else column + 1 for column in np.flatnonzero(sizes == 0)]:
        yield UserWarning(f"These pairings have no flights: {listing(empty)}.")
    odd = [
        name for name in rows if re.fullmatch(r"#[A-Z/0]+[!?]|#N/A|\.\.\.", name)
    ]  # a formula's error, or a cut list
    if taken == rows:
        odd += flags_among(rows)
    elif len(taken) > 1:  # what pads the columns of legs
        odd += [name for name in rows if name in ("NA", "-1") or (name == "0" and "1" not in rows)]
    if odd:
        yield no_flight(odd)
    if odd := _several_flights(rows):
        yield UserWarning(f"{odd[0]!r} was taken for one flight, but may be several. See {separator}.")

    used = {place for places in lines.taken.values() for place in places}
    unused = [heading for place, heading in enumerate(lines.table.headings) if place not in used]
    depot = depot_doubt(matrix, rows, [tours[name] for name in rows if name in tours], kind)[0]
    counts = headings.stem(taken[0]).endswith("s") and all(re.fullmatch(r"\d\d?(\.0)?", name) for name in rows)
    if sizes.max() == 1 and headings.is_timetable(unused):
        doubt = "This looks like a timetable, and not like pairings: each line became a pairing of one flight."
        yield UserWarning(f"{doubt} `sppcore pair` builds pairings from a timetable.")
    elif sizes.max() == 1 and counts:
        advice = f"If they only count them, name the flights' heading with {option('flights_column')}."
        yield OddWhole(f"The numbers under {taken[0]!r} were taken for flights. {advice}")
    elif depot:
        yield OddWhole(f"{depot} If that is a depot, use {leave_out}; if part of a name, see {separator}.")
    elif holders.max(initial=0) == 1 and len(sizes) > 2:
        advice = f"If the flights were misread, see {separator} and {option('flights_column')}."
        yield OddWhole(f"No two pairings share a flight, so there is nothing to choose. {advice}")


def about_the_rest(lines: Lines, used: set[int], kind: str, cost_column: str | None) -> Iterator[str | UserWarning]:
    """The warnings for the shape, and for numbers that were not used. Demands beside a 0/1 table are refused."""
    table, numeric, names = lines.table, [], lines.names or []
    is_matrix = bool(lines.every_flight) and "0/1" not in lines.taken
    counts = [place for place, heading in enumerate(table.headings) if headings.means("flights", heading)]
    for name, some in table.unused({*used, *counts, *[0] * (not table.headings[0])}):  # the last numbers the lines
        heading = "".join(name.split("'")[1:2])
        is_demand, is_sure = headings.is_demand(heading), "demand" not in heading.casefold()  # that may be a load
        if headings.is_total(heading) or not (cells.has_numbers(some) or (is_demand and not some)):
            continue
        if is_demand and is_sure and is_matrix and name != repr(heading):
            raise InputError(f"The numbers in {name} look like demands. {_DEMANDS}")
        if is_demand and (is_sure or kind == "cover"):
            yield f"The numbers in {name} were not used. {_DEMANDS}"
        else:
            numeric.append(name)
    cost = "".join(table.headings[place] for place in lines.taken.get("cost", ()))
    if numeric and is_matrix:
        yield f"The numbers in {listing(numeric)}, beside the 0/1 table, were not used. {_DEMANDS}"
    elif numeric and not cost_column and headings.stem(cost) in ("weight", "value"):
        yield f"{cost!r} was taken for the cost, and not {listing(numeric)}. See {option('cost_column')}."
    elif numeric and kind == "cover" and len(set(names)) < len(names) and refusals.has_distances(table):
        yield f"Each line was taken to cover, whatever its {listing(numeric)}. {refusals.FROM_DISTANCES}"
    if lines.doubt:
        yield lines.doubt


def no_flight(names: list[str]) -> UserWarning:
    advice = f"If it is none, leave it out with {option('leave_out')}."
    return UserWarning(f"{listing(names)} was taken for a flight. {advice}")


def flags_among(rows: list[str]) -> list[str]:
    """The few headings of a 0/1 table that have no digit, such as "night"."""
    words = [name for name in rows if not re.search(r"\d", name)]
    return words if 2 * len(words) < len(rows) else []


def _several_flights(rows: list[str]) -> list[str]:
    """Names that consist of other names, as F1-F2 beside F1 and F2; or inner lists of unequal length."""
    known, lists = set(rows), [name for name in rows if name.startswith(("[", "("))]
    if len({name.count(",") for name in lists}) > 1:
        return [max(lists, key=len)]
    alike = r"(\D*)\d+(?:[ ,;|>+]+\1\d+)+|([^\W\d]+)\d+(?:-\2\d+)+"  # as in "lot1 lot2" and F1-F2
    parts = {name: found for name in rows if len(found := re.split(r"[-\s>→/+,;|]+", name)) > 1}
    made = {name for name in parts if known.issuperset(parts[name]) or known.intersection(name.split()) - {name}}
    return [name for name in parts if name in made or re.fullmatch(alike, name[:200])]
