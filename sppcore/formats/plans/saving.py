"""Save a plan: as versioned JSON, or as CSV for a spreadsheet."""

import csv
import io
import json
import os
import re
from pathlib import Path

from sppcore.core.errors import InputError
from sppcore.core.result import Result
from sppcore.formats.files import cells, source

FORMAT, VERSION = "sppcore-plan", 1
SUFFIXES, DRAWN = (".csv", ".xlsx", ".json"), (".png", ".svg", ".pdf")  # how a crew plan is saved, and drawn
# A spreadsheet takes a cell that begins so for a formula. An apostrophe before it keeps it text.
_FORMULA = r"'*\s*[=+\-@]"


def check_target(path: str | os.PathLike[str], suffixes: tuple[str, ...] = (".csv", ".json")) -> None:
    """Refuse a path to which a plan could not be saved, so that a caller can ask before a long search."""
    target = Path(path).expanduser()
    if target.suffix.lower() not in suffixes:
        raise InputError(f"{path}: A plan is saved as {', '.join(suffixes[:-1])} or {suffixes[-1]}.")
    if target.is_dir() or not os.access(target.resolve().parent, os.W_OK | os.X_OK):
        raise InputError(f"{path}: Cannot write there. Is the folder missing, or read-only?")


def save_plan(result: Result, path: str | os.PathLike[str]) -> None:
    """Save a result's plan and its alternatives, as CSV or JSON by the extension. The file is replaced in one step."""
    check_target(path)
    if not result.alternatives:
        raise InputError(f"There is no plan to save: the status is {result.status}.")
    if Path(path).suffix.lower() == ".json":
        content = {"format": FORMAT, "version": VERSION, "fingerprint": result.problem.fingerprint()} | result.to_dict()
        source.write_atomically(path, (json.dumps(content, indent=1, ensure_ascii=False) + "\n").encode())
        return
    problem, text = result.problem, io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["plan", "pairing", "cost", "flights"])
    for rank, plan in enumerate(result.alternatives, 1):
        for column in plan.columns:
            names = [str(problem.row_label(row)) for row in problem.rows_in_order(column)]
            flights = ("|" if any(" " in name for name in names) else " ").join(names)
            cost = cells.as_cell(float(problem.costs[column]))
            writer.writerow([rank, as_text(problem.column_label(column)), cost, as_text(flights)])
        if not plan.columns:
            writer.writerow([rank, "", "", ""])
    source.write_atomically(path, text.getvalue().encode("utf-8-sig"))  # the mark tells Excel that it is UTF-8


def as_text(name: object) -> str:
    return "'" * bool(re.match(_FORMULA, str(name))) + str(name)


def from_text(cell: str) -> str:
    """The name that `as_text` wrote."""
    return cell[1:] if re.match("'" + _FORMULA, cell) else cell
