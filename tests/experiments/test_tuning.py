"""`tune` finds the setting that is known to be best, and never looks at what it holds out."""

import pytest

from sppcore import InputError, Problem
from sppcore.experiments import Nearest, read_results, tune

# Column 7 is the cheapest plan. The last two columns are no plans, and leave one row open and two.
PROBLEMS = {
    f"p{n}": Problem.from_sets([[0, 1, 2]] * 12 + [[0, 1], [2]], [10 + n + abs(j - 7) for j in range(14)])
    for n in range(6)
}
QUICK = {"iterations": 1, "workers": 1, "progress": False, "judging_seeds": 1, "final_seeds": 1}


def pick(problem, seed, column=0, **budget):
    if column is None:
        raise RuntimeError("a crash")
    return Nearest([column])


def test_it_finds_the_best_holds_out_a_third_and_resumes(tmp_path):
    options = QUICK | {"store": tmp_path / "a.csv", "trials": 20}
    tuning = tune(pick, {"column": (0, 11)}, PROBLEMS, **options)
    assert (tuning.setting, tuning.held_out) == ({"method": pick, "column": 7}, ["p1", "p4"])
    assert "On 2 held-out instances it wins 100% of its duels" in str(tuning)
    stored = read_results(tmp_path / "a.csv")
    assert stored["instance"].isin(tuning.held_out).sum() == len(tuning.runs) == 4
    assert tune(pick, {"column": (0, 11)}, PROBLEMS, **options).trials.equals(tuning.trials)
    assert len(read_results(tmp_path / "a.csv")) == len(stored)


def test_a_plan_beats_a_near_miss_and_that_beats_a_crash():
    first = [{"column": column} for column in (None, 13, 12, 3)]
    with pytest.warns(UserWarning, match="runs failed"):
        tuning = tune(pick, {"column": [3, 12, 13, None]}, PROBLEMS, held_out=[], trials=4, first=first, **QUICK)
    assert (list(tuning.trials["setting"]), list(tuning.trials["score"])) == (first, [10, 30, 50, 90])
    assert (tuning.changes, tuning.duel, len(tuning.tuned_on)) == ({"column": 3}, None, 6)


def test_the_untuned_setting_can_win_and_a_copy_of_a_held_out_problem_is_not_tuned_on():
    def space(trial):
        return {"column": trial.suggest_int("column", 0, 3)}

    problems = PROBLEMS | {"copy": PROBLEMS["p0"]}
    tuning = tune({"method": pick, "column": 7}, space, problems, held_out=["p0"], trials=2, **QUICK)
    assert (tuning.changes, tuning.tuned_on) == ({}, ["p1", "p2", "p3", "p4", "p5"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"space": {"column": (3, 1)}}, "space of column"),
        ({"space": {}}, "space must be"),
        ({"held_out": ["p9"]}, "held-out instance"),
        ({"held_out": list(PROBLEMS)}, "none is left"),
        ({"instances": {"p0": PROBLEMS["p0"]}}, "too few to hold one out"),
        ({"method": {"method": pick, "column": None}}, "untuned setting failed.*a crash"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*runs failed")
def test_a_mistake_is_named(change, message):
    with pytest.raises(InputError, match=message):
        tune(**{"method": pick, "space": {"column": (0, 3)}, "instances": PROBLEMS} | change, **QUICK)
