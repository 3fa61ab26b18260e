"""The exact search: price, complete, and where completion does not finish, split and price again."""

import threading
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass

import numpy as np

from sppcore.guided import units
from sppcore.guided.board import Board
from sppcore.guided.model import FREE, IN, OUT, PARTITION
from sppcore.guided.prices.bounds import Prices, SavedLP, plain_prices
from sppcore.guided.prices.relaxation import Relaxation
from sppcore.guided.proof import completion
from sppcore.guided.proof.splitting import Child
from sppcore.guided.settings import GuidedSettings

MOST_SAVED = 2e8  # bytes of LPs in the tree, and as many of its nodes
LEAST_COMPLETION = 3e5  # work that is added to what pricing a node took. Completion gets a multiple of the sum:
ROOT_COMPLETION = 2  # this at the root,
NODE_COMPLETION = 0.05, 0.5  # and between these below it: half as much after a failure, and twice after a success
MOST_COMPLETION = 3e8  # work, beyond ten passes over the matrix
MOST_OPEN = 100  # nodes. With more, the search is depth-first, which opens no others
REACH = 4  # the most columns for each row with which completion is tried below the root

# From the LP, a node's status, its prices, the cutoff and its depth: its children, the more promising one first.
Split = Callable[[Relaxation, np.ndarray, Prices, float, int], Generator[float, None, list[Child]]]


@dataclass(eq=False)
class Node:
    status: np.ndarray
    bound: float = -np.inf
    depth: int = 0
    lp: SavedLP | None = None  # as its parent left it
    estimate: float = -np.inf  # of its own bound
    taken: bool = False


class Tree:
    """The nodes that are still open. Any number of threads may take from them."""

    def __init__(self, root: Node, best_first: bool = False) -> None:
        self.nodes, self.lock = [root], threading.Lock()
        self.bound = root.bound  # no plan that is still to be found costs less
        self.left = 1.0  # the share of the tree that is open, if the children of a node are equally large
        self.splits = self.dead_ends = 0
        self.best_first, self.at_dead_end = best_first, False

    def take(self) -> Node | None:
        """The newest node that nobody works on. After a dead end, ``best_first`` takes the most promising one."""
        with self.lock:
            free = [node for node in reversed(self.nodes) if not node.taken]
            if not free:
                return None
            jump = self.best_first and self.at_dead_end and len(free) <= MOST_OPEN and all(node.lp for node in free)
            node = min(free, key=lambda node: node.estimate) if jump else free[0]
            node.taken = True
            return node

    def replace(self, node: Node, children: list[Node]) -> None:
        with self.lock:
            self.nodes = [other for other in self.nodes if other is not node] + children[::-1]
            self.bound = min((other.bound for other in self.nodes), default=np.inf)
            self.left -= 0 if children else 0.5**node.depth
            self.at_dead_end = not children
            self.splits += bool(children)
            self.dead_ends += not children


class Explorer:
    """One thread's work on a tree, with an LP of its own. Without a way to ``split``, it ends at the root."""

    def __init__(self, tree: Tree, board: Board, settings: GuidedSettings, split: Split | None) -> None:
        self.tree, self.board, self.settings, self.split = tree, board, settings, split
        self.relaxation = Relaxation(board.model, board.step, board.prices.reduced)
        self.work = 0.0
        self.loaded: SavedLP | None = None  # a saved LP that the relaxation still holds
        self.completion_share = NODE_COMPLETION[1]

    def explore(self) -> Iterator[float]:
        """Yields its work as it goes, and 0 while others hold every node. Ends early if the tree outgrows memory."""
        while 0 < len(self.tree.nodes) * (1 + len(self.board.model.costs)) < MOST_SAVED:
            node = self.tree.take()
            for work in self._examine(node) if node else [0.0]:
                self.work += work
                yield work
            if self.split is None:
                return

    def _examine(self, node: Node) -> Iterator[float]:
        """Close a node, or put its children in its place."""
        board, began = self.board, self.work
        if node.bound <= board.cutoff:
            prices = yield from self._price(node)
            node.bound = max(node.bound, prices.bound)
            if (prices.values > 1 - 1e-6).all():
                board.offer(prices.support)
        if node.bound <= board.cutoff and self.settings.completion and board.model.shape == PARTITION:
            yield from self._complete(node, prices, self.work - began)
        if node.bound > board.cutoff:
            self.tree.replace(node, [])
        elif self.split is None:
            self.tree.replace(node, [node])  # it stays open, and taken
        else:
            self.tree.replace(node, (yield from self._children(self.split, node, prices)))

    def _price(self, node: Node) -> Generator[float, None, Prices]:
        model = self.board.model
        if not (self.settings.prices and len(model.lower)):
            yield 2 * len(model.rows) + units.CALL
            prices = plain_prices(model, node.status)
            support = np.flatnonzero((node.status == IN) | (prices.reduced < -1e-9))
            return prices._replace(support=support, values=np.ones(len(support)))
        if node.lp is not None and node.lp is not self.loaded:
            self.relaxation.restore(node.lp)
        self.loaded = None
        prices = yield from self.relaxation.price(node.status, self.board.cutoff)
        if node.depth == 0:
            self.board.post(prices._replace(lp=self.relaxation.save()))
        return prices

    def _complete(self, node: Node, prices: Prices, priced: float) -> Iterator[float]:
        """At the root, and below it where few columns fit the gap. Its budget follows the work that pricing took."""
        board, root = self.board, node.depth == 0
        fit = completion.fitting(board.model, node.status, prices.reduced, board.gap(prices))
        if not root and len(fit.columns) > REACH * board.model.n_rows:
            return
        budget = (priced + LEAST_COMPLETION) * (ROOT_COMPLETION if root else self.completion_share)
        budget = min(budget, MOST_COMPLETION + 10 * len(board.model.rows))
        size = completion.FIRST_CORE * len(fit.rows) if root or board.best is None else len(fit.columns)
        node.bound = max(node.bound, (yield from completion.widen(board, prices, fit, size, budget)))
        if not root:
            least, most = NODE_COMPLETION
            factor = 2 if node.bound > board.cutoff else 0.5
            self.completion_share = min(max(factor * self.completion_share, least), most)

    def _children(self, split: Split, node: Node, prices: Prices) -> Generator[float, None, list[Node]]:
        """Fix the columns that the gap decides, and split the rest."""
        gap, free, status = self.board.gap(prices), node.status == FREE, node.status.copy()
        status[free & (prices.reduced > gap)] = OUT
        if self.board.model.shape != PARTITION:
            status[free & (prices.reduced < -gap - 1e-13 * abs(prices.bound))] = IN
        if FREE not in status:
            self.board.offer(np.flatnonzero(status == IN))
            return []
        self.relaxation.trim(prices.reduced)
        yield 3 * len(status) + units.CALL
        children = yield from split(self.relaxation, status, prices, self.board.cutoff, node.depth)
        room = len(self.tree.nodes) * self.relaxation.bytes < MOST_SAVED
        self.loaded = self.relaxation.save() if room else None
        return [Node(own, node.bound, node.depth + 1, self.loaded, node.bound + rise) for own, rise in children]
