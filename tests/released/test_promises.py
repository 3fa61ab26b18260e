"""What was written against a release keeps working, and what it stored opens whole.

The releases wrote the data files in this folder. Never write them anew.
"""

import csv
import json
import shutil
import warnings
from pathlib import Path

import pandas as pd
import pytest
from released.surface import surface

import sppcore
from sppcore import Limit, Problem, datasets
from sppcore.experiments import read_results, run_grid
from sppcore.experiments.running.provenance import are_same, code_of
from sppcore.heuristics import genetic, priced_tabu, wedelin

HERE = Path(__file__).parent
SMALL = HERE.parents[1] / "data/examples/small.csv"
TABLES = ["results.csv", "results-2.csv", "results-3.csv", "results-3-final.csv"]  # formats 1, 2, 3 and 3
SAME_DEFAULT = {"kind='partition'": "kind=None"}  # without ranges for its rows, a problem is a partition
# priced_tabu was tuned anew, and its EDITION_1_0 has the old values.
RETUNED = {"tenure=2": "tenure=4", "width=30": "width=8", "growth=0.02": "growth=0.002", "fading=0.01": "fading=0.0005"}


def breaks(old, new):
    """The ways in which a call that suited the old arguments can fail with the new."""
    names, in_place = ([item.partition("=")[0] for item in items] for items in (new, [*old, "*"]))
    in_place = in_place[: in_place.index("*")]
    in_place = [name for name in in_place if not name.startswith("**")]
    moved = [] if names[: len(in_place)] == in_place else [f"the order of {in_place}"]
    gone = [item for item in old if item != "*" and item not in new and SAME_DEFAULT.get(item) not in new]
    gone = [item for item in gone if "=" in item or item not in names]
    return moved + gone + [item for item in new if item not in old and "=" not in item and item[0] != "*"]


def test_a_break_is_told_from_an_addition():
    old = ["a", "b=1", "*", "c=2", "**more"]
    assert breaks(old, ["a=0", "b=1", "c=2", "*", "d=3", "**more"]) == []
    for new in ("b=1 a * c=2 **more", "a b=2 * c=2 **more", "a * b=1 c=2 **more", "a b=1 * c=2 d **more", "a b=1 c=2"):
        assert breaks(old, new.split())


@pytest.mark.parametrize("release", ["0.1", "0.2", "0.3", "1.0", "1.0-final", "1.1"])
def test_names_arguments_flags_and_notebook_parameters(release):
    released = json.loads((HERE / f"surface-{release}.json").read_text())
    today = surface(released)
    assert [name for name in released if name not in today] == []
    released.pop("sppcore.paper.View", None)  # only the search makes one; each field that a hook sees is held apart
    if tabu := released.get("sppcore.heuristics.priced_tabu"):
        tabu[:] = [RETUNED.get(item, item) for item in tabu]
    assert {name: found for name, old in released.items() if (found := breaks(old, today[name]))} == {}


def test_fingerprints():
    toy = datasets.load("toy")
    problems = {
        "483d9e0c300b8ef9": toy,
        "20e2f49b8482d419": datasets.load("small"),
        "768cd2cf1c2e9769": datasets.load("medium"),
        "62b59b13394d8de8": datasets.load("large"),
        "8c26894a623b8a46": datasets.load("fire-stations"),
        "19ffed6f3bb6a720": toy.replace(kind="cover"),
        "d2f2b58c86bfc277": toy.replace(kind="pack"),
        "e4a38ea9ab5cba1b": toy.replace(limits=[Limit(None, 2, 3)]),
        "f723981d7dbf4b30": toy.replace(limits=[Limit(toy.costs / 7, upper=250.5)]),
        "c880cefb5b319b6c": sppcore.read(SMALL),
        "a35d2faee063836d": datasets.stand_in(1000),
    }
    assert [problem.fingerprint() for problem in problems.values()] == list(problems)


@pytest.mark.parametrize("suffix", [".json", ".csv"])
def test_plans(suffix):
    small, toy = sppcore.read(SMALL), datasets.load("toy")
    plans = [sppcore.load_plan(HERE / f"plan{suffix}", small, rank) for rank in (1, 2, 3)]
    assert [(small.cost(plan), small.violations(plan)) for plan in plans] == [(4270, []), (4305, []), (4385, [])]
    assert sppcore.load_plan(HERE / f"numbered{suffix}", Problem(toy.matrix, toy.costs)) == [1, 7]


@pytest.mark.parametrize("suffix", [".json", ".csv"])
def test_the_plans_of_the_last_release(suffix):
    small = datasets.load("small")
    plans = [sppcore.load_plan(HERE / f"plan-final{suffix}", small, rank) for rank in (1, 2, 3)]
    assert [(small.cost(plan), small.violations(plan)) for plan in plans] == [(4270, []), (4305, []), (4385, [])]


def assert_whole(table, name):
    lines = list(csv.DictReader((HERE / name).read_text().splitlines()))
    assert [field for field in table if field in lines[0]] == list(lines[0])
    for line, row in zip(lines, table.head(len(lines)).to_dict("records"), strict=True):
        for field, cell in line.items():
            value = row[field]
            assert value == (cell if isinstance(value, str) else json.loads(cell)) if cell else pd.isna(value), field


@pytest.mark.parametrize("name", TABLES)
def test_a_result_table_opens_whole_also_after_it_was_a_store(name, tmp_path):
    path = shutil.copy(HERE / name, tmp_path)
    assert_whole(read_results(path), name)
    assert run_grid(["toy"], iterations=301, store=path, workers=1).source[0] == "computed"
    assert_whole(read_results(path), name)
    assert len(read_results(path)) == len(read_results(HERE / name)) + 1


@pytest.mark.parametrize("name", TABLES)
def test_the_paper_s_method_gives_its_released_rows_and_so_reuses_them(name):
    released = read_results(HERE / name).query("method == 'paper'")
    settings = {text: {"method": "paper"} | json.loads(text) for text in released.settings}
    grid = {"instances": released.instance.unique(), "settings": settings, "iterations": 300, "workers": 1}

    def timeless(runs):
        return [(run.status, run.plan, [step[1:] for step in run.history]) for run in runs.itertuples()]

    assert timeless(run_grid(**grid)) == timeless(released)
    if not are_same("paper:format-1", code_of("paper")):
        pytest.skip("the rows are the same, and are reused once `python -m sppcore.compendium same` has recorded that")
    with warnings.catch_warnings(action="error"):
        assert list(run_grid(**grid, reuse=HERE / name).seconds) == list(released.seconds)


@pytest.mark.parametrize("function", [genetic, priced_tabu, wedelin])
def test_a_heuristic_is_still_a_function_of_a_grid_and_takes_its_released_settings(function):
    released = read_results(HERE / "results-3-final.csv").query(f"method == '{function.__name__}()'")
    runs = run_grid(
        ["toy"], {"it": {"method": function} | json.loads(released.settings.iloc[0])}, iterations=300, workers=1
    )
    assert (runs.method[0], runs.cost[0]) == (released.method.iloc[0], released.cost.iloc[0])
