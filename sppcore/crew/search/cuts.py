"""Cutting planes for the LP, from odd sets of flights: of 2k + 1 flights, a plan's crews can fly at most k twos.

The LP escapes that with half a crew on each of three pairings that overlap in a ring. A set's **weight** is the value
of the pairings that fly an odd number of its flights, and of those left open. Below 1, the LP breaks the set's cut.
A cut's dual price is its **toll**, which a pairing pays for every second flight of the set.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from sppcore.core.compiled import ONE, compiled, inner, trailing_zeros
from sppcore.crew.search.network import Array, Network

Cuts: TypeAlias = sparse.csr_array  # a line for each set, and a column for each flight
LARGEST = 15  # flights in a set
STEPS = 30  # of the search for a set
TENURE = 3  # steps for which a flight that was added or dropped is tabu
WEAKEST = 0.95  # the weight of a set that is still worth a cut
BITS = 64  # in a label, one for each cut
NO_BITS = np.uint64(0)


class Prices(NamedTuple):
    """The dual prices, as pricing reads them. The cuts are in the order of their last flights."""

    flights: Array  # what a pairing earns for flying each; -inf where it may only be ridden
    tolls: Array
    ended: Array  # for each flight, how many cuts end before it
    bits: Array  # for each flight, the cuts that hold it. Bit k stands for the cut `ended + k`


def broken(matrix: sparse.csr_array, values: Array, random: np.random.Generator) -> Cuts:
    """Sets whose cut the LP's solution breaks, the worst first. No two have most of their flights in common."""
    used = values > 1e-3
    by_pairing, by_flight, count = matrix[used], matrix[used].T.tocsr(), matrix.shape[1]
    links = tuple(part.astype(np.int64) for each in (by_pairing, by_flight) for part in (each.indptr, each.indices))
    alone = np.maximum(1, by_flight @ values[used]) + 0.01 + 0.002 * random.random(count)  # small sets win a tie
    sets, weights = _odd_sets(links, values[used], alone)
    chosen, taken = [], np.zeros(count, bool)
    for seed in np.argsort(weights)[: np.count_nonzero(weights < WEAKEST)]:
        members = np.sort(sets[seed][sets[seed] >= 0])
        if 2 * taken[members].sum() < len(members):
            taken[members] = True
            chosen.append(members)
    ends = np.cumsum([0, *map(len, chosen)])
    return Cuts((np.ones(ends[-1]), np.concatenate([np.zeros(0, int), *chosen]), ends), shape=(len(chosen), count))


@compiled
def _odd_sets(links: tuple[Array, ...], values: Array, changes: Array) -> tuple[Array, Array]:
    """The lightest odd set around each flight, by a short tabu search that adds or drops one flight at a time.

    ``links`` is the matrix of the pairings, by pairing and by flight. ``changes`` holds what each move does to the
    weight. A pairing's sign is 1 while it flies an even number of the set's flights, and else -1.
    """
    count = len(changes)
    sets, weights, signs = np.full((count, LARGEST), -1), np.full(count, np.inf), np.ones(len(values))
    inside, tabu_until = np.zeros(count, np.bool_), np.zeros(count)
    near, seen = np.empty(count, np.int64), np.full(count, -1)
    for seed in range(count):
        flight, weight, size, known = seed, 0.0, 0, 1
        near[0], seen[seed] = seed, seed
        for step in range(seed * (STEPS + TENURE), seed * (STEPS + TENURE) + STEPS):
            weight, size = weight + changes[flight], size + 1 - 2 * inside[flight]
            inside[flight], tabu_until[flight] = not inside[flight], step + TENURE + 1
            known = _flip(links, values, changes, signs, flight, (near, seen), known)
            if size % 2 and size > 1 and weight < weights[seed]:
                weights[seed], sets[seed], filled = weight, -1, 0
                for other in near[:known]:
                    if inside[other]:
                        sets[seed, filled], filled = other, filled + 1
            flight = -1
            for other in near[1:known]:
                allowed = tabu_until[other] <= step and (inside[other] or size < LARGEST)
                if allowed and (flight < 0 or changes[other] < changes[flight]):
                    flight = other
            if flight < 0:
                break
        for flight in near[:known]:
            if inside[flight]:
                inside[flight] = False
                _flip(links, values, changes, signs, flight, (near, seen), known)
    return sets, weights


@inner
def _flip(links: tuple, values: Array, changes: Array, signs: Array, flight: int, around: tuple, known: int) -> int:
    """Turn the pairings of a flight from even to odd or back, and add their flights to those ``around`` the seed."""
    (ends, flights, starts, pairings), (near, seen) = links, around
    own, seed = changes[flight], near[0]
    for pairing in pairings[starts[flight] : starts[flight + 1]]:
        signs[pairing] = -signs[pairing]
        for other in flights[ends[pairing] : ends[pairing + 1]]:
            changes[other] += 2 * signs[pairing] * values[pairing]
            if seen[other] != seed:
                seen[other], near[known], known = seed, other, known + 1
    changes[flight] = -own
    return known


def fitting(net: Network, cuts: Cuts, preferred: Array) -> Array:
    """The cuts that a label's bits have room for, in the order in which they end.

    A cut needs a bit from the start of the earliest duty that can hold its first flight. At most BITS cuts may end
    between then and its own end.
    """
    firsts, lasts = cuts.indices[cuts.indptr[:-1]], cuts.indices[cuts.indptr[1:] - 1]
    begins = np.searchsorted(net.departure, net.departure[firsts] - net.rules["longest_duty"])
    kept = preferred[_fitting(begins[preferred], lasts[preferred].astype(np.int64))]
    return kept[np.argsort(lasts[kept], kind="stable")]


@compiled
def _fitting(begins: Array, lasts: Array) -> Array:
    """Take each cut in turn, unless a crowd then exceeds BITS. A cut's crowd is the cuts that end in its span."""
    kept, crowds = np.zeros(len(lasts), np.bool_), np.ones(len(lasts), np.int64)
    for cut in range(len(lasts)):
        kept[cut] = True
        for old in range(cut):
            crowds[cut] += kept[old] and begins[cut] <= lasts[old] <= lasts[cut]
            if crowds[cut] > BITS or (kept[old] and crowds[old] == BITS and begins[old] <= lasts[cut] <= lasts[old]):
                kept[cut] = False
        for old in range(cut * kept[cut]):
            crowds[old] += begins[old] <= lasts[cut] <= lasts[old]
    return kept


def as_prices(flights: Array, cuts: Cuts, tolls: Array) -> Prices:
    """For the pricing, which need not know of a cut without a toll. The cuts are `fitting` ones, in that order."""
    cuts, tolls = cuts[tolls > 0], tolls[tolls > 0]
    ended = np.searchsorted(cuts.indices[cuts.indptr[1:] - 1], np.arange(len(flights) + 1))
    bits, places = np.zeros(len(flights), np.uint64), np.repeat(np.arange(len(tolls)), np.diff(cuts.indptr))
    np.bitwise_or.at(bits, cuts.indices, np.uint64(1) << (places - ended[cuts.indices]).astype(np.uint64))
    return Prices(flights, tolls, ended, bits)


@inner
def toll(tolls: Array, first_cut: int, bits: Any) -> float:
    """The sum over the cuts whose bits are set. The lowest bit stands for ``first_cut``."""
    total = 0.0
    while bits:
        total += tolls[first_cut + trailing_zeros(bits)]
        bits &= bits - ONE
    return total


@inner
def shifted(bits: Any, ended: int) -> Any:
    """A label's bits, once so many more cuts have ended."""
    return bits >> np.uint64(ended) if ended < BITS else NO_BITS
