"""The proof as parts of the schedule: the tree, and beside it one long completion of the whole problem."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sppcore.guided.board import Board
from sppcore.guided.model import MIXED, PARTITION
from sppcore.guided.proof import completion
from sppcore.guided.proof.splitting import Strongest
from sppcore.guided.proof.tree import Explorer, Tree
from sppcore.guided.settings import GuidedSettings

NEAR = 0.03  # a relative gap within which a proof is likely


@dataclass(frozen=True)
class Tuning:
    """The proof's shares of the work, where the improvers have 1 together."""

    near_share: float = 8.0  # of the tree, where the best plan is near the bound
    near_try: float = 6e9  # the work for which it keeps that share, whatever its progress
    far_share: float = 1.0  # the same two where the plan is not near
    far_try: float = 1e9
    hopeless: float = 3e11  # a tree that is on course to take more work than this
    hopeless_share: float = 0.1  # gets only this share
    sweep_share: float = 2.0  # of the long completion
    sweep_try: float = 3e9  # the tree's work until which it keeps that share
    sweep_rows: int = 150  # up to so many rows, that is often quicker than the tree


TUNING = Tuning()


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
        if near and board.model.shape in (PARTITION, MIXED):
            share, fair_try = TUNING.near_share, TUNING.near_try
        else:
            share, fair_try = TUNING.far_share, TUNING.far_try
        hopeless = self.explorer.work > max(fair_try, (1 - self.tree.left) * TUNING.hopeless)
        return TUNING.hopeless_share if hopeless and board.best is not None else share

    def sweep_share(self) -> float:
        promising = self.board.model.n_rows <= TUNING.sweep_rows and self.explorer.work < TUNING.sweep_try
        return TUNING.sweep_share if promising else TUNING.hopeless_share / 5


def sweep(board: Board, tree: Tree) -> Iterator[float]:
    """Complete the root without a budget."""
    while not tree.splits:
        yield 0
    prices = board.prices
    fit = completion.fitting(board.model, board.status, prices.reduced, board.gap(prices))
    bound = yield from completion.widen(board, prices, fit, completion.FIRST_CORE * len(fit.rows), np.inf)
    board.bound = max(board.bound, bound)
