"""Families of instances, on which a claim is judged, and the names that stand for several instances."""

import fnmatch
import glob
import os
from functools import cache
from pathlib import Path

from sppcore.core.errors import InputError
from sppcore.datasets import bed, known, library, vehicles

TEST_BED, OTHER = "test bed", "other"
PARTITIONS = ("small nw", "large nw", "kl and us", "aa", "bus", "eil", "timetables", TEST_BED)
APART = ("covers", "packings")  # shown beside the others, but no part of a verdict
BY_COLLECTION = {"bus": "bus", "gerad": "timetables", "cover": "covers", "pack": "packings"}
BY_PREFIX = {"nw": "large nw", "kl": "kl and us", "us": "kl and us", "aa": "aa", "ei": "eil"}

# Partitions that need a heuristic. Of eil and aa, these are the five that `guided` takes longest to prove, each on its
# side of `experiments.split`. No setting may be chosen by its results on the half that is held out.
HARD_TUNING = ["ds", "t1722", "aa01", "aa04", "eilC76-2", "routes2", "routes3", "routes5", "tours1", "tours4"]
HARD_HELD_OUT = ["t1717", "r5", "neos-1440225", "aa05", "eilA101-2", "routes1", "routes4", "tours2", "tours3", "tours5"]
HARD = {"hard-partitions": HARD_TUNING + HARD_HELD_OUT, "hard-tuning": HARD_TUNING, "hard-held-out": HARD_HELD_OUT}


def family_of(name: str) -> str:
    if name in bed.designs():
        return TEST_BED
    if not (line := library.entry(name)):
        return own.family if (own := known.entry(name)) and own.family else OTHER
    if line["name"].startswith("nw") and int(line["columns"]) < 4000:
        return "small nw"
    return BY_COLLECTION.get(line["collection"]) or BY_PREFIX.get(line["name"][:2], OTHER)


def unit_of(name: str) -> str:
    """What counts as one observation: the instance, or the month that it was cut from."""
    return name.partition("-")[0] if family_of(name) == "timetables" else name


@cache
def groups() -> dict[str, list[str]]:
    """The collections, each family under its name with hyphens, three groups of families, and the hard ones."""
    uses = {use: [name for name, design in bed.designs().items() if design.use == use] for use in ("judging", "tuning")}
    judged = [name for name, line in library.entries().items() if line["fingerprint"]] + uses["judging"]
    members = {family: [name for name in judged if family_of(name) == family] for family in (*PARTITIONS, *APART)}
    return {
        **library.groups(),
        **{family.replace(" ", "-"): names for family, names in members.items()},
        "tuning-bed": uses["tuning"],
        "real-families": [name for family in PARTITIONS if family != TEST_BED for name in members[family]],
        "families": [name for family in PARTITIONS for name in members[family]],
        **HARD,
    }


def expand(name: str) -> list[str]:
    """The instances of a group, the files in a folder, or the files or instances that match a pattern."""
    if os.path.isfile(name):
        return [name]
    if name in groups():
        return groups()[name]
    if os.path.isdir(name):
        found = [str(path) for path in sorted(Path(name).iterdir()) if path.is_file() and path.name[0] != "."]
    elif glob.has_magic(name):
        stored = [each for each, line in library.entries().items() if line["fingerprint"]]
        files = sorted(filter(os.path.isfile, glob.glob(os.path.expanduser(name), recursive=True)))
        found = files or fnmatch.filter([*stored, *bed.designs(), *vehicles.DESIGNS], name)
    else:
        return [name]
    found = [each for each in found if Path(each).name != known.NAME]
    if not found:
        raise InputError(f"{name!r} holds or matches no file and no instance. The working folder is {Path.cwd()}.")
    return found
