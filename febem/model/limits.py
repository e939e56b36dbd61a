"""The most of everything that multiplies work. They are far above real use, and stop a slip at once."""

from __future__ import annotations

import numbers
from collections.abc import Sized
from typing import Any

MOST_POINTS = 250_000  # of a scan, before it is simplified
MOST_EXACT = 1000  # pieces; a line of more is simplified
MOST_STAGES, MOST_BOLTS, MOST_STEPS, MOST_THREADS = 1000, 2000, 10_000, 1024
MOST_BOLT_SEGMENTS = 5000  # in one bolt
MOST_RUNS = 1_000_000  # of a study
MOST_BYTES, MOST_KEYS, DEEPEST = 20_000_000, 50_000, 32  # of a model file

# The entries of a list or a table, by its key. Any other may have _MOST_ENTRIES.
_MOST_ENTRIES = 1000
_ENTRIES = {
    "stages": MOST_STAGES,
    "lines": MOST_BOLTS,
    **dict.fromkeys(("outline", "table", "water_table"), 5000),
    "traces": 100_000,
    **dict.fromkeys(("points", "profile"), MOST_POINTS),
    **dict.fromkeys(("regions", "boundaries", "excavate", "release", "fill", "probes"), 10_000),
    **dict.fromkeys(("joint_sets", "reinforcement", "networks"), 50),
}
_VALUES = {"steps": MOST_STEPS, "threads": MOST_THREADS}
_OWN_MESH = {("Mesh", "points"), ("Mesh", "cells"), ("Mesh", "data")}  # only memory limits it


def most_entries(key: str) -> int:
    """Of the list or table under that key."""
    return _ENTRIES.get(key, _MOST_ENTRIES)


def check_size(table: str, key: str, value: Any) -> None:
    """Raise ValueError if a value, not yet validated, is past its limit."""
    if key in _VALUES and isinstance(value, numbers.Real) and not value <= _VALUES[key]:
        raise ValueError(f"{key}: the limit is {_VALUES[key]:,}. Give a smaller number.")
    is_listed = (
        isinstance(value, Sized) and not isinstance(value, str) and getattr(value, "shape", None) != ()
    )
    if is_listed and (table, key) not in _OWN_MESH and len(value) > most_entries(key):
        raise ValueError(
            f"{key}: it has {len(value):,} entries, and the limit is {most_entries(key):,}. Use fewer."
        )
