"""Which columns of a table hold a timetable. Where a heading leaves it open, as "Departure" does, the cells decide."""

import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from sppcore.core.errors import InputError, check_choice, listing
from sppcore.crew import times
from sppcore.crew.readers import weekdays
from sppcore.formats.files import cells as marks
from sppcore.formats.files import headings
from sppcore.formats.files.grids import Table
from sppcore.formats.files.headings import vocabulary

# For each end of a flight, the roles of its airport, its time (with or without the date), its date and its zone.
ENDS = {
    "departure": ("origin", "departure", "date", "departure_zone"),
    "arrival": ("destination", "arrival", "arrival_date", "arrival_zone"),
}
RECURRENCE = ("days", "first_date", "last_date")
ROLES = ("flight", *ENDS["departure"], *ENDS["arrival"], "arrival_day", "duration", "zone", *RECURRENCE)
NAMES = ("flight flt flightnum fltnum", "leg legnb", "trip train service", "id name number no nr")
SAMPLE = 50  # of a column's cells, which decide what it holds

# These match a heading without its spaces and punctuation.
_OTHER_NAME = r".*(fl|flt|flight)(num|number|nbr|no)(.*airline)?"
_OPERATION = "(op|ops|oper|operating|operation|operations|operational|flight|flying|service|traffic|running)"
_DAYS = rf"{_OPERATION}?days|days?(of)?({_OPERATION}|(the)?week)|opday|weekdays?|dow|doo?ps?|operates|runs"
_FREQUENCY = "freq|frequency|pattern"
_VALID = f"(eff|effective|valid|validity|period|periodofoperation|season|schedule|{_OPERATION})"
_FIRST = rf"eff|effective|{_VALID}(from|start|begin)|first(day|flight)?|begins?"
_LAST = rf"dis|disc|discontinued?|{_VALID}(to|end|until|till|thru|through)|last(day|flight)?|until|till|expiry|expires"
_LATER = r"(arr[a-z]*)?((days?|date)(offset|change|diff[a-z]*|shift|var[a-z]*|adj[a-z]*|later|plus|ind[a-z]*)|nextday)"
_LATER += r"(arr[a-z]*)?|plusdays?|overnight|arr(ival)?flag"
_ZONE = r"(utc|gmt|local)?(tz|zone|timezone|offset)|timemode"
_BLOCK_WORDS = vocabulary("block blk elapsed duration dur")
_LENGTH_WORDS = vocabulary("time seconds sec") | headings.HOUR_WORDS | headings.MINUTE_WORDS
_TRAVEL_WORDS = vocabulary("flight flt flying travel trip total in") | headings.SCHEDULED_WORDS
_DATE_WORDS = vocabulary("date dt day flight flt fl service operating operation op of") | headings.SCHEDULED_WORDS
_CLOCK_WORDS = headings.LOCAL_WORDS | headings.UTC_WORDS


class Column(NamedTuple):
    """The cells for one role. They may be put together from several columns, such as an hour's and a minute's."""

    places: tuple[int, ...]
    heading: str  # the first of theirs
    cells: list[str]


Columns = dict[str, Column]
Found = dict[str, list[int]]  # the places whose headings fit a role, or a part of one such as "departure hour"


def columns_of(table: Table, given: Mapping[str, str], has_period: bool) -> tuple[Columns, set[int]]:
    """The column for each role that the table has; and the places that the user left out, by naming no heading."""
    columns: Columns = {}
    for role, heading in given.items():
        if heading:
            check_choice(f"The heading for {role}", heading, table.headings)
            columns[role] = _column(table, table.headings.index(heading))
    found = candidates(table, taken={place for column in columns.values() for place in column.places})
    left_out = {place for role, heading in given.items() if not heading for place in found.get(role, ())}

    joined = _joined(table, found, has_period)
    for role in ROLES:
        if role not in given and (role in joined or role in found):
            columns[role] = joined.get(role) or _column(table, _best(table, role, found[role]))
    for _, time, day, _ in ENDS.values():
        cells = columns[day].cells if time not in columns and time not in given and day in columns else []
        if any(re.search(r"\d[:h]\d\d|^\d+\.\d*[1-9]\d*$|\d \d\d?\.?\d\d$", cell[:100]) for cell in cells):
            columns[time] = columns.pop(day)  # a "departure date" with its time
    _settle_days(columns, given, has_period)
    _settle_arrival_day(columns, given)
    for role in ("origin", "destination", "departure", *["arrival"] * ("duration" not in columns)):
        if role not in columns:
            advice = f"Name the right one, as in {named(role, 'HEADING')}."
            raise InputError(f"None of {listing(table.headings, 20)} is a heading for the {role}. {advice}")
    return columns, left_out


def named(role: str, heading: str) -> str:
    """The option that gives a role its column, or with no heading leaves it out, for a message."""
    return f"columns={{{role!r}: {heading!r}}} (--column {f'{role}={heading}'!r})"


def sample(table: Table, place: int) -> list[str]:
    filled = (cell for line in table.lines if place < len(line) and (cell := line[place].strip()))
    return list(islice(filled, SAMPLE))


def mostly(test: Callable[[str], object], cells: Sequence[str]) -> bool:
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def is_block_time(heading: str) -> bool:
    """Whether a duration is surely from gate to gate. "Flight time" may be in the air, and "block" a number."""
    words = headings.words(heading)
    return not words.isdisjoint(_BLOCK_WORDS) and words != {"block"}


def all_words(heading: str) -> set[str]:
    """Those in brackets too, as in "STD (UTC)"."""
    return headings.words(re.sub(r"[(\[]", " ", heading))


def _column(table: Table, place: int) -> Column:
    return Column((place,), table.headings[place], table.column(place))


def candidates(table: Table, taken: set[int]) -> Found:
    """The places that fit each role, among those that are not taken."""
    found: Found = {}
    free = {place: heading for place, heading in enumerate(table.headings) if place not in taken}
    for place, heading in free.items():
        if role := _role(heading[:100], sample(table, place)):
            found.setdefault(role, []).append(place)
    forms = {place: {headings.simplified(heading), headings.stem(heading)} for place, heading in free.items()}
    groups = [[place for place in free if not forms[place].isdisjoint(group.split())] for group in NAMES]
    groups.append([place for place in free if re.fullmatch(_OTHER_NAME, headings.simplified(free[place]))][:1])
    if names := next(filter(None, groups), None):
        found["flight"] = names
    if "arrival_zone" in found and "departure_zone" not in found:  # a lone "arrival offset" counts days
        for place in found["arrival_zone"]:
            if headings.words(free[place]) <= headings.ENDS["arrival"] | {"offset"}:
                found["arrival_day"] = found.pop("arrival_zone", [place])
    return found


def _role(heading: str, cells: list[str]) -> str | None:
    words, simple, end = headings.words(heading), headings.simplified(heading), headings.end_of_flight(heading)
    simple = re.sub("^(local|utc)(?=...)|(?<=...)(local|utc)$", "", simple)
    if re.fullmatch(_LATER, simple) or heading in ("+1", "+/-"):
        return "arrival_day"
    if re.fullmatch(_DAYS, simple) or re.fullmatch(_FREQUENCY, simple):
        counts = re.fullmatch(_FREQUENCY, simple) and all(cell.isdecimal() and int(cell[:9]) < 12 for cell in cells)
        is_date = simple.startswith("dayof") and "week" not in simple and mostly(times.is_date, cells)
        return None if counts else "date" if is_date else "days"
    for role, pattern, short in (("first_date", _FIRST, "from"), ("last_date", _LAST, "to")):
        if re.fullmatch(pattern, re.sub("date|dt$", "", simple)) and (not cells or any(map(times.is_date, cells))):
            return role
        if simple == short and mostly(_is_bare_date, cells):
            return role
    if end is not None:
        return _role_at_an_end(words, end, cells)
    if simple in ("year", "month", "dayofmonth"):
        return "date " + ("day" if simple == "dayofmonth" else simple)
    if not words.isdisjoint(("date", "day")) and words <= _DATE_WORDS | _CLOCK_WORDS:
        return "date"
    if re.fullmatch(_ZONE, simple):
        return "zone"
    timed = words & _BLOCK_WORDS or (words & _LENGTH_WORDS and words & _TRAVEL_WORDS)
    fits = timed and words <= _BLOCK_WORDS | _LENGTH_WORDS | _TRAVEL_WORDS
    return "duration" if fits and any(times.duration(cell, 1) for cell in cells) else None


def _role_at_an_end(words: set[str], end: str, cells: list[str]) -> str | None:
    airport, time, day, zone = ENDS[end]
    if words & headings.ZONE_WORDS:
        return None if words & headings.DATE_WORDS else zone
    if words & headings.DATE_WORDS and words.isdisjoint(("time", "hour")):
        return f"{day} year" if "year" in words else f"{day} month" if words & {"month", "day"} == {"month"} else day
    if "sta" in words and cells and not re.search(r"\d", "".join(cells)):  # the station, and not the time of arrival
        return airport
    numbers = mostly(lambda cell: re.fullmatch(r"\d+([.,]\d+)?", cell), cells)
    if numbers and bool(words & headings.HOUR_WORDS) != bool(words & headings.MINUTE_WORDS):
        return f"{time} hour" if words & headings.HOUR_WORDS else f"{time} minute"
    if words & (headings.TIME_WORDS | (_CLOCK_WORDS - {"loc"})):
        return time
    if words & (headings.PLACE_WORDS | {"origin", "destination", "orig", "dest"}):
        return airport
    if mostly(lambda cell: re.search(r"\d[:.h]\d\d|^\d{8}[ T]\d|^\d{4}[+(-]", cell[:100]), cells):
        return time
    is_timelike = mostly(lambda cell: re.search(r"\d:\d\d|^[\d.,]+[zZ]?$|^\d{4}[+(-]", cell[:100]), cells)
    return time if is_timelike and words.isdisjoint(("from", "to")) else airport


def _is_bare_date(cell: str) -> bool:
    return times.is_date(cell) and ":" not in cell and not re.fullmatch(r"[\d.]{5}|\d+\.\d+", cell)


def _best(table: Table, role: str, places: list[int]) -> int:
    """Of several headings for a role, the one that is plainly better than the others."""

    def merit(place: int) -> tuple[bool, ...]:
        words, cells = all_words(table.headings[place]), sample(table, place)
        return (
            words.isdisjoint(("actual", "city", "dst", "source", "etd", "eta", "freq", "frequency", "pattern")),
            not words.isdisjoint(headings.SCHEDULED_WORDS) and not role.endswith("date"),
            role == "flight" and "id" not in words,
            role == "duration" and is_block_time(table.headings[place]),
            role.endswith("zone") and "/" in "".join(cells),
            role.endswith("date") and mostly(times.is_date, cells),
            # Of a local time and one in UTC, only one goes with a date in another column.
            role in ENDS and not words.isdisjoint(headings.UTC_WORDS) and mostly(times.is_date, cells),
        )

    if len(places) > 1:
        best = max(map(merit, places))
        places = [place for place in places if merit(place) == best]
    if len(places) > 1 and role != "duration":
        names = [table.headings[place] for place in places]
        first = min(names, key=lambda name: all_words(name).isdisjoint(headings.LOCAL_WORDS))
        advice = f"Name the right one, as in {named(role, first)}."
        advice += " It must be on the same clock as the date." * (role in ENDS)
        raise InputError(f"{' and '.join(map(repr, names))} could each hold the {role}. {advice}")
    return places[0]


def _joined(table: Table, found: Found, has_period: bool) -> Columns:
    """The roles whose parts are in columns of their own. A lone part is added to ``found`` as the whole."""
    joined: Columns = {}

    def join(role: str, places: list[int], form: Callable[..., str]) -> None:
        parts = ([cell.removesuffix(".0") for cell in table.column(place)] for place in places)
        cells = [form(*each) if all(each) else "" for each in zip(*parts, strict=True)]
        joined[role] = Column(tuple(places), table.headings[places[0]], cells)

    for _, time, day, _ in ENDS.values():
        hour, minute = (found.get(f"{time} {part}", []) for part in ("hour", "minute"))
        if time not in found and len(hour) == len(minute) == 1:
            join(time, hour + minute, lambda hour, minute: f"{hour}:{minute:0>2}")
        elif time not in found and (hour or minute):
            found[time] = hour + minute
        year = found.get(f"{day} year") or found.get("date year", [])
        month = found.get(f"{day} month", [])
        days = found.get(f"{day} day", []) + found.get(day, [])
        if any(mostly(times.is_date, sample(table, place)) for place in days) or not days:
            continue
        if month and year:
            join(day, [year[0], month[0], days[0]], lambda year, month, day: f"{day} {_month(month)} {year}")
        elif month and (has_period or len(set(table.column(month[0]))) > 1):
            join(day, [month[0], days[0]], lambda month, day: f"{day} {_month(month)}")
        else:
            found[day] = days
    if week := _a_column_for_each_weekday(table):
        joined["days"] = week
    return joined


def _month(cell: str) -> str:
    return times.MONTHS.split()[int(cell) - 1] if re.fullmatch("0?[1-9]|1[0-2]", cell) else cell


def _a_column_for_each_weekday(table: Table) -> Column | None:
    """Columns such as Mon to Sun, M to S or Day 1 to Day 7, as cells such as "135"."""
    simple = [re.sub(rf"^({_OPERATION}|days?|d|is)(?=.)", "", headings.simplified(each)) for each in table.headings]
    days = {place: day for place, word in enumerate(simple) if len(word) > 1 and (day := weekdays.named(word))}
    letters = "".join(word[0] if re.fullmatch(r"[a-z]{1,2}\d?|\d", word) else " " for word in simple)
    for run, first in (("mtwtfss", 1), ("smtwtfs", 7), ("1234567", 1)):
        if run in letters:
            days = {letters.index(run) + step: (first + step - 1) % 7 + 1 for step in range(7)}
    if len(days) < 2:
        return None
    for place in range(min(days), min(min(days) + 7, len(simple))) if len(days) < 7 else ():
        if place not in days and len(simple[place]) in (2, 3) and None not in marks.marks(table.column(place)):
            raise InputError(f"{table.headings[place]!r} stands among weekdays, but is none. Head them Mon to Sun.")
    cells = [""] * len(table.lines)
    for place, day in sorted(days.items(), key=lambda item: item[1]):
        heading, column = table.headings[place], table.column(place)
        for index, (cell, mark) in enumerate(zip(column, marks.marks(column), strict=True)):
            own = cell.removesuffix(".0") == str(day) or (cell and weekdays.NAMES[day - 1].startswith(cell.casefold()))
            if mark is None and not own:
                raise InputError(f"{table.at(index)}: Expected yes or no under {heading!r}: {cell[:80]!r}.")
            cells[index] += str(day) if own or mark else ""
    return Column(tuple(days), table.headings[min(days)], cells)


def _settle_days(columns: Columns, given: Mapping[str, str], has_period: bool) -> None:
    """Tell dates from days of operation, and a flight's own dates from the first and last of its season."""
    is_guessed = "date" in columns and "date" not in given
    if is_guessed and "days" not in columns and _are_weekdays(columns["date"], has_period):
        columns["days"] = columns.pop("date")
    for role, dated, words in (("first_date", "date", {"from", "start"}), ("last_date", "arrival_date", {"to", "end"})):
        recurs = not columns.keys().isdisjoint(RECURRENCE)
        is_free = role not in columns and dated in columns and dated not in given
        if recurs and is_free and headings.words(columns[dated].heading) & words:
            columns[role] = columns.pop(dated)
    if "date" in columns and "date" not in given and "last_date" in columns and "first_date" not in columns:
        columns["first_date"] = columns.pop("date")
    departures = columns["departure"].cells[:SAMPLE] if "departure" in columns else []
    if not given.keys().isdisjoint(role for role in RECURRENCE if role in columns):
        if "date" in columns and "first_date" not in columns:
            columns["first_date"] = columns.pop("date")
    elif "date" in columns or mostly(times.is_date, departures):  # each line is one flight, whatever else is said of it
        for role in RECURRENCE:
            columns.pop(role, None)


def _are_weekdays(column: Column, has_period: bool) -> bool:
    """Whether a column such as "day" holds days of operation, and not days that are counted from 1."""
    if len(column.places) > 1 or None in weekdays.in_column(filter(None, column.cells)).values():
        return False
    cells = {times.plain(cell).removesuffix(".0") for cell in set(column.cells) if cell}
    if not cells or any(map(times.is_date, cells - {cell for cell in cells if re.fullmatch(r"[\d.]+", cell)})):
        return False
    if not all(re.fullmatch(r"\d{1,3}", cell) for cell in cells):
        is_serial = all(re.fullmatch(times.SERIAL, cell) for cell in cells)
        return not any(re.fullmatch(r"d ?\d+", cell.casefold()) for cell in cells) and not is_serial
    numbers = sorted(map(int, cells))
    options = f"{named('days', column.heading)} or {named('date', column.heading)}"
    if numbers[-1] <= 7 and has_period:
        raise InputError(f"{column.heading!r} may hold weekdays, or count the period's days. Say which with {options}.")
    if numbers[-1] <= 7 or (numbers[-1] - numbers[0] < len(numbers) and (len(numbers) > 1 or numbers[0] <= 31)):
        return False
    taken = "days of operation, with Monday as 1" if numbers[-1] > 31 else "counted days, and not for weekdays"
    doubt = f"Numbers such as {numbers[-1]} under {column.heading!r} were taken for {taken}."
    warnings.warn(f"{doubt} Settle it with {options}.", stacklevel=6)
    return numbers[-1] > 31


def _settle_arrival_day(columns: Columns, given: Mapping[str, str]) -> None:
    """A column such as "arrival day" may count the days from the departure, or name a weekday."""
    if "arrival_date" not in columns or "arrival_date" in given:
        return
    arrivals = [cell.removesuffix(".0") for cell in columns["arrival_date"].cells]
    days = columns["days"].cells if "days" in columns else [""] * len(arrivals)
    both = zip(days, arrivals, strict=True)
    are_next = ({leaves, lands} <= {*"1234567"} and (int(lands) - int(leaves)) % 7 <= 1 for leaves, lands in both)
    if all(are_next) or (any(arrivals) and all(weekdays.named(cell) for cell in arrivals if cell)):
        columns["arrival_day"] = columns.pop("arrival_date")._replace(cells=[""] * len(arrivals))  # the times show it
    elif all(re.fullmatch(r"[+-]?\d?", cell) for cell in arrivals) and any(arrivals):
        departures = [cell.removesuffix(".0") for cell in columns["date"].cells] if "date" in columns else []
        counted = departures and all(cell.isdecimal() and len(cell) < 4 for cell in departures)
        pairs = zip(departures, arrivals, strict=False)
        if not counted or any(not lands.isdecimal() or int(lands) < int(leaves) for leaves, lands in pairs if lands):
            columns["arrival_day"] = columns.pop("arrival_date")
