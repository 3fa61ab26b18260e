"""The script that `peers` runs. It imports just one solver, since highspy and ortools can clash in a process.

Each function builds a minimising model, and only then starts its clock.
"""

import ctypes
import pickle
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

Model = dict[str, Any]
Answer = dict[str, Any]
OPTIONS: dict[str, dict[str, Any]] = {
    "highs-nopresolve": {"presolve": "off"},
    "cpsat-local": {"use_ls_only": True, "cp_model_presolve": False},
}


def highs(model: Model, limit: float, seed: int, presolve: str = "choose") -> Answer:
    import highspy

    solver, count = highspy.Highs(), len(model["costs"])
    options: dict[str, Any] = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
    options |= {"presolve": presolve, "time_limit": float(limit), "random_seed": seed}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    entries = (len(model["rows"]), model["starts"][:-1], model["rows"], model["values"])
    nothing = np.zeros(0, np.int32)
    solver.addRows(len(model["lower"]), model["lower"], model["upper"], 0, nothing, nothing, np.zeros(0))
    solver.addCols(count, model["costs"], np.zeros(count), np.ones(count), *entries)
    solver.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8))
    history = []
    solver.cbMipImprovingSolution.subscribe(
        lambda event: history.append((time.perf_counter() - began, event.data_out.objective_function_value))
    )
    began = time.perf_counter()
    solver.run()
    seconds, info = time.perf_counter() - began, solver.getInfo()
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    proved = solver.getModelStatus() in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)
    return _answer(solver.getSolution().col_value if found else None, proved, info.mip_dual_bound, seconds, history)


def scip(model: Model, limit: float, seed: int) -> Answer:
    import pyscipopt

    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.setParams({"limits/time": limit, "limits/gap": 0.0, "lp/threads": 1, "randomization/randomseedshift": seed})
    chosen = [solver.addVar(vtype="B", obj=cost) for cost in model["costs"].tolist()]
    for columns, factors, *sides in _by_row(model):
        total = pyscipopt.quicksum(value * chosen[column] for column, value in zip(columns, factors, strict=True))
        solver.addCons(pyscipopt.ExprCons(total, *(side if np.isfinite(side) else None for side in sides)))
    history, began = [], 0.0
    solver.attachEventHandlerCallback(
        lambda *_: history.append((time.perf_counter() - began, solver.getSolObjVal(solver.getBestSol()))),
        [pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND],
    )
    began = time.perf_counter()
    solver.optimize()
    seconds = time.perf_counter() - began
    values = [solver.getVal(variable) for variable in chosen] if solver.getNSols() else None
    return _answer(values, solver.getStatus() in ("optimal", "infeasible"), solver.getDualbound(), seconds, history)


def cpsat(model: Model, limit: float, seed: int, **more: Any) -> Answer:
    from ortools.sat.python import cp_model

    program, solver, history = cp_model.CpModel(), cp_model.CpSolver(), []
    chosen = [program.new_bool_var("") for _ in model["costs"]]
    add = {(1, 1): program.add_exactly_one, (1, np.inf): program.add_bool_or, (-np.inf, 1): program.add_at_most_one}
    for columns, _, lower, upper in _by_row(model):
        add[lower, upper]([chosen[column] for column in columns])
    costs = [int(cost) if cost.is_integer() else cost for cost in model["costs"].tolist()]
    program.minimize(cp_model.LinearExpr.weighted_sum(chosen, costs))
    options = {"num_workers": 1, "linearization_level": 2, "relative_gap_limit": 0, "absolute_gap_limit": 0}
    for name, value in (options | more | {"max_time_in_seconds": limit, "random_seed": seed}).items():
        setattr(solver.parameters, name, value)

    class Recorder(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            history.append((time.perf_counter() - began, self.objective_value))

    began = time.perf_counter()
    status = solver.solve(program, Recorder())
    seconds = time.perf_counter() - began
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    values = [solver.value(variable) for variable in chosen] if found else None
    proved = status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return _answer(values, proved, solver.best_objective_bound if found else -np.inf, seconds, history)


def cbc(model: Model, limit: float, seed: int) -> Answer:
    """Through its C interface, so that reading a file is not timed."""
    import cbcbox

    library = ctypes.CDLL(str(min(Path(cbcbox.cbc_dist_dir()).glob("*/libCbc[.-]*"))))
    library.Cbc_newModel.restype = ctypes.c_void_p
    library.Cbc_bestSolution.restype = ctypes.POINTER(ctypes.c_double)
    library.Cbc_getBestPossibleObjValue.restype = ctypes.c_double
    solver, count = ctypes.c_void_p(library.Cbc_newModel()), len(model["costs"])
    arrays = [model["starts"], model["rows"], model["values"], np.zeros(count), np.ones(count), model["costs"]]
    arrays += [model[side].clip(-1e30, 1e30) for side in ("lower", "upper")]
    library.Cbc_loadProblem(solver, count, len(model["lower"]), *(array.ctypes for array in arrays))
    for column in range(count):
        library.Cbc_setInteger(solver, column)
    library.Cbc_setLogLevel(solver, 0)
    library.Cbc_setMaximumSeconds(solver, ctypes.c_double(limit))
    library.Cbc_setAllowableFractionGap(solver, ctypes.c_double(0))
    if seed:  # 0 would ask for the time of day
        library.Cbc_setParameter(solver, b"randomCbcSeed", str(seed).encode())
    began = time.perf_counter()
    library.Cbc_solve(solver)
    seconds, best = time.perf_counter() - began, library.Cbc_bestSolution(solver)
    proved = bool(library.Cbc_isProvenOptimal(solver) or library.Cbc_isProvenInfeasible(solver))
    return _answer(best[:count] if best else None, proved, library.Cbc_getBestPossibleObjValue(solver), seconds, [])


def cft(model: Model, limit: float, seed: int) -> Answer:
    """Caprara, Fischetti and Toth's heuristic. It only covers, and may stop before the limit."""
    import pycft

    solver = pycft.SetCoverSolver()
    for rows, cost in zip(np.split(model["rows"], model["starts"][1:-1]), model["costs"].tolist(), strict=True):
        solver._instance.add(rows.tolist(), cost)  # add_set does the same, but copies all costs each time
    began = time.perf_counter()
    solver.solve(seed=seed, time_limit=limit, verbose=0)
    seconds, values = time.perf_counter() - began, np.isin(np.arange(len(model["costs"])), solver.get_solution() or [])
    return _answer(values if values.any() else None, False, solver.get_lower_bound() or -np.inf, seconds, [])


def _by_row(model: Model) -> Iterator[tuple[list[int], list[float], float, float]]:
    """Each row's columns, their coefficients, and its two bounds."""
    columns = np.repeat(np.arange(len(model["costs"])), np.diff(model["starts"]))
    ends = np.cumsum(np.bincount(model["rows"], minlength=len(model["lower"])))
    for row, entries in enumerate(np.split(np.argsort(model["rows"], kind="stable"), ends[:-1])):
        yield columns[entries].tolist(), model["values"][entries].tolist(), model["lower"][row], model["upper"][row]


def _answer(values: Any, proved: bool, bound: float, seconds: float, history: list[tuple[float, float]]) -> Answer:
    columns = None if values is None else np.flatnonzero(np.array(values) > 0.5).tolist()
    return {"columns": columns, "proved": proved, "bound": bound, "seconds": seconds, "history": history}


def main(path: Path) -> None:
    peer, small, model, limit, seed = pickle.loads(path.read_bytes())
    solve: Any = {"scip": scip, "cpsat": cpsat, "cbc": cbc, "cft": cft}.get(peer.partition("-")[0], highs)
    options, rehearsal = OPTIONS.get(peer, {}), 0.1 if peer in ("cft", "cpsat-local") else 10
    solve(small, rehearsal, seed, **options)  # sppcore is timed warm, so a peer is too
    path.write_bytes(pickle.dumps(solve(model, limit, seed, **options)))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
