"""Why a table is no list of pairings, with only such advice as could read it rightly."""

from dataclasses import replace
from itertools import combinations

from sppcore.core.errors import InputError, listing, option
from sppcore.formats.files import cells, headings, source
from sppcore.formats.files.grids import Table
from sppcore.formats.files.headings import Roles

A_TIMETABLE = (
    "This is a timetable, with a line for each flight, and not a list of pairings. "
    "`sppcore pair` builds pairings from it; in Python, `read_timetable` and `pair`."
)
FROM_DISTANCES = "In Python, Problem.from_distances(frame, within=...) makes a cover of a table of places by sites."
DISTANCES = f"This looks like a table of distances, which does not say what covers what. {FROM_DISTANCES}"
REPEATS = "Lines that repeat a name are one pairing, so give each pairing its own."
NO_HEADER = f"No line is a header such as pairing,cost,flights. {source.WHAT_WE_READ}"


def no_shape(table: Table, places: dict[str, int], roles: Roles) -> InputError:
    found = [heading for heading in table.headings if heading]
    ends = [*filter(None, map(headings.end_of_flight, found))]
    if headings.is_timetable(found) and (len(ends) > 2 or {"flight", "flt"} & set(map(headings.stem, found))):
        return InputError(A_TIMETABLE)
    ragged = 2 * sum(len(line) < 2 for line in table.lines) > len(table.lines)
    if len(places) < 2 and (len(found) < 2 or ragged or (not places and table.skipped and cells.has_numbers(found))):
        return InputError(NO_HEADER)
    if has_distances(table):
        return InputError(DISTANCES)
    if not places and any(cells.has_numbers([heading]) for heading in found):
        return InputError(NO_HEADER)
    start = f"Of the headings {shown(found)}, none is known to stand over the"
    if "flights" in places:
        return InputError(f"{start} pairings. If one does, name it with {option('pairing_column')}.")
    others = [set(table.column(place)) for place in range(len(table.headings)) if place not in places.values()]
    if all(None not in cells.marks([*column]) or ("" in column and len(column) == 2) for column in others):
        return InputError("No column lists flights, and this is no 0/1 table in which most pairings have a 1 or an x.")
    options = ", ".join(option(f"{role}_column") for role in roles if role not in places)
    ours = "" if places else f" {source.WHAT_WE_READ}"
    return InputError(f"{start} flights. If one lists what each pairing covers, name the headings: {options}.{ours}")


def shown(names: list[str]) -> str:
    return listing([repr(name[:40]) for name in names if name])


def is_all_numbers(table: Table) -> bool:
    """Whether nearly every column after the names has numbers, and none is headed as flights."""
    columns = [[*filter(None, column)] for column in _sample(table)[1:]]
    numeric = [cells.has_numbers(column) and 2 * cells.marks(column).count(None) >= len(column) for column in columns]
    known = headings.candidates(table.headings, dict.fromkeys(("pairing", "cost", "flights")))
    least = 2 + bool(known) + ("cost" in known)
    return sum(numeric) >= max(least, 0.7 * len(numeric)) and known.get("flights", [0]) == [0]


def has_distances(table: Table) -> bool:
    """Whether all is numbers; or two columns repeat their names but no pair of them, and a third varies with both."""
    if is_all_numbers(table):
        return True
    columns = _sample(table)
    digits = set("0123456789")  # which may count the legs
    numeric = [column for column in columns if cells.has_numbers(column) and not set(column) <= digits]
    keys = [place for place, column in enumerate(columns) if len(set(column)) < len(column)]
    flights = headings.candidates(table.headings, {"flights": None}).get("flights", [])
    return any(
        all(len(set(zip(columns[key], column, strict=True))) > 1.5 * len(set(columns[key])) for key in pair)
        for pair in combinations(keys, 2)
        if {*flights[:1]} <= {*pair} and len(set(zip(*(columns[key] for key in pair), strict=True))) == len(columns[0])
        for column in numeric
    )


def _sample(table: Table) -> list[list[str]]:
    lines = table.lines[:: len(table.lines) // 20_000 + 1]
    return [*map(replace(table, lines=lines).column, range(min(len(table.headings), 12)))]
