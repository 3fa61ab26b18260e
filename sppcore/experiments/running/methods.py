"""What a setting of a grid runs: a method of sppcore's, a peer, or a user's own function, verified and timed."""

import inspect
import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from dataclasses import fields, is_dataclass, replace
from importlib.metadata import PackageNotFoundError, version
from typing import Any, NamedTuple

import numpy as np

from sppcore.core.compiled import clock
from sppcore.core.errors import InputError, check_choice, check_count, check_flag
from sppcore.core.method import DIFFERENCE, THREADS
from sppcore.core.problem import Problem
from sppcore.core.result import Improvement, Plan, Result
from sppcore.experiments.outside import Nearest
from sppcore.experiments.running import peers
from sppcore.experiments.running.digests import Reach
from sppcore.experiments.running.provenance import code_of, digest
from sppcore.experiments.running.store import Row, as_json
from sppcore.experiments.running.workers import Origin
from sppcore.methods import METHODS
from sppcore.paper.settings import HOOKS
from sppcore.solver import solve
from sppcore.warm import warm_up

# Older result tables lack these settings, and their rows match only if today's leave them out too.
ONLY_IF_SET = (*HOOKS, "urgency_step", "compile_hooks", "notes", "more_notes")
ONLY_IF_SET += ("tactical", "penalty_on_drops", "tenure_in")
OPTIONS = {"alternatives": 1, "threads": 1, "min_difference": 1}  # of `solve`, each with its default
TELL_NO_TIMES = ("cbc", "cft")  # these peers do not say when they found their plan, so it always counts
REHEARSAL_SECONDS = 1.0
_rehearsed: set[object] = set()


class Setting(NamedTuple):
    method: str | Callable[..., object]
    options: dict[str, Any]  # keyword arguments for the method
    identity: Row  # its method, settings and code, as a stored row has them
    origin: Origin


def setting_from(given: Any, label: object = "") -> Setting:
    """From a settings object, a function, or a mapping that may also have ``method`` and the `OPTIONS`."""
    if callable(given):
        given = {"method": given}
    elif is_dataclass(given):
        changes = {field.name: getattr(given, field.name) for field in fields(given)}
        changes = {field.name: changes[field.name] for field in fields(given) if changes[field.name] != field.default}
        named = (name for name, record in METHODS.items() if isinstance(given, record.parts()[0]))
        given = {"method": next(named, type(given).__name__)} | changes
    elif not isinstance(given, Mapping):
        raise InputError(f"Expected settings, a mapping of them, or a function, not {given!r}.")
    given = dict(sorted(given.items(), key=lambda item: str(item[0])))
    request = [str(label), as_json(given, _name)]
    method = given.pop("method", "guided")
    check_flag("shuffled", shuffled := given.pop("shuffled", False))
    order = {"shuffled": True} if shuffled else {}
    if callable(method):
        return Setting(method, given | order, *identified(f"{_name(method)}()", given | order, request, method))
    check_choice("method", method, (*METHODS, *peers.PEERS))
    counts = {name: given.pop(name, default) for name, default in OPTIONS.items()}
    for name, count in counts.items():
        check_count(name, count, least=1)
    options = {name: count for name, count in counts.items() if count != OPTIONS[name]} | order
    if method in METHODS:
        if not isinstance(given.get("start"), str | None):  # as a word, it is a setting of `paper`
            options["start"] = getattr(start := given.pop("start"), "columns", start)
        settings = METHODS[method].settings_from(given)
        asked = {"threads": THREADS, "min_difference": DIFFERENCE}
        METHODS[method].refuse([asked[name] for name in options if name in asked], METHODS.values())
        # Every value is stored, defaults included, so that a changed default makes a different setting.
        values = _values(settings) | options
        return Setting(method, options | {"settings": settings}, *identified(method, values, request))
    if given or options.keys() - {"threads", "shuffled"}:
        raise InputError(f"The peer {method} takes no settings but threads.")
    identity, origin = identified(method, options, request)
    try:
        return Setting(method, options, identity | {"code": version(peers.PEERS[method])}, origin)
    except PackageNotFoundError:
        return Setting(method, options, identity | {"code": None}, origin)


def identified(method: str, values: dict[str, Any], request: object, function: object = None) -> tuple[Row, Origin]:
    """The ``method``, ``settings`` and ``code`` of a row. A value that JSON has no form for stands as a digest."""
    reaches, objects = ([Reach(function)], [function]) if function else ([], [])

    def described(value: object) -> str:
        reaches.append(Reach(value))
        objects.append(value)
        return f"{_name(value)}#{reaches[-1].digest}"

    whole = {name: int(value) for name, value in values.items() if isinstance(value, float) and value.is_integer()}
    settings = as_json(values | whole, described)
    if doubt := next((reach.doubt for reach in reaches if reach.doubt), ""):
        reason = f"{method} reaches a value of the kind {doubt}, and whether that has changed cannot be told"
        warnings.warn(f"{reason}. So its rows are computed every time.", stacklevel=6)
    modules = sorted({method} & {*METHODS} | {module for reach in reaches for module in reach.modules})
    words = [f"own:{reaches[0].digest}"] if function else []
    identity = {"method": method, "settings": settings, "code": " ".join([*words, *map(code_of, modules)])}
    imported = [value for reach in reaches for value in reach.imported]
    own = tuple(id(value) for value, reach in zip(objects, reaches, strict=True) if reach.is_own)
    return identity, Origin(digest([reach.digest for reach in reaches]), imported, modules, digest(request), own)


def run(setting: Setting, seed: int, budget: dict[str, Any], problem: Problem) -> Row:
    (method, options, identity, _), time_limit = setting, budget["time_limit"]
    if options.get("shuffled"):
        return _run_shuffled(setting, seed, budget, problem)
    given: dict[str, Any] = {name: limit for name, limit in budget.items() if limit is not None}
    given |= {"seed": seed} | options
    if callable(method):
        if time_limit is not None and (key := tuple(identity.values())) not in _rehearsed:
            _rehearsed.add(key)  # a first call may compile or import, so a process makes one that is not timed
            _call(method, problem, given | {"time_limit": min(given["time_limit"], REHEARSAL_SECONDS)})
        result = _call(method, problem, given)
    elif method in peers.PEERS:
        result = peers.solve(problem, method, time_limit, seed, **options)
    else:
        if time_limit is not None:
            warm_up(method)  # a run that is timed must not load the compiled code
        result = solve(problem, method, progress=False, **given)
    return _row(result, None if method in TELL_NO_TIMES else time_limit, digits=3 if time_limit is None else 6)


def _run_shuffled(setting: Setting, seed: int, budget: dict[str, Any], problem: Problem) -> Row:
    """The seed also draws an order of the rows and the columns, which is the same for all settings."""
    options = {name: value for name, value in setting.options.items() if name != "shuffled"}
    if problem.kind == "mixed" or problem.limits or "start" in options:
        raise InputError("A shuffled run takes no mixed rows, no side limits and no start.")
    random = np.random.default_rng([seed, 1])
    rows, columns = random.permutation(problem.n_rows), random.permutation(problem.n_columns)
    copy = Problem(problem.matrix[:, columns][rows], problem.costs[columns], problem.kind)
    row = run(setting._replace(options=options), seed, budget, copy)
    row["plan"] = sorted(columns[row["plan"]].tolist())
    if row["plan"] and (faults := problem.violations(row["plan"])):
        raise RuntimeError(f"The plan of a shuffled run is invalid. {faults[0]}")
    return row


def deadline(time_limit: float | None) -> float:
    """A method that watches its clock needs a moment to stop, and to hand over its plan."""
    return math.inf if time_limit is None else 1.02 * time_limit + 0.01


def _call(function: Callable[..., Any], problem: Problem, arguments: dict[str, Any]) -> Result:
    """Verify what a method returns, or each ``(iteration, plan)`` that it yields until its time is up."""
    copy = deepcopy(problem)  # it may change that in place
    began, iterations, latest = clock(), arguments.get("iterations", 0), deadline(arguments.get("time_limit"))
    answer = function(copy, **arguments)
    if isinstance(answer, Result):
        seconds = clock() - began
        if answer.cost is not None and _verified(problem, answer.columns).cost != answer.cost:
            raise InputError(f"The method's plan does not cost {answer.cost:g} in the problem as given.")
        return _on_our_clock(answer, seconds) if latest < math.inf else answer
    best: list[Plan] = []
    history, faults = [], []
    answers: Iterable[Any] = answer if inspect.isgenerator(answer) else [(iterations, answer)]
    for iteration, found in answers:
        seconds, checking = clock() - began, clock()
        if isinstance(found, Nearest):
            columns = problem.column_indices(found.columns)
            coverage = problem.coverage(columns)
            wrong = int(((coverage < problem.row_lower) | (coverage > problem.row_upper)).sum())
            faults += [max(1, wrong)] if seconds <= latest else []  # one, where it only breaks a side limit
            found = None if problem.violations(columns) else columns
        plan = None if found is None else _verified(problem, found)
        if plan and (not best or problem.sense * plan.cost < problem.sense * best[0].cost):
            best = [plan, *best[:1]]  # the one before it counts if this one is late
            history.append(Improvement(seconds, iteration, plan.cost))
        began += clock() - checking  # our checks are not the method's time
        if seconds > latest:
            break
    status, seconds, fewest = "feasible" if best else "unknown", clock() - began, min(faults, default=None)
    return Result(problem, "own", status, best, False, None, "exhausted", seconds, iterations, history, faults=fewest)


def _on_our_clock(result: Result, seconds: float) -> Result:
    """What a method did outside the time that it reports is taken to have come first."""
    before = max(0.0, seconds - result.seconds)
    history = [step._replace(seconds=step.seconds + before) for step in result.history]
    if result.cost is not None and not (history and history[-1].cost == result.cost):
        history.append(Improvement(seconds, result.iterations, result.cost))
    return replace(result, seconds=seconds, history=history)


def _verified(problem: Problem, given: Any) -> Plan:
    columns = sorted(problem.column_indices(given))
    if faults := problem.violations(columns):
        advice = "Give a selection that is no plan as Nearest(columns)."
        raise InputError(f"The method gave a plan that is not valid. {' '.join(faults)} {advice}")
    return Plan(problem.cost(columns), columns)


def _row(result: Result, time_limit: float | None, digits: int) -> Row:
    """More digits of a time would be noise, and noise is most of a compressed table."""
    in_time = [step for step in result.history if step.seconds <= deadline(time_limit)]
    history = [[float(f"{seconds:.{digits}g}"), int(step), cost] for seconds, step, cost in in_time]
    row = {name: getattr(result, name) for name in ("status", "cost", "bound", "iterations", "moves", "faults")}
    row |= {"plan": result.columns, "history": history, "seconds": float(f"{result.seconds:.{digits}g}")}
    if len(in_time) < len(result.history):  # the run ends with its last plan in time, whose columns may be lost
        cost = in_time[-1].cost if in_time else None
        row["plan"] = next((plan.columns for plan in result.alternatives if plan.cost == cost), [])
        row |= {"status": "feasible", "cost": cost} if in_time else {"status": "unknown", "cost": None, "faults": None}
    return row | {"seconds_to_best": history[-1][0] if history else None}


def _values(settings: Any) -> dict[str, Any]:
    values = {field: getattr(settings, field.name) for field in fields(settings)}
    return {each.name: value for each, value in values.items() if each.name not in ONLY_IF_SET or value != each.default}


def _name(function: object) -> str:
    return getattr(getattr(function, "func", function), "__name__", type(function).__name__)
