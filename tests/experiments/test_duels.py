import numpy as np
import pandas as pd
import pytest

from sppcore import InputError, datasets
from sppcore.datasets.families import groups
from sppcore.experiments import duels, judge, run_grid
from sppcore.experiments.references import gaps

NW, BED, MONTHS = groups()["small-nw"], groups()["test-bed"], groups()["timetables"]


def runs(**outcomes):
    """Each outcome is a cost, or minus the rows at fault, or None where those were not counted."""
    lines = [
        ("x", setting, value if value and value > 0 else np.nan, np.nan if value is None else max(-value, 0))
        for setting, values in outcomes.items()
        for value in values
    ]
    return pd.DataFrame(lines, columns=["instance", "setting", "cost", "faults"])


@pytest.mark.parametrize(
    ("a", "b", "share"),
    [
        ([1e9], [-1], 100),
        ([-2], [-3], 100),
        ([10, 30], [20, 30], 62.5),
        ([0.1 + 0.2], [0.3], 50),
        ([None], [-3], 50),
        ([None], [5], 0),
    ],
)
def test_faults_decide_a_duel_and_then_cost(a, b, share):
    table = runs(a=a, b=b)
    assert (duels.shares(table, "a", "b")["x"], duels.shares(table, "b", "a")["x"]) == (share, 100 - share)


def test_a_packing_wins_by_more_and_an_unknown_optimum_is_named():
    table = runs(a=[10], b=[8]).assign(sense=-1)
    assert (duels.shares(table, "a", "b")["x"], gaps(table).tolist()) == (100, [0, 20])
    line = judge(table, {"claim": ("a", "b")}).loc["claim", "all"]
    assert (line["against"], line["verdict"]) == ("the best of these runs", "too few runs")


def spread(names, centre, width=4):
    return pd.Series(centre + np.linspace(-width, width, len(names)), names)


@pytest.mark.parametrize(
    ("nw", "bed", "width", "better", "equal"),
    [
        (70, 60, 4, "holds", "fails"),
        (30, 40, 4, "fails", "fails"),
        (53, 53, 4, "no difference that matters", "holds"),
        (90, 40, 4, "depends: better on small nw; worse on test bed", None),
        (60, 48, 4, "depends: better on small nw", None),
        (54, 54, 40, "undecided", None),
    ],
)
def test_verdicts(nw, bed, width, better, equal):
    shares = pd.concat([spread(NW, nw, width), spread(BED, bed, width), spread(groups()["covers"], 5)])
    whole = duels.pool(shares).loc["all"]
    assert (whole["share"], whole["verdict"]) == (pytest.approx((nw + bed) / 2), better)
    assert duels.pool(shares, equal=True).loc["all", "verdict"] == (equal or better)


def test_a_month_is_one_unit():
    assert duels.pool(spread(MONTHS, 70)).loc["all", ["units", "verdict"]].tolist() == [7, "too few runs"]


def test_the_interval_covers_the_truth_nineteen_times_in_twenty():
    random, names = np.random.default_rng(0), [*groups()["eil"], *groups()["aa"], *NW]
    lines = [duels.pool(pd.Series(random.normal(50, 15, len(names)), names)).loc["all"] for _ in range(200)]
    assert 0.9 <= np.mean([line["low"] < 50 < line["high"] for line in lines]) <= 0.99


def test_a_grid_takes_moves_folders_patterns_and_hooks_in_workers(tmp_path):
    for name in ("toy", "small"):
        datasets.timetable(name).pairing_table().to_csv(tmp_path / f"{name}.csv", index=False)
    hooked = {"method": "paper", "score": lambda search, column: search.ratio[column]}
    settings = {"hooked": hooked, "plain": {"method": "paper", "penalty": "none"}}
    table = run_grid(
        [tmp_path, "bed00[12]"], settings, range(3), moves=300, workers=2, store=tmp_path / "x" / "runs.csv"
    )
    assert (table["instance"].nunique(), set(table["moves"])) == (4, {300})
    assert set(duels.shares(table, "hooked", "plain")) == {50}
    again = run_grid([tmp_path / "*.csv"], settings, range(3), moves=300, reuse=tmp_path / "x" / "runs.csv")
    assert (set(again["source"]), again["faults"].tolist()) == ({"read"}, table["faults"][:12].tolist())
    with pytest.raises(InputError, match="matches no file"):
        run_grid([tmp_path / "*.mps"], settings, moves=1)
