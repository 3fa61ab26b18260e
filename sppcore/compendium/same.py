"""Show that an edit has changed no result, so that the stored rows of the earlier code count as today's."""

import ast
import json
import os
import shutil
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeGuard

from sppcore.compendium.edition import editions, project_folder
from sppcore.core.errors import InputError
from sppcore.core.sources import PACKAGE, file_of
from sppcore.experiments.running import store
from sppcore.experiments.running.provenance import code_of, digest, files_of, latest, record_same, syntax
from sppcore.methods import METHODS

# It prints what each part of the package gives under counted budgets, and which functions ran for that.
OUTCOMES = "tests/released/outcomes.py"


def check(commit: str) -> bool:
    """Run the same solves with a commit's package and with today's, and record the modules that they vouch for."""
    name = _git("rev-parse", "--short", "--verify", f"{commit}^{{commit}}").strip()
    old = project_folder() / "build" / "same" / name / "sppcore"
    if not old.exists():
        old.parent.mkdir(parents=True, exist_ok=True)
        _git("archive", "--output", archive := f"{old}.zip", name, "sppcore")
        shutil.unpack_archive(archive, old.parent)
        for entry in PACKAGE.rglob("*.nbc"):  # compiled code, which is used only where its sources are the same
            if (copy := old / entry.relative_to(PACKAGE)).parents[1].is_dir():
                copy.parent.mkdir(exist_ok=True)
                shutil.copy(entry, copy)
    codes = {row["code"] or "" for edition in editions().values() for row in store.load(edition.table)}
    modules = {word.partition(":")[0] for code in codes for word in latest(code) if ":" in word} - {"own"}
    before, now = _outcomes(old, sorted(modules | {*METHODS}))  # each method, for the rows in users' own stores
    differing = [part for part, runs in before["results"].items() if runs != now["results"][part]]
    print(f"Against {name}: " + (f"{', '.join(differing)} gave other results." if differing else "all is the same."))
    record(old, before, differing, name)
    return not differing


def record(old: Path, before: dict[str, Any], differing: list[str], commit: str) -> None:
    """A module's rows are kept if none of its parts differs, and the runs that agree executed all that has changed."""
    ran = {(file, name) for part in before["ran"].keys() - differing for file, name in before["ran"][part]}
    unchecked = set[str]()
    for module, (word, files) in before["code"].items():
        if not files_of(module) or latest(word) == latest(code_of(module)):
            continue
        names = (module, METHODS[module].module, "solver") if module in METHODS else (module,)
        paths = [old / file for file in files]
        reach = names_in_reach([path for name in names if (path := file_of(name, old))], paths)
        not_run: list[str] = []
        for part in changed_functions(old, paths):
            if (file := part.path.relative_to(old).as_posix(), part.label) not in ran:
                unchecked.add(function := f"{file}: {part.label}")
                not_run += [function] if part.names & reach else []
        if unlike := [part for part in differing if any(file.startswith(part) for file in files)]:
            print(f"Not recorded: {module}, which rests on {', '.join(unlike)}.")
        elif not_run:
            print(f"Not recorded: {module}. These have changed, and no run executed them:", *not_run, sep="\n  ")
        else:
            record_same(" ".join(latest(word)), " ".join(latest(code_of(module))), commit)
            print(f"Recorded: the rows of {module} count as today's.")
    if unchecked:
        print("No run vouches for these changes. What was recorded cannot reach them:", *sorted(unchecked), sep="\n  ")


def _outcomes(old: Path, modules: list[str]) -> list[dict[str, Any]]:
    """Of the earlier package and of today's. Both run at once, on this processor."""
    command = [sys.executable, "-P", str(project_folder() / OUTCOMES), *modules]
    traceable = os.environ | {"NUMBA_ENABLE_SYS_MONITORING": "1"}  # else Python 3.12's profile misses compiled calls
    environments = [traceable | {"PYTHONPATH": str(package.parent)} for package in (old, PACKAGE)]
    both = [subprocess.Popen(command, env=each, stdout=subprocess.PIPE) for each in environments]
    outputs = [process.communicate()[0] for process in both]
    if any(process.returncode for process in both):
        raise InputError(f"{OUTCOMES} failed, so nothing is recorded.")
    return list(map(json.loads, outputs))


def _git(*arguments: str) -> str:
    done = subprocess.run(["git", *arguments], cwd=project_folder(), capture_output=True, text=True, check=False)
    if done.returncode:
        raise InputError(f"git {arguments[0]} failed: {done.stderr.strip()}")
    return done.stdout


class Part(NamedTuple):
    """A function, or another statement at the top of a file or a class."""

    path: Path
    node: ast.AST
    label: str  # such as "Run.offer"
    names: set[str]  # by which it is used: "FILE:name" in its own file, "name" from others, ".name" in a class
    uses: set[str]


def changed_functions(old: Path, files: list[Path]) -> list[Part]:
    """Those in some files of the ``old`` package that were edited or deleted, or name a value that was."""
    parts = [part for path in files for part in _parts(path)]
    changed = []
    for part in parts:  # a mere move to another file is no edit
        today = PACKAGE / part.path.relative_to(old)
        places = [today] if today.exists() and part.label in _digests(today) else PACKAGE.rglob("*.py")
        if all(_digests(place).get(part.label) != _digests(part.path)[part.label] for place in places):
            changed.append(part)
    for part in changed:  # the list grows
        if not isinstance(part.node, ast.FunctionDef):
            changed += [user for user in parts if part.names & user.uses and user not in changed]
    return [part for part in changed if isinstance(part.node, ast.FunctionDef)]


def names_in_reach(roots: list[Path], files: list[Path]) -> set[str]:
    """What the code of the ``roots`` has or imports, and all that this uses. Going by names, that may be too much."""
    parts = [part for path in files for part in _parts(path)]
    named = {name for path in roots for name in _imported(path).values()}
    named = named.union(*(part.names | part.uses for part in parts if part.path in roots or not part.names))
    while more := set[str]().union(*(part.uses for part in parts if part.names & named)) - named:
        named |= more
    return named


@cache
def _digests(path: Path) -> dict[str, str]:
    """Of all that a file says under each label, since a later statement can overrule an earlier one."""
    found = defaultdict(list)
    for part in _parts(path):
        found[part.label].append(syntax(part.node))
    return {label: digest(essence) for label, essence in found.items()}


@cache
def _parts(path: Path) -> list[Part]:
    ours, parts = _imported(path), []
    for node, owner in _statements(ast.parse(path.read_bytes()).body):
        inside = list(ast.walk(node))
        words = [each for each in inside if isinstance(each, ast.Name)]
        given = {each.id for each in words if isinstance(each.ctx, ast.Store)}
        given |= {each.asname or each.name for each in inside if isinstance(each, ast.alias)}
        given = {node.name} if isinstance(node, ast.FunctionDef | ast.ClassDef) else given
        names = {form for name in given for form in ([f".{name}"] if owner else [name, f"{path}:{name}"])}
        if owner and any(name.endswith("__") for name in given):  # Python calls it for whoever uses the class
            names = {owner, f"{path}:{owner}"}
        uses = {ours.get(each.id, f"{path}:{each.id}") for each in words}
        for each in (each for each in inside if isinstance(each, ast.Attribute)):
            uses |= {f".{each.attr}"} | ({each.attr} if getattr(each.value, "id", "") in ours else set())
        parts.append(Part(path, node, ".".join(filter(None, [owner, *sorted(given)])), names, uses))
    return parts


@cache
def _imported(path: Path) -> dict[str, str]:
    """The names that a file takes from sppcore, under its own names for them."""
    lines = filter(_is_ours, ast.walk(ast.parse(path.read_bytes())))
    return {alias.asname or alias.name: alias.name for line in lines for alias in line.names}


def _statements(body: list[ast.stmt], owner: str = "") -> Iterator[tuple[ast.stmt, str]]:
    """Each with the name of its class. A class is taken apart, and so is an import from a library."""
    for node in body:
        if isinstance(node, ast.ClassDef):
            members, node.body = node.body, []
            yield from [(node, owner), *_statements(members, node.name)]
        elif isinstance(node, ast.ImportFrom):
            yield from ((ast.ImportFrom(node.module, [alias], 0), owner) for alias in node.names if not _is_ours(node))
        elif syntax(node):
            yield node, owner


def _is_ours(node: ast.AST) -> TypeGuard[ast.ImportFrom]:
    return isinstance(node, ast.ImportFrom) and str(node.module).startswith("sppcore")
