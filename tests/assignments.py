import numpy as np

from sppcore import Limit, Problem


def assignment(machines, jobs):
    """A generalised assignment problem: the machines have room for 80% of an average assignment."""
    random = np.random.default_rng(0)
    sizes, costs = random.integers(5, 26, (machines, jobs)), random.integers(10, 51, machines * jobs)
    limits = [
        Limit((sizes * own[:, None]).ravel(), upper=int(0.8 * sizes[machine].sum() / machines))
        for machine, own in enumerate(np.eye(machines))
    ]
    return Problem.from_sets([[job] for job in range(jobs)] * machines, costs).replace(limits=limits)
