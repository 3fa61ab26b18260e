"""Result tables on disk: CSV with a line for each row, appended as each one ends, or compressed for keeping."""

import csv
import io
import json
import lzma
import math
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from operator import itemgetter
from pathlib import Path
from sys import intern
from typing import Any

import numpy as np
import pandas as pd
from filelock import FileLock

from sppcore.core.errors import InputError, located
from sppcore.formats.files.source import write_atomically

FORMAT = 3
Row = dict[str, Any]
FIELDS: dict[str, Callable[[str], object]] = {
    "format": int,
    "version": intern,
    "instance": intern,
    "fingerprint": intern,
    "method": intern,
    "seed": int,
    "iteration_limit": int,
    "time_limit": float,
    "status": intern,
    "cost": float,
    "bound": float,
    "iterations": int,
    "seconds": float,
    "seconds_to_best": float,
    "plan": json.loads,  # column indices from 0
    "history": json.loads,  # [seconds, iteration, cost] for each new best
    "settings": intern,
    "code": intern,  # format 1 ends before this field
    "machine": intern,
    "move_limit": int,  # format 2 lacks these three
    "moves": int,
    "faults": int,
    "facts": json.loads,  # the lines of a measurement
}
HEADER = ",".join(FIELDS) + "\n"
OLD_HEADERS = (HEADER.partition(",code")[0] + "\n", HEADER.replace(",move_limit,moves,faults", ""))
# What a job asks for. With the code, this decides its row; the instance's name is just a label.
KEY = ("fingerprint", "method", "settings", "seed", "iteration_limit", "time_limit", "move_limit")
key = itemgetter(*KEY)
FORMULA = re.compile(r"'*\s*[=+\-@]")  # an apostrophe before such a cell keeps it text in a spreadsheet
Index = dict[tuple[object, ...], list[Row]]
_parsed: dict[Path, tuple[bytes, list[Row], Index]] = {}  # a notebook looks into the same tables for each experiment


def read_results(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Every row of a stored table."""
    return pd.DataFrame(load(Path(path)), columns=list(FIELDS))


def load(path: Path) -> list[Row]:
    """The rows of a table. A last line that a kill cut off does not count."""
    with located(path):
        try:
            content = path.read_bytes()
            if path not in _parsed or _parsed[path][0] != content:
                _parsed[path] = content, _rows(lzma.decompress(content) if path.suffix == ".xz" else content), {}
            return _parsed[path][1]
        except (OSError, UnicodeError, lzma.LZMAError) as error:
            raise InputError(f"Cannot read it: {getattr(error, 'strerror', error)}.") from None


def by_key(path: Path, wanted: Iterable[Row]) -> Index:
    """The rows of a table under what their jobs asked for. Rows under one key are of different code.

    A compressed table that has none of the wanted rows' problems is not parsed, since parsing is the slow part.
    """
    if path.suffix == ".xz" and path not in _parsed:
        with suppress(OSError, lzma.LZMAError):  # `load` explains these
            if _lacks(path.read_bytes(), frozenset(row["fingerprint"] or "" for row in wanted)):
                return {}
    rows, index = load(path), _parsed[path][2]
    for row in () if index else rows:
        index.setdefault(key(row), []).append(row)
    return index


def save(path: Path, rows: Iterable[Row]) -> None:
    """Replace a compressed table. The same rows give the same file, in whatever order they come."""
    text = (HEADER + "".join(sorted(set(map(_line, rows))))).encode()
    if not path.exists() or lzma.decompress(path.read_bytes()) != text:
        write_atomically(path, lzma.compress(text))


@contextmanager
def appending(path: Path) -> Iterator[Callable[[Row], object]]:
    """A function that adds a row in one write. A table that is cut off, or in an old format, is rewritten first."""
    if path.suffix == ".xz":
        raise InputError(f"{path}: Rows cannot be added to a compressed table. Give it as reuse= instead.")
    lock = FileLock(f"{path}.lock")  # other processes may add to the same table
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with lock:
            content = path.read_bytes() if path.exists() else b""
            if not (content.startswith(HEADER.encode()) and content.endswith(b"\n")):
                write_atomically(path, (HEADER + "".join(map(_line, load(path) if content else []))).encode())
    except OSError as error:
        raise InputError(f"{path}: Cannot write it: {error.strerror}.") from None

    def append(row: Row) -> None:
        with lock:
            end = path.stat().st_size
            try:
                with path.open("ab") as file:
                    file.write(_line(row).encode())
            except OSError as error:
                os.truncate(path, end)  # a full disk may have taken a part of it
                raise InputError(f"{path}: Cannot add a row: {error.strerror}. The rows before it are kept.") from None

    yield append
    with path.open("ab") as file:
        os.fsync(file.fileno())


@lru_cache(maxsize=256)
def _lacks(packed: bytes, fingerprints: frozenset[str]) -> bool:
    text = lzma.decompress(packed)
    return text.startswith(HEADER.encode()) and not any(each.encode() in text for each in fingerprints)


def _rows(content: bytes) -> list[Row]:
    whole, _, last = content.replace(b"\r\n", b"\n").rpartition(b"\n")
    header, *lines = (whole or last).decode("utf-8-sig").split("\n")
    if header + "\n" not in (HEADER, *OLD_HEADERS) and (whole or not HEADER.startswith(header)):
        raise InputError("Line 1 is not a result table's header. Another program, or a newer sppcore, saved this file.")
    fields = header.split(",")
    csv.field_size_limit(max(csv.field_size_limit(), len(content)))
    if whole and _is_whole(tail := last.decode(errors="replace"), len(fields)):
        lines.append(tail)
    numbered = enumerate(csv.reader(lines), 2)
    return [_parse(cells, fields, number) for number, cells in numbered if any(map(str.strip, cells))]


def _is_whole(line: str, width: int) -> bool:
    """An editor may have taken the last line's end. The line is whole if the JSON in its last cell is."""
    try:
        [cells] = csv.reader([line], strict=True)
        return len(cells) == width and json.loads(cells[-1]) is not None
    except (ValueError, csv.Error):
        return False


def _parse(cells: list[str], fields: list[str], line: int) -> Row:
    if cells[0] not in ("1", "2", "3"):
        raise InputError(f"Line {line} is in format {cells[0]!r}, but this sppcore reads formats 1 to 3.")
    if len(cells) != len(fields):
        raise InputError(f"Line {line} has {len(cells)} cells, not {len(fields)}.")
    try:
        row: Row = {name: FIELDS[name](cell) if cell else None for name, cell in zip(fields, cells, strict=True)}
    except ValueError as error:
        raise InputError(f"Line {line} is damaged: {error}.") from None
    if _is_reformatted(row, cell := cells[fields.index("cost")]):
        cause = f"Line {line} has the cost {cell}, but its history ends at {row['history'][-1][2]:.15g}."
        advice = "Restore the file, or delete the line so that its run is made again."
        raise InputError(f"{cause} A spreadsheet may have changed the numbers. {advice}")
    if "faults" not in row:  # an older format
        row = dict.fromkeys(FIELDS) | {"facts": []} | row
    if (name := row["instance"]) and name[0] == "'" and "code" in fields and FORMULA.match(name):
        row["instance"] = name[1:]
    return row


def _is_reformatted(row: Row, cell: str) -> bool:
    """Whether a cost is not the last of its history. A user's own `Result` may have a history that ends early."""
    if not row["history"] or not row["cost"] or math.isclose(row["cost"], last := row["history"][-1][2], rel_tol=2e-6):
        return False
    shifted = last / row["cost"] > 0 and round(math.log10(last / row["cost"]), 9).is_integer()
    return not row["method"].endswith("()") or shifted or "E" in cell


def _line(row: Row) -> str:
    name = row["instance"] and "'" * bool(FORMULA.match(str(row["instance"]))) + str(row["instance"])
    row, line = row | {"instance": name}, io.StringIO()
    cells = [as_json(row[field]) if read is json.loads else row[field] for field, read in FIELDS.items()]
    csv.writer(line, lineterminator="").writerow(cells)
    return " ".join(line.getvalue().splitlines()) + "\n"


def as_json(value: object, other: Callable[[object], str] = str) -> str:
    """Compact JSON, in which ``other`` describes what JSON has no form for."""

    def plain(item: object) -> object:
        return item.item() if isinstance(item, np.generic) else other(item)

    return json.dumps(value, separators=(",", ":"), default=plain)
