"""The project's own instances. They are generated, so an installed package has them with no download."""

import math
from collections.abc import Callable
from functools import partial
from itertools import product

from sppcore.core.errors import check_choice
from sppcore.core.problem import Problem
from sppcore.datasets.timetables import Timetable, generate

TIMETABLES = {
    "toy": partial(generate, flights=8, airports=3, bases=1, days=2, seed=3),
    "small": partial(generate, flights=30, airports=5, bases=2, days=2, seed=1),
    "medium": partial(generate, flights=80, airports=6, bases=2, days=3, seed=1),
    "large": partial(generate, flights=200, airports=12, bases=3, days=3, seed=1),
}


def timetable(name: str) -> Timetable:
    """The flights and pairings behind an airline example."""
    check_choice("A timetable", name, TIMETABLES)
    return TIMETABLES[name]()


def fire_stations() -> Problem:
    """The paper's second application (§2.1). The paper gives no numbers, so the town is our own.

    It has districts A1 to D4. A small station on the border of two districts serves both; a large one at the
    corner of four serves them all. Land is dearer near the centre.
    """
    sets, costs = {}, {}
    for size, base, width, height in (("small", 30, 1, 2), ("small", 30, 2, 1), ("large", 40, 2, 2)):
        for x, y in product(range(5 - width), range(5 - height)):
            districts = [f"{'ABCD'[x + i]}{y + j + 1}" for i in range(width) for j in range(height)]
            name = f"{size} {districts[0]}-{districts[-1]}"
            from_centre = math.hypot(x + width / 2 - 1.2, y + height / 2 - 1.4)
            sets[name], costs[name] = districts, base + round(width * height * 12 / (0.5 + from_centre))
    return Problem.from_sets(sets, costs, rows=[f"{letter}{number}" for letter in "ABCD" for number in range(1, 5)])


def _airline(name: str) -> Problem:
    return timetable(name).problem()


EXAMPLES: dict[str, Callable[[], Problem]] = {name: partial(_airline, name) for name in TIMETABLES}
EXAMPLES["fire-stations"] = fire_stations
