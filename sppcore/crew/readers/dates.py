"""The days on which each line of a timetable flies."""

import re
from collections.abc import Callable, Sequence
from datetime import date
from functools import cache
from typing import NamedTuple

from sppcore.core.errors import InputError, listing, located
from sppcore.crew import times
from sppcore.crew.readers.lines import Line, Recurrence
from sppcore.crew.times import DAY, PERIOD
from sppcore.crew.timetable import MOST_DAYS, MOST_FLIGHTS

YEARS = range(1900, 2200)
TOO_MANY = f"The timetable is beyond the limit of {MOST_FLIGHTS:,} flights. Plan it in parts, with {PERIOD}."
_CALENDAR = range(date(YEARS[0], 1, 1).toordinal(), date(YEARS[-1], 12, 31).toordinal() + 1)


class Dated(NamedTuple):
    """A line on one of its days. Days are ordinals of the calendar, or else counted. In both, day 1 is a Monday."""

    line: Line
    number: int  # of the line, from 1
    day: int
    arrival_day: int | None  # where the arrival has a date of its own


def period_of(given: object) -> range | None:
    """The days of a period, from two dates or from text such as 2025-03-17..2025-03-23."""
    if given is None:
        return None
    ends = re.split(r"\.\.+|,", given) if isinstance(given, str) else given
    ends = [ends] if isinstance(ends, date) else ends
    refusal = InputError(f"period must be a first and a last date, like 2025-03-17..2025-03-23, not {given!r}.")
    if not isinstance(ends, tuple | list) or len(ends) not in (1, 2):
        raise refusal
    try:
        texts = [times.date_in(str(end)) for end in ends]
        days = [times.day_number(text, times.order_shown(text) == "day")[0] for text in texts]
    except InputError:
        raise refusal from None
    if any(day not in _CALENDAR for day in days) or "either" in map(times.order_shown, texts):
        raise refusal
    if days[-1] < days[0]:
        raise InputError(f"The period ends before it begins: {listing(texts)}.")
    if days[-1] - days[0] >= MOST_DAYS:
        raise InputError(f"The period is beyond the limit of {MOST_DAYS} days.")
    return range(days[0], days[-1] + 1)


def dated(lines: Sequence[Line], period: range | None, day_first: bool | None) -> tuple[list[Dated], bool]:
    """Each flight that departs in the period, by the file's own date; and whether days are of the calendar."""
    if day_first is None:
        day_first = times.day_is_first({text: line.place for line in reversed(lines) for text in _dates(line)}.items())
    near = period[len(period) // 2] if period else None
    kinds: dict[bool | None, str] = {}  # dates of the calendar, counted days, or none; each with its first place

    @cache
    def day_of(text: str) -> tuple[int, bool]:
        day, of_calendar = times.day_number(text, day_first, near)
        return (period[0] + day - 1, True) if period and not of_calendar else (day, of_calendar)

    found: list[Dated] = []
    for number, line in enumerate(lines, 1):
        with located(line.place):
            if line.arrival.date and (line.recurrence or not line.departure.date):
                raise InputError("The arrival has a date, but the departure has no single one.")
            if line.departure.date and line.recurrence:
                raise InputError("The departure has a date, and days of operation too.")
            undated = bool(period) if period or line.recurrence else None
            for text in _dates(line) or [""]:
                kinds.setdefault(day_of(text)[1] if text else undated, line.place)
            if len(kinds) > 1:
                raise InputError(f"Only some times have a date; compare {next(iter(kinds.values()))}.")
            arrival_day = day_of(line.arrival.date)[0] if line.arrival.date else None
            if max(line.departure.minutes or 0, line.arrival.minutes or 0) > 10 * MOST_DAYS * DAY:
                raise InputError(f"Its time is far beyond the limit of {MOST_DAYS} days.")
            for day in _days(line, day_of, period):
                if True in kinds and day not in _CALENDAR:
                    raise InputError(f"The date is not in the years from {YEARS[0]} to {YEARS[-1]}.")
                found.append(Dated(line, number, day, arrival_day))
        if len(found) > MOST_FLIGHTS:
            raise InputError(TOO_MANY)
    if not found:
        within = f" from {date.fromordinal(period[0])} to {date.fromordinal(period[-1])}" if period else ""
        example = next((f" {line.place} has the date {text}." for line in lines for text in _dates(line)), "")
        raise InputError(f"There is no flight in the timetable{within}.{example}")
    days = [flight.day + (flight.line.departure.minutes or 0) // DAY for flight in found]
    if max(days) - min(days) >= MOST_DAYS:
        first, last = (found[days.index(day)].line for day in (min(days), max(days)))
        when = f"The date {last.departure.date}" if last.departure.date else "This"
        raise InputError(f"{last.place}: {when} is more than the limit of {MOST_DAYS} days after {first.place}.")
    return found, True in kinds


def _dates(line: Line) -> list[str]:
    season = (line.recurrence.first, line.recurrence.last) if line.recurrence else ()
    return [text for text in (line.departure.date, line.arrival.date, *season) if text]


def _days(line: Line, day_of: Callable[[str], tuple[int, bool]], period: range | None) -> list[int]:
    if line.departure.date:
        day = day_of(line.departure.date)[0]
        return [day] if period is None or day in period else []
    if line.recurrence is None and period is None:
        return [1]
    recurrence = line.recurrence or Recurrence()
    if period is None and bool(recurrence.first) != bool(recurrence.last):
        raise InputError(f"Its {'last' if recurrence.first else 'first'} date is open. Give the dates with {PERIOD}.")
    whole = period or range(1, 8)  # with no dates at all, one week from Monday
    first = day_of(recurrence.first)[0] if recurrence.first else whole[0]
    last = day_of(recurrence.last)[0] if recurrence.last else whole[-1]
    if recurrence.first and recurrence.last and last < first:
        raise InputError(f"Its last date, {recurrence.last}, is before its first, {recurrence.first}.")
    span = range(max(first, period[0]), min(last, period[-1]) + 1) if period else range(first, last + 1)
    if len(span) > MOST_DAYS:
        raise InputError(f"It runs for more than the limit of {MOST_DAYS} days. Choose some with {PERIOD}.")
    if recurrence.weeks > 1 and not recurrence.first:
        raise InputError(f"It flies once in {recurrence.weeks} weeks, but has no first date to count them from.")
    days = (day for weekday in recurrence.days for day in span[(weekday - span.start) % 7 :: 7])
    return sorted(day for day in days if (day - first) // 7 % recurrence.weeks == 0)
