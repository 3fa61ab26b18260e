"""Against enumeration in exact arithmetic, on every path through the search. SPPCORE_CASES=20000 runs more."""

import os
from fractions import Fraction

import numpy as np
import pytest
from tune import tune

from sppcore import Limit, Problem, solve

CASES, BATCH = int(os.environ.get("SPPCORE_CASES", 1000)), 250
COSTS = [  # from a whole number between -5 and 20, and a draw between 0 and 1
    lambda whole, draw: Fraction(whole),
    lambda whole, draw: Fraction(100 * (abs(whole) % 3 + 1) + 49 * (draw < 0.15)),  # a step that few columns break
    lambda whole, draw: Fraction(whole, 10) + Fraction(int(draw * 3), 100),
    lambda whole, draw: 10**10 * (1 + abs(whole) % 2) + Fraction(int(draw * 4), 100),
    lambda whole, draw: Fraction(10**14 + whole),
    lambda whole, draw: Fraction(whole + draw),  # on no grid
    lambda whole, draw: Fraction(1e9 * (1 + abs(whole) % 2) + draw * 1e-3),
    lambda whole, draw: Fraction(whole, 3),
]
# What large problems do, at this size. Short turns keep the tests quick.
PATHS = [
    {"search": {"FEW_ROWS": 0, "TRIAL": 0, "TRIAL_PER_ENTRY": 0}},
    {"search": {"HEAD_START": 0, "PARTITION_HEAD_START": 0, "ASCENT_SHARE": 0.5}, "improve.core": {"WHOLE_PER_ROW": 0}},
    {"prices.relaxation": {"MOST_DENSE_ROWS": 0}, "search": {"ASCENT_SHARE": 0.5}},
    {"proof.completion": {"MOST_BITS": 0}},
    {"proof.tree": {"ROOT_COMPLETION": 0}},
    {"proof.tree": {"ROOT_COMPLETION": 0, "REACH": 0}, "proof.splitting": {"LARGE": 0, "TRIAL_PER_ROW": 1}},
    {"improve.oscillation": {"CORE": 5}, "improve.eviction": {"WINDOW": 3}, "proof.cliques": {"LARGEST_CLIQUE": 3}},
]
SHORT_TURNS = {
    "units": {"ITERATION": 2e4},
    "improve.oscillation": {"MOVE_WORK": 1e3},
    "improve.diving": {"BACKTRACKING": 1e4},
}


def draw_case(random):
    """A problem, its exact costs, and all its plans."""
    rows, count = int(random.integers(1, 8)), int(random.integers(1, 9))
    groups = random.integers(4, size=rows)
    matrix = np.column_stack([random.random((rows, count)) < random.uniform(0.2, 0.5), groups[:, None] == range(4)])
    matrix = matrix[:, random.permutation(count + 4)[: count + random.choice([2, 4, 4])]].astype(int)
    count, cost_of = matrix.shape[1], COSTS[random.integers(len(COSTS))]
    costs = [cost_of(int(random.integers(-5, 21)), random.random()) for _ in range(count)]
    kind = random.choice(["partition", "partition", "cover", "pack", "mixed"])
    ranges = {"partition": [(1, 1)], "cover": [(1, np.inf)], "pack": [(0, 1)]}
    ranges = np.array(ranges.get(kind, [(1, 1), (1, np.inf), (0, 1), (2, 2), (2, np.inf), (0, 0), (1, 2), (0, 2)]))
    lower, upper = ranges[random.integers(len(ranges), size=rows)].T

    subsets = (np.arange(2**count)[:, None] >> np.arange(count)) & 1
    subsets = subsets[((subsets @ matrix.T >= lower) & (subsets @ matrix.T <= upper)).all(axis=1)]
    limits = []
    for _ in range(random.choice([0, 0, 1, 2])):
        units = random.integers(-3, 5, count) + random.choice([0, 0, 0, 10**12]) * random.integers(2, size=count)
        met = int(subsets[random.integers(len(subsets))] @ units) if len(subsets) else 1
        bound, scale = int(random.choice([0, met, met, met - 1, 10**15])), int(random.choice([1, 10, 100]))
        least, most = [(bound, None), (None, bound), (None, bound), (bound, bound)][random.integers(4)]
        subsets = subsets[(least is None or subsets @ units >= least) & (most is None or subsets @ units <= most)]
        limits.append(Limit(units / scale, *(None if side is None else side / scale for side in (least, most))))
    shape = {"row_lower": lower, "row_upper": upper} if kind == "mixed" else {"kind": str(kind)}
    problem = Problem(matrix, [float(cost) for cost in costs], limits=limits, **shape)
    return problem, [-cost if kind == "pack" else cost for cost in costs], [np.flatnonzero(s).tolist() for s in subsets]


@pytest.mark.parametrize("first", range(0, CASES, BATCH))
def test_the_best_plans_are_those_of_enumeration(first):
    for case in range(first, first + BATCH):
        random = np.random.default_rng(case)
        problem, costs, plans = draw_case(random)
        start = plans[random.integers(len(plans))] if plans and random.random() < 0.5 else None
        wanted, threads = int(random.choice([1, 1, 1, 4])), int(random.choice([1] * 9 + [2]))
        with pytest.MonkeyPatch.context() as patch:
            for path in (SHORT_TURNS, *(path for path in PATHS if random.random() < 0.35)):
                for part, numbers in path.items():
                    tune(patch, part, **numbers)
            result = solve(problem, iterations=10**7, seed=case, alternatives=wanted, start=start, threads=threads)

        assert (result.status, result.alternatives_proved) == ("optimal" if plans else "infeasible", True), case
        assert all(plan.columns in plans for plan in result.alternatives), case
        best = sorted(sum(costs[column] for column in plan) for plan in plans)[:wanted]
        found = sorted(sum(costs[column] for column in plan.columns) for plan in result.alternatives)
        assert [*map(float, found)] == [*map(float, best)], case  # a cost is a float, so totals are rounded once
