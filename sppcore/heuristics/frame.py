"""What the three heuristics share, so that they differ only in how they search.

The frame reduces the problem, runs a search in short batches, and verifies each plan.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from sppcore.core.compiled import ONE, clock, inlined, internal, record
from sppcore.core.method import Method
from sppcore.core.problem import Problem
from sppcore.core.result import Result
from sppcore.core.run import Run
from sppcore.reductions import ALL_RULES, reduce

BATCH_SECONDS = 0.005
MOST_KNOWN = 1000
MANY_ROWS = 1000  # with more, to verify each new best plan would take longer than to find it, so some are passed over
SWAMPING = 30  # times the spread of the costs per row; no benchmark instance or test-bed problem comes near
PHASES = "add", "drop", "trim", "back"
ADD, DROP, TRIM, BACK = range(4)
NONE = -1
ENDLESS = 2**62


class Table(NamedTuple):
    """A problem by columns and by rows. The columns are numbered by rank, so each row lists its best ones first."""

    order: np.ndarray  # the problem's column at each rank
    costs: np.ndarray
    starts: np.ndarray  # of each column in `rows`
    rows: np.ndarray
    row_starts: np.ndarray  # of each row in `columns`
    columns: np.ndarray


class Log(NamedTuple):
    """What a search tells the frame."""

    counts: Any
    best: np.ndarray  # the first `counts["size"]`: the columns of a new plan; or before any, of the nearest selection
    known: np.ndarray  # a tag for each of the latest plans, so that they are not reported again
    trace: np.ndarray  # the first `counts["traced"]` moves: iteration, column, 1 for in or -1 for out, and phase


Advance = Callable[[Log, int], None]  # makes at most so many steps, for as long as `goes_on`
# A rival is set up by a function of its settings, the reduced problem, the columns to start from, and random numbers.
Begin = Callable[[Any, Problem, np.ndarray, np.random.Generator], tuple[Table, Advance]]


def call(method: Method, problem: Problem, **given: Any) -> Result:
    """Run a method with its budget and its settings side by side, as each heuristic's own function takes them."""
    budget = {name: given.pop(name) for name in ("seed", "time_limit", "iterations", "moves") if name in given}
    result = method.solve(problem, given, **budget)
    return replace(result, moves=result.moves or None)


def search(begin: Begin, problem: Problem, settings: Any, run: Run) -> None:
    with Frame(run, settings.reductions) as frame:
        if frame.needs_search():
            start = frame.reduction.project(run.plans[0].columns if run.plans else [])
            frame.attach(*begin(settings, frame.core, start, np.random.default_rng(run.seed)))
            frame.advance()


class Frame:
    """The reduced problem, and the way from a compiled search on it back to a run.

    As a context manager it gives the run its trace, and without a plan its ``notes["nearest"]``: the selection that had
    the fewest rows at fault.
    """

    def __init__(self, run: Run, reductions: bool, level: bool = True) -> None:
        problem, self.charge = run.problem, common_charge(run.problem) if level else 0.0
        if self.charge:
            problem = problem.replace(costs=problem.costs - self.charge * np.diff(problem.matrix.indptr))
        # Rule 1 removes dearer duplicates, which an alternative or a start may hold.
        rules = [rule for rule in ALL_RULES if reductions and (rule != 1 or (run.wanted == 1 and not run.plans))]
        self.run, self.reduction = run, reduce(problem, rules, run.stopped)
        self.core = core = self.reduction.problem
        self.log: Log | None = None
        self.traces: list[np.ndarray] = []
        self.new_bests: list[int] = []  # as places in the trace
        empty = np.diff(core.matrix.indptr) == 0
        self.gifts = np.flatnonzero(empty & (core.costs < 0))  # no rows, and they pay: always taken
        self.constant = problem.cost(self.reduction.restore(self.gifts)) + self.charge * problem.n_rows
        run.proved = len(core.uncoverable_rows()) > 0 or (core.n_rows == 0 and (run.wanted == 1 or not empty.any()))
        if core.n_rows == 0:
            run.offer(self.reduction.restore(self.gifts))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.sum_up()

    def needs_search(self) -> bool:
        return self.core.n_rows > 0 and not self.run.proved and not self.run.stopped()

    def attach(self, table: Table, advance: Advance) -> None:
        """Take on a search, which counts on from where the run stands."""
        run, rows = self.run, self.core.n_rows
        counts = dict.fromkeys(("iteration_limit", "move_limit", "size", "plans", "traced", "due"), 0)
        counts |= {"iterations": run.iterations, "moves": run.moves, "wanted": int(run.wanted), "faults": rows}
        self.table, self.steps, self.step = table, 1, advance
        self.log = Log(
            counts=record(**counts, cost=0.0, worth=np.inf, news=False),
            best=np.zeros(len(table.costs), np.int64),
            known=np.zeros(min(2 * run.wanted, MOST_KNOWN), np.uint64),
            trace=np.zeros((0 if run.trace is None else 10 * rows + 4096, 4), np.int64),
        )
        self._raise_the_bar(self.log)

    def advance(self) -> None:
        """Search in short batches until the run's budget is spent. The clock sizes them, which changes no step."""
        if (log := self.log) is None:
            return
        run, counts = self.run, log.counts
        # Iterations can pass without any move, so a budget of moves also allows at most as many of them.
        counts["iteration_limit"] = min(run.iterations + run.iterations_left, run.move_limit, ENDLESS)
        counts["move_limit"] = min(run.move_limit, ENDLESS)
        while goes_on(log) and not run.stopped():
            began = clock()
            self.step(log, self.steps)
            if goes_on(log):  # so the batch was whole
                self.steps = min(2 * self.steps, math.ceil(self.steps * BATCH_SECONDS / (clock() - began + 1e-9)))
            self._collect(log)
        self.flush(log)

    def flush(self, log: Log) -> None:
        """Take a plan that the search has held back."""
        log.counts["due"] = 0
        self.step(log, 0)
        self._collect(log)

    def _collect(self, log: Log) -> None:
        """Pass on the counts, the traced moves, and a new plan."""
        run, counts, before = self.run, log.counts, len(self.run.history)
        run.iterations, run.moves = int(counts["iterations"]), int(counts["moves"])
        if counts["traced"]:
            lines = log.trace[: counts["traced"]].copy()
            lines[:, 1] = self.table.order[lines[:, 1]]
            self.traces.append(lines)
        if counts["news"]:
            run.offer(self.reduction.restore([*self.table.order[log.best[: counts["size"]]], *self.gifts]))
            self._raise_the_bar(log)
            if self.core.n_rows > MANY_ROWS and run.wanted == 1 and run.trace is None:
                counts["due"] = run.iterations + self.core.n_rows
        if self.traces and len(run.history) > before:
            self.new_bests.append(sum(map(len, self.traces)) - 1)
        counts["news"], counts["traced"] = False, 0

    def _raise_the_bar(self, log: Log) -> None:
        if self.run.plans:
            log.counts["faults"] = 0
        if len(self.run.plans) == self.run.wanted:
            log.counts["worth"] = self.run.plans[-1].cost - self.constant

    def sum_up(self) -> None:
        run, log = self.run, self.log
        run.notes = run.faults = None
        if not run.plans and not run.proved:
            nearest = self.reduction.restore(self.table.order[log.best[: log.counts["size"]]]) if log else []
            run.notes, run.faults = {"nearest": nearest}, int(np.count_nonzero(run.problem.coverage(nearest) != 1))
        if run.trace is None:
            return
        # The trace is in the terms of the problem as given. A merged column shows as one of its originals.
        iterations, columns, signs, phases = np.concatenate([np.zeros((0, 4), int), *self.traces]).T
        problem, origins, settled = run.problem, self.reduction.origins, self.reduction.restore(self.gifts)
        sizes = np.diff(problem.matrix.indptr)
        run.trace = {
            "iteration": iterations,
            "phase": np.array(PHASES, object)[phases],
            "column": origins.indices[origins.indptr[columns]],
            "cost": problem.cost(settled) + np.cumsum(signs * (problem.costs @ origins)[columns]),
            "uncovered": problem.n_rows - sizes[settled].sum() - np.cumsum(signs * (sizes @ origins)[columns]),
            "overcovered": np.zeros(len(columns), int),
            "new_best": np.isin(np.arange(len(columns)), self.new_bests),
        }


def common_charge(problem: Problem) -> float:
    """A cost that every row bears alike, if it is so large that it would swamp the differences; else 0.

    Every plan pays it, so it can come off. That must be before the reductions, which merge rows.
    """
    ratios = cost_per_row(problem)[np.diff(problem.matrix.indptr) > 0]
    least = np.quantile(ratios, 0.01, method="lower") if len(ratios) else 0.0
    above = ratios[ratios > least] - least
    spread = np.quantile(above, 0.25, method="lower") if len(above) else np.inf
    return float(least - 2 * spread) if abs(least) > SWAMPING * spread > 1e-12 * abs(least) else 0.0


def ranked(problem: Problem, scores: np.ndarray) -> Table:
    """The columns that have rows, with the lowest score first."""
    order = np.flatnonzero(np.diff(problem.matrix.indptr))
    order = order[np.argsort(scores[order], kind="stable")]
    by_column = problem.matrix[:, order]
    return Table(order, problem.costs[order], *lists(by_column), *lists(by_column.tocsr()))


def lists(matrix: sparse.csc_array | sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """Starts and indices. Unsigned ones spare compiled code a test for a negative index."""
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32)


def cost_per_row(problem: Problem) -> np.ndarray:
    return problem.costs / np.maximum(np.diff(problem.matrix.indptr), 1)


def signatures(table: Table) -> np.ndarray:
    """Beside each of ``table.columns``, one word with a bit for each of that column's rows, counted modulo 64.

    A column lies within a set of rows only if its signature lies within theirs, so one instruction rules out most.
    """
    bits = ONE << (table.rows % 64).astype(np.uint8)
    return np.bitwise_or.reduceat(bits, table.starts[:-1])[table.columns]


@internal
def signature_of(rows: np.ndarray) -> np.uint64:
    word = np.uint64(0)
    for row in rows:
        word |= ONE << np.uint64(row % 64)
        if not ~word:
            break
    return word


@inlined
def rows_of(table: Table, column: int) -> np.ndarray:
    return table.rows[table.starts[column] : table.starts[column + 1]]


@internal
def below(random: Any, count: int) -> int:
    """A random whole number from 0 to ``count`` - 1."""
    return int(random.random() * count)


@internal
def shuffle(random: Any, items: np.ndarray) -> None:
    for place in range(len(items) - 1, 0, -1):
        other = below(random, place + 1)
        items[place], items[other] = items[other], items[place]


@internal
def goes_on(log: Log) -> bool:
    """Whether there is budget left and room in the trace, and no new plan waits to be verified."""
    counts = log.counts
    spent = counts["iterations"] >= counts["iteration_limit"] or counts["moves"] >= counts["move_limit"]
    return not spent and not counts["news"] and 2 * counts["traced"] <= len(log.trace)


@internal
def note_move(log: Log, column: int, sign: int, phase: int) -> None:
    log.counts["moves"] += 1
    if len(log.trace):
        line = log.counts["traced"]
        log.trace[line, 0], log.trace[line, 1] = log.counts["iterations"], column
        log.trace[line, 2], log.trace[line, 3] = sign, phase
        log.counts["traced"] += 1


@internal
def report(log: Log, table: Table, columns: np.ndarray, faults: int) -> None:
    """Keep a selection that is nearer to a plan than any before, or a plan that is new and among the best."""
    counts, cost, tag = log.counts, 0.0, np.uint64(0)
    for column in columns:
        mixed = np.uint64(column + 1) * np.uint64(0x9E3779B97F4A7C15)
        cost, tag = cost + table.costs[column], tag ^ (mixed ^ mixed >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9)
    counts["cost"] = cost
    if faults == 0:
        if cost >= counts["worth"] or tag in log.known:
            return
        log.known[counts["plans"] % len(log.known)] = tag
        counts["plans"] += 1
    counts["faults"], counts["size"], counts["news"] = faults, len(columns), faults == 0
    for place, column in enumerate(columns):
        log.best[place] = column
