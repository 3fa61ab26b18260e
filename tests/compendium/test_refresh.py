"""A project of one small notebook, refreshed as a developer would."""

import json
import lzma
import subprocess
import sys

import nbformat
import pytest

from sppcore import datasets
from sppcore.compendium import Study
from sppcore.compendium.report import report
from sppcore.experiments import read_results
from sppcore.experiments.running import store

PARAMETERS = """instances = "toy"
seeds = 3
iterations = 20
base = {"add_span": (1, 3)}
workers = 1
scheduler = ""
recompute = False
output = "build"
"""
CELL = """from sppcore.compendium import Study
study = Study("trial", globals())
study.run({"paper": {"method": "paper"} | base})
assert not study.custom
"""


@pytest.fixture
def project(tmp_path, monkeypatch):
    for folder in ("data/results", "notebooks"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "data/claims.csv").touch()
    monkeypatch.chdir(tmp_path)
    return tmp_path


def refresh(project, parameters, cell):
    cells = [
        nbformat.v4.new_code_cell(parameters, metadata={"tags": ["parameters"], "jupyter": {"source_hidden": True}}),
        nbformat.v4.new_code_cell(cell, metadata={"tags": ["hide-input", "hide-output"]}),
    ]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), project / "notebooks/01_trial.ipynb")
    command = [sys.executable, "-m", "sppcore.compendium", "refresh", "--workers", "1"]
    return subprocess.run(command, capture_output=True, text=True)


def study(cell=PARAMETERS):
    namespace = {}
    exec(cell, namespace)
    return Study("trial", namespace)


def test_a_refresh_keeps_what_is_asked_for_and_loses_nothing(project):
    table, orphan = project / "data/results/trial.csv.xz", project / "data/results/gone.csv.xz"
    orphan.write_bytes(lzma.compress(b""))
    assert "KeyError" in refresh(project, PARAMETERS, CELL + "{}[0]").stderr
    before = read_results(project / "build/results/trial.csv")
    assert (len(before), table.exists(), orphan.exists()) == (3, False, True)

    fewer = PARAMETERS.replace("seeds = 3", "seeds = 2")
    done = refresh(project, fewer, CELL + 'study.measure("size", lambda problem: {"rows": problem.n_rows})')
    assert done.returncode == 0, done.stderr
    kept = read_results(table).set_index("method")
    assert list(kept.seconds["paper"]) == list(before.seconds[:2])
    assert (kept.facts["measure size"], orphan.exists()) == ([{"rows": 8}], False)
    assert "computed now" not in (project / "notebooks/01_trial.ipynb").read_text()
    assert [cell.metadata for cell in nbformat.read(project / "notebooks/01_trial.ipynb", as_version=4).cells] == [
        {"tags": ["parameters"]},
        {"tags": ["hide-input", "hide-output"], "jupyter": {"source_hidden": True, "outputs_hidden": True}},
    ]

    # JupyterLab runs an edited cell, with nothing injected.
    edits = [fewer, fewer.replace("workers = 1", "workers = 2"), PARAMETERS, fewer.replace("(1, 3)", "(1, 4)")]
    assert [study(cell).custom for cell in edits] == [False, False, True, True]


def test_lines_are_stored_until_their_function_changes(project, capsys):
    def rows(problem):
        return {"rows": problem.n_rows, "name": "=1+1"}

    def columns(problem):
        return {"columns": problem.n_columns}

    instances = {"=1+1": datasets.load("toy")}
    for computed in (1, 0):
        assert study().measure("size", rows, instances).to_dict("index") == {"=1+1": {"rows": 8, "name": "=1+1"}}
        assert study().benchmark("whole", lambda: [{"a": 1}, {"a": 2}]).a.tolist() == [1, 2]
        assert capsys.readouterr().out.count("1 computed now") == 2 * computed
    with pytest.warns(UserWarning, match="other code"):
        assert list(study().measure("size", columns, instances)) == ["columns"]
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        study().benchmark("failing", lambda: 1 / 0)


def test_a_reproduction_and_a_sample_report_what_differs(project):
    cell = CELL + 'study.hold({"kept": ("yes", "yes"), "lost": ("yes", "no" if recompute else "yes")})'
    assert refresh(project, PARAMETERS, cell).returncode == 0
    rows = store.load(table := project / "data/results/trial.csv.xz")
    store.save(table, [rows[0] | {"plan": [0]}, *rows[1:]])

    def build(command):
        done = subprocess.run([sys.executable, "-m", "sppcore.compendium", command], capture_output=True, text=True)
        return done.returncode, " ".join((project / f"build/{command}/report.md").read_text().split())

    status, text = build("reproduce")
    assert (status, "| 01_trial | 2 of 3 |" in text, "| fails |" in text) == (1, True, True)
    assert "Of 2 verdicts in `data/claims.csv`, 1 hold." in text
    assert "| lost | yes | no |" in text
    status, text = build("sample")
    assert (status, "| 01_trial | 2 of 3 |" in text, "verdicts" in text) == (0, True, False)


def test_a_verdict_that_two_notebooks_settle_counts_once_and_must_hold_in_both(tmp_path):
    (tmp_path / "verdicts").mkdir()
    for topic, found in {"part": "yes", "whole": "no"}.items():
        claims = {"kept": {"stated": "yes", "verdict": "yes"}, "lost": {"stated": "yes", "verdict": found}}
        (tmp_path / f"verdicts/{topic}-0.json").write_text(json.dumps({"claims": claims}))
    topics = {"01": "part", "02": "whole"}
    text, _ = report(tmp_path, topics, {name: {"seconds": 0, "failure": None} for name in topics}, "reproduce")
    assert "Of 2 verdicts in `data/claims.csv`, 1 hold." in text
    assert (text.count("| lost "), text.count("| kept ")) == (1, 0)
