"""What a page is made of, and how one part fails without the others."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from febem.errors import ModelError
from febem.report.drawing import Figure


@dataclass
class TextTable:
    """All of it is plain text. The first `words` columns are set to the left, and numbers to the right."""

    title: str
    header: Sequence[str]
    rows: list[list[str]]
    words: int = 1
    note: str = ""
    is_key: bool = False  # the last stage's is repeated among the key results


@dataclass
class Part:
    """A heading and what stands under it. `alarm` is shown so that it cannot be missed."""

    title: str
    alarm: str = ""
    paragraphs: list[str] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    tables: list[TextTable] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@contextmanager
def optional(what: str, problems: list[str]) -> Iterator[None]:
    """If the block fails, go on without it, and add a warning to `problems`."""
    try:
        yield
    except Exception as error:
        logging.getLogger(__name__).debug("Could not make %s.", what, exc_info=True)
        cause = error if isinstance(error, ModelError) else f"{type(error).__name__}: {error}"
        problems.append(f"Could not make {what} ({cause}). The solved results are not affected.")
