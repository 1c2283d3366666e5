"""Tables of names and numbers, for a terminal."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .errors import printable

WIDEST_NAME = 60  # a longer name shifts only its own line


def table(header: Sequence[str], lines: Sequence[Sequence[Any]]) -> str:
    """Words are set left and numbers right."""
    cells = [[printable(cell) if isinstance(cell, str) else f"{cell + 0.0:.8g}" for cell in line] for line in lines]
    widths = [min(max(map(len, column)), WIDEST_NAME) for column in zip(header, *cells, strict=True)]
    aligns = [str.ljust if isinstance(cell, str) else str.rjust for cell in lines[0]]
    return "\n".join(
        "".join(f"  {align(cell, width)}" for cell, align, width in zip(line, aligns, widths, strict=True)).rstrip()
        for line in (header, *cells)
    )
