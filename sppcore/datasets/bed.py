"""The test bed: 120 generated partitioning problems, which need no download.

Each is a network of connections between flights, and its columns are walks through it. The generator uses whole
numbers and Python's ``random.random`` alone, so that the problems are the same on every platform. bed.csv records
their sizes, optima and fingerprints; ``python -m sppcore.experiments.bed`` writes it.
"""

import csv
import random
from collections.abc import Callable
from functools import cache
from itertools import pairwise, product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sppcore.core.problem import Problem

TABLE = Path(__file__).with_name("bed.csv")
CREWS = (5, 9, 17, 32, 60)
MOST_COLUMNS = 7000  # roughly
Draw = Callable[[int, int], int]


class Draws(random.Random):
    """Only ``random()`` is promised to give the same numbers in every Python, so all draws go through it."""

    def between(self, least: int, most: int) -> int:
        return least + int(self.random() * (most - least + 1))


class Design(NamedTuple):
    use: str  # "tuning", which judges nothing, or "judging"
    crews: int  # the columns of one plan that is built in, so that a partition exists
    choice: str  # "few" or "many" columns for each row
    costs: str  # "unit", or "spread" by waits, hotels and a guarantee
    fit: str  # "loose", where short columns can fill any hole; or "tight", where nearly all run from end to end


@cache
def designs() -> dict[str, Design]:
    """Every combination of the four features, once for tuning and twice for judging."""
    features = product(("judging", "judging", "tuning"), CREWS, ("few", "many"), ("unit", "spread"), ("loose", "tight"))
    return {f"bed{number:03}": Design(*design) for number, design in enumerate(features, 1)}


def test_bed() -> Any:
    """A DataFrame by name: each problem's design, its sizes, its LP bound and its proved optimum, ``best``."""
    import pandas as pd

    return pd.read_csv(TABLE, index_col="name", dtype={"fingerprint": str})


test_bed.__test__ = False  # type: ignore[attr-defined]  # pytest would take it for a test


@cache
def entries() -> dict[str, dict[str, str]]:
    return {line["name"]: line for line in csv.DictReader(TABLE.read_text("utf-8").splitlines())}


@cache
def generate(name: str) -> Problem:
    design, draw = designs()[name], Draws(int(name.removeprefix("bed"))).between

    # Flight `leg * crews + crew` is that leg of that crew in the built-in plan.
    crews, many = design.crews, design.choice == "many"
    legs = draw(4, 8) if crews < 32 else draw(4, 6)
    per_row = draw(40, 160) if many else draw(5, 16)
    wanted = min(per_row * crews * legs, MOST_COLUMNS)
    short = wanted * (50 if design.fit == "loose" else 4) // 100
    connections = _connections(crews, legs, wanted - short, draw)
    whole = [walk for first in range(crews) for walk in _walks(connections, first)]
    walks = {walk for walk in whole if draw(1, 10) > 1}  # a work rule forbids one in ten
    walks |= {tuple(range(crew, crews * legs, crews)) for crew in range(crews)}
    for _ in range(short):
        walk, length = whole[draw(0, len(whole) - 1)], draw(2, legs - 1)
        first = draw(0, max(len(walk) - length, 0))
        walks.add(walk[first : first + length])
    if design.fit == "loose":
        walks |= {(flight,) for flight in range(crews * legs)}

    columns = shuffled(sorted(walks), draw)
    costs = [1] * len(columns) if design.costs == "unit" else _pay(columns, connections, legs, draw)
    row_of = np.array(shuffled(list(range(crews * legs)), draw))
    starts, rows = np.cumsum([0, *map(len, columns)]), row_of[[flight for walk in columns for flight in walk]]
    return Problem(sparse.csc_array((np.ones(len(rows), bool), rows, starts), (len(row_of), len(columns))), costs)


def _connections(crews: int, legs: int, walks: int, draw: Draw) -> list[list[int]]:
    """For each flight, those that may follow it: its own crew's next, and others until there are so many walks."""
    flights = crews * legs
    connections = [{flight + crews} if flight + crews < flights else set() for flight in range(flights)]
    for _ in range(100):
        for _ in range(flights // 8):
            leg, crew = draw(0, legs - 2), draw(0, crews - 1)
            later = min(leg + 1 + (draw(1, 8) == 1), legs - 1)
            connections[leg * crews + crew].add(later * crews + (crew + draw(-6, 6)) % crews)
        onward = [1] * flights  # how many walks begin with each flight
        for flight in reversed(range(flights - crews)):
            onward[flight] = sum(onward[following] for following in connections[flight])
        if sum(onward[:crews]) >= walks:
            break
    return [sorted(later) for later in connections]


def _walks(connections: list[list[int]], first: int) -> list[tuple[int, ...]]:
    """Every way from this flight to a last one."""
    return [(first, *rest) for later in connections[first] for rest in _walks(connections, later)] or [(first,)]


def _pay(columns: list[tuple[int, ...]], connections: list[list[int]], legs: int, draw: Draw) -> list[int]:
    """Flying, waits and hotels, but at least a guarantee; and a ride where a pairing begins late or ends early."""
    flying, guarantee = [draw(40, 200) for _ in connections], draw(100, 220) * legs
    hotel, ride = draw(100, 600), draw(100, 1500)
    waits = {
        (flight, following): draw(0, 90) + hotel * (draw(1, 4) == 1)
        for flight, later in enumerate(connections)
        for following in later
    }
    rides, crews = [ride * draw(0, 2) // 2 for _ in connections], len(connections) // legs
    return [
        max(guarantee, sum(flying[flight] for flight in walk) + sum(waits[pair] for pair in pairwise(walk)))
        + (rides[walk[0]] if walk[0] >= crews else 0)
        + (rides[walk[-1]] if connections[walk[-1]] else 0)
        + draw(0, 60)
        for walk in columns
    ]


def shuffled(items: list[Any], draw: Draw) -> list[Any]:
    return sorted(items, key=lambda _: draw(0, 2**40))
