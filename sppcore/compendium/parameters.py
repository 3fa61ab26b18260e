"""A notebook's parameters, checked. papermill itself only warns of a misspelt one."""

import ast
import json
import os
import re
from collections.abc import Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import yaml

from sppcore import datasets
from sppcore.core.errors import InputError, check_choice, check_count, check_flag, located, suggestion
from sppcore.datasets import bed, families, library
from sppcore.experiments.store import as_json
from sppcore.solver import settings_for

INJECTED = "# Parameters\n"  # how the cell that papermill adds begins
BUDGETS = ("iterations", "time_limit", "moves")
NEUTRAL = ("workers", "scheduler", "recompute", "output")  # these change no finding


def changed(namespace: dict[str, Any], recorded: Path) -> dict[str, Any]:
    """The parameters in which papermill, or an edit of the cell, left the experiment that the last refresh recorded.

    Raises where papermill set a name that the notebook does not declare.
    """
    cells, defaults = namespace.get("In", []), {}
    if injected := [place for place, cell in enumerate(cells) if cell.startswith(INJECTED)]:
        declared = cells[injected[0] - 1]
        for name in assignments(cells[injected[-1]]):
            check_choice("A parameter of this notebook", name, assignments(declared))
        defaults = experiment(declared)
    if recorded.exists():
        defaults |= json.loads(recorded.read_text("utf-8"))
    now = {name: json.loads(as_json(namespace.get(name, value))) for name, value in defaults.items()}
    return {name: value for name, value in now.items() if value != defaults[name]}


def experiment(cell: str) -> dict[str, Any]:
    """The values in a cell of parameters that can change a finding, as JSON has them."""
    values = {name: ast.literal_eval(value) for name, value in assignments(cell).items() if name not in NEUTRAL}
    return json.loads(as_json(values))


def assignments(cell: str) -> dict[str, ast.expr]:
    statements = [statement for statement in ast.parse(cell).body if isinstance(statement, ast.Assign)]
    return {ast.unparse(statement.targets[0]): statement.value for statement in statements}


def instance_names(given: Any) -> list[str]:
    """From a list, or from text with commas. A group, a folder or a pattern stands for its instances."""
    names = re.split(r"\s*,\s*", given.strip()) if isinstance(given, str) else given
    if not isinstance(names, list | tuple) or not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"instances must be names, in a list or with commas between them, not {given!r}.")
    found = []
    for name in chain.from_iterable(map(families.expand, names)):
        line, generated = library.entry(name), [*datasets.EXAMPLES, *bed.designs()]
        if not (line or name in generated or os.path.isfile(name)):
            hint = suggestion(name, [*families.groups(), *generated, *library.entries()])
            raise InputError(f"There is no file or instance named {name!r}.{hint}")
        found.append(line["name"] if line else name)
    return list(dict.fromkeys(found))


def budget(namespace: dict[str, Any]) -> dict[str, Any]:
    """Of each run. Where a notebook has both, ``iterations`` takes the place of ``moves`` once it is given."""
    given = {name: namespace[name] for name in BUDGETS if namespace.get(name) is not None}
    return {name: limit for name, limit in given.items() if name != "moves" or "iterations" not in given}


def changes(base: Mapping[str, Any] | str) -> dict[str, Any]:
    """Changes to `PaperSettings`, as a mapping or as text such as ``"tabu: none, probability: 1"``."""
    with located("The parameter base"):
        try:
            found = yaml.safe_load("{" + base.strip().strip("{}") + "}") if isinstance(base, str) else base
        except yaml.YAMLError:
            found = None
        if not isinstance(found, Mapping) or any("=" in str(name) or ":" in str(name) for name in found):
            raise InputError(f"Write the settings as in 'tabu: none, probability: 1', not {base!r}.")
        settings_for("paper", found)
    return dict(found)


def check(namespace: dict[str, Any]) -> None:
    check_count("seeds (how many)", namespace["seeds"], least=1)
    check_flag("recompute", namespace["recompute"])
    if not isinstance(namespace["output"], str) or not namespace["output"]:
        raise InputError(f"output must be a folder, not {namespace['output']!r}.")
