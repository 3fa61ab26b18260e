"""The master: the LP over the pairings built so far, which gives each flight its dual price.

These LPs are very degenerate, and a simplex method's prices jump from round to round. The method of multipliers moves
them a little at a time, goes on from wherever it stood, and takes time in proportion to the timetable.
"""

from copy import copy
from typing import Self

import numpy as np
from scipy import sparse

from sppcore.core.compiled import compiled
from sppcore.crew.search import cuts, network
from sppcore.crew.search.network import RIDDEN, Array, Network, Pairings, distinct, flown

SWEEPS = 80  # over the pairings, in a round
PULL = 0.04  # what a missing crew adds to a flight's price, as a share of the usual price
DAMPING = 0.5  # how much of that stays after a sweep. At 1 the prices of a large timetable swing without end
WHOLE_SWEEP = 10  # every so many sweeps visit all pairings. The others pass over those that are far from paying
RISE = 0.12  # the most that a round raises a price, as a share. Else all new pairings chase the same few flights
LEAST_TOLL = 0.005  # as a share of the usual price. A cut with less makes room for a new one
KEPT_PER_FLIGHT = 12  # pairings


class Master:
    """A pool of pairings with their costs and values, the prices of the flights that are ``free`` to be flown, and
    the cuts with their tolls."""

    def __init__(self, net: Network, seed: int) -> None:
        self.net, self.random = net, np.random.default_rng(seed)
        self.free = np.ones(len(net.origin), bool)
        self.prices = np.minimum(net.arrival - net.departure, net.rules["open_flight"])  # no pairing pays less
        self.pool, self.cuts = Pairings((0, len(self.free)), dtype=np.int8), cuts.Cuts((0, len(self.free)))
        self.costs, self.values, self.tolls = np.zeros((3, 0))

    def offered(self) -> cuts.Prices:
        """The prices and tolls, for pricing."""
        return cuts.as_prices(np.where(self.free, self.prices, -np.inf), self.cuts, self.tolls)

    def worth(self) -> float:
        """A bound for the free flights, if no pairing has a negative reduced cost."""
        return float((self._duals() * self._demands()).sum())

    def at(self, prices: Array) -> Self:
        """A copy with other prices."""
        other = copy(self)
        other.prices = prices
        return other

    def reduced_costs(self, pairings: Pairings) -> Array:
        return network.costs(self.net, pairings) - self._rows(pairings) @ self._duals()

    def add(self, pairings: Pairings) -> None:
        """Of pairings that fly the same flights the cheapest stays, and of the unused ones the most promising."""
        pool = sparse.vstack([self.pool, pairings], "csr")
        pool.data[~self.free[pool.indices]] = RIDDEN
        costs, values = network.costs(self.net, pool), np.append(self.values, np.zeros(pairings.shape[0]))
        kept, groups = distinct(pool, costs)
        self.pool, self.costs, self.values = pool[kept], costs[kept], np.bincount(groups, values).astype(float)
        order, owners = self._ranked()
        wanted = (np.arange(len(order)) < KEPT_PER_FLIGHT * self.free.sum()) | (self.values[order] > 0)
        wanted[owners[owners < len(order)]] = True  # each flight keeps its best pairing
        kept = self.random.permutation(order[wanted & (np.diff(flown(self.pool).indptr)[order] > 0)])
        self.pool, self.costs, self.values = self.pool[kept], self.costs[kept], self.values[kept]

    def settle(self, pace: float = 1.0) -> None:
        """Move values and prices towards the LP's optimum. A slow pace leaves fewer pairings underpriced."""
        usual, rows, count = self.usual_price(), self._rows(self.pool), len(self.free)
        ceilings = np.minimum(self.prices + RISE * np.maximum(self.prices, usual), self.net.rules["open_flight"])
        matrix = rows.indptr.astype(np.uint32), rows.indices.astype(np.uint32), rows.data.astype(np.float32)
        duals, ceilings = self._duals(), np.append(ceilings, np.zeros(len(self.tolls)))
        multipliers(matrix, self._demands(), self.costs, ceilings, pace * PULL * usual, self.values, duals)
        duals = np.minimum(duals, ceilings)
        self.prices, self.tolls = duals[:count], -duals[count:]

    def renew_cuts(self) -> None:
        """Replace the cuts that do little by some that the LP's solution breaks."""
        found = cuts.broken(flown(self.pool), self.values, self.random)
        kept = self.tolls > LEAST_TOLL * self.usual_price()
        tolls = np.append(self.tolls[kept], np.zeros(found.shape[0]))
        self._keep_cuts(sparse.vstack([self.cuts[kept], found], "csr"), tolls)

    def only(self, free: Array) -> Self:
        """A copy in which other crews fly all but these flights."""
        part, sets = copy(self), self.cuts.copy()
        part.free, touching = free & self.free, flown(self.pool) @ free.astype(float) > 0
        part.pool, part.values = self.pool[touching], self.values[touching]
        sets.data *= part.free[sets.indices]
        sets.eliminate_zeros()
        sizes = np.diff(sets.indptr)
        # The cut of an even set follows from its flights' own rows, so its toll goes into their prices.
        part.prices = self.prices - (self.tolls * (sizes % 2 == 0) / 2) @ sets
        odd = (sizes % 2 == 1) & (sizes > 1)
        part._keep_cuts(sets[odd], self.tolls[odd])
        part.add(self.pool[:0])  # nothing new, but its pairings then ride the flights that are not free
        return part

    def surest(self, count: int) -> Pairings:
        """The pairings of highest value, less those that clash with a higher one."""
        order, owners = self._ranked()
        top = self.pool[order[:count]]
        return top[np.bincount(owners, minlength=count)[: top.shape[0]] == np.diff(flown(top).indptr)]

    def rounded(self) -> Pairings:
        """A plan at once: each flight goes to the best pairing that has it, and any other crew rides."""
        order, owners = self._ranked()
        ranks = np.unique(owners[owners < len(order)])
        plan = self.pool[order[ranks]]
        plan.data[owners[plan.indices] != np.repeat(ranks, np.diff(plan.indptr))] = RIDDEN
        return plan

    def _ranked(self) -> tuple[Array, Array]:
        """The pairings by value and then by reduced cost, and for each flight the first rank that flies it."""
        order = np.lexsort((self.costs - self._rows(self.pool) @ self._duals(), -self.values))
        ranks, owners, matrix = np.empty_like(order), np.full(len(self.free), len(order)), flown(self.pool)
        ranks[order] = np.arange(len(order))
        np.minimum.at(owners, matrix.indices, np.repeat(ranks, np.diff(matrix.indptr)))
        return order, owners

    def _keep_cuts(self, sets: cuts.Cuts, tolls: Array) -> None:
        kept = cuts.fitting(self.net, sets, np.argsort(-tolls, kind="stable"))
        self.cuts, self.tolls = sets[kept], tolls[kept]

    def usual_price(self) -> float:
        return max(float(np.median(self.prices)), 1e-3)

    # The LP has a row for each flight, and then one for each cut.

    def _rows(self, pairings: Pairings) -> sparse.csr_array:
        matrix = flown(pairings)
        if not len(self.tolls):
            return matrix
        twos = matrix @ self.cuts.T.tocsr()
        twos.data //= 2  # how many twos each pairing flies of each set
        twos.eliminate_zeros()
        return sparse.hstack([matrix, twos], "csr")

    def _demands(self) -> Array:
        return np.append(self.free, np.diff(self.cuts.indptr) // 2).astype(float)

    def _duals(self) -> Array:
        return np.append(self.prices, -self.tolls)


@compiled
def multipliers(
    matrix: tuple[Array, ...], demands: Array, costs: Array, ceilings: Array, pull: float, values: Array, prices: Array
) -> None:
    """Improve the values and the prices in place.

    A row's ``tried`` price is its price plus ``pull`` for each crew that it lacks. A sweep sets each pairing's value so
    that its reduced cost at the tried prices is 0, if it can. Then the prices move towards the tried ones.
    """
    ends, rows, weights = matrix
    tried, stiffness, unmet = prices + pull * demands, np.zeros(len(costs)), np.zeros(len(prices))
    for place in range(len(costs)):
        for entry in range(ends[place], ends[place + 1]):
            tried[rows[entry]] -= pull * weights[entry] * values[place]
            stiffness[place] += pull * weights[entry] ** 2
    active, count = np.empty(len(costs), np.uint32), 0
    for sweep in range(SWEEPS):
        whole = sweep % WHOLE_SWEEP == 0
        visited, count = len(costs) if whole else count, 0
        for place in range(visited):
            pairing = np.uint32(place) if whole else active[place]
            reduced = costs[pairing]
            for entry in range(ends[pairing], ends[pairing + 1]):
                reduced -= tried[rows[entry]] * weights[entry]
            change = max(-values[pairing], -reduced / stiffness[pairing])
            if change:
                values[pairing] += change
                for entry in range(ends[pairing], ends[pairing + 1]):
                    tried[rows[entry]] -= pull * weights[entry] * change
            if not whole or reduced < pull or values[pairing]:
                active[count], count = pairing, count + 1
        for row in range(len(prices)):  # at its ceiling, a flight may stay open and a cut slack
            change = max(-unmet[row], (tried[row] - ceilings[row]) / pull)
            move = DAMPING * (tried[row] - pull * change - prices[row])
            unmet[row] += change
            prices[row] += move
            tried[row] += move - pull * change
