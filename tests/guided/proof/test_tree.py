import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from tune import tune

from sppcore import Problem, solve
from sppcore.guided.prices.bounds import SavedLP
from sppcore.guided.proof.tree import Node, Tree

SAVED = SavedLP([], np.zeros(1, bool))


def after_a_dead_end(best_first, lp):
    """The estimate of the node that is taken next, where the open ones have 2 and, newer, 9."""
    tree = Tree(Node(np.zeros(1)), best_first)
    for depth, estimates in enumerate([(1, 2), (8, 9)], 1):
        tree.replace(tree.take(), [Node(np.zeros(1), 0, depth, lp, estimate) for estimate in estimates])
    deepest = tree.take()
    assert deepest.estimate == 8
    tree.replace(deepest, [])
    return tree.take().estimate


@pytest.mark.parametrize(("best_first", "lp", "taken"), [(True, SAVED, 2), (True, None, 9), (False, SAVED, 9)])
def test_the_search_jumps_to_the_best_node_only_from_a_dead_end_and_to_a_saved_lp(best_first, lp, taken):
    assert after_a_dead_end(best_first, lp) == taken


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("seed", range(4))
def test_the_tree_of_a_large_partition_proves_the_optimum(seed, threads, monkeypatch):
    random, size = np.random.default_rng(seed), 25
    sets = [set(random.choice(size, random.integers(3, 6)).tolist()) for _ in range(200)]
    sets += [{row} for row in range(size)]
    problem = Problem.from_sets(sets, [int(random.integers(90, 110)) * (len(rows) + 3) for rows in sets])
    exact = milp(problem.costs, constraints=LinearConstraint(problem.matrix, 1, 1), integrality=1, bounds=Bounds(0, 1))
    tune(monkeypatch, "proof.splitting", LARGE=0)
    alone = {"completion": False, "oscillation": False}
    result = solve(problem, iterations=10**7, settings=alone, threads=threads)
    assert (result.status, result.cost) == ("optimal", round(exact.fun))
