"""Each shape of table, turned into one plain form: for each line, a pairing's name and some of its flights.

`SHAPES`, at the end, lists the shapes in the order in which they are tried, each with the reason for its place.
"""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import compress, count, islice

from sppcore.core.errors import InputError, listing, option, suggestion
from sppcore.formats.files import cells, headings
from sppcore.formats.files.grids import Table
from sppcore.formats.files.headings import Roles
from sppcore.formats.problems import refusals, separators

_NO_LEG = {"", "-", "\u2013", "\u2014", "nan", "NaN", "None", "null", "NULL", "n/a", "N/A", "<NA>"}
# Headings that do not show whether they stand over what is chosen or over what is covered.
_EITHER_SIDE = headings.vocabulary("name id label shift trip trips member members item items node nodes stop stops")
_CHOSEN = "(site|facility|candidate|station|shift|pairing|route|duty|set|subset|column|col|p|r|s|x)[0-9]+"
_COVERED = "(tract|zone|demand|client|customer|district|period|flight|leg|task|element|item|row|f)[0-9]+"
_INCIDENCE_WORDS = ("value", "covers", "covered", "incidence", "included", "coefficient", "coef", "entry", "a", "aij")
Places = dict[str, int]  # of the heading for each role that has one


@dataclass
class Lines:
    """The plain form. ``names`` and ``flights`` have an entry for each line of the table."""

    table: Table
    names: list[str] | None
    flights: Iterable[list[str]]
    shape: str
    taken: dict[str, list[int]]  # the places of the columns that were taken for each role
    every_flight: list[str] = field(default_factory=list)  # where the table itself lists them
    doubt: str = ""  # about the shape


def plain(table: Table | None, roles: Roles, separator: str | None) -> Lines:
    """The table in the first shape that fits it. A role that the table is said to lack is not among the ``roles``."""
    if table is None:
        raise InputError(refusals.NO_HEADER)
    places = headings.places(table.headings, roles)
    if not table.lines and places:
        raise InputError("The table has a header, but no pairings with flights.")
    for role, given in roles.items():
        if given and role not in places and not (role == "cost" and _cost_line(table, places, roles)):
            hint = suggestion(given, table.headings)
            raise InputError(f"No heading is {given!r}, among {refusals.shown(table.headings)}.{hint}")
    detected = table.headings[places["flights"]] if "flights" in places and not roles["flights"] else ""
    counts = headings.stem(detected) in ("sequence", "stops") and _holds_counts(table, places["flights"])
    if counts and not _repeated(table.column(places.get("pairing", 0))):  # one small number for each pairing
        del places["flights"]
    may_be_turned = places == {"flights": 0} and len(roles) == 3
    for shape in SHAPES:
        if shape in _ACROSS_COLUMNS and roles["flights"] and not (may_be_turned and shape is _zeros_and_ones):
            continue
        if lines := shape(table, places, roles, separator):
            if shape in _ACROSS_COLUMNS and (twice := _repeated(lines.names or ())):
                raise InputError(f"These names repeat, on more than one line: {listing(twice)}. Give each its own.")
            return lines
    raise refusals.no_shape(table, places, roles)


def _a_column_for_each_leg(table: Table, places: Places, roles: Roles, separator: str | None) -> Lines | None:
    """A column for the first leg, one for the second, and so on."""
    legs = [place for place in headings.leg_places(table.headings) if place != places.get("pairing")]
    if len(legs) < 2 or not (places.get("flights", legs[0]) in legs or _holds_counts(table, places["flights"])):
        return None
    filled = [[line[place] for place in legs if place < len(line) and line[place]] for line in table.lines[:100]]
    top = [cell for line in filled for cell in line]
    marked = sum(len(line) > 1 and None not in cells.marks(line) for line in filled)
    if _mostly(mark is not None for mark in cells.marks(top)) or 2 * marked > len(filled):
        return None  # a 0/1 table with such headings
    is_bare = not any(map(str.isalpha, "".join(table.headings)))
    if _cost_line(table, places, {"cost": None}) or (is_bare and table.skipped):
        return None
    table = _without_totals(table, places.get("pairing", 0), legs[0])
    _check_widths(table, 0)
    columns = []
    for column in map(table.column, legs):  # pandas writes 101.0 in a column that has blanks
        names = {cell: "" if cell in _NO_LEG else re.sub(r"^(\d+)\.0$", r"\1", cell) for cell in set(column)}
        columns.append([names[cell] for cell in column])
    sizes = (sum(map(bool, line)) for line in zip(*columns, strict=True))
    if places.get("flights", legs[0]) not in legs and not _counts_match(table, places["flights"], sizes):
        return None
    held = (list(filter(None, line)) for line in zip(*columns, strict=True))
    shape = "a line for each pairing, with a column for each leg"
    lines = _named(Lines(table, None, held, shape, {"flights": legs}), places)
    if is_bare and table.headings[0]:
        lines.doubt = "The first line was taken for a header that numbers the legs, and not for a pairing."
    if cells.has_numbers(top) and not re.search("(?i)leg|flight|stop", table.headings[legs[0]]):
        diagonal = {column[index] for index, column in enumerate(columns[: len(table.lines)])}
        if diagonal == {"0"} or 2 * sum(bool(re.search("[.,]0*[1-9]", cell)) for cell in top) > len(top):
            raise InputError(refusals.DISTANCES)
        if all(map(all, columns)):
            lines.doubt = f"The numbers were taken for names of flights, not for distances. {refusals.FROM_DISTANCES}"
    return lines


def _a_line_for_each_pairing(table: Table, places: Places, roles: Roles) -> tuple[Table, Places, list[int], str] | None:
    """A table of flights against pairings, turned if need be. None where the headings name both of these.

    With it come the places of the roles, those of the other headings, and whether a pairing was a line or a column.
    """
    if {"pairing", "flights"} <= places.keys() and not _holds_counts(table, places["flights"]):
        return None
    cost, side = _cost_line(table, places, roles), "line"
    if cost or places == {"flights": 0}:
        table, places, side = table.turned(), cost | {"pairing": 0}, "column"
    costs = table.column(places["cost"]) if "cost" in places else [""] * len(table.lines)
    margins = (
        headings.is_total(first) or (cost in ("", "0", "-") and headings.is_demand(name or first))
        for first, name, cost in zip(table.column(0), table.column(places.get("pairing", 0)), costs, strict=True)
    )
    named = (place for place, heading in enumerate(table.headings) if heading and not headings.is_total(heading))
    others = [place for place in named if place not in places.values()]
    return table.without({*compress(count(), margins)}), places, others, side


def _places_in_the_pairing(table: Table, places: Places, roles: Roles, separator: str | None) -> Lines | None:
    """Like a 0/1 table, but a pairing's flights are numbered 1, 2, 3 in the order in which it flies them."""
    if places.get("flights", 0) > 0:
        return None
    if (found := _a_line_for_each_pairing(table, places, roles)) is None or "flights" in found[1] or not found[1]:
        return None
    table, places, others, side = found
    top = [line[place] for line in table.lines[:100] for place in others if place < len(line)]
    if 2 not in map(cells.as_value, set(top)):
        return None
    values = {place: [*map(cells.as_value, table.column(place))] for place in others}
    numeric = [place for place in others if _mostly(isinstance(value, float) for value in values[place])]
    ranks = {*range(len(numeric) + 1)}  # a column such as the hours has other numbers, and no blank
    numeric = [place for place in numeric if 0 in values[place] or ranks.issuperset(values[place])]
    orders: dict[int, list[tuple[float, str]]] = {}  # for each line that is a pairing
    for index in range(len(table.lines)):
        line = [(values[place][index], table.headings[place]) for place in numeric]
        numbers = [(value, flight) for value, flight in line if isinstance(value, float)]
        if 2 * len(numbers) > len(line):  # and no line of words, such as the origins
            orders[index] = sorted(entry for entry in numbers if entry[0])
    counted = {index: [value for value, _ in order] == [*range(1, len(order) + 1)] for index, order in orders.items()}
    long = [counted[index] for index, order in orders.items() if len(order) > 1]
    if not long or 2 * sum(long) < len(long) or not _mostly(map(bool, orders.values())):
        return None
    for index in orders:
        if not counted[index] or any(isinstance(values[place][index], str) for place in numeric):
            raise InputError(f"{table.at(index)}: The places of this pairing's flights do not run 1, 2, 3 and so on.")
    every = [table.headings[place] for place in numeric]
    table = table.without(set(range(len(table.lines))) - orders.keys())
    held = [[flight for _, flight in order] for order in orders.values()]
    shape = f"a {side} for each pairing, with each flight's place in it"
    return _named(Lines(table, None, held, shape, {"flights": numeric}, every), places)


def _zeros_and_ones(table: Table, places: Places, roles: Roles, separator: str | None) -> Lines | None:
    """A column for each flight, marked in the lines of the pairings that hold it; or the same turned."""
    if (found := _a_line_for_each_pairing(table, places, roles)) is None:
        return None
    corner = table.headings[places.get("pairing", 0)] if table.headings else ""
    table, places, unused, side = found
    shape = f"a 0/1 table with a {side} for each pairing"
    others = {place: cells.marks(table.column(place)) for place in unused}
    if margins := _margins(table, places, [*others.values()], side):
        table = table.without(margins)
        others = {place: cells.marks(table.column(place)) for place in others}
    marked = {place: marks for place, marks in others.items() if None not in marks}
    sizes = [line.count(True) for line in zip(*marked.values(), strict=True)]
    if len(marked) < 2 or ("flights" in places and not _counts_match(table, places["flights"], sizes)):
        return None
    patterns = {re.sub(r"\d+", "0", table.headings[place]) for place in marked}
    for place, marks in others.items():
        if re.sub(r"\d+", "0", table.headings[place]) in patterns or _is_switch(table, place, marks):
            _check_marks(table, place, marks)
    if 4 * sizes.count(0) >= len(sizes):
        return None  # these columns say yes or no about the pairings, whose flights are elsewhere
    doubt = _about_the_side(table, places, roles, corner, table.headings[min(marked)])
    _check_widths(table, max(marked) if "0" in table.lines[0] else 0)  # only blanks may be left off a line's end
    every = [table.headings[place] for place in marked]
    held = [list(compress(every, line)) for line in zip(*marked.values(), strict=True)]
    return _named(Lines(table, None, held, shape, {"flights": list(marked)}, every, doubt), places)


def _margins(table: Table, places: Places, columns: list[list[bool | None]], side: str) -> set[int]:
    """The lines of a 0/1 table that are no pairings, but say something of each flight, such as its origin."""
    lines = list(zip(*columns, strict=True))
    costs = table.column(places["cost"]) if "cost" in places else [""] * len(lines)
    priced = [any(map(str.isdigit, cost)) for cost in costs]
    plainest = min([*compress(lines, priced)] or lines, key=lambda line: line.count(None), default=())
    is_mark = [mark is not None for mark in plainest]
    margins = set()
    for index, line in enumerate(lines):
        odd = [*compress(line, is_mark)].count(None)
        if (odd and any(priced) > priced[index]) or (2 * odd > sum(is_mark) and (side == "column" or not any(priced))):
            margins.add(index)
    return margins if side == "column" or 2 * len(margins) < len(lines) else set()


def _about_the_side(table: Table, places: Places, roles: Roles, corner: str, first_flight: str) -> str:
    """A doubt where neither costs, a heading nor the names show what is chosen. Names that speak against it refuse."""
    priced = "cost" in places and not re.match("weight|value", headings.stem(table.headings[places["cost"]]))
    if priced or any(roles.values()) or ("pairing" in places and headings.stem(corner) not in _EITHER_SIDE):
        return ""
    names = table.column(places.get("pairing", 0))
    pairing, flight = headings.simplified(names[0]), headings.simplified(first_flight)
    speaks_for = re.fullmatch(_CHOSEN, pairing) or re.fullmatch(_COVERED, flight)
    speaks_against = re.fullmatch(_CHOSEN, flight) or re.fullmatch(_COVERED, pairing)
    advice = "over the lines' names if they are what is chosen, or 'flight' if they are to be covered"
    question = f"This 0/1 table does not show which side has the pairings. Put the heading 'pairing' {advice}."
    if not places or (speaks_against and not speaks_for):
        raise InputError(question)
    return "" if speaks_for and not speaks_against else f"{question} {names[0]!r} was taken for a pairing."


def _cost_line(table: Table, places: Places, roles: Roles) -> Places:
    """Where the costs are a line and not a column: their place, once the table is turned."""
    if "cost" in places or "cost" not in roles:
        return {}
    return headings.places(["", *table.column(0)], {"cost": roles["cost"]})


def _is_switch(table: Table, place: int, marks: list[bool | None]) -> bool:
    """Whether a column holds zeros and ones, but for a slip."""
    zeros = any(cell and mark is False for cell, mark in zip(table.column(place), marks, strict=True))
    return zeros and _mostly(mark is not None for mark in marks)


def _check_marks(table: Table, place: int, marks: list[bool | None]) -> None:
    if None in marks:
        line = marks.index(None)
        found = table.column(place)[line]
        raise InputError(f"{table.at(line)}: Expected 0 or 1 for {table.headings[place]}, not {found!r}.")


def _mostly(truths: Iterable[bool]) -> bool:
    tally = Counter(truths)
    return tally[True] >= 3 * tally[False]


def _repeated(names: Iterable[str]) -> list[str]:
    return [name for name, times in Counter(names).items() if times > 1]


def _under_another_heading(table: Table, places: Places, roles: Roles, separator: str | None) -> Lines | None:
    """A column such as "route" that lists flights, where there is no other: the names are then elsewhere, or absent."""
    if "flights" in places:
        return None
    for place, heading in enumerate(table.headings):
        if headings.means("pairing", heading) and heading != roles.get("pairing"):
            words = Counter(word for cell in table.column(place)[:10_000] for word in set(re.findall(r"\w+", cell)))
            if sum(times > 1 for times in words.values()) > 1:  # names such as "Route 1" share only one word
                places = headings.places(table.headings, {**roles, "flights": heading})
                return _in_one_column(table, places, roles, separator)
    return None


def _beside_their_counts(table: Table, places: Places, roles: Roles, separator: str | None) -> Lines | None:
    """Where a heading such as "legs" stands over counts, the flights are in the column whose items they count."""
    if "flights" not in places or roles["flights"] or not _holds_counts(table, places["flights"]):
        return None
    for place in range(len(table.headings)):
        try:
            held, _ = separators.split(table.column(place), None, False, table.at)
        except InputError:
            continue
        if _counts_match(table, places["flights"], map(len, held)):
            others = {role: other for role, other in places.items() if other != place}
            return _in_one_column(table, others | {"flights": place}, roles, separator)
    return None


def _holds_counts(table: Table, place: int) -> bool:
    top = [cells.as_value(cell) for line in table.lines[:100] for cell in line[place : place + 1] if cell]
    return _mostly(value in range(100) for value in top)


def _counts_match(table: Table, place: int, sizes: Iterable[int]) -> bool:
    pairs = list(islice(zip(map(cells.as_value, table.column(place)), sizes, strict=True), 1000))
    return _mostly(stated == size for stated, size in pairs) and any(stated == size > 1 for stated, size in pairs)


def _in_one_column(table: Table, places: Places, roles: Roles, separator: str | None) -> Lines | None:
    """A line for each pairing with its flights in a cell, or a line for each pairing and flight."""
    if "flights" not in places:
        return None
    place = places["flights"]
    table = _without_totals(table, places.get("pairing", 0), place)
    column = table.column(place)
    if _check_widths(table, place, spill=True):  # under the last heading, flights may go on in further cells
        column = [",".join(filter(None, map(str.strip, line[place:]))) for line in table.lines]
    if not any(column):
        raise InputError("The table has a header, but no pairings with flights.")
    lines = _named(Lines(table, None, [], "a line for each pairing", {"flights": [place]}), places)
    heading = table.headings[place]
    singular = not headings.stem(heading).endswith("s") and not re.search("sequence|path", headings.stem(heading))
    long = "pairing" in places and len(set(lines.names or ())) < len(table.lines)
    one_each = long and (singular or not re.search("[,;| \t]", "".join(column)))
    if one_each and not separator and not column[0].startswith('["'):
        separator = "none"
    lines.flights, how = separators.split(column, separator, singular and headings.means("flights", heading), table.at)
    if "pairing" not in places and "pairing" in roles and not how:  # lines may belong together, under another heading
        raise refusals.no_shape(table, places, roles)
    lines.shape += f", its flights {how}" * bool(how)
    return _long(lines) if long else lines


def _long(lines: Lines) -> Lines:
    """A line for each pairing and flight; perhaps for each pair of them, with a column that says which belong."""
    table, names, held = lines.table, lines.names or [], list(lines.flights)
    lines_of = Counter(names)
    for index, (name, some) in enumerate(zip(names, held, strict=True)):
        if len(some) > 1 and lines_of[name] > 1:
            advice = f"If each line is a pairing, {option('pairing_column', 'none')} numbers them."
            first = {re.sub(r"\d+", "0", piece) for pieces in held for piece in pieces[:1]}
            if first.isdisjoint(re.sub(r"\d+", "0", piece) for pieces in held for piece in pieces[1:]):  # as in SK 123
                advice = f"If each line is one flight, use {option('flight_separator', 'none')}."
            fault = f"The name {name} repeats, but this line lists several flights."
            raise InputError(f"{table.at(index)}: {fault} {advice}")
    lines.flights, lines.shape = held, "a line for each pairing and flight"
    every = list(dict.fromkeys(flight for some in held for flight in some))
    complete = len(lines_of) > 1 and set(lines_of.values()) == {len(every)}
    switches = {}
    for place, heading in enumerate(table.headings):
        if place in (*lines.taken["pairing"], *lines.taken["flights"]):
            continue
        if complete or headings.simplified(heading) in _INCIDENCE_WORDS:
            marks = cells.marks(table.column(place))
            varies = any(_repeated(name for name, mark in set(zip(names, marks, strict=True)) if mark is not None))
            if varies and (_is_switch(table, place, marks) or (complete and None not in marks)):
                _check_marks(table, place, marks)
                switches[place] = marks  # what varies within a pairing is no property of it
    known = [place for place in switches if headings.simplified(table.headings[place]) in _INCIDENCE_WORDS]
    if len(known or switches) > 1:
        found = listing([table.headings[place] for place in switches])
        raise InputError(f"Each of {found} could say which flights a pairing holds. Head only that one 'covers'.")
    if complete and not switches and refusals.has_distances(table):
        raise InputError(refusals.DISTANCES)
    for place in known or switches:
        lines.flights = [some if mark else [] for some, mark in zip(held, switches[place], strict=True)]
        lines.shape += f", counted where {table.headings[place]!r} is 1"
        lines.every_flight = every
        lines.taken = {role: taken for role, taken in lines.taken.items() if taken != [place]} | {"0/1": [place]}
    return lines


def _named(lines: Lines, places: Places) -> Lines:
    """The lines with their names: under the pairing's heading, or else in a first column that has no other use."""
    if twice := _repeated(lines.every_flight):
        raise InputError(f"More than one flight is named {listing(twice)}.")
    table, place = lines.table, places.get("pairing")
    lines.taken |= {"cost": [places["cost"]]} if "cost" in places else {}
    if place is None and not any(0 in taken for taken in lines.taken.values()):
        first = table.column(0)
        if all(first) and len(set(first)) == len(first) and (not table.headings[0] or re.search(r"[^\d.,-]", first[0])):
            place = 0
    if place is None:
        return lines
    lines.names, lines.taken["pairing"] = table.column(place), [place]
    if "" in lines.names:  # as merged cells look: the name and the cost stand only in a pairing's first line
        costs = table.column(places["cost"]) if "cost" in places else [""] * len(table.lines)
        for index, name in enumerate(lines.names):
            follows = index > 0 and len(table.lines[index]) > place and costs[index] in ("", costs[index - 1])
            if not name and not follows:
                raise InputError(f"{table.at(index)}: The pairing has no name.")
            lines.names[index] = name or lines.names[index - 1]
    return lines


def _without_totals(table: Table, names: int, first_flight: int) -> Table:
    """A line such as "Total" sums the costs above it, and has no flights."""
    bare = [index for index, cell in enumerate(table.column(first_flight)) if not cell or names == first_flight]
    column = table.column(names) if bare else []
    totals = {index for index in bare if len(column[index]) < 20 and headings.is_total(column[index])}
    return table.without(totals) if totals else table


def _check_widths(table: Table, needed: int, spill: bool = False) -> bool:
    """Refuse lines that end before the ``needed`` place, or go beyond the headings unless that place may spill."""
    width, spills = max(place for place, heading in enumerate(table.headings) if heading) + 1, False
    if set(map(len, table.lines)) == {width}:
        return False
    for index, line in enumerate(table.lines):
        if len(line) <= needed and table.delimiter:
            raise InputError(f"{table.at(index)}: Expected {width} cells, but found {len(line)}.")
        if any(map(str.strip, line[width:])):
            if not (spill and needed == width - 1):
                advice = "Quote cells that hold a delimiter."
                raise InputError(f"{table.at(index)}: Expected {width} cells, but found more. {advice}")
            spills = True
    return spills


# In these a pairing is one line, so no single heading stands over its flights.
_ACROSS_COLUMNS = (
    _a_column_for_each_leg,  # its headings alone show it: they differ only by a number
    _places_in_the_pairing,  # a 0/1 table would take each 2 for a slip
    _zeros_and_ones,  # turned, its heading "flight" would pass for a column of flights
)
SHAPES = (  # each gives None where the table has another shape
    *_ACROSS_COLUMNS,
    _beside_their_counts,  # the counts would pass for flights that are named by numbers
    _in_one_column,  # the usual shape. It takes any table that has a heading for flights
    _under_another_heading,  # the weakest sign: "route" more often heads names than flights
)
