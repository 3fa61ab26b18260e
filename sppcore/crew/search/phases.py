"""The order of the search, and how it shares its work between the plan and the bound."""

from sppcore.crew.search.bounds import bounds
from sppcore.crew.search.diving import BRISK, HASTY, dive, windows
from sppcore.crew.search.generation import Search
from sppcore.crew.search.pricing import QUICK, USUAL

LEAST_SHARE = 0.25  # of the work, for the plan and for the bound


def phases(search: Search) -> None:
    master = search.master
    try:
        search.generate(master, 10, QUICK)  # a first pool, from ten rounds with few labels
        search.reach()  # a pairing for each flight that can have one
    finally:
        search.offer(master.rounded())  # so there is a plan, even if the time is up
    dive(search, master, HASTY)
    search.generate(master, 15, QUICK)  # the prices settle
    search.generate(master, 4, USUAL, pace=0.5)
    dive(search, master, BRISK)
    take_turns(search)  # windows for the plan; cuts and exact pricing for the bound


def take_turns(search: Search) -> None:
    """Until a proof, or the end of the budget. Each side gets work in proportion to its part of the gap."""
    raising, improving = bounds(search), windows(search)
    owed = LEAST_SHARE * search.work  # to the bound, which has had nothing so far
    while True:
        # The bound can rise to about the master's estimate, and the plan can fall to it.
        share = (search.estimate(search.master) - search.floor) / max(search.cost - search.floor, 1e-9)
        before, share = search.work, min(max(share, LEAST_SHARE), 1 - LEAST_SHARE)
        if owed >= 0:
            next(raising)
            owed -= (1 - share) * (search.work - before + 1)
        else:
            next(improving)
            owed += share * (search.work - before + 1)
