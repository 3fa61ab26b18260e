"""What whichever sppcore is on the path gives under counted budgets, as JSON.

`python -m sppcore.compendium same COMMIT` compares two versions by this, and vouches only for functions that ran here.
A new setting or method belongs here. The arguments are modules, of which it also prints the code.
"""

import cProfile
import json
import shutil
import sys
import tempfile
import warnings
from contextlib import suppress
from dataclasses import fields
from functools import partial
from importlib import import_module
from itertools import cycle, product
from pathlib import Path
from types import CodeType, FunctionType, ModuleType

import pandas as pd
from numba.core.dispatcher import Dispatcher

with cProfile.Profile() as IMPORTING:  # decorators run here
    import sppcore
    from sppcore import Limit, PaperSettings, Problem, datasets, heuristics, solve, solver
    from sppcore.datasets import sources
    from sppcore.datasets.folders import cache_folder
    from sppcore.experiments import measures
    from sppcore.heuristics.chu_beasley import PUBLISHED
    from sppcore.paper.ideas import row_memory
    from sppcore.reductions import reduce

PACKAGE = Path(sppcore.__file__).parent
INPUTS = Path(__file__).parents[1] / "inputs"
ALTERNATIVES = {
    "start": ["none", "random"],
    "first_column": ["best"],
    "restart": [10],
    "tabu": ["none", "general", "separate"],
    "oscillating_tenure": [True],
    "aspiration": [False],
    "probability": [1, 0.67],
    "penalty": ["none", "max_frequency"],
    "penalty_constant": [1],
    "critical_turns": [False],
    "span": ["fixed", "simple"],
    "reductions": [(1, 2, 3, 4, 5)],
    "tactical": ["lenient"],
    "penalty_on_drops": [False],
}
TABU = [{"moves": 300}, {"price_rounds": 0}, {"tactical": False}]
TABU += [{name: None} for name in ("width", "growth", "fading", "spell")]
BASES = {"paper's": {}, "greedy": {"probability": 1, "penalty_constant": 3, "tabu": "separate", "tenure": 4}}
if "tenure_in" in {field.name for field in fields(PaperSettings)}:
    BASES["list of moves"] = {"tenure_in": "moves", "tenure": 7}


def outcome(result):
    steps = [step[1:] for step in result.history]
    return [result.status, result.cost, result.bound, result.iterations, result.columns, steps, result.faults]


def next_span(search, *, most=3):
    return 1 + search.iteration % most


def refusals(search, random):
    return int(random.random() * (1 + search.frequency[search.ranking[0]] % 3))


def paper(problems):
    changes = [{}, *({name: value} for name, values in ALTERNATIVES.items() for value in values)]
    settings = {f"{label} {change}": base | change for (label, base), change in product(BASES.items(), changes)}
    for (label, each), (name, problem) in product((settings | {"rows": row_memory()}).items(), problems.items()):
        if problem.kind == "partition" or "reductions" not in each:
            yield f"{name} {label}", outcome(solve(problem, "paper", iterations=150, settings=each, progress=False))
    small = partial(solve, problems["small"], "paper", moves=500, progress=False)
    yield "moves", outcome(small())
    result = small(trace=True, alternatives=3, settings={"reductions": (2, 3, 4, 5)})
    yield "a trace", [(name, str(line.dtype), line.tolist()) for name, line in result.trace.items()]
    yield "as a dict", [item for item in result.to_dict().items() if "seconds" not in item[0]]
    yield "from a list", outcome(small(start=result.columns))
    yield "spans of one's own", outcome(small(settings={"span": lambda: cycle([1, 4])}))
    yield "a grid's budget", solver.check_moves(500, "paper")
    yield "steered", outcome(small(settings={"next_span": next_span, "refusals": refusals}))
    yield "steered in Python", outcome(small(settings={"next_span": next_span, "compile_hooks": False}))
    try:
        small(settings={"score": lambda search, column: search.no_such_thing})
    except sppcore.InputError as error:
        yield "a hook that cannot be compiled", "no_such_thing" in str(error)


def guided(problems):
    gapped = datasets.stand_in(20_000, seed=1)
    problems = problems | {kind: gapped.replace(kind=kind) for kind in ("partition", "cover", "pack")}
    problems["limited"] = problems["medium"].replace(limits=[Limit(upper=22)])
    for (name, problem), seed, completion in product(problems.items(), (0, 1), (True, False)):
        options = {"alternatives": 1 + 2 * seed, "settings": {"completion": completion}, "progress": False}
        yield f"{name} {seed} {completion}", outcome(solve(problem, iterations=40, seed=seed, **options))
    small = partial(solve, problems["small"], progress=False)
    result = small(iterations=40, alternatives=3, min_difference=4)
    yield "plans that differ", [outcome(result), result.alternatives]
    yield "from a start", outcome(small(iterations=5, start=result))
    if hasattr(heuristics, "TabuSearch"):  # an improver here, and since then also a method with a trace
        yield "the tabu search's trace", small("priced_tabu", moves=200, trace=True).trace["cost"].tolist()


def heuristic(function, changes, problems):
    for (name, problem), change in product(problems.items(), [{}, {"reductions": False}, *changes]):
        if not change or name in ("small", "medium", "nw41"):
            yield f"{name} {change}", outcome(function(problem, seed=1, iterations=500, **change))


def crew():
    for seed in (0, 1):
        plan = sppcore.pair(datasets.week(), iterations=150, seed=seed, progress=False)
        yield seed, [plan.status, plan.cost, plan.bound, str(plan.pairings)]


def loaded(names):
    for name in names:
        yield name, datasets.load(name).fingerprint()
    yield "cache", str(cache_folder())
    yield "distances", Problem.from_distances(pd.DataFrame({"id": [7, 8], "a": [1, 9], "b": [9, 1]}), 5).fingerprint()
    with warnings.catch_warnings(record=True, action="always") as caught:
        half = pd.DataFrame({"a": [0, 3], "b": [None, 0]}, ["a", "b"])
        yield "half of the distances", [Problem.from_distances(half, 5).fingerprint(), len(caught)]
    with tempfile.TemporaryDirectory() as folder:
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le"):
            Path(folder, "a.txt").write_text("2 3\n5 1 1\n6 1 2\n10 2 1 2\n", encoding)
            yield encoding, sppcore.read(Path(folder, "a.txt")).fingerprint()
        (file := Path(folder, "a.txt")).write_bytes(b"2 3\r\r\n5 1 1\r\r6 1 2\r10 2 1 2\r\n")
        yield "line ends", sppcore.read(file).fingerprint()
        archive = Path(shutil.make_archive(f"{folder}/copy", "zip", folder, "a.txt"))
        yield "a copy in a zip", sources.original(archive, "zip", "a").decode()
        file.write_text("NAME\nROWS\n N c\n E r\nCOLUMNS\n x c 5 r 1\nRHS\n b r 1\nBOUNDS\n UP b x 1\nENDATA\n")
        yield "a copy as MPS", sources.original(file, "mps", "a").decode()
        file.write_text("hotel = " + "[" * 20)
        yield "rules nested too deeply", as_read(sppcore.Rules.from_toml, file)
    with suppress(sppcore.InputError):  # edition 1.0 lacks it
        yield "routes2", datasets.load("routes2").fingerprint()


def as_read(read, *arguments, **options):
    """What a reader makes of a file, and how many warnings it gives. The words of a message are no result."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            found = read(*arguments, **options)
        except sppcore.InputError:
            return "refused"
    return [found.fingerprint() if isinstance(found, Problem) else str(found.flights), len(caught)]


def problem_files():
    for path in sorted([*INPUTS.glob("*.*"), *INPUTS.glob("tools/*.lp")]):
        yield str(path), as_read(sppcore.read, path)
    yield "a frame", as_read(Problem.from_frame, datasets.timetable("toy").pairing_table())
    yield "all flights", as_read(sppcore.read, INPUTS / "plain.csv", all_flights=INPUTS / "timetable.csv")
    for columns in ({"flight": ["SK 1", "SK 2"]}, {"flights": ["F1 F2", "F3"], "hours": [5, 6]}):
        for names in (["P1", "P2"], ["P1", "P1"]):
            yield f"{names} {columns}", as_read(Problem.from_frame, pd.DataFrame({"pairing": names} | columns))


def timetable_files():
    for path, zones in product(sorted(INPUTS.glob("timetables/*.*")), (None, "local")):
        if path.suffix != ".toml":
            yield f"{path} {zones}", as_read(sppcore.read_timetable, path, ["OSL"], zones=zones)
    line = {"origin": ["OSL"], "destination": ["BGO"], "departure": ["07:30"], "arrival": ["08:30"], "zone": ["UTC"]}
    yield "one zone", as_read(sppcore.read_timetable, pd.DataFrame(line), ["OSL"])


def measured(problems):
    for function, name in product((measures.shape, measures.reduced_sizes, measures.probed_sizes), ("toy", "small")):
        yield f"{function.__name__} {name}", function(problems[name])


def traced(runs):
    """The results of some runs, and the file and name of each function that they executed."""
    with cProfile.Profile() as profile:
        results = dict(runs)
    entries = [*IMPORTING.getstats(), *profile.getstats()]
    codes = [entry.code for entry in entries if isinstance(entry.code, CodeType)]
    called = {(code.co_filename, code.co_qualname) for code in codes}
    compiled = [
        each.py_func
        for name, module in list(sys.modules.items())
        for each in (vars(module).values() if name.startswith("sppcore") else ())
        if isinstance(each, Dispatcher) and (each.__code__.co_filename, each.__name__) in called
    ]
    for function in compiled:  # the list grows: a profile cannot look inside, so all that was compiled into one counts
        compiled += [callee for callee in callees(function) if callee not in compiled]
    called |= {(function.__code__.co_filename, function.__qualname__) for function in compiled}
    ours = [(Path(file), name) for file, name in called if Path(file).is_relative_to(PACKAGE)]
    return results, [(file.relative_to(PACKAGE).as_posix(), name) for file, name in ours]


def callees(function):
    names, space = function.__code__.co_names, function.__globals__
    spaces = [space, *(vars(space[name]) for name in names if isinstance(space.get(name), ModuleType))]
    found = [getattr(each.get(name), "py_func", each.get(name)) for each, name in product(spaces, names)]
    return {each for each in found if isinstance(each, FunctionType) and each.__module__.startswith("sppcore.")}


def code_of(modules):
    """As this version counts them: each module's word, and its files."""
    inside = "running." * (PACKAGE / "experiments/running").is_dir()
    provenance = import_module(f"sppcore.experiments.{inside}provenance")
    files = {name: [path.relative_to(PACKAGE).as_posix() for path in provenance.files_of(name)] for name in modules}
    return {name: [provenance.code_of(name), files[name]] for name in modules if files[name]}


if __name__ == "__main__":
    names = ["toy", "small", "medium", "large", "fire-stations", *datasets.test_bed().index[::24]]
    names += [name for name in ("nw41", "nw29", "kl01", "aa02", "scp41") if datasets.available(name)]
    examples = traced(loaded(names))  # first, since a problem is made only once
    problems = {name: datasets.load(name) for name in names}
    partitions = {name: problem for name, problem in problems.items() if problem.kind == "partition"}
    searches = partial(heuristic, problems=partitions)
    parts = {  # each under the folder or file that is at fault if it differs
        "reductions": ((name, reduce(problem).problem.fingerprint()) for name, problem in partitions.items()),
        "paper": paper(problems),
        "guided": guided(problems),
        "heuristics/tabu": searches(heuristics.priced_tabu, TABU),
        "heuristics/chu_beasley": searches(heuristics.genetic, [PUBLISHED]),
        "heuristics/in_the_middle": searches(heuristics.wedelin, []),
        "crew": crew(),
        "formats": problem_files(),
        "crew/readers": timetable_files(),
        "experiments/measures": measured(problems),
    }
    found = {"datasets": examples} | {part: traced(runs) for part, runs in parts.items()}
    results, ran = ({part: pair[side] for part, pair in found.items()} for side in (0, 1))
    print(json.dumps({"results": results, "ran": ran, "code": code_of(sys.argv[1:])}))
