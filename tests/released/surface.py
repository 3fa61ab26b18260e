"""The public surface of whichever sppcore is on the path. Run at a release, it writes that release's surface-*.json."""

import ast
import inspect
import json
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import typer

import sppcore
from sppcore import cli

PACKAGES = ["", ".compendium", ".datasets", ".experiments", ".guided", ".heuristics", ".paper", ".planning", ".plots"]
NOTEBOOKS = sorted(Path(sppcore.__file__).parents[1].glob("notebooks/*.ipynb"))
# What the docs import from other modules, and the notebooks of earlier releases did.
EXTENDING = {
    ".paper.state": ["cost_per_row"],
    ".paper.plain": ["Selection", "Oscillation", "Starts", "Tabu", "Chance", "Memory"],
    ".compendium.ablation": ["Ablation", "Claim", "in_words"],
    ".paper.ideas": ["row_memory"],
    ".experiments.split": ["split"],
    ".experiments.tuned": ["TUNED"],
    ".crew.rules": ["Leg"],
    ".crew.timetable": ["Flight"],
    ".pairing.rules": ["Leg"],
    ".formats.timetables.reading": ["Flight"],
}


def arguments(function):
    """As in a call: "name", or "name=default"; those after a "*" go by keyword only."""
    signature = inspect.signature(function)
    bare = [item.replace(annotation=item.empty) for item in signature.parameters.values()]
    found = [
        f"{item.name}=..." if callable(item.default) and item.default is not item.empty else str(item) for item in bare
    ]
    if keywords := [place for place, item in enumerate(bare) if item.kind == item.KEYWORD_ONLY]:
        found.insert(keywords[0], "*")
    return found


def resolved(path):
    """As ``from module import name`` finds it: a function hides a module of its name."""
    module, _, name = path.rpartition(".")
    return getattr(__import__(module, fromlist=[name]), name)


def cells_of(notebook):
    return [cell for cell in json.loads(notebook.read_text("utf-8"))["cells"] if cell["cell_type"] == "code"]


def imported_by(notebook):
    """The names of ours that a notebook imports, and those that it takes from a module that it imports."""
    lines = [line for cell in cells_of(notebook) for line in "".join(cell["source"]).splitlines()]
    nodes = list(ast.walk(ast.parse("\n".join(line for line in lines if not line.startswith(("%", "!"))))))
    ours = [node for node in nodes if isinstance(node, ast.ImportFrom) and node.module.startswith("sppcore")]
    paths = {alias.asname or alias.name: f"{node.module}.{alias.name}" for node in ours for alias in node.names}
    modules = {name: path for name, path in paths.items() if inspect.ismodule(resolved(path))}
    dotted = [(ast.unparse(node.value), node.attr) for node in nodes if isinstance(node, ast.Attribute)]
    return [*paths.values(), *(f"{modules[name]}.{member}" for name, member in dotted if name in modules)]


def described(path):
    value = resolved(path)
    found = {path: arguments(value) if callable(value) and value is not sppcore.InputError else []}
    if isinstance(value, type):
        members = {*vars(value), *inspect.get_annotations(value)}
        for member in sorted(member for member in members if not member.startswith("_")):
            item = getattr(value, member, None)
            found[f"{path}.{member}"] = arguments(item) if inspect.isroutine(item) else []
    return found


def python(released=()):
    """With those of the released names that still exist, although nothing of today's may import them."""
    public = {module: import_module("sppcore" + module).__all__ for module in PACKAGES} | EXTENDING
    paths = [f"sppcore{module}.{name}" for module, names in public.items() for name in names]
    paths += sorted({path for notebook in NOTEBOOKS for path in imported_by(notebook)})
    found = {name: given for path in paths for name, given in described(path).items()}
    for path in released:
        if path.startswith("sppcore.") and path not in found:
            with suppress(ImportError, AttributeError):
                found |= described(path)
    return found


def commands():
    group = typer.main.get_command(getattr(cli, "app", None) or import_module("sppcore.cli.commands").app)
    found = {}
    for name, command in {"": group, **group.commands}.items():
        places = [
            item.name + "=" * (not item.required) for item in command.params if item.param_type_name == "argument"
        ]
        flags = [f"{flag}={item.default!r}" for item in command.params for flag in item.opts if flag.startswith("-")]
        found[f"sppcore {name}".strip()] = [*places, "*", *flags]
    return found


def notebooks():
    found = {}
    for path in NOTEBOOKS:
        cells = cells_of(path)
        [source] = ["".join(cell["source"]) for cell in cells if "parameters" in cell["metadata"].get("tags", ())]
        names = [line.target if isinstance(line, ast.AnnAssign) else line.targets[0] for line in ast.parse(source).body]
        found[path.name] = ["*", *(f"{name.id}=" for name in names)]
    return found


def surface(released=()):
    return python(released) | commands() | notebooks()


if __name__ == "__main__":
    print("{\n" + ",\n".join(f"{json.dumps(name)}: {json.dumps(given)}" for name, given in surface().items()) + "\n}")
