"""Schedules in chapter 7 of IATA's Standard Schedules Information Manual (SSIM).

A file is a list of records of 200 characters. The first character gives the type: 1 is the header, 2 begins an airline,
3 is a leg, 4 says more about the leg before it, 5 ends the airline, and 0 is padding.
"""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from sppcore.core.errors import InputError, listing, located
from sppcore.crew import times
from sppcore.crew.readers import weekdays, zones
from sppcore.crew.readers.doubts import ANY_CREW
from sppcore.crew.readers.lines import LOCAL_TIME, UTC_TIME, End, Line, Recurrence
from sppcore.formats.files import grids

RECORD = 200
_DATE, _TIME, _OFFSET = r"\d\d[A-Z]{3}\d\d", r"([01]\d|2[0-3])[0-5]\d|2400", r"[+-](0\d|1[0-4])[0-5]\d"
# Each field of a leg: its first and last place, from 1 as in the manual, and any form that it must have.
# The times are the aircraft's.
FIELDS = {
    "suffix": (2, 2, ""),
    "airline": (3, 5, ""),
    "number": (6, 9, r" *\d+ *"),
    "itinerary": (10, 11, ""),
    "leg": (12, 13, ""),
    "service type": (14, 14, ""),
    "first date": (15, 21, _DATE),
    "last date": (22, 28, _DATE),
    "days of operation": (29, 35, "(?=.*[1-7])" + "".join(f"[{day} 0.]" for day in range(1, 8))),
    "frequency rate": (36, 36, "[ 1-9]"),
    "origin": (37, 39, r"\w{3}"),
    "passengers' departure": (40, 43, ""),
    "departure": (44, 47, _TIME),
    "departure offset": (48, 52, _OFFSET),
    "destination": (55, 57, r"\w{3}"),
    "arrival": (58, 61, _TIME),
    "passengers' arrival": (62, 65, ""),
    "arrival offset": (66, 70, _OFFSET),
    "aircraft": (73, 75, ""),
    "cockpit crew": (132, 134, ""),
    "cabin crew": (135, 137, ""),
    "disclosure": (149, 149, ""),
    "date variation": (193, 194, "[ 0-9AJ]{2}"),
}
_PATTERNS = {name: re.compile(form) for name, (_, _, form) in FIELDS.items() if form}
_OPEN_ENDED = "00XXX00"
_CLOCKS = {"U": UTC_TIME, "L": LOCAL_TIME}  # by the time mode in an airline's record
_DAY_BEFORE = "AJ"  # in a date variation. The manual has A, and some airlines write J
_OPERATED_BY = "050"  # the data element that names the flight which really flies a code-shared leg
_CODE_SHARE, _WET_LEASE = "LZ", "SX"  # in a disclosure of the operating airline
_SURFACE = "UV"  # the service types of a bus or a train, and of a truck
_SURFACE_TYPES = ("BUS", "LMO", "RFS", "TRN", "TRS", "LCH", "HOV")  # the same, in the place of an aircraft type


def is_ssim(data: bytes) -> bool:
    """By its header, or by an airline's or a leg's record where the header is missing."""
    starts = rb"1AIRLINE STANDARD SCHEDULE|2[UL][A-Z0-9]{2}.{10}\d\d[A-Z]{3}\d\d|3.{13}(\d\d[A-Z]{3}\d\d){2}"
    return bool(re.match(rb"\s*(%b)" % starts, data[:1000]))


def lines_of(data: bytes, file: str, most: int) -> tuple[list[Line], dict[str, str]]:
    """The legs, and what was understood."""
    grids.check_lines(data.count(b"\n3"), most)
    legs, clocks = list[tuple[Line, dict[str, str]]](), set[str]()
    airline, first_leg, kind = "", dict[str, str](), ""
    for place, record in _records(data):
        with located(place):
            if (kind := record[0]) == "2":
                airline, mode = record, record[1]
                if mode not in _CLOCKS:
                    raise InputError(f"The time mode, in place 2, must be U for UTC or L for local, not {mode!r}.")
                clocks.add("local time" if mode == "L" else "UTC")
            elif kind == "3" and not airline:
                raise InputError("No record of type 2 before this leg says whether its times are local or in UTC.")
            elif kind == "3":
                leg = _fields(record)
                first_leg = leg if leg["leg"].strip(" 0") == "1" else first_leg
                legs.append((_line(file + place, leg, first_leg, airline), leg))
                grids.check_lines(len(legs), most)
            elif kind == "4" and record[30:33] == _OPERATED_BY and legs:
                legs[-1][1]["disclosure"] = _CODE_SHARE[0]
            elif kind not in "145":
                raise InputError(f"An SSIM record begins with a digit from 0 to 5, not with {kind!r}.")
    lines, notes = _with_crews(legs)
    for note in ["The last record is not of type 5, so the file may be cut off."] * (kind != "5") + notes:
        warnings.warn(file + note, stacklevel=4)
    return lines, {"layout": f"SSIM chapter 7, in {' and '.join(sorted(clocks))}"}


def _with_crews(legs: list[tuple[Line, dict[str, str]]]) -> tuple[list[Line], list[str]]:
    """The legs that need a crew, and notes on those that do not, or may need another's."""
    lines, found = [], defaultdict[str, dict[str, None]](dict)
    for line, leg in legs:
        if leg["disclosure"] in _CODE_SHARE:
            found["Code shares that another flight operates were left out"][line.name] = None
        elif leg["service type"] in _SURFACE or leg["aircraft"] in _SURFACE_TYPES:
            found["Legs by bus, train or truck were left out"][line.name] = None
        else:
            lines.append(line)
            found["aircraft types"][leg["aircraft"]] = found["airlines"][leg["airline"].strip()] = None
            if leg["disclosure"] in _WET_LEASE or {leg["cockpit crew"], leg["cabin crew"]} - {"   ", leg["airline"]}:
                found["These get a crew, though another airline may fly them on a wet lease"][line.name] = None
    several = {what: sorted(found.pop(what, ())) for what in ("aircraft types", "airlines")}
    notes = [f"{what}: {listing([*names], 5)}." for what, names in found.items()]
    notes += [f"It has several {what}: {listing(some, 5)}. {ANY_CREW}" for what, some in several.items() if some[1:]]
    return lines, notes


def _records(data: bytes) -> Iterator[tuple[str, str]]:
    """Each record but the padding, with its place. A file may have no line ends."""
    for number, line in enumerate(data.decode().split("\n"), 1):
        is_stream = len(line.rstrip()) > 1.5 * RECORD
        for start in range(0, len(line) if is_stream else 1, RECORD):
            if (record := line[start : start + RECORD]).strip("0 "):
                yield f"Record {start // RECORD + 1}" if is_stream else f"Line {number}", record.ljust(RECORD)


def _fields(record: str) -> dict[str, str]:
    fields = {name: record[first - 1 : last].upper() for name, (first, last, _) in FIELDS.items()}
    for end in ("departure", "arrival"):
        fields[end] = fields[end].strip() or fields[f"passengers' {end}"]
    for name, pattern in _PATTERNS.items():
        if not pattern.fullmatch(fields[name]):
            first, last, _ = FIELDS[name]
            raise InputError(f"Places {first} to {last} should hold the {name} of a leg, but hold {fields[name]!r}.")
    return fields


def _line(place: str, leg: dict[str, str], first_leg: dict[str, str], airline: str) -> Line:
    """A date variation counts days from the departure of the flight's first leg.

    Each leg has its own dates and days of operation, so the variation adds nothing to its departure. But where a later
    leg only repeats those of the first, it does. An open end is the ``airline`` record's date for the first leg.
    """
    leaves, lands = (-1 if sign in _DAY_BEFORE else int(sign.strip() or 0) for sign in leg["date variation"])
    same = ("suffix", "airline", "number", "itinerary", "first date", "days of operation")
    weekly = frozenset(day for day in weekdays.DAILY if str(day) in leg["days of operation"])
    says_nothing = leg["first date"] == _OPEN_ENDED and weekly == weekdays.DAILY
    shift = leaves if all(leg[name] == first_leg.get(name) for name in same) and not says_nothing else 0
    # Many files leave the variation blank or at zero, and the times then show the day of arrival.
    later = shift + lands - leaves if lands and lands != leaves else None
    ends = []
    for end, airport, days in (("departure", "origin", shift), ("arrival", "destination", later)):
        offset = leg[f"{end} offset"]
        zone = zones.fixed(int(offset[0] + "1") * _minutes(offset[1:]))
        ends.append(End(leg[airport], _minutes(leg[end]), "", days, _CLOCKS[airline[1]], zone))
    first = _date(leg["first date"], airline[14:21], leaves - shift)
    last = _date(leg["last date"], airline[21:28], leaves - shift)
    recurrence = Recurrence(weekly, first, last, int(leg["frequency rate"].strip() or 1))
    name = f"{leg['airline'].strip()}{int(leg['number'])}{leg['suffix'].strip()}"
    return Line(place, name, ends[0], ends[1], recurrence)


def _date(own: str, of_airline: str, days: int) -> str:
    """A leg's own date; or, where that is open, so many days after the airline's, unless that is open too."""
    if own != _OPEN_ENDED:
        return own.lower()
    text = of_airline.lower() if re.fullmatch(_DATE, of_airline) and of_airline != _OPEN_ENDED else ""
    return date.fromordinal(times.day_number(text, None)[0] + days).isoformat() if text and days else text


def _minutes(hhmm: str) -> int:
    return 60 * int(hhmm[:2]) + int(hhmm[2:])
