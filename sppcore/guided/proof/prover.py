"""The proof as parts of the schedule: the tree, and beside it one long completion of the whole problem."""

from collections.abc import Iterator

import numpy as np

from sppcore.guided.board import Board
from sppcore.guided.model import MIXED, PARTITION
from sppcore.guided.proof import completion
from sppcore.guided.proof.splitting import Strongest
from sppcore.guided.proof.tree import Explorer, Tree
from sppcore.guided.settings import GuidedSettings

NEAR = 0.03  # a relative gap within which a proof is likely
TIE = 1e-7  # a reduced cost below this counts as 0

# The proof's shares of the work, where the improvers have 1 together.
NEAR_SHARE = 8.0  # of the tree, where the best plan is near the bound
NEAR_TRY = 6e9  # the work for which it keeps that share, whatever its progress
FAR_SHARE = 1.0  # the same two where the plan is not near
FAR_TRY = 1e9
HOPELESS = 3e11  # a tree that is on course to take more work than this
HOPELESS_SHARE = 0.1  # gets only this share
SWEEP_SHARE = 2.0  # of the long completion
SWEEP_TRY = 3e9  # the tree's work until which it keeps that share
SWEEP_ROWS = 150  # up to so many rows, that is often quicker than the tree
FIRST_RESTART = 1e7  # the work of its first try among tied columns,
RESTART_GROWTH = 1.1  # each later one's over the last,
LAST_RESTART = 3e9  # and the most


class Prover:
    """One thread's steps on the tree, and the share of the work that they deserve."""

    def __init__(self, board: Board, tree: Tree, settings: GuidedSettings) -> None:
        self.board, self.tree = board, tree
        self.explorer = Explorer(tree, board, settings, Strongest() if settings.branching else None)
        self.steps = self.explorer.explore()

    def root(self, most: float) -> Iterator[float]:
        """The first steps: prices and completion, for at most so much work."""
        while not self.tree.splits and self.explorer.work < most and (work := next(self.steps, 0)):
            yield work

    def share(self) -> float:
        """More where a partition is near the LP's bound, and little once a fair try has led nowhere."""
        board, prices = self.board, self.board.prices
        near = prices.lp is not None and board.gap(prices) < NEAR * abs(prices.bound)
        likely = near and board.model.shape in (PARTITION, MIXED)
        share, fair_try = (NEAR_SHARE, NEAR_TRY) if likely else (FAR_SHARE, FAR_TRY)
        hopeless = self.explorer.work > max(fair_try, (1 - self.tree.left) * HOPELESS)
        return HOPELESS_SHARE if hopeless and board.best is not None else share

    def sweep_share(self) -> float:
        promising = self.board.model.n_rows <= SWEEP_ROWS and self.explorer.work < SWEEP_TRY
        restarting = self.explorer.work > FAR_TRY and _lost_among_ties(self.board)  # the tree has had its try
        return SWEEP_SHARE if promising or restarting else HOPELESS_SHARE / 5


def _lost_among_ties(board: Board) -> bool:
    """Whether there is no plan yet, and more columns tie at a reduced cost of 0 than completion first takes."""
    first_core = completion.FIRST_CORE * board.model.n_rows
    return board.best is None and int(np.count_nonzero(board.prices.reduced < TIE)) > first_core


def sweep(board: Board, tree: Tree, random: np.random.Generator) -> Iterator[float]:
    """Complete the root without a budget.

    Where the prices leave the columns tied, only their order steers that search. One order may find a plan at once and
    the next find none in time. So until there is a plan, it starts again and again in a random order.
    """
    while not tree.splits:
        yield 0
    prices = board.prices
    fit = completion.fitting(board.model, board.status, prices.reduced, board.gap(prices))
    size, budget, finished = completion.FIRST_CORE * len(fit.rows), FIRST_RESTART, False
    tied = np.where(fit.reduced < TIE, 0.0, fit.reduced)
    while _lost_among_ties(board) and not finished and budget < LAST_RESTART:
        order = random.permutation(len(fit.columns))
        shuffled = fit._replace(rows=random.permutation(fit.rows), columns=fit.columns[order], reduced=tied[order])
        finished = (yield from completion.widen(board, prices, shuffled, size, budget)) == np.inf
        budget *= RESTART_GROWTH
    bound = yield from completion.widen(board, prices, fit, size, np.inf)
    board.bound = max(board.bound, bound)
