"""What the notebooks stand on: their parameters, their stored tables, and the build that executes them."""

from sppcore.compendium.study import Study, claims, read_verdicts, show
from sppcore.compendium.trial import Claim, Trial

__all__ = ["Claim", "Study", "Trial", "claims", "read_verdicts", "show"]
