"""How large a problem may be."""

from sppcore.core.errors import InputError

MAX_ROWS = 1_000_000
MAX_COLUMNS = 20_000_000
MAX_NONZEROS = 250_000_000
MAX_LIMITS = 200  # rows of a model that become side limits: the search holds them as a dense matrix
MAX_WEIGHTS = 50_000_000  # those limits times the columns
MAX_MAGNITUDE = 1e100  # of a cost or weight: sums and products of these stay finite


def check_size(rows: int, columns: int, nonzeros: int = 0) -> None:
    """Refuse a problem beyond the stated limits, before anything is allocated for it."""
    sizes = {"rows": (rows, MAX_ROWS), "columns": (columns, MAX_COLUMNS), "non-zeros": (nonzeros, MAX_NONZEROS)}
    for what, (count, most) in sizes.items():
        if count > most:
            raise InputError(f"{count:,} {what} is beyond the limit of {most:,}.")
