"""The one door for a table of runs, ours or another program's: it checks it, and fills in what can be derived.

docs/analysis.md describes the least table that it takes.
"""

import json
import math
import warnings
from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sppcore.core.errors import InputError, check_choice, listing
from sppcore.datasets import EXAMPLES, bed, known, library
from sppcore.datasets.families import OTHER, family_of, unit_of
from sppcore.experiments.instances import identify
from sppcore.experiments.running.peers import PEERS
from sppcore.formats.files.cells import as_cell, marks

BUDGETS = ("time_limit", "iteration_limit", "move_limit")
NUMBERS = ("cost", "faults", "bound", "seconds", "seconds_to_best", "known")
TEXTS = ("status", "method", "settings", "fingerprint", "source", "family")
SENSES = {"1": 1, "min": 1, "minimize": 1, "minimise": 1, "-1": -1, "max": -1, "maximize": -1, "maximise": -1}
INFINITE = 1e20  # solvers write such a total, or Inf, where they have no plan
WHOLES = "all", "airline", "elsewhere"  # these name lines that sum up families, so no family can have them
OPTIMUM, PUBLISHED = "the optimum", "the best published value"
GIVEN, OWN_BEST = "your best known value", "the best of these runs"


class Record(NamedTuple):
    """What is on record of a problem. A value belongs to a fingerprint; a name counts only where there is none."""

    family: str
    unit: str  # what counts as one observation, if not the instance
    best: float = math.nan
    against: str = OWN_BEST  # what that value is
    sense: float = math.nan


def tidy(runs: pd.DataFrame) -> pd.DataFrame:
    """The `checked` runs, of settings that are `comparable`."""
    return comparable(checked(runs))


def checked(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs, indexed by their places in the given table, with every column of `NUMBERS` and `TEXTS`.

    ``cost`` is NaN without a plan. Each run also gets the fields of its problem's `Record`, and its ``gap``.
    """
    if not isinstance(runs, pd.DataFrame):
        raise InputError(f"Give a table of runs, from run_grid or read_results, not a {type(runs).__name__}.")
    if missing := [name for name in ("instance", "cost") if name not in runs]:
        raise InputError(f"The table of runs lacks these columns: {listing(missing)}. It has {listing(list(runs))}.")
    given = pd.DataFrame(runs).reset_index(drop=True).dropna(how="all")
    runs = given.assign(**{name: _texts(given, name) for name in ("instance", *TEXTS)})
    runs = runs[runs["status"] != "measured"]  # a notebook's table also stores facts about instances
    if runs.empty:
        raise InputError("The table has no runs.")
    _refuse(runs, "instance", runs["instance"] == "", "a name")
    runs = runs.assign(setting=_labels(runs), **{name: _numbers(runs, name) for name in NUMBERS})
    feasible = pd.Series(marks(list(_texts(runs, "feasible").replace("", "yes"))), runs.index)
    _refuse(runs, "feasible", feasible.isna(), "true or false")
    failed = runs["status"].str.lower().isin(["infeasible", "error"])
    runs["cost"] = runs["cost"].where((runs["cost"].abs() < INFINITE) & feasible.astype(bool) & ~failed)
    runs["faults"] = runs["faults"].mask(runs["status"] == "error", math.inf)
    runs = _with_records(runs)
    runs["sense"] = _senses(runs)
    own_best = runs["sense"] * (runs["sense"] * runs["cost"]).groupby(runs["instance"]).transform("min")
    runs["against"] = runs["against"].where(runs["best"].notna(), OWN_BEST)
    runs["best"] = runs["best"].fillna(own_best)
    runs["gap"] = gap_of(runs)
    _name_the_impossible(runs)
    return runs


def gap_of(runs: pd.DataFrame) -> pd.Series:
    """By how many per cent each ``cost`` misses its ``best``."""
    missed, size = runs["sense"] * (runs["cost"] - runs["best"]), runs["best"].abs()
    return (100 * missed / size).mask(missed.abs() <= 1e-8 * size, 0.0).rename("gap")


def comparable(runs: pd.DataFrame, settings: Collection[str] = ()) -> pd.DataFrame:
    """The checked runs of these settings, or of all. None may mix budgets or codes, and missing runs are named."""
    _refuse(runs, "setting", runs["setting"] == "", "a name for what ran")
    for setting in settings:
        check_choice("A setting to compare", setting, runs["setting"].unique())
    runs = runs[runs["setting"].isin(settings)] if settings else runs
    for field in runs.columns.intersection([*BUDGETS, "code"]):
        keys = ["setting", "instance", *(["seed"] if field == "code" and "seed" in runs else [])]
        values = runs.groupby(keys, dropna=False)[field].nunique(dropna=False)
        if values.max() > 1:
            setting, instance, *_ = values.idxmax()
            advice = f"Select those of one {field}, or give each a label of its own in the column 'setting'."
            raise InputError(f"The runs of {setting!r} on {instance} differ in their {field}. {advice}")
    if "seed" in runs and (twice := runs.duplicated(["instance", "setting", "seed"]) & runs["seed"].notna()).any():
        warnings.warn(f"A seed is there more than once, and counts each time: {_named(runs[twice])}.", stacklevel=2)
    return _with_missing(runs)


def histories(runs: pd.DataFrame) -> pd.Series:
    """For each checked run, ``[seconds, iteration, cost]`` of each new best plan. Without one, it has only its last."""
    given = runs["history"] if "history" in runs else [None] * len(runs)
    found = [_history(cell) for cell in given]
    _refuse(runs, "history", np.array([steps is None for steps in found]), "a list of [seconds, iteration, cost]")
    ends = zip(runs["seconds_to_best"].fillna(runs["seconds"]), runs["cost"], found, strict=True)
    whole = [() if math.isnan(cost) else steps or ((seconds, 0, cost),) for seconds, cost, steps in ends]
    return pd.Series(whole, runs.index, object)  # tuples, since so many lists would keep the garbage collector busy


def timed(runs: pd.DataFrame) -> pd.DataFrame:
    """The checked runs with their `histories`, which must say when each plan was found."""
    runs = runs.assign(history=histories(runs))
    if len(untimed := runs[[bool(steps) and math.isnan(steps[0][0]) for steps in runs["history"]]]):
        raise InputError(f"These runs have no history, seconds_to_best or seconds: {_named(untimed)}.")
    last = [steps[-1][0] if steps else 0.0 for steps in runs["history"]]
    return runs.assign(seconds=runs["seconds"].fillna(pd.Series(last, runs.index)))


def _texts(runs: pd.DataFrame, name: str) -> pd.Series:
    """A column as text, in which 7 and 7.0 are the same, and a missing value is empty."""
    places, values = pd.factorize(runs[name] if name in runs else np.full(len(runs), np.nan))
    return pd.Series(np.array([*(str(as_cell(value)) for value in values), ""], object)[places], runs.index)


def _numbers(runs: pd.DataFrame, name: str) -> pd.Series:
    if name not in runs:
        return pd.Series(math.nan, runs.index)
    if pd.api.types.is_numeric_dtype(runs[name]):
        return runs[name].astype(float)
    texts = _texts(runs, name)
    numbers = pd.to_numeric(texts, errors="coerce").astype(float)
    _refuse(runs, name, numbers.isna() & ~texts.str.lower().isin(["", "nan"]), "a number or empty")
    return numbers


def _history(cell: Any) -> tuple[tuple[float, float, float], ...] | None:
    """None if it is no history. A table that went through a CSV file has it as text."""
    try:
        if isinstance(cell, str):
            cell = json.loads(cell.replace("(", "[").replace(")", "]").replace("inf", "Infinity") or "[]")
        steps = cell if isinstance(cell, Iterable) else []
        return tuple((float(at), float(step), float(cost)) for at, step, cost in steps if abs(cost) < INFINITE)
    except (ValueError, TypeError):
        return None


def _labels(runs: pd.DataFrame) -> pd.Series:
    """A run without a label gets its method's name, with those settings that differ among that method's runs."""
    column = runs.get("setting", pd.Series("", runs.index)).astype(object)
    given = column.map(str).where(column.notna(), "")
    bare = runs[(given == "") & (runs["method"] != "")]
    labels = {}
    for method, texts in bare["settings"].groupby(bare["method"]):
        settings = {text: json.loads(text) if text[:2] in ('{"', "{}") else {"settings": text} for text in set(texts)}
        names = dict.fromkeys(name for text in texts.unique() for name in settings[text])
        varied = [name for name in names if len({repr(values.get(name)) for values in settings.values()}) > 1]
        for text, values in settings.items():
            changes = [f"{name}={values[name]}" for name in varied if name in values]
            labels[method, text] = ", ".join([str(method).removesuffix("()"), *changes])
    made = pd.Series([labels[key] for key in zip(bare["method"], bare["settings"], strict=True)], bare.index, object)
    return made.reindex(runs.index).where(runs.index.isin(bare.index), given)


def _record(name: str, fingerprint: str) -> Record:
    """From the table of benchmark instances, or else from the known.csv beside the file of this name."""
    named, own = library.entry(name) or bed.entries().get(name), known.entry(name)
    line = _by_fingerprint().get(fingerprint)
    if named and (fingerprint in ("", named["fingerprint"]) or _sense_if_same(name, fingerprint)):
        line = named
    if line:
        family, unit = own.family if own and own.family else family_of(line["name"]), unit_of(line["name"])
        against = PUBLISHED if line.get("proved") == "False" else OPTIMUM
        sense = -1 if line.get("kind") == "pack" else 1
        return Record(family, "" if unit == line["name"] else unit, float(line["best"] or "nan"), against, sense)
    if own and (sense := _sense_if_same(name, fingerprint)):
        return Record(own.family or OTHER, "", own.value, OPTIMUM if own.proved else GIVEN, sense)
    if own:
        warnings.warn(f"{name} now reads as another problem than was run, so known.csv is not used.", stacklevel=2)
    return Record(OTHER if named else family_of(name), "")


def _sense_if_same(name: str, fingerprint: str) -> int:
    """The sense of the problem that loads under this name, if it has the fingerprint; else 0."""
    with suppress(InputError):
        found = identify(name)[0].loaded()
        return found.sense if fingerprint in ("", found.fingerprint) else 0
    return 0


@cache
def _by_fingerprint() -> dict[str, dict[str, str]]:
    lines = [*bed.entries().values(), *library.entries().values()]
    return {line["fingerprint"]: line for line in lines if line["fingerprint"]}


def _with_records(runs: pd.DataFrame) -> pd.DataFrame:
    """Where the table has a ``known`` value, a ``family`` or a ``sense`` of its own, that goes before the record."""
    names, prints = runs["instance"], runs["fingerprint"].where(runs["fingerprint"] != "")
    shared = prints.groupby(names).transform("nunique") > 1
    prints = prints.where(shared, prints.groupby(names).transform("first")).fillna("")
    if ambiguous := listing(list(names[shared].unique())):
        warnings.warn(f"Several problems have one name, so each gets its fingerprint: {ambiguous}.", stacklevel=2)
        runs = runs.assign(instance=names.mask(shared, names + " #" + prints.str[:6]))
    places, problems = pd.MultiIndex.from_arrays([names, prints]).factorize()
    records = pd.DataFrame([_record(*problem) for problem in problems], columns=Record._fields)
    records = records.iloc[places].set_axis(runs.index)
    senses = _texts(runs, "sense").str.lower()
    _refuse(runs, "sense", ~senses.isin(["", *SENSES]), "1 where less is better, or -1 where more is")
    family = _of_instance(runs, runs["family"].where(runs["family"] != ""), "family").fillna(records["family"])
    known = _of_instance(runs, runs["known"].where(runs["known"].abs() < INFINITE), "known value")
    return runs.assign(
        family=family.replace({name: f"{name} family" for name in WHOLES}),
        unit=records["unit"].where(records["unit"] != "", runs["instance"]),
        best=known.fillna(records["best"]),
        against=records["against"].where(known.isna(), GIVEN),
        sense=_of_instance(runs, senses.map(SENSES).astype(float), "sense").fillna(records["sense"]),
    )


def _of_instance(runs: pd.DataFrame, values: pd.Series, what: str) -> pd.Series:
    """What some runs say of their instance holds for all its runs."""
    by_instance = values.groupby(runs["instance"])
    if (counts := by_instance.nunique()).max() > 1:
        raise InputError(f"The runs on {counts.idxmax()} differ in their {what}. Are these two problems?")
    return by_instance.transform("first")


def _senses(runs: pd.DataFrame) -> pd.Series:
    """Where nothing else says whether an instance is maximised, the way in which its runs improved does."""
    own = runs[runs["sense"].isna()]
    gains = pd.Series([steps[-1][2] - steps[0][2] if steps else 0 for steps in histories(own)], own.index, float)
    gains = gains.where(gains != 0, (own["bound"] - own["cost"]).where(own["bound"].abs() < INFINITE)).fillna(0)
    ways = -np.sign(gains.groupby(own["instance"]).max() + gains.groupby(own["instance"]).min())
    differs = own.groupby("instance")["cost"].nunique() > 1
    if doubtful := [name for name in ways.index[(ways == 0) & differs] if name not in EXAMPLES]:
        doubt = f"The table does not say whether more is better on {listing(doubtful)}, so less is taken to be."
        warnings.warn(f"{doubt} Say which with runs.assign(sense=1), or with -1 where more is better.", stacklevel=2)
    return runs["sense"].fillna(runs["instance"].map(ways.replace(0, 1)).astype(float)).astype(int)


def _name_the_impossible(runs: pd.DataFrame) -> None:
    signed = runs["sense"] * runs["cost"]
    proved = signed.where(runs["status"].str.lower() == "optimal").groupby(runs["instance"]).transform("max")
    beaten = {
        "the optimum": (runs["against"] == OPTIMUM) & (runs["gap"] < -1e-4),
        GIVEN: (runs["against"] == GIVEN) & (runs["gap"] < -1e-4),
        "a run that is called optimal": signed < proved - 1e-6 * proved.abs(),
    }
    for value, beyond in beaten.items():
        if beyond.any():
            doubt = f"These runs have a better cost than {value}, and count as they stand: {_named(runs[beyond])}."
            advice = "Check that value. If they are no plans, empty their cost, or give a column 'feasible'."
            warnings.warn(f"{doubt} {advice}", stacklevel=2)


def _with_missing(runs: pd.DataFrame) -> pd.DataFrame:
    """A store keeps no run that failed. So those that a user's function lacks there count as runs without a plan."""
    own = runs[~runs["method"].isin(list(PEERS))]  # a peer runs once where our methods have several seeds
    counts = own.groupby(["instance", "setting"])["cost"].transform("size")
    budgets = own.reindex(columns=BUDGETS)  # runs that state different budgets are different experiments
    stated = budgets.notna().any(axis=1)
    alike = counts.groupby([own["instance"], *(budgets[name] for name in BUDGETS)], dropna=False).transform("max")
    lacking = alike.where(stated, counts.groupby(own["instance"]).transform("max")) - counts
    short = own[(lacking > 0) & ~own.duplicated(["instance", "setting"])]
    if short.empty:
        return runs
    stored = short[short["method"].str.endswith("()") & (short["source"] == "")]
    fate = "A store keeps no failed run, so they count as failed" if len(stored) else "If they failed, add them"
    doubt = f"Runs are missing, {lacking[short.index].sum():,} in all. These have fewer than another setting"
    advice = "If they were never made, select the same seeds for all."
    warnings.warn(f"{doubt}: {_named(short)}. {fate}. {advice}", stacklevel=2)
    failed = stored.loc[stored.index.repeat(lacking[stored.index])]
    failed = failed.assign(status="error", faults=math.inf, cost=math.nan, gap=math.nan, seed=math.nan)
    return pd.concat([runs, failed], ignore_index=True) if len(failed) else runs


def _refuse(runs: pd.DataFrame, column: str, wrong: Any, expected: str) -> None:
    if wrong.any():
        place = runs.index[wrong][0]
        found = f"is {cell!r:.60}" if (cell := str(runs[column][place])) else "is missing"
        raise InputError(f"In run {place + 1} of the table, the {column} {found}. It must be {expected}.")


def _named(runs: pd.DataFrame) -> str:
    by_setting = runs.groupby("setting", sort=False)["instance"].unique()
    return listing([f"{setting or 'a run'} on {listing(list(names), 3)}" for setting, names in by_setting.items()], 5)
