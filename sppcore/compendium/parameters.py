"""A notebook's parameters, checked. papermill itself only warns of a misspelt one."""

import ast
import json
import os
import re
from collections.abc import Mapping
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import yaml

from sppcore import datasets
from sppcore.core.errors import InputError, check_choice, check_count, check_flag, listing, located, suggestion
from sppcore.datasets import bed, families, library, vehicles
from sppcore.experiments.instances import names_in
from sppcore.experiments.running.store import as_json
from sppcore.solver import settings_for

INJECTED = "# Parameters\n"  # how the cell that papermill adds begins. It follows the one that declares them:
DECLARES = re.compile(r"(?m)^seeds\b[^=\n]*=")
BUDGETS = ("iterations", "time_limit", "moves")
COUNTS = ("seeds", "iterations", "moves", "workers")
NEUTRAL = ("workers", "scheduler", "recompute", "output")  # these change no finding


def read(namespace: dict[str, Any], recorded: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """The parameters that can change a finding; and the default of each that papermill or an edit has changed.

    Raises where papermill set a misspelt name. A count such as ``1e3`` becomes whole.
    """
    cells, defaults = namespace.get("In", []), {}
    if pairs := [pair for pair in pairwise(cells) if DECLARES.search(pair[0]) and pair[1].startswith(INJECTED)]:
        declared, injected = pairs[-1]
        for name in assignments(injected):
            _check_declared(name, assignments(declared))
        defaults = experiment(declared, namespace)
    if recorded.exists():
        defaults |= json.loads(recorded.read_text("utf-8"))
    for name, value in list(namespace.items()):
        if (name in COUNTS or type(defaults.get(name)) is int) and isinstance(value, float) and value.is_integer():
            namespace[name] = int(value)
    check_count("seeds (how many)", namespace["seeds"], least=1)
    check_flag("recompute", namespace["recompute"])
    if not isinstance(namespace["output"], str) or not namespace["output"]:
        raise InputError(f"output must be a folder, not {namespace['output']!r}.")
    common = {name: None for name in ("instances", "seeds", *BUDGETS, "base") if name in namespace}
    now = values(namespace, defaults or common)
    return now, {name: default for name, default in defaults.items() if now[name] != default}


def _check_declared(name: str, declared: list[str]) -> None:
    """A reader's own cell can look just like papermill's. So only a name that seems meant as a parameter is refused."""
    if suggestion(name, declared) or name in (*BUDGETS, "base"):
        check_choice("A parameter of this notebook", name, declared)
    elif not name.startswith("PAPERMILL_"):  # from --inject-paths
        print(f"\N{WARNING SIGN} {name} is no parameter of this notebook, so only your own cells can use it.")


def values(namespace: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """As JSON has them."""
    return {name: json.loads(as_json(namespace.get(name, default))) for name, default in defaults.items()}


def experiment(cell: str, before: dict[str, Any] | None = None) -> dict[str, Any]:
    """The values in a cell of parameters that can change a finding."""
    exec(cell, namespace := dict(before or {}))
    return values(namespace, {name: None for name in assignments(cell) if name not in NEUTRAL})


def assignments(cell: str) -> list[str]:
    lines = [line for line in ast.parse(cell).body if isinstance(line, ast.Assign | ast.AnnAssign)]
    return [ast.unparse(line.targets[0] if isinstance(line, ast.Assign) else line.target) for line in lines]


def ways_out(changed: dict[str, Any]) -> str:
    """For a run that needs instances which are absent."""
    stored = listing([f"{name} = {default!r}" for name, default in changed.items()])
    back = f" Or go back to the stored runs, which have {stored}." if changed else ""
    return f'Or set instances = "test-bed", whose problems are generated here.{back}'


def instance_names(given: Any) -> list[str]:
    """From a list, or from text with commas. A group, a folder or a pattern stands for its instances."""
    names = names_in(given) if isinstance(given, str) else given
    if not isinstance(names, list | tuple) or not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"instances must be names, in a list or with commas between them, not {given!r}.")
    found = []
    for name in chain.from_iterable(map(families.expand, names)):
        line, generated = library.entry(name), [*datasets.EXAMPLES, *bed.designs(), *vehicles.DESIGNS]
        if not (line or name in generated or os.path.isfile(name)):
            hint = suggestion(name, [*families.groups(), *generated, *library.entries()])
            raise InputError(f"There is no file or instance named {name!r}.{hint}")
        found.append(line["name"] if line else name)
    return list(dict.fromkeys(found))


def plain_partitions(given: Any) -> list[str]:
    """Those of the `instance_names` that the heuristics take. It prints which others it leaves out."""

    def fits(name: str) -> bool:
        if line := library.entry(name):
            return line["kind"] == "partition"
        return name in vehicles.DESIGNS or ((problem := datasets.load(name)).kind == "partition" and not problem.limits)

    names = instance_names(given)
    if others := [name for name in names if not fits(name)]:
        print("The heuristics take only partitions without side limits, and so leave out:", *others, sep="\n  ")
    return [name for name in names if name not in others]


def budget(namespace: dict[str, Any]) -> dict[str, Any]:
    """Of each run. Where a notebook has both, ``iterations`` takes the place of ``moves`` once it is given."""
    given = {name: namespace[name] for name in BUDGETS if namespace.get(name) is not None}
    return {name: limit for name, limit in given.items() if name != "moves" or "iterations" not in given}


def changes(base: Mapping[str, Any] | str) -> dict[str, Any]:
    """Changes to the settings of ``paper`` or of another ``method``: a mapping, or text such as ``"tabu: none"``."""
    with located("The parameter base"):
        try:
            text = base.strip().strip("{}").translate(str.maketrans("()", "[]")) if isinstance(base, str) else None
            found = base if text is None else _typed(yaml.load("{" + text + "}", yaml.BaseLoader))
        except yaml.YAMLError:
            found = None
        if not isinstance(found, Mapping) or any("=" in str(name) or ":" in str(name) for name in found):
            raise InputError(f"Write the settings as in 'tabu: none, probability: 1', not {base!r}.")
        settings_for(found.get("method", "paper"), {name: found[name] for name in found if name != "method"})
    return dict(found)


def _typed(words: Any) -> Any:
    """As Python reads them, and else as YAML does. YAML takes 1e5 and None for text, and 010 for 8."""
    if isinstance(words, dict):
        return {name: _typed(word) for name, word in words.items()}
    if isinstance(words, list):
        return [*map(_typed, words)]
    try:
        return int(words) if words.isdecimal() else ast.literal_eval(words)
    except (ValueError, SyntaxError):
        return yaml.safe_load(words)
