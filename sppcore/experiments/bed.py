"""Prove the optimum of each problem of the test bed, and record it: ``python -m sppcore.experiments.bed``."""

from typing import Any

import pandas as pd

from sppcore.datasets import bed
from sppcore.guided import root_prices
from sppcore.solver import solve


def record(name: str) -> dict[str, Any]:
    """A line of bed.csv. ``plan`` is the number of columns in an optimal plan."""
    problem = bed.generate(name)
    result = solve(problem, time_limit=600, progress=False)
    if result.status != "optimal":
        raise RuntimeError(f"The optimum of {name} was not proved.")
    return {
        "name": name,
        **bed.designs()[name]._asdict(),
        "rows": problem.n_rows,
        "columns": problem.n_columns,
        "nonzeros": problem.matrix.nnz,
        "plan": len(result.columns),
        "lp_bound": round(root_prices(problem)[0], 2),
        "best": int(result.cost or 0),
        "fingerprint": problem.fingerprint(),
    }


if __name__ == "__main__":
    pd.DataFrame(map(record, bed.designs())).to_csv(bed.TABLE, index=False)
