"""The file known.csv, in which a folder of one's own instances gives their best values and their families."""

import math
import os
import warnings
from collections import defaultdict
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from sppcore.core.errors import InputError, listing, located
from sppcore.formats.files import cells, grids, headings

NAME = "known.csv"
HEADINGS = {
    "instance": ("instance", "instances", "name", "file", "filename", "problem"),
    "value": ("value", "best", "bestknown", "bestvalue", "bestknownvalue", "bks", "optimum", "cost", "objective"),
    "family": ("family", "group", "class"),
    "status": ("status", "proved", "optimal"),
}
PROVED = ("optimal", "optimum", "opt", "proved", "proven", "yes", "true", "1")
NO_VALUE = ("-", "\N{EN DASH}", "?", "na", "n/a", "#n/a", "nan", "none", "null", "unknown", "inf")


class Known(NamedTuple):
    value: float  # NaN where there is none
    family: str
    proved: bool


def entry(file: str) -> Known | None:
    """What the known.csv beside an instance's file says of it."""
    if not os.path.isfile(file) or not (path := Path(file).with_name(NAME)).is_file():
        return None
    with located(path):
        return _read(path.resolve(), path.stat().st_mtime_ns, path.parent.stat().st_mtime_ns).get(Path(file).name)


@lru_cache(maxsize=64)
def _read(path: Path, *modified: int) -> dict[str, Known]:
    """By the name of each file. It is read again once it or its folder has changed."""
    table = grids.in_content(grids.content_of(path), {"instance": "instance", "value": "value"})
    simple, columns = [headings.simplified(heading) for heading in table.headings], []
    for role, words in HEADINGS.items():
        places = [place for place, heading in enumerate(simple) if heading in ([role] if role in simple else words)]
        if len(places) > 1 or (not places and role in ("instance", "value")):
            raise InputError(f"One column must have the heading {role!r}. The headings are {listing(table.headings)}.")
        columns.append(table.column(places[0]) if places else [""] * len(table.lines))
    names, values, families, statuses = columns
    values = ["" if cell.casefold() in NO_VALUE else cell for cell in values]
    try:
        numbers = cells.numbers(values, "value", table.at, table.delimiter, None) if values else []
    except InputError as error:  # its advice is an option, which this file does not have
        raise InputError(f"{str(error).partition(' Name the')[0]} Write a plain number, such as 1234.") from None
    spelling = {family.casefold(): family for family in reversed(families)}
    files, found, strays = defaultdict(set), dict[str, Known](), []
    for file in path.parent.iterdir():  # a name may lack its file's endings
        unpacked = Path(file.stem) if file.suffix in (".gz", ".bz2", ".xz") else file
        for name in (file.name, file.stem, unpacked.stem):
            files[_key(name)].add(file.name)
    for index, (name, value, family, status) in enumerate(zip(names, numbers, families, statuses, strict=True)):
        matches = files[_key(name)]
        if len(matches) > 1:
            raise InputError(f"{table.at(index)}: {name!r} could be {' or '.join(sorted(matches))}. Name the file.")
        line = Known(math.nan if math.isnan(value) else value, spelling[family.casefold()], status.casefold() in PROVED)
        if not matches:
            strays.append(f"{name!r} ({table.at(index).lower()})")
        elif found.setdefault(min(matches), line) != line:
            raise InputError(f"{table.at(index)}: An earlier line says something else of {name}.")
    if strays:
        warnings.warn(f"{path}: Its folder has no file for {listing(strays)}.", stacklevel=2)
    return found


def _key(name: str) -> str:
    """Without a folder or letter case, and without the zeros that a spreadsheet takes from 007."""
    name = cells.tidy(name).replace("\\", "/").rpartition("/")[2].casefold()
    return str(int(name)) if name.isdecimal() else name
