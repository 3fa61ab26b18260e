"""Time zones: those that a cell names, and those of airports."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from typing import TYPE_CHECKING, Any, TypeAlias
from zoneinfo import ZoneInfo, available_timezones

from sppcore.core.errors import InputError, listing, located, suggestion
from sppcore.crew import times
from sppcore.crew.times import DAY
from sppcore.formats.files import grids, headings, source
from sppcore.formats.files.cells import as_cell

if TYPE_CHECKING:
    from pandas import DataFrame

    ZonesOption: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | DataFrame | None

LOCAL, ONE_CLOCK = "local", "one-clock"
LARGEST_OFFSET = 14 * 60
EXAMPLE = "Write it like Europe/Oslo or +01:00."


class Zones:
    """What the user said of the times, and each airport's zone: from the user's table, or else by its code."""

    def __init__(self, given: ZonesOption) -> None:
        word = given.casefold().replace("_", "-").replace(" ", "-") if isinstance(given, str) else None
        self.one_clock = word == ONE_CLOCK
        self.local = given is not None and not self.one_clock
        self.table = _table(given) if self.local and word != LOCAL else {}

    def of(self, airport: str) -> tzinfo | None:
        return self.table.get(airport.casefold()) or looked_up(airport)


@cache
def looked_up(airport: str) -> tzinfo | None:
    """The zone of the airport with this IATA or ICAO code, which may stand in brackets after its name."""
    airport = named[1] if (named := re.search(r"\(([A-Z]{3,4})\)$", airport)) else airport
    if not re.fullmatch("[A-Za-z]{3,4}", airport):
        return None
    return _by_name(_airports(len(airport)).get(airport.upper(), ""))


@cache
def _airports(letters: int) -> dict[str, str]:
    import airportsdata

    return {code: airport["tz"] for code, airport in airportsdata.load("IATA" if letters == 3 else "ICAO").items()}


@cache
def fixed(minutes: int) -> tzinfo:
    return timezone(timedelta(minutes=minutes)) if minutes else UTC


def in_column(cells: Iterable[str]) -> dict[str, tzinfo | None]:
    """The zone that each cell names, or None. Numbers such as -300 are minutes or hhmm, as all of them show."""
    texts = {cell: times.plain(cell) for cell in set(cells)}
    bare = {text: int(float(text)) for text in texts.values() if re.fullmatch(r"[+-]?[1-9]\d{1,3}(\.0)?", text)}
    bare = {text: number for text, number in bare.items() if abs(number) > 14}
    padded = any(re.fullmatch(r"[+-]?0\d{3}", text) for text in texts.values())
    as_minutes = not padded and all(number % 15 == 0 and abs(number) <= LARGEST_OFFSET for number in bare.values())
    as_hhmm = all(abs(number) >= 100 and abs(number) % 100 in (0, 30, 45) for number in bare.values())
    known: dict[str, tzinfo | None] = dict.fromkeys(bare)  # a number that may be either, or neither, names no zone
    if as_minutes != as_hhmm:
        known = {text: fixed(number) if as_minutes else _by_offset(f"{number:+05}") for text, number in bare.items()}
    return {cell: known.get(text, _by_offset(text) or _by_name(cell.strip())) for cell, text in texts.items()}


def _by_offset(text: str) -> tzinfo | None:
    if text in ("z", "utc", "gmt", "zulu"):
        return UTC
    text = re.sub(r"^(utc|gmt) ?", "", text)
    if parts := re.fullmatch(r"([+-]?)(\d\d?):?([0-5]\d)(?::00)?", text):
        minutes = int(parts[1] + "1") * (60 * int(parts[2]) + int(parts[3]))
    elif re.fullmatch(r"[+-]?\d\d?([.,](00?|25|50?|75))?", text):
        minutes = round(60 * float(text.replace(",", ".")))
    else:
        return None
    return fixed(minutes) if abs(minutes) <= LARGEST_OFFSET else None


def _by_name(name: str) -> tzinfo | None:
    """Only full names count: IST is India, Ireland or Israel, and people write EST all the year."""
    key = _names().get(name.casefold().replace(" ", "_")) if "/" in name else None
    return ZoneInfo(key) if key else None


@cache
def _names() -> dict[str, str]:
    return {name.casefold(): name for name in available_timezones()}


def offsets_at(zone: tzinfo, wall: int) -> tuple[int, int]:
    """The offset when the zone's clocks show this minute. The two differ in the hour that is skipped or repeated."""
    moment = datetime.min + timedelta(minutes=wall - DAY)
    return _minutes(zone.utcoffset(moment)), _minutes(zone.utcoffset(moment.replace(fold=1)))


def offset_at_utc(zone: tzinfo, minute: int) -> int:
    moment = datetime.min.replace(tzinfo=UTC) + timedelta(minutes=minute - DAY)
    return _minutes(moment.astimezone(zone).utcoffset())


def _minutes(offset: timedelta | None) -> int:
    return round(offset.total_seconds() / 60) if offset else 0


def _table(given: Any) -> dict[str, tzinfo]:
    """Each airport's zone, from a mapping, a Series, a DataFrame or a file."""
    is_path = isinstance(given, str | os.PathLike)
    if is_path and not os.path.exists(os.path.expanduser(given)):
        hint = suggestion(given, (LOCAL, ONE_CLOCK))
        raise InputError(f"zones must be 'local', 'one-clock' or a table, but there is no file {str(given)!r}.{hint}")
    if not is_path and not hasattr(given, "items"):
        raise InputError(f"zones must be 'local', 'one-clock', a table or a mapping, not {type(given).__name__}.")
    with located(given if is_path else "zones"):
        pairs = [(as_cell(airport), as_cell(zone)) for airport, zone in _pairs(given)]
        pairs = [(airport, zone) for airport, zone in pairs if airport not in ("", "\\N") and zone not in ("", "\\N")]
        meanings, table = in_column(zone for _, zone in pairs), dict[str, tzinfo]()
        for airport, text in pairs:
            if (zone := meanings[text]) is None:
                raise InputError(f"The zone of {airport} is {text[:80]!r}, which is none. {EXAMPLE}")
            if table.setdefault(airport.casefold(), zone) != zone:
                raise InputError(f"{airport} has two zones.")
        if not table:
            raise InputError("It gives no airport's zone.")
    return table


def _pairs(given: Any) -> Iterable[tuple[object, object]]:
    if hasattr(given, "columns"):
        table = grids.in_frame(given, {})
    elif hasattr(given, "items"):
        return given.items()
    elif grids.is_json(data := grids.content_of(given)) and not re.search(rb"[:\[]\s*\{", data):
        content = source.as_json(data)
        return content.items() if isinstance(content, dict) else ()
    else:
        table = grids.in_content(data, {})
    if table is None:
        return ()
    if len(table.headings) == 2:
        has_header = in_column(table.headings[1:])[table.headings[1]] is None
        first = [] if has_header else [(table.headings[0], table.headings[1])]
        if not has_header or not _is_about_zones(table.headings[0]):
            return [*first, *zip(table.column(0), table.column(1), strict=True)]
    zones = [place for place, heading in enumerate(table.headings) if _is_about_zones(heading)]
    code_words = (headings.PLACE_WORDS - {"city"}) | {"faa", "ident"}
    codes = [place for place, heading in enumerate(table.headings) if headings.words(heading) <= code_words]
    if not zones or not codes:
        raise InputError(f"Expected headings such as airport,zone, but found {listing(table.headings)}.")
    named = max(zones, key=lambda place: "/" in "".join(table.column(place)))  # a name knows of summer time
    return [pair for place in codes for pair in zip(table.column(place), table.column(named), strict=True)]


def _is_about_zones(heading: str) -> bool:
    return not headings.words(heading).isdisjoint(headings.ZONE_WORDS | headings.UTC_WORDS)
