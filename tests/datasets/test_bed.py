import pytest

from sppcore import datasets, solve
from sppcore.datasets.families import PARTITIONS, family_of, groups

BED = datasets.test_bed()


def test_the_problems_are_those_that_are_recorded():
    assert {name: datasets.load(name).fingerprint() for name in BED.index} == BED["fingerprint"].to_dict()
    assert BED["fingerprint"].nunique() == 120
    assert (BED["plan"].min(), BED["plan"].max() >= 60) == (5, True)


@pytest.mark.parametrize("name", BED.index[::7])
def test_a_recorded_optimum_is_proved_again(name):
    result = solve(datasets.load(name), time_limit=200, progress=False)
    assert (result.status, result.cost) == ("optimal", BED["best"][name])


def test_the_tuning_part_judges_nothing():
    assert len(groups()["tuning-bed"]) == 40
    assert not set(groups()["tuning-bed"]) & set(groups()["families"])
    sizes = [list(map(family_of, groups()["families"])).count(family) for family in PARTITIONS]
    assert sizes == [30, 10, 4, 6, 8, 4, 28, 80]
