"""Plain tables for the terminal."""

from __future__ import annotations

from collections.abc import Sequence


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Text goes to the left and numbers to the right; None is a dash. No rows, no table."""
    if not rows:
        return
    lines = [list(header), *([_shown(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    is_text = [isinstance(value, str) for value in rows[0]]
    print()
    for line in lines:
        cells = zip(line, widths, is_text, strict=True)
        print(
            "  ".join(
                cell.ljust(width) if text else cell.rjust(width) for cell, width, text in cells
            ).rstrip()
        )


def _shown(value: object) -> str:
    if value is None:
        return "-"
    return f"{value:.5g}" if isinstance(value, float) else str(value)
