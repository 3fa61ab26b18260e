"""What Python gives gets the same care as a file."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sppcore
from sppcore import InputError, Limit, Problem, datasets, diagnose, read, replan, solve

pytestmark = pytest.mark.filterwarnings("error")
INPUTS = Path(__file__).parents[1] / "inputs"
SETS = {1: [1, 2], 2: [3], 3: [1], 4: [2, 3], 5: [2]}
COSTS = {5: 9, 4: 7, 3: 4, 2: 5, 1: 5}
NUMBERED = Problem.from_sets(SETS, COSTS)


@pytest.mark.parametrize("weights", [{2: 1}, {"2": 1}, {np.int64(2): 1}, pd.Series({2: 1}), pd.Series({4: 0, 2: 1})])
def test_a_key_of_a_mapping_goes_by_name(weights):
    assert solve(NUMBERED.replace(limits=[Limit(weights, upper=0)])).labels == ["3", "4"]


def test_whole_numbers_as_keys():
    assert NUMBERED.cost({1: 1, 2: 1, 5: 0}) == 10
    assert NUMBERED.replace(costs=pd.Series(COSTS)).costs.tolist() == [5, 5, 4, 7, 9]
    with pytest.raises(InputError, match="No column is named '0'"):
        NUMBERED.replace(limits=[Limit({0: 1, 1: 1}, upper=0)])
    lettered = NUMBERED.replace(column_names="abcde", limits=[Limit({2: 1}, upper=0)])
    assert lettered.limits[0].weights.tolist() == [0, 0, 1, 0, 0]


def test_a_number_in_a_list_that_could_be_a_name():
    old = solve(NUMBERED)
    with pytest.warns(UserWarning, match="2 was taken as an index from 0, and so as the column named '3'") as notes:
        assert replan(NUMBERED, old, forbid=[2]).result.labels == ["1", "2"]
    assert notes[0].filename == __file__
    with pytest.warns(UserWarning, match="the row named '2'"):
        assert replan(NUMBERED, old, cancel=iter([1])).result.problem.row_names == ("1", "3")
    with pytest.warns(UserWarning, match="the column named '3'") as notes:
        assert solve(NUMBERED, start=[2, 3], time_limit=0).cost == 11
    assert notes[0].filename == __file__
    with pytest.raises(InputError, match="as text: '5'"):
        replan(NUMBERED, old, forbid=[5])


def test_a_list_that_is_in_no_doubt():
    assert replan(NUMBERED, ["1", "2"], forbid=["2"]).result.labels == ["3", "4"]
    assert [solve(NUMBERED, start=start, time_limit=0).cost for start in ([0, 1], [1, 1, 0, 0, 0])] == [10, 10]
    assert replan(NUMBERED.replace(column_names=None), [0, 1], forbid=[1]).result.cost == 11


@pytest.mark.parametrize(
    ("routes", "message"),
    [
        ([[0, 1, 2, 0], [0, 3, 4, 0], [0, 1, 2, 3, 4, 0]], "Every pairing holds 0"),
        ([[0, 2, 3, 0], [1, 4, 1], [0, 2, 3, 4, 0]], "begin and end with 0, 1"),
        (["Aab", "Bcd", "Aac", "Bbd", "Aabcd", "Bb"], "begins with one of A, B"),
        (["abA", "cdB", "caA", "bdB", "dabcA", "bB"], "ends with one of A, B"),
        (["AabY", "BcdZ", "AacZ", "BbdY", "AabcdY", "BbZ"], "begins with one of A, B"),
    ],
)
def test_depots(routes, message):
    with pytest.warns(UserWarning, match=f"{message}.*depot"):
        Problem.from_sets([[*route] for route in routes])


def test_a_result_as_a_start():
    old = solve(NUMBERED)
    grown = Problem.from_sets({9: [1, 3]} | SETS, {9: 1} | COSTS)
    assert solve(grown, start=old, time_limit=0).labels == replan(grown, old, change_price=9).kept == ["1", "2"]
    assert solve(NUMBERED, start=old.alternatives[0], time_limit=0).cost == 10
    first = solve(Problem.from_sets([[0], [1]]))
    assert solve(Problem.from_sets([[0], [1], [0, 1]]), start=first, time_limit=0).columns == [0, 1]
    for other in (Problem.from_sets({"a": [1]}), Problem([[1]], [1])):
        with pytest.raises(InputError, match=r"^[^\n]*result\.columns[^\n]*$"):
            solve(other, start=old)


def test_cells_as_rows():
    lying = [[(x, y), (x + 1, y)] for x in range(2) for y in range(2)]
    standing = [[(x, 0), (x, 1)] for x in np.arange(3)]
    board = Problem.from_sets(lying + standing)
    assert (board.n_rows, len(solve(board, alternatives=9).alternatives)) == (6, 3)
    assert board.row_indices([(1, 0)]) == [1]


def test_overlap_is_no_fault_in_a_cover():
    fewest = diagnose(read(INPUTS / "sites.csv", "cover", limits=[Limit(upper=2)])).fewest_open
    assert (len(fewest.open_rows), fewest.overcovered_rows, fewest.proved) == (1, [], True)


MINUTES = pd.read_csv(INPUTS / "minutes.csv", index_col=0)


@pytest.mark.parametrize(
    "frame",
    [
        MINUTES,
        MINUTES.reset_index(),
        MINUTES.astype("Int64").where(MINUTES < 30),
        pd.read_csv(INPUTS / "od-within.csv").pivot(index="client", columns="facility", values="distance"),
    ],
)
def test_a_table_of_distances(frame):
    result = solve(Problem.from_distances(frame, within=25))
    assert (result.status, result.cost, result.problem.kind) == ("optimal", 3, "cover")
    assert (MINUTES[result.labels].min(axis=1) <= 25).all()


def test_costs_and_names_with_distances():
    costs = pd.Series(range(7, 0, -1), MINUTES.columns).sort_values()
    assert solve(Problem.from_distances(MINUTES, 25, costs)).labels == ["Town2", "Town5", "Town6", "Town7"]
    assert solve(Problem.from_distances(MINUTES.drop(columns="Town2"), 25)).message.endswith("rows: Town2.")
    assert solve(Problem.from_distances(MINUTES.to_numpy(), 26)).cost == 2
    numbered = pd.DataFrame({"town": [1, 2], "1": [0, 9], "2": [9, 0]})
    assert Problem.from_distances(numbered, 5).column_names == ("1", "2")


@pytest.mark.parametrize(
    ("frame", "within", "message"),
    [
        (pd.read_csv(INPUTS / "od-long.csv"), 25, "pivot"),
        (pd.DataFrame({"a": [1, 1, 2], "b": [1, 2, 1], "distance": [0, 4, 4]}), 25, "pivot"),
        (MINUTES.replace(59, -1), 25, "from Town4 to Town1 is -1"),
        (MINUTES.replace(59, "far"), 25, "'far'"),
        (MINUTES, "25", "within must be"),
    ],
)
def test_bad_distances(frame, within, message):
    with pytest.raises(InputError, match=message):
        Problem.from_distances(frame, within)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (MINUTES.assign(population=9), "population"),
        (MINUTES.where(np.tri(7, dtype=bool)), "one half"),
        (MINUTES.where(MINUTES > 0), "diagonal"),
        (MINUTES.set_axis(pd.Index(range(1, 8), name="tract")).reset_index(), "'tract' was taken for a site"),
    ],
)
def test_distances_in_doubt(frame, message):
    with pytest.warns(UserWarning, match=message):
        Problem.from_distances(frame, 25)


def test_a_frame_keeps_its_labels():
    frame = pd.DataFrame({"P": [1, 0], "Q": [0, 1], "R": [1, 1]}, index=["a", "b"])
    problem = Problem(frame, {"R": 3, "Q": 1, "P": 1})
    assert (problem.row_names, solve(problem).labels) == (("a", "b"), ["P", "Q"])
    bare = Problem(pd.DataFrame(frame.to_numpy()), [1, 1, 3])
    assert (bare.row_names, bare.column_names, bare.fingerprint()) == (None, None, problem.fingerprint())


@pytest.mark.parametrize(("weight", "lower", "upper"), [(1, 23.5, 23.5), (1, 23.2, 23.8), (10, 231, 239)])
def test_a_limit_that_no_whole_number_meets(weight, lower, upper):
    medium = datasets.load("medium")
    result = solve(medium.replace(limits=[Limit(np.full(medium.n_columns, weight), lower, upper)]), iterations=1)
    assert (result.status, result.iterations, result.stop_reason) == ("infeasible", 0, "proof")
    assert "is always a" in result.message


def test_a_limit_that_a_whole_number_just_meets():
    assert solve(NUMBERED.replace(limits=[Limit([3] * 5, 0.1 * 3 * 20, 6.5)])).cost == 10


def test_a_subpackage_after_import():
    code = "import sppcore; print(sppcore.datasets.load('small').n_rows, sppcore.guided.root_prices.__name__)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout == f"{datasets.load('small').n_rows} root_prices\n"
    assert "plots" not in sppcore.__all__


@pytest.mark.parametrize(
    "shuffled", [lambda frame: frame, lambda frame: frame.sort_values("North"), lambda frame: frame[frame.id != 4]]
)
def test_a_column_of_ids_is_never_a_site(shuffled):
    frame = shuffled(pd.DataFrame({"id": [3, 4, 9], "North": [9, 5, 1], "South": [1, 5, 9]}))
    problem = Problem.from_distances(frame, 5)
    assert (problem.column_names, problem.row_names) == (("North", "South"), tuple(map(str, frame.id)))
    with pytest.warns(UserWarning, match="The numbers of id were taken for distances"):
        Problem.from_distances(frame[["North", "id", "South"]], 5)


def test_a_masked_distance_is_out_of_reach_and_a_float32_at_the_limit_within():
    masked = np.ma.array([[1, 1], [1, 1]], mask=[[0, 1], [0, 0]])
    assert Problem.from_distances(masked, 5).matrix.toarray().tolist() == [[1, 0], [1, 1]]
    table = np.float32([[0.1, 0.1000001], [0.2, 0.1]])
    for given in (table, pd.DataFrame(table), pd.DataFrame(table).astype({0: "Float32"})):
        assert Problem.from_distances(given, 0.1).matrix.toarray().tolist() == [[1, 0], [0, 1]]
