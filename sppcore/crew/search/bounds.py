"""The bound over all legal pairings, and the proof that a plan is optimal."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from sppcore import guided
from sppcore.core.run import Run
from sppcore.crew.search import network
from sppcore.crew.search.generation import Search
from sppcore.crew.search.master import Master
from sppcore.crew.search.network import Array, Pairings, distinct, flown
from sppcore.crew.search.pricing import EVERY, EXACT, QUICK, WIDE

SETTLED = 0.7  # the prices are near enough if no pairing is underpriced by this share of a flight's usual price
MOST_QUICK_ROUNDS = 40
# Two shares of what the bound may gain, which are given up to get it sooner.
MARGIN = 0.05  # off all prices at the start. Pricing then prunes far more
OVERSHOOT = 0.01  # off the flights of a few underpriced pairings, since each hides others that are much like it
LARGE = 5000  # flights. A smaller timetable is quick to price, and gives up less in proportion
MOST_OVERSHOOT = 30  # times what these pairings need
INSTALMENTS = (0.3, 0.3, 0.4, 0.4, 0.5, 0.5, 0.7, 1.0)  # shares of the debt that is left
FEW = 0.05  # underpriced pairings for each flight. With no more than these, the exact pricing takes over
MOST_LOWERINGS = 20  # with each beam
MOST_LISTED = 300_000  # pairings, for a proof
PROOF_ITERATIONS = 200  # of `guided`, in the first try. Each try doubles them


def bounds(search: Search) -> Iterator[None]:
    """Without end: raise the bound, try for a proof, and tighten the master. It yields every few pricings."""
    master = search.master
    iterations, hopeless_gap = PROOF_ITERATIONS, math.inf  # a wider gap is likely to hold too many pairings
    while True:
        # Bring the prices near the LP's optimum: by quick rounds while they are far from it, then wide ones.
        # The last days take longest, since crews must be brought home and some prices must rise far.
        for _ in range(MOST_QUICK_ROUNDS):
            if search.generate(master, 1, QUICK) > -SETTLED * master.usual_price():
                break
            yield
        for pace in (0.3, 0.1):
            search.generate(master, 1, WIDE, pace)
            yield
        yield from raise_bound(search)
        gap = search.cost - float(search.step) - search.floor + 1e-6
        if gap <= hopeless_gap:
            if solve_within(search, gap, iterations):
                iterations *= 2
            else:
                hopeless_gap = gap / 2
        for _ in range(6):
            yield
            search.tighten(master)


def raise_bound(search: Search) -> Iterator[None]:
    """Lower a copy of the master's prices until no legal pairing has a negative reduced cost.

    A beam finds most such pairings. Only the exact pricing can show that none is left, and gives a bound.
    """
    master = search.master
    gain = max(0.0, search.estimate(master) - search.floor) * min(1, len(master.free) / LARGE)
    lowered, found = master.at(master.prices - MARGIN * gain / max(1, master.free.sum())), master.pool
    for beam in (WIDE, EXACT):
        suspects = None  # prices only fall, so a flight at which no underpriced pairing ends need not be tried again
        for attempt in range(MOST_LOWERINGS):
            needed = _lowering(lowered, found)
            overshoot = min(OVERSHOOT * gain / max(needed.sum(), 1e-9), MOST_OVERSHOOT)
            lowered = lowered.at(lowered.prices - needed * max(1 + attempt / 2, overshoot))
            if search.estimate(lowered) <= search.floor:
                return
            priced = search.price(lowered.offered(), beam, lasts=suspects)
            master.add(found := priced.pairings)
            if priced.whole:
                search.bound_by(lowered, priced.least)
            if priced.whole or beam != EXACT:
                suspects = found.indices[found.indptr[1:] - 1]
            yield
            few = found.shape[0] <= FEW * len(master.free)
            if priced.least > -1e-3 or (few and beam != EXACT):
                break


def _lowering(master: Master, pairings: Pairings) -> Array:
    """How far to lower each price, so that none of these pairings has a negative reduced cost.

    Every unit comes off the bound. So a pairing's debt goes mostly to those of its flights that other debtors share,
    and is paid in instalments, since what one pairing pays may settle the debt of another.
    """
    debts = -master.reduced_costs(pairings)
    matrix, debts = flown(pairings[debts > 0]), debts[debts > 0]
    lowering = np.zeros(len(master.free))
    for instalment in INSTALMENTS:
        left = (debts - matrix @ lowering).clip(0)
        blame = (left @ matrix) ** 2
        rates = instalment * left / (matrix @ blame + 1e-300)
        highest = np.zeros(len(lowering))
        np.maximum.at(highest, matrix.indices, np.repeat(rates, np.diff(matrix.indptr)))
        lowering += highest * blame
    return lowering


def solve_within(search: Search, gap: float, iterations: int) -> bool:
    """A cheaper plan has only pairings whose reduced cost is within the gap. Solve over them, unless too many."""
    listed = search.price(search.safe, EVERY, below=gap)
    pool = sparse.vstack([search.plan, listed.pairings], "csr")
    if not listed.whole or pool.shape[0] > MOST_LISTED:
        return False
    pool = pool[distinct(pool, network.costs(search.net, pool))[0]]
    pool = pool[np.diff(flown(pool).indptr) > 0]
    run = Run(network.problem(search.net, pool), iterations=iterations, seed=search.seed)
    run.stopped = search.stopped  # type: ignore[method-assign]  # it ends with the search
    guided.search(run.problem, guided.GuidedSettings(), run)
    for plan in run.plans:
        search.offer(pool[[column for column in plan.columns if column < pool.shape[0]]])
    if run.proved:
        search.floor = search.cost
        search.note()
    return True
