"""The one split of the instances into those that may be tuned on and those that are held out to judge."""

from collections.abc import Iterable

from sppcore.datasets.families import expand, family_of, groups, unit_of


def split(instances: str | Iterable[str] = "real-families") -> tuple[list[str], list[str]]:
    """The instances to tune on, and those that are held out.

    Of each family's units in sorted order, every third is held out, beginning with the second. A unit is an instance,
    or a month of the timetables. A public family is always counted whole, so its members never change sides.
    """
    given = [instances] if isinstance(instances, str) else instances
    return divided(list(dict.fromkeys(name for each in given for name in expand(each))))


def divided(names: list[str]) -> tuple[list[str], list[str]]:
    """`split`, for names of which each stands for one instance."""
    held_out = set()
    for family in set(map(family_of, names)):
        members = [*groups().get(family.replace(" ", "-"), []), *(name for name in names if family_of(name) == family)]
        held_out.update(sorted(set(map(unit_of, members)))[1::3])
    tuning = [name for name in names if unit_of(name) not in held_out]
    return tuning, [name for name in names if name not in tuning]
