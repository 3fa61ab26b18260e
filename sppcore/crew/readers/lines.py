"""What each line of a timetable says, before it is put on the calendar and on one clock."""

import re
import warnings
from collections.abc import Iterator
from datetime import UTC, tzinfo
from functools import cache
from typing import NamedTuple

from sppcore.core.errors import InputError, located, option
from sppcore.crew import times
from sppcore.crew.readers import columns as roles
from sppcore.crew.readers import weekdays, zones
from sppcore.crew.readers.columns import Column, Columns, named
from sppcore.crew.readers.weekdays import Weekdays
from sppcore.crew.times import DAY, Written
from sppcore.formats.files import cells, headings
from sppcore.formats.files.grids import Table

LOCAL_TIME, UTC_TIME = "local", "utc"  # the clocks that a file can name
_MISSING = ("", "-", "na", "n/a", "nan", "null", "none")
_OPEN_ENDED = (*_MISSING, "00xxx00", "open", "ufn")
_HEADING_ZONE = re.compile(r"\b(?!GMT)[A-Z]{1,2}[ESD]T\b|(?:UTC|GMT) ?[+-][\d:]+")
_SPREADSHEET_ZERO = re.compile(r"1899-12-3\d|(3\d\W12|12\W3\d)\W1899")  # the date that it gives a bare time
_SPREADSHEET_ONE = re.compile(r"1900-01-01|0?1\W0?1\W1900")  # and a time from 24:00 on


class End(NamedTuple):
    """A departure or an arrival."""

    airport: str
    minutes: int | None  # from midnight. An arrival has none where a duration stands for it
    date: str = ""  # as it is written
    later: int | None = None  # days after the line's date, where that is stated
    clock: str | None = None  # LOCAL_TIME or UTC_TIME, where the file says which
    zone: tzinfo | None = None  # the airport's, where the file gives it


class Recurrence(NamedTuple):
    """The days of operation, between two dates that may be left open."""

    days: Weekdays = weekdays.DAILY
    first: str = ""
    last: str = ""
    weeks: int = 1  # 2 for every other week


class Duration(NamedTuple):
    minutes: int
    heading: str


class Line(NamedTuple):
    """A flight as it is written."""

    place: str
    name: str
    departure: End
    arrival: End
    recurrence: Recurrence | None = None
    duration: Duration | None = None


def without_remarks(table: Table) -> Table:
    """A table without its remarks and totals: lines that begin like one, and lack their airports or times."""
    width, marks = sum(map(bool, table.headings)), re.compile(r"(?i)#|```|(grand |sub)?(total|sum)s?\W*$")
    ends = [place for place, heading in enumerate(table.headings) if headings.end_of_flight(heading)] or range(width)
    marked = ((index, line) for index, line in enumerate(table.lines) if marks.match(line[0]))
    remarks = {index for index, line in marked if sum(end >= len(line) or not line[end].strip() for end in ends) > 1}
    return table.without(remarks) if remarks else table


def lines_of(table: Table, columns: Columns, file: str, meaning: str | None, one_clock: bool) -> list[Line]:
    """``meaning`` is that of times which are bare numbers, and ``one_clock`` overrules what the table says of zones."""
    for index, line in enumerate(table.lines):
        if "".join(line[len(table.headings) :]).strip():
            raise InputError(f"{table.at(index)} has more cells than there are headings.")
    for role in ("origin", "destination", "departure", "arrival", "date", "days"):
        if role in columns and "" in columns[role].cells:
            column = columns[role]
            where = f"The cell under {column.heading!r}" if len(column.places) == 1 else f"A cell for the {role}"
            raise InputError(f"{table.at(column.cells.index(''))}: {where} is blank.")

    written = _times(table, columns, meaning)
    departures, arrivals = (_ends(table, columns, end, written.get(end)) for end in roles.ENDS)
    _add_arrival_days(table, columns, arrivals)
    if not one_clock:
        _add_zones(table, columns, departures, arrivals)
    names = columns["flight"].cells if "flight" in columns else [""] * len(table.lines)
    places = (file + table.at(index) for index in range(len(table.lines)))
    recurs, blanks = not columns.keys().isdisjoint(roles.RECURRENCE), [None] * len(table.lines)
    durations = _durations(table, columns) if "duration" in columns else blanks
    parts = places, names, departures, arrivals, _recurrences(table, columns) if recurs else blanks, durations
    return [_weekly(Line(*each)) for each in zip(*parts, strict=True)]


def _weekly(line: Line) -> Line:
    """A departure such as "Mon 07:30" recurs each week. The times show the day of its arrival."""
    if line.recurrence or not line.departure.date.isalpha() or not (day := weekdays.named(line.departure.date)):
        return line
    leaves, lands = (end._replace(date="") if end.date.isalpha() else end for end in (line.departure, line.arrival))
    return line._replace(departure=leaves, arrival=lands, recurrence=Recurrence(frozenset([day])))


def _times(table: Table, columns: Columns, meaning: str | None) -> dict[str, list[Written]]:
    """The departures, and the arrivals if there are any."""
    ends = [end for end in roles.ENDS if end in columns]
    both = [cell for end in ends for cell in columns[end].cells]

    def at(index: int) -> str:
        return table.at(index % len(table.lines))

    meaning, with_points = meaning or times.meaning_of_numbers(both, at), times.has_points(both)
    known: dict[str, Written] = {}
    for index, cell in enumerate(both):
        if cell not in known:
            with located(at(index)):
                time = times.time_in(cell, meaning, with_points)
                if time.minutes is None and (table.delimiter or not re.fullmatch(r"\d{4}-\d\d-\d\d", time.date)):
                    raise InputError(f"{time.date!r} holds no time. Write it like 07:30, or 2025-03-04 07:30.")
            known[cell] = time._replace(minutes=time.minutes or 0)  # a workbook keeps midnight as a date
    if seconds := [cell for cell, time in known.items() if 0.01 < (time.minutes or 0) % 1 < 0.99]:
        warnings.warn(f"{at(both.index(seconds[0]))}: Times with seconds were rounded to whole minutes.", stacklevel=5)

    all_on_day_one = all(_SPREADSHEET_ONE.fullmatch(time.date) for time in known.values())  # as pandas has bare times
    counts_days = meaning != "hhmm" and any((known[cell].minutes or 0) >= DAY for cell in columns["departure"].cells)
    for cell, time in known.items():
        if all_on_day_one or _SPREADSHEET_ZERO.fullmatch(time.date):
            known[cell] = time._replace(date="")
        elif _SPREADSHEET_ONE.fullmatch(time.date):
            known[cell] = time._replace(date="", minutes=(time.minutes or 0) + DAY)
    found = {end: [known[cell] for cell in columns[end].cells] for end in ends}
    if counts_days and columns.keys().isdisjoint(("date", *roles.RECURRENCE)):
        found["departure"] = [time._replace(date=time.date or "day 1") for time in found["departure"]]
    return found


def _ends(table: Table, columns: Columns, end: str, written: list[Written] | None) -> list[End]:
    airport, _, day, _ = roles.ENDS[end]
    if written is None:
        return [End(name, None) for name in columns[airport].cells]
    ends, date_in = [], cache(times.date_in)
    for index, (name, time) in enumerate(zip(columns[airport].cells, written, strict=True)):
        with located(table.at(index)):
            date = time.date or (date_in(columns[day].cells[index]) if day in columns else "")
        clock = UTC_TIME if time.offset == 0 else LOCAL_TIME if time.offset or time.local else None
        zone = None if time.offset is None else zones.fixed(time.offset)
        ends.append(End(name, round(time.minutes or 0), date, time.later, clock, zone))
    return ends


def _add_arrival_days(table: Table, columns: Columns, arrivals: list[End]) -> None:
    for index, cell in enumerate(columns["arrival_day"].cells if "arrival_day" in columns else ()):
        if times.plain(cell) in _MISSING:
            continue
        days = cells.as_value(re.sub(r"^\((.*)\)$| ?d(ays?)?$", r"\1", times.plain(cell)))
        if days not in (-1, 0, 1, 2, 3) or arrivals[index].later not in (None, days):
            expected = f"the days from departure to arrival, such as 0 or 1, under {columns['arrival_day'].heading!r}"
            raise InputError(f"{table.at(index)}: Expected {expected}, but found {cell[:80]!r}.")
        arrivals[index] = arrivals[index]._replace(later=int(days))


def _add_zones(table: Table, columns: Columns, departures: list[End], arrivals: list[End]) -> None:
    """Give the ends what the headings and the columns of zones say. An offset in a time's own cell goes before both."""
    titles = [columns[end].heading if end in columns else "" for end in roles.ENDS]
    said, remarks = [*map(_clock, titles)], [_HEADING_ZONE.findall(title.partition("(")[2]) for title in titles]
    if all(remarks) and remarks[0] != remarks[1]:  # as in "Departure (EST)" and "Arrival (CST)"
        said = [LOCAL_TIME, LOCAL_TIME]
    of_dates = _clock(columns["date"].heading) if "date" in columns else None
    if of_dates and said[0] and of_dates != said[0]:
        raise InputError(f"{columns['date'].heading!r} and {columns['departure'].heading!r} are on different clocks.")
    clocks = [said[0] or said[1], said[1] or said[0]]
    zoned: Columns = {role: columns[role] for role in ("departure_zone", "arrival_zone", "zone") if role in columns}
    if "zone" in zoned and len(zoned) == 1:
        zoned = _from_one_column(zoned.pop("zone"), departures, arrivals)
    if not zoned and not any(clocks):
        return

    meanings = zones.in_column(cell for column in zoned.values() for cell in column.cells)
    for ends, clock, (*_, role) in zip((departures, arrivals), clocks, roles.ENDS.values(), strict=True):
        for index, end in enumerate(ends):
            cell = zoned[role].cells[index] if role in zoned else ""
            if meanings.get(cell) is None and times.plain(cell) not in _MISSING:
                fault = f"{table.at(index)}: {cell[:80]!r} under {zoned[role].heading!r} is no zone, or may be several."
                advice = f"Or leave the column out with {named(role if role in columns else 'zone', '')}, and look"
                raise InputError(f"{fault} {zones.EXAMPLE} {advice} the zones up with {option('zones', 'local')}.")
            zone = end.zone if end.clock == LOCAL_TIME and end.zone else meanings.get(cell) or end.zone
            ends[index] = end._replace(clock=end.clock or clock or LOCAL_TIME, zone=zone)


def _clock(heading: str) -> str | None:
    words = roles.all_words(re.sub(r"(?i)(utc|gmt) ?[+-] ?\d", "", heading))
    return UTC_TIME if words & headings.UTC_WORDS else LOCAL_TIME if words & headings.LOCAL_WORDS else None


def _from_one_column(column: Column, departures: list[End], arrivals: list[End]) -> Columns:
    """One column for both ends names their clock, or the one zone of all times, or else the zone of the origin."""
    modes = dict.fromkeys(("u", *headings.UTC_WORDS), UTC_TIME)
    modes |= dict.fromkeys(("l", *headings.LOCAL_WORDS), LOCAL_TIME)
    if all(cell.casefold() in modes for cell in column.cells):
        for ends in (departures, arrivals):
            for index, (end, cell) in enumerate(zip(ends, column.cells, strict=True)):
                clock = end.clock or modes[cell.casefold()]
                ends[index] = end._replace(clock=clock, zone=end.zone or (UTC if clock == UTC_TIME else None))
        return {}
    if len(set(column.cells)) == 1:
        return {"departure_zone": column, "arrival_zone": column}
    doubt = "was taken for the origin's zone, and each arrival for the local time at its destination"
    advice = "If it holds for both times, name it as departure_zone and as arrival_zone in columns= (--column)."
    warnings.warn(f"{column.heading!r} {doubt}. {advice}", stacklevel=6)
    return {"departure_zone": column}


def _recurrences(table: Table, columns: Columns) -> Iterator[Recurrence]:
    patterns = weekdays.in_column(columns["days"].cells) if "days" in columns else {}
    for index in range(len(table.lines)):
        pattern, first, last = (columns[role].cells[index] if role in columns else "" for role in roles.RECURRENCE)
        with located(table.at(index)):
            if (days := patterns.get(pattern, weekdays.DAILY)) is None:
                fault = f"{pattern[:80]!r} under {columns['days'].heading!r} names no days of operation."
                advice = "Write them like 1.3.5.., with Monday as 1 and Sunday as 7, or like Mon Wed Fri."
                raise InputError(f"{fault} {advice}")
            dates = ["" if times.plain(cell) in _OPEN_ENDED else times.date_in(cell) for cell in (first, last)]
        yield Recurrence(days, dates[0], dates[1])


def _durations(table: Table, columns: Columns) -> Iterator[Duration | None]:
    column = columns["duration"]
    words, largest = roles.all_words(column.heading), max(times.duration(cell, 1) or 0 for cell in set(column.cells))
    unit: float = 60 if largest < 20 else 1  # the minutes in one unit of a bare number
    if words & headings.MINUTE_WORDS:
        unit = 1
    elif words & {"seconds", "sec"} or largest > 2 * DAY:
        unit = 1 / 60
    minutes = {cell: times.duration(cell, unit) for cell in set(column.cells)}
    for index, cell in enumerate(column.cells):
        if length := minutes[cell]:
            yield Duration(round(length), column.heading)
        elif "arrival" in columns and (length == 0 or times.plain(cell) in _MISSING):
            yield None
        else:
            raise InputError(f"{table.at(index)}: {cell[:80]!r} is no duration. Write it like 2:05, or in minutes.")
