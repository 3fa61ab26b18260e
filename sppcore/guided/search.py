"""The guided search from end to end, and its one schedule."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from itertools import chain, count

import numpy as np

from sppcore.core.limits import Limit
from sppcore.core.problem import Problem
from sppcore.core.run import Run
from sppcore.guided import units
from sppcore.guided.board import Board
from sppcore.guided.improve.diving import dive
from sppcore.guided.improve.ejection import shift_twins
from sppcore.guided.improve.eviction import add_and_evict
from sppcore.guided.improve.oscillation import oscillate
from sppcore.guided.improve.priced import search_by_tabu
from sppcore.guided.improve.weighting import weigh_rows
from sppcore.guided.model import FREE, PACK, PARTITION, take_what_helps
from sppcore.guided.prices import relaxation
from sppcore.guided.prices.ascent import ascend
from sppcore.guided.prices.bounds import plain_prices
from sppcore.guided.prices.relaxation import Relaxation
from sppcore.guided.proof.cliques import with_cliques
from sppcore.guided.proof.prover import Prover, sweep
from sppcore.guided.proof.splitting import is_large
from sppcore.guided.proof.tree import Node, Tree
from sppcore.guided.settings import GuidedSettings
from sppcore.guided.turns import Part, take_turns
from sppcore.reductions import ALL_RULES, reduce

# The work that the first stages may take, and the shares of those that follow.
TRIAL = 2e7  # for a proof before the reductions: about what they cost. Most problems are solved in less
TRIAL_PER_ENTRY = 60  # more of it for each matrix entry
FEW_ROWS = 100  # a pivot costs the square of the rows, so with more the reductions come first
REDUCTION_STEPS = 150  # later passes find little, and a chain of them can be as long as the rows
HEAD_START = 5e7  # for the root of the proof alone
PARTITION_HEAD_START = 3e8  # more for a partition, which the root mostly settles
FIRST_PLAN_WORK = 4e9  # the most that is spent on the root and a first plan before iterations count
ASCENT_SHARE = 4.0  # where the improvers have 1 together
DIVE_EAGERNESS = 0.3  # the dives' part of that 1, where another improver with as much merit has 1
TABU_EAGERNESS = 3.0  # the same for the tabu search of `heuristics`

MOST_WEIGHTS = 2e7  # plans times columns, where each plan is a side limit for the next
TRACED = ("iteration", "seconds", "cost", "best", "bound", "span", "open_rows")


def schedule(board: Board, tree: Tree, settings: GuidedSettings, thread: int) -> Iterator[float]:
    """Who runs when, and for how much work. Every thread runs this, with a seed of its own, on one board and tree.

    A part is a generator that yields its work. Those without a share of their own divide a share of 1, by how
    many of the latest best plans each has found.
    """
    shape, random, first = board.model.shape, np.random.default_rng([board.run.seed, thread]), thread == 0
    prover = Prover(board, tree, settings)
    if first:
        if board.model.n_rows <= relaxation.MOST_DENSE_ROWS:
            yield from prover.root(PARTITION_HEAD_START if shape == PARTITION else HEAD_START)
        if board.best is None:
            _first_plan(board)
    parts = [Part(prover.steps, prover.share)]
    if first and settings.prices:
        parts.append(Part(ascend(board), lambda: ASCENT_SHARE))
    if first and settings.completion and shape == PARTITION:
        parts.append(Part(sweep(board, tree, random), prover.sweep_share))
    if settings.oscillation and len(board.model.rows):
        improve = {PARTITION: oscillate, PACK: add_and_evict}.get(shape, weigh_rows)
        parts.append(Part(improve(board, settings, random)))
        if shape == PARTITION and not len(board.model.weights):
            parts.append(Part(search_by_tabu(board, settings, random), eagerness=TABU_EAGERNESS))
        if settings.ejection and len(board.model.weights):
            parts.append(Part(shift_twins(board, settings, random)))
        if settings.diving and settings.prices:
            parts.append(Part(dive(board, settings, random), eagerness=DIVE_EAGERNESS))
    yield from take_turns(board, parts)


def search(problem: Problem, settings: GuidedSettings, run: Run) -> None:
    """Search until there is a proof or the budget is spent."""
    board = _prepared(problem, settings, run)
    if board is None:
        return
    tree = Tree(Node(board.status), best_first=is_large(board.model))
    board.report(board.bound)
    first, *others = (schedule(board, tree, settings, thread) for thread in range(run.threads))
    first = chain([next(first, 0.0)], first)  # it takes the root
    with ThreadPoolExecutor(run.threads) as pool:
        helpers = [pool.submit(copy_context().run, _follow, steps, board, tree) for steps in others]
        try:
            _follow(_counted(first, board, tree), board, tree)
        finally:
            board.closed = True
    for helper in helpers:
        helper.result()


def _prepared(problem: Problem, settings: GuidedSettings, run: Run) -> Board | None:
    """The board for what is left to search, if anything is. Most partitions are solved sooner than reduced."""
    if run.stopped():
        return None
    board = Board(run, with_cliques(problem) if settings.reductions and problem.kind == "pack" else problem)
    if not settings.reductions or problem.kind != "partition" or problem.limits:
        return board
    if problem.n_rows**2 < max(problem.matrix.nnz / 4, FEW_ROWS**2):
        tree, trial = Tree(Node(board.status)), TRIAL + TRIAL_PER_ENTRY * problem.matrix.nnz
        _follow(Prover(board, tree, settings).root(trial), board, tree)
    if not (run.proved or run.plans):
        _first_plan(board)
    if run.proved or run.stopped():
        return None
    steps, rules = count(), ALL_RULES[run.wanted > 1 :]
    reduction = reduce(problem, rules, lambda: run.stopped() or next(steps) > REDUCTION_STEPS)
    return Board(run, reduction.problem, reduction)


def _first_plan(board: Board) -> None:
    """The paper's constructive start (§4.2). Side limits aside, it finds any cover or packing, and a partition where
    each row has a column to itself."""
    ratios = board.model.costs / np.maximum(np.diff(board.model.starts), 1)
    board.offer(take_what_helps(board.model, np.argsort(ratios, kind="stable")))


def root_prices(problem: Problem) -> tuple[float, np.ndarray, np.ndarray]:
    """The LP bound, each row's price and each column's reduced cost, in the problem's own units."""
    board = Board(Run(problem), problem)
    status = np.full(problem.n_columns, FREE, np.int8)
    lp = Relaxation(board.model, board.step, plain_prices(board.model, status).reduced)
    steps = lp.price(status, board.cutoff)
    try:
        while True:
            next(steps)
    except StopIteration as solved:
        bound, duals, reduced, *_ = solved.value
    return bound * board.unit, duals[: problem.n_rows] * board.unit, reduced * abs(board.unit)


def _follow(steps: Iterator[float], board: Board, tree: Tree) -> None:
    """Take steps until they end, the run is stopped, or the bound meets the best plan."""
    reported = board.bound
    for _ in steps:
        bound = max(tree.bound, board.bound)
        if bound > board.cutoff or board.closed or board.run.stopped():
            break
        if bound > reported:
            board.report(reported := bound)
    board.report(max(tree.bound, board.bound))


def _counted(steps: Iterator[float], board: Board, tree: Tree) -> Iterator[float]:
    """The steps that the run's iterations allow. They count once the root is done and there is a plan."""
    run, spent = board.run, 0.0
    rooting = FIRST_PLAN_WORK if board.model.shape == PARTITION else HEAD_START
    while spent < FIRST_PLAN_WORK and not (run.plans and (tree.splits or spent > rooting)):
        if (work := next(steps, None)) is None:
            return
        spent += work
        yield work
    credit = 0.0
    while run.iterations_left > 0:
        credit += units.ITERATION
        while credit > 0:
            if (work := next(steps, None)) is None:
                return
            credit -= work
            yield work
        run.iterations += 1
        if run.trace is not None:
            best = run.plans[0].cost if run.plans else None
            line = {"iteration": run.iterations, "seconds": run.seconds, "best": best, "bound": run.bound} | board.notes
            for name in TRACED:
                run.trace.setdefault(name, []).append(math.nan if line.get(name) is None else line[name])


def search_apart(problem: Problem, settings: GuidedSettings, run: Run) -> None:
    """For alternatives that must differ. Each is the best plan far enough from all before it, which is a side limit."""
    if run.min_difference == 1 or run.wanted == 1:
        search(problem, settings, run)
        return
    starts, limits, proved = run.plans[:], list(problem.limits), True
    for turns_left in range(run.wanted, 0, -1):
        first = turns_left == run.wanted
        if (run.wanted - turns_left) * problem.n_columns > MOST_WEIGHTS:
            raise MemoryError
        turn = _Turn(run, problem if first else problem.replace(limits=limits), turns_left)
        if first and starts:
            turn.offer(starts[0].columns)
            run.plans.clear()  # it need not be far from the best plan
        try:
            search(turn.problem, settings, turn)
        finally:
            run.iterations += turn.iterations
            for plan in turn.plans:
                run.offer(plan.columns)
        if first:
            run.bound = turn.plans[0].cost if turn.proved and turn.plans else turn.bound
        proved &= turn.proved
        if turn.plans and turns_left > 1 and run.stopped():
            return
        if not turn.plans:
            break
        # Columns added plus columns dropped: the sum outside the plan, plus its size, minus the sum inside it.
        weights, columns = np.ones(problem.n_columns), turn.plans[0].columns
        weights[columns] = -1
        limits.append(Limit(weights, lower=run.min_difference - len(columns)))
    run.proved = proved


class _Turn(Run):
    """The search for one of the plans, with its share of what is left of the whole run's budget."""

    def __init__(self, whole: Run, problem: Problem, turns_left: int) -> None:
        iterations = None if whole.iteration_limit is None else int(whole.iterations_left) // turns_left
        seconds = (whole.time_limit - whole.seconds) / turns_left
        super().__init__(problem, seconds, iterations, whole.seed, threads=whole.threads)
        self.whole = whole

    def stopped(self) -> bool:
        return self.whole.stopped() or (bool(self.plans) and super().stopped())
