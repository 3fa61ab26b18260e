"""A data frame whose ``to_latex`` needs no arguments, and whose ``to_csv`` writes no formula."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from sppcore.core.errors import InputError
from sppcore.experiments.running.store import FORMULA
from sppcore.formats.files.cells import printable

EXACT = ("best known", "best")  # columns that keep all their digits
# pandas' own escaping lacks five: LaTeX's default font has other signs for < > |, and [ or * changes a \\.
SIGNS = {"\\": "backslash", "~": "asciitilde", "^": "asciicircum", "<": "less", ">": "greater", "|": "bar"}
ESCAPES = {sign: "\\" + sign for sign in "&%$#_{}"} | {sign: rf"\text{word}{{}}" for sign, word in SIGNS.items()}
ESCAPES |= {"[": "{[}", "*": "{*}"}


class Bold(str):
    """The text of a cell that is bold in LaTeX."""


class Table(pd.DataFrame):
    """A data frame like any other. A selection from it is a `Table` too."""

    @property
    def _constructor(self) -> type["Table"]:
        return Table

    def to_latex(self, buf: Any = None, *, escape: bool = True, **options: Any) -> str | None:
        """As in pandas, but names stay text, numbers are rounded for print, and a missing one is a dash."""
        columns = list(self.columns if (chosen := options.pop("columns", None)) is None else self[list(chosen)].columns)
        defaults: dict[str, Any] = {"na_rep": "--", "multicolumn_format": "c", "multirow": False}
        if isinstance(given := options.pop("formatters", None) or {}, Mapping):
            if unknown := set(given) - {*columns, *map(_heading, columns)}:
                raise InputError(f"formatters names {unknown.pop()!r}, which is no column of the table.")
            own = [_formatter(self, name, options.get("float_format")) for name in columns]
            given = [given.get(name, given.get(_heading(name), each)) for name, each in zip(columns, own, strict=True)]
        frame = pd.DataFrame(self[columns])
        if any(isinstance(cell, Bold) for cell in frame.to_numpy().flat):  # figures as text, which would align left
            defaults["column_format"] = "l" * options.get("index", True) + "r" * len(columns)
        frame = _with_texts(frame, _escaped) if escape else frame
        return frame.to_latex(buf, escape=False, formatters=given, **defaults | options)

    def to_csv(self, *arguments: Any, **options: Any) -> Any:
        """As in pandas, but an apostrophe goes before text that a spreadsheet would take for a formula."""
        frame = _with_texts(pd.DataFrame(self), lambda text: "'" * bool(FORMULA.match(text)) + text)
        return frame.to_csv(*arguments, **options)


def _with_texts(frame: pd.DataFrame, change: Callable[[str], str]) -> pd.DataFrame:
    def changed(value: Any) -> Any:
        return change(value) if isinstance(value, str) else value

    return frame.map(changed).rename(index=changed, columns=changed).rename_axis(index=changed, columns=changed)


def _escaped(value: str) -> str:
    text = " ".join(printable(value).splitlines()).translate(str.maketrans(ESCAPES))
    text = re.sub("-(?=-)", "-{}", text)  # two hyphens would become a dash
    return rf"\textbf{{{text}}}" if isinstance(value, Bold) else text


def _heading(column: Any) -> Any:
    return column[-1] if isinstance(column, tuple) else column


def _formatter(table: pd.DataFrame, column: Any, float_format: Any) -> Callable[[Any], str]:
    """A column has one number of decimals: none for whole numbers, and else enough for its median's three digits.

    A number gets more where it would keep fewer than two digits, and a mean where it could pass the best beside it.
    """
    values = table[column]
    if not pd.api.types.is_float_dtype(values):
        return str
    if float_format:
        return float_format if callable(float_format) else lambda value: float_format % value
    if _heading(column) in EXACT:
        return lambda value: _exact(value).replace("-", "$-$")
    sizes = values[np.isfinite(values) & (values != 0)].abs()
    whole = (sizes % 1 == 0).all()
    usual = 0 if whole else max(1, 2 - math.floor(math.log10(sizes.median())))
    decimals = {size: usual if whole else max(usual, 1 - math.floor(math.log10(size))) for size in sizes}
    best = (*column[:-1], "best") if isinstance(column, tuple) else "best"
    if _heading(column) == "mean" and best in table:
        for size, total in zip(values.abs(), table[best], strict=True):
            decimals[size] = max(decimals.get(size, usual), len(_exact(total).partition(".")[2]))
    return lambda value: f"{value:.{decimals.get(abs(value), usual)}f}".replace("-", "$-$")


def _exact(value: float) -> str:
    return np.format_float_positional(value, 14, fractional=False, trim="-")
