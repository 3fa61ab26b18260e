"""Cost, bound and status are never wrong."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import WHOLE_COSTS, all_plans, problems
from scipy.optimize import Bounds, LinearConstraint, milp

from sppcore import Limit, Problem, datasets, solve
from sppcore.core.problem import KINDS
from sppcore.guided import root_prices
from sppcore.guided.prices import relaxation

COSTS = {
    "whole": WHOLE_COSTS,
    "cents": st.integers(-500, 2000).map(lambda cents: cents / 100),
    "fractional": st.integers(-5000, 20000).map(lambda number: number / 997),
    "tiny": WHOLE_COSTS.map(lambda number: number * np.pi * 1e-30),
    "huge": WHOLE_COSTS.map(lambda number: number * np.pi * 1e80),
    "huge and close": WHOLE_COSTS.map(lambda number: 10**14 + number),
    "far apart": st.sampled_from([1e-9, 2e-9, 1.0, 3.0, 1e9, -1e9, 0.0]),
}


def check(problem, wanted=1, exact=True, **options):
    plans = all_plans(problem)
    result = solve(problem, alternatives=wanted, iterations=10_000, **options)
    assert result.status == ("optimal" if plans else "infeasible")
    assert result.alternatives_proved
    assert all(tuple(plan) in plans for plan in result.alternatives)
    room = (
        0
        if exact
        else 2e-12 * max((abs(problem.costs[columns]).sum() for _, columns in plans[: wanted + 1]), default=0)
    )
    assert [plan.cost for plan in result.alternatives] == pytest.approx(
        [cost for cost, _ in plans[:wanted]], abs=room, rel=0
    )


@pytest.mark.parametrize("name", COSTS)
@settings(max_examples=150)
@given(data=st.data(), wanted=st.sampled_from([1, 1, 4]))
def test_the_k_best_of_any_kind_with_any_costs(name, data, wanted):
    check(data.draw(problems(KINDS, COSTS[name])), wanted, exact=name in ("whole", "huge and close"))


@settings(max_examples=400)
@given(problems(KINDS, most_limits=2), st.sampled_from([1, 3]))
def test_side_limits(problem, wanted):
    check(problem, wanted)


@pytest.mark.parametrize("part", ["prices", "completion", "oscillation"])
@given(problem=problems(KINDS, most_limits=1), wanted=st.sampled_from([1, 3]))
def test_proofs_hold_with_a_part_switched_off(part, problem, wanted):
    check(problem, wanted, settings={part: False})


@given(problems(KINDS, most_limits=1), st.sampled_from([1, 3]))
def test_proofs_hold_with_highs_for_the_lp(problem, wanted):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(relaxation, "MOST_DENSE_ROWS", 0)
        check(problem, wanted)


@pytest.mark.parametrize("error", [1e-7, 1e-3, 1, np.nan])
@given(problem=problems(KINDS, most_limits=1))
def test_proofs_hold_with_duals_that_are_off(error, problem):
    random, honest = np.random.default_rng(0), relaxation.Dense.solve

    def off(*arguments):
        solution = honest(*arguments)
        return solution._replace(duals=solution.duals + error * random.normal(size=len(solution.duals)))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(relaxation.Dense, "solve", off)
        check(problem)


@settings(max_examples=150)
@given(problems(KINDS, most_limits=1), st.integers(2, 4))
def test_each_alternative_is_the_best_that_differs_enough(problem, difference):
    result = solve(problem, alternatives=3, min_difference=difference)
    left = all_plans(problem)
    for plan in result.alternatives:
        assert tuple(plan) in left
        assert plan.cost == left[0][0]
        left = [other for other in left if len(set(other[1]) ^ set(plan.columns)) >= difference]
    assert len(result.alternatives) == 3 or not left
    assert result.alternatives_proved


def by_highs(problem, whole=True):
    sides = {"partition": (1, 1), "cover": (1, np.inf), "pack": (0, 1)}[problem.kind]
    rows = [LinearConstraint(problem.matrix.astype(float), *sides)]
    rows += [LinearConstraint(limit.weights, *limit.span) for limit in problem.limits]
    costs, options = problem.sense * problem.costs, {"mip_rel_gap": 0}
    answer = milp(costs, constraints=rows, integrality=int(whole), bounds=Bounds(0, 1), options=options)
    return None if answer.fun is None else problem.sense * answer.fun


def mid_sized(seed):
    """Timetables, thinned until some have no partition, with costs of three sorts and sometimes a limit."""
    random = np.random.default_rng(seed)
    problem = datasets.generate(
        int(random.integers(50, 130)), airports=7, days=3, seed=seed, most_pairings=900
    ).problem()
    kept = random.random(problem.n_columns) < random.choice([0.6, 1])
    costs = [
        problem.costs,
        np.ones(problem.n_columns),
        problem.costs * random.uniform(-0.2, 1, problem.n_columns),
    ]
    limits = [Limit(random.random(kept.sum()), upper=problem.n_rows / 10)] * (seed % 4 == 3)
    kind = ["partition", "partition", "partition", "cover", "pack"][seed % 5]
    return Problem(problem.matrix[:, kept], costs[seed % 3][kept], kind, limits=limits)


@pytest.mark.parametrize("seed", range(30))
def test_against_highs_at_zero_gap(seed):
    problem = mid_sized(seed)
    best, early = by_highs(problem), solve(problem, iterations=1, settings={"completion": False})
    result = solve(problem, iterations=100_000)
    assert result.status == ("infeasible" if best is None else "optimal")
    if best is not None:
        assert result.cost == pytest.approx(best, rel=1e-9)
        assert problem.sense * (early.bound - best) <= 1e-6
        assert early.status != "optimal" or early.cost == pytest.approx(best, rel=1e-9)
        assert root_prices(problem)[0] == pytest.approx(by_highs(problem, whole=False), rel=1e-6)
