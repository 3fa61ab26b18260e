"""Every notebook runs with parameters of a reader's own: `make test-parameters`.

nbval runs only the defaults. These runs take minutes, so the file has a name that `make test` does not collect.
"""

import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from sppcore import datasets
from sppcore.compendium.__main__ import execute
from sppcore.compendium.parameters import experiment

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
MIXED = str(ROOT / "tests/inputs/mixed-rows.lp")
# Every run solves the first instance, and hardly any finds a plan for the second.
COMMON = {
    "instances": "data/examples/toy.csv,large",
    "seeds": 2,
    "moves": 300,
    "iterations": 5,
    "time_limit": 0.2,
    "base": {"tenure": 1},
}
RACES = {"others": "fire-stations", "wide": "fire-stations", "mixed": MIXED, "tight": MIXED, "limited": "small"}
# Those that only one notebook has, or for which it needs another value.
OWN = {
    "10": {"hard": "small,fire-stations", "hard_iterations": 2, "hard_limit": 0.05},
    "11": RACES
    | {"instances": "data/examples/toy.csv", "families": "medium", "bus": "toy", "hard": "toy", "time_limit": 1}
    | {"hard_race": "small", "hard_limit": 0.1, "paper_limit": 0.1, "peer_limit": 1, "long_limit": 0.2},
    "12": {"options": "kind: partition", "time_limit": 1, "method": "priced_tabu", "alternatives": 2},
    "13": {"hard": "small,medium"},
    "14": {"months": {"1": 1}},
    "15": {"timed": "small", "stepped": "toy"},
    "17": RACES | {"race_seeds": 1, "race_limit": 1},
    "18": {"files": "data/examples/week.csv", "bases": "OSL", "zones": "local", "period": "2026-03-02..2026-03-04"},
    "20": {"instances": "bed00?", "trials": 20},
    "21": {"instances": "data/examples/toy.csv"},
    "22": {"hard": "small,fire-stations", "hard_iterations": 2},
}
NEED_DATA = ["14"]


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_with_a_value_for_each_parameter(notebook, tmp_path, monkeypatch, request):
    number, cells = notebook.name[:2], nbformat.read(notebook, as_version=4).cells
    if number in NEED_DATA:
        request.getfixturevalue("data")
    monkeypatch.setenv("SPPCORE_AS_PUBLISHED", "1")  # after an edit to the package, read what no parameter changes
    [declared] = [experiment(cell.source) for cell in cells if "parameters" in cell.metadata.get("tags", ())]
    values = COMMON | OWN.get(number, {})
    assert set(declared) <= set(values), "Give each parameter a value in this file."
    executed = execute(notebook, tmp_path, **{name: values[name] for name in declared}, workers=1, output=str(tmp_path))
    assert "The parameters differ from the defaults" in executed.read_text("utf-8")


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "mine").mkdir()
    pairings = datasets.timetable("toy").pairing_table()
    for number in (1, 2, 3):
        pairings.assign(cost=number * pairings["cost"]).to_csv(folder / f"day{number}.csv", index=False)
    (folder / "known.csv").write_text("instance;value;family\nday1;1500;early\n")
    return folder


def shown(executed):
    return str([cell.get("outputs") for cell in nbformat.read(executed, as_version=4).cells])


def test_notebook_11_races_a_folder_alone(folder, tmp_path):
    values = {"instances": str(folder), "seeds": 1, "paper_limit": 0.1, "workers": 1, "output": str(tmp_path)}
    outputs = shown(execute(NOTEBOOKS[11], tmp_path, **values))
    assert "This race has 21 runs" in outputs and "On these 3 instances" in outputs
    assert "HiGHS" not in outputs and "as published" not in outputs
    assert "day1.csv & " in next(tmp_path.glob("figures/*/11_table.tex")).read_text()


def test_notebook_12_shows_and_saves_the_plans_of_a_file_with_other_headings(tmp_path):
    (file := tmp_path / "odd.csv").write_text("Nr;Total pay;Legs flown\nR1;4,5;F1 F2\nR2;3;F1\nR3;3;F2\n")
    values = {"instances": str(file), "options": "cost_column: Total pay, flights_column: Legs flown"}
    assert "at 4.5, covers F1, F2" in shown(execute(NOTEBOOKS[12], tmp_path, **values, output=str(tmp_path)))
    lines = (tmp_path / "odd.csv-plans.csv").read_text("utf-8").splitlines()
    assert lines[1:] == ["1,R1,4.5,F1 F2", "2,R2,3,F1", "2,R3,3,F2"]


def test_the_answer_of_notebook_19_follows_its_idea(tmp_path):
    text = NOTEBOOKS[19].read_text("utf-8").replace("return search.ratio[column]", "return -search.ratio[column]")
    (edited := tmp_path / "19.ipynb").write_text(text, "utf-8")
    values = {"instances": "bed00?,bed01?", "seeds": 3, "moves": 2000, "workers": 1, "output": str(tmp_path)}
    assert "its control: **fails**" in shown(execute(edited, tmp_path / "out", **values))


@pytest.mark.parametrize(
    ("name", "key"), [("scarce_rows_first", "urgency_step"), ("relinking", "method"), ("repricing", "method")]
)
def test_a_copy_of_notebook_19_judges_an_idea_for_our_search(name, key, tmp_path, monkeypatch):
    monkeypatch.setenv("SPPCORE_DATA", str(tmp_path))
    content = nbformat.read(NOTEBOOKS[19], as_version=4)
    [cell] = [cell for cell in content.cells if cell.source.startswith("def urgency_step")]
    cell.source = (ROOT / "tests/ideas.py").read_text("utf-8") + f"idea, control = {{{key!r}: {name}}}, {{}}"
    nbformat.write(content, copy := tmp_path / "19.ipynb")
    values = {"instances": "bed00?,bed010", "seeds": 3, "moves": 2000, "base": "method: priced_tabu"}
    outputs = shown(execute(copy, tmp_path / "out", **values, workers=1, output=str(tmp_path)))
    assert re.search(r"its control: \*\*(holds|fails|undecided|no difference)", outputs)


def test_the_manual_s_study_runs(folder, tmp_path):
    [script] = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs/study.md").read_text("utf-8"))
    assert len(script.splitlines()) <= 25
    (tmp_path / "study.py").write_text(script.replace('"time_limit": 0.5', '"workers": 1, "time_limit": 0.05'))
    done = subprocess.run([sys.executable, "study.py"], cwd=tmp_path, capture_output=True, text=True)
    assert "The best of 20 trials on 2 instances" in done.stdout, done.stderr
    assert (tmp_path / "failures.pdf").exists() and "day1.csv & " in (tmp_path / "table.tex").read_text()
