"""The values in a workbook: xlsx, xls or ods.

The reader holds a sheet as a full grid, so one stray cell in its last corner would take all memory. A sheet that is too
large is first cut down to its top left corner, which still shows whether it is the sheet that is wanted.
"""

import html
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import NamedTuple
from xml.etree import ElementTree

from sppcore.core.errors import InputError
from sppcore.formats.files import headings
from sppcore.formats.files.cells import printable

SMALL_AREA = 1_000_000  # cells from A1 to the last row and column. A larger sheet must have content in
ONE_IN = 50  # of its cells
CORNER = 200  # the rows and columns that are kept of a sheet that is too large
TOO_MANY_LINES = "The table is beyond the limit of {:,} lines."

_XLSX_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>(?!</)')
_XLSX_ROW = re.compile(rb"<(?:\w+:)?row[ >]")
_ODS_SHEET = re.compile(rb'<table:table [^<>]*?table:name="([^"]*)"')
_ODS_PART = re.compile(rb"<table:(?:covered-)?table-(row|cell)(?=[ />])([^<>]*)>")
_ODS_REPEAT = re.compile(rb'table:number-(?:rows|columns)-repeated="(\d{1,12})"')
Rows = list[list[object]]
Block = tuple[int, int, int]  # cells with content: the last one's row and column, from 1, and how many they are


class Sheet(NamedTuple):
    rows: Rows  # from the cell A1
    fault: str | None  # why it cannot be used. The rows are then only its top left corner


def sheets(data: bytes, most_lines: int | None = None) -> dict[str, Sheet]:
    """Each visible sheet."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    found, is_zip = {}, data.startswith(b"PK")
    try:
        data, faults = _trimmed(data, most_lines) if is_zip else (data, {})
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for about in book.sheets_metadata:
            if about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet:
                sheet = book.get_sheet_by_name(about.name)
                rows = [list[object](row) for row in sheet.to_python(skip_empty_area=False)]
                if not is_zip and (fault := _stray_cell([*_blocks(rows)])):  # xls is small enough to load first
                    faults[about.name], rows = fault, rows[:CORNER]
                for corner, end in sheet.merged_cell_ranges or ():
                    _unmerge(rows, corner, end)
                found[about.name] = rows
        if is_zip:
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


def _blocks(rows: Rows) -> Iterator[Block]:
    for number, row in enumerate(rows, 1):
        if filled := len(row) - row.count(""):
            yield number, next(place for place in range(len(row), 0, -1) if row[place - 1] != ""), filled


def _unmerge(rows: Rows, corner: tuple[int, int], end: tuple[int, int]) -> None:
    """A merged cell holds for each of its lines. Sideways, only a heading such as "Legs" does, and no title."""
    (top, left), (bottom, right) = corner, end
    if top < len(rows) and left < len(rows[top]):
        value = rows[top][left]
        width = min(right + 1, len(rows[top])) - left if headings.means("flights", str(value)) else 1
        for row in rows[top : bottom + 1]:
            row[left : left + width] = [value] * width


def _as_shown(data: bytes, found: dict[str, Rows]) -> None:
    """What calamine leaves out of an xlsx file: 7 in the format 000 is the name 007, and #N/A is no blank."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [name for name in archive.namelist() if name.startswith(("xl/styles.xml", "xl/worksheets/"))]
        if not any(re.search(rb'formatCode="00+"| t="e"', archive.read(name)) for name in parts):
            return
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


def _trimmed(data: bytes, most_lines: int | None) -> tuple[bytes, dict[str, str]]:
    """An xlsx or ods file with each sheet that is too large cut down; and for each of these, what is wrong with it."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        is_ods = "content.xml" in archive.namelist()
        parts, faults = _trimmed_ods(archive) if is_ods else _trimmed_xlsx(archive, most_lines)
        if not faults:
            return data, faults
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as copy:
            for name in dict.fromkeys(archive.namelist()):
                copy.writestr(name, parts[name] if name in parts else archive.read(name))
    return packed.getvalue(), faults


def _stray_cell(blocks: list[Block]) -> str | None:
    """What to say of a sheet whose content is spread too thinly."""
    area = max((row for row, _, _ in blocks), default=0) * max((column for _, column, _ in blocks), default=0)
    if area <= max(SMALL_AREA, ONE_IN * sum(min(cells, CORNER) for _, _, cells in blocks)):
        return None
    row, column, _ = max(blocks, key=lambda block: block[0] * block[1])
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    limit = f"A sheet that spans more than the limit of {SMALL_AREA:,} cells must use one in {ONE_IN} of them."
    return f"The cell {letters}{row} lies far from the others. Clear it. {limit}"


def _trimmed_xlsx(archive: zipfile.ZipFile, most_lines: int | None) -> tuple[dict[str, bytes], dict[str, str]]:
    if "xl/workbook.xml" not in archive.namelist():
        return {}, {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    paths, parts, faults = {path.lower(): path for path in archive.namelist()}, {}, {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = next((targets.get(value, "") for key, value in sheet.items() if key.endswith("}id")), "")
        if not (path := paths.get("xl/" + target.lower().removeprefix("/").removeprefix("xl/"))):
            continue
        xml = archive.read(path)
        if most_lines is not None and xml.count(b"</c></row>") > most_lines + CORNER:
            fault: str | None = TOO_MANY_LINES.format(most_lines)
        else:
            cells = _XLSX_CELL.findall(xml)
            columns = {letters: _column(letters) for letters in {letters for letters, _ in cells}}
            area = max((int(row) for _, row in cells), default=0) * max(columns.values(), default=0)
            dense = area <= ONE_IN * len(cells)  # the usual case, at several times the speed
            fault = None if dense else _stray_cell([(int(row), columns[letters], 1) for letters, row in cells])
        if fault:
            parts[path], faults[sheet.get("name", "")] = _corner(xml), fault
    return parts, faults


def _column(letters: bytes) -> int:
    return sum(26**place * (letter - ord("A") + 1) for place, letter in enumerate(reversed(letters)))


def _corner(xml: bytes) -> bytes:
    """A sheet with only the cells in its corner."""
    start = _XLSX_ROW.search(xml)
    prefix = start[0][1:-4] if start else b""
    kept = []
    for cell in _XLSX_CELL.finditer(xml):
        if int(cell[2]) > CORNER:
            break
        if _column(cell[1]) <= CORNER:
            content = xml[cell.start() : xml.index(b"</%bc>" % prefix, cell.end())]
            kept.append(b'<%brow r="%b">%b</%bc></%brow>' % (prefix, cell[2], content, prefix, prefix))
    head = re.sub(rb"<(?:\w+:)?dimension [^<>]*/>", b"", xml[: start.start() if start else 0])
    return head + b"".join(kept) + b"</%bsheetData></%bworksheet>" % (prefix, prefix)


def _trimmed_ods(archive: zipfile.ZipFile) -> tuple[dict[str, bytes], dict[str, str]]:
    head, *sheets = re.split(rb"(?=<table:table )", archive.read("content.xml"))
    faults = {}
    for place, xml in enumerate(sheets):
        blocks, row, column, height = [], 0, 0, 0
        for kind, attributes in _ODS_PART.findall(xml):
            repeat = int(found[1]) if (found := _ODS_REPEAT.search(attributes)) else 1
            if kind == b"row":
                row, column, height = row + repeat, 0, repeat
            else:
                column += repeat
                if b"office:value-type" in attributes:
                    blocks.append((row, column, height * repeat))
        if (name := _ODS_SHEET.match(xml)) and (fault := _stray_cell(blocks)):
            faults[html.unescape(name[1].decode())] = fault
            sheets[place] = _ODS_REPEAT.sub(b"", xml)
    return {"content.xml": head + b"".join(sheets)}, faults
