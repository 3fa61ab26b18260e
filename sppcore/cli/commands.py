"""The commands. The solver is imported inside each command, so that ``--help`` answers at once."""

import gc
import json
import math
import os
import sys
import warnings
from contextlib import ExitStack, suppress
from dataclasses import asdict, fields, replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer
from typer import Argument, Option

import sppcore
from sppcore.cli.options import Budget, Flights, NoProblem, Reading, Searching, TableFile, Text, Texts, with_groups
from sppcore.core.errors import InputError, labelled

if TYPE_CHECKING:
    from sppcore import Plan, Problem, Result
    from sppcore.planning import Replanned

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

SEVERAL = "Repeatable, or with commas."
File = Annotated[str, Argument(metavar="FILE", help="A problem file, or a name from `sppcore list`.")]
PlanFile = Annotated[str, Argument(metavar="PLAN", help="JSON, a table, a .sol file, a 0/1 vector, or names.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]
Output = Annotated[Texts, Option("--output", "-o", help="Save the plan as .csv or .json. Repeatable.")]
CrewOutput = Annotated[
    Texts, Option("--output", "-o", help="Save as .csv, .xlsx or .json, or draw as .png, .svg or .pdf. Repeatable.")
]
RulesFile = Annotated[Text, Option(help="Timetables: a TOML file with lines such as longest_duty = 660.")]
Rank = Annotated[int, Option(help="Which of the stored alternatives to take.")]


def _print_version(asked: bool) -> None:
    if asked:
        print(f"sppcore {sppcore.__version__}")
        raise typer.Exit


@app.callback()
def _sppcore(asked: Annotated[bool, Option("--version", callback=_print_version, help="Print it.")] = False) -> None:
    """Set partitioning, covering and packing. Exit status: 0 with a plan, 1 without, 2 for bad input."""


@app.command()
@with_groups
def solve(
    file: File,
    reading: Reading,
    searching: Searching,
    as_json: AsJson = False,
    output: Output = None,
    start: Annotated[Text, Option(help="A file with a valid plan to start from.")] = None,
) -> None:
    """Find the best plan. Ctrl-C gives the best so far."""
    _check_output(output, file, reading.all_flights)
    problem = reading.load(file)
    result = sppcore.solve(problem, start=_plan_in(start, problem) if start else None, **searching.options())
    _finish(problem, result, result, as_json, output)


@app.command()
@with_groups
def verify(
    file: Annotated[str, Argument(metavar="FILE", help="A problem, as for solve; or a timetable, as for pair.")],
    plan: PlanFile,
    reading: Reading,
    flights: Flights,
    as_json: AsJson = False,
    rank: Rank = 1,
    rules: RulesFile = None,
) -> None:
    """Check a plan from any source, or a crew plan against its timetable. Exit status 1 means that it is not valid."""
    from sppcore.crew.verification import is_crew_plan

    if rules is None and replace(flights, column=flights.column or None) == Flights() and not is_crew_plan(plan):
        with suppress(NoProblem):
            _verify_columns(reading.load(file), plan, rank, as_json)
    of_any_table = {field.name for field in fields(TableFile)}
    for name, value in (asdict(reading) | {"rank": rank if rank != 1 else None}).items():
        if value not in (None, []) and name not in of_any_table:
            raise InputError(f"--{name.replace('_', '-')} does not apply to a timetable and its crew plan.")
    chosen, timetable = None if rules is None else sppcore.Rules.from_toml(rules), flights.load([file], reading)
    verified = sppcore.verify_crew_plan(timetable, plan, chosen)
    print(_json(verified, timetable.understood) if as_json else f"{timetable}\n{verified}")
    raise typer.Exit(0 if verified.legal else 1)


def _verify_columns(problem: "Problem", plan: str, rank: int, as_json: bool) -> NoReturn:
    from sppcore.formats.plans.loading import read_plan

    columns, stated = read_plan(plan, problem, rank)
    faults, cost = problem.violations(columns), problem.cost(columns)
    objective = problem.objective(cost)
    if stated is not None and not any(math.isclose(stated, total, rel_tol=1e-9) for total in (cost, objective)):
        faults.append(f"The file states a cost of {stated:.15g}.")
    total = f"{'cost' if objective == cost else 'objective'} {objective:.15g}"
    text = "\n".join([f"{'not valid' if faults else 'valid'}: {len(columns)} columns, {total}", *faults])
    answer = {"valid": not faults, "cost": cost, "objective": objective, "faults": faults}
    print(json.dumps(answer) if as_json else text)
    if faults and not as_json:
        print(_described(problem), file=sys.stderr)
    raise typer.Exit(1 if faults else 0)


@app.command()
@with_groups
def replan(
    file: File,
    plan: PlanFile,
    reading: Reading,
    searching: Searching,
    cancel: Annotated[Texts, Option(help=f"A flight that no longer runs. {SEVERAL}")] = None,
    on_cancel: Annotated[str, Option(help="shorten its pairings, or drop them.")] = "shorten",
    add_flight: Annotated[Texts, Option(help=f"A new flight. {SEVERAL}")] = None,
    add_pairings: Annotated[Text, Option(help="A table of new pairings.")] = None,
    forbid: Annotated[Texts, Option(help=f"A pairing that must not be used. {SEVERAL}")] = None,
    fix: Annotated[Texts, Option(help=f"A pairing that must be used. {SEVERAL}")] = None,
    change_price: Annotated[float, Option(help="The price of each pairing added or dropped.")] = 0,
    rank: Rank = 1,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Solve again from an old plan after a disruption, and say what changed."""
    from sppcore.formats.problems.doubts import OddWhole

    _check_output(output, file, reading.all_flights, add_pairings)
    problem = reading.load(file)
    with warnings.catch_warnings(action="ignore", category=OddWhole):
        extra = add_pairings and replace(reading, all_flights=None, format=None, sheet=None).load(add_pairings)
    known = {*(problem.row_names or ()), *(problem.column_names or ())}

    def split(texts: Texts) -> list[str]:
        return [name.strip() for text in texts or () for name in ([text] if text in known else text.split(","))]

    options: dict[str, Any] = searching.options() | {"on_cancel": on_cancel, "add_pairings": extra or None}
    options |= {"cancel": split(cancel), "add_flights": split(add_flight), "forbid": split(forbid), "fix": split(fix)}
    changed = sppcore.replan(problem, _plan_in(plan, problem, rank), change_price=change_price, **options)
    _finish(problem, changed, changed.result, as_json, output)


@app.command()
@with_groups
def diagnose(file: File, reading: Reading, budget: Budget, as_json: AsJson = False) -> None:
    """With no plan: find the cheapest cover, and the plan that leaves fewest rows open."""
    problem = reading.load(file)
    diagnosis = sppcore.diagnose(problem, **asdict(budget))
    print(_json(diagnosis, problem.understood) if as_json else f"{_described(problem)}\n{diagnosis}", flush=True)
    raise typer.Exit(0 if diagnosis.cover or diagnosis.fewest_open else 1)


@app.command()
@with_groups
def pair(
    files: Annotated[list[str], Argument(metavar="FILE...", help="Tables or SSIM files, a folder, or: week.")],
    flights: Flights,
    table: TableFile,
    budget: Budget,
    rules: RulesFile = None,
    output: CrewOutput = None,
    as_json: AsJson = False,
) -> None:
    """From a timetable to a crew plan. Ctrl-C gives the best so far."""
    from sppcore.crew.readers.reading import files_of
    from sppcore.formats.plans.saving import DRAWN, SUFFIXES

    _check_output(output, *files_of(files), rules, suffixes=(*SUFFIXES, *DRAWN))
    if drawn := [path for path in output or () if path.lower().endswith(DRAWN)]:
        try:
            from sppcore.plots import crew_plan
        except ImportError:
            raise InputError("Drawing needs matplotlib. Install sppcore with its `plots` extra.") from None
    timetable = flights.load(files, table)
    chosen = sppcore.Rules.from_toml(rules) if rules else None
    if not as_json:
        print(timetable, flush=True)
    crew = sppcore.pair(timetable, chosen, **asdict(budget))
    with ExitStack() as saving:  # where printing or one file fails, the others are still saved
        for path in output or ():
            saving.callback(partial(crew_plan, crew) if path in drawn else crew.save, path)
        listed = "" if output else "\n" + crew.listed()
        print(_json(crew, timetable.understood) if as_json else f"{crew}{listed}", flush=True)


@app.command()
def fetch(
    names: Annotated[Texts, Argument(help="Instances or groups, such as nw41 or bus. By default all.")] = None,
    url: Annotated[Text, Option(help="A mirror of OR-Library's folder of files.")] = None,
    copies: Annotated[Text, Option(help="A mirror of GitHub's raw files, for the pinned copies.")] = None,
) -> None:
    """Download the benchmark instances into the cache."""
    from sppcore.datasets import fetching

    fetching.fetch(names or (), url or fetching.URL, report=lambda line: print(line, flush=True), copies=copies)


@app.command("list")
def list_instances() -> None:
    """Name the examples and the benchmark instances."""
    from sppcore.datasets import EXAMPLES, bed, library, vehicles

    for name, make in EXAMPLES.items():
        print(f"{name:<14} example  {make().summary()}")
    first, *_, last = bed.designs()
    print(f"{first}-{last:<7} the test bed: {len(bed.designs())} generated partitioning problems")
    for name, design in vehicles.DESIGNS.items():
        print(f"{name:<14} example  partition, {design.jobs} rows, generated and hard to prove")
    for name, line in library.entries().items():
        size = f"{line['kind']}, {int(line['rows']):,} rows, {int(line['columns']):,} columns"
        print(f"{name:<14} {'here' if library.available(name) else 'absent':<8} {size}, best known {line['best']}")


def _plan_in(path: str, problem: "Problem", rank: int = 1) -> "Plan":
    """As a `Plan`, so that its indices cannot be mistaken for names."""
    columns = sppcore.load_plan(path, problem, rank)
    return sppcore.Plan(problem.cost(columns), columns)


def _check_output(outputs: Texts, *inputs: Text, suffixes: tuple[str, ...] = (".csv", ".json")) -> None:
    for output in filter(None, outputs or ()):
        from sppcore.formats.plans.saving import check_target

        check_target(output, suffixes)
        present = [path for path in inputs if path and os.path.exists(path)]
        if os.path.exists(output) and any(os.path.samefile(output, path) for path in present):
            raise InputError(f"{output} is an input. Save the plan under another name.")


def _described(problem: "Problem") -> str:
    return "\n".join(labelled([("problem", problem.summary()), *problem.understood.items()]))


def _json(answer: Any, understood: dict[str, str]) -> str:
    return json.dumps(answer.to_dict() | {"understood": {label: text for label, text in understood.items() if text}})


def _finish(problem: "Problem", answer: "Result | Replanned", result: "Result", as_json: bool, outputs: Texts) -> None:
    """Print the plan and save it. Where either fails, the other still happens."""
    with ExitStack() as saving:
        for output in filter(None, outputs or ()) if result.alternatives else ():
            saving.callback(sppcore.save_plan, result, output)
        print(_json(answer, problem.understood) if as_json else f"{_described(problem)}\n{answer}", flush=True)
    if result.status == "infeasible" and result.problem.row_lower.any():
        print("`sppcore diagnose` offers the cheapest cover, and the plan with fewest rows open.", file=sys.stderr)
    raise typer.Exit(0 if result.alternatives else 1)


def main() -> None:
    warnings.showwarning = lambda message, *_, **__: print(f"sppcore: note: {message}", file=sys.stderr)
    # Looking for garbage among numba's and scipy's objects, at import and at exit, takes a quarter of a short run.
    gc.set_threshold(200_000)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may not fit the console's code page
    try:
        app(prog_name="sppcore")
    except (InputError, MemoryError) as error:
        print(f"sppcore: error: {str(error) or 'There is not enough memory.'}", file=sys.stderr)
        sys.exit(2)
    finally:
        gc.freeze()
