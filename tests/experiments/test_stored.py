"""The committed rows are true of the instances, and of today's code."""

import csv
import json
import warnings
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

from sppcore import datasets, solve
from sppcore.compendium.edition import is_current
from sppcore.datasets import vehicles
from sppcore.experiments import measures, read_results
from sppcore.experiments.running.provenance import code_of
from sppcore.experiments.running.store import KEY
from sppcore.heuristics import EDITION_1_0
from sppcore.methods import METHODS

TABLES = sorted((Path(__file__).parents[2] / "data/results").glob("*.csv.xz"))
RELEASED = Path(__file__).parents[1] / "released/results-3-final.csv"  # it has each method on the examples
CHANGED = Path(__file__).with_name("changed.csv")
QUICK = 0.2  # seconds
load = cache(datasets.load)


def in_another_order():
    """Our us04 comes from an MPS model. The publisher's file may number its columns otherwise than our plans do."""
    differs = datasets.available("us04") and load("us04").fingerprint() != datasets.published().fingerprint["us04"]
    return ["us04"] if differs else []


@pytest.fixture(scope="module")
def rows():
    rows = pd.concat(map(read_results, [*TABLES, RELEASED]), ignore_index=True)
    return rows[~rows.instance.isin(in_another_order())]


@pytest.fixture(params=["examples", "benchmarks"])
def runs(request, rows):
    if request.param == "benchmarks":
        request.getfixturevalue("data")
    generated = [*datasets.EXAMPLES, *datasets.test_bed().index, *vehicles.DESIGNS]
    names = generated if request.param == "examples" else datasets.published().index
    return rows[rows.instance.isin(names) & (rows.status != "measured")]


def test_the_data_are_small():
    assert sum(path.stat().st_size for path in TABLES[0].parents[1].rglob("*")) < 15e6


def test_every_stored_plan_is_valid_and_costs_what_its_row_says(runs):
    best = datasets.published().query("proved")["best"].to_dict() | datasets.test_bed()["best"].to_dict()
    assert len(runs)
    runs = runs.drop_duplicates([*KEY, "code"])
    for (name, fingerprint), group in runs.groupby(["instance", "fingerprint"]):
        problem = load(name)
        assert problem.fingerprint() == fingerprint
        checked = cache(lambda plan, problem=problem: (problem.violations(plan), problem.cost(plan)))
        for run in group.itertuples():
            if run.status == "unknown":
                assert (pd.isna(run.cost), run.plan, run.history) == (True, [], []), run
                continue
            assert checked(tuple(run.plan)) == ([], run.cost), run
            assert abs(run.history[-1][2] - run.cost) <= 1e-6 * abs(run.cost), run
            assert run.status != "optimal" or run.cost == pytest.approx(best.get(name, run.cost), rel=1e-8), run


def test_no_stored_run_beats_a_record(rows):
    records = pd.read_csv(TABLES[0].parents[1] / "records.csv", index_col="instance")["cost"]
    better = rows[rows.cost < rows.instance.map(records)].sort_values("cost").drop_duplicates("instance")
    lines = [f"{run.instance},{run.cost},{run.method},{' '.join(map(str, run.plan))}" for run in better.itertuples()]
    assert not lines, "Put these lines into data/records.csv:\n" + "\n".join(lines)


def sample_of(runs, method):
    """Two quick rows for each setting, and six of a method's default. Of a timed row, its first plans count.

    The guided search's path depends on how a processor rounds, so only its proved rows are taken.
    """
    plain = ~runs.settings.str.contains("#|shuffled") & ~runs.instance.isin(vehicles.DESIGNS)  # which are slow to make
    runs = runs[(runs.method.str.removesuffix("()") == method) & runs.cost.notna() & plain]
    quick = runs.time_limit.isna() & (runs.seconds < QUICK)
    if method == "guided":
        runs = runs[quick & (runs.status == "optimal")]
    else:
        runs = runs[quick | (runs.time_limit.notna() & runs.history.map(lambda steps: len(early(steps)) > 1))]
    turn = (shuffled := runs.sample(frac=1, random_state=0)).groupby("settings").cumcount()
    return shuffled[(turn < 2) | ((turn < 6) & (shuffled.settings == "{}"))]


def early(history):
    return [step for step in history if step[0] < QUICK]


def is_repeated(run):
    method, settings = run.method.removesuffix("()"), json.loads(run.settings)
    if (
        method == "priced_tabu"
        and run.version.startswith("1.0")
        and "trip" not in settings
        and not is_current(run.code)
    ):
        settings = EDITION_1_0 | settings  # the defaults of that edition
    budget = {name: settings.pop(name) for name in ("alternatives", "threads") if name in settings}
    history = early(run.history) if (timed := pd.notna(run.time_limit)) else run.history
    if timed:
        budget["iterations"] = history[-1][1] + 1
    elif pd.notna(run.move_limit):
        budget["moves"] = int(run.move_limit)
    else:
        budget["iterations"] = int(run.iteration_limit) + 1000 * (method == "guided")
    result = solve(load(run.instance), method, seed=int(run.seed), settings=settings, progress=False, **budget)
    if method == "guided":
        return result.cost == run.cost
    found, stored = [list(step[1:]) for step in result.history], [step[1:] for step in history]
    if timed:
        return found[: len(stored)] == stored
    return (result.columns, found) == (run.plan, stored) and (pd.isna(run.moves) or result.moves == run.moves)


def declared():
    """The reason for each method whose results were changed on purpose, if its code is still as it was declared."""
    with CHANGED.open(encoding="utf-8") as file:
        lines = [line for line in csv.DictReader(file) if is_current(line["code"])]
    return {line["code"].partition(":")[0]: line["why"] for line in lines}


@pytest.mark.parametrize("method", METHODS)
def test_a_sample_of_the_rows_is_recomputed_to_the_digit(method, runs):
    """Rows of other code are compared too. They may differ only if changed.csv has the method's present code."""
    sample = sample_of(runs, method)
    assert len(sample)
    current, same = sample.code.map(is_current), pd.Series(map(is_repeated, sample.itertuples()), sample.index)
    assert sample.loc[current & ~same, ["instance", "settings", "seed"]].to_numpy().tolist() == []
    if current.all():
        return
    found = f"Of {len(sample)} stored rows of {method}, {sum(~current)} are of other code, and {sum(~same)} differ."
    if same.all():
        warnings.warn(f"{found} See `python -m sppcore.compendium status`.", stacklevel=1)
    elif why := declared().get(method):
        warnings.warn(f"{found} That is declared: {why}", stacklevel=1)
        pytest.xfail(why)
    else:
        pytest.fail(f"{found} If you meant that, refresh them, or add this line to {CHANGED}:\n{code_of(method)},WHY")


@pytest.mark.parametrize("name", ["shape", "reduced_sizes"])
def test_measured_facts_are_recomputed(name, rows, data):
    stored = rows[rows.method == f"measure {name}"].groupby("instance")["facts"].first()
    for instance in ("nw41", "nw35", "nw26"):
        assert [getattr(measures, name)(load(instance))] == [pytest.approx(line) for line in stored[instance]]


def test_shuffled_plans_cost_what_their_lines_say(rows, data):
    shuffled = rows[rows.method.str.startswith("measure shuffled")]
    assert len(shuffled)
    for name, [line] in zip(shuffled.instance, shuffled.facts, strict=True):
        problem, plan = load(name), [int(column) for column in line["plan"].split()]
        assert (problem.violations(plan), problem.cost(plan)) == ([], pytest.approx(line["cost"], rel=1e-14))


def test_published_fingerprints(data):
    known = datasets.published()["fingerprint"].dropna().drop(in_another_order())
    assert {name: load(name).fingerprint() for name in known.index} == known.to_dict()
