"""The hook that says how urgency grows."""

import numpy as np
import pytest

from sppcore import InputError, datasets, solve
from sppcore.experiments import run_grid
from sppcore.heuristics import TabuSearch

MEDIUM = datasets.load("medium")


def usual(search, row):
    return search.usual_step


def by_row(search, row):
    search.row_notes[row] += 1
    return search.row_notes[row] * row / search.choices[row]


def columns_moved(**settings):
    return solve(MEDIUM, "priced_tabu", iterations=500, trace=True, settings=settings).trace["column"].tolist()


def test_the_usual_step_makes_the_built_in_moves():
    assert columns_moved(urgency_step=usual) == columns_moved() != columns_moved(urgency_step=by_row)


def test_plain_python_makes_the_same_moves():
    assert columns_moved(urgency_step=by_row, compile_hooks=False) == columns_moved(urgency_step=by_row)


def test_each_open_row_grows_by_what_the_hook_says():
    seen = []

    def step(search, row):
        seen.append((search.iteration, row in search.open_rows, search.choices[row], search.urgency.max()))
        return row + 1

    search = TabuSearch(MEDIUM, reductions=False, urgency_step=step, compile_hooks=False)
    search.advance(iterations=1)
    open_rows = np.flatnonzero(MEDIUM.coverage(search.selection) == 0)
    assert search.urgencies.tolist() == [(row + 1) * (row in open_rows) for row in range(MEDIUM.n_rows)]
    assert sorted(seen) == sorted((1, True, count, 0) for count in MEDIUM.matrix.sum(axis=1)[open_rows])


def test_the_hook_and_its_notes_outlast_new_prices():
    counts = []

    def count(search, row):
        search.notes[0] += 1
        counts.append(search.notes[0])
        return search.usual_step

    search = TabuSearch(MEDIUM, urgency_step=count, compile_hooks=False)
    search.advance(iterations=5)
    search.prices, before = search.prices * 0.9, len(counts)
    search.advance(iterations=5)
    assert len(counts) > before and counts == list(range(1, len(counts) + 1))


def misspelt(search, row):
    return search.urgncy[row]


def writes(search, row):
    search.urgency[row] = 0
    return 0


def beyond(search, row):
    return search.urgency[row + 1000]


def endless(search, row):
    return np.inf


def silent(search, row):
    search.notes[0] += 1


@pytest.mark.parametrize(
    ("hook", "message"),
    [
        (misspelt, "no 'urgncy'.*'urgency'"),
        (writes, "only to its notes"),
        (beyond, r"urgency_step \(beyond.*iteration 1: IndexError"),
        (endless, "must be a finite number"),
        (silent, "must return a number"),
        (lambda search: 0, r"function of \(search, row\)"),
    ],
)
def test_a_mistake_is_named(hook, message):
    with pytest.raises(InputError, match=message):
        columns_moved(urgency_step=hook)


def test_a_grid_tells_two_hooks_apart(tmp_path):
    settings = {hook.__name__: {"method": "priced_tabu", "urgency_step": hook} for hook in (usual, by_row)}
    runs = run_grid("medium", settings, [0], iterations=300, store=tmp_path / "runs.csv", workers=1)
    assert runs["moves"].nunique() == 2
