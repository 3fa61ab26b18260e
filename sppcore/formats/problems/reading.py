"""Read a problem from a file, whatever its layout, compression and encoding."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from sppcore.core.errors import InputError, check_choice, listing, located
from sppcore.core.limits import Limit
from sppcore.core.problem import KINDS, Problem
from sppcore.formats.files import source
from sppcore.formats.problems import models, numeric, tables

FORMATS = (*numeric.FORMATS, "mps", "lp", *tables.FORMATS)
_SENSE = rb"(?im)^\s*(min|max)(imi[sz]e|imum)?(\s*$|\s+\w+\s*:)"
_SIGNS = {"mps": rb"(?im)^ROWS\s*$", "lp": _SENSE, "csv": rb"(?i)[,;\t|]|sep="}  # the first that is found decides


def read(
    path: str | os.PathLike[str],
    kind: str | None = None,
    format: str | None = None,
    *,
    limits: Iterable[Limit] = (),
    encoding: str | None = None,
    binary: bool | None = None,
    **options: Any,
) -> Problem:
    """Read an OR-Library, CSPLib, MPS or LP file, or a table: CSV, TSV, JSON, xlsx, xls or ods.

    Parameters
    ----------
    kind
        ``"partition"``, ``"cover"`` or ``"pack"``. By default what the file states, else partitioning.
    format
        One of `FORMATS`. By default it is detected, and a file that fits two layouts is refused.
    limits
        Side limits. With a table, weights may name a heading, as in ``Limit("hours[base=OSL]", upper=40)``.
    encoding
        The code page of a file that is neither UTF-8 nor UTF-16.
    binary
        For models: take variables that are continuous between 0 and 1 as binary.
    options
        For tables: the fields of `sppcore.formats.problems.tables.Options`.
    """
    if kind is not None:
        check_choice("kind", kind, KINDS)
    if format is not None:
        check_choice("format", format, FORMATS)
    table_options = tables.options_from(options)
    with located(path):
        data, name = source.load(path)
        if format not in ("xlsx", "xls", "ods") and not source.is_workbook(data):
            data = source.as_utf8(data, encoding)
        format = format or _detect(data, name)
        if format in tables.FORMATS:
            arguments, understood = tables.from_file(data, format, kind or "partition", limits, table_options)
            return Problem(**arguments).read_as(understood)
        if given := [option for option, value in options.items() if value is not None]:
            raise InputError(f"This is no table, so the option {listing(given)} does not apply.")
        if format in ("mps", "lp"):
            problem = models.parse(data, format, kind, bool(binary))
        else:
            problem = numeric.parse(data, format, kind, name)
        return problem.replace(limits=problem.limits + side) if (side := tuple(limits)) else problem


def _detect(data: bytes, name: str) -> str | None:
    """The format by extension, else by content. None stands for any of the numeric layouts."""
    if source.is_workbook(data):
        return "xlsx"
    extension, head = Path(name).suffix[1:], data[:65536]
    if extension in ("mps", "lp"):
        return extension
    if extension in ("json", "jsonl") or re.match(rb'\s*[\[{]\s*["\[{]', head):
        return "json"
    if extension in ("csv", "tsv"):
        return "csv"
    if re.match(rb"\s*[-+]?\d+\s+[-+]?\d", head):
        return None
    return next((format for format, sign in _SIGNS.items() if re.search(sign, head)), None)
