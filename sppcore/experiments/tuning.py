"""`tune`: choose a method's setting on some instances, and judge it on others."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from sppcore.core.errors import InputError, check_choice, check_count
from sppcore.experiments import duels, proposals
from sppcore.experiments.grid import run_grid
from sppcore.experiments.instances import File, Instances, identify
from sppcore.experiments.seeds import TUNING, drawn
from sppcore.experiments.split import divided
from sppcore.experiments.summaries import mean_ranks
from sppcore.experiments.tidy import checked

BASE, TUNED = "untuned", "tuned"


@dataclass(frozen=True, repr=False)
class Tuning:
    """What `tune` found. Its docstring describes the fields."""

    setting: dict[str, Any]
    changes: dict[str, Any]
    trials: pd.DataFrame
    tuned_on: list[str]
    held_out: list[str]
    runs: pd.DataFrame | None
    duel: pd.DataFrame | None

    def __repr__(self) -> str:
        changes = ", ".join(f"{name}={value!r}" for name, value in self.changes.items()) or "the untuned setting"
        found = f"The best of {len(self.trials)} trials on {len(self.tuned_on)} instances: {changes}.\n"
        if self.duel is None:
            return found + "No instance was held out, so nothing here says how it does on others."
        line = self.duel.iloc[-1]
        interval = f" (95% interval {line['low']:.0f} to {line['high']:.0f})" * pd.notna(line["low"])
        won = f"it wins {line['share']:.0f}% of its duels against the untuned setting{interval}"
        return f"{found}On {len(self.held_out)} held-out instances {won}. Verdict: {duels.marked(dict(line))}."


def tune(
    method: str | Callable[..., Any] | Mapping[str, Any],
    space: proposals.Space,
    instances: Instances,
    *,
    held_out: Iterable[File] | None = None,
    trials: int = 40,
    first: Iterable[Mapping[str, Any]] = (),
    batch: int = 5,
    against: str = "all",
    seeds: int = 1,
    finalists: int = 6,
    final_seeds: int = 3,
    judging_seeds: int = 5,
    study: Any = None,
    **options: Any,
) -> Tuning:
    """Tune a method with Optuna, and let the result meet the untuned setting on instances that it has not seen.

    A trial's score is a share of duels, so it needs no optimum, and a run without a plan counts. The best score is
    partly luck, so the best trials meet again on new seeds. The untuned setting can be among them.

    Parameters
    ----------
    method
        A method's name, a function as for `run_grid`, or a mapping with ``"method"`` and the values to start from.
    space
        For each name, a list of values or ``(low, high)``. Such a span is of whole numbers if both ends are, and is
        logarithmic if high is at least 100 times low. Or a function from an Optuna trial to a mapping of values.
    instances
        As for `run_grid`.
    held_out
        Names of instances to judge on, and never to tune on; ``[]`` for none. By default every third of each family.
    trials
        How many settings to try.
    first
        Settings to try first, each a mapping of values. They count among the trials.
    batch
        How many trials are proposed and run together. The first two batches are random.
    against
        Whose runs a trial meets: those of ``"all"`` settings so far, or only the ``"untuned"`` setting's.
    seeds, final_seeds, judging_seeds
        The runs on each instance: of a trial, of a finalist, and of the untuned setting and the result.
    finalists
        How many settings meet in the final.
    study
        A notebook's `~sppcore.compendium.Study`, which then makes the runs, and stores them and Optuna's proposals.
    **options
        Arguments of `run_grid`: a budget, and ``store``, ``workers`` and so on. With a ``store``, the same call
        resumes, and one with more trials goes on from there.

    Returns
    -------
    Tuning
        It prints as a report, and has these fields:

        ``setting``, ``changes``
            The result as a setting for `run_grid`, and the values of it that the tuning chose.
        ``trials``
            A line for each trial, with Optuna's ``params``, the ``setting`` that they stand for, and its ``score``.
        ``tuned_on``, ``held_out``
            The names of the instances.
        ``runs``, ``duel``
            The runs on the held-out instances, and what `judge` makes of them. None if there are none.
    """
    base, first = dict(method) if isinstance(method, Mapping) else {"method": method}, list(map(dict, first))
    if not (callable(space) or (isinstance(space, Mapping) and space)):
        raise InputError(f"space must be a mapping such as {{'tenure': (1, 20)}}, or a function, not {space!r}.")
    for name, values in {} if callable(space) else space.items():
        is_span = isinstance(values, tuple) and len(values) == 2 and all(map(proposals.is_number, values))
        if not (values[0] <= values[1] if is_span else isinstance(values, list | range) and values):
            raise InputError(f"Give the space of {name} as a list of values or as (low, high), not {values!r}.")
    check_choice("against", against, ("all", BASE))
    check_count("trials", trials, least=max(1, len(first)))
    counts = {"seeds": seeds, "final_seeds": final_seeds, "judging_seeds": judging_seeds}
    for name, count in (counts | {"batch": batch, "finalists": finalists}).items():
        check_count(name, count, least=1)
    own, others = _parts(instances, held_out)

    def run(settings: Mapping[Any, Any], part: Instances, count: int, draw: str) -> pd.DataFrame:
        whole = {str(label): base | changes for label, changes in settings.items()}
        return (study.run if study else run_grid)(settings=whole, instances=part, seeds=drawn(count, draw), **options)

    runs = run({BASE: {}}, own, judging_seeds, "yardstick")
    if (runs["status"] == "error").all():
        raise InputError(f"Every run of the untuned setting failed. The first: {runs['error'].iloc[0]}")
    propose, tried = partial(proposals.propose, space, 2 * batch), proposals.Tried()
    new = [{"params": proposals.params_of(space, setting), "setting": setting} for setting in first]
    while len(tried) < trials:
        if not new:
            case: dict[str, Any] = {"tried": tried, "count": min(batch, trials - len(tried))}
            asked = study.benchmark("proposals", propose, [case]) if study else pd.DataFrame(propose(**case))
            new = [{"params": params, "setting": proposals.setting_of(space, params)} for params in asked["params"]]
        settings = {number: trial["setting"] for number, trial in enumerate(new, len(tried))}
        runs = pd.concat([runs, run(settings, own, seeds, "trial")], ignore_index=True)
        so_far = checked(runs)
        scores = duels.standings(so_far, 1.0 * ((so_far["setting"] == BASE) | (against == "all"))).mean().round(2)
        tried, new = [trial | {"score": scores[str(number)]} for number, trial in enumerate(tried + new)], []

    best: list[dict[str, Any]] = []
    for trial in sorted([{"setting": {}, "score": scores[BASE]}, *tried], key=lambda trial: -trial["score"]):
        if trial["setting"] not in best and len(best) < finalists:
            best.append(trial["setting"])
    winner = mean_ranks(run(dict(enumerate(best)), own, final_seeds, TUNING)).index[0] if len(best) > 1 else 0
    changes = best[int(winner)]
    judged = run({TUNED: changes, BASE: {}}, others, judging_seeds, "first") if others else None
    duel = None if judged is None else duels.judge(judged, {TUNED: (TUNED, BASE)}, pooled=True).loc[TUNED]
    return Tuning(base | changes, changes, pd.DataFrame(tried), [*map(str, own)], [*map(str, others)], judged, duel)


def _parts(instances: Instances, held_out: Iterable[File] | None) -> list[Any]:
    """The instances to tune on and to judge on, as `run_grid` takes them. No problem is in both, by any name."""
    found = {str(each.name): each for each in identify(instances)}
    if held_out is None and not (held_out := divided(list(found))[1]):
        raise InputError("These instances are too few to hold one out. Give more, or held_out=[].")
    if isinstance(instances, Mapping):
        for name in (names := [held_out] if isinstance(held_out, str) else list(map(str, held_out))):
            check_choice("A held-out instance", name, found)
        apart = [found[name] for name in names]
    else:
        apart = identify(held_out)
    if not (rest := [each for each in found.values() if all(each.fingerprint != other.fingerprint for other in apart)]):
        raise InputError("Every instance is held out, so none is left to tune on.")
    parts = [{each.name: each.problem for each in part} for part in (rest, apart)]
    return parts if isinstance(instances, Mapping) else list(map(list, parts))
