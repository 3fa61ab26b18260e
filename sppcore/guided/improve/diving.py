"""Diving: add the columns that the LP favours, one after another. It serves every kind of row and side limit."""

from collections.abc import Generator, Iterator

import numpy as np

from sppcore.guided import units
from sppcore.guided.board import Board
from sppcore.guided.model import IN
from sppcore.guided.prices.bounds import Prices
from sppcore.guided.prices.relaxation import Relaxation
from sppcore.guided.proof.splitting import Child, any_free, fractional, on_column
from sppcore.guided.proof.tree import Explorer, Node, Tree
from sppcore.guided.settings import GuidedSettings

KEPT_SHARES = 0, 0.5, 0.7, 0.85  # a dive begins with one of these shares of the best plan
BACKTRACKING = 5e6  # the work that it may take after its first dead end


def dive(board: Board, settings: GuidedSettings, random: np.random.Generator) -> Iterator[float]:
    """Once the LP is solved, build plans from a random part of the best one, or from nothing (§4.4)."""

    def choose(
        lp: Relaxation, status: np.ndarray, prices: Prices, cutoff: float, depth: int
    ) -> Generator[float, None, list[Child]]:
        """§5.3: probabilistic choice, down the ranking by how much of each column the LP takes."""
        columns, values = fractional(status, prices)
        ranking = columns[np.argsort(-values, kind="stable")] if len(columns) else [any_free(status, prices)]
        refusals = random.geometric(settings.probability) - 1
        yield len(lp.model.rows) + units.CALL
        return list(map(Child, on_column(lp.model, status, ranking[refusals % len(ranking)])))

    while board.prices.lp is None:
        yield 0
    while True:
        status, best = board.status.copy(), board.best
        if best is not None:
            status[best[random.random(len(best)) < random.choice(KEPT_SHARES)]] = IN
        tree = Tree(Node(status, depth=1, lp=board.prices.lp))
        explorer, budget = Explorer(tree, board, settings, choose), np.inf
        for work in explorer.explore():
            yield work
            if tree.dead_ends:
                budget = min(budget, explorer.work + BACKTRACKING)
            if explorer.work > budget:
                break
        yield explorer.relaxation.bytes + 5 * units.CALL
