"""Oscillation on a partition, as a large neighbourhood search with simulated annealing.

A move destroys a part of the current selection and repairs it. It forces one column in, drops the columns related to
that one, and completes the freed rows exactly. All is counted in reduced costs.

The selection need not be feasible. It may leave a row open, by taking that row's slack column, or break a side limit.
Each such violation has a penalty, which rises while the selection is infeasible and falls while it is a plan.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from sppcore.core.compiled import compiled, inner, record
from sppcore.guided import units
from sppcore.guided.board import Board
from sppcore.guided.model import ByRow, Model, activity, by_row, columns_of, is_within, on_columns, rows_of
from sppcore.guided.prices.bounds import Prices
from sppcore.guided.proof import completion
from sppcore.guided.proof.completion import Limits, limit_cost
from sppcore.guided.proof.prover import NEAR
from sppcore.guided.settings import GuidedSettings

# Temperatures and penalties are multiples of the gap for each column of the plan, so they fit any costs.
MOVE_WORK = 1.5e5  # the span adapts until a move takes this much work
BATCH_MOVES = 50  # a batch takes the work of so many moves
REPAIR_MOVES = 5  # and one repair at most that of so many
LEAST_SPAN = 10.0  # rows that a move frees
MOST_SPAN = 800.0
SPAN_STEP = 1.1  # the factor by which a batch of moves changes the span
TEMPERATURE = 4.5  # the mean worsening that is accepted as a cycle of cooling begins
COOLING = 0.25  # the share of it that is left at the cycle's end
FIRST_CYCLE = 5e8  # its work; each cycle is twice as long as the last
FIRST_PENALTY = 8.0  # for an open row or a unit beyond a side limit
PENALTY_RANGE = 1, 1e4
PENALTY_RISE = 1.01  # of all penalties, after a batch that ends with a violation
PENALTY_FALL = 0.99  # and after one that ends with a plan
MEMORY_RISE = 1.1  # a further rise for the rows and limits that are violated
CORE = 100_000  # the columns of least reduced cost, which alone may come in
DEAR_DRAWS = 100  # the most rows among which the dearest is the first to be freed
RELATED_SAMPLES = 20  # columns that are drawn to find a related one
RELATED_SKEW = 2.0  # a higher skew draws cheaper ones


class Ranking(NamedTuple):
    """The columns of a core, numbered by first row and then by reduced cost. A slack column for each row follows."""

    reduced: np.ndarray
    by_row: ByRow  # cheapest first
    firsts: np.ndarray  # where those of each first row begin
    probes: np.ndarray  # two more rows of each, which rule most columns out without a look at the others


class Plan(NamedTuple):
    owners: np.ndarray  # each row's column
    free: np.ndarray  # whether this move has freed the row
    seen: np.ndarray  # the last look that reached each column
    scratch: np.ndarray
    looks: np.ndarray  # one number: how many columns have been looked at


class Search(NamedTuple):
    """What the moves work on."""

    core: Model
    ranking: Ranking
    plan: Plan
    limits: Limits
    state: Any  # a record of the selection's cost and open rows, the count of moves, and what holds for the batch


def oscillate(board: Board, settings: GuidedSettings, random: np.random.Generator) -> Iterator[float]:
    """Make moves in batches. Between them, adapt the span, the temperature and the penalties.

    The search starts again from the best plan whenever another part has found a new one, or new prices.
    """
    n_rows = board.model.n_rows
    prices = incumbent = None
    span, spent = LEAST_SPAN, 0.0
    penalties = np.full(len(board.model.lower), FIRST_PENALTY)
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
        temperature = scale * TEMPERATURE * COOLING ** (math.log2(1 + spent / FIRST_CYCLE) % 1)
        batch = {"span": int(span), "temperature": temperature, "cutoff": board.cutoff}
        batch |= {"work": BATCH_MOVES * MOVE_WORK, "repair_work": REPAIR_MOVES * MOVE_WORK}
        state = record(cost=core.costs[chosen].sum(), open_rows=int((chosen >= len(columns)).sum()), moves=0, **batch)
        work = destroy_and_repair(Search(core, ranking, plan, limits, state), random)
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
        factor = PENALTY_RISE if violated.any() else PENALTY_FALL
        penalties *= np.where(violated & settings.memory, factor * MEMORY_RISE, factor)
        penalties = penalties.clip(*PENALTY_RANGE)
        span *= SPAN_STEP ** (1 if work / state["moves"] < MOVE_WORK else -1)
        span = min(max(span, LEAST_SPAN), MOST_SPAN, n_rows)
        board.notes = {"cost": cost, "span": int(span), "open_rows": int(state["open_rows"])}
        yield work + 500 * n_rows + 10 * units.CALL


def ranked_core(board: Board, prices: Prices, best: np.ndarray | None) -> tuple[np.ndarray, Model, Ranking, Plan]:
    """The columns that may come in, their model with slack, their ranking, and the best plan or else all slack."""
    model, reduced, size = board.model, prices.reduced.clip(0), board.model.n_rows
    best = np.zeros(0, int) if best is None else best
    columns = np.argsort(reduced, kind="stable")[:CORE]
    columns = np.union1d(columns[reduced[columns] <= board.gap(prices)], best)
    columns = columns[model.starts[columns] < model.starts[columns + 1]]
    columns = columns[np.lexsort((reduced[columns], model.rows[model.starts[columns]]))]
    core, rows = on_columns(model, columns), np.arange(size, dtype=np.uint32)
    starts, ends = core.starts[:-1], core.starts[1:]
    alone = np.zeros(size)  # slack must not undercut a real column for its row alone
    np.maximum.at(alone, core.rows[starts[ends - starts == 1]], reduced[columns[ends - starts == 1]])
    ranking = Ranking(
        np.append(reduced[columns], alone),
        by_row(core, np.argsort(reduced[columns], kind="stable")),
        np.searchsorted(core.rows[starts], np.arange(size + 1)),
        np.column_stack([core.rows[(starts + ends) // 2], core.rows[ends - 1]]),
    )
    owners = len(columns) + np.arange(size)
    for column in np.flatnonzero(np.isin(columns, best)):
        owners[core.rows[starts[column] : ends[column]]] = column
    seen, scratch = np.zeros((2, len(columns) + size), int)
    plan = Plan(owners, np.zeros(size, bool), seen, scratch, np.zeros(1, int))
    with_slack = core._replace(
        starts=np.append(core.starts, core.starts[-1] + 1 + rows),
        rows=np.append(core.rows, rows),
        costs=np.append(core.costs, np.zeros(size)),
        weights=np.hstack([core.weights, np.zeros((len(core.weights), size))]),
    )
    return columns, with_slack, ranking, plan


@compiled
def destroy_and_repair(search: Search, random: Any) -> float:
    """Make a batch of moves, and return the work.

    A plan within the cutoff must not be lost before the batch ends, so from there on only better plans are accepted.
    """
    core, ranking, plan, limits, state = search
    work, at_new_best = 0.0, False
    while work < max(state["work"], 2000.0 * len(plan.owners)):
        forced, dropped, freed, dropping = drop_related(core, ranking, plan, state["span"], random)
        # A repair is accepted if it costs no more than what was dropped, plus a random worsening.
        threshold = ranking.reduced[dropped].sum() - ranking.reduced[forced] + limit_cost(core, limits, limits.totals)
        if not at_new_best:
            threshold += state["temperature"] * random.exponential()
        candidates, looking = what_fits(core, ranking, plan, freed, threshold)
        work += dropping + looking
        state["moves"] += 1
        if not len(dropped) or threshold < 0:
            continue

        totals = limits.totals + _weights(core, np.full(1, forced)) - _weights(core, dropped)
        found, added, repairing = _repair(search, candidates, freed, totals, threshold)
        work += repairing
        if not found or (at_new_best and (added >= len(ranking.probes)).any()):
            continue

        totals += _weights(core, added)
        within_limits = is_within(totals, core.lower, core.upper)
        if at_new_best and not within_limits:
            continue
        limits.totals[:] = totals
        _count(search, dropped, -1)
        _count(search, added, 1)
        _count(search, np.full(1, forced), 1)
        at_new_best |= within_limits and state["open_rows"] == 0 and state["cost"] <= state["cutoff"]
    return work


@compiled
def drop_related(
    core: Model, ranking: Ranking, plan: Plan, span: int, random: Any
) -> tuple[int, np.ndarray, np.ndarray, int]:
    """From a dear row on, take a column of a free row and drop what stands in its way, until ``span`` rows are free.

    The first such column is forced in. Returns it, the dropped columns, the rows that are left open, and the work.
    """
    gone, freed = np.empty(len(plan.owners), np.int64), np.empty(len(plan.owners), np.uint32)
    forced, dropped, count, looks = 0, 0, 0, plan.looks[0]
    for _ in range(span):
        row = freed[int(random.random() * count)] if count else _dear_row(core, ranking, plan, random)
        column = _nearest(core, ranking, plan, row, random)
        if column >= 0:
            forced = forced if dropped else column
            for blocked in rows_of(core, column):
                if not plan.free[blocked]:
                    gone[dropped] = plan.owners[blocked]
                    for other in rows_of(core, gone[dropped]):
                        plan.free[other], freed[count] = True, other
                        count += 1
                    dropped += 1
        if count >= span:
            break
    for row in rows_of(core, forced):
        plan.free[row] = False
    work = 3000 + (plan.looks[0] - looks) * (40 + 4 * len(core.rows) // len(core.costs))
    return forced, gone[:dropped], freed[:count][plan.free[freed[:count]]], work


@inner
def _dear_row(core: Model, ranking: Ranking, plan: Plan, random: Any) -> int:
    """§5.1: of a few rows, that whose column has the highest reduced cost per row."""
    best, dearest = 0, -1.0
    for _ in range(1 + int(random.random() * DEAR_DRAWS)):
        row = int(random.random() * len(plan.owners))
        ratio = ranking.reduced[plan.owners[row]] / len(rows_of(core, plan.owners[row]))
        if ratio > dearest:
            best, dearest = row, ratio
    return best


@inner
def _nearest(core: Model, ranking: Ranking, plan: Plan, row: int, random: Any) -> int:
    """Of a few of a row's columns, mostly cheap ones, that which would free the fewest rows for its size; or -1."""
    columns = columns_of(ranking.by_row, row)
    best, least = -1, np.inf
    for _ in range(min(RELATED_SAMPLES, 2 * len(columns))):
        column, freeing = columns[int(len(columns) * random.random() ** RELATED_SKEW)], 0
        plan.looks[0] += 1
        for other in rows_of(core, column):
            owner = plan.owners[other]
            if not plan.free[other] and plan.seen[owner] != plan.looks[0] and owner != column:
                plan.seen[owner] = plan.looks[0]
                freeing += len(rows_of(core, owner))
        if 0 < freeing < least * len(rows_of(core, column)):
            best, least = column, freeing / len(rows_of(core, column))
    return best


@compiled
def what_fits(core: Model, ranking: Ranking, plan: Plan, rows: np.ndarray, gap: float) -> tuple[np.ndarray, int]:
    """The columns within the gap that have only these free rows, cheapest first, and the work. Frees them no more."""
    count, work, free, fits = 0, 0, plan.free, plan.scratch
    for row in rows:
        fits[count] = len(ranking.probes) + row
        count += ranking.reduced[fits[count]] <= gap
        for column in range(ranking.firsts[row], ranking.firsts[row + 1]):
            if free[ranking.probes[column, 0]] & free[ranking.probes[column, 1]]:
                if ranking.reduced[column] > gap:
                    break
                inside = True
                for other in rows_of(core, column):
                    inside &= free[other]
                fits[count] = column
                count, work = count + inside, work + 30
        work += 2 * (ranking.firsts[row + 1] - ranking.firsts[row])
    for row in rows:
        free[row] = False
    return fits[:count][np.argsort(ranking.reduced[fits[:count]])], work + 120 * count


@compiled
def _repair(
    search: Search, candidates: np.ndarray, rows: np.ndarray, totals: np.ndarray, threshold: float
) -> tuple[bool, np.ndarray, float]:
    """Whether the candidates partition these rows within the threshold, the cheapest way found, and the work.

    ``totals`` are those of the side limits without these rows.
    """
    core, budget = search.core, search.state["repair_work"]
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
def _count(search: Search, columns: np.ndarray, sign: int) -> None:
    """Book columns into the selection (1) or out of it (-1)."""
    core, _, plan, _, state = search
    for column in columns:
        state["cost"] += sign * core.costs[column]
        state["open_rows"] += sign * (column >= len(core.costs) - len(plan.owners))
        for row in rows_of(core, column):
            plan.owners[row] = column
