"""What the paper's search keeps: the ranked columns, the current selection, and its memory."""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from sppcore.core.compiled import ONE, compiled, internal, record
from sppcore.core.errors import InputError
from sppcore.core.problem import Problem
from sppcore.paper.settings import HOOKS, PENALTIES, STARTS, PaperSettings
from sppcore.paper.view import Arrays, Lists

NEVER = -(2**62)


class Columns(NamedTuple):
    """The columns in rank order, best first, so that a column's number is its rank."""

    costs: np.ndarray
    ratios: np.ndarray
    starts: np.ndarray
    rows: np.ndarray


class RowBits(NamedTuple):
    """Each row's columns as a bitset. A row with few columns keeps just one word for each."""

    starts: np.ndarray
    places: np.ndarray  # of each word in a whole bitset
    words: np.ndarray


class Selection(NamedTuple):
    members: np.ndarray  # the first `state["size"]` are the chosen columns
    unchosen: np.ndarray  # a bitset
    coverage: np.ndarray  # of each row
    candidates: np.ndarray  # a bitset of the columns that the current phase may add


class Memory(NamedTuple):
    changed: np.ndarray  # the iteration in which each column last came or went
    frequency: np.ndarray  # in how many critical events it took part
    entries: np.ndarray  # how many moves each tabu list has taken in: the one that bars adds, and the one for drops
    entered: np.ndarray  # for each of the two and each column, the number of its latest entry


class Lent(NamedTuple):
    """What is kept for the hooks, whose columns are numbered as in the problem. It is empty without them."""

    order: np.ndarray  # the problem's column at each rank
    ranks: np.ndarray  # and the rank of each column, or -1
    arrays: Arrays  # mostly read-only
    chosen: np.ndarray  # the same three, for the search to write to
    moved: np.ndarray
    frequency: np.ndarray
    columns: np.ndarray  # those that a hook is asked about,
    answers: np.ndarray  # and what it says of each


class Search(NamedTuple):
    columns: Columns
    bits: RowBits
    selection: Selection
    memory: Memory
    lent: Lent
    stands_for: np.ndarray  # how many rows of the problem as given each row is, after reductions
    shortlist: np.ndarray  # scratch space for a choice: score and column
    rules: Any  # a record of the settings
    state: Any  # a record of the counters


def cost_per_row(problem: Problem) -> np.ndarray:
    """§5.1: the surrogate constraint. Packing maximises, so there a high value per row ranks first."""
    return problem.sense * problem.costs / np.maximum(np.diff(problem.matrix.indptr), 1)


def prepare(problem: Problem, settings: PaperSettings, seed: int = 0) -> tuple[Search, np.ndarray]:
    """An empty selection, and the problem's column at each rank.

    Left out are the columns without rows, and those that a packing gains nothing from.
    """
    ratios = np.array((settings.ranking or cost_per_row)(problem), float)
    if ratios.shape != (problem.n_columns,) or not np.isfinite(ratios).all():
        raise InputError(f"The ranking must give one finite score for each of {problem.n_columns:,} columns.")
    order = np.flatnonzero((np.diff(problem.matrix.indptr) > 0) & ((problem.costs > 0) | (problem.kind != "pack")))
    order = order[np.argsort(ratios[order], kind="stable")]
    matrix, count = problem.matrix[:, order], len(order)
    starts, rows = (part.astype(np.uint32) for part in (matrix.indptr, matrix.indices))
    columns = Columns(problem.sense * problem.costs[order], ratios[order], starts, rows)

    unchosen = np.packbits(np.arange(-(-count // 64) * 64) < count, bitorder="little").view("<u8")
    selection = Selection(np.zeros(count, np.int64), unchosen, np.zeros(problem.n_rows, np.int64), unchosen.copy())
    rules = record(
        start=STARTS.index(settings.start),
        start_size=max(1, round(problem.n_rows * count / max(matrix.nnz, 1))),
        random_first=settings.first_column == "random",
        restart=min(int(settings.restart or -NEVER), -NEVER),
        tenure_in_moves=settings.tenure_in == "moves",
        one_list=settings.tabu == "general",
        aspiration=settings.aspiration,
        log_refusal=math.log1p(-settings.probability) if settings.probability < 1 else 0.0,
        penalty=PENALTIES.index(settings.penalty),
        constant=float(settings.penalty_constant),
        largest_ratio=float(np.abs(columns.ratios).max(initial=0)),
        critical_turns=settings.critical_turns,
        lenient=settings.tactical == "lenient",
        penalty_on_drops=settings.penalty_on_drops,
        must_cover=problem.kind != "pack",
        must_pack=problem.kind != "cover",
        traced=False,
        hooked=bool(settings.hooks()),
        **dict.fromkeys(HOOKS, 0),  # their addresses
    )
    counters = ["phase", "phase_moves", "iteration", "improved", "size", "overcovered", "top_frequency", "span"]
    counters += ["tenure", "moves", "hook"]  # the hook that is running, counted from 1
    counters += ["taken"]  # of the "given" columns of a hook's start, which are -1 in a built-in one
    costs = {"cost": 0.0, "best": np.inf, "worth": np.inf}
    state = record(**dict.fromkeys(counters, 0), given=-1, uncovered=problem.n_rows, faults=-NEVER, **costs)
    bits = RowBits(*_row_bits(starts, rows, problem.n_rows))
    memory = Memory(np.full(count, NEVER), np.zeros(count, np.int64), np.zeros(2, np.int64), np.full((2, count), NEVER))
    lent = _lend(problem, settings, ratios, order, selection.coverage, seed) if settings.hooks() else _nothing_lent()
    stands_for = np.ones(problem.n_rows, np.int64)
    return Search(columns, bits, selection, memory, lent, stands_for, np.zeros((count + 1, 2)), rules, state), order


def _lend(
    problem: Problem, settings: PaperSettings, ratios: np.ndarray, order: np.ndarray, coverage: np.ndarray, seed: int
) -> Lent:
    count = problem.n_columns
    chosen, moved, frequency = np.zeros(count, bool), np.full(count, NEVER), np.zeros(count, np.int64)
    costs, sizes = problem.sense * problem.costs, np.diff(problem.matrix.indptr).astype(np.int64)
    shown = map(_read_only, (costs, sizes, ratios, chosen, moved, frequency, coverage))
    more_notes = [_notes("more_notes", settings.more_notes, size) for size in (count, problem.n_rows)]
    notes = np.zeros(count), np.zeros(problem.n_rows), *more_notes, _notes("notes", settings.notes)
    lists = _lists(problem.matrix), _lists(problem.matrix.tocsr())
    stream = np.random.SeedSequence([seed, 1]).generate_state(1, np.uint64)
    arrays = Arrays._make([*shown, *notes, *lists, stream, _read_only(order.astype(np.int64))])
    ranks = np.full(count, -1)
    ranks[order] = np.arange(len(order))
    asked, answers = np.zeros(count + 1, np.uint32), np.zeros(count + 1)
    return Lent(order.astype(np.uint32), ranks, arrays, chosen, moved, frequency, asked, answers)


@cache
def _nothing_lent() -> Lent:
    """Arrays of the same types, so that one compiled search serves with hooks and without."""
    return _lend(Problem([[1]], [1]), PaperSettings(), np.ones(1), np.zeros(1, np.int64), np.zeros(1, np.int64), seed=0)


def _notes(setting: str, *shape: int) -> np.ndarray:
    try:
        return np.zeros(shape)
    except (MemoryError, ValueError):
        raise InputError(f"{setting}={shape[0]} asks for more notes than fit in memory.") from None


def _lists(matrix: Any) -> Lists:
    return Lists(_read_only(matrix.indptr.astype(np.uint32)), _read_only(matrix.indices.astype(np.uint32)))


def _read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.flags.writeable = False
    return view


@internal
def shortlist(ranked: np.ndarray, count: int, wanted: int, score: float, column: int) -> int:
    """Insert into the sorted list of the ``wanted`` lowest scores, and return its length."""
    place = count
    while place > 0 and score < ranked[place - 1, 0]:
        ranked[place, 0], ranked[place, 1] = ranked[place - 1, 0], ranked[place - 1, 1]
        place -= 1
    ranked[place, 0], ranked[place, 1] = score, column
    return min(count + 1, wanted)


@compiled
def _row_bits(starts: np.ndarray, rows: np.ndarray, n_rows: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    count = len(starts) - 1
    width = (count + 63) // 64
    sizes = np.zeros(n_rows, np.int64)
    for row in rows:
        sizes[row] += 1
    first = np.zeros(n_rows + 1, np.int64)
    for row in range(n_rows):
        first[row + 1] = first[row] + (width if 4 * sizes[row] >= width else sizes[row])
    places, words = np.zeros(first[-1], np.uint32), np.zeros(first[-1], np.uint64)
    used = np.zeros(n_rows, np.int64)
    for column in range(count):
        for row in rows[starts[column] : starts[column + 1]]:
            at = first[row] + (column // 64 if first[row + 1] - first[row] == width else used[row])
            places[at] = column // 64
            words[at] |= ONE << np.uint64(column % 64)
            used[row] += 1
    return first, places, words
