"""Other solvers on the same problem, each in a process of its own, with one thread and zero gap."""

import math
import pickle
import subprocess
import sys
import tempfile
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from sppcore.core.compiled import clock
from sppcore.core.errors import InputError, listing
from sppcore.core.problem import Problem
from sppcore.core.result import Improvement, Plan, Result
from sppcore.guided import root_prices
from sppcore.warm import warm_up

# Each peer, and the package that it needs.
PEERS = {
    "highs": "highspy",
    "highs-nopresolve": "highspy",
    "highs-core": "highspy",
    "scip": "pyscipopt",
    "cpsat": "ortools",
    "cpsat-local": "ortools",
    "cbc": "cbcbox",
    "cft": "pycft",
}
KINDS = {"cft": ["cover"]} | {peer: ["partition", "cover", "pack"] for peer in ("cpsat", "cpsat-local", "highs-core")}
GRACE = 20  # seconds beyond the limit after which a peer that ignores it is ended
CORE_PER_ROW = 10  # columns in the first core that "highs-core" tries


def solve(problem: Problem, peer: str, time_limit: float | None, seed: int = 0, threads: int = 1) -> Result:
    """A peer's result, with its plan verified. Its clock runs from the built model to the answer."""
    if not find_spec(PEERS[peer]):
        raise InputError(f"The peer {peer} needs {PEERS[peer]}. Install sppcore with its `peers` extra.")
    if threads > 1:
        raise InputError("A peer runs in one thread.")
    if peer in KINDS and (problem.limits or problem.kind not in KINDS[peer]):
        raise InputError(f"The peer {peer} takes only the kinds {listing(KINDS[peer])}, without side limits.")
    limit = 1e9 if time_limit is None else min(time_limit, 1e9)
    if peer == "highs-core":
        return _highs_on_core(problem, limit, seed)
    answer = _ask(problem, peer, limit, seed)
    columns = answer["columns"]
    if columns is not None and (faults := problem.violations(columns)):
        raise RuntimeError(f"{peer} returned an invalid plan. {faults[0]}")
    plans = [] if columns is None else [Plan(problem.cost(columns), columns)]
    history = [Improvement(seconds, 0, problem.sense * value) for seconds, value in answer["history"]] if plans else []
    if plans and not (history and math.isclose(history[-1].cost, plans[0].cost, rel_tol=1e-6)):
        history.append(Improvement(answer["seconds"], 0, plans[0].cost))  # found without a callback, as in presolve
    status = ("optimal" if plans else "infeasible") if answer["proved"] else "feasible" if plans else "unknown"
    bound = problem.sense * answer["bound"] if abs(answer["bound"]) < 1e19 else None
    reason = "proof" if answer["proved"] else "time limit"
    return Result(problem, peer, status, plans, answer["proved"], bound, reason, answer["seconds"], 0, history)


def _as_model(problem: Problem) -> dict[str, Any]:
    """Plain arrays, with the side limits as further rows."""
    sides = [sparse.csc_array(limit.weights[None]) for limit in problem.limits]
    matrix = sparse.vstack([problem.matrix, *sides], "csc", float)
    lower = [-np.inf if limit.lower is None else limit.lower for limit in problem.limits]
    upper = [np.inf if limit.upper is None else limit.upper for limit in problem.limits]
    return {
        "starts": matrix.indptr.astype(np.int32),
        "rows": matrix.indices.astype(np.int32),
        "values": matrix.data,
        "costs": problem.sense * problem.costs,
        "lower": np.append(np.where(problem.row_lower > 0, problem.row_lower, -np.inf), lower),
        "upper": np.append(problem.row_upper, upper),
    }


def _ask(problem: Problem, peer: str, limit: float, seed: int) -> dict[str, Any]:
    small = Problem.from_sets([[0, 1], [1, 2], [0, 2], [0], [1], [2]], [2, 2, 2, 3, 4, 5])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "job.pickle")
        path.write_bytes(pickle.dumps((peer, _as_model(small), _as_model(problem), limit, seed)))
        command = [sys.executable, "-P", str(Path(__file__).with_name("peer_process.py")), str(path)]
        try:
            patience = min(limit + GRACE + problem.matrix.nnz / 1e5, 1e6)
            done = subprocess.run(command, capture_output=True, text=True, timeout=patience, check=False)
        except subprocess.TimeoutExpired:
            return {"columns": None, "proved": False, "bound": -math.inf, "seconds": limit + GRACE, "history": []}
        if done.returncode:
            raise RuntimeError(f"{peer} failed: {done.stderr[-500:]}")
        return pickle.loads(path.read_bytes())


def _highs_on_core(problem: Problem, limit: float, seed: int) -> Result:
    """HiGHS with our prices: on the columns of least reduced cost, then on all that could still improve on that."""
    warm_up("guided")
    began = clock()
    bound, _, reduced = root_prices(problem)
    seconds, order = clock() - began, np.argsort(reduced, kind="stable")
    size = CORE_PER_ROW * problem.n_rows
    best = Result(problem, "highs-core", "unknown", [], False, bound, "time limit", seconds, 0)
    while seconds < limit:
        core = np.sort(order[:size])
        within = Problem(problem.matrix[:, core], problem.costs[core], problem.kind)
        result = solve(within, "highs", limit - seconds, seed)
        record = math.inf if best.cost is None else problem.sense * best.cost
        if result.cost is not None and problem.sense * result.cost < record:
            later = [
                step._replace(seconds=seconds + step.seconds)
                for step in result.history
                if problem.sense * step.cost < record
            ]
            plan = Plan(result.cost, core[result.columns].tolist())
            best = replace(best, status="feasible", alternatives=[plan], history=best.history + later)
        seconds += result.seconds
        needed = problem.n_columns if best.cost is None else int((reduced < abs(best.cost - bound)).sum())
        if result.stop_reason != "proof":
            break
        if needed <= size:
            status = "optimal" if best.alternatives else "infeasible"
            return replace(best, status=status, bound=best.cost, stop_reason="proof", seconds=seconds)
        size = min(needed, 4 * size)
    return replace(best, seconds=seconds)
