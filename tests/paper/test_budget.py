"""A budget of moves, and the fewest rows at fault."""

import numpy as np
import pytest

from sppcore import InputError, Problem, datasets, solve

MEDIUM = datasets.load("medium")


@pytest.mark.parametrize("moves", [0, 1, 17, 5000])
def test_a_run_makes_the_first_moves_of_a_longer_one(moves):
    long = solve(MEDIUM, "paper", iterations=400, trace=True)
    result = solve(MEDIUM, "paper", moves=moves, trace=True)
    assert (result.moves, result.stop_reason, long.moves) == (moves, "move limit", len(long.trace["column"]))
    assert result.trace["column"].tolist() == long.trace["column"][:moves].tolist()
    assert result.faults == min([80, *(result.trace["uncovered"] + result.trace["overcovered"])])


def test_a_search_that_stands_still_ends():
    result = solve(datasets.load("toy"), "paper", moves=1000, settings={"span": "fixed", "fixed_span": 0})
    assert (result.moves < 10, result.stop_reason, result.faults) == (True, "exhausted", 0)


def test_faults_are_counted_in_the_problem_as_given():
    odd = np.array([[1, 0, 1], [1, 1, 0], [0, 1, 1]])
    thrice = Problem(np.repeat(odd, 3, axis=0), [1, 1, 1])
    assert [solve(thrice, "paper", moves=50, settings={"reductions": rules}).faults for rules in ([], [3])] == [3, 3]
    assert solve(thrice.replace(kind="cover"), "paper", moves=1).faults == 3
    assert (solve(thrice).faults, solve(MEDIUM, iterations=5).faults) == (None, 0)


def test_guided_counts_no_moves():
    with pytest.raises(InputError, match=r"cannot honour a budget of moves. Use the method 'paper' or 'priced_tabu'"):
        solve(MEDIUM, moves=10)
