"""The one style, on Okabe and Ito's palette."""

from matplotlib import rc
from matplotlib.rcsetup import cycler

from sppcore.formats.files.cells import printable

COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000")
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK = COLOURS
GREY, PALE = "#B8B8B8", "#EEEEEE"
DASHES = ("-", "--", "-.", ":")


def use_style() -> None:
    """Set matplotlib's defaults to those of the notebooks' figures."""
    ink, large, small = ".15", 12 * 0.85, 11 * 0.85
    rc("figure", figsize=(8, 3.6), facecolor="white")
    rc("figure.constrained_layout", use=True)
    rc("font", family="DejaVu Sans", size=large)
    rc("text", color=ink)
    rc("axes", prop_cycle=cycler(color=COLOURS), facecolor="white", edgecolor=ink, linewidth=1.25, grid=False)
    rc("axes", axisbelow=True, labelcolor=ink, labelsize=large, titlesize=large, titlelocation="left")
    rc("axes.spines", top=False, right=False)
    ticks = {"color": ink, "labelsize": small, "major.size": 6, "major.width": 1.25, "minor.size": 4, "minor.width": 1}
    rc("xtick", **ticks)
    rc("ytick", **ticks)
    rc("grid", color=".8", linewidth=1)
    rc("legend", frameon=False, fontsize=small, title_fontsize=large)
    rc("lines", solid_capstyle="round")
    rc("patch", edgecolor="white", force_edgecolor=True)
    rc("image", cmap="cividis")


def literal(name: object) -> str:
    """A name that matplotlib draws as it is: dollars start no formula, and an underscore hides no legend entry."""
    text = printable(str(name)).replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" + text if text.startswith("_") else text
