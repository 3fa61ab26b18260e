"""Hooks: a user's plain functions in the compiled search."""

import numpy as np
import pytest

from sppcore import InputError, Problem, datasets, solve
from sppcore.experiments import run_grid
from sppcore.paper import Step, plain

SMALL = datasets.load("small")
STRENGTH = 1.0


def largest_ratio(search):
    if search.step == Step.START:
        search.notes[0] = np.abs(search.ratio).max()


def weight(search):
    return search.notes[0] / (STRENGTH * (search.iteration + 1))


def score(search, column):
    return search.ratio[column] + weight(search) * search.frequency[column]


def is_tabu(search, column):
    return search.adding and search.iteration - search.moved[column] <= 2


RESTATED = {"score": score, "is_tabu": is_tabu, "after_step": largest_ratio}


def columns(problem, settings, moves=1500, seed=3):
    return solve(problem, "paper", moves=moves, seed=seed, settings=settings, trace=True).trace["column"].tolist()


@pytest.mark.parametrize("name", ["small", "large", "bed006"])
@pytest.mark.parametrize("kind", ["partition", "cover"])
@pytest.mark.parametrize("more", [{}, {"probability": 1, "restart": 5}, {"tactical": "lenient", "aspiration": False}])
def test_hooks_that_restate_the_settings_make_the_same_moves(name, kind, more):
    problem, settings = datasets.load(name, kind), {"penalty_constant": 1} | more
    built_in = columns(problem, settings)
    assert built_in != columns(problem, more | {"penalty": "none"})
    assert columns(problem, RESTATED | more | {"penalty": "none", "tabu": "none"}) == built_in
    assert columns(problem, settings | {"is_tabu": is_tabu}) == built_in


def test_so_they_do_for_a_packing_after_reductions_and_in_plain_python():
    for problem, more in ((SMALL.replace(kind="pack"), {}), (SMALL, {"compile_hooks": False})):
        assert columns(problem, RESTATED | more, 300) == columns(problem, {"penalty_constant": 1}, 300)
    reduced = {"reductions": [1, 2, 3, 4, 5], "penalty_constant": 1}
    assert columns(SMALL, RESTATED | reduced) == columns(SMALL, reduced)


def test_the_view_is_true_at_every_move_and_step():
    matrix, seen, steps = SMALL.matrix.toarray().astype(int), [], []

    def after_move(search, column):
        seen.append(column)
        assert search.moves == len(seen) and search.chosen[column] == search.adding
        assert (search.coverage == matrix @ search.chosen).all() and search.total == SMALL.costs @ search.chosen
        assert (search.uncovered, search.overcovered) == ((search.coverage == 0).sum(), (search.coverage > 1).sum())
        assert search.is_plan == (search.coverage == 1).all()
        assert search.rows_of(column).tolist() == matrix[:, column].nonzero()[0].tolist()
        assert search.columns_of(column % 30).tolist() == matrix[column % 30].nonzero()[0].tolist()
        assert search.step == Step.START or search.moved[column] == search.iteration
        search.column_notes[:] = search.frequency

    hooks = {"after_move": after_move, "after_step": lambda search: steps.append(search.step), "compile_hooks": False}
    result = solve(SMALL, "paper", iterations=40, settings=hooks)
    same = plain.Memory(SMALL).run(40)
    assert seen == [move.column for move in same.moves]
    assert steps == [0] + [1, 2, 3, 4, 5, 6] * 40
    assert result.notes["column_notes"].tolist() == [same.frequency[j] for j in range(SMALL.n_columns)]


def test_random_numbers_follow_the_seed_and_leave_the_search_s_own_alone():
    def after_move(search, column):
        search.notes[int(16 * search.random())] += 1

    def counts(seed, **more):
        return solve(SMALL, "paper", moves=1600, seed=seed, settings={"after_move": after_move} | more).notes["notes"]

    assert counts(0).tolist() == counts(0, compile_hooks=False).tolist() != counts(1).tolist()
    assert 65 < counts(0).min() <= counts(0).max() < 135
    assert columns(SMALL, {"after_move": after_move}) == columns(SMALL, {})


def test_a_changed_global_is_compiled_and_stored_anew(monkeypatch, tmp_path):
    def source():
        settings = {"mine": {"method": "paper", **RESTATED}}
        return run_grid(["small"], settings, moves=100, workers=1, store=tmp_path / "runs.csv").source[0]

    assert (source(), source()) == ("computed", "read")
    monkeypatch.setitem(globals(), "STRENGTH", 50.0)
    assert columns(SMALL, RESTATED) == columns(SMALL, {"penalty_constant": 50})
    assert source() == "computed"


def past_the_end(search, column):
    return search.coverage[column]


def in_a_helper(search, column):
    return past_the_end(search, column)


def no_such_row(search, column):
    return len(search.columns_of(-1))


def many_at_once(search, column):
    return search.notes[search.rows_of(column)].sum()


def written_past_the_end(search, column):
    search.notes[search.rows_of(column)] = 1.0
    return 0.0


@pytest.mark.parametrize("hook", [past_the_end, in_a_helper, no_such_row, many_at_once, written_past_the_end])
def test_an_index_out_of_range_is_an_error(hook):
    with pytest.raises(InputError, match=rf"score \({hook.__name__}, from line \d+.*IndexError"):
        solve(SMALL, "paper", moves=500, settings={"score": hook})


def uses_a_library(search, column):
    return Problem.from_sets([[0]]).n_rows + column


def misspelt(search, column):
    return search.frequncy[column]


def writes_the_search_s_own(search, column):
    search.coverage[0] = 1
    return 0


def adds_to_the_search_s_own(search, column):
    coverage = search.coverage
    coverage += 1
    return 0


def forgets_the_slice(search, column):
    search.column_notes *= 0.9
    return 0


def forgets_to_return(search, column):
    if column > 3:
        return 1.0


@pytest.mark.parametrize(
    ("hook", "message"),
    [
        (uses_a_library, r"uses_a_library.*cannot be compiled. Line \d+: return Problem.*compile_hooks"),
        (misspelt, r"Line \d+: return search.frequncy.*Did you mean 'frequency'"),
        (writes_the_search_s_own, r"Line \d+: search.coverage\[0\] = 1.*may write only"),
        (adds_to_the_search_s_own, "may write only"),
        (forgets_the_slice, r"Line \d+: search.column_notes \*= 0.9.*search.column_notes\[:\]"),
        (lambda search, column: search.step == "span add", "Step.SPAN_ADD"),
        (forgets_to_return, "must return a number on every path"),
        (lambda search, column: np.nan, "NaN"),
        (lambda search, column: 1 / search.iteration, "iteration 0: ZeroDivisionError"),
        (lambda search: 1, r"must be a function of \(search, column\)"),
    ],
)
def test_a_faulty_hook_is_named_with_its_line(hook, message):
    with pytest.raises(InputError, match="(?s)" + message) as caught:
        solve(SMALL, "paper", moves=500, settings={"score": hook})
    assert len(str(caught.value)) < 600


def test_what_cannot_be_compiled_runs_in_plain_python():
    assert solve(SMALL, "paper", moves=20, settings={"score": uses_a_library, "compile_hooks": False}).moves == 20


def test_the_other_readings_of_the_paper():
    def no_penalty_on_drops(search, column):
        return score(search, column) if search.adding else search.ratio[column]

    spared = columns(SMALL, {"penalty_constant": 1, "penalty_on_drops": False})
    assert spared == columns(SMALL, RESTATED | {"score": no_penalty_on_drops})

    class Lenient(plain.Memory):
        def take(self, step, suits, *arguments, **options):
            if "tactical" in step:
                suits = lambda rows: 2 * len(rows & (self.uncovered if "add" in step else self.overcovered)) > len(rows)  # noqa: E731
            super().take(step, suits, *arguments, **options)

    moves = [move.column for move in Lenient(SMALL, 3).run(60).moves]
    assert moves == columns(SMALL, {"tactical": "lenient"}, len(moves)) != columns(SMALL, {}, len(moves))
