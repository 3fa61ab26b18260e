import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sppcore import InputError, datasets
from sppcore.datasets.families import groups
from sppcore.experiments import duels, judge, run_grid
from sppcore.experiments.references import gaps
from sppcore.experiments.seeds import drawn

# The runs here are made up, with any costs and any number of seeds.
pytestmark = pytest.mark.filterwarnings("ignore:Runs are missing", "ignore:These runs have a better cost")
NW, LARGE, BED, MONTHS = (groups()[name] for name in ("small-nw", "large-nw", "test-bed", "timetables"))


def runs(**outcomes):
    """Each outcome is a cost, or minus the rows at fault, or None where those were not counted."""
    lines = [
        ("x", setting, value if value and value > 0 else np.nan, np.nan if value is None else max(-value, 0))
        for setting, values in outcomes.items()
        for value in values
    ]
    return pd.DataFrame(lines, columns=["instance", "setting", "cost", "faults"]).assign(sense=1)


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
    ("nw", "large", "width", "verdicts"),
    [  # for the kinds better, slightly, equal and no_worse
        (70, 60, 4, ("holds", "holds", "fails", "holds")),
        (30, 40, 4, ("fails", "fails", "fails", "fails")),
        (53, 53, 4, ("no difference that matters", "holds", "holds", "holds")),
        (47, 47, 4, ("no difference that matters", "fails", "holds", "holds")),
        (50, 50, 4, ("no difference that matters", "no difference that matters", "holds", "holds")),
        (90, 40, 4, ["depends: better on small nw; worse on large nw"] * 4),
        (60, 48, 4, ("depends: better on small nw", "holds", "depends: better on small nw", "holds")),
        (40, 52, 4, ("depends: worse on small nw", "fails", *["depends: worse on small nw"] * 2)),
        (52, 52, 40, ["undecided"] * 4),
    ],
)
def test_verdicts(nw, large, width, verdicts):
    shares = pd.concat([spread(NW, nw, width), spread(LARGE, large, width), spread(groups()["covers"], 5)])
    wholes = [duels.pool(shares, kind).loc["all"] for kind in ("better", "slightly", "equal", "no_worse")]
    assert [whole["verdict"] for whole in wholes] == list(verdicts)
    assert wholes[0]["share"] == pytest.approx((nw + large) / 2)


def test_pooled_instances_weigh_the_same_and_have_students_interval():
    shares = pd.concat([spread(NW, 80), spread(LARGE, 40)])
    whole = duels.pool(shares, pooled=True).loc["all"]
    low, high = stats.ttest_1samp(shares, 50).confidence_interval()
    assert whole.tolist() == [pytest.approx(70), pytest.approx(low), pytest.approx(high), 40, "holds"]


def test_the_test_bed_votes_only_where_real_instances_are_too_few():
    bed = spread(BED, 10)
    assert duels.pool(pd.concat([spread(NW, 50), bed])).loc["all", "verdict"] == "no difference that matters"
    assert duels.pool(pd.concat([spread(NW[:9], 50), bed])).loc["all", "share"] == pytest.approx(30)
    assert duels.pool(bed).loc["all", "verdict"] == "fails"


def on(names, **outcomes):
    return pd.concat([runs(**outcomes).assign(instance=name) for name in names], ignore_index=True)


@pytest.mark.parametrize(
    ("gains", "some", "many"), [(0, "not found", "not found"), (2, "holds", "not found"), (3, "holds", "holds")]
)
def test_a_claim_about_some_instances_finds_them_though_the_mean_is_against_it(gains, some, many):
    low, high = range(10_001, 10_011), range(20_001, 20_011)
    table = on(NW, a=high, b=low)
    table.loc[table["instance"].isin(NW[:gains]) & (table["setting"] == "a"), "cost"] -= 15_000
    lines = judge(table, dict.fromkeys(["some", "many"], ("a", "b")), kinds={"some": "some", "many": "many"})
    lines = lines.xs("all", level="family")
    assert (lines["verdict"].tolist(), lines["found"].iloc[0]) == ([some, many], ", ".join(NW[:gains]))


def test_one_lucky_instance_among_many_is_not_found():
    lucky, rest = on(NW[:1], a=[1, 2, 3, 4, 5], b=[6, 7, 8, 9, 10]), on(NW[1:], a=[1, 2, 3, 4, 5], b=[1, 2, 3, 4, 5])
    table = pd.concat([lucky, rest], ignore_index=True)  # alone, its p is 1 in 252
    assert judge(table, {"x": ("a", "b")}, kinds={"x": "some"}).loc[("x", "all"), "verdict"] == "not found"


def test_a_plan_and_its_cost_are_told_apart_and_a_verdict_without_plans_is_marked():
    line = judge(on(NW, a=[-1, -1, -1], b=[-2, -2, -2]), {"x": ("a", "b")}).loc["x", "all"]
    assert (duels.marked(line), line["if tied"], line["blind"]) == ("holds†", "no difference that matters", 0)
    line = judge(on(NW, a=[9e4, 9e4, 9e4, 9e4], b=[8e4, -1, -1, -1]), {"x": ("a", "b")}).loc["x", "all"]
    assert (duels.marked(line), *line[["share", "on cost", "plans a", "plans b"]]) == ("holds", 75, 0, 100, 25)


def test_an_unknown_kind_is_named():
    with pytest.raises(InputError, match=r"kind of a claim.*'slightly'"):
        judge(runs(a=[1], b=[2]), {"x": ("a", "b")}, kinds={"x": "slighty"})


def test_coverage_sees_seeds_that_are_lucky_on_all_instances():
    random = np.random.default_rng(0)
    own, shared = random.normal(size=(30, 20)), random.normal(size=20)

    def covered(costs):
        table = pd.DataFrame({"instance": np.repeat(NW, 20), "cost": 100 + costs.ravel()})
        return duels.coverage(table, 5, pooled=True, splits=1000)

    assert 93 < covered(own) < 97
    assert covered(own + shared) < 60
    with pytest.raises(InputError, match="take 4 runs"):
        duels.coverage(runs(a=[1, 2, 3]), 2)


def test_drawn_seeds_are_fixed_and_differ_by_instance_and_set():
    sets = [drawn(20, draw)(name) for draw in ("first", "second", "tuning") for name in groups()["families"]]
    assert len({seed for seeds in sets for seed in seeds}) == 20 * len(sets)
    assert list(drawn(2)("nw41")) == list(drawn(5)("nw41"))[:2] == [37_137_031, 37_137_032]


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
