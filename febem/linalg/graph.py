"""The elements of all blocks in one list, and the graph of those that share a side."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from febem.arrays import Bools, Ints
from febem.compute import in_parallel, kernel
from febem.linalg.blocks import Block, Slots
from febem.linalg.pointers import pointer, pointers

# Cells that meet at a corner share two unknowns. Leaving those links out halves the graph.
_CORNER = 2
_WIDEST_ORDINARY = 40


class Incidence(NamedTuple):
    """`Slots`, and the elements that use each unknown."""

    first_slot: Ints  # (elements + 1,)
    unknown: Ints  # (slots,), −1 for none
    first_user: Ints  # (unknowns + 1,)
    user: Ints  # the elements that use each unknown
    address: Ints  # (elements,) of the matrix

    @property
    def slots(self) -> Slots:
        return Slots(self.first_slot, self.unknown, self.address)


class Adjacency(NamedTuple):
    first_link: Ints  # (vertices + 1,)
    neighbor: Ints
    strength: Ints  # about the unknowns that a cut through the link adds to a separator


def _ranges(first: Ints, which: Ints) -> tuple[Ints, Ints]:
    """All of range(first[i], first[i + 1]) for each i of `which`, and where each range starts among them."""
    widths = first[which + 1] - first[which]
    starts = np.concatenate([[0], np.cumsum(widths)])
    return np.arange(starts[-1]) + (first[which] - starts[:-1]).repeat(widths), starts


def grown(elements: Incidence, marked: Bools, layers: int) -> Bools:
    """The marked elements, and so many layers around them."""
    marked, rim = marked.copy(), np.flatnonzero(marked)
    for _ in range(layers):
        touched = np.zeros(len(elements.first_user), bool)
        touched[elements.unknown[_ranges(elements.first_slot, rim)[0]]] = True
        before = marked.copy()
        marked[elements.user[_ranges(elements.first_user, np.flatnonzero(touched[:-1]))[0]]] = True
        rim = np.flatnonzero(marked & ~before)
    return marked


def select_slots(whole: Incidence, which: Ints) -> Slots:
    """Those of some of the elements."""
    slots, first_slot = _ranges(whole.first_slot, which)
    return Slots(first_slot, whole.unknown[slots], whole.address[which])


def select_elements(whole: Incidence, which: Ints) -> tuple[Incidence, Ints]:
    """Some of the elements with their unknowns numbered afresh, and the number of each in the whole."""
    first_slot, unknown, address = select_slots(whole, which)
    number = np.full(len(whole.first_user), -1, np.int32)
    number[unknown] = 0
    used = np.flatnonzero(number[:-1] == 0)
    number[used], number[-1] = np.arange(len(used)), -1
    return list_users(len(used), Slots(first_slot, number[unknown], address)), used


def list_users(size: int, slots: Slots) -> Incidence:
    first_slot, unknown, address = slots
    elements = Incidence(first_slot, unknown, np.zeros(size + 2, np.int32), np.empty_like(unknown), address)
    _list_users(elements)
    return elements._replace(first_user=elements.first_user[:-1])


@kernel
def _list_users(arrays: Incidence) -> None:
    first_slot, unknown, first_user, user, _ = pointers(arrays)
    for slot in range(len(arrays.unknown)):
        if unknown[slot] >= 0:
            first_user[unknown[slot] + 2] += 1
    for i in range(1, len(arrays.first_user)):
        first_user[i] += first_user[i - 1]
    for element in range(len(arrays.address)):
        for slot in range(first_slot[element], first_slot[element + 1]):
            if unknown[slot] >= 0:
                user[first_user[unknown[slot] + 1]] = element
                first_user[unknown[slot] + 1] += 1


def super_elements(blocks: Sequence[Block]) -> Bools:
    """Marks the few wide elements, which no dissection could separate."""
    shapes = [block.unknowns.shape for block in blocks]
    wide = np.array([width > max(_WIDEST_ORDINARY, count) for count, width in shapes], bool)
    return wide.repeat([count for count, _ in shapes])


def link_elements(elements: Incidence, left_out: Bools) -> Adjacency:
    """Links the elements that share more than a corner; or any unknown, if that leaves the graph in dust."""
    count = len(left_out)
    for corner in (_CORNER, 0):
        first_link = np.zeros(count + 1, np.int64)
        parts = in_parallel(_link_range, count, elements, left_out, corner, first_link[1:], grain=8192)
        if 2 * np.count_nonzero(first_link) >= count:
            break
    neighbor, strength = np.concatenate(parts).T.copy()
    return Adjacency(np.cumsum(first_link), neighbor, strength)


def _link_range(
    start: int, stop: int, elements: Incidence, left_out: Bools, corner: int, degree: Ints
) -> Ints:
    room = 6 * (stop - start)
    while True:
        links = np.empty((room, 2), np.int32)
        room = _find_links(
            start, stop, elements, left_out, corner, degree, links, np.zeros((2, len(degree)), np.int32)
        )
        if room <= len(links):
            return links[:room]


@kernel
def _find_links(
    start: int,
    stop: int,
    arrays: Incidence,
    left_out: Bools,
    corner: int,
    degree: Ints,
    links: Ints,
    work: Ints,
) -> int:
    """Lists (neighbor, strength) as far as there is room, and returns the room needed."""
    first_slot, unknown, first_user, user, _ = pointers(arrays)
    shared, met = pointer(work[0]), pointer(work[1])
    total = 0
    for element in range(start, stop):
        if left_out[element]:
            continue
        found = 0
        for slot in range(first_slot[element], first_slot[element + 1]):
            if unknown[slot] >= 0:
                for i in range(first_user[unknown[slot]], first_user[unknown[slot] + 1]):
                    other = user[i]
                    if shared[other] == 0:
                        met[found] = other
                        found += 1
                    shared[other] += 1
        before = total
        for i in range(found):
            other = met[i]
            if shared[other] > corner and other != element and not left_out[other]:
                if total < len(links):
                    links[total, 0], links[total, 1] = other, shared[other] - corner
                total += 1
            shared[other] = 0
        degree[element] = total - before
    return total
