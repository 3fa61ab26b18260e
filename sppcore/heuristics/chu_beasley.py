"""Chu and Beasley's genetic algorithm (1998), a rival. Notebook 21 explains it.

Each member of the population is a packing, with a cost and an unfitness: the number of its open rows.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sppcore.core.compiled import ONE, count_bits, inner, internal, record
from sppcore.core.errors import check_count, check_flag
from sppcore.core.method import Method
from sppcore.core.problem import Problem
from sppcore.core.result import Result
from sppcore.heuristics import frame
from sppcore.heuristics.frame import ENDLESS, NONE, Advance, Log, Table, below, rows_of, shuffle

PUBLISHED = {"population": 100, "matching": True, "flips": 3, "remedies": 5, "remedied_rows": None, "restart": None}
TWINS = 100  # so many duplicates in a row count as one child, or a tiny problem would never spend its budget


class Population(NamedTuple):
    """A line of each array for each member."""

    columns: np.ndarray
    sizes: np.ndarray
    costs: np.ndarray
    unfitness: np.ndarray
    tags: np.ndarray  # the exclusive or of its columns' tags
    open_bits: np.ndarray  # its open rows, as a bitset


class Search(NamedTuple):
    table: Table
    signatures: np.ndarray
    tags: np.ndarray  # a random word for each column, by which duplicates are known
    population: Population
    neglect: np.ndarray  # how many members leave each row open
    child: np.ndarray  # the first `state["size"]` are its columns
    genes: np.ndarray  # whether each column is in the child
    coverage: np.ndarray  # of each row by the child
    open_rows: np.ndarray  # scratch space
    open_at_bit: np.ndarray  # how many open rows share each bit of a signature
    rules: Any
    state: Any


@dataclass(frozen=True)
class GeneticSettings:
    """Settings for ``method="genetic"``, whose iteration is a child that is no duplicate of a member.

    The defaults are tuned; `PUBLISHED` has those of Chu and Beasley.

    Attributes
    ----------
    reductions
        Apply Chu and Beasley's five rules first.
    population
        How many members there are.
    matching
        Their choice of parents: tournaments go by cost, and a parent that is no plan gets its best match. Else both
        parents win a tournament that goes by unfitness, and then by cost.
    flips
        How many random columns are flipped in each child.
    remedies
        How many random columns a child receives for each row that half the population leaves open.
    remedied_rows
        For at most so many of those rows, drawn at random. None for all.
    restart
        After so many children without a better one, duplicates included, found a new population. None for never.
    """

    reductions: bool = True
    population: int = 30
    matching: bool = False
    flips: int = 3
    remedies: int = 5
    remedied_rows: int | None = 1
    restart: int | None = 20_000

    def __post_init__(self) -> None:
        check_flag("reductions", self.reductions)
        check_count("population", self.population, least=2)
        check_flag("matching", self.matching)
        check_count("flips", self.flips)
        check_count("remedies", self.remedies)
        for name in ("remedied_rows", "restart"):
            if getattr(self, name) is not None:
                check_count(name, getattr(self, name), least=1)


GENETIC = Method("genetic", "heuristics.chu_beasley", (), lambda: (GeneticSettings, partial(frame.search, _begin)))


def genetic(
    problem: Problem,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    reductions: bool = GeneticSettings.reductions,
    population: int = GeneticSettings.population,
    matching: bool = GeneticSettings.matching,
    flips: int = GeneticSettings.flips,
    remedies: int = GeneticSettings.remedies,
    remedied_rows: int | None = GeneticSettings.remedied_rows,
    restart: int | None = GeneticSettings.restart,
) -> Result:
    """Chu and Beasley's genetic algorithm: ``solve(problem, "genetic")``, with `GeneticSettings` as arguments.

    Examples
    --------
    >>> from sppcore import datasets
    >>> genetic(datasets.load("small"), iterations=500, population=10).cost
    4270.0
    """
    return frame.call(GENETIC, **locals())


def _begin(settings: GeneticSettings, problem: Problem, start: np.ndarray, random: Any) -> tuple[Table, Advance]:
    table = frame.ranked(problem, frame.cost_per_row(problem))
    rows, count, members = problem.n_rows, len(table.order), settings.population
    bounded = {name: int(min(getattr(settings, name) or ENDLESS, ENDLESS)) for name in ("remedied_rows", "restart")}
    rules = record(matching=settings.matching, flips=int(settings.flips), remedies=int(settings.remedies), **bounded)
    state = record(size=0, born=0, twins=0, stalled=0, least_unfitness=rows, least_cost=np.inf)
    columns, open_bits = np.zeros((members, rows), np.int64), np.zeros((members, -(-rows // 64)), np.uint64)
    (sizes, unfitness, member_tags), costs = np.zeros((3, members), np.int64), np.zeros(members)
    population = Population(columns, sizes, costs, unfitness, member_tags, open_bits)
    signatures, tags = frame.signatures(table), random.integers(ENDLESS, size=count)
    child, genes = np.zeros(count, np.int64), np.zeros(count, np.bool_)
    (neglect, coverage, open_rows), at_bit = np.zeros((3, rows), np.int64), np.zeros(64, np.int64)
    search = Search(
        table, signatures, tags, population, neglect, child, genes, coverage, open_rows, at_bit, rules, state
    )
    for column in np.flatnonzero(np.isin(table.order, start)).tolist():  # the first member
        _take(search, column)
    return table, partial(_evolve, search, random)


@inner
def _evolve(search: Search, random: Any, log: Log, steps: int) -> None:
    """A step makes one member of the first population, or one child."""
    state, population = search.state, search.population
    for _ in range(steps):
        if not frame.goes_on(log):
            return
        founding = state["born"] < len(population.sizes)
        if not founding:
            first = _tournament(search, random)
            matched = search.rules["matching"] and population.unfitness[first] > 0
            second = _match(population, first) if matched else _tournament(search, random)
            _cross(search, first, second, random)
            _mutate(search, random)
        _drop_overlaps(search, random)
        unfitness, cost, tag = _fill(search, random, founding), 0.0, 0
        for column in search.child[: state["size"]]:
            cost, tag = cost + search.table.costs[column], tag ^ search.tags[column]
            search.genes[column] = False
        if unfitness == 0 or unfitness < log.counts["faults"]:
            frame.report(log, search.table, search.child[: state["size"]], unfitness)

        twin = not founding and tag in population.tags
        if not twin:
            _settle(search, state["born"] if founding else _victim(population, cost, unfitness), cost, unfitness, tag)
        state["size"], state["twins"] = 0, (state["twins"] + 1) * twin
        log.counts["iterations"] += not founding and state["twins"] % TWINS == 0

        state["stalled"] += 1  # our addition: found a new population when this one has long bred nothing better
        if (unfitness, cost) < (state["least_unfitness"], state["least_cost"]):
            state["least_unfitness"], state["least_cost"], state["stalled"] = unfitness, cost, 0
        elif state["stalled"] >= search.rules["restart"] and state["born"] > len(population.sizes):
            state["least_unfitness"], state["born"] = ENDLESS, 0


@internal
def _tournament(search: Search, random: Any) -> int:
    costs, unfitness = search.population.costs, search.population.unfitness
    one, other = below(random, len(costs)), below(random, len(costs))
    if search.rules["matching"] or unfitness[one] == unfitness[other]:
        return one if costs[one] <= costs[other] else other
    return one if unfitness[one] < unfitness[other] else other


@internal
def _match(population: Population, first: int) -> int:
    """The member whose covered rows differ most from the first parent's; the cheapest of those."""
    best, most = first, -1
    for member in range(len(population.costs)):
        differing = 0
        for place in range(population.open_bits.shape[1]):
            differing += count_bits(population.open_bits[member, place] ^ population.open_bits[first, place])
        cheaper = differing == most and population.costs[member] < population.costs[best]
        if member != first and (differing > most or cheaper):
            best, most = member, differing
    return best


@internal
def _cross(search: Search, first: int, second: int, random: Any) -> None:
    """Uniform crossover: a column of both parents is inherited, and a column of one by the toss of a coin."""
    population, state = search.population, search.state
    ones, others = population.columns[first, : population.sizes[first]], population.columns[second]
    for column in ones:
        search.genes[column] = True
    for column in others[: population.sizes[second]]:
        if search.genes[column] or random.random() < 0.5:
            search.child[state["size"]] = column
            state["size"] += 1
        search.genes[column] = False
    for column in ones:
        if search.genes[column] and random.random() < 0.5:  # those that the second parent lacks
            search.child[state["size"]] = column
            state["size"] += 1
        search.genes[column] = False
    for column in search.child[: state["size"]]:
        search.genes[column] = True


@internal
def _mutate(search: Search, random: Any) -> None:
    """Flip some columns. Give some more to each row that half the population leaves open."""
    table, state = search.table, search.state
    for _ in range(search.rules["flips"]):
        column = below(random, len(search.genes))
        if search.genes[column]:
            place = 0
            while search.child[place] != column:
                place += 1
            state["size"] -= 1
            search.child[place], search.genes[column] = search.child[state["size"]], False
        else:
            _take(search, column)
    count = 0
    for row, members in enumerate(search.neglect):
        search.open_rows[count] = row
        count += 2 * members >= len(search.population.sizes)
    shuffle(random, search.open_rows[:count])
    for row in search.open_rows[: min(count, search.rules["remedied_rows"])]:
        own = table.columns[table.row_starts[row] : table.row_starts[row + 1]]
        for _ in range(search.rules["remedies"]):
            _take(search, own[below(random, len(own))])


@internal
def _take(search: Search, column: int) -> None:
    if not search.genes[column]:
        search.child[search.state["size"]], search.genes[column] = column, True
        search.state["size"] += 1


@internal
def _drop_overlaps(search: Search, random: Any) -> None:
    """The first half of the repair: in random order, drop each column that has an overcovered row."""
    columns, coverage, kept = search.child[: search.state["size"]], search.coverage, 0
    coverage[:] = 0
    for column in columns:
        for row in rows_of(search.table, column):
            coverage[row] += 1
    shuffle(random, columns)
    for column in columns:
        if _most_coverage(search, column) > 1:
            search.genes[column] = False
            for row in rows_of(search.table, column):
                coverage[row] -= 1
        else:
            columns[kept], kept = column, kept + 1
    search.state["size"] = kept


@internal
def _fill(search: Search, random: Any, blindly: bool) -> int:
    """The second half: give each open row, in random order, a column that fits. Returns how many rows stay open."""
    count, open_at_bit = 0, search.open_at_bit
    for row, times in enumerate(search.coverage):
        search.open_rows[count] = row
        count += times == 0
    shuffle(random, search.open_rows[:count])
    open_at_bit[:] = 0
    for row in search.open_rows[:count]:
        open_at_bit[row % 64] += 1
    left, covered = count, ~frame.signature_of(search.open_rows[:count])
    for row in search.open_rows[:count]:
        column = _fitting(search, row, covered, random, blindly) if search.coverage[row] == 0 else NONE
        if column != NONE:
            _take(search, column)
            for its in rows_of(search.table, column):
                search.coverage[its], left = 1, left - 1
                open_at_bit[its % 64] -= 1
                covered |= np.uint64(open_at_bit[its % 64] == 0) << np.uint64(its % 64)
    return left


@internal
def _fitting(search: Search, row: int, covered: np.uint64, random: Any, blindly: bool) -> int:
    """Of the row's columns that overcover nothing, the one of least cost per row; or else any, with equal chances."""
    table, found, count = search.table, NONE, 0
    for entry in range(table.row_starts[row], table.row_starts[row + 1]):
        if not search.signatures[entry] & covered and _most_coverage(search, table.columns[entry]) == 0:
            if not blindly:
                return table.columns[entry]
            count += 1
            if below(random, count) == 0:
                found = table.columns[entry]
    return found


@internal
def _most_coverage(search: Search, column: int) -> int:
    most = 0
    for row in rows_of(search.table, column):
        most = max(most, search.coverage[row])
    return most


@internal
def _victim(population: Population, cost: float, unfitness: int) -> int:
    """The member to replace. First come those that the child beats in both, then in unfitness, then in cost."""
    victim, worst = 0, (-1, 0, 0.0)
    for member in range(len(population.costs)):
        group = 2 * (population.unfitness[member] >= unfitness) + (population.costs[member] >= cost)
        badness = (group, population.unfitness[member], population.costs[member])
        if badness > worst:
            victim, worst = member, badness
    return victim


@internal
def _settle(search: Search, member: int, cost: float, unfitness: int, tag: int) -> None:
    """Put the child in a member's place."""
    population, size = search.population, search.state["size"]
    population.sizes[member], population.costs[member] = size, cost
    population.unfitness[member], population.tags[member] = unfitness, tag
    for place in range(size):
        population.columns[member, place] = search.child[place]
    for row, times in enumerate(search.coverage):
        bit = ONE << np.uint64(row % 64)
        if (times == 0) != bool(population.open_bits[member, row // 64] & bit):
            population.open_bits[member, row // 64] ^= bit
            search.neglect[row] += 1 if times == 0 else -1
    search.state["born"] += 1
