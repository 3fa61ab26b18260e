"""Time and memory on large generated problems, each in a fresh process. The peak memory is as Linux reports it."""

import re
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from joblib.externals.loky import ProcessPoolExecutor
from scipy import sparse

from sppcore import datasets
from sppcore.core.problem import Problem
from sppcore.core.result import Result
from sppcore.formats.problems.reading import read
from sppcore.guided import root_prices
from sppcore.heuristics import priced_tabu
from sppcore.reductions import reduce
from sppcore.solver import solve
from sppcore.warm import warm_up

SIZES = (100_000, 300_000, 1_000_000)
SEEDS = (10, 11, 12)
PACE_SECONDS = 10
SHAPES = [  # each strains a time limit. These are the arguments of `budget`
    {"shape": "cover, 500,000 rows", "limit": 20},
    {"shape": "cover, 50,000 rows", "limit": 2},
    {"shape": "cover, 50,000 rows", "limit": 4},
    {"shape": "packing, 50,000 rows", "limit": 4},
    {"shape": "partition, 20,000 rows", "limit": 4},
    {"shape": "partition with a row in half of 400,000 columns", "limit": 4},
    {"shape": "stand-in, 300,000 columns", "limit": 4, "differing": True},
    {"shape": "ramos3", "limit": 4},
    {"shape": "cdc7-4-3-2", "limit": 4},
]


def measure(columns: int, seed: int) -> list[dict[str, Any]]:
    """A line for one stand-in for us01."""
    return [_on_a_stand_in(_steps, columns, seed)]


def pace(method: str, columns: int, seed: int) -> list[dict[str, Any]]:
    """A line for ``"paper"`` or ``"priced_tabu"`` on a stand-in: its set-up, and its moves a second after that."""
    return [_on_a_stand_in(partial(_pace, method), columns, seed)]


def budget(shape: str, limit: float, differing: bool = False) -> list[dict[str, Any]]:
    """A line for one shape. With ``differing``, the search is asked for a thousand plans that differ."""
    return [_apart(_within, shape, limit, {"alternatives": 1000, "min_difference": 4} if differing else {})]


def write_orlib(problem: Problem, path: Path) -> None:
    """A problem with whole costs, in the OR-Library layout."""
    starts = problem.matrix.indptr
    heads = np.column_stack([problem.costs.astype(int), np.diff(starts)]).ravel()
    numbers = np.insert(problem.matrix.indices + 1, np.repeat(starts[:-1], 2), heads)
    with path.open("w") as file:
        print(problem.n_rows, problem.n_columns, file=file)
        for part in np.array_split(numbers, 1 + len(numbers) // 10_000):
            print(" ".join(map(str, part.tolist())), file=file)


def _on_a_stand_in(function: Callable[[Path], dict[str, Any]], columns: int, seed: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "stand-in.txt")
        write_orlib(datasets.stand_in(columns, seed), path)
        return _apart(function, path)


def _apart(function: Callable[..., dict[str, Any]], *arguments: Any) -> dict[str, Any]:
    """In a new process. joblib's pool can start one from inside a worker, which the standard library's cannot."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def _with_peak(function: Callable[..., dict[str, Any]], *arguments: Any) -> dict[str, Any]:
    """All in one job: between jobs, the pool replaces a process whose memory has grown."""
    warm_up("guided")
    return function(*arguments) | peak_memory()


def peak_memory() -> dict[str, Any]:
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text() if status.exists() else "")
    return {"peak memory (MB)": peak and round(int(peak[1]) / 1000)}


def _steps(path: Path) -> dict[str, Any]:
    warm_up("paper")
    began = time.perf_counter()
    problem = read(path)
    was_read = time.perf_counter()
    reduce(problem)
    was_reduced = time.perf_counter()
    paper = solve(problem, "paper", iterations=1000, progress=False)
    guided = solve(problem, time_limit=30, progress=False)
    return {
        "non-zeros": problem.matrix.nnz,
        "LP gap (%)": guided.cost and round(100 * (1 - root_prices(problem)[0] / guided.cost), 2),
        "status": guided.status,
        "read (s)": round(was_read - began, 3),
        "reduce (s)": round(was_reduced - was_read, 3),
        "paper, 1000 iterations (s)": round(paper.seconds, 3),
        "guided (s)": round(guided.seconds, 3),
    }


def _pace(method: str, path: Path) -> dict[str, Any]:
    """A run of one move is all set-up. The second run has `PACE_SECONDS` more."""
    paper = partial(solve, method="paper", progress=False)
    searches: dict[str, Callable[..., Result]] = {"paper": paper, "priced_tabu": priced_tabu}
    search = searches[method]
    search(datasets.load("small"), moves=100)  # this loads the compiled code
    problem = read(path)
    set_up = search(problem, moves=1).seconds
    result = search(problem, moves=10**12, time_limit=set_up + PACE_SECONDS)
    rate = (result.moves or 0) / (result.seconds - set_up)
    return {"set-up (s)": round(set_up, 1), "moves a second": round(rate), "cost": result.cost}


def _within(name: str, limit: float, options: dict[str, Any]) -> dict[str, Any]:
    problem, began = _shape(name), time.perf_counter()
    result = solve(problem, time_limit=limit, progress=False, **options)
    return {
        "problem": name + ", plans that differ" * bool(options),
        "limit (s)": limit,
        "took (s)": round(time.perf_counter() - began, 2),
        "first plan (s)": round(result.history[0].seconds, 3) if result.history else None,
        "columns in the plan": len(result.columns),
        "gap (%)": result.gap and round(100 * result.gap, 1),
    }


def _shape(name: str) -> Problem:
    match name.replace(",", "").split():
        case ["stand-in", columns, _]:
            return datasets.stand_in(int(columns))
        case [kind, rows, "rows"]:
            return _random(int(rows), 3 * int(rows), kind.removesuffix("ing"))
        case ["partition", *_, columns, "columns"]:
            problem = _random(1000, int(columns), "partition")
            long_row = (np.arange(problem.n_columns) % 2 == 1) & (np.diff(problem.matrix.indptr) > 1)
            return Problem(
                sparse.block_array([[problem.matrix, None], [sparse.csc_array(long_row[None]), sparse.eye_array(1)]]),
                [*problem.costs, 100],
            )
    return datasets.load(name)


def _random(rows: int, columns: int, kind: str) -> Problem:
    """A column for each row alone, and others with about six random rows. Costs run from 1 to 100."""
    random, others = np.random.default_rng(0), columns - rows
    where = random.integers(rows, size=6 * others), np.repeat(np.arange(others), 6)
    matrix = sparse.csc_array((np.ones(6 * others, bool), where), (rows, others))
    return Problem(sparse.hstack([sparse.eye_array(rows, dtype=bool), matrix]), random.integers(1, 101, columns), kind)
