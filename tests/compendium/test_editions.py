"""What a reader is shown after an edit, in a project of one small study."""

import json
import os
import shutil
import sys
import warnings

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from released.outcomes import traced

from sppcore import InputError, datasets, solve
from sppcore.compendium import Study, parameters, read_verdicts, same
from sppcore.compendium.__main__ import status
from sppcore.compendium.edition import SUFFIX, committed, is_current
from sppcore.compendium.tables import AS_PUBLISHED, ASKED
from sppcore.experiments import Nearest, instances
from sppcore.experiments.running import methods, provenance, store
from sppcore.experiments.running.provenance import code_of

pytestmark = pytest.mark.filterwarnings("ignore:.*made by other code")
DEFAULTS = {"instances": "small", "seeds": 2, "iterations": 20}
NEUTRAL = {"workers": 1, "scheduler": "", "recompute": False, "output": "build"}
PAPER = {"x": {"method": "paper"}}


def study(**changes):
    return Study("trial", DEFAULTS | NEUTRAL | changes)


@pytest.fixture
def publish(tmp_path, monkeypatch, capsys):
    """Commits what a function of a study asks for, as a refresh does."""
    (tmp_path / "data/results").mkdir(parents=True)
    (tmp_path / "data/claims.csv").touch()
    monkeypatch.chdir(tmp_path)
    committed("trial", ".json").write_text(json.dumps(DEFAULTS))

    def refresh(action):
        with monkeypatch.context() as building:
            building.setenv(ASKED, str(asked := tmp_path / "asked.csv"))
            result = action(study())
        store.save(committed("trial"), store.load(asked))
        shutil.copy(asked.with_suffix(SUFFIX), committed("trial", SUFFIX))
        shutil.rmtree(tmp_path / "build")
        capsys.readouterr()
        return result

    return refresh


@pytest.fixture
def edit(monkeypatch):
    """Changes the code of `paper`: harmlessly, or in a rule, or in a default."""

    def apply(kind):
        if kind == "default":
            monkeypatch.setattr(methods, "_values", lambda settings, old=methods._values: old(settings) | {"tenure": 9})
        else:
            monkeypatch.setattr(methods, "code_of", lambda module: f"{module}:edited")
        if kind != "harmless":
            monkeypatch.setattr(methods, "solve", lambda *given, **more: solve(*given, **more | {"iterations": 0}))

    return apply


@pytest.fixture
def without_instances(monkeypatch):
    monkeypatch.setattr(datasets.library, "how_to_get", str)
    return lambda: monkeypatch.setattr(instances.Instance, "is_absent", True)


@pytest.mark.parametrize("kind", ["harmless", "rule", "default"])
def test_with_the_instances_an_edit_gives_new_rows(kind, publish, edit):
    publish(lambda made: made.run(PAPER))
    edit(kind)
    for source in ("computed", "read"):
        assert set((made := study()).run(PAPER).source) == {source}
        assert made.custom == (kind != "harmless")


@pytest.mark.parametrize("kind", ["rule", "default"])
def test_without_them_the_old_rows_come_with_a_notice(kind, publish, edit, without_instances, capsys, monkeypatch):
    before = publish(lambda made: made.run(PAPER))
    edit(kind), without_instances()
    runs = (made := study()).run(PAPER)
    assert runs.drop(columns="source").equals(before.drop(columns="source")) and set(runs.source) == {"edition"}
    assert "does NOT show the edit to paper" in capsys.readouterr().out
    monkeypatch.setattr("sppcore.compendium.study.display", lambda text: print(text.data))
    made.finding()
    assert "about the code before your edit" in capsys.readouterr().out
    made.record(pd.DataFrame({"verdict": ["holds"]}, ["claim"]))
    assert read_verdicts()["other code"].tolist() == ["paper"]
    with pytest.raises(InputError, match="cannot be computed here"):
        study(recompute=True).run(PAPER)


def test_a_deleted_table_is_made_anew_after_an_edit(publish, edit):
    publish(lambda study: study.run(PAPER))
    committed("trial").unlink()
    edit("rule")
    assert publish(lambda study: study.run(PAPER))["iterations"].tolist() == [0, 0]


def test_a_timed_table_is_made_anew_only_on_request(publish, edit, capsys):
    publish(lambda made: made.run(PAPER, time_limit=0.01))
    edit("harmless")
    assert set(study().run(PAPER, time_limit=0.01).source) == {"edition"}
    assert "recompute=True" in capsys.readouterr().out
    assert set(study(recompute=True).run(PAPER, time_limit=0.01).source) == {"computed"}


def test_as_published_excuses_an_edit_to_the_package_and_none_to_the_notebook(publish, edit, monkeypatch, capsys):
    def ranked(sign):
        return {"x": {"method": "paper", "ranking": lambda problem: sign * problem.costs}}

    publish(lambda made: made.run(ranked(1)))
    edit("rule"), monkeypatch.setenv(AS_PUBLISHED, "1")
    assert set(study().run(ranked(1)).source) == {"edition"} and "NOT" not in capsys.readouterr().out
    assert set(study().run(ranked(-1)).source) == {"computed"}


def test_an_edited_function_of_the_notebook_is_never_passed_over(publish, without_instances, capsys):
    def size(factor):
        return lambda problem: {"size": factor * problem.n_rows}

    publish(lambda made: made.measure("size", size(1)))
    assert (made := study()).measure("size", size(2))["size"].tolist() == [60] and made.custom
    without_instances()
    assert study().measure("size", size(3))["size"].tolist() == [30]
    assert "does NOT show the edit to size" in capsys.readouterr().out


def test_a_study_begins_by_saying_that_the_package_was_edited(publish, capsys):
    publish(lambda made: made.run(PAPER))
    study()
    assert capsys.readouterr().out == ""
    committed("trial", SUFFIX).write_text(committed("trial", SUFFIX).read_text().replace("paper:", "paper:0"))
    study()
    assert "The package has been edited" in capsys.readouterr().out


def test_status_names_the_tables_of_other_code(publish, capsys):
    publish(lambda made: made.run(PAPER | {"y": {}}))
    assert status()
    rows = store.load(committed("trial"))
    store.save(committed("trial"), [row | {"code": "guided:old"} if row["method"] == "guided" else row for row in rows])
    assert not status() and "trial.csv.xz (edition 0" in (out := capsys.readouterr().out).replace(
        "edition 1", "edition 0"
    )
    assert "2 of guided" in out and "of paper" not in out


EDITS = {  # in the earlier package: a file, some text of it, and what stood there
    "a function": ("reductions/reduction.py", "def reduce(", "def reduce(_, "),
    "a constant": ("core/method.py", "DEFAULT_SECONDS = ", "DEFAULT_SECONDS = 1 + "),
    "a method": ("core/run.py", "def offer(self, ", "def offer(self, _, "),
    "out of reach": ("core/problem.py", "def from_frame(cls, ", "def from_frame(cls, _, "),
}


@pytest.mark.parametrize(
    ("edit", "ran", "differing", "said"),
    [
        ("a function", ["reductions/reduction.py", "reduce"], [], "Recorded"),
        ("a function", ["reductions/reduction.py", "reduce"], ["guided"], "Recorded"),
        ("a function", ["reductions/reduction.py", "reduce"], ["reductions"], "which rests on reductions"),
        ("a function", ["reductions/reduction.py", "other"], [], "them:\n  reductions/reduction.py: reduce\n"),
        ("a constant", ["core/method.py", "seconds_for"], [], "Recorded"),
        ("a constant", ["core/run.py", "Run.offer"], [], "core/method.py: seconds_for"),
        ("a method", ["core/run.py", "Run.offer"], [], "Recorded"),
        ("a method", ["core/run.py", "Run.best_cost"], [], "core/run.py: Run.offer"),
        ("out of reach", ["core/run.py", "Run.offer"], [], "cannot reach them:\n  core/problem.py: Problem.from_frame"),
    ],
)
def test_same_vouches_only_for_what_its_runs_executed(edit, ran, differing, said, monkeypatch, tmp_path, capsys):
    old = shutil.copytree(provenance.PACKAGE, tmp_path / "old/sppcore", ignore=lambda *_: ["__pycache__"])
    file, text, earlier = EDITS[edit]
    (old / file).write_text((old / file).read_text("utf-8").replace(text, earlier), "utf-8")
    word = code_of("paper", old)
    files = [path.relative_to(old).as_posix() for path in provenance.files_of("paper", old)]
    assert word != code_of("paper")
    monkeypatch.setattr(provenance, "SAME", tmp_path / "same.csv")
    provenance.SAME.write_text("code,same as,commit\n")
    provenance.latest.cache_clear()
    same.record(old, {"ran": {"paper": [ran]}, "code": {"paper": [word, files]}}, differing, "abc")
    kept = is_current.__wrapped__(word)
    provenance.latest.cache_clear()
    assert said in capsys.readouterr().out and kept == said.startswith(("Recorded", "cannot reach"))


@pytest.mark.skipif(sys.version_info >= (3, 12), reason="numba must be told at its start to show compiled calls")
def test_a_trace_has_what_ran_and_what_was_compiled_into_it():
    solve(small := datasets.load("small"), "paper", moves=2000)
    _, ran = traced((seed, solve(small, "paper", moves=2000).cost) for seed in [0])
    assert {("core/run.py", "Run.__init__"), ("paper/moves.py", "rank_adds")} <= set(ran)
    assert not [file for file, _ in ran if file.startswith(("guided/", "heuristics/"))]


def test_a_guard_is_a_notice_for_a_reader_and_an_error_for_the_build(publish, monkeypatch, capsys):
    publish(lambda made: (made.run(PAPER), made.quote(share="63%")))
    for guard in (lambda made: made.says("it wins", False), lambda made: made.quote(share="64%")):
        made = study()
        made.says("it runs", True), made.quote(share="63%")
        assert not made.custom
        guard(made)
        assert made.custom and "do not bear that out" in capsys.readouterr().out
        with monkeypatch.context() as testing, pytest.raises(AssertionError, match="The text says"):
            testing.setenv(AS_PUBLISHED, "1")
            guard(study())


def test_the_verdicts_of_several_runs_are_one_table(publish):
    with pytest.raises(InputError, match="No verdicts"):
        read_verdicts("build")
    for seeds, output in ((2, "build"), (3, "build"), (3, "build"), (4, "build/other")):
        made = study(seeds=seeds, output=output)
        made.record(pd.DataFrame({"verdict": ["holds", "fails"], "share": [60 + seeds, None]}, ["a", "b"]))
        made.hold({"a": ("holds", "holds")})
    table = read_verdicts("build").query("claim == 'a'").sort_values("seeds")
    assert table[["seeds", "share", "stated"]].to_numpy().tolist() == [[n, 60 + n, "holds"] for n in (2, 3, 4)]


@pytest.mark.parametrize(("name", "begins"), [("a.pdf", b"%PDF"), ("a.svg", b"<?xml"), ("a_0.5", b"\x89PNG")])
def test_a_figure_is_saved_as_its_name_says(name, begins, publish, tmp_path):
    study().save(figure := plt.figure(), name)
    plt.close(figure)
    [file] = (tmp_path / "build/figures").iterdir()
    assert file.name in (name, "a_0.5.png") and file.read_bytes().startswith(begins)


DECLARED = 'instances = "small"\nseeds: int = 2\niterations = 2 * 10\nmoves = None\n'


@pytest.mark.parametrize(
    ("injected", "attribute", "value"),
    [
        ('PAPERMILL_INPUT_PATH = "a.ipynb"', "custom", False),
        ("seeds = 5", "seeds", range(5)),
        ("""instances = '["toy","small"]'""", "instances", ["toy", "small"]),
        ("iterations = 1e3", "budget", {"iterations": 1000}),
    ],
)
def test_parameters_as_people_write_them(injected, attribute, value, publish):
    cells = [DECLARED, f"# Parameters\n{injected}\n"]
    exec("\n".join(cells), namespace := NEUTRAL | {"In": cells})
    assert repr(getattr(Study("trial", namespace), attribute)) == repr(value)


@pytest.mark.parametrize("between", [[], ["import math"]])
def test_a_reader_s_own_cell_of_parameters(between, publish, capsys):
    cells = [DECLARED, *between, "# Parameters\nweight = 2\n"]
    exec("\n".join(cells), namespace := NEUTRAL | {"In": cells})
    assert not Study("trial", namespace).custom
    assert ("weight is no parameter" in capsys.readouterr().out) == (not between)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("penalty_constant: 1e5", {"penalty_constant": 100_000}),
        ("restart: None, tabu: none", {"restart": None, "tabu": "none"}),
        ("tenure: 010", {"tenure": 10}),
        ("{'aspiration': False, 'reductions': (1, 2)}", {"aspiration": False, "reductions": [1, 2]}),
        ("aspiration: false, restart: null", {"aspiration": False, "restart": None}),
    ],
)
def test_base_as_python_writes_it(text, expected):
    assert parameters.changes(text) == expected


def test_a_notebook_repeats_its_reader_s_method_before_it_reuses_the_rows(publish, monkeypatch):
    publish(lambda made: made.run(PAPER))
    mine = {"mine": lambda problem, **budget: Nearest(range(int(os.environ["COLUMNS_TAKEN"])))}
    for taken, source in (("0", "computed"), ("0", "read"), ("1", "computed")):
        monkeypatch.setenv("COLUMNS_TAKEN", taken)
        with warnings.catch_warnings(action="ignore"):
            assert set(study().run(mine).source) == {source}


def test_a_bad_file_is_refused_before_any_run(publish, tmp_path):
    (tmp_path / "empty.csv").write_text("pairing,cost,flights\n")
    with pytest.raises(InputError, match=r"empty\.csv") as raised:
        study(instances="small,empty.csv")
    assert study(instances="empty.csv", options="kind: cover").instances == ["empty.csv"]
    assert raised.value._render_traceback_() == [f"InputError: {raised.value}"]


def test_more_seeds_than_are_stored_without_the_instances(publish, monkeypatch, tmp_path):
    monkeypatch.delenv("SPPCORE_DATA", raising=False)
    monkeypatch.setenv("SPPCORE_CACHE", str(tmp_path))
    assert not datasets.available("nw41")
    with pytest.raises(InputError, match=r'lack some.*fetch.*"test-bed".*seeds = 2'):
        study(seeds=12).run(PAPER, ["nw41"])


def test_a_parameter_that_changes_after_the_study_was_made(publish, capsys):
    made = Study("trial", namespace := DEFAULTS | NEUTRAL)
    namespace["seeds"] = 3
    made.run(PAPER)
    assert "does NOT follow the new seeds" in capsys.readouterr().out
