"""A grid of cells, and the table in it, from delimited text, a workbook, JSON or a DataFrame."""

from __future__ import annotations

import csv
import io
import os
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import compress, count, islice
from typing import Any

from sppcore.core.errors import InputError, check_choice, listing, option
from sppcore.formats.files import headings, records, source, workbooks
from sppcore.formats.files.cells import as_cell, tidy
from sppcore.formats.files.headings import Roles

Line = tuple[str, ...]
DELIMITERS = (",", ";", "\t", "|")
LINES_ABOVE_HEADER = 100
MOST_BYTES, MOST_LINES, MOST_HEADINGS = 2**26, 200_000, 500  # of a table with a line for each flight, leg or airport
_FULL, _PARTLY, _WIDE = 2, 1, 0  # how well a line serves as the header


@dataclass(frozen=True)
class Table:
    """Headings, and the lines below them that are not empty."""

    headings: list[str]
    lines: list[Line]
    numbers: Sequence[int]  # of the lines in the file
    delimiter: str | None = None
    unit: str = "Line"
    skipped: tuple[tuple[str, Line], ...] = ()  # what else the file holds: its name for a message, and its cells

    def column(self, place: int) -> list[str]:
        cells = [line[place] if place < len(line) else "" for line in self.lines]
        return list(map(str.strip, cells)) if self.delimiter else cells

    def at(self, index: int) -> str:
        """Where a line is in the file, for a message."""
        return f"{self.unit} {self.numbers[index]}"

    def without(self, indices: Collection[int]) -> Table:
        kept = [index for index in range(len(self.lines)) if index not in indices]
        lines, numbers = [self.lines[index] for index in kept], [self.numbers[index] for index in kept]
        gone = {self.at(index).lower(): self.lines[index] for index in sorted(indices)}
        named = ((f"{at} ({next(filter(None, line), '').strip()[:30]!r})", line) for at, line in gone.items())
        return replace(self, lines=lines, numbers=numbers, skipped=(*self.skipped, *named))

    def beside(self, names: Iterable[str]) -> Table:
        """The table, with a note of other parts of its file."""
        return replace(self, skipped=(*self.skipped, *((name, ()) for name in names)))

    def unused(self, used: Collection[int]) -> list[tuple[str, Sequence[str]]]:
        """The name and the cells of each column that is not at these places, and of all that was skipped."""
        columns = ((heading, self.column(place)) for place, heading in enumerate(self.headings) if place not in used)
        named = [(name, cells) for name, cells in columns if name or any(cells)]
        return [*((repr(name) if name else "cells without a heading", cells) for name, cells in named), *self.skipped]

    def turned(self) -> Table:
        """The table with its columns as lines, and its first column as the headings."""
        places = [place for place, heading in enumerate(self.headings) if place and heading]
        lines = [(self.headings[place], *self.column(place)) for place in places]
        padded = replace(self, headings=self.headings + [""] * max(map(len, self.lines), default=0))
        skipped = tuple((name, tuple(cells)) for name, cells in padded.unused({0, *places}))
        return Table(["", *self.column(0)], lines, [place + 1 for place in places], self.delimiter, "Column", skipped)


def content_of(path: str | os.PathLike[str], encoding: str | None = None, most: int | None = MOST_BYTES) -> bytes:
    """A workbook as it is, or text as UTF-8. The default limit suits a file with a line for each flight."""
    data = source.load(path, most)[0]
    return data if source.is_workbook(data) else source.as_utf8(data, encoding)


def in_content(
    data: bytes, roles: Roles, delimiter: str | None = None, sheet: str | None = None, most_lines: int = MOST_LINES
) -> Table:
    """The table in a workbook, JSON or delimited text. Far too many lines are refused before they are parsed."""
    if source.is_workbook(data):
        table = found(_in_workbook(data, roles, sheet, False, most_lines))
    elif is_json(data):
        check_lines(data.count(b"{") // 5, most_lines)  # an entry may hold a few objects
        table = in_json(source.as_json(data), roles, most_lines)
    else:
        filled = re.finditer(rb'[^\s,;|"][^\n]*', data)
        with_remarks = most_lines + most_lines // 4 + LINES_ABOVE_HEADER  # titles and repeated headers do not count
        if next(islice(filled, with_remarks, None), None):
            check_lines(with_remarks, most_lines)
        table = found(in_file(data, roles, delimiter))
    check_lines(len(table.lines), most_lines)
    if len(table.headings) > MOST_HEADINGS:
        table = replace(table, headings=table.headings[: max(compress(count(1), table.headings), default=0)])
        if len(table.headings) > MOST_HEADINGS:
            raise InputError(f"The table is beyond the limit of {MOST_HEADINGS:,} columns.")
    return table


def is_json(data: bytes) -> bool:
    return bool(re.match(rb'\s*(\[\s*[\[{]|\{\s*")', data))


def check_lines(lines: int, most: int | None) -> None:
    if most is not None and lines > most:
        raise source.TooLarge(workbooks.TOO_MANY_LINES.format(most))


def found(table: Table | None) -> Table:
    if table is None:
        raise InputError("There is no table in it.")
    return table


def in_file(
    data: bytes, roles: Roles, delimiter: str | None = None, sheet: str | None = None, must_fit: bool = False
) -> Table | None:
    """The table in a workbook or in UTF-8 text that best fits the roles. With ``must_fit``, it has them all."""
    if source.is_workbook(data):
        return _in_workbook(data, roles, sheet, must_fit, None)
    text = tidy(data.decode())
    if stated := re.match(r'(?i)\s*"?sep=(.)"?[,;\t ]*$', text, re.MULTILINE):
        delimiter, text = delimiter or stated[1], "\n" * stated[0].count("\n") + text[stated.end() :]
    delimiter = "\t" if delimiter in ("tab", r"\t") else delimiter
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise InputError(f"The delimiter must be one character, not {delimiter!r}.")
    csv.field_size_limit(max(csv.field_size_limit(), 2**24))
    fits = {}
    for mark in delimiter or DELIMITERS:
        lines = filter(any, csv.reader(io.StringIO(text[: 2**22]), delimiter=mark, skipinitialspace=True))
        fits[mark] = _header([*islice(lines, LINES_ABOVE_HEADER)], roles)[0]
    best = max(fits, key=fits.__getitem__)
    return None if must_fit and fits[best][0] < _FULL else _table(*delimited(text, best), roles, best)


def in_json(content: object, roles: Roles, most_lines: int | None = None) -> Table:
    entries = records.entries_of(content, roles)
    check_lines(len(entries), most_lines)
    header, lines = records.lines(entries)
    return Table(header, lines, range(1, len(lines) + 1), unit="Entry")


def in_frame(frame: Any, roles: Roles) -> Table | None:
    """The table in a DataFrame. Its index counts as a column, unless it is nameless numbers."""
    if not hasattr(frame, "itertuples"):
        raise InputError(f"Expected a DataFrame, not {type(frame).__name__}.")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    elif frame.index.names == [None] and frame.index.dtype.kind not in "iu" and "" not in frame.columns:
        frame = frame.reset_index(names="")
    values = frame.astype(object).where(frame.notna(), None)
    return _in_values([list(frame.columns), *values.itertuples(index=False, name=None)], roles)


def _in_workbook(data: bytes, roles: Roles, sheet: str | None, must_fit: bool, most_lines: int | None) -> Table | None:
    sheets = workbooks.sheets(data, most_lines)
    if sheet is not None:
        check_choice("sheet", sheet, sheets)
    tables = {name: _in_values(rows, roles) for name, (rows, _) in sheets.items() if sheet in (None, name)}
    fits = {name: _header([table.headings], roles)[0][0] for name, table in tables.items() if table}
    names = [name for name, fit in fits.items() if fit == (_FULL if must_fit else max(fits.values()))]
    for name in names or tables:
        if fault := sheets[name].fault:
            choice = f" Or choose another sheet with {option('sheet')}." * (len(names) > 1)
            raise InputError(f"Sheet {name!r}: {fault}{choice}")
    if len(names) > 1:
        raise InputError(f"The sheets {listing(names)} each hold a table. Choose with {option('sheet')}.")
    table = tables[names[0]] if names else None
    return table and table.beside(f"the sheet {name!r}" for name in sheets if name != names[0] and sheets[name].rows)


def _in_values(rows: Iterable[Iterable[object]], roles: Roles) -> Table | None:
    lines = {number: line for number, row in enumerate(rows, 1) if any(line := tuple(map(as_cell, row)))}
    return _table(list(lines.values()), list(lines), roles, None)


def delimited(text: str, delimiter: str) -> tuple[list[Line], list[int]]:
    """The lines that are not empty, and their numbers."""
    if '" ' in text:  # a space after a closing quote is harmless, but strict reading, which finds a cut, refuses it
        text = re.sub(rf'(?m)"(?<=[^"{re.escape(delimiter)}\s]") +(?={re.escape(delimiter)}|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    lines, numbers, number = [], [], 1
    try:
        for cells in reader:
            if "".join(cells).strip():
                lines.append(tuple(cells))
                numbers.append(number)
            number = reader.line_num + 1
    except csv.Error as error:
        unless = f"unless the {option('delimiter')} is not {delimiter!r}"
        fault = f"A quotation mark is out of place or never closed ({error}), {unless}."
        raise InputError(f"Line {number}: {fault}") from None
    return lines, numbers


def _header(lines: Sequence[Sequence[str]], roles: Roles) -> tuple[tuple[int, int], int]:
    """How well the best of the lines serves as a header, and which it is.

    That is the first with every role but the cost; else the first with two roles; else the first of the usual width.
    """
    partly, widths = [], []
    for index, line in enumerate(lines):
        cells = [cell.strip() for cell in line]
        widths.append(max((place + 1 for place, cell in enumerate(cells) if cell), default=0))
        if len(cells) == 1 and any(mark in cells[0] for mark in DELIMITERS):
            continue  # split at the wrong delimiter
        present = headings.candidates(cells, roles)
        if all(role in present for role in roles if role != "cost"):
            return (_FULL, 0), index
        partly += [index] * (len(present) > 1)
    if partly:
        return (_PARTLY, 0), partly[0]
    usual = sorted(widths)[len(widths) // 2] if widths else 0
    first = next((index for index, width in enumerate(widths) if width >= usual), 0)
    return (_WIDE, usual * LINES_ABOVE_HEADER - first), first


def _table(lines: list[Line], numbers: list[int], roles: Roles, delimiter: str | None) -> Table | None:
    if not lines:
        return None
    first = _header(lines[:LINES_ABOVE_HEADER], roles)[1]
    header = lines[first]
    names = [re.sub(r"^Unnamed: \d+$", "", cell.strip()) for cell in header]  # pandas's word for a blank heading
    above = Table(names, lines[:first], numbers).without(range(first)).skipped
    table = Table(names, lines[first + 1 :], numbers[first + 1 :], delimiter, skipped=above)
    if header in table.lines:
        return table.without({index for index, line in enumerate(table.lines) if line == header})
    return table
