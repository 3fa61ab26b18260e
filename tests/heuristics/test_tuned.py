import json
import runpy
from pathlib import Path

import pandas as pd
import pytest

from sppcore.datasets.families import groups
from sppcore.solver import settings_for

STORED = Path(__file__).parents[2] / "data/tuning"
SCRIPT = runpy.run_path(str(STORED / "tune.py"))


@pytest.mark.parametrize("method", SCRIPT["SPACES"])
def test_the_tuned_setting_won_its_stored_trials_which_had_the_common_budget(method):
    runs = pd.read_csv(STORED / f"{method}.csv")
    assert SCRIPT["winner"](runs) == SCRIPT["TUNED"][method]
    assert set(runs["instance"]) == set(groups()["hard-tuning"])
    assert runs["time_limit"].value_counts().to_dict() == {2: 20 * 10, 20: 4 * 5}
    defaults = SCRIPT["TUNED"][method] if method == "priced_tabu" else json.loads(runs["setting"][0])
    assert settings_for(method, defaults) == settings_for(method)


def test_a_tuning_resumes_from_its_store(tmp_path, monkeypatch):
    monkeypatch.setitem(groups(), "hard-tuning", ["small", "medium"])
    for name, value in {"TRIALS": 6, "SECONDS": 0.01, "FINAL_SECONDS": 0.02, "FINAL_INSTANCES": ["medium"]}.items():
        monkeypatch.setitem(SCRIPT["tuning_runs"].__globals__, name, value)
    first, again = (SCRIPT["tuning_runs"]("wedelin", tmp_path / "runs.csv") for _ in range(2))
    assert len(first) == 6 * 2 + 4 and first["final_rank"][first["trial"] == 0].notna().all()
    pd.testing.assert_frame_equal(first, again)
