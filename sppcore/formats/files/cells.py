"""What people write in a cell: numbers with either decimal mark, and marks for yes and no."""

import json
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import islice
from numbers import Real

from sppcore.core.errors import InputError, check_choice, option

At = Callable[[int], str]  # names the place of a column's cell, for a message
_YES, _NO = ("true", "yes", "y", "x", "✓", "✔"), ("", "false", "no", "n", "-", ".")
MAX_CELL_DEPTH = 4  # of lists in a cell. Each level doubles the text of those inside it
TOO_DEEP = f"The lists in a cell are nested too deeply: the limit is a depth of {MAX_CELL_DEPTH}."


class Stored(str):
    """A number that a workbook, a DataFrame or JSON stored as one, so that its decimal mark is in no doubt."""


def tidy(text: str) -> str:
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").replace("\u200b", "").replace("\0", "")


def printable(text: str) -> str:
    """Text that XML can hold, and so a workbook or an SVG file: any other character becomes a space."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)


def as_cell(value: object, depth: int = 0) -> str:
    """Any value as the text of a cell. A collection becomes a JSON list of names."""
    if value is None or isinstance(value, str):
        return tidy(value or "").strip()
    if isinstance(value, int | float | Real):
        return Stored(int(value) if isinstance(value, bool) else str(value).removesuffix(".0"))
    if isinstance(value, Iterable):
        if depth == MAX_CELL_DEPTH:
            raise InputError(TOO_DEEP)
        names = [as_cell(item, depth + 1) for item in value]
        return json.dumps(sorted(names) if isinstance(value, set | frozenset) else names, ensure_ascii=False)
    return str(value)


def as_value(cell: str) -> float | str:
    """A number, or a word for yes or no, as a float; any other text as it is."""
    word = cell.strip().casefold()
    try:
        return float(word in _YES) if word in _YES or word in _NO else float(word.replace(",", "."))
    except ValueError:
        return cell


def marks(cells: Sequence[str]) -> list[bool | None]:
    """For each cell, whether it says yes; None where it says neither yes nor no."""
    meanings = {cell: value == 1 if (value := as_value(cell)) in (0, 1) else None for cell in set(cells)}
    return [meanings[cell] for cell in cells]


def has_numbers(cells: Iterable[str]) -> bool:
    """Whether most of the filled cells are numbers, and not only zeros and ones."""
    values = [as_value(_bare(cell.lstrip("<>=≤≥ "))) for cell in islice(filter(None, cells), 1000)]
    found = [value for value in values if isinstance(value, float)]
    return 2 * len(found) > len(values) and not set(found) <= {0, 1}


def numbers(cells: Sequence[str], what: str, at: At, delimiter: str | None, decimal: str | None) -> list[float]:
    """The numbers in a column, which share one decimal mark; nan where a cell is blank."""
    usual = "," if delimiter == ";" else "."
    if decimal in (None, usual) and re.fullmatch(f"[0-9{usual}]*", "".join(cells)) and max(map(len, cells)) < 99:
        with suppress(ValueError):  # most columns hold nothing but plain numbers
            return [float(cell.replace(",", ".")) for cell in cells]
    typed = {cell: _bare(cell) for cell in cells if cell and not isinstance(cell, Stored)}
    readable = ([mark for mark in ".," if _number(text, mark) is not None] for text in typed.values())
    mark = decimal or next((only[0] for only in readable if len(only) == 1), None)  # one such number settles it
    if mark is None:
        mark = usual
        for cell, text in typed.items():
            if mark not in text and not text.isdecimal() and _number(text, ".") != _number(text, ","):
                advice = f"Name the decimal mark with {option('decimal')}."
                raise InputError(f"{at(cells.index(cell))}: {text!r} may have decimals or thousands. {advice}")
    check_choice("decimal", mark, (".", ","))
    meanings = {cell: _number(text, mark) for cell, text in typed.items()}
    values = []
    for index, cell in enumerate(cells):
        value = float(cell) if isinstance(cell, Stored) else meanings.get(cell, math.nan)
        if value is None or (cell and not math.isfinite(value)):
            raise InputError(f"{at(index)}: The {what} is {cell!r}, which is no finite number.")
        values.append(value)
    return values


def _bare(text: str) -> str:
    """A number without its currency sign, and without spaces or apostrophes between thousands."""
    if text.replace(".", "").replace(",", "").isdecimal():
        return text
    text = re.sub(r"^([-+]?)[$€£¥] ?|\s?[$€£¥]$", r"\1", text.replace("\u2212", "-"))
    return re.sub(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))", "", text)


def _number(text: str, mark: str) -> float | None:
    if text.replace(mark, "", 1).isdecimal():
        return float(text.replace(mark, "."))
    group = "," if mark == "." else "."
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+)"
    if not re.fullmatch(rf"[-+]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?", text):
        return None
    return float(text.replace(group, "").replace(mark, "."))
