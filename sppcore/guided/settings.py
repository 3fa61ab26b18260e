"""The parts of the guided search, each of which can be switched off."""

from dataclasses import dataclass, fields

from sppcore.core.errors import check_flag, check_positive


@dataclass(frozen=True)
class GuidedSettings:
    """Settings for ``method="guided"``. They exist for ablations: the defaults serve every instance.

    Parameters
    ----------
    reductions
        Apply Chu and Beasley's rules to a partition, where it pays. Grow the rows of a packing into cliques.
    prices
        Price rows by the LP. Without it, a row's price is the lowest cost per row of its columns.
    completion
        Prove by an exact search for partitions among the columns of low reduced cost.
    branching
        Where completion does not finish, split the problem and price each part again, until all is proved.
    oscillation
        Improve plans: a partition by our tabu search and by dropping related columns and completing their rows again,
        and others one column at a time. Without it, there is no diving or ejection either.
    tabu
        Bar a single move that would undo one of the last few.
    memory
        Give more weight to the rows and side limits that the search leaves violated.
    probability
        The chance that a dive accepts each candidate on the way down the ranking.
    diving
        Build plans from the columns that the LP favours.
    ejection
        Under side limits, exchange columns for others with the same rows, in chains.

    Examples
    --------
    Without completion, branching has to make the proof alone.

    >>> from sppcore import GuidedSettings, datasets, solve
    >>> result = solve(datasets.load("small"), settings=GuidedSettings(completion=False))
    >>> result.status, result.cost
    ('optimal', 4270.0)
    """

    reductions: bool = True
    prices: bool = True
    completion: bool = True
    branching: bool = True
    oscillation: bool = True
    tabu: bool = True
    memory: bool = True
    probability: float = 0.67
    diving: bool = True
    ejection: bool = True

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(GuidedSettings) if field.type is bool):
            check_flag(name, getattr(self, name))
        check_positive("probability", self.probability, most=1)
