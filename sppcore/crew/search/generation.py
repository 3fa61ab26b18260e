"""Column generation: the master and pricing take turns. `Search` keeps the best plan and the bound that come of it."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from sppcore.core.budget import Budget
from sppcore.crew.search import network, pricing
from sppcore.crew.search.cuts import Prices
from sppcore.crew.search.master import Master
from sppcore.crew.search.network import Array, Network, Pairings, flown
from sppcore.crew.search.pricing import EVERY, EXACT, QUICK, USUAL, Beam, Priced
from sppcore.crew.times import DAY

DRAWN_RIDES = 400  # flights of other crews that a round may ride, besides those that the master's solution rides
LABEL_WORK = 6  # a label that is compared with others takes about as long as so many entries of the master
NEGATIVE = -1e-6  # a reduced cost below this is no rounding error
Check = Callable[[Pairings], float]  # gives a plan's cost by the plain rules, and raises if it breaks one


class Moment(NamedTuple):
    """When the plan or the bound improved."""

    seconds: float
    iteration: int
    cost: float
    bound: float


class Stop(Exception):
    """The budget is spent, or the plan is proved."""


class Search(Budget):
    """The best plan, the bound, and the master over all flights. An iteration is one pricing."""

    def __init__(
        self, net: Network, check: Check, seed: int, time_limit: float, iterations: int | None, progress: bool
    ) -> None:
        super().__init__(time_limit, iterations, progress)
        self.net, self.check, self.seed = net, check, seed
        self.master = Master(net, seed)
        self.open_price = float(net.rules["open_flight"])
        # Every cost is a multiple of this step.
        self.step = Fraction(1, math.lcm(*(Fraction(str(amount)).denominator for amount in net.rules.tolist())))
        self.plan, self.cost = self.master.pool, self.open_price * len(net.origin)  # all flights open
        self.floor = self.master.worth()  # the bound, before it is rounded up to the step
        self.safe = self.master.offered()  # the prices that prove it
        self.reach_known = False  # whether it is settled which flights a pairing can fly. A proof does not say that
        self.work = 0  # a count that follows the time spent, and is the same in every run
        self.history: list[Moment] = []
        self.note()

    def best_cost(self) -> float:
        return self.cost

    def generate(self, master: Master, rounds: int, beam: Beam = USUAL, pace: float = 1.0) -> float:
        """Rounds of column generation for the master's free flights. Return the last round's least reduced cost."""
        least = 0.0
        for _ in range(rounds):
            master.settle(pace)
            priced = self.price(master.offered(), beam, kept=self._usable(master))
            master.add(priced.pairings)
            least, self.work = priced.least, self.work + master.pool.nnz
        master.settle(pace)
        return least

    def tighten(self, master: Master) -> None:
        master.renew_cuts()
        self.generate(master, 2)

    def reach(self) -> None:
        """Find a pairing for each flight that has none yet, by pricing it above any pay. Set aside the rest."""
        master, rules = self.master, self.net.rules
        rates = 1 + rules["deadhead_pay"] + rules["duty_rig"] + rules["away_rig"]
        most_pay = rates * rules["longest_pairing"] + (rules["guarantee"] + rules["hotel"]) * rules["most_duties"]
        beam = QUICK
        while (lacking := flown(master.pool).sum(axis=0) == 0).any():
            priced = self.price(master.offered()._replace(flights=np.where(lacking, 2 * most_pay, -np.inf)), beam)
            master.add(priced.pairings)
            if not priced.pairings.shape[0]:
                if beam == EXACT:
                    master.free = ~(lacking & priced.whole)
                    break
                beam = EXACT
        self.reach_known = True
        self.bound_by(master.at(np.minimum(self.net.arrival - self.net.departure, self.open_price)), least=0)

    def price(
        self, prices: Prices, beam: Beam, below: float = NEGATIVE, kept: Array | None = None, lasts: Array | None = None
    ) -> Priced:
        """One iteration: `pricing.price`, or `pricing.price_among`. It raises `Stop` if no iteration is left."""
        if (self.proved and self.reach_known) or self.iterations_left <= 0 or self.stopped():
            raise Stop
        self.iterations += 1
        if kept is None:
            priced = pricing.price(self.net, prices, below, beam, self.stopped, lasts)
        else:
            priced = pricing.price_among(kept, self.net, prices, below, beam, self.stopped)
        self.work += priced.work * (1 if beam == EVERY else LABEL_WORK)
        return priced

    def offer(self, plan: Pairings) -> None:
        """Keep a plan that is no dearer than the best, less any pairing that costs more than its flights would open."""
        costs, sizes = network.costs(self.net, plan), np.diff(flown(plan).indptr)
        worth = (costs <= self.open_price * sizes) & (sizes > 0)
        cost = math.fsum([*costs[worth], self.open_price * (plan.shape[1] - sizes[worth].sum())])
        if cost <= self.cost:
            if not math.isclose(checked := self.check(plan[worth]), cost, rel_tol=1e-9):
                raise RuntimeError(f"The search priced a plan at {cost}, not {checked}, which is a bug in sppcore.")
            self.plan, self.cost = plan[worth], cost
            self.note()

    def estimate(self, master: Master) -> float:
        """What a master over all flights takes a plan to cost. It is a bound only if no pairing is underpriced."""
        return master.worth() + self.open_price * (~master.free).sum()

    def bound_by(self, master: Master, least: float) -> None:
        """No plan has more pairings than flights, and none of them has a reduced cost below ``least``."""
        floor = self.estimate(master) + len(master.free) * least
        if floor > self.floor:
            self.safe, self.floor = master.offered(), floor
            self.note()

    def note(self) -> None:
        """Round the bound up to the step, after an allowance for rounding errors, and add to the history."""
        bound = float(math.ceil(Fraction(self.floor * (1 - 1e-11)) / self.step) * self.step)
        self.proved = self.floor >= self.cost or self.cost - bound < self.step / 2
        self.bound = self.cost if self.proved else bound
        if not self.history or self.history[-1][2:] != (self.cost, self.bound):
            self.history.append(Moment(self.seconds, self.iterations, self.cost, self.bound))

    def _usable(self, master: Master) -> Array | None:
        """The flights for a round: the free ones, and some to ride. Pricing then takes less time the fewer are free."""
        if not master.free.any():
            return None
        usable, times = master.free.copy(), self.net.departure
        usable[master.pool[master.values > 0.01].indices] = True
        near = (times[master.free].min() - DAY < times) & (times < times[master.free].max() + DAY)
        usable[master.random.permutation(np.flatnonzero(near & ~usable))[:DRAWN_RIDES]] = True
        return usable
