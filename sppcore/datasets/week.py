"""The example timetable: a week of a made-up airline with four aircraft."""

from datetime import datetime

from sppcore.crew.times import DAY
from sppcore.crew.timetable import Flight, Timetable

BASES = ("OSL", "BGO")
# Each aircraft's day: where it begins, and then for each flight the departure, the arrival and the destination.
AIRCRAFT = """
TOS  0820 1015 OSL  1100 1230 BOO  1305 1435 OSL  1530 1625 TRD  1700 1755 OSL  2035 2230 TOS
OSL  0630 0725 BGO  0800 0905 TRD  0940 1040 BOO  1115 1205 TOS  1245 1440 OSL  1520 1610 SVG  1645 1735 OSL
SVG  0645 0720 BGO  0805 0900 OSL  0945 1040 AES  1115 1200 BGO  1600 1705 TRD  1740 1845 BGO  2020 2055 SVG
TRD  0700 0755 OSL  0840 0935 BGO  1240 1445 TOS  1525 1730 BGO  1815 1910 OSL  2150 2245 TRD
"""


def week() -> Timetable:
    """The same flights on each of seven days, except that every aircraft begins and ends the week at a base."""
    flights = []
    for aircraft, words in enumerate(map(str.split, AIRCRAFT.strip().splitlines()), 1):
        places = words[::3]
        times = [60 * int(word[:2]) + int(word[2:]) for word in words if word.isdigit()]
        rotation = [
            Flight(f"SP{aircraft}0{leg + 1}", places[leg], places[leg + 1], leaves + day * DAY, lands + day * DAY)
            for day in range(7)
            for leg, (leaves, lands) in enumerate(zip(times[::2], times[1::2], strict=True))
        ]
        flights += rotation if places[0] in BASES else rotation[1:-1]
    return Timetable(tuple(flights), BASES, datetime(2026, 3, 2))
