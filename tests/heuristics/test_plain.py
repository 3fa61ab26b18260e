"""The plain twin of our tabu search makes the compiled search's moves."""

import numpy as np
import pytest
from partitions import runs_of_rows, subsets

from sppcore import InputError, Problem, datasets, solve
from sppcore.heuristics.plain import PlainTabu

# Short trips and spells, and a quick memory, so that a few hundred iterations reach every part.
BRISK = {"width": 2, "trip": 7, "spell": 20, "growth": 0.05, "fading": 0.02, "leeway": 0.5}
OFF = {"price_rounds": 0, "width": None, "tactical": False, "growth": None, "fading": None, "tenure": 0}
OFF |= {"spell": None, "trimming": False, "closing": False, "trip": None, "leeway": None}


def steps_of_both(problem, seed, iterations, settings):
    plain = PlainTabu(problem, seed, **settings).run(iterations)
    settings = settings | {"reductions": False}
    result = solve(problem, "priced_tabu", seed=seed, iterations=iterations, trace=True, settings=settings)
    made = zip(*(result.trace[name].tolist() for name in ("iteration", "phase", "column", "uncovered")), strict=True)
    assert [move[:4] for move in plain.moves] == list(made)
    assert (problem.cost(plain.best_plans[-1][1]) if plain.best_plans else None) == result.cost
    return {move.step for move in plain.moves}


@pytest.mark.parametrize("settings", [{}, BRISK], ids=["default", "brisk"])
@pytest.mark.parametrize("name", ["toy", "small", "bed003", "bed021", "bed042"])
def test_the_same_moves_on_the_examples(name, settings):
    assert {"add", "drop"} <= steps_of_both(datasets.load(name), 1, 400, settings)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("make", [runs_of_rows, subsets])
def test_the_same_moves_on_generated_problems(make, seed):
    assert steps_of_both(make(20 + 15 * seed, seed), seed, 300, BRISK) == {"add", "drop", "trim", "back"}


@pytest.mark.parametrize("part", OFF)
def test_the_same_moves_without_each_part(part):
    assert "drop" in steps_of_both(subsets(24, 5), 2, 200, BRISK | {part: OFF[part]})


@pytest.mark.parametrize("settings", [{}, BRISK], ids=["default", "brisk"])
def test_the_same_moves_on_nw41(data, settings):
    assert "back" in steps_of_both(datasets.load("nw41"), 0, 2000, settings)


def test_without_chance_it_takes_the_lowest_open_row():
    toy = datasets.load("toy")
    search = PlainTabu(toy, None, np.zeros(toy.n_rows)).run(30)
    assert 0 in search.rows[search.moves[0].column]
    assert search.moves == PlainTabu(toy, None, np.zeros(toy.n_rows)).run(30).moves


@pytest.mark.parametrize(
    ("problem", "settings"),
    [
        (datasets.load("toy", "cover"), {}),
        (datasets.load("toy"), {"reductions": True}),
        (Problem([[1], [0]], [1]), {}),
    ],
)
def test_what_it_cannot_do_is_refused(problem, settings):
    with pytest.raises(InputError):
        PlainTabu(problem, **settings)
