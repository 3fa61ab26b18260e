import ast
import inspect
import json
import re
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import nbformat
import papermill
import pytest

from sppcore.compendium import claims
from sppcore.compendium.__main__ import topic_of
from sppcore.compendium.parameters import assignments, experiment
from sppcore.experiments import read_results
from sppcore.paper import plain

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def rerun(tmp_path, notebook="07_choice.ipynb", **parameters):
    parameters = {
        "instances": "toy,small",
        "seeds": 2,
        "iterations": 40,
        "workers": 1,
        "output": str(tmp_path),
    } | parameters
    source = ROOT / "notebooks" / notebook
    return papermill.execute_notebook(source, tmp_path / "out.ipynb", parameters, progress_bar=False, cwd=tmp_path)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_committed_executed_with_documented_parameters(path):
    code = [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code"]
    [declared] = [cell.source for cell in code if "parameters" in cell.metadata.get("tags", ())]
    assert {"instances", "seeds", "workers", "scheduler", "recompute", "output"} < set(assignments(declared))
    assert all("  # " in line for line in declared.splitlines())
    assert json.loads((ROOT / f"data/results/{topic_of(path)}.json").read_text()) == experiment(declared)
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))  # else nbval would skip it
    assert not any(output.get("name") == "stderr" for cell in code for output in cell.outputs)
    assert not re.search(r"NBVAL_|nbval-", "".join(cell.source + str(cell.metadata) for cell in code))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_finding_is_marked_on_a_custom_run(path):
    cells = nbformat.read(path, as_version=4).cells
    for before, cell in pairwise(cells):
        assert not cell.source.startswith("## Finding") or before.source.endswith("study.finding()")


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_guard_names_words_of_the_text_and_nothing_else_guards_it(path):
    cells = nbformat.read(path, as_version=4).cells
    text = " ".join(cell.source for cell in cells if cell.cell_type == "markdown")
    text = " ".join(re.sub(r"<!--\w*-->|\*", "", text).split())
    nodes = [node for cell in cells if cell.cell_type == "code" for node in ast.walk(ast.parse(cell.source))]
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    guarded = [ast.literal_eval(call.args[0]) for call in calls if ast.unparse(call.func) == "study.says"]
    assert [words for words in guarded if words.replace("*", "") not in text] == []
    assert [ast.unparse(node) for node in nodes if isinstance(node, ast.Assert)] == []
    assert [ast.unparse(call) for call in calls if ast.unparse(call.func) == "study.expect"] == []


def test_the_classes_on_the_page_are_the_library_s():
    def members(tree):
        classes = [node for node in tree.body if isinstance(node, ast.ClassDef) and node.name != "Move"]
        together = dict.fromkeys(["Steps", "Loop", "Choice"], "Oscillation")  # notebook 4 builds it in four cells
        members = [(together.get(node.name, node.name), member) for node in classes for member in node.body]
        return {(name, ast.dump(member)) for name, member in members if not isinstance(member, ast.Expr)}

    cells = [cell for path in NOTEBOOKS[4:9] for cell in nbformat.read(path, as_version=4).cells]
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    assert members(ast.parse(code)) == members(ast.parse(inspect.getsource(plain)))


@pytest.mark.parametrize("number", [10, 11])
def test_half_of_the_code_is_visible_and_so_is_each_experiment(number):
    code = [cell for cell in nbformat.read(NOTEBOOKS[number], as_version=4).cells if cell.cell_type == "code"]
    folded = [cell.source for cell in code if {"hide-input", "hide-cell"} & {*cell.metadata.get("tags", ())}]
    assert 2 * sum(len(source.splitlines()) for source in folded) <= sum(len(cell.source.splitlines()) for cell in code)
    assert [source for source in folded if re.search(r"study\.(run|measure|benchmark)\(", source)] == []


def test_the_template_asserts_nothing_and_the_article_is_short():
    assert "assert" not in (ROOT / "notebooks/19_template.ipynb").read_text("utf-8")
    cells = nbformat.read(ROOT / "notebooks/16_article.ipynb", as_version=4).cells
    shown = [output.get("data", {}) for cell in cells for output in cell.get("outputs", ())]
    text = [cell.source for cell in cells if cell.cell_type == "markdown"]
    text += [data.get("text/markdown", "") for data in shown]
    assert len(re.findall(r"[A-Za-z]\S*", " ".join(text))) <= 3000
    assert sum("image/png" in data for data in shown) == 5


def test_each_table_belongs_to_one_notebook():
    assert sorted(path.name for path in (ROOT / "data/results").iterdir()) == sorted(
        topic_of(path) + suffix for path in NOTEBOOKS for suffix in (".csv.xz", ".json", ".edition.json")
    )


def test_each_claim_is_settled_in_its_notebook():
    for key, claim in claims().iterrows():
        text = (ROOT / "notebooks" / claim.notebook).read_text("utf-8")
        assert re.search(rf"(?s)\b{key}(=|\W+ )Claim\(.*trial\.settle\(|study\.settle\({key}=", text), key


def test_other_parameters_change_what_is_computed(tmp_path):
    executed = rerun(tmp_path, base="span: simple")
    runs = read_results(tmp_path / "results" / "choice.csv")
    assert (set(runs.instance), set(runs.iterations), runs.seed.nunique()) == ({"toy", "small"}, {4, 40}, 2 * 2 * 2)
    assert all('"span":"simple"' in settings for settings in runs.settings)
    assert "Too few runs for a verdict" in str(executed.cells)
    [own_folder] = (tmp_path / "figures").iterdir()
    assert (own_folder / "07_effects.png").exists()
    place = next(place for place, cell in enumerate(executed.cells) if cell.source.startswith("## Finding"))
    assert "not about this run" in str(executed.cells[place - 1].outputs[-1])


def test_without_the_instances_a_notebook_reads_its_results_and_warns_of_nothing(tmp_path, monkeypatch):
    monkeypatch.delenv("SPPCORE_DATA", raising=False)
    monkeypatch.setenv("SPPCORE_CACHE", str(tmp_path))
    monkeypatch.setenv("SPPCORE_AS_PUBLISHED", "1")
    cells = rerun(
        tmp_path, "02_instances.ipynb", **json.loads((ROOT / "data/results/instances.json").read_text())
    ).cells
    assert "reads its runs from stored results" in str(cells) and "computed now" not in str(cells)
    assert "stderr" not in str([cell.get("outputs") for cell in cells])


def test_a_notebook_runs_its_grid_on_a_scheduler(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        rerun(tmp_path, "00_overview.ipynb", scheduler=cluster.scheduler_address)
        assert cluster.scheduler.n_tasks >= len(read_results(tmp_path / "results" / "examples.csv")) > 0


@pytest.mark.parametrize(
    ("wrong", "message"), [({"seed": 3}, "Did you mean 'seeds'"), ({"instances": "nw411"}, "'nw41'")]
)
def test_a_misspelling_is_an_error(wrong, message, tmp_path):
    with pytest.raises(papermill.PapermillExecutionError, match=message):
        rerun(tmp_path, **wrong)


def test_nbval_fails_a_falsified_output(tmp_path):
    text = NOTEBOOKS[1].read_text("utf-8")
    notebook = nbformat.reads(text.replace("cost     1575", "cost     1574"), as_version=4)
    [place] = [place for place, cell in enumerate(notebook.cells) if "cost     1574" in str(cell)]
    del notebook.cells[place + 1 :]
    nbformat.write(notebook, tmp_path / "false.ipynb")
    command = [sys.executable, "-m", "pytest", "-q", "--nbval", "--nbval-sanitize-with", ROOT / "tests/timings.cfg"]
    done = subprocess.run([*command, "false.ipynb"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    assert "Cell outputs differ" in done.stdout
    assert "1 failed" in done.stdout
