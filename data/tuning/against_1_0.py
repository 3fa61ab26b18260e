"""What `guided` gains from our tabu search, on an idle machine: ``python data/tuning/against_1_0.py``.

It resumes from build/tuning/, writes the runs to against_1_0.csv, and prints the duels and the times to a proof.
"""

from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import pandas as pd
from scipy.stats import gmean

import sppcore
from sppcore.experiments import judge, run_grid
from sppcore.experiments.outcomes import proof_times
from sppcore.experiments.seeds import drawn

KEPT = ["instance", "setting", "seed", "status", "cost", "faults", "seconds"]


def guided(problem, seed, time_limit):
    """For proofs that take milliseconds, both editions must be called and timed alike."""
    return sppcore.solve(problem, time_limit=time_limit, seed=seed, progress=False)


def guided_1_0(problem, seed, time_limit):
    """Without the part that 1.0 lacked, `guided` takes that edition's steps."""
    with patch.object(import_module("sppcore.guided.search"), "search_by_tabu", lambda *_: iter(())):
        return guided(problem, seed, time_limit)


if __name__ == "__main__":
    methods = {"guided": "guided", "guided 1.0": guided_1_0, "priced_tabu": "priced_tabu"}
    settings = {label: {"method": method, "shuffled": True} for label, method in methods.items()}
    exact = {label: settings[label] for label in ("guided", "guided 1.0")}
    alike = exact | {"guided": {"method": guided, "shuffled": True}}
    stages = [("hard-held-out", settings, 3), ("hard-tuning", exact, 2), ("airline,bus,eil33-2,eilB101", alike, 3)]
    where = {"time_limit": 20, "store": "build/tuning/against_1_0.csv"}
    held_out, tuning, easy = (run_grid(*stage, drawn(seeds, "hard race"), **where) for *stage, seeds in stages)
    pd.concat([held_out, tuning, easy])[KEPT].drop_duplicates(KEPT[:3]).to_csv(
        Path(__file__).with_suffix(".csv"), index=False
    )
    shown = ["share", "low", "high"]
    print(judge(held_out, {"priced_tabu, held out": ("priced_tabu", "guided 1.0")}, pooled=True)[shown].tail(1))
    print(judge(pd.concat([held_out, tuning]), {"guided": tuple(exact)}, pooled=True)[shown].tail(1))
    proofs = proof_times(pd.concat([held_out, tuning, easy]).drop_duplicates(KEPT[:3]))[list(exact)]
    print("Instances proved:", proofs.count().to_dict())
    both = proofs.dropna()
    print(
        f"Time to a proof over 1.0's: {gmean(both['guided'] / both['guided 1.0']):.2f} by the geometric mean,", end=" "
    )
    print(f"and {both['guided'].sum() / both['guided 1.0'].sum():.2f} in total.")
