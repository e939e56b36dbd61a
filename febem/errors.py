"""The two ways a run can fail, and its warnings."""

from __future__ import annotations

import difflib
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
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


_warnings: ContextVar[tuple[list[str], set[str] | None] | None] = ContextVar("warnings", default=None)


def warn(message: str) -> None:
    """Log a warning for the user, once a run, and keep it for the run's results whatever the log level."""
    kept, logged = _warnings.get() or ([], set())
    if logged is not None and message not in logged:
        logging.getLogger("febem").warning(message)
        logged.add(message)
    if message not in kept:
        kept.append(message)


@contextmanager
def collecting_warnings(earlier: Iterable[str] = (), logged: bool = True) -> Iterator[list[str]]:
    """The list of what this thread warns of inside the block, after `earlier` ones, already logged."""
    given = list(earlier)
    token = _warnings.set((given, set(given) if logged else None))
    try:
        yield given
    finally:
        _warnings.reset(token)
