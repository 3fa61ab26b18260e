"""How far the sheets of a workbook reach, found before they are loaded.

The reader holds a sheet as a full grid, so one stray cell in its last corner would take all memory. A sheet that is too
large is cut down to its top left corner, which still shows whether it is the sheet that is wanted.
"""

import html
import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from typing import NamedTuple
from xml.etree import ElementTree

SMALL_AREA = 1_000_000  # cells from A1 to the last row and column. A larger sheet must have content in
ONE_IN = 50  # of its cells
CORNER = 200  # the rows and columns that are kept of a sheet that is too large

_XLSX_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>(?!</)')
_XLSX_ROW = re.compile(rb"<(?:\w+:)?row[ >]")
_ODS_SHEET = re.compile(rb'<table:table [^<>]*?table:name="([^"]*)"')
_ODS_PART = re.compile(rb"<table:(?:covered-)?table-(row|cell)(?=[ />])([^<>]*)>")
_ODS_REPEAT = re.compile(rb'table:number-(?:rows|columns)-repeated="(\d{1,12})"')


class Block(NamedTuple):
    """Cells with content: the last one's row and column, from 1, and how many they are."""

    row: int
    column: int
    cells: int = 1


def trimmed(data: bytes, most_lines: int | None) -> tuple[bytes, dict[str, str]]:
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


def stray_cell(blocks: Iterable[Block]) -> str | None:
    """What to say of a sheet whose content is spread too thinly."""
    blocks = list(blocks)
    area = max((block.row for block in blocks), default=0) * max((block.column for block in blocks), default=0)
    if area <= max(SMALL_AREA, ONE_IN * sum(min(block.cells, CORNER) for block in blocks)):
        return None
    row, column, _ = max(blocks, key=lambda block: block.row * block.column)
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return (
        f"The cell {letters}{row} lies far from the others. Clear it. "
        f"A sheet that spans more than the limit of {SMALL_AREA:,} cells must use one in {ONE_IN} of them."
    )


def _trimmed_xlsx(archive: zipfile.ZipFile, most_lines: int | None) -> tuple[dict[str, bytes], dict[str, str]]:
    parts, faults = {}, {}
    for name, path in _xlsx_sheets(archive):
        xml = archive.read(path)
        if most_lines is not None and xml.count(b"</c></row>") > most_lines + CORNER:
            fault: str | None = too_many_lines(most_lines)
        else:
            cells = _XLSX_CELL.findall(xml)
            columns = {letters: _column(letters) for letters in {letters for letters, _ in cells}}
            area = max((int(row) for _, row in cells), default=0) * max(columns.values(), default=0)
            dense = area <= ONE_IN * len(cells)  # the usual case, at several times the speed
            fault = None if dense else stray_cell(Block(int(row), columns[letters]) for letters, row in cells)
        if fault:
            parts[path], faults[name] = _corner(xml), fault
    return parts, faults


def too_many_lines(most: int) -> str:
    return f"The table is beyond the limit of {most:,} lines."


def _xlsx_sheets(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    """The name of each sheet, and its path in the archive."""
    if "xl/workbook.xml" not in archive.namelist():
        return
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    paths = {path.lower(): path for path in archive.namelist()}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = next((targets.get(value, "") for key, value in sheet.items() if key.endswith("}id")), "")
        if path := paths.get("xl/" + target.lower().removeprefix("/").removeprefix("xl/")):
            yield sheet.get("name", ""), path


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
        if (name := _ODS_SHEET.match(xml)) and (fault := stray_cell(_ods_blocks(xml))):
            faults[html.unescape(name[1].decode())] = fault
            sheets[place] = _ODS_REPEAT.sub(b"", xml)
    return {"content.xml": head + b"".join(sheets)}, faults


def _ods_blocks(xml: bytes) -> Iterator[Block]:
    row = column = height = 0
    for kind, attributes in _ODS_PART.findall(xml):
        repeat = int(found[1]) if (found := _ODS_REPEAT.search(attributes)) else 1
        if kind == b"row":
            row, column, height = row + repeat, 0, repeat
        else:
            column += repeat
            if b"office:value-type" in attributes:
                yield Block(row, column, height * repeat)
