"""Ejection chains (Yagiura, Ibaraki and Glover 2004): moves for tight side limits.

**Twins** are columns with the same rows, such as one pairing flown from different bases, or one job given to different
machines. A shift replaces a chosen column by a twin, which changes only the cost and the side limits. Where a shift
breaks a limit, another column is shifted out of that limit, which may break a second one, and so on. Simulated
annealing accepts or rejects the whole chain, with a penalty on each limit that is still broken.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sppcore.core.compiled import compiled, inner
from sppcore.guided import units
from sppcore.guided.board import Board
from sppcore.guided.model import Model, activity, is_within, take_what_helps
from sppcore.guided.proof.prover import NEAR
from sppcore.guided.settings import GuidedSettings

# Temperatures and penalties are multiples of the gap for each column of the plan, as in the oscillation.
BATCH_WORK = 7e5  # the work between two changes of the penalties
TEMPERATURES = 0.5, 1.5  # the mean worsening that is accepted as a cycle begins, by turns
COOLING = 0.15  # the share of it that is left at the cycle's end
FIRST_CYCLE = 2e8  # its work; each cycle is twice as long as the last
FIRST_PENALTY = 8.0  # for a unit beyond a side limit. The limit's own price comes on top
PENALTY_RANGE = 0.1, 1e6
PENALTY_RISE = 1.1  # of the broken limits' penalties, after a batch that met no plan
PENALTY_FALL = 0.9  # of all penalties, after a batch that met one

LONGEST_CHAIN = 4  # shifts
MOST_TWINS = 10  # of a column that may come in: those of least reduced cost
MOST_WEIGHTS = 2e6  # that are not 0. More would take too long to arrange
SKEW = 3  # a higher one begins more chains with a cheap twin


class Twins(NamedTuple):
    """The twins of a model, and its side limits without their zeros."""

    order: np.ndarray  # the columns, with twins side by side and in order of reduced cost
    first: np.ndarray  # for each column, where its twins begin in that order
    sizes: np.ndarray  # and how many of them may come in
    starts: np.ndarray  # the weights by column
    limits: np.ndarray
    weights: np.ndarray
    limit_starts: np.ndarray  # and the columns of each limit
    columns: np.ndarray


class Selection(NamedTuple):
    """Columns that meet the rows, but perhaps not the side limits."""

    chosen: np.ndarray  # a mask over the columns
    totals: np.ndarray  # of the side limits
    penalties: np.ndarray  # for each unit beyond them
    lower: np.ndarray
    upper: np.ndarray
    costs: np.ndarray


def shift_twins(board: Board, settings: GuidedSettings, random: np.random.Generator) -> Iterator[float]:
    """Make chains in batches, from the best plan whenever another part has found one. Ends if there are no twins."""
    model, n_rows = board.model, board.model.n_rows
    lower, upper = model.lower[n_rows:], model.upper[n_rows:]
    if np.count_nonzero(model.weights) > MOST_WEIGHTS:
        return
    prices, incumbent = board.prices, None
    twins, sorting = twins_of(model, prices.reduced), 200 * len(model.costs) + 5 * model.weights.size
    yield sorting
    if twins.sizes.max(initial=0) < 2:
        return
    columns = take_what_helps(model, np.argsort(prices.reduced, kind="stable"))
    while board.best is None and (activity(model, columns) < model.lower)[:n_rows].any():
        yield 0
    penalties, spent, sorted_at = np.full(len(model.weights), FIRST_PENALTY), 0.0, -np.inf
    while True:
        if prices is not board.prices and spent > sorted_at + 10 * sorting:
            prices, sorted_at = board.prices, spent
            twins = twins_of(model, prices.reduced)
            yield sorting
        if (best := board.best) is not None and best is not incumbent:
            columns = incumbent = best
        if not (twins.sizes[columns] > 1).any():
            yield 0
            continue

        gap = board.best_cost - prices.bound if incumbent is not None else NEAR * abs(prices.bound)
        scale = max(gap, 1e-6) / len(columns)
        cycle, part = divmod(math.log2(1 + spent / FIRST_CYCLE), 1)
        temperature = scale * TEMPERATURES[int(cycle) % 2] * COOLING**part
        chosen, totals = np.zeros(len(model.costs), bool), activity(model, columns)[n_rows:]
        chosen[columns] = True
        selection = Selection(chosen, totals, scale * penalties + abs(prices.duals[n_rows:]), lower, upper, model.costs)
        room = min(board.cutoff, board.best_cost - 1e-9) - model.costs[columns].sum()
        members = columns[twins.sizes[columns] > 1]
        work, met_plan = make_chains(twins, selection, members, temperature, room, BATCH_WORK, random)
        spent += work

        columns, broken = np.flatnonzero(chosen), (totals < lower - 1e-9) | (totals > upper + 1e-9)
        if not broken.any():
            board.offer(columns)
            incumbent = columns if board.best is columns else incumbent
        if met_plan:
            penalties *= PENALTY_FALL
        else:
            penalties[broken if settings.memory else ...] *= PENALTY_RISE
        penalties = penalties.clip(*PENALTY_RANGE)
        yield work + len(model.costs) + 5 * units.CALL


def twins_of(model: Model, reduced: np.ndarray) -> Twins:
    """Each row has a random key, so columns whose keys have the same sum have the same rows."""
    row_keys = np.random.default_rng(0).integers(2**63, size=model.n_rows)
    keys = np.diff(np.append(0, row_keys[model.rows].cumsum())[model.starts])
    order = np.lexsort((reduced, keys))
    first = np.searchsorted(keys[order], keys)
    count = np.searchsorted(keys[order], keys, side="right") - first
    by_column = sparse.csc_array(model.weights)
    by_limit = by_column.tocsr()
    lists = by_column.indptr, by_column.indices, by_limit.indptr, by_limit.indices
    starts, limits, limit_starts, columns = (each.astype(np.uint32) for each in lists)
    return Twins(order, first, count.clip(max=MOST_TWINS), starts, limits, by_column.data, limit_starts, columns)


@compiled
def make_chains(
    twins: Twins, selection: Selection, members: np.ndarray, temperature: float, room: float, budget: float, random: Any
) -> tuple[float, bool]:
    """Begin chains at these chosen columns, until the budget is spent or a plan adds at most ``room`` to the cost.

    Returns the work, and whether the selection was within all limits at any time.
    """
    outs, ins = np.empty(LONGEST_CHAIN, np.int64), np.empty(LONGEST_CHAIN, np.int64)
    work, met_plan = 0.0, False
    while work < budget:
        work += 80
        place = twins.first[members[int(random.random() * len(members))]]
        while not selection.chosen[twins.order[place]]:  # a twin may stand for the member by now
            place += 1
        out = twins.order[place]
        new = twins.order[twins.first[out] + int(twins.sizes[out] * random.random() ** SKEW)]
        if selection.chosen[new]:
            continue
        threshold, change, length = temperature * random.exponential(), 0.0, 0
        while new >= 0:
            outs[length], ins[length] = out, new
            length += 1
            change += _flip(twins, selection, out) + _flip(twins, selection, new)
            if change <= threshold or length == len(outs):
                break
            out, new, looks = _best_ejection(twins, selection, ins[:length], threshold - change)
            work += looks
        if change > threshold:
            for link in range(length - 1, -1, -1):
                _flip(twins, selection, ins[link])
                _flip(twins, selection, outs[link])
            continue
        for link in range(length):
            room -= selection.costs[ins[link]] - selection.costs[outs[link]]
        if is_within(selection.totals, selection.lower, selection.upper):
            met_plan = True
            if room >= 0:
                break
    return work, met_plan


@inner
def _best_ejection(twins: Twins, selection: Selection, chain: np.ndarray, room: float) -> tuple[int, int, int]:
    """The best shift out of the limit that the chain's last column breaks most: out, in, and the work.

    Gives -1 where no shift could bring the chain back within ``room``, even if a later one mended what it breaks.
    """
    last, broken, most = chain[-1], -1, 1e-9
    for entry in range(twins.starts[last], twins.starts[last + 1]):
        limit: int = np.int64(twins.limits[entry])  # type: ignore[assignment]
        excess = _excess(selection, limit, selection.totals[limit])
        if excess > most:
            broken, most = limit, excess
    if broken < 0:
        return -1, -1, 0
    candidates = twins.columns[twins.limit_starts[broken] : twins.limit_starts[broken + 1]]
    best_out, best_in, least, work = -1, -1, np.inf, len(candidates)
    for out in candidates:
        if not selection.chosen[out] or out in chain:
            continue
        leaving = _flip(twins, selection, out)
        for new in twins.order[twins.first[out] : twins.first[out] + twins.sizes[out]]:
            change = leaving + selection.costs[new]
            if change < least and change <= room and new != out and not selection.chosen[new]:
                change += _penalty_change(twins, selection, new, 1.0)
                if change < least:
                    best_out, best_in, least = np.int64(out), new, change  # type: ignore[assignment]
        _flip(twins, selection, out)
        work += 40 + 5 * twins.sizes[out]
    return best_out, best_in, work


@inner
def _flip(twins: Twins, selection: Selection, column: int) -> float:
    """Add or drop a column, and return the change in cost and penalties."""
    sign = -1.0 if selection.chosen[column] else 1.0
    change = sign * selection.costs[column] + _penalty_change(twins, selection, column, sign)
    selection.chosen[column] = sign > 0
    for entry in range(twins.starts[column], twins.starts[column + 1]):
        selection.totals[twins.limits[entry]] += sign * twins.weights[entry]
    return change


@inner
def _penalty_change(twins: Twins, selection: Selection, column: int, sign: float) -> float:
    change = 0.0
    for entry in range(twins.starts[column], twins.starts[column + 1]):
        limit = twins.limits[entry]
        total = selection.totals[limit]
        more = _excess(selection, limit, total + sign * twins.weights[entry]) - _excess(selection, limit, total)
        change += selection.penalties[limit] * more
    return change


@inner
def _excess(selection: Selection, limit: int, total: float) -> float:
    return max(selection.lower[limit] - total, total - selection.upper[limit], 0.0)
