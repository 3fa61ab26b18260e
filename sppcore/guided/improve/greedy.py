"""A first plan in one pass: the paper's constructive start (§4.2)."""

import numpy as np

from sppcore.core.compiled import compiled
from sppcore.guided.board import Board
from sppcore.guided.model import Model, rows_of


def first_plan(board: Board) -> None:
    """It finds any cover or packing, and a partition where each row has a column to itself; side limits aside."""
    model = board.model
    order = np.argsort(model.costs / np.maximum(np.diff(model.starts), 1), kind="stable")
    board.offer(take_what_helps(model, order))


@compiled
def take_what_helps(model: Model, order: np.ndarray) -> np.ndarray:
    """In this order, each column that fits the rows, and covers one that needs it or else lowers the cost."""
    coverage, taken, count = np.zeros(len(model.lower)), np.empty(len(order), np.int64), 0
    for column in order:
        helps, fits = model.costs[column] < 0, True
        for row in rows_of(model, column):
            helps |= coverage[row] < model.lower[row]
            fits &= coverage[row] < model.upper[row]
        if helps and fits:
            taken[count] = column
            count += 1
            for row in rows_of(model, column):
                coverage[row] += 1
    return taken[:count]
