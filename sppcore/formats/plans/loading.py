"""Read which columns a plan holds, from our own files or from any other source."""

import os
import re
from typing import NamedTuple

from sppcore.core.arguments import is_chosen
from sppcore.core.errors import InputError, check_count, listing, located
from sppcore.core.problem import Problem
from sppcore.formats.files import cells, grids, headings, source
from sppcore.formats.files.grids import Table
from sppcore.formats.plans import solutions
from sppcore.formats.plans.saving import FORMAT, VERSION, from_text

_ROLES = {"pairing": None}
_CHOICE_WORDS = ("selected", "select", "chosen", "choose", "used", "use", "picked", "inplan", "solution", "isselected")
_VALUE_WORDS = ("x", "value", "val", "varvalue")  # these may also head something else


class StoredPlan(NamedTuple):
    """Column indices from 0, and the total that the file states, if it does."""

    columns: list[int]
    stated_cost: float | None


def load_plan(path: str | os.PathLike[str], problem: Problem, rank: int = 1) -> list[int]:
    """The column indices of a stored plan; of its ``rank``-th alternative, if it has several. It is not verified.

    The file may be one that `save_plan` or ``--json`` wrote, a solver's solution file, a JSON list or mapping, a
    table with a heading such as ``pairing`` and perhaps a 0/1 column, a 0/1 vector, or just names (or numbers from 1).
    """
    return read_plan(path, problem, rank).columns


def read_plan(path: str | os.PathLike[str], problem: Problem, rank: int = 1) -> StoredPlan:
    check_count("rank", rank, least=1)
    with located(path):
        data, name = source.load(path)
        data = data if source.is_workbook(data) else source.as_utf8(data)
        text, cost = "" if source.is_workbook(data) else data.decode(), None
        if (values := solutions.values_in(text)) is not None:
            labels = _only_plan(solutions.chosen(values, problem), rank)
        elif name.endswith(".json") or re.match(r'\s*(\{\s*"|\[\s*(["\d\]{]|true|false))', text):
            labels, cost = _from_json(source.as_json(data), problem, rank)
        elif (table := grids.in_file(data, _ROLES, must_fit=True)) and not _begins_with_a_name(table, problem):
            labels = _from_table(table, problem, rank)
        elif source.is_workbook(data):
            raise InputError("No sheet has a heading such as 'pairing'.")
        else:
            labels = _only_plan(_from_words(_words(text, problem), problem, text), rank)
        index = _index(problem)
        for label in (label for label in labels if label not in index):
            numbered = f" They are numbered from 1 to {problem.n_columns}." * (problem.column_names is None)
            raise InputError(f"The problem has no column {label[:80]!r}.{numbered}")
        return StoredPlan([index[label] for label in labels], cost)


def _index(problem: Problem) -> dict[str, int]:
    """The index for what a file calls each column: its name, or else its number from 1."""
    return {str(problem.column_label(column)): column for column in range(problem.n_columns)}


def _begins_with_a_name(table: Table, problem: Problem) -> bool:
    """Whether what looks like a header is a column's name, such as route[0]."""
    line = (table.delimiter or "\n").join(table.headings)
    texts = {text for text in (line, *line.split(), *table.headings) if "[" in text or "(" in text}
    return not texts.isdisjoint(problem.column_names or ())


def _only_plan(labels: list[str], rank: int) -> list[str]:
    if rank > 1:
        raise InputError(f"There is no plan {rank}: the file holds one.")
    return labels


def _from_json(content: object, problem: Problem, rank: int) -> tuple[list[str], float | None]:
    if isinstance(content, list) and content and all(isinstance(entry, dict) for entry in content):
        return _from_table(grids.in_json(content, _ROLES), problem, rank), None
    if not isinstance(content, dict):
        content = {"columns": content}
    elif content and all(isinstance(value, int | float) for value in content.values()):
        return _only_plan(solutions.chosen(content.items(), problem), rank), None
    if content.get("format") == FORMAT and content.get("version") != VERSION:
        raise InputError(
            f"The plan is in version {content.get('version')!r} of the format; this sppcore reads {VERSION}."
        )
    if rank > 1:
        others = content.get("alternatives")
        if not isinstance(others, list) or len(others) < rank or not isinstance(others[rank - 1], dict):
            raise InputError(f"There is no plan {rank} among its alternatives.")
        content = others[rank - 1]
    columns, cost = content.get("columns"), content.get("cost")
    if not isinstance(columns, list):
        raise InputError('Expected a list of columns, or an object with one under "columns".')
    if cost is not None and not (isinstance(cost, int | float) and abs(cost) < 1e300):
        raise InputError(f"The cost must be a finite number, not {cost!r}.")
    return _from_words([*map(str, columns)], problem), cost


def _from_table(table: Table, problem: Problem, rank: int) -> list[str]:
    place = headings.places(table.headings, _ROLES).get("pairing")
    if place is None:
        raise InputError(f"None of {listing(table.headings)} is a heading such as 'pairing'.")
    names = [from_text(name) for name in table.column(place)]
    simple = [headings.simplified(heading) for heading in table.headings]
    known = _index(problem)
    lines = [line for line, name in enumerate(names) if name in known or (name and not headings.is_total(name))]
    if "flight" in simple:  # a line per pairing and flight
        lines = [line for line in lines if not line or names[line] != names[line - 1]]
    if "plan" in simple and "flight" not in simple:
        ranks = [cell.removesuffix(".0") for cell in table.column(simple.index("plan"))]
        if str(rank) not in ranks and (rank > 1 or any(ranks)):
            raise InputError(f"No line has {rank} under the heading 'plan'.")
        for line in (line for line in lines if not ranks[line] and set(ranks) - {"", "1"}):
            raise InputError(f"{table.at(line)}: The cell under 'plan' is blank. Which plan is {names[line]} in?")
        lines, rank = [line for line in lines if ranks[line] in ("", str(rank))], 1
    values = _choices(table, place, lines, complete=known.keys() <= {names[line] for line in lines})
    if values is None:
        return _only_plan([names[line] for line in lines], rank)
    return _only_plan(solutions.chosen(zip([names[line] for line in lines], values, strict=True), problem), rank)


def _choices(table: Table, names: int, lines: list[int], complete: bool) -> list[object] | None:
    """The 0/1 column of a table, known by its heading, or by being the only one in a ``complete`` list of columns."""
    found: dict[str, list[object]] = {}
    for place, heading in enumerate(table.headings):
        column, word = table.column(place), headings.simplified(heading)
        values: list[object] = [cells.as_value(column[line]) for line in lines]
        if word in _CHOICE_WORDS:
            return values
        within = all(isinstance(value, float) and -0.01 <= value <= 1.01 for value in values)
        if word in _VALUE_WORDS and within:
            return values
        if complete and within and place != names and word != "plan" and not headings.means("cost", heading):
            found |= {heading: values} if {0.0, 1.0} <= set(values) else {}
    if len(found) > 1:
        raise InputError(f"Each of {listing(list(found))} could mark the plan. Head only that column 'selected'.")
    return next(iter(found.values()), None)


def _words(text: str, problem: Problem) -> list[str]:
    """Split at line ends, then at marks, then at spaces, but never split a column's name."""
    known = set(problem.column_names or ())
    pieces = [text]
    for pattern in ("\n", "[,;|\t]", r"\s+"):
        parts = [part for piece in pieces for part in ([piece] if piece in known else re.split(pattern, piece))]
        pieces = [part.strip().strip('"') for part in parts if part.strip()]
    return pieces


def _from_words(words: list[str], problem: Problem, text: str = "") -> list[str]:
    """The words, if they are distinct columns; else those that a 0/1 vector, or lines of a name and a value, choose."""
    known = _index(problem)
    words = [word.lstrip("0") or word if problem.column_names is None and word.isdecimal() else word for word in words]
    if len(known.keys() & words) == len(words):
        return words
    values = [cells.as_value(word) for word in words]
    if len(words) == len(known) and all(isinstance(value, float) and abs(value) < 1.5 for value in values):
        return [label for label, value in zip(known, values, strict=True) if is_chosen(label, value)]
    pairs = solutions.pairs_in(text, known)
    return words if pairs is None else solutions.chosen(pairs, problem)
