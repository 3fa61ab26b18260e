"""The values in a workbook: xlsx, xls or ods."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import NamedTuple

from sppcore.core.errors import InputError
from sppcore.formats.files import extents, headings
from sppcore.formats.files.cells import printable

Rows = list[list[object]]


class Sheet(NamedTuple):
    rows: Rows  # from the cell A1
    fault: str | None  # why it cannot be used. The rows are then only its top left corner


def sheets(data: bytes, most_lines: int | None = None) -> dict[str, Sheet]:
    """Each visible sheet."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    found, is_zip = {}, data.startswith(b"PK")
    try:
        data, faults = extents.trimmed(data, most_lines) if is_zip else (data, {})
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for about in book.sheets_metadata:
            if about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet:
                sheet = book.get_sheet_by_name(about.name)
                rows = [list[object](row) for row in sheet.to_python(skip_empty_area=False)]
                if not is_zip and (fault := extents.stray_cell(_blocks(rows))):  # xls is small enough to load first
                    faults[about.name], rows = fault, rows[: extents.CORNER]
                for corner, end in sheet.merged_cell_ranges or ():
                    _unmerge(rows, corner, end)
                found[about.name] = rows
        if is_zip and _has_formats_or_errors(data):
            _as_shown(data, found)
    except (KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # whatever the zip and XML readers raise; a panic in Rust is no Exception
        raise InputError(f"The workbook is damaged or encrypted, or is no xlsx, xls or ods file ({error}).") from None
    return {name: Sheet(rows, faults.get(name)) for name, rows in found.items()}


def written(sheets: Mapping[str, Iterable[Iterable[object]]]) -> bytes:
    """An xlsx file. Text stays text, also where it begins like a formula or looks like a date."""
    from openpyxl import Workbook

    book, data = Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for row, line in enumerate(lines, 1):
            for column, value in enumerate(line, 1):
                cell = sheet.cell(row, column, printable(value) if isinstance(value, str) else value)
                if isinstance(value, datetime):
                    cell.number_format = "yyyy-mm-dd hh:mm"
                elif isinstance(value, str):
                    cell.data_type = "s"
                width = sheet.column_dimensions[cell.column_letter]
                width.width = max(width.width, min(len(str(value)) + 2, 60))
    book.save(data)
    return data.getvalue()


def _blocks(rows: Rows) -> Iterator[extents.Block]:
    for number, row in enumerate(rows, 1):
        if filled := len(row) - row.count(""):
            last = next(place for place in range(len(row), 0, -1) if row[place - 1] != "")
            yield extents.Block(number, last, filled)


def _unmerge(rows: Rows, corner: tuple[int, int], end: tuple[int, int]) -> None:
    """A merged cell holds for each of its lines. Sideways, only a heading such as "Legs" does, and no title."""
    (top, left), (bottom, right) = corner, end
    if top < len(rows) and left < len(rows[top]):
        value = rows[top][left]
        width = min(right + 1, len(rows[top])) - left if headings.means("flights", str(value)) else 1
        for row in rows[top : bottom + 1]:
            row[left : left + width] = [value] * width


def _has_formats_or_errors(data: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [name for name in archive.namelist() if name.startswith(("xl/styles.xml", "xl/worksheets/"))]
        return any(re.search(rb'formatCode="00+"| t="e"', archive.read(name)) for name in parts)


def _as_shown(data: bytes, found: dict[str, Rows]) -> None:
    """What calamine leaves out of an xlsx file: 7 in the format 000 is the name 007, and #N/A is no blank."""
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore"):  # of styles and extensions that do not matter here
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for name, rows in found.items():
            book[name].reset_dimensions()  # some programs state them wrongly
            for row, cells in zip(rows, book[name].iter_rows(), strict=False):
                for place, cell in enumerate(cells[: len(row)]):
                    if cell.data_type == "e":
                        row[place] = cell.value
                    elif isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
                        row[place] = str(cell.value).zfill(len(cell.number_format))
