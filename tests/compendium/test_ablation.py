import json

import pytest

from sppcore import InputError
from sppcore.compendium import Study
from sppcore.compendium.ablation import Ablation, Claim
from sppcore.experiments import read_results


@pytest.fixture
def study(tmp_path):
    parameters = {"instances": "toy,small", "seeds": 2, "iterations": 40, "base": {}, "output": str(tmp_path)}
    return Study("tabu", parameters | {"workers": 1, "scheduler": "", "recompute": True})


@pytest.mark.parametrize("base", [{"span": "simple"}, "span: simple", '{"span": "simple"}'])
def test_every_run_starts_from_the_base(base, study, tmp_path):
    Ablation(study, base).test(tabu=Claim("tabu", {"tabu": "add"}, {"tabu": "none"}))
    runs = read_results(tmp_path / "results" / "tabu.csv")
    settings = {tuple(json.loads(text)[name] for name in ("span", "tabu", "probability")) for text in runs["settings"]}
    assert settings == {("simple", tabu, p) for tabu in ("add", "none") for p in (0.33, 1)}
    assert len(set(runs["seed"]) - {*study.seeds, *study.tuning_seeds}) == len(study.seeds)


@pytest.mark.parametrize(
    ("base", "message"),
    [("tabu=none", "as in"), ("[", "as in"), (3, "as in"), ({"tenur": 3}, "'tenure'"), ("tabu: all", "tabu")],
)
def test_a_wrong_base_is_named(base, message, study):
    with pytest.raises(InputError, match=f"parameter base.*{message}"):
        Ablation(study, base)


def test_with_too_few_runs_it_says_so_and_gives_no_verdict(study, capsys):
    trial = Ablation(study, {})
    settled = trial.settle(trial.test(tabu=Claim("tabu", {"tabu": "add"}, {"tabu": "none"})))
    assert "These have 2 and 2." in capsys.readouterr().out
    assert settled.iloc[0, 1:].tolist() == ["too few runs"] * 2


def test_it_takes_hooks(study):
    hooked = {"score": lambda search, column: search.ratio[column]}
    effects = Ablation(study, {}, greedy=False).test(same=Claim("same", hooked, {"penalty": "none"}))
    assert effects[["gain", "wins"]].to_numpy().tolist() == [[0, 50]]
