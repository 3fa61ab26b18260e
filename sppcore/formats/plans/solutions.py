"""The solution files of Gurobi, Cbc, HiGHS, SCIP and CPLEX, as the names of variables with their values."""

import html
import re
from collections.abc import Container, Iterable

from sppcore.core.arguments import is_chosen
from sppcore.core.errors import InputError
from sppcore.core.problem import Problem
from sppcore.formats.files.cells import as_value

Values = list[tuple[str, float | str]]
_HELPER = re.compile("__dummy|ONE_VAR_CONSTANT|Constant|Rg.+")  # variables that modelling tools add


def values_in(text: str) -> Values | None:
    """The values in a file that shows by its first lines which solver wrote it; None for any other."""
    if "<CPLEXSolution" in text[:300]:
        first = text.partition("</variables>")[0]
        found = re.findall(r'<variable\s+name="([^"]*)"[^>]*?\svalue="([^"]*)"', first)
        pairs = [(html.unescape(name), value) for name, value in found]
    elif re.match(r'\s*\{\s*"SolutionInfo"', text):  # Gurobi's JSON
        pairs = re.findall(r'"VarName":\s*"([^"]*)"[^{}]*?"X":\s*"?([^\s",}]+)', text)
    elif re.match(r"Model status\s", text):  # HiGHS
        section = re.search(r"(?m)^# Columns.*\n((?:[^#\n].*\n?)*)", text.partition("# Dual")[0])
        if section is None:
            raise InputError("HiGHS wrote no solution in this file.")
        pairs = re.findall(r"(?m)^(\S+) +(\S+)", section[1])
    elif re.match(r"Columns\n +Index +Status", text):  # HiGHS, in its style for people
        section_text = text.partition("\nRows\n")[0]
        found = re.findall(r"(?m)^ *\d+ +(?:[A-Z]{2} +)?\S+ +\S+ +(\S+) .* (\S+) *$", section_text)
        pairs = [(name, value) for value, name in found]
    elif re.match(r".* - objective value +\S+ *\n", text):  # Cbc; any rows come first, and each part counts from 0
        found = re.findall(r"(?m)^(?:\*\*)? *(\d+) +(\S+) +(\S+)", text)
        restart = [place for place in range(1, len(found)) if int(found[place][0]) <= int(found[place - 1][0])]
        pairs = [(name, value) for _, name, value in found[max(restart, default=0) :]]
    elif re.match(r"(solution status:.*\n)?objective value:|=obj=", text):  # SCIP, and MIPLIB
        pairs = re.findall(r"(?m)^(?!solution status:|objective value:|=obj=)(\S+)[ \t]+(\S+)", text)
    else:
        return None
    return [(name, as_value(value)) for name, value in pairs]


def pairs_in(text: str, known: Container[str]) -> Values | None:
    """Lines of a name and a value, as Gurobi writes them, perhaps under comments or a header; None for other text."""
    lines = [line for line in map(str.strip, text.splitlines()) if line and not line.startswith("#")]
    matches = [re.fullmatch(r'"?(.*?)"?[\s,;=:]+([^\s,;=:]+)', line) for line in lines]
    pairs = [(match[1], as_value(match[2])) for match in matches if match]
    if not pairs or len(pairs) < len(lines):
        return None
    if len(pairs) > 1 and pairs[0][0] not in known and pairs[0][1] != 1:
        pairs = pairs[1:]
    numbers = [value for name, value in pairs if name in known or not _HELPER.fullmatch(name)]
    return pairs if all(isinstance(value, float) and abs(value) < 1.5 for value in numbers) else None


def chosen(values: Iterable[tuple[str, object]], problem: Problem) -> list[str]:
    """The names whose value is 1."""
    known = set(problem.column_names or ())
    return [name for name, value in values if (name in known or not _HELPER.fullmatch(name)) and is_chosen(name, value)]
