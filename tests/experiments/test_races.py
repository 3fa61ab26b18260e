import numpy as np
import pandas as pd
import pytest

from sppcore import datasets
from sppcore.experiments.outcomes import distances
from sppcore.experiments.races import margins, scored, speed_ups

# The runs here are made up, with any costs and any number of seeds.
pytestmark = pytest.mark.filterwarnings("ignore:Runs are missing", "ignore:These runs have a better cost")


def test_speed_ups_meet_the_fastest_opponent_and_cap_a_missing_proof():
    seconds = {("a", "guided"): [1, 3, 99], ("a", "x"): [15], ("a", "y"): [7], ("a", "z"): [1]}
    seconds |= {("b", "guided"): [0.25], ("b", "x"): [np.nan], ("b", "y"): [50], ("b", "z"): [1]}
    lines = [(*key, time, "optimal" if time > 0 else "feasible") for key, times in seconds.items() for time in times]
    found = speed_ups(pd.DataFrame(lines, columns=["instance", "setting", "seconds", "status"]), ["x", "y"], limit=17)
    assert found.pop("least on") == "a"
    shifted = ((8 * 18) ** 0.5 - 1) / ((4 * 1.25) ** 0.5 - 1)
    expected = {"geometric": (7 / 3 * 68) ** 0.5, "shifted": shifted, "total": 24 / 3.25, "least": 7 / 3}
    assert found == pytest.approx(expected | {"slower on": 0})


def test_a_margin_follows_the_sense_and_no_plan_is_worst():
    costs = {"cover": (1, 5, 7, 6), "pack": (-1, 5, 7, 6), "alone": (1, 5, None, None), "none": (1, None, None, None)}
    lines = [
        (name, sense, setting, cost)
        for name, (sense, *each) in costs.items()
        for setting, cost in zip(("guided", "x", "y"), each, strict=True)
    ]
    runs = pd.DataFrame(lines, columns=["instance", "sense", "setting", "cost"])
    assert margins(runs).to_dict() == {"cover": 1, "pack": -2, "alone": np.inf, "none": 0}


def test_a_plan_beyond_the_best_known_value_is_not_shown_as_worse():
    best = datasets.published().loc["ramos3", "best"]
    costs = {"better": 0.9 * best, "equal": best, "worse": 1.1 * best}
    runs = pd.DataFrame({"setting": list(costs), "cost": list(costs.values())})
    runs = runs.assign(instance="ramos3", sense=1, status="feasible", seconds=1.0)
    assert scored(runs)["above"].tolist() == pytest.approx([-10, 0, 10])
    assert distances(runs).loc["ramos3"].tolist() == pytest.approx([-10, 0, 10])
