"""The cells of notebooks 4 to 8 and 10 that a reader may edit."""

import linecache
from itertools import count
from pathlib import Path

import nbformat
import pytest

from sppcore import InputError, datasets, solve
from sppcore.compendium import Study, edits, hook_cells
from sppcore.paper import hooks

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
IMPORTS = "from sppcore.paper.plain import *"
RUNS = count()


def cells(number):
    [path] = NOTEBOOKS.glob(f"{number:02}_*.ipynb")
    return [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code"]


def execute(source, old="", new=""):
    """Run an edited text as a kernel would, which keeps it for `inspect`."""
    assert old in source
    source, name, namespace = source.replace(old, new), f"<cell {next(RUNS)}>", {"__name__": "__main__"}
    linecache.cache[name] = (len(source), None, source.splitlines(keepends=True), name)
    exec(compile(source, name, "exec"), namespace)
    return namespace


def classes(number):
    return "\n".join([IMPORTS, *(cell.source for cell in cells(number) if cell.source.startswith("class "))])


@pytest.mark.parametrize("number", range(4, 9))
def test_the_classes_as_printed_are_no_edit(number):
    assert edits.unfollowed(execute(classes(number))) == []


@pytest.mark.parametrize(
    ("number", "old", "new", "names"),
    [
        (4, "rows <= self.overcovered", "rows & self.overcovered", ["Steps"]),
        (4, "times > 1", "times > 2", ["Selection"]),
        (4, "def found_plan(", "def found(", ["Oscillation", "Loop"]),
        (4, "class Steps(", "def cost_per_row(problem):\n    return problem.costs\nclass Steps(", ["cost_per_row"]),
        (5, "started = 0", "started = 5", ["Starts"]),
        (6, "not self.is_tabu(j)", "True", ["Tabu"]),
        (7, "class Chance(Tabu)", "class Chance(Starts)", ["Chance"]),
        (7, "        p = ", '        """Words."""\n        # and more\n\n        p  =  ', []),
        (8, "    def score(", "def score(", ["Memory"]),
    ],
)
def test_an_edited_class_is_named(number, old, new, names):
    assert edits.unfollowed(execute(classes(number), old, new)) == names


def test_the_classes_of_notebook_10_are_the_whole_twin_and_an_edit_is_named():
    source = "\n".join(["from sppcore.heuristics.plain import *", "gain_of = str", classes(10).removeprefix(IMPORTS)])
    namespace = execute(source)
    assert {each.__module__ for each in namespace["PlainTabu"].__mro__[:-2]} == {"__main__"}
    assert edits.unfollowed(namespace) == []
    assert edits.unfollowed(execute(source, "<= 1]", "<= 2]")) == ["Tactical"]


def test_other_things_of_the_same_names_are_no_edit():
    assert edits.unfollowed(execute("class Choice:\n    size = 1\nMemory = 3\ntenures = {1: 2}")) == []


def hook_cell(number, old="", new=""):
    """The notebook's own imports and its cell of hooks, but for the last line, which calls the duel."""
    [imports] = [cell.source.partition("study = ")[0] for cell in cells(number) if "= Study(" in cell.source]
    [source] = [cell.source.rpartition("judge_edit(")[0] for cell in cells(number) if "judge_edit(" in cell.source]
    return execute(imports + source, old, new)["edit"]


def columns(settings, name="bed004", seed=1, moves=8000):
    return (
        solve(datasets.load(name), "paper", moves=moves, seed=seed, settings=settings, trace=True)
        .trace["column"]
        .tolist()
    )


@pytest.mark.parametrize("number", range(4, 9))
def test_the_hooks_as_printed_make_the_built_in_moves(number):
    edit = hook_cell(number)
    for seed, name in enumerate(["toy", "small", "bed001", "bed004", "bed040"]):
        assert columns(edit, name, seed) == columns({}, name, seed)


def test_just_those_are_not_compiled(monkeypatch, capsys):
    printed = [hook_cell(number) for number in (*range(4, 9), 10)]
    assert tuple(map(hook_cells.mark, printed)) == hook_cells.AS_PRINTED
    monkeypatch.delattr(hooks, "attached")
    for edit in printed:
        assert hook_cells.judge_edit(None, edit, instances="test-bed", seeds=3, moves=100) is None
        assert capsys.readouterr().out.startswith("As printed")


@pytest.mark.parametrize(
    ("number", "old", "new", "same"),
    [
        (4, "P1, P2 = 3, 7", "P1, P2 = 1, 3", {"p1": 1, "p2": 3}),
        (4, "return uncovered == size", "return uncovered >= max(1, size - 1)", None),
        (5, "PATIENCE = math.inf", "PATIENCE = 3", {"restart": 3}),
        (6, "    age = ", "    return False\n    age = ", {"tabu": "none"}),
        (6, "= 2, 0", "= 2, 2", {"tabu": "general"}),
        (7, "P = 0.33", "P = 0.67", {"probability": 0.67}),
        (7, "refusals}", 'refusals, "tenure": 5}', {"tenure": 5}),
        (8, "C = 100_000", "C = 1", {"penalty_constant": 1}),
    ],
)
def test_an_edit_is_noticed_and_acts(number, old, new, same):
    edit = hook_cell(number, old, new)
    assert hook_cells.mark(edit) not in hook_cells.AS_PRINTED
    made = columns(edit | {"compile_hooks": False}, "small", moves=400)
    assert made != columns({}, "small", moves=400)
    assert same is None or made == columns(same, "small", moves=400)


def test_an_edit_gets_its_verdict_and_a_mistake_its_message(tmp_path, capsys):
    declared = execute(cells(7)[0].source) | {"output": str(tmp_path), "workers": 1}
    study, options = Study("choice", declared), {"instances": "bed00?,bed010", "seeds": 3, "moves": 1000}
    more = 'refusals, "suits": lambda search, column: False}\ndef is_tabu(search, column):\n    return True'
    idle = hook_cell(7, "refusals}", more)
    assert hook_cells.judge_edit(study, idle, **options)["verdict"].tolist() == ["fails"]
    assert "Your function is_tabu is NOT used" in capsys.readouterr().out
    with pytest.raises(InputError, match="Did you mean 'adding'"):
        hook_cells.judge_edit(study, hook_cell(7, "if P < 1", "if search.ading"), **options)


@pytest.mark.parametrize("number", range(4, 9))
def test_a_printed_cell_ran_no_duel_in_its_notebook(number):
    """A variable of the notebook can change the mark of a cell, if a hook has an attribute of that name."""
    [path] = Path(__file__).parents[2].glob(f"notebooks/0{number}_*.ipynb")
    assert "As printed, these hooks make the moves" in path.read_text("utf-8")
