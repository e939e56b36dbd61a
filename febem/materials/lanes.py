"""Points dealt out to threads in short blocks, because those that yield lie together."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from febem.compute import run_tasks, thread_count

BLOCK = 128


def in_lanes(function: Callable[..., None], count: int, grain: int, *arguments: Any) -> None:
    """Call `function(first, stride, *arguments)`, to do the blocks that start at range(first, count, stride)."""
    lanes = max(min(count // grain, thread_count()), 1)
    run_tasks([partial(function, lane * BLOCK, lanes * BLOCK, *arguments) for lane in range(lanes)])
