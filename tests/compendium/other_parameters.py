"""Every notebook runs to its end with parameters of a reader's own: `make test-parameters`.

nbval runs only the defaults. These runs take minutes, so the file has a name that `make test` does not collect.
"""

from pathlib import Path

import nbformat
import pytest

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
    "10": {"hard": "small,fire-stations", "hard_iterations": 2},
    "11": RACES
    | {"instances": "data/examples/toy.csv", "families": "medium", "bus": "toy", "hard": "toy", "time_limit": 1}
    | {"paper_limit": 0.1, "peer_limit": 1, "long_limit": 0.2},
    "12": {"options": "kind: partition", "time_limit": 5},
    "14": {"months": {"1": 1}},
    "15": {"timed": "small", "stepped": "toy"},
    "17": RACES | {"race_seeds": 1, "race_limit": 1},
    "18": {"files": "data/examples/week.csv", "bases": "OSL", "zones": "local", "period": "2026-03-02..2026-03-04"},
    "20": {"instances": "bed00?", "trials": 20},
    "21": {"instances": "data/examples/toy.csv"},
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
