"""Families of instances, on which a claim is judged, and the names that stand for several instances."""

import fnmatch
import glob
import os
from functools import cache
from pathlib import Path

from sppcore.core.errors import InputError
from sppcore.datasets import bed, library

TEST_BED, OTHER = "test bed", "other"
PARTITIONS = ("small nw", "large nw", "kl and us", "aa", "bus", "eil", "timetables", TEST_BED)
APART = ("covers", "packings")  # shown beside the others, but no part of a verdict
BY_COLLECTION = {"bus": "bus", "gerad": "timetables", "cover": "covers", "pack": "packings"}
BY_PREFIX = {"nw": "large nw", "kl": "kl and us", "us": "kl and us", "aa": "aa", "ei": "eil"}


def family_of(name: str) -> str:
    if name in bed.designs():
        return TEST_BED
    if not (line := library.entry(name)):
        return OTHER
    if line["name"].startswith("nw") and int(line["columns"]) < 4000:
        return "small nw"
    return BY_COLLECTION.get(line["collection"]) or BY_PREFIX.get(line["name"][:2], OTHER)


def unit_of(name: str) -> str:
    """What counts as one observation: the instance, or the month that it was cut from."""
    return name.partition("-")[0] if family_of(name) == "timetables" else name


@cache
def groups() -> dict[str, list[str]]:
    """The collections, each family under its name with hyphens, and three groups of families."""
    uses = {use: [name for name, design in bed.designs().items() if design.use == use] for use in ("judging", "tuning")}
    real = [name for name, line in library.entries().items() if line["fingerprint"]]
    members = {
        family: [name for name in (*real, *uses["judging"]) if family_of(name) == family]
        for family in (*PARTITIONS, *APART)
    }
    return {
        **library.groups(),
        **{family.replace(" ", "-"): names for family, names in members.items()},
        "tuning-bed": uses["tuning"],
        "real-families": [name for family in PARTITIONS if family != TEST_BED for name in members[family]],
        "families": [name for family in PARTITIONS for name in members[family]],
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
        found = files or fnmatch.filter([*stored, *bed.designs()], name)
    else:
        return [name]
    if not found:
        raise InputError(f"{name!r} holds or matches no file and no instance. The working folder is {Path.cwd()}.")
    return found
