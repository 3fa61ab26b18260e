"""Tune a heuristic on `hard-tuning`, with one budget for all: ``python data/tuning/tune.py wedelin``.

Each of 20 trials runs for 2 s on each instance. A race lasts longer, so the best three then meet the defaults in a
final of 20 s. The runs go to data/tuning/, and `TUNED` records each winner.
"""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from sppcore.experiments.grid import run_grid
from sppcore.experiments.seeds import TUNING, drawn
from sppcore.experiments.summaries import mean_ranks
from sppcore.experiments.tuning import tune
from sppcore.solver import settings_for

TRIALS, SECONDS = 20, 2
FINALISTS, FINAL_SECONDS, FINAL_INSTANCES = 3, 20, ["ds", "t1722", "eilC76-2", "routes3", "tours4"]

SPACES: dict[str, dict[str, list[Any]]] = {
    "priced_tabu": {
        "width": [2, 4, 8, 16, 30],
        "growth": [0.001, 0.002, 0.004, 0.008, 0.02],
        "fading": [0.0002, 0.0005, 0.001, 0.002, 0.005],
        "tenure": [0, 1, 2, 4, 8],
        "trip": [60, 125, 250, 500, 1000, 2000],
        "leeway": [0.005, 0.01, 0.02, 0.04, 0.08],
    },
    "genetic": {
        "population": [3, 4, 6, 10, 15, 30, 60, 100],
        "matching": [False, True],
        "flips": [1, 2, 3, 5, 10],
        "remedies": [1, 2, 3, 5, 10],
        "remedied_rows": [1, 2, 3, 5, 10, 1000],
        "restart": [2000, 20_000, 200_000, 2_000_000],
    },
    "wedelin": {
        "theta": [0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.45, 0.6],
        "kappa": [0.02, 0.05, 0.08, 0.12, 0.15, 0.2, 0.3],
        "pace": [0.0002, 0.0005, 0.001, 0.002, 0.005, 0.01],
        "delta": [0.003, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5],
        "noise": [0.01, 0.03, 0.1, 0.2, 0.5],
    },
}
#: The trials that follow the defaults, as values in the order of the space. They are guesses from short runs.
GUESSES: dict[str, list[tuple[Any, ...]]] = {
    "priced_tabu": [
        (8, 0.008, 0.002, 2, 125, 0.02),
        (4, 0.004, 0.001, 1, 250, 0.01),
        (16, 0.004, 0.001, 2, 500, 0.04),
        (8, 0.004, 0.001, 2, 250, 0.02),
    ],
    "genetic": [
        (10, False, 1, 1, 3, 200_000),
        (4, False, 1, 2, 1, 20_000),
        (6, False, 2, 1, 5, 20_000),
        (15, False, 1, 2, 2, 200_000),
    ],
    "wedelin": [
        (0.15, 0.15, 0.001, 0.01, 0.03),
        (0.3, 0.08, 0.002, 0.02, 0.03),
        (0.15, 0.12, 0.001, 0.05, 0.2),
        (0.3, 0.15, 0.0005, 0.05, 0.1),
    ],
}
#: The winners, which for `priced_tabu` are its defaults. Use ``solve(problem, method, settings=TUNED[method])``.
TUNED: dict[str, dict[str, Any]] = {
    "priced_tabu": {"width": 8, "growth": 0.002, "fading": 0.0005, "tenure": 4, "trip": 125, "leeway": 0.04},
    "genetic": {"population": 30, "matching": False, "flips": 3, "remedies": 5, "remedied_rows": 1, "restart": 20_000},
    "wedelin": {"theta": 0.3, "kappa": 0.15, "pace": 0.0005, "delta": 0.05, "noise": 0.1},
}


def tuning_runs(method: str, store: Path) -> pd.DataFrame:
    """A line for each run of the trials and of the final. Trial 0 is the defaults. With the same store, it resumes."""
    space, defaults = SPACES[method], asdict(settings_for(method, None))
    guesses = [dict(zip(space, values, strict=True)) for values in GUESSES[method]]
    first = [{name: defaults[name] for name in space}, *guesses]
    where: dict[str, Any] = {"store": store, "workers": 1}
    budget: dict[str, Any] = {"trials": TRIALS, "time_limit": SECONDS, "finalists": 1, "judging_seeds": 1}
    trials = tune(method, space, "hard-tuning", held_out=[], first=first, **budget, **where).trials

    def runs_of(numbers: Any, instances: Any, draw: str, seconds: float) -> pd.DataFrame:
        settings = {str(number): {"method": method, **trials["setting"][number]} for number in numbers}
        return run_grid(instances, settings, drawn(1, draw), time_limit=seconds, **where)

    finalists = [0, *trials["score"][1:].nlargest(FINALISTS).index]
    final = runs_of(finalists, FINAL_INSTANCES, TUNING, FINAL_SECONDS)
    runs = pd.concat([runs_of(trials.index, "hard-tuning", "trial", SECONDS), final])
    runs["trial"] = runs["setting"].astype(int)
    trials["final_rank"] = mean_ranks(final)["mean rank"].rename(int)
    trials["setting"] = trials["setting"].map(json.dumps)
    runs = runs[["trial", "time_limit", "instance", "seed", "cost", "faults"]]
    return runs.join(trials[["score", "final_rank", "setting"]], on="trial")


def winner(runs: pd.DataFrame) -> dict[str, Any]:
    """The setting that ranks first in the final. Of two such, the one with the better score."""
    return dict(json.loads(runs.sort_values(["final_rank", "score"], ascending=[True, False])["setting"].iloc[0]))


if __name__ == "__main__":
    for method in sys.argv[1:]:
        table = tuning_runs(method, Path(f"build/tuning/{method}.csv"))
        table.to_csv(f"data/tuning/{method}.csv", index=False)
        print(method, winner(table))
