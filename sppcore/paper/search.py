"""The paper's method from end to end: reduce, run the compiled moves in batches, and report their plans."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from sppcore.core.compiled import clock
from sppcore.core.problem import Problem
from sppcore.core.run import Run
from sppcore.paper import hooks, moves
from sppcore.paper.moves import TRACED
from sppcore.paper.schedules import spans, tenures
from sppcore.paper.settings import PaperSettings
from sppcore.paper.state import Search, prepare
from sppcore.reductions import Reduction, reduce

BATCH_SECONDS = 0.02
MOST_MOVES = 2**15  # in a batch
SCHEDULED = 512  # iterations whose spans and tenures are worked out at a time


def search(problem: Problem, settings: PaperSettings, run: Run) -> None:
    """Reduce, then oscillate until the budget is spent."""
    rules = [rule for rule in settings.reductions if rule != 1 or run.wanted == 1]
    reduction = reduce(problem, rules, run.stopped)
    core = reduction.problem
    if core.kind != "pack" and len(core.uncoverable_rows()):
        run.proved = True
        return
    empty = np.diff(core.matrix.indptr) == 0
    gifts = np.flatnonzero(empty & (core.sense * core.costs < 0))  # no rows, and they pay: always taken
    if core.kind == "pack" or core.n_rows == 0:
        run.offer(reduction.restore(gifts))
    if empty.all():
        run.proved = run.wanted == 1 or not empty.any()
    elif not run.stopped():
        _oscillate(reduction, gifts, settings, run)


def _oscillate(reduction: Reduction, gifts: np.ndarray, settings: PaperSettings, run: Run) -> None:
    search, order = prepare(reduction.problem, settings, run.seed)
    if reduction.problem.n_rows < run.problem.n_rows:  # a row stands for those that have the same columns left
        tags = np.random.default_rng(0).integers(2**36, size=reduction.problem.n_columns)
        alike = Counter((run.problem.matrix @ (reduction.origins @ tags)).tolist())
        search.stands_for[:] = [alike.pop(tag, 0) for tag in (reduction.problem.matrix @ tags).tolist()]
    search.rules["traced"] = run.trace is not None
    state, sense = search.state, run.problem.sense
    constant = run.problem.cost(reduction.restore(gifts))
    if run.plans:
        for column in np.flatnonzero(np.isin(order, reduction.project(run.plans[0].columns))).tolist():
            moves.flip(search, column)
        state["best"] = sense * (run.plans[0].cost - constant)

    random = np.random.default_rng(run.seed)
    traces, bests = [np.zeros((0, len(TRACED)))], []
    try:
        with hooks.attached(search, settings, random):
            for trace, found in _batches(search, settings, random, run):
                if run.trace is not None:
                    traces.append(trace.copy())
                if not found:
                    continue
                before = len(run.history)
                run.offer(reduction.restore([*order[search.selection.members[: state["size"]]], *gifts]))
                if run.trace is not None and len(run.history) > before:
                    bests.append(sum(map(len, traces)) - 1)
                if len(run.plans) == run.wanted:
                    state["worth"] = min(state["worth"], sense * (run.plans[-1].cost - constant))
    finally:
        run.faults = min(int(state["faults"]), int(search.stands_for.sum()))
        if settings.hooks():
            run.notes = {name: array for name, array in search.lent.arrays._asdict().items() if name.endswith("notes")}
        if run.trace is not None:
            run.trace = _trace(np.concatenate(traces), order, reduction, bests)
            run.trace["cost"] = sense * run.trace["cost"] + constant


def _batches(
    search: Search, settings: PaperSettings, random: np.random.Generator, run: Run
) -> Iterator[tuple[np.ndarray, bool]]:
    """Run the compiled loop in short batches. The clock sizes them, which does not change any move."""
    sources = spans(settings) + tenures(settings)
    trace, size = np.zeros((MOST_MOVES, len(TRACED))), 16
    while True:
        # Iterations can pass without any move, so a budget of moves also allows at most as many of them.
        first = run.iterations
        count = int(min(SCHEDULED, run.iterations_left, run.move_limit - first))
        schedule = np.column_stack([np.fromiter(source, np.int64, count) for source in sources])
        while True:
            if run.stopped() or run.moves >= run.move_limit:
                return
            began, room = clock(), int(min(size, run.move_limit - run.moves))
            made, found = moves.oscillate(search, schedule, first, random, trace[:room])
            run.iterations, run.moves = int(search.state["iteration"]), run.moves + made
            if made == size:
                size = min(MOST_MOVES, 4 * size, math.ceil(size * BATCH_SECONDS / (clock() - began + 1e-9)))
            yield trace[:made], found
            if run.iterations == first + count and search.state["phase"] != moves.START:
                break
        if run.iterations_left <= 0 or run.iterations >= run.move_limit:
            return


def _trace(lines: np.ndarray, order: np.ndarray, reduction: Reduction, bests: list[int]) -> dict[str, np.ndarray]:
    """With the columns of the problem as given. A merged column shows as one of its originals."""
    trace = {name: line.astype(float if name == "cost" else int) for name, line in zip(TRACED, lines.T, strict=True)}
    trace["phase"] = np.array(moves.PHASES, object)[trace["phase"]]
    trace["column"] = reduction.origins.indices[reduction.origins.indptr[order[trace["column"]]]]
    return trace | {"new_best": np.isin(np.arange(len(lines)), bests)}
