from pathlib import Path

import pandas as pd
import pytest

from sppcore import datasets
from sppcore.datasets import library, vehicles
from sppcore.datasets.families import groups
from sppcore.experiments import run_grid
from sppcore.experiments.instances import identify
from sppcore.experiments.split import split

TUNING, HELD_OUT = groups()["hard-tuning"], groups()["hard-held-out"]
RECORDS = Path(__file__).parents[2] / "data/records.csv"


@pytest.mark.parametrize("name", vehicles.DESIGNS)
def test_a_generated_problem_is_the_one_that_is_recorded_and_its_record_is_a_plan(name):
    problem, design = datasets.load(name), vehicles.DESIGNS[name]
    assert problem.fingerprint() == design.fingerprint
    assert ((problem.matrix.sum(axis=0) == 1).sum() == problem.n_rows) == design.singles
    record = pd.read_csv(RECORDS, index_col="instance").loc[name]
    plan = [int(column) for column in record["columns"].split()]
    assert (problem.violations(plan), problem.cost(plan)) == ([], record["cost"])


def test_the_halves_share_nothing_and_each_has_every_sort_of_generated_problem():
    assert (len(TUNING), len(HELD_OUT), len(set(groups()["hard-partitions"]))) == (10, 10, 20)
    assert all(name in vehicles.DESIGNS or library.entry(name) for name in TUNING + HELD_OUT)
    for half in (TUNING, HELD_OUT):
        assert len({(name[:-1], vehicles.DESIGNS[name].singles) for name in half if name in vehicles.DESIGNS}) == 4


def test_what_is_held_out_was_never_tuned_on():
    tuned_on, held_out = split()
    assert not set(HELD_OUT) & set(tuned_on) and not set(TUNING) & set(held_out)


def test_the_group_is_known_without_generating_it(monkeypatch):
    monkeypatch.delattr(vehicles, "generate")
    assert len({instance.fingerprint for instance in identify("hard-partitions")}) == 20


def test_a_generated_problem_is_an_instance_for_a_grid():
    runs = run_grid("tours1", {"paper": {"method": "paper"}}, range(1), iterations=1, workers=1, progress=False)
    assert runs["fingerprint"].tolist() == [vehicles.DESIGNS["tours1"].fingerprint]
