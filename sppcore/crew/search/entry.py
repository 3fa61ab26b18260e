"""`pair`: from a timetable to a checked crew plan, with the reason for each open flight."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations, pairwise

import numpy as np
from scipy import sparse

from sppcore.core.errors import InputError, check_count
from sppcore.core.method import seconds_for
from sppcore.crew.result import Crew, Pairing
from sppcore.crew.rules import Leg, Legs, Rules, plan_faults
from sppcore.crew.search import network, phases
from sppcore.crew.search.generation import Search, Stop
from sppcore.crew.timetable import Flight, Timetable


def pair(
    timetable: Timetable,
    rules: Rules | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    *,
    progress: bool = True,
) -> Crew:
    """Build the pairings that fly a timetable at least cost. Ctrl-C returns the best plan so far.

    Parameters
    ----------
    time_limit
        Seconds. By default 10, or no limit where ``iterations`` is given. A month takes minutes.
    iterations
        Searches for new pairings. The same seed and iterations give the same result.
    progress
        Show progress on standard error once a run has lasted two seconds.
    """
    rules = Rules() if rules is None else rules
    if not isinstance(timetable, Timetable):
        raise InputError(f"pair takes what sppcore.read_timetable gives, not {type(timetable).__name__}.")
    if not isinstance(rules, Rules):
        raise InputError(f"The rules must be a Rules, not {type(rules).__name__}. Rules.from_toml reads a file.")
    check_count("seed", seed)
    if iterations is not None:
        check_count("iterations", iterations)

    def check(plan: network.Pairings) -> float:
        return _cost(_legs(plan, timetable), timetable, rules)

    net = network.network(timetable, rules)
    search = Search(net, check, seed, seconds_for(time_limit, iterations), iterations, progress)
    with search, suppress(Stop):
        phases.phases(search)

    first_flights = search.plan.indices[search.plan.indptr[:-1]]
    plan = search.plan[np.argsort(first_flights, kind="stable")]
    tours = [_without_joyrides(legs, rules) for legs in _legs(plan, timetable)]
    pairings = [Pairing(legs[0].flight.origin, float(rules.pay(legs)), legs) for legs in tours]
    cost, reasons = _cost(tours, timetable, rules), dict(_why_open(tours, timetable, rules, search))
    bound = cost if search.proved else min(search.history[-1].bound, cost)
    course = search.stop_reason(), search.seconds, search.iterations, search.history
    built = sparse.vstack([plan, search.master.pool], "csr")
    _, firsts = np.unique(network.distinct(built, network.costs(net, built))[1], return_index=True)  # without repeats
    return Crew(timetable, rules, pairings, reasons, cost, bound, *course, _built=built[np.sort(firsts)])


def _cost(plan: Sequence[Legs], timetable: Timetable, rules: Rules) -> float:
    """By the plain rules, which the plan must keep."""
    for fault in plan_faults(plan, timetable.flights, timetable.bases, rules):
        raise RuntimeError(f"The search made an invalid plan, which is a bug in sppcore. {fault}")
    left_open = len(timetable.flights) - sum(not leg.deadhead for legs in plan for leg in legs)
    return math.fsum([*map(rules.pay, plan), rules.open_flight * left_open])


def _legs(plan: network.Pairings, timetable: Timetable) -> list[tuple[Leg, ...]]:
    entries = zip(plan.indices.tolist(), plan.data.tolist(), strict=True)
    legs = [Leg(timetable.flights[flight], mode == network.RIDDEN) for flight, mode in entries]
    return [tuple(legs[first:end]) for first, end in pairwise(plan.indptr.tolist())]


def _without_joyrides(legs: tuple[Leg, ...], rules: Rules) -> tuple[Leg, ...]:
    """Under a guarantee, deadheads that go round in a circle may cost nothing, so the search does not mind them."""
    for first, last in combinations(range(len(legs)), 2) if sum(leg.deadhead for leg in legs) > 1 else ():
        circle, rest = legs[first : last + 1], legs[:first] + legs[last + 1 :]
        idle = all(leg.deadhead for leg in circle) and circle[0].flight.origin == circle[-1].flight.destination
        if idle and not any(rules.faults(rest)) and rules.pay(rest) == rules.pay(legs):
            return _without_joyrides(rest, rules)
    return legs


def _why_open(plan: Sequence[Legs], timetable: Timetable, rules: Rules, search: Search) -> Iterator[tuple[Flight, str]]:
    """Each flight that the plan leaves open, with the most definite reason that is known."""
    flown = {leg.flight for legs in plan for leg in legs if not leg.deadhead}
    built = network.flown(search.master.pool).sum(axis=0) > 0
    # For each airport, the soonest that a crew could depart from it, and the latest that it could arrive there and
    # still get to a base, if connections were the only rule.
    soonest, latest = dict.fromkeys(timetable.bases, -math.inf), dict.fromkeys(timetable.bases, math.inf)
    for _, origin, destination, departure, arrival in timetable.flights:
        if departure >= soonest.get(origin, math.inf):
            soonest[destination] = min(soonest.get(destination, math.inf), arrival + rules.least_connection)
    for _, origin, destination, departure, arrival in reversed(timetable.flights):
        if arrival <= latest.get(destination, -math.inf):
            latest[origin] = max(latest.get(origin, -math.inf), departure - rules.least_connection)

    for flight, reachable, held in zip(timetable.flights, search.master.free, built, strict=True):
        if flight in flown:
            continue
        if fault := next(rules.faults([Leg(flight)]), None):
            yield flight, f"no legal pairing reaches it, since it alone breaks {fault.partition(':')[0]}"
        elif flight.departure < soonest.get(flight.origin, math.inf):
            yield flight, "no legal pairing reaches it, since no crew can get from a base to its origin in time"
        elif flight.arrival > latest.get(flight.destination, -math.inf):
            yield flight, "no legal pairing reaches it, since no flights lead from its destination to a base"
        elif not reachable:
            yield flight, "no legal pairing reaches it"
        elif search.proved:
            yield flight, "to fly it would save nothing"
        else:
            yield flight, "the best plan found leaves it open" if held else "the search stopped before it was reached"
