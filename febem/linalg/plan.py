"""What follows from the matrix's pattern: the fronts, their cost, and the layout of their factors."""

from __future__ import annotations

import hashlib
import threading

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.compute import kernel
from febem.linalg.graph import Elements, Graph
from febem.linalg.ordering import dissect
from febem.linalg.symbolic import find_fronts
from febem.linalg.vectors import LANES

# Effort is counted in operations. Adding up and storing a front costs this many for each of its entries.
_EFFORT_AN_ENTRY = 25
# An update is kept if making it again would take more than this effort for each of its entries.
_KEEP_IN_ZONE, _KEEP_OUTSIDE = 300.0, 1500.0
_MOST_REMEMBERED_PLANS, _MOST_REMEMBERED_ELEMENTS = 8, 20_000

_remembered: dict[object, Plan] = {}
_lock = threading.Lock()


class Plan:
    """`zone` marks the elements that are expected to change, and is None if none ever will."""

    def __init__(
        self, elements: Elements, graph: Graph, wide: Bools, fixed: Bools, zone: Bools | None
    ) -> None:
        inside = np.zeros_like(wide) if zone is None else zone
        tree = dissect(graph, wide, inside)
        self.fronts = fronts = find_fronts(tree, elements, fixed)
        pivots, border = fronts.pivots, fronts.border
        self.sizes = pivots + border
        self.operations = fronts.operations()
        self.effort = self.operations + _EFFORT_AN_ENTRY * self.sizes**2
        self.entries = pivots * (pivots + 1) // 2 + pivots * border
        self.in_zone = tree.stop > np.count_nonzero(~inside)
        update = border * (border + 1) // 2 + LANES
        self.kept = np.zeros(len(pivots), bool)
        if zone is not None:
            worth = update * np.where(self.in_zone, _KEEP_IN_ZONE, _KEEP_OUTSIDE)
            worth[~self.in_zone & self.in_zone[fronts.parent]] = 0.0
            _choose_kept(fronts.parent, self.effort.copy(), worth, self.kept)
        self.stacked = np.where(self.kept, 0, update)
        # Vector loads and stores run over both ends of what they are aimed at.
        factor_ends = LANES + np.cumsum(self.entries + LANES)
        kept_ends = LANES + int((self.entries + LANES).sum()) + np.cumsum(update * self.kept)
        self.place = factor_ends - self.entries - LANES
        self.kept_place = np.where(self.kept, kept_ends - update, -1)
        self.room = int(kept_ends.max(initial=0)) + LANES

    def affected(self, changed: Bools) -> Bools:
        """The fronts to factor again: those above a changed element, and those below that were not kept."""
        wanted = np.zeros_like(self.kept)
        wanted[self.fronts.home[changed]] = True
        _spread_change(self.fronts.parent, self.kept, wanted)
        return wanted


def find_plan(elements: Elements, graph: Graph, wide: Bools, fixed: Bools, zone: Bools | None) -> Plan:
    """The latest small plans are remembered, since a study solves one mesh many times."""
    if len(wide) > _MOST_REMEMBERED_ELEMENTS:
        return Plan(elements, graph, wide, fixed, zone)
    pattern = elements.first_slot, elements.unknown, wide, fixed, zone
    key = tuple(None if array is None else hashlib.sha256(array.data).digest() for array in pattern)
    with _lock:
        plan = _remembered.pop(key, None)
    plan = plan or Plan(elements, graph, wide, fixed, zone)
    with _lock:
        _remembered[key] = plan
        if len(_remembered) > _MOST_REMEMBERED_PLANS:
            del _remembered[next(iter(_remembered))]
    return plan


@kernel
def _choose_kept(parent: Ints, effort: Floats, worth: Floats, kept: Bools) -> None:
    for front in range(len(parent) - 1):
        kept[front] = effort[front] >= worth[front]
        if not kept[front]:
            effort[parent[front]] += effort[front]


@kernel
def _spread_change(parent: Ints, kept: Bools, wanted: Bools) -> None:
    root = len(parent) - 1
    for front in range(root):
        wanted[parent[front]] |= wanted[front]
    for depth in range(root):
        front = root - 1 - depth
        wanted[front] |= wanted[parent[front]] and not kept[front]
