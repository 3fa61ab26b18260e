"""Let the parts of a search take turns, each for its share of the work."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from sppcore.guided import units
from sppcore.guided.board import Board

MERIT_DECAY = 0.7  # with each new best plan, the earlier ones count this much for the parts that found them
LEAST_MERIT = 0.5  # what an improver has without ever finding one


@dataclass(eq=False)
class Part:
    steps: Iterator[float]  # each is the work that it took, or 0 while the part waits for another
    share: Callable[[], float] | None = None
    eagerness: float = 1.0
    merit: float = 0.0  # the best plans that it has found, the latest counting most
    due: float = 0.0  # its work so far, over its share


def take_turns(board: Board, parts: list[Part]) -> Iterator[float]:
    """The part that is furthest behind its share goes next. Ends when all have ended."""
    while parts:
        part, finds = min(parts, key=lambda part: part.due), board.finds()
        work = next(part.steps, None)
        if work is None:
            parts.remove(part)
            continue
        if board.finds() > finds and part.share is None:
            for other in parts:
                other.merit = MERIT_DECAY * other.merit + (other is part)
        claims = {other: other.eagerness * (other.merit + LEAST_MERIT) for other in parts if other.share is None}
        share = part.share() if part.share else claims[part] / sum(claims.values())
        part.due += (work or units.ITERATION) / share
        yield work or units.CALL
