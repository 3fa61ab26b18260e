"""The reference describes every argument and result of the main entry points, and its examples run as written."""

import doctest
import inspect
import re
import shutil
import subprocess
import sys
from dataclasses import fields
from pathlib import Path
from types import SimpleNamespace

import pytest

from sppcore import GuidedSettings, Limit, PaperSettings, Plan, Problem, Result, datasets, solve
from sppcore.compendium import Claim, Trial
from sppcore.experiments import judge, run_grid

ROOT = Path(__file__).parents[1]


def public(cls):
    return [getattr(cls, name) for name in vars(cls) if not name.startswith("_")]


CONSTRUCTORS = [*filter(inspect.ismethod, public(Problem)), Problem.replace]  # the class methods, and one more
WITH_EXAMPLES = [solve, Problem, *CONSTRUCTORS, Limit, PaperSettings, GuidedSettings, run_grid, Trial]
CALLED = [*WITH_EXAMPLES, Claim, judge]


def named(item):
    return item.__qualname__


def section(item, heading):
    """The text under a heading of a docstring in numpy's style."""
    _, *parts = re.split(r"(?m)^(\w+)\n-+\n", inspect.getdoc(item))
    return dict(zip(parts[::2], parts[1::2], strict=True)).get(heading, "")


def described(text, indent=""):
    """The names that head an entry with some words under it."""
    heads = re.findall(rf"(?m)^{indent}(\S.*)\n{indent}    \S", text)
    return sorted(name.strip("*`") for head in heads for name in head.split(", "))


@pytest.mark.parametrize("item", CALLED, ids=named)
def test_every_argument_is_described(item):
    signature = inspect.signature(item)
    assert described(section(item, "Parameters")) == sorted(set(signature.parameters) - {"self"})
    if not inspect.isclass(item) and signature.return_annotation not in (None, "None"):
        assert section(item, "Returns").strip()


@pytest.mark.parametrize("method", public(Trial), ids=named)
def test_a_method_of_a_trial_names_each_argument_in_its_prose(method):
    assert set(inspect.signature(method).parameters) - {"self"} <= set(re.findall(r"``(\w+)``", inspect.getdoc(method)))


def test_every_attribute_is_described():
    attributes = {
        Result: [field.name for field in fields(Result)],
        Plan: Plan._fields,
        Problem: vars(Problem([[1]], [1])),
        Trial: vars(Trial(SimpleNamespace(instances=["toy"], seeds=range(3)))),
    }
    for cls, names in attributes.items():
        assert described(section(cls, "Attributes")) == sorted(name for name in names if not name.startswith("_"))


@pytest.mark.parametrize("cls", [Result, Problem, Trial, PaperSettings, GuidedSettings], ids=named)
def test_every_method_and_property_is_described(cls):
    members = [member for member in public(cls) if inspect.isroutine(member) or isinstance(member, property)]
    assert [member for member in members if not member.__doc__] == []


def test_every_column_of_a_table_is_described():
    settings = {"a": PaperSettings(), "b": PaperSettings(probability=1)}
    runs = run_grid("toy", settings, moves=200, workers=1, progress=False)
    assert described(section(run_grid, "Returns"), indent="    ") == sorted(runs)
    assert described(section(judge, "Returns"), indent="    ") == sorted(judge(runs, {"claim": ("a", "b")}))


@pytest.mark.parametrize(("method", "settings"), [("paper", {}), ("guided", {"completion": False, "branching": False})])
def test_every_column_of_a_trace_is_described(method, settings):
    trace = solve(datasets.load("small"), method, iterations=2, alternatives=50, settings=settings, trace=True).trace
    paragraph = re.search(rf"(?s)``{method}`` has a line(.*?)\n(\n|\S)", inspect.getdoc(Result))[1]
    assert sorted(re.findall(r"``(\w+)``", paragraph)) == sorted(trace)


def test_the_examples_run_as_written(tmp_path):
    """In a process of their own, since a Study sets options of pandas and matplotlib. None may lean on another."""
    examples = {named(item): section(item, "Examples") for item in (*WITH_EXAMPLES, Result)}
    assert [name for name, text in examples.items() if not doctest.DocTestParser().get_examples(text)] == []
    for name, text in examples.items():
        (tmp_path / f"{name}.txt").write_text(text, "utf-8")
    (tmp_path / "data").mkdir()
    shutil.copy(ROOT / "data/claims.csv", tmp_path / "data")  # by which a Study knows the top of a clone
    command = [sys.executable, "-m", "doctest", *(f"{name}.txt" for name in examples)]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
