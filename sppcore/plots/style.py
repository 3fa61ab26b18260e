"""The one style, on Okabe and Ito's palette."""

import seaborn as sns

from sppcore.formats.files.cells import printable

BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK = COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#000000",
)
GREY, PALE = "#B8B8B8", "#EEEEEE"
DASHES = ("-", "--", "-.", ":")


def use_style() -> None:
    options = {
        "figure.figsize": (8, 3.6),
        "figure.constrained_layout.use": True,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlelocation": "left",
        "legend.frameon": False,
        "image.cmap": "cividis",
    }
    sns.set_theme("notebook", "ticks", list(COLOURS), font="DejaVu Sans", font_scale=0.85, rc=options)


def literal(name: object) -> str:
    """A name that matplotlib draws as it is: dollars start no formula, and an underscore hides no legend entry."""
    text = printable(str(name)).replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" + text if text.startswith("_") else text
