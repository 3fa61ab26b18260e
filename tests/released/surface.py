"""The public surface of whichever sppcore is on the path. Run at a release, it writes that release's surface-*.json."""

import ast
import inspect
import json
from importlib import import_module
from pathlib import Path

import typer

import sppcore
from sppcore import cli

PACKAGES = ["", ".compendium", ".datasets", ".experiments", ".guided", ".heuristics", ".paper", ".planning", ".plots"]
# What the docs and notebooks 13 and 19 import from other modules.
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


def python():
    found = {}
    for module in (*PACKAGES, *EXTENDING):
        package = import_module("sppcore" + module)
        for name in EXTENDING.get(module) or package.__all__:
            value, path = getattr(package, name), f"sppcore{module}.{name}"
            found[path] = arguments(value) if callable(value) and value is not sppcore.InputError else []
            if isinstance(value, type):
                members = {*vars(value), *inspect.get_annotations(value)}
                for member in sorted(member for member in members if not member.startswith("_")):
                    item = getattr(value, member, None)
                    found[f"{path}.{member}"] = arguments(item) if inspect.isroutine(item) else []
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
    for path in sorted(Path(sppcore.__file__).parents[1].glob("notebooks/*.ipynb")):
        cells = json.loads(path.read_text("utf-8"))["cells"]
        [source] = ["".join(cell["source"]) for cell in cells if "parameters" in cell["metadata"].get("tags", ())]
        names = [line.target if isinstance(line, ast.AnnAssign) else line.targets[0] for line in ast.parse(source).body]
        found[path.name] = ["*", *(f"{name.id}=" for name in names)]
    return found


def surface():
    return python() | commands() | notebooks()


if __name__ == "__main__":
    print("{\n" + ",\n".join(f"{json.dumps(name)}: {json.dumps(given)}" for name, given in surface().items()) + "\n}")
