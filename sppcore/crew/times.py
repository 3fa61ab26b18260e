"""Dates and times as people write them in a timetable."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from typing import NamedTuple

from sppcore.core.errors import InputError, option

DAY = 24 * 60
LONGEST_CELL = 80  # characters in a date, a time or a duration
PERIOD = "period=(first, last) (--period 2025-03-17..2025-03-23)"  # the option, for a message
MONTHS = "january february march april may june july august september october november december"
SERIAL_ZERO = date(1899, 12, 30).toordinal()  # a spreadsheet counts days from here
SERIAL = r"[2-7]\d{4}"  # such a count, from 1954 to 2119
_CLOCK = re.compile(
    r"(?P<date>.*?)[ ,t]{0,3}(?<![\d:])(?P<hour>\d\d?)[:h](?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[ap])?(?(half)\.?m?\.?)"
    r" ?(?:(?P<zone>z|(?:utc|gmt)(?:[+-]\d\d?(?::?\d\d)?)?|[+-]\d\d(?::?\d\d)?)|(?P<local>lt?|local))?"
    r" ?\(?(?:(?P<later>[+-]\d)(?: ?d| ?days?)?)?\)?"
)
_WEEKDAY = r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s*(?=\S)"
_EITHER_WAY = re.compile(r"(\d\d?)([-/. ])(\d\d?)\2(\d{4}|\d\d)")

# Times that are bare numbers, such as 930 or 7.25. What they mean is decided for a table as a whole.
MINUTES_IN = {"minutes": 1, "hours": 60, "days": DAY}
MEANINGS = ("hhmm", *MINUTES_IN)
ENOUGH = 20  # different whole numbers, to tell hours and minutes from a count of minutes
_NUMBER = re.compile(r"([0-9]{1,9})(?:[.,]([0-9]{1,20}))?")
# Decimal hours on a five-minute mark, that pass for minutes.
_TWELFTHS = {"00", "08", "17", "25", "33", "42", "50", "58"}


class Written(NamedTuple):
    """What a cell holds."""

    date: str  # as it stands, or empty
    minutes: float | None = None  # from midnight
    offset: int | None = None  # from UTC, in minutes
    later: int | None = None  # days, as in 01:15+1
    local: bool = False  # as in 07:30 LT


def plain(cell: str) -> str:
    """A cell in lower case, with single spaces and the usual forms of letters and digits."""
    text = " ".join(unicodedata.normalize("NFKC", cell).casefold().replace("\N{MINUS SIGN}", "-").split())
    return text if len(text) <= LONGEST_CELL else text[:LONGEST_CELL] + "..."


def split(cell: str) -> Written:
    text = re.sub(r"^(\d) days?,? (.*)", r"\2+\1", plain(cell))  # a timedelta
    if not (parts := _CLOCK.fullmatch(text)):
        return Written(text)
    hour = int(parts["hour"])
    if hour > (12 if parts["half"] else 47):  # a timetable's day may run on past 24:00
        raise InputError(f"{text!r} is no time of day.")
    hour = hour % 12 + 12 * (parts["half"] == "p") if parts["half"] else hour
    minutes = 60 * hour + int(parts["minute"]) + float((parts["second"] or "0").replace(",", ".")) / 60
    offset = None if parts["zone"] is None else 0
    if zone := re.search(r"([+-])(\d\d?):?(\d\d)?$", parts["zone"] or ""):
        offset = int(zone[1] + "1") * (60 * int(zone[2]) + int(zone[3] or 0))
        if abs(offset) > 14 * 60:
            raise InputError(f"{text!r} ends in no offset from UTC.")
    later = int(parts["later"]) if parts["later"] else None
    return Written(parts["date"].rstrip(" ,"), minutes, offset, later, bool(parts["local"]))


def date_in(cell: str) -> str:
    """The date in a cell, without any time after it."""
    return re.sub(r"^(\d+)\.0$", r"\1", split(cell).date)


def is_date(cell: str) -> bool:
    """Whether a cell holds a date of the calendar, in either order, and perhaps without its year."""
    for day_first in (True, False):
        try:
            return day_number(date_in(cell), day_first, near=date(2024, 7, 1).toordinal())[1]
        except InputError:
            continue
    return False


def duration(cell: str, unit: float) -> float | None:
    """The minutes in 2:05, 2h 5m or PT2H5M, or in a bare number of so many minutes each. None for any other text."""
    text = re.sub(r"^0 days,? |^pt|^1899-12-3\d ", "", plain(cell)).replace(",", ".")
    if re.fullmatch(r"0\d[0-5]\d", text):
        text = f"{text[:2]}:{text[2:]}"
    if re.fullmatch(r"\d{1,9}(\.\d*)?(e\+?0?\d)?", text):
        return unit * float(text)
    in_words = r"(?=\d)(?:(\d\d?(?:\.\d+)?) ?h[a-z]* ?)?(?:(\d{1,4}) ?(?:m[a-z]*)?)?"
    parts = re.fullmatch(r"(\d\d?):([0-5]\d)(?::\d\d)?", text) or re.fullmatch(in_words, text)
    return 60 * float(parts[1] or 0) + int(parts[2] or 0) if parts else None


def order_shown(text: str) -> str | None:
    """For a date such as 3/4/2025: "day" or "month" if that must come first, or "either". None for any other date."""
    if not (parts := _EITHER_WAY.fullmatch(re.sub(_WEEKDAY, "", text))) or int(parts[1]) == int(parts[3]):
        return None
    return "day" if int(parts[1]) > 12 or parts[2] == "." else "month" if int(parts[3]) > 12 else "either"


def day_is_first(dates: Iterable[tuple[str, str]]) -> bool | None:
    """What the dates, each with its place, show of their order. None if it does not matter."""
    examples = {order_shown(text): (text, place) for text, place in reversed([*dates])}
    advice = "Say which with day_first=True or False (--day-first, --month-first)."
    if "day" in examples and "month" in examples:
        (one, here), (other, there) = examples["day"], examples["month"]
        raise InputError(f"{here}: {one} has the day first, but {other} the month ({there}). {advice}")
    if "day" in examples or "month" in examples:
        return "day" in examples
    if "either" in examples:
        text, place = examples["either"]
        raise InputError(f"{place}: The date {text} may have the day or the month first. {advice}")
    return None


def day_number(text: str, day_first: bool | None, near: int | None = None) -> tuple[int, bool]:
    """A date's number, and whether it is of the calendar, or else a count as in "day 3".

    A date such as 17MAR is put in the year that brings it nearest to the day ``near``.
    """
    bare = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", re.sub(_WEEKDAY, "", text))
    if counted := re.fullmatch(r"(?:day|d)?\s*(\d{1,3})", bare):
        return int(counted[1]), False
    if re.fullmatch(SERIAL, bare):
        return SERIAL_ZERO + int(bare), True
    word, numbers = re.search(r"[a-z]{3,}", bare), re.findall(r"\d{1,9}", bare)
    months = [number for number, name in enumerate(MONTHS.split(), 1) if word and name.startswith(word[0])]
    year = month = day = ""
    if parts := re.fullmatch(r"(\d{4})([-/. ])(\d\d?)\2(\d\d?)|(\d{4})(\d\d)(\d\d)", bare):
        year, month, day = (part for part in parts.groups() if part and part.isdecimal())
    elif parts := _EITHER_WAY.fullmatch(bare):
        day, month, year = parts.group(1, 3, 4) if day_first else parts.group(3, 1, 4)
    elif months and len(numbers) == 2:
        (day, year), month = numbers[:: -1 if len(numbers[0]) == 4 else 1], str(months[0])
    elif months and len(numbers) == 1 and len(numbers[0]) <= 2:
        if near is None:
            raise InputError(f"The date {text!r} has no year. Give the dates to plan with {PERIOD}.")
        middle, day, month = date.fromordinal(near), numbers[0], str(months[0])
        year = str(middle.year + round((middle.month - months[0] + (middle.day - int(day)) / 31) / 12))
    try:
        return date(int(year) + 2000 * (len(year) == 2), int(month), int(day)).toordinal(), True
    except ValueError:
        order = f" with {option('day_first') if day_first else 'the month first'}" * bool(_EITHER_WAY.fullmatch(bare))
        raise InputError(f"{text!r} is no date{order}. Write it like 2025-03-04, or 'day 3'.") from None


def meaning_of_numbers(cells: Sequence[str], at: Callable[[int], str]) -> str:
    """One of `MEANINGS`, if the numbers among the cells show it. ``at`` names a cell's place."""
    numbers = {cell: parts for cell in dict.fromkeys(cells) if (parts := _NUMBER.fullmatch(plain(cell)))}
    if any(map(_is_serial, numbers.values())) and all(re.fullmatch(SERIAL, each[1]) for each in numbers.values()):
        return "days"
    wholes = [parts[1] for parts in numbers.values()]
    decimals = [parts[2] or "" for parts in numbers.values()]
    if not numbers or any(re.match("0[0-9]{3}", whole) for whole in wholes):
        return "hhmm"
    largest = max(map(int, wholes))
    if found := _of_small_numbers(largest, decimals) if largest < 48 else _of_large_numbers(wholes):
        return found
    doubt, other = ("decimal hours", "hours") if largest < 48 else ("a count of minutes", "minutes")
    cell = next(iter(numbers))
    days = " or, for a spreadsheet's fraction of a day, 'days'" * (largest < 2)
    advice = f"Say which with {option('numbers', 'hhmm')} or {other!r}{days}."
    raise InputError(f"{at(cells.index(cell))}: The time {cell} may be hours and minutes, or {doubt}. {advice}")


def _of_small_numbers(largest: int, decimals: list[str]) -> str | None:
    """7.30 is half past seven, 7.75 is a quarter to eight, and 0.3125 is half past seven again."""
    if largest < 2 and any(len(digits) > 2 for digits in decimals):
        return "days"
    if odd := [digits for digits in decimals if len(digits) > 2 or digits.ljust(2, "0") >= "60"]:
        return "hours" if largest >= 2 and len(odd) > len(decimals) / 5 else None
    is_hhmm = any(len(digits) == 2 and digits not in _TWELFTHS for digits in decimals) or set(decimals) == {"00"}
    return "hhmm" if is_hhmm else None


def _of_large_numbers(wholes: list[str]) -> str | None:
    odd = [whole for whole in wholes if int(whole) % 100 >= 60 or int(whole) > 2400]
    if len(wholes) < ENOUGH or 0 < len(odd) <= len(wholes) / 5:  # two in five counts of minutes end in 60 or more
        return None
    return "minutes" if odd else "hhmm"


def time_in(cell: str, meaning: str, with_points: bool) -> Written:
    """The time in a cell. ``with_points`` says that the table has times such as 7.30, so that 7 is 7.00."""
    text = re.sub(r"^(\d{8})t?(\d\d)(\d\d)(?:00)?(?!\d)", r"\1 \2:\3", plain(cell))
    if parts := _NUMBER.fullmatch(text):
        whole, decimals = parts[1], parts[2] or ""
        if (_is_serial(parts) and meaning != "minutes") or (meaning == "days" and re.fullmatch(SERIAL, whole)):
            day = date.fromordinal(SERIAL_ZERO + int(whole))
            return Written(day.isoformat(), round(DAY * float(f"0.{decimals}0"), 1))
        if meaning != "hhmm":
            minutes = MINUTES_IN[meaning] * float(f"{whole}.{decimals}0")
            return Written("", minutes if meaning == "minutes" else round(minutes))
        text = f"{whole}.{decimals:0<2}" if with_points else text if decimals.strip("0") else whole
    found = split(text)
    if found.minutes is None:  # 0730, 730 or 7.30, perhaps after a date or before a mark such as +1
        text = re.sub(r"(?<![\d.:/+-])(\d\d?)\.(\d\d)(?![\d./])", r"\1:\2", text)
        bare = r"^(\d{0,2}?)(\d\d?)(?= ?(\(?[+-]\d\)?|[+-]\d\d:?\d\d|z|lt?)?$)"
        text = re.sub(bare, lambda digits: f"{digits[1] or 0}:{digits[2]:0>2}", text)
        if (dated := re.fullmatch(r"(.+\d[ t])(\d\d)(\d\d)(\D.*)?", text)) and re.search(r"\d.*\d.*\d", dated[1]):
            text = f"{dated[1]}{dated[2]}:{dated[3]}{dated[4] or ''}"
        if (mended := split(text)).minutes is not None:
            return mended
    return found


def has_points(cells: Sequence[str]) -> bool:
    """Whether times are written as 7.30, and not as 730 or 730.0."""
    numbers = [parts for cell in set(cells) if (parts := _NUMBER.fullmatch(cell))]
    return any(parts[2] for parts in numbers) and all(len(parts[1]) <= 2 for parts in numbers)


def _is_serial(parts: re.Match[str]) -> bool:
    """Whether a number is a spreadsheet's date with its time, as in 45734.3125."""
    return bool(re.fullmatch(SERIAL, parts[1]) and parts[2] and parts[2].strip("0"))
