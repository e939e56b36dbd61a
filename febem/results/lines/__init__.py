"""The results of faults and supports, a module for each kind."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from febem.model import Description
from febem.results.lines.bolts import BOLTS
from febem.results.lines.faults import FAULTS
from febem.results.lines.kind import LineKind
from febem.results.lines.liners import LINERS
from febem.results.lines.struts import STRUTS
from febem.staging.snapshot import Snapshot

LINE_KINDS = {"fault": FAULTS, "liner": LINERS, "bolts": BOLTS, "struts": STRUTS}  # supports by their `kind`


def named_lines(model: Description) -> list[tuple[str, LineKind]]:
    """The model's supports and faults."""
    supports = [(name, LINE_KINDS[support.kind]) for name, support in model.supports.items()]
    return supports + [(name, FAULTS) for name in model.discontinuities]


def names_in(model: Description, table: str) -> list[str]:
    """Those of the "faults", which take in the networks, or of the "supports"."""
    return [name for name, kind in named_lines(model) if kind.table == table]


def kinds_in(model: Description) -> list[LineKind]:
    """Those that the model has."""
    present = {kind.key for _, kind in named_lines(model)}
    return [kind for kind in LINE_KINDS.values() if kind.key in present]


def lines_of(snapshot: Snapshot, table: str) -> Iterator[tuple[str, LineKind, Any]]:
    """The name, kind and state of each of a stage's "faults" or "supports"."""
    for kind in LINE_KINDS.values():
        if kind.table == table:
            yield from ((name, kind, state) for name, state in snapshot.lines.get(kind.key, {}).items())
