"""Ten generated partitions that are hard to prove: five of vehicle routes, and five of tours with time windows.

A row is a job, and a column is what one vehicle does. The columns are pooled from many runs of a random greedy
planner, each of which serves every job once. As in the test bed, the generator uses whole numbers and Python's
``random.random`` alone, so that the problems are the same on every platform.
"""

from collections.abc import Iterator
from functools import cache
from math import isqrt
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sppcore.core.problem import Problem
from sppcore.datasets.bed import Draw, Draws, shuffled

SIDE, DAY = 1000, 12_000  # a vehicle crosses the map in SIDE units of time
NEAREST = 40  # so many jobs are considered as the next
Place = tuple[int, int]


class Design(NamedTuple):
    fingerprint: str  # of the problem, so that stored results are read without generating it
    seed: int
    jobs: int
    columns: int  # at least
    towns: int  # the places gather around so many centres; with 0 they are spread evenly
    chance: int  # going down the nearest jobs that fit, the planner takes each with this chance, in per cent
    singles: bool  # whether every job has a column of its own; else only those that the first run serves alone
    capacity: int = 0  # of a route, whose jobs load 1 to 30
    window: int = 0  # of a tour's job: how long after its earliest time it may begin
    shift: int = 0  # the longest that a tour may last


DESIGNS = {
    "routes1": Design("3dab06f428325ea9", 1, 150, 40_000, 0, 40, True, capacity=200),
    "routes2": Design("45611b5fff4a9d49", 2, 200, 30_000, 5, 40, False, capacity=120),
    "routes3": Design("a2727ae28648a1a7", 3, 300, 50_000, 8, 50, True, capacity=160),
    "routes4": Design("74bdb703f2e9609d", 4, 400, 60_000, 0, 50, False, capacity=110),
    "routes5": Design("c5364c9f3e689f9f", 5, 600, 80_000, 12, 50, True, capacity=130),
    "tours1": Design("cd812a726c190b4c", 6, 250, 30_000, 0, 30, True, window=600, shift=8000),
    "tours2": Design("714a452480691d45", 7, 350, 40_000, 6, 25, False, window=300, shift=5000),
    "tours3": Design("8d2db4c5fbe65648", 8, 450, 60_000, 4, 30, True, window=400, shift=6000),
    "tours4": Design("aea8e98d4646d823", 9, 550, 70_000, 0, 30, False, window=500, shift=4500),
    "tours5": Design("889e49d0eaee6473", 10, 750, 90_000, 10, 30, True, window=200, shift=5000),
}


class Job(NamedTuple):
    """A delivery at one place, or a ride from one place to another."""

    origin: Place
    destination: Place
    load: int
    earliest: int
    latest: int
    duration: int


@cache
def generate(name: str) -> Problem:
    design, draw = DESIGNS[name], Draws(DESIGNS[name].seed).between
    planner = _Planner(design, _jobs(design, draw), draw)
    pool = dict(planner.run())  # so a partition exists
    if design.singles:
        pool |= dict(planner.column([job], planner.jobs[job].duration) for job in range(design.jobs))
    while len(pool) < design.columns:
        for jobs, cost in planner.run():
            if len(jobs) > 1:
                pool[jobs] = min(cost, pool.get(jobs, cost))
    columns = shuffled(sorted(pool), draw)
    starts, rows = np.cumsum([0, *map(len, columns)]), [job for jobs in columns for job in jobs]
    matrix = sparse.csc_array((np.ones(len(rows), bool), rows, starts), (design.jobs, len(columns)))
    return Problem(matrix, [pool[jobs] for jobs in columns])


def _jobs(design: Design, draw: Draw) -> list[Job]:
    towns = [(draw(0, SIDE), draw(0, SIDE)) for _ in range(design.towns)]

    def place() -> Place:
        if not towns:
            return draw(0, SIDE), draw(0, SIDE)
        x, y = towns[draw(0, len(towns) - 1)]
        return x + draw(0, 200) - draw(0, 200), y + draw(0, 200) - draw(0, 200)

    def ride() -> Job:
        origin, destination, time = place(), place(), draw(0, DAY // 2) + draw(0, DAY // 2)
        return Job(origin, destination, 0, time, time + design.window, draw(20, 100) + _distance(origin, destination))

    if design.capacity:  # deliveries
        return [Job(at := place(), at, draw(1, 30), 0, 100 * DAY, 0) for _ in range(design.jobs)]
    return [ride() for _ in range(design.jobs)]


def _distance(here: Place, there: Place) -> int:
    return isqrt((here[0] - there[0]) ** 2 + (here[1] - there[1]) ** 2)


class _Planner:
    """Starts a vehicle at a random open job, and goes on to near ones for as long as they fit."""

    def __init__(self, design: Design, jobs: list[Job], draw: Draw) -> None:
        self.design, self.jobs, self.draw = design, jobs, draw
        self.ways = [[_distance(job.destination, other.origin) for other in jobs] for job in jobs]
        self.nearest = [self._following(job) for job in range(len(jobs))]

    def _following(self, job: int) -> list[int]:
        """The jobs that can be reached in time, the soonest first."""
        free, ways = self.jobs[job].earliest + self.jobs[job].duration, self.ways[job]
        reached = [other for other, way in enumerate(ways) if other != job and free + way <= self.jobs[other].latest]
        return sorted(reached, key=lambda other: max(free + ways[other], self.jobs[other].earliest))[:NEAREST]

    def run(self) -> Iterator[tuple[tuple[int, ...], int]]:
        """The columns of one plan, with their costs."""
        design, waiting = self.design, [True] * len(self.jobs)
        for first in shuffled(list(range(len(self.jobs))), self.draw):
            if not waiting[first]:
                continue
            _, _, load, start, _, duration = self.jobs[first]
            served, clock, waiting[first] = [first], start + duration, False
            while True:
                for other in self.nearest[served[-1]]:
                    if waiting[other] and self.draw(1, 100) <= design.chance:
                        job = self.jobs[other]
                        begin = max(clock + self.ways[served[-1]][other], job.earliest)
                        in_time = begin <= job.latest and begin + job.duration - start <= design.shift
                        if load + job.load <= design.capacity if design.capacity else in_time:
                            break
                else:
                    break
                served.append(other)
                load, clock, waiting[other] = load + job.load, begin + job.duration, False
            yield self.column(served, clock - start)

    def column(self, served: list[int], time: int) -> tuple[tuple[int, ...], int]:
        """A route pays for its length. A tour pays for its time, but at least half a shift. The depot is central."""
        depot, first, last = (SIDE // 2, SIDE // 2), self.jobs[served[0]], self.jobs[served[-1]]
        time += _distance(depot, first.origin) + _distance(last.destination, depot)
        return tuple(sorted(served)), max(time, self.design.shift // 2)
