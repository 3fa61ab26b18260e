"""Read a timetable as airlines keep it.

The way is: a file's columns, its lines as they are written, the dates of each, their times on one clock, and flights.
"""

from __future__ import annotations

import os
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from sppcore.core.errors import InputError, check_choice, check_flag, listing, located, suggestion
from sppcore.crew.readers import dates, doubts, ssim
from sppcore.crew.readers.clock import Clock, Span
from sppcore.crew.readers.columns import ROLES, columns_of
from sppcore.crew.readers.dates import Dated
from sppcore.crew.readers.lines import End, Line, lines_of, without_remarks
from sppcore.crew.readers.zones import Zones
from sppcore.crew.times import DAY, MEANINGS, PERIOD
from sppcore.crew.timetable import MOST_FLIGHTS, Flight, Timetable
from sppcore.formats.files import grids, headings, source
from sppcore.formats.files.grids import Table

if TYPE_CHECKING:
    from pandas import DataFrame

    from sppcore.crew.readers.zones import ZonesOption

    Source: TypeAlias = str | os.PathLike[str] | DataFrame

TABLES = r"[^.~].*\.(csv|tsv|txt|xlsx|xls|ods|json|ssim|sim)(\.(gz|bz2|xz|zip))?"  # the files that are read in a folder


def read_timetable(
    files: Source | Iterable[Source],
    bases: str | Iterable[str],
    *,
    zones: ZonesOption = None,
    period: str | Sequence[str | date] | None = None,
    columns: Mapping[str, str | None] | None = None,
    day_first: bool | None = None,
    numbers: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    sheet: str | None = None,
) -> Timetable:
    """Read flights from a table or an SSIM file, a folder of them, a DataFrame, or a list of these.

    Parameters
    ----------
    bases
        The airports where crews live: a list, or text with commas.
    zones
        ``"local"`` if each time is that of its airport, whose zone is then looked up by its code; or a table or a
        mapping from airports to zones such as ``"Europe/Oslo"`` and ``"+01:00"``; or ``"one-clock"``. By default times
        are local where the file shows it, and else on one clock.
    period
        The first and the last date of departure. It dates a timetable that has no dates, and selects from a longer one.
    columns
        Headings that are unusual or in doubt, for any of ``flight``, ``origin``, ``destination``, ``departure``,
        ``arrival``, ``date``, ``arrival_date``, ``arrival_day``, ``duration``, ``departure_zone``, ``arrival_zone``,
        ``zone``, ``days``, ``first_date`` and ``last_date``. An empty heading says that no column has that role.
    day_first
        Whether 3/4/2025 is in April. Needed only where no date shows it.
    numbers
        Whether a time such as 930 or 7.25 is ``"hhmm"``, ``"minutes"``, ``"hours"`` or ``"days"``. Needed only where
        the times do not show it.
    encoding, delimiter, sheet
        As for `read`.
    """
    given = {role: heading or "" for role, heading in dict(columns or {}).items()}
    for role in given:
        check_choice("A role in columns", role, ROLES)
    if day_first is not None:
        check_flag("day_first", day_first)
    if numbers is not None:
        check_choice("numbers", numbers, MEANINGS)
    known_zones, days = Zones(zones), dates.period_of(period)
    reader = Reader(given, numbers, encoding, delimiter, sheet, known_zones.one_clock, has_period=days is not None)
    lines, understood = reader.read(files)
    lines = _with_one_spelling(lines)

    flights, of_calendar = dates.dated(lines, days, day_first)
    clock = Clock(flights, known_zones, of_calendar)
    spans = clock.spans()
    if not of_calendar and reader.saw_no_dates and not any(line.departure.date or line.recurrence for line in lines):
        doubt = "The table has no dates in its columns, so all its flights leave on one day."
        warnings.warn(f"{doubt} To fly them daily, give {PERIOD}.", stacklevel=2)
    understood |= {"dates": _about_dates(lines, flights, days, of_calendar), "times": clock.how}

    first_day = min(leaves for leaves, _, _ in spans) // DAY
    zero = DAY * (first_day if of_calendar else min(first_day, 1))
    start = datetime.fromordinal(first_day).replace(tzinfo=UTC if clock.converts else None) if of_calendar else None
    found, offsets = _flights(flights, spans, zero)
    understood = {label: text for label, text in understood.items() if text}
    return Timetable(found, _bases(bases, found), start, understood, offsets if any(offsets.values()) else {})


def files_of(files: Iterable[str]) -> list[str]:
    """The files that these paths, folders and patterns stand for."""
    return [name for name, _, _ in _sources(files)]


def is_timetable(path: str) -> bool:
    """Whether a file or a folder holds flights with their airports and times, and no pairings."""
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        for name in files_of([path]):
            if ssim.is_ssim(data := grids.content_of(name)):
                return True
            if not source.is_workbook(data) and not grids.is_json(data) and len(data) > 2**16:
                data = data[: data.rfind(b"\n", 0, 2**16) + 1 or None]
            found = grids.in_content(data, dict.fromkeys(headings.ENDS)).headings
            ends = Counter(map(headings.end_of_flight, found))
            if ends["departure"] > 1 and ends["arrival"] and "pairing" not in map(headings.stem, found):
                return True
    return False


@dataclass
class Reader:
    """Turns files into lines. The fields are the options of `read_timetable` that concern a file."""

    columns: dict[str, str]
    numbers: str | None
    encoding: str | None
    delimiter: str | None
    sheet: str | None
    one_clock: bool
    has_period: bool
    saw_no_dates: bool = True  # not even in a column that was not used

    def read(self, files: Source | Iterable[Source]) -> tuple[list[Line], dict[str, str]]:
        most = grids.MOST_LINES if self.has_period else MOST_FLIGHTS
        lines, understood = list[Line](), dict[str, str]()
        for name, given, in_folder in _sources(files):
            with located(name):
                try:
                    more, taken = self._one(name, given, in_folder, most)
                    grids.check_lines(len(lines) + len(more), most)
                except source.TooLarge as error:
                    limit = f"{MOST_FLIGHTS:,} flights, which {PERIOD} may select from up to {grids.MOST_LINES:,} lines"
                    raise InputError(f"{error} A timetable has a limit of {limit}. Plan it in parts.") from None
            lines += more
            understood = taken | {label: text for label, text in understood.items() if text}
        if not lines:
            raise InputError("There is no flight in the timetable.")
        return lines, understood

    def _one(self, name: str, given: Source, in_folder: bool, most: int) -> tuple[list[Line], dict[str, str]]:
        roles = {end: self.columns.get(end) or None for end in headings.ENDS}
        if not isinstance(given, str | os.PathLike):
            grids.check_lines(len(given) if hasattr(given, "columns") else 0, most)
            table = grids.found(grids.in_frame(given, roles))
        elif ssim.is_ssim(data := grids.content_of(given, self.encoding)):
            return ssim.lines_of(data, f"{name}: ", most)
        else:
            table = grids.in_content(data, roles, self.delimiter, self.sheet, most)
        if {"trip_id", "stop_id", "stop_sequence"} <= set(table.headings):
            raise InputError(source.GTFS)
        titles = filter(None, table.headings)
        about_flights = any(headings.end_of_flight(title) or title in self.columns.values() for title in titles)
        if in_folder and not about_flights:
            warnings.warn(f"{name} has no heading of a timetable, and was left out.", stacklevel=4)
            return [], {}
        table = without_remarks(table)
        return self._of_table(name, table) if table.lines or not about_flights else ([], {})

    def _of_table(self, name: str, table: Table) -> tuple[list[Line], dict[str, str]]:
        columns, left_out = columns_of(table, self.columns, self.has_period)
        if self.one_clock:
            left_out |= {place for role in columns if role.endswith("zone") for place in columns[role].places}
            columns = {role: column for role, column in columns.items() if not role.endswith("zone")}
        lines = lines_of(table, columns, f"{name}: ", self.numbers, self.one_clock)
        used = {place for column in columns.values() for place in column.places}
        unused = [place for place in range(len(table.headings)) if place not in used]
        is_dated = self.columns.get("date") == "" or any(line.departure.date for line in lines)
        is_dated |= "first_date" in columns or "last_date" in columns
        for doubt in doubts.about(table, columns, [place for place in unused if place not in left_out], is_dated):
            warnings.warn(f"{name}: {doubt}", stacklevel=5)
            self.saw_no_dates &= "dates" not in doubt
        self.saw_no_dates &= self.columns.get("date") != ""
        titles = {role: [repr(table.headings[place]) for place in column.places] for role, column in columns.items()}
        taken = (f"{role} {' '.join(titles[role])}" for role in ROLES if role in columns)
        names = [name for name, _ in table.unused(used)]
        return lines, {"columns": ", ".join(taken), "unused": listing(names, 20)}


def _sources(files: Source | Iterable[Source]) -> Iterator[tuple[str, Source, bool]]:
    single = isinstance(files, str | bytes | os.PathLike) or hasattr(files, "columns")
    for given in files if isinstance(files, Iterable) and not single else [files]:
        if not isinstance(given, str | os.PathLike):
            yield "The table", given, False
        elif (path := Path(given).expanduser()).is_dir():
            inside = sorted(each for each in path.iterdir() if re.fullmatch(TABLES, each.name.lower()))
            if any(each.name.lower() == "stop_times.txt" for each in inside):
                raise InputError(f"{given}: {source.GTFS}")
            yield from ((str(each), each, True) for each in inside)
        else:  # a shell on Windows leaves a pattern as it is
            matches = [] if path.exists() or "*" not in path.name else sorted(path.parent.glob(path.name))
            yield from ((str(each), each, False) for each in matches or [Path(given)])


def _with_one_spelling(lines: list[Line]) -> list[Line]:
    """An airport in several letter cases is one airport: in capitals if it ever is, else as it mostly is."""
    counts = Counter(end.airport for line in lines for end in (line.departure, line.arrival))
    merit = {name: (name.isalnum() and name.isascii(), name.isupper(), count) for name, count in counts.items()}
    keys = {name: " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split()) for name in counts}
    best = {keys[name]: name for name in sorted(counts, key=merit.__getitem__)}
    if len(best) == len(counts):
        return lines

    def respelt(end: End) -> End:
        return end._replace(airport=best[keys[end.airport]])

    return [line._replace(departure=respelt(line.departure), arrival=respelt(line.arrival)) for line in lines]


def _about_dates(lines: list[Line], flights: list[Dated], period: range | None, of_calendar: bool) -> str:
    idle = len(lines) - len({flight.number for flight in flights})
    left_out = f"; {idle:,} of {len(lines):,} lines fly on none of these days" * bool(idle)
    if period:
        return f"from {date.fromordinal(period[0])} to {date.fromordinal(period[-1])}{left_out}"
    if not any(line.recurrence for line in lines):
        return ""
    return f"each line on its days of operation{'' if of_calendar else ', in one week from Monday'}{left_out}"


def _flights(dated: list[Dated], spans: list[Span], zero: int) -> tuple[tuple[Flight, ...], dict[tuple[str, int], int]]:
    """The flights, with minutes counted from ``zero``, and their offsets from UTC. Implausible ones are warned of."""
    lines, offsets = dict[Flight, Line](), dict[tuple[str, int], int]()
    for (line, number, _, _), (leaves, lands, ahead) in zip(dated, spans, strict=True):
        airports = line.departure.airport, line.arrival.airport
        flight = Flight(line.name or f"F{number}", *airports, leaves - zero, lands - zero)
        if twin := lines.get(flight):
            raise InputError(f"{line.place}: {flight.name} is there twice, with the same times; see {twin.place}.")
        lines[flight] = line
        for airport, moment, offset in zip(airports, flight[3:], ahead, strict=True):
            if offset is not None:
                offsets[airport, moment] = offset
    for flight in [flight for flight in lines if flight.arrival - flight.departure > DAY][:1]:
        hours = (flight.arrival - flight.departure) / 60
        warnings.warn(f"{lines[flight].place}: {flight.name} is longer than a day: {hours:.1f} hours.", stacklevel=3)
    for doubt in [*_repeats(lines)][:1]:
        warnings.warn(f"{doubt} Each is planned as a flight of its own.", stacklevel=3)
    return tuple(lines), offsets


def _repeats(lines: dict[Flight, Line]) -> Iterator[str]:
    """Flights that are probably one: alike and without a number, or with one number and in the air at once."""
    for one, other in pairwise(sorted(lines, key=lambda flight: (lines[flight].name, *flight[1:]))):
        first, second = lines[one], lines[other]
        if first.name != second.name or one[1:3] != other[1:3] or first is second:
            continue
        if not first.name and one[3:] == other[3:]:
            yield f"{second.place}: A flight without a number is there twice; see {first.place}."
        elif first.name and other.departure < one.arrival:
            yield f"{second.place}: {first.name} is there twice, at times that overlap; see {first.place}."
        elif first.name and first.recurrence and one.departure // DAY == other.departure // DAY:
            yield f"{second.place}: {first.name} is there twice on one day; see {first.place}."


def _bases(given: str | Iterable[str], flights: Sequence[Flight]) -> tuple[str, ...]:
    if not isinstance(given, Iterable):
        raise InputError(f"bases must be a list of airports, not {given!r}.")
    airports = Counter(airport for flight in flights for airport in flight[1:3])
    spellings = {airport.casefold(): airport for airport in airports}
    names = [str(base).strip() for base in (given.split(",") if isinstance(given, str) else given)]
    bases = tuple(dict.fromkeys(spellings.get(name.casefold(), name) for name in names if name))
    busiest = f"The busiest airports are {listing([airport for airport, _ in airports.most_common()], 8)}."
    if not bases:
        raise InputError(f"Name the crews' bases with bases= (--bases). {busiest}")
    for base in (base for base in bases if base not in airports):
        raise InputError(f"No flight touches the base {base!r}.{suggestion(base, airports)} {busiest}")
    return bases
