"""Days of operation, as people write them. Monday is 1 and Sunday is 7."""

import re
from collections.abc import Iterable

from sppcore.crew import times

Weekdays = frozenset[int]
NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DAILY: Weekdays = frozenset(range(1, 8))
_GROUPS = dict.fromkeys(("daily", "dly", "d", "all", "all days", "every day", "everyday", "each day"), DAILY)
_GROUPS |= dict.fromkeys(("weekdays", "weekday", "workdays"), frozenset(range(1, 6)))
_GROUPS |= dict.fromkeys(("weekends", "weekend"), frozenset((6, 7)))
_BLANKS = " ._-*/0·\N{EN DASH}"  # what stands for a day without a flight, in a pattern of seven
_NAME = r"(?:mon|tues|wednes|thurs|fri|satur|sun)days?|tues|thurs?|mon?|tue?|wed?|thu?|fri?|sat?|sun?|[mwf]"


def in_column(cells: Iterable[str]) -> dict[str, Weekdays | None]:
    """The days that each cell names, or None where it names none."""
    texts = {cell: re.sub(r"^(\d+)\.0$", r"\1", times.plain(cell)) for cell in set(cells)}
    if all(re.fullmatch("[01]{1,7}", text) for text in texts.values()) and set(texts.values()) != {"1"}:
        texts = {cell: text.zfill(7) for cell, text in texts.items()}  # a spreadsheet drops the zeros of 0010100
    patterns = [text for text in texts.values() if len(text) == 7]
    from_sunday = any(_pattern(text, "smtwtfs") and not _pattern(text, "mtwtfss") for text in patterns)
    return {cell: _days(text, from_sunday) or None for cell, text in texts.items()}


def named(word: str) -> int | None:
    """The day that a word such as "Tu" or "tuesday" names."""
    fits = [day for day, name in enumerate(NAMES, 1) if word and (name + "s").startswith(word.casefold())]
    return fits[0] if len(fits) == 1 else None


def _days(text: str, from_sunday: bool) -> Weekdays | None:
    if text in _GROUPS:
        return _GROUPS[text]
    if bare := re.fullmatch(r"(?:every|each|on|only|weekly(?: on)?) (?!day)(.+)|(.+) only", text):
        return _days(bare[1] or bare[2], from_sunday) if len(text) < 100 else None
    if len(text) == 7:
        if from_sunday and (days := _pattern(text, "smtwtfs")):
            return frozenset((day - 2) % 7 + 1 for day in days)
        for letters in ("1234567", "mtwtfss", "1" * 7, "x" * 7, "y" * 7):
            if days := _pattern(text.replace("n", ".") if "y" in letters else text, letters):
                return days
    if but := re.fullmatch(r"(?:daily |dly |every ?day |d ?)?(?:except|excl?\.?|ex\.?|x|not) ?(.+)", text):
        left_out = _GROUPS.get(but[1]) or _listed(but[1])
        return DAILY - left_out if left_out else None
    if "0" in text:  # 0204060, which has lost its first zero
        return _pattern(text.zfill(7), "1234567") if 1 < len(text) < 7 else None
    return _listed(text)


def _pattern(text: str, letters: str) -> Weekdays | None:
    """Seven signs, each its day's letter or a blank."""
    if any(sign != letter and sign not in _BLANKS for sign, letter in zip(text, letters, strict=True)):
        return None
    return frozenset(day for day, sign in enumerate(text, 1) if sign not in _BLANKS)


def _listed(text: str) -> Weekdays | None:
    """Digits or names, and ranges of them such as 1-5 or Fri-Mon."""
    text = re.sub(r" ?(\N{EN DASH}|-|\bto\b|\bthr(?:ough|u)\b) ?", "-", text)
    words = re.findall(rf"[1-7]|{_NAME}|and|[^\s,;./&+|_*'\[\]\"]", text)
    days = [int(word) if word in "1234567" else named(word) for word in words]
    is_filler = bool(re.search(r"^-|-$|--|-\w+-", text))  # as in 1-3-5, where a hyphen is no range
    found: list[int] = []
    for place, (word, day) in enumerate(zip(words, days, strict=True)):
        if day is None and word not in ("-", "and"):
            return None
        if day and found and words[place - 1] == "-" and not is_filler:
            found += [(found[-1] + step) % 7 + 1 for step in range((day - found[-1]) % 7)]
        elif day:
            found.append(day)
    in_order = not text.isdecimal() or found == sorted(found)
    return frozenset(found) if in_order and len(set(found)) == len(found) else None
