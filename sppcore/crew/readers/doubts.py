"""The columns of a timetable that were not used, where they may change its meaning."""

import re
from collections.abc import Iterator

from sppcore.core.errors import InputError, listing
from sppcore.crew import times
from sppcore.crew.readers import weekdays
from sppcore.crew.readers.columns import Columns, all_words, is_block_time, mostly, named, sample
from sppcore.formats.files import cells, headings
from sppcore.formats.files.grids import Table
from sppcore.formats.files.headings import vocabulary

ANY_CREW = "Any crew may fly any flight here, so plan each from a timetable of its own."
SEE = "If it has a role, name that in columns= (--column)."
_FLEET = r"aircraft(type|code|model)?|(ac|plane|equipment|body|vehicle)type|ac|acft(type)?|(sub)?fleet(type|id)?|type"
_FLEET += r"|equip(ment)?(code)?|eqp|eqpt|eqt|model"
_CARRIER = r"(op|operating|mkt|marketing|reporting)?(unique)?(carrier|airline|al)(code)?|operator"
_CANCELLED = r"(?i)cancel|^cnl|^cnx|^cxl|^canx|divert"
_ABOUT_DATES = vocabulary("date dates day days week weeks month period season valid validity freq frequency except")
_ABOUT_DATES |= vocabulary("exceptions eff effective disc weekday dow")
_SHIFTS = vocabulary("offset change variation shift next plus")
_EXCEPTION = r"(?i)\b(except|not|only|until|from)\b.{0,9}(\d\d? ?[a-z]{3}|\d[-./]\d|\b(mon|tue|wed|thu|fri|sat|sun))"
_ZONE = r"[A-Z][a-z]+/[A-Z]\w{2,30}|(UTC|GMT)?[+-]\d\d:?[03]0|[ECMP][SD]T|CES?T"


def about(table: Table, columns: Columns, unused: list[int], is_dated: bool) -> Iterator[str]:
    """A warning for each such column. Dates that were not used are an error in a table that has no others."""
    for place in (place for place in unused if sample(table, place)):
        doubt = _about_dates(table, place, columns, is_dated) or _about_flights(table, place)
        if doubt := doubt or _about_times(table.headings[place], sample(table, place), columns):
            yield f"The column {table.headings[place]!r} was not used, but {doubt}"


def _about_dates(table: Table, place: int, columns: Columns, is_dated: bool) -> str | None:
    heading, top, values = table.headings[place], sample(table, place), set(table.column(place))
    words = all_words(heading[:100])
    if times.is_date(heading) or (len(heading) > 1 and weekdays.named(heading)):
        if not is_dated and times.is_date(heading):
            raise InputError(f"The heading {heading!r} is a date. Give a line for each flight and date instead.")
        return "its heading is a date or a weekday. Each line flies whatever it says there."
    if words & _ABOUT_DATES and words & _SHIFTS:
        return f"seems to move dates by some days. {SEE}" if set(cells.marks([*values])) != {False} else None
    parts = (re.fullmatch(r"[0-2]?\d|3[01]", value) or weekdays.named(value) for value in values - {""})
    only_repeats = is_dated and "days" not in columns and all(parts)  # the weekday or month of a date that was read
    if role := _kind_of_dates(words, top):
        if not is_dated and (role == "days" or len(values) > 1):
            doubt = f"The column {heading!r} looks like {'dates' if role == 'date' else 'days of operation'}."
            advice = f"If so, name it with {named(role, heading)}. If not, say so with {named('date', '')}."
            raise InputError(f"{doubt} {advice}")
        return None if only_repeats else f"looks like dates or days, such as {top[0][:80]!r}. {SEE}"
    if words & _ABOUT_DATES and len(values) > 1 and not only_repeats:
        return f"its heading is about dates or days. {SEE}"
    if "date" not in columns and (remark := next((cell for cell in top if re.search(_EXCEPTION, cell)), None)):
        return f"speaks of dates or days, as in {remark[:80]!r}."
    return None


def _about_flights(table: Table, place: int) -> str | None:
    heading, column = headings.simplified(table.headings[place]), table.column(place)
    values = sorted(set(column) - {""})
    if cancelled := _cancelled(heading, column):
        count = f"{len(cancelled):,} line{'s' * (len(cancelled) > 1)}, first {table.at(cancelled[0])}"
        return f"marks flights as cancelled or diverted ({count}). Remove them, or they are flown."
    for kind, pattern in (("fleets", _FLEET), ("airlines", _CARRIER)):
        if re.fullmatch(pattern, heading) and len(values) > 1:
            return f"names several {kind}: {listing(values, 5)}. {ANY_CREW}"
    if heading in ("stops", "via", "codeshare") and set(cells.marks(values)) != {False}:
        return "each line is planned as one leg that needs a crew of its own."
    return None


def _about_times(heading: str, top: list[str], columns: Columns) -> str | None:
    if is_block_time(heading) and "duration" not in columns:
        return "may hold durations. Write them like 2:05, or in minutes, to have the times checked."
    if mostly(lambda cell: re.fullmatch(r"(?i)[ap]\.?m\.?", cell), top):
        return "says AM or PM. Write that with each time, as in 7:30 PM."
    if mostly(lambda cell: re.fullmatch(r"\(?\+1\)?", cell), top):
        return f"looks like days from departure to arrival. {SEE}"
    is_zoned = not columns.keys().isdisjoint(("departure_zone", "arrival_zone"))
    if not is_zoned and mostly(lambda cell: re.fullmatch(_ZONE, cell), top):
        return f"looks like zones, such as {top[0]!r}. {SEE}"
    return None


def _kind_of_dates(words: set[str], top: list[str]) -> str | None:
    """The role that the cells suggest, "date" or "days". Bare numbers count only under a heading about dates."""
    about_dates = bool(words & _ABOUT_DATES)
    texts = top if about_dates else [cell for cell in top if not re.fullmatch(r"\d{1,7}(\.\d+)?", cell)]
    if 2 * len(texts) <= len(top):
        return None
    if mostly(_is_a_date_or_two, texts):
        return "date"
    patterns = weekdays.in_column(texts)
    telling = about_dates or any(len(cell) > 2 for cell in texts)
    return "days" if telling and None not in patterns.values() and not words & {"month", "week", "weeks"} else None


def _is_a_date_or_two(cell: str) -> bool:
    first, second = (half.strip(" -./to") for half in (cell[: len(cell) // 2], cell[len(cell) // 2 :]))
    return times.is_date(cell) or (times.is_date(first) and times.is_date(second))


def _cancelled(heading: str, column: list[str]) -> list[int]:
    if re.search(_CANCELLED, heading):
        marked = zip(column, cells.marks(column), strict=True)
        return [index for index, (cell, mark) in enumerate(marked) if mark is not False and cell not in ("NA", "nan")]
    short = {"c", "x", "xx", "cx"} if "status" in heading else set()
    words = {cell for cell in set(column) if re.search(_CANCELLED, cell) or cell.casefold() in short}
    inactive = heading in ("active", "operating", "operated")
    words |= {cell for cell in set(column) if inactive and cell and cells.as_value(cell) == 0}
    return [index for index, cell in enumerate(column) if cell in words]
