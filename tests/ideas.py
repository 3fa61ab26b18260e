"""Three ideas for our tabu search, as a reader would write them."""

import numpy as np

from sppcore import Problem
from sppcore.heuristics import TabuSearch


def scarce_rows_first(search, row):
    if search.notes[0] == 0:  # work out the mean only once
        search.notes[0] = search.choices.mean()
    return search.usual_step * search.notes[0] / search.choices[row]


def relinking(problem, seed, moves, **settings):
    random, good = np.random.default_rng(seed), []
    for number in range(4):  # half of the budget goes into four good plans
        search = TabuSearch(problem, 4 * seed + number, **settings)
        search.advance(moves=moves // 8)
        good.append(search.result().columns or search.selection)
    for _ in range(8):  # the other half into searches from halfway between two of them
        source, guide = (good[place] for place in random.choice(4, 2, replace=False))
        taken = [column for column in guide if column not in source and random.random() < 0.5]
        search.restart(taken + source)  # a column that overlaps an earlier one is left out
        search.advance(moves=moves // 16)
    for plan in good:
        search.restart(plan)  # so that the result is the best of all
    return search.result()


def repricing(problem, seed, moves, **settings):
    search, random = TabuSearch(problem, seed, **settings), np.random.default_rng(seed)
    first = search.prices
    for _ in range(3):
        search.advance(moves=moves // 4)
        fixed = [column for column in search.result().columns if random.random() < 0.3]
        covered = problem.coverage(fixed) > 0
        if not covered.all():
            fits = covered @ problem.matrix == 0
            rest = Problem(problem.matrix[:, fits][~covered], problem.costs[fits])
            prices = first.copy()
            prices[~covered] = TabuSearch(rest, reductions=False).prices
            search.prices = prices
    search.advance(moves=moves // 4)
    return search.result()
