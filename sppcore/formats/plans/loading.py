"""Read which columns a plan holds, from our own files or from any other source."""

import html
import os
import re
from collections.abc import Iterable

from sppcore.core.arguments import is_chosen
from sppcore.core.errors import InputError, check_count, listing, located
from sppcore.core.problem import Problem
from sppcore.formats.files import cells, grids, headings, source
from sppcore.formats.files.grids import Table
from sppcore.formats.plans.saving import FORMAT, VERSION, from_text

Labels = dict[str, int]  # the index for what a file calls each column: its name, or else its number from 1
_ROLES = {"pairing": None}
_CHOICE_WORDS = ("selected", "select", "chosen", "choose", "used", "use", "picked", "inplan", "solution", "isselected")
_VALUE_WORDS = ("x", "value", "val", "varvalue")  # these may also head something else
_HELPER = re.compile("__dummy|ONE_VAR_CONSTANT|Constant|Rg.+")  # variables that modelling tools add


def load_plan(path: str | os.PathLike[str], problem: Problem, rank: int = 1) -> list[int]:
    """The column indices of a stored plan; of its ``rank``-th alternative, if it has several. It is not verified.

    The file may be one that `save_plan` or ``--json`` wrote, a solver's solution file, a JSON list or mapping, a
    table with a heading such as ``pairing`` and perhaps a 0/1 column, a 0/1 vector, or just names (or numbers from 1).
    """
    return read_plan(path, problem, rank)[0]


def read_plan(path: str | os.PathLike[str], problem: Problem, rank: int = 1) -> tuple[list[int], float | None]:
    """Column indices from 0, and the total that the file states, if it does."""
    check_count("rank", rank, least=1)
    known = {str(problem.column_label(column)): column for column in range(problem.n_columns)}
    numbered = problem.column_names is None
    with located(path):
        data, name = source.load(path)
        data = data if source.is_workbook(data) else source.as_utf8(data)
        text, cost = "" if source.is_workbook(data) else data.decode(), None
        if (values := _from_a_solver(text)) is not None:
            labels = _only_plan(_chosen(values, known), rank)
        elif name.endswith(".json") or re.match(r'\s*(\{\s*"|\[\s*(["\d\]{]|true|false))', text):
            labels, cost = _from_json(source.as_json(data), known, numbered, rank)
        elif (table := grids.in_file(data, _ROLES, must_fit=True)) and not _begins_with_a_name(table, known):
            labels = _from_table(table, known, rank)
        elif source.is_workbook(data):
            raise InputError("No sheet has a heading such as 'pairing'.")
        else:
            words = [text]
            for pattern in ("\n", "[,;|\t]", r"\s+"):  # line ends, then marks, then spaces; but a name is never split
                parts = [part for word in words for part in ([word] if word in known else re.split(pattern, word))]
                words = [part.strip().strip('"') for part in parts if part.strip()]
            labels = _only_plan(_from_words(words, known, numbered, text), rank)
        for label in (label for label in labels if label not in known):
            hint = f" They are numbered from 1 to {problem.n_columns}." * numbered
            raise InputError(f"The problem has no column {label[:80]!r}.{hint}")
        return [known[label] for label in labels], cost


def _begins_with_a_name(table: Table, known: Labels) -> bool:
    """Whether what looks like a header is a column's name, such as route[0]."""
    line = (table.delimiter or "\n").join(table.headings)
    texts = {text for text in (line, *line.split(), *table.headings) if "[" in text or "(" in text}
    return not texts.isdisjoint(known)


def _only_plan(labels: list[str], rank: int) -> list[str]:
    if rank > 1:
        raise InputError(f"There is no plan {rank}: the file holds one.")
    return labels


def _from_json(content: object, known: Labels, numbered: bool, rank: int) -> tuple[list[str], float | None]:
    if isinstance(content, list) and content and all(isinstance(entry, dict) for entry in content):
        return _from_table(grids.in_json(content, _ROLES), known, rank), None
    if not isinstance(content, dict):
        content = {"columns": content}
    elif content and all(isinstance(value, int | float) for value in content.values()):
        return _only_plan(_chosen(content.items(), known), rank), None
    if content.get("format") == FORMAT and (version := content.get("version")) != VERSION:
        raise InputError(f"The plan is in version {version!r} of the format; this sppcore reads {VERSION}.")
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
    return _from_words([*map(str, columns)], known, numbered), cost


def _from_table(table: Table, known: Labels, rank: int) -> list[str]:
    place = headings.places(table.headings, _ROLES).get("pairing")
    if place is None:
        raise InputError(f"None of {listing(table.headings)} is a heading such as 'pairing'.")
    names = [from_text(name) for name in table.column(place)]
    simple = [headings.simplified(heading) for heading in table.headings]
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
    listed = [names[line] for line in lines]
    values = _choices(table, place, lines, complete=known.keys() <= set(listed))
    return _only_plan(listed if values is None else _chosen(zip(listed, values, strict=True), known), rank)


def _choices(table: Table, names: int, lines: list[int], complete: bool) -> list[object] | None:
    """The 0/1 column of a table, known by its heading, or by being the only one in a ``complete`` list of columns."""
    found: dict[str, list[object]] = {}
    for place, heading in enumerate(table.headings):
        column, word = table.column(place), headings.simplified(heading)
        values: list[object] = [cells.as_value(column[line]) for line in lines]
        within = all(isinstance(value, float) and -0.01 <= value <= 1.01 for value in values)
        if word in _CHOICE_WORDS or (word in _VALUE_WORDS and within):
            return values
        if complete and within and place != names and word != "plan" and not headings.means("cost", heading):
            found |= {heading: values} if {0.0, 1.0} <= set(values) else {}
    if len(found) > 1:
        raise InputError(f"Each of {listing(list(found))} could mark the plan. Head only that column 'selected'.")
    return next(iter(found.values()), None)


def _from_words(words: list[str], known: Labels, numbered: bool, text: str = "") -> list[str]:
    """The words, if they are distinct columns; else those that a 0/1 vector, or lines of a name and a value, choose."""
    words = [word.lstrip("0") or word if numbered and word.isdecimal() else word for word in words]
    if len(known.keys() & words) == len(words):
        return words
    values = [cells.as_value(word) for word in words]
    if len(words) == len(known) and all(isinstance(value, float) and abs(value) < 1.5 for value in values):
        return [label for label, value in zip(known, values, strict=True) if is_chosen(label, value)]
    # Gurobi writes such lines. They may stand under comments or a header.
    lines = [line for line in map(str.strip, text.splitlines()) if line and not line.startswith("#")]
    matches = [re.fullmatch(r'"?(.*?)"?[\s,;=:]+([^\s,;=:]+)', line) for line in lines]
    pairs = [(match[1], cells.as_value(match[2])) for match in matches if match]
    if not pairs or len(pairs) < len(lines):
        return words
    if len(pairs) > 1 and pairs[0][0] not in known and pairs[0][1] != 1:
        pairs = pairs[1:]
    values = [value for name, value in pairs if name in known or not _HELPER.fullmatch(name)]
    return _chosen(pairs, known) if all(isinstance(value, float) and abs(value) < 1.5 for value in values) else words


def _from_a_solver(text: str) -> list[tuple[str, float | str]] | None:
    """The variables and their values, in a file that shows by its first lines which solver wrote it; else None."""
    if "<CPLEXSolution" in text[:300]:
        found = re.findall(r'<variable\s+name="([^"]*)"[^>]*?\svalue="([^"]*)"', text.partition("</variables>")[0])
        pairs = [(html.unescape(name), value) for name, value in found]
    elif re.match(r'\s*\{\s*"SolutionInfo"', text):  # Gurobi's JSON
        pairs = re.findall(r'"VarName":\s*"([^"]*)"[^{}]*?"X":\s*"?([^\s",}]+)', text)
    elif re.match(r"Model status\s", text):  # HiGHS
        section = re.search(r"(?m)^# Columns.*\n((?:[^#\n].*\n?)*)", text.partition("# Dual")[0])
        if section is None:
            raise InputError("HiGHS wrote no solution in this file.")
        pairs = re.findall(r"(?m)^(\S+) +(\S+)", section[1])
    elif re.match(r"Columns\n +Index +Status", text):  # HiGHS, in its style for people
        found = re.findall(r"(?m)^ *\d+ +(?:[A-Z]{2} +)?\S+ +\S+ +(\S+) .* (\S+) *$", text.partition("\nRows\n")[0])
        pairs = [(name, value) for value, name in found]
    elif re.match(r".* - objective value +\S+ *\n", text):  # Cbc; any rows come first, and each part counts from 0
        found = re.findall(r"(?m)^(?:\*\*)? *(\d+) +(\S+) +(\S+)", text)
        restart = [place for place in range(1, len(found)) if int(found[place][0]) <= int(found[place - 1][0])]
        pairs = [(name, value) for _, name, value in found[max(restart, default=0) :]]
    elif re.match(r"(solution status:.*\n)?objective value:|=obj=", text):  # SCIP, and MIPLIB
        pairs = re.findall(r"(?m)^(?!solution status:|objective value:|=obj=)(\S+)[ \t]+(\S+)", text)
    else:
        return None
    return [(name, cells.as_value(value)) for name, value in pairs]


def _chosen(values: Iterable[tuple[str, object]], known: Labels) -> list[str]:
    """The names whose value is 1."""
    return [name for name, value in values if (name in known or not _HELPER.fullmatch(name)) and is_chosen(name, value)]
