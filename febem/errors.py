"""The two ways a run can fail."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from typing import Any


class ModelError(Exception):
    """Bad input. The message names the cause and the likely fix."""


class ConvergenceError(Exception):
    """No equilibrium was found. `result` holds the stages, and the share of the last, that were solved."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that points from an unknown name to the known ones."""
    names = list(known)
    by_folded = {candidate.casefold(): candidate for candidate in names}
    close = difflib.get_close_matches(name.casefold(), by_folded, n=1)
    if close:
        return f'Did you mean "{by_folded[close[0]]}"?'
    if not names:
        return "None are defined."
    listed = ", ".join(f'"{candidate}"' for candidate in names[:20])
    return f"Choose from {listed}{', ...' if len(names) > 20 else ''}."
