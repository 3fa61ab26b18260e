"""The animation shows the search's own moves, and the same in each of its three forms."""

import re
from base64 import b64decode
from io import BytesIO

import numpy as np
import pytest
from matplotlib.colors import to_hex
from PIL import Image, ImageSequence

from sppcore import InputError, Problem, datasets, plots, solve
from sppcore.heuristics.plain import PlainTabu
from sppcore.paper import plain
from sppcore.plots import animation
from sppcore.plots.style import BLUE, GREY, ORANGE, PALE, SKY

TOY = datasets.load("toy")


def search():
    return plain.Oscillation(TOY, span="fixed", fixed_span=2).run(1)


@pytest.fixture(scope="module")
def film():
    return plots.Animation(TOY, search())


def frames(file):
    with Image.open(file) as picture:
        return np.array([frame.convert("RGB") for frame in ImageSequence.Iterator(picture)])


def test_each_frame_shows_the_selection_and_the_coverage_after_its_move(film):
    def colours(frame, across):
        """Down a column of the grid, beside the middle of each cell, where a digit may stand."""
        x = round(800 * (0.065 + 0.475 * (across + 0.15) / 12.5))
        return [to_hex(frame[round(80 + 30 * (row + 0.5)), x] / 255).upper() for row in range(TOY.n_rows)]

    replay, ranking = plain.Selection(TOY), search().ranking
    for frame, move in zip(frames(BytesIO(film._repr_png_()))[1:], search().moves, strict=True):
        replay.flip(move.column)
        assert colours(frame, 11.5) == [(SKY, PALE, ORANGE)[min(count, 2)] for count in replay.coverage]
        for place, column in enumerate(ranking):
            ink = BLUE if column in replay.chosen else GREY
            assert colours(frame, place) == [ink if row in replay.rows[column] else "#FFFFFF" for row in range(8)]


def test_the_png_the_gif_and_the_stepper_have_the_same_frames(film, tmp_path):
    film.save(tmp_path / "search.gif")
    played = frames(BytesIO(film._repr_png_()))
    [strip] = frames(BytesIO(b64decode(re.search('base64,(.*?)"', film.stepper())[1])))
    assert np.array_equal(frames(tmp_path / "search.gif"), played)
    assert np.array_equal(strip, np.hstack(played))
    assert 'max="11"' in film.stepper() and "width: 1200%" in film.stepper()
    assert film.stepper().count("<i></i>") == len(played)  # where a swipe comes to rest


def test_the_critical_events_are_those_that_the_memory_counts():
    memory = plain.Memory(TOY, seed=1, start="none", span="fixed", fixed_span=2, critical_turns=True).run(2)
    events = [scene for scene in animation._scenes(TOY, memory) if scene.event]
    assert {scene.event for scene in events} == {"plan", "turn"}
    assert sorted(column for scene in events for column in scene.chosen) == sorted(memory.frequency.elements())


def test_a_long_search_is_cut_short_and_says_so():
    long = search().run(9)
    assert list(animation._scenes(TOY, long))[-1].title.startswith(f"Move 39 of {len(long.moves)},")


def test_a_restart_is_refused():
    with pytest.raises(InputError, match="shows no restart"):
        plots.Animation(TOY, plain.Starts(TOY, restart=1, span="fixed", fixed_span=1).run(4))


def test_a_name_is_no_formula():
    problem = Problem.from_sets({"$a_$": ["$b_$"]}, [1], rows=["$b_$"])
    assert repr(plots.Animation(problem, plain.Oscillation(problem).run(1))) == "<Animation of 2 moves>"


@pytest.mark.parametrize("settings", [{}, {"reductions": False}])
@pytest.mark.parametrize("name", ["toy", "small"])
def test_a_traced_result_shows_the_selection_that_the_search_had(name, settings):
    problem = datasets.load(name)
    result = solve(problem, "priced_tabu", iterations=10, trace=True, settings=settings)
    scenes = list(animation._scenes(problem, result))
    assert [problem.cost(scene.chosen) for scene in scenes[1:]] == result.trace["cost"][:39].tolist()
    assert all(problem.coverage(scene.chosen).max() <= 1 for scene in scenes) and scenes[-1].chosen


def test_the_paper_s_result_plays_as_its_plain_search_does(film):
    settings = {"span": "fixed", "fixed_span": 2, "start": "none", "tabu": "none", "probability": 1, "penalty": "none"}
    traced = plots.Animation(TOY, solve(TOY, "paper", iterations=1, trace=True, settings=settings))
    assert [scene[1:] for scene in traced._scenes] == [scene[1:] for scene in film._scenes]


def test_our_plain_search_shows_its_urgencies():
    ours = PlainTabu(TOY, None, np.zeros(TOY.n_rows), growth=0.5).run(6)
    assert [scene.urgency for scene in plots.Animation(TOY, ours)._scenes[1:]] == [move.urgency for move in ours.moves]


def test_a_result_without_moves_is_refused():
    with pytest.raises(InputError, match="trace=True"):
        plots.Animation(TOY, solve(TOY, "paper", iterations=1))
