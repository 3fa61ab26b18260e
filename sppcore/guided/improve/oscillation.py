"""Oscillation on a partition, as a large neighbourhood search with simulated annealing.

A move destroys a part of the current selection and repairs it. It forces one column in, drops the columns related to
that one, and completes the freed rows exactly. All is counted in reduced costs.

The selection need not be feasible. It may leave a row open, by taking that row's slack column, or break a side limit.
Each such violation has a penalty, which rises while the selection is infeasible and falls while it is a plan.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sppcore.core.compiled import compiled, inner, record
from sppcore.guided import units
from sppcore.guided.board import Board
from sppcore.guided.improve.neighbourhood import Plan, Ranking, drop_related, ranked_core, what_fits
from sppcore.guided.model import Model, activity, rows_of
from sppcore.guided.proof import completion
from sppcore.guided.proof.limits import Limits, limit_cost
from sppcore.guided.proof.prover import NEAR
from sppcore.guided.settings import GuidedSettings


@dataclass(frozen=True)
class Tuning:
    """Temperatures and penalties are multiples of the gap for each column of the plan, so they fit any costs."""

    move_work: float = 1.5e5  # the span adapts until a move takes this much work
    batch_moves: int = 50  # a batch takes the work of so many moves
    repair: float = 5  # and one repair at most that of so many
    least_span: float = 10.0  # rows that a move frees
    most_span: float = 800.0
    span_step: float = 1.1  # the factor by which a batch of moves changes the span
    temperature: float = 4.5  # the mean worsening that is accepted as a cycle of cooling begins
    cooling: float = 0.25  # the share of it that is left at the cycle's end
    first_cycle: float = 5e8  # its work; each cycle is twice as long as the last
    penalty: float = 8.0  # at first, for an open row or a unit beyond a side limit
    penalty_range: tuple[float, float] = 1, 1e4
    penalty_rise: float = 1.01  # of all penalties, after a batch that ends with a violation
    penalty_fall: float = 0.99  # and after one that ends with a plan
    memory_rise: float = 1.1  # a further rise for the rows and limits that are violated


TUNING = Tuning()


class Search(NamedTuple):
    """What the moves work on."""

    core: Model
    ranking: Ranking
    plan: Plan
    limits: Limits
    state: Any  # a record of the selection's cost and open rows, and the count of moves


class Batch(NamedTuple):
    """What holds for one batch of moves."""

    span: int  # how many rows a move frees
    temperature: float
    cutoff: float  # the cost of a new best plan
    work: float
    repair_work: float  # the most for one repair


def oscillate(board: Board, settings: GuidedSettings, random: np.random.Generator) -> Iterator[float]:
    """Make moves in batches. Between them, adapt the span, the temperature and the penalties.

    The search starts again from the best plan whenever another part has found a new one, or new prices.
    """
    n_rows = board.model.n_rows
    prices = incumbent = None
    span, spent = TUNING.least_span, 0.0
    penalties = np.full(len(board.model.lower), TUNING.penalty)
    while True:
        if prices is not board.prices or incumbent is not board.best:
            prices, incumbent = board.prices, board.best
            columns, core, ranking, plan = ranked_core(board, prices, incumbent)
            least_slack_costs = ranking.reduced[len(columns) :].copy()
            yield 100 * (len(board.status) + len(columns)) + 10 * len(core.rows)

        chosen = np.unique(plan.owners)
        gap = board.best_cost - prices.bound if incumbent is not None else NEAR * abs(prices.bound)
        scale = max(gap, 1e-6) / len(chosen)
        ranking.reduced[len(columns) :] = least_slack_costs + scale * penalties[:n_rows]
        limits = Limits(activity(core, chosen)[n_rows:], prices.duals[n_rows:], scale * penalties[n_rows:])
        state = record(cost=core.costs[chosen].sum(), open_rows=int((chosen >= len(columns)).sum()), moves=0)
        batch = Batch(
            int(span),
            _temperature(scale, spent),
            board.cutoff,
            TUNING.batch_moves * TUNING.move_work,
            TUNING.repair * TUNING.move_work,
        )
        work = destroy_and_repair(Search(core, ranking, plan, limits, state), batch, random)
        spent += work

        chosen = np.unique(plan.owners)
        totals = activity(core, chosen[chosen < len(columns)])
        violated = (totals < core.lower - 1e-9) | (totals > core.upper + 1e-9)
        cost = math.nan
        if not violated.any():
            board.offer(columns[chosen])
            cost = board.run.problem.cost(board.restore(columns[chosen]))
            if board.best is not None and board.best_cost >= state["cost"] - 1e-9:
                incumbent = board.best  # the search is at the best plan already
        penalties = _next_penalties(penalties, violated, settings.memory)
        span = min(_next_span(span, work / state["moves"]), n_rows)
        board.notes = {"cost": cost, "span": int(span), "open_rows": int(state["open_rows"])}
        yield work + 500 * n_rows + 10 * units.CALL


def _temperature(scale: float, spent: float) -> float:
    part_of_cycle = math.log2(1 + spent / TUNING.first_cycle) % 1
    return scale * TUNING.temperature * TUNING.cooling**part_of_cycle


def _next_penalties(penalties: np.ndarray, violated: np.ndarray, memory: bool) -> np.ndarray:
    factors = np.full(len(penalties), TUNING.penalty_rise if violated.any() else TUNING.penalty_fall, float)
    if memory:
        factors[violated] *= TUNING.memory_rise
    return (penalties * factors).clip(*TUNING.penalty_range)


def _next_span(span: float, work_per_move: float) -> float:
    span *= TUNING.span_step ** (1 if work_per_move < TUNING.move_work else -1)
    return min(max(span, TUNING.least_span), TUNING.most_span)


@compiled
def destroy_and_repair(search: Search, batch: Batch, random: Any) -> float:
    """Make a batch of moves, and return the work.

    A new best plan must not be lost before the batch ends, so from there on only better plans are accepted.
    """
    core, ranking, plan, limits, state = search
    work, at_new_best = 0.0, False
    while work < max(batch.work, 2000.0 * len(plan.owners)):
        forced, dropped, freed, dropping = drop_related(core, ranking, plan, batch.span, random)
        # A repair is accepted if it costs no more than what was dropped, plus a random worsening.
        threshold = ranking.reduced[dropped].sum() - ranking.reduced[forced] + limit_cost(core, limits, limits.totals)
        if not at_new_best:
            threshold += batch.temperature * random.exponential()
        candidates, looking = what_fits(core, ranking, plan, freed, threshold)
        work += dropping + looking
        state["moves"] += 1
        if not len(dropped) or threshold < 0:
            continue

        totals = limits.totals + _weights(core, np.full(1, forced)) - _weights(core, dropped)
        found, added, repairing = _repair(search, candidates, freed, totals, threshold, batch.repair_work)
        work += repairing
        if not found or (at_new_best and (added >= len(ranking.probes)).any()):
            continue

        totals += _weights(core, added)
        within_limits = _within_limits(core, totals)
        if at_new_best and not within_limits:
            continue
        limits.totals[:] = totals
        _count(search, dropped, -1)
        _count(search, added, 1)
        _count(search, np.full(1, forced), 1)
        at_new_best |= within_limits and state["open_rows"] == 0 and state["cost"] <= batch.cutoff
    return work


@compiled
def _repair(
    search: Search, candidates: np.ndarray, rows: np.ndarray, totals: np.ndarray, threshold: float, budget: float
) -> tuple[bool, np.ndarray, float]:
    """Whether the candidates partition these rows within the threshold, the cheapest way found, and the work.

    ``totals`` are those of the side limits without these rows.
    """
    core = search.core
    bitsets, path = completion.begin(core, candidates, search.ranking.reduced[candidates], rows, totals)
    found, best, work = False, candidates[:0], bitsets.bits.size / 4 + 2 * len(candidates) * len(totals)
    while True:
        outcome, more = completion.complete(core, bitsets, path, search.limits, threshold, budget - work)
        work += more + 200
        if outcome != completion.FOUND:
            return found, best, work
        size = path.depth[0] + 1
        found, best = True, candidates[path.chosen[:size]]
        threshold = path.spent[size] + limit_cost(core, search.limits, path.totals[size]) - 1e-9


@compiled
def _weights(core: Model, columns: np.ndarray) -> np.ndarray:
    """What these columns add to each side limit."""
    totals = np.zeros(len(core.weights))
    for limit in range(len(totals)):
        for column in columns:
            totals[limit] += core.weights[limit, column]
    return totals


@inner
def _within_limits(core: Model, totals: np.ndarray) -> bool:
    within = True
    for limit in range(-len(totals), 0):
        within &= core.lower[limit] - 1e-9 <= totals[limit] <= core.upper[limit] + 1e-9
    return within


@inner
def _count(search: Search, columns: np.ndarray, sign: int) -> None:
    """Book columns into the selection (1) or out of it (-1)."""
    core, _, plan, _, state = search
    for column in columns:
        state["cost"] += sign * core.costs[column]
        state["open_rows"] += sign * (column >= len(core.costs) - len(plan.owners))
        for row in rows_of(core, column):
            plan.owners[row] = column
