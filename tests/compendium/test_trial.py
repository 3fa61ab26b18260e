import json
from dataclasses import asdict

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from sppcore import InputError, PaperSettings, datasets, plots
from sppcore.compendium import Claim, Study, Trial, claims, read_verdicts, replication
from sppcore.compendium.trial import protocol
from sppcore.datasets.families import family_of, groups

BEST = datasets.published()["best"]


def study_in(folder, instances="real-families", seeds=4):
    parameters = {"instances": instances, "seeds": seeds, "moves": 1000, "output": str(folder)}
    return Study("made_up", parameters | {"workers": 1, "scheduler": "", "recompute": True})


@pytest.fixture
def trial(tmp_path, monkeypatch):
    """Its runs are made up: tabu gains on the small nw instances, and loses on all others."""
    study = study_in(tmp_path, seeds=10)

    def run(settings, seeds, instances=None, moves=1000):
        lines = [
            (name, label, seed, BEST[name] + ((given.get("tabu") == "none") == (family_of(name) == "small nw")))
            for name in instances or study.instances
            for label, given in settings.items()
            for seed in seeds(name)
        ]
        study.asked.append(pd.DataFrame(lines, columns=["instance", "setting", "seed", "cost"]).assign(moves=moves))
        return study.asked[-1].assign(faults=0, sense=1, iterations=moves / 10)

    study.asked = []
    monkeypatch.setattr(study, "run", run)
    monkeypatch.setattr(plt, "show", plt.close)
    return Trial(study)


TABU = Claim("tabu beats none", {}, {"tabu": "none"})


def test_a_replication_answers_two_questions_and_says_what_the_weights_do(trial, tmp_path):
    judged = trial.replicate(tabu=TABU)
    assert judged.loc["tabu"].loc[["airline", "elsewhere"], ["share", "units"]].to_numpy().tolist() == [
        [60, 50],
        [0, 19],
    ]
    assert (trial.won("tabu"), trial.verdict("tabu", "bus"), trial.verdict("tabu", "covers")) == (60, "worse", "")
    [line] = replication.reweighed(trial, {"tabu": TABU, "x": TABU._replace(kind="some")}).to_dict("records")
    assert (line["share"], line["share without four"]) == (25, pytest.approx(100 * 26 / 46))
    assert replication.forecast(judged.rename({"bus": "all"}), judged).loc["tabu"].tolist() == [60, 0, 0]
    assert trial.report(judged, "a.pdf", "A title")["verdict"].tolist() == ["undecided", "fails"]
    assert (tmp_path / "figures" / "a.pdf").read_bytes().startswith(b"%PDF")
    assert sorted(read_verdicts(tmp_path)["verdict"]) == ["fails", "undecided"]


def test_each_claim_gets_the_seeds_and_the_budget_of_the_protocol(trial, capsys):
    trial.replicate(tabu=TABU, same=TABU._replace(equal=True), soon=TABU._replace(early=True, kind="some"))
    asked = pd.concat(trial.study.asked).groupby(["setting", "instance"])
    sides = [(f"{key}/a", name) for key in ("tabu", "same", "soon") for name in ("nw41", "t1")]
    assert asked.size()[sides].tolist() == [10, 5, 20, 5, 20, 5]
    assert asked["moves"].max()[sides].tolist() == [1000] * 4 + [100] * 2
    trial.replicate(tabu=TABU._replace(odds=4))
    assert [(*runs["setting"].unique(), *runs["moves"].unique()) for runs in trial.study.asked[-2:]] == [
        ("tabu/a", 1000),
        ("tabu/b", 4000),
    ]
    assert "Early runs end within 10 iterations on " in capsys.readouterr().out


def test_no_two_sets_of_seeds_meet(trial):
    first, second = trial.replicate(tabu=TABU), Trial(trial.study, draw="second").replicate(tabu=TABU)
    won = trial.tune({"add": {}, "none": {"tabu": "none"}}, trial.ground)
    seeds = [set(runs["seed"]) for runs in trial.study.asked]
    assert len(set.union(*seeds)) == sum(map(len, seeds)) == 2 * (50 * 10 + 40 * 5) + 50 * 3
    assert won.to_dict() == {"add": 60, "none": 40}
    assert trial.tune({"add": {}}, trial.ground, {"add": {"tabu": "none"}}).to_dict() == {"add": 60}
    second.loc[("tabu", "airline"), "verdict"] = "holds"
    assert replication.repeats(first, second)["repeats"].tolist() == [False, True]


def test_a_setting_meets_itself_on_both_sets_of_seeds(trial):
    assert replication.coverage(trial) == {"airline": 100, "elsewhere": 100}
    assert set(pd.concat(trial.study.asked).groupby("instance")["seed"].nunique()) == {40}


def test_the_sum_of_the_families_is_starred_where_it_is_clear(trial):
    ax = plt.figure().subplots()
    plots.duels(ax, trial.test({"instances": groups()["airline"]}, tabu=TABU))
    assert [text.get_text() for text in ax.texts] == ["100*", "0*", "0*", "0*", "25*", "depends"]
    plt.close()


def test_the_table_says_where_a_method_gives_no_nearest_selection(tmp_path):
    trial = Trial(study_in(tmp_path, "toy,small", 1))
    judged = trial.test(x=Claim("x", {"method": lambda problem, **_: None}, {"method": lambda problem, **_: None}))
    assert "100% of the duels are ties, since a method does not say" in trial.table(judged)["verdict"].iloc[-1]


def test_each_statement_changes_one_thing():
    for key, claim in protocol().items():
        a, b = (json.loads(json.dumps(asdict(PaperSettings(**side)))) for side in (claim.a, claim.b))
        changed = {name for name in a if a[name] != b[name]}
        for part, values in (("tabu", {"tenure", "tenure_in"}), ("penalty", {"penalty_constant"})):
            changed -= values if "none" in (a[part], b[part]) else set()  # a part that is off has no values
        assert len(changed - {"drop_tenure"}) == 1, key  # only separate tabus have that one
    span = protocol()["span"]
    assert span.b["add_span"] == span.b["drop_span"] == [1, span.a["p2"]]
    assert claims()["role"].value_counts().to_dict() == {"finding": 12, "explanation": 4, "hope": 2, "counts": 1}


def test_the_counts_are_means_over_seeds():
    names = groups()["small-nw"][:20]
    factors = {
        replication.OWN: [[1] * 10 + [1.04] * 10, [1] * 8 + [1.04] * 10 + [np.nan] * 2],
        "x": [[2] * 17 + [1] * 3] * 2,
    }
    lines = [
        (name, setting, seed, BEST[name] * factor)
        for setting, seeds in factors.items()
        for seed, line in enumerate(seeds)
        for name, factor in zip(names, line, strict=True)
    ]
    runs = pd.DataFrame(lines, columns=["instance", "setting", "seed", "cost"])
    assert replication.classes(runs[runs["setting"] == replication.OWN]).tolist() == [9, 10, 0, 0, 1]
    assert (replication.counts(runs).tolist(), replication.verdict_on_counts(runs)) == ([9, 19, 12], "reached")
    assert replication.verdict_on_counts(runs[runs["setting"] == replication.OWN]) == "not reached"
    settings = [PaperSettings(**changes) for changes in replication.all_settings().values()]
    assert all(settings.count(PaperSettings(**side)) == 1 for claim in protocol().values() for side in claim[1:3])


def test_a_function_is_given_those_items_of_the_base_that_it_has_arguments_for(tmp_path):
    def takes_none(problem, seed, moves):
        return None

    def takes_one(problem, seed, moves, tenure=0):
        return [1, 7] if tenure == 1 else None

    def takes_all(problem, seed, moves, **settings):
        return [1, 7] if settings == {"tenure": 1, "span": "simple"} else None

    trial = Trial(study_in(tmp_path, "toy", seeds=1), "tenure: 1, span: simple")
    runs = trial.run({each.__name__: {"method": each} for each in (takes_none, takes_one, takes_all)})
    assert runs["cost"].fillna(0).tolist() == [0, 1575, 1575]


def test_every_bad_file_of_a_folder_is_named_before_any_run(tmp_path):
    files = {
        "a.csv": "pairing,cost,flights\n",
        "b.csv": "pairing,cost,flights\nP,1,F1\n",
        "c.csv": "",
        "known.csv": "x",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=r"a\.csv: .*\n.*known\.csv: .*\n.*c\.csv: "):
        study_in(tmp_path / "out", str(tmp_path))
