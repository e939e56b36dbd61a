"""Silence for side calculations, whose cautions say nothing against the user's run."""

from __future__ import annotations

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from febem.errors import collecting_warnings

_LOGGERS = ("febem", "febem.analytical.mapped_zone", "febem.analytical.upper_bound")


@contextmanager
def without_warnings() -> Iterator[None]:
    """What this thread warns of inside the block is neither logged nor kept."""
    thread = threading.get_ident()

    def from_elsewhere(record: logging.LogRecord) -> bool:
        return record.thread != thread

    for name in _LOGGERS:
        logging.getLogger(name).addFilter(from_elsewhere)
    try:
        with collecting_warnings():
            yield
    finally:
        for name in _LOGGERS:
            logging.getLogger(name).removeFilter(from_elsewhere)
