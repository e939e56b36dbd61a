"""Points dealt out to threads in short blocks, because those that yield lie together."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from febem.compute import Function, kernel, run_tasks, thread_count

BLOCK = 128


def lean_kernel(function: Function) -> Function:
    """A kernel that cannot allocate, and so need not count references to the arrays that it passes on."""
    compiled: Any = kernel(function)
    compiled.targetoptions["_nrt"] = False
    return compiled


def in_lanes(function: Callable[..., None], count: int, grain: int, *arguments: Any) -> None:
    """Call `function(first, stride, *arguments)` to do the blocks at range(first, count, stride)."""
    lanes = max(min(count // grain, thread_count()), 1)
    run_tasks([partial(function, lane * BLOCK, lanes * BLOCK, *arguments) for lane in range(lanes)])
