"""The most that is read. Each limit is well above real use."""

from spatialrr._errors import InputError

ROWS = 200_000_000
COLUMNS = 10_000
CELLS = 2_000_000_000  # areas × ages × strata
CELLS_AT_ONCE = 250_000_000  # areas × ages
GROUPS = 2_000_000
STRATA = 100_000
UNPACKED_BYTES = 8 * 2**30
WORKBOOK_BYTES = 2 * 2**30  # unpacked
COMPRESSION_RATIO = 500  # tables shrink 5- to 50-fold; only a file made to fill memory does more


def check_limit(count: float, limit: int, what: str, place: str) -> None:
    if count > limit:
        raise InputError(
            f"{place} has more than the limit of {limit:,} {what}. Split it, or use a part of it."
        )
