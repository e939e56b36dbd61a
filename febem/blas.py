"""The threads of the BLAS libraries under NumPy and SciPy."""

from __future__ import annotations

import ctypes
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

_ACCELERATE = "/System/Library/Frameworks/Accelerate.framework/Accelerate"
_lock = threading.Lock()
# A stack, so that the last of several threads to leave restores the first values.
_found: list[list[tuple[Any, int]]] = []


@cache
def _libraries(with_scipy: bool) -> list[Any]:
    """Only those that are loaded can be found, so they are sought again once SciPy's is."""
    from threadpoolctl import ThreadpoolController

    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


@cache
def _accelerate() -> Any:
    """Apple's BLAS, which threadpoolctl does not know. It can be held from macOS 15."""
    if sys.platform == "darwin":
        with suppress(OSError):
            library = ctypes.CDLL(_ACCELERATE)
            if hasattr(library, "BLASSetThreading"):
                return library
    return None


def hold_accelerate(is_held: bool = True) -> bool:
    """Hold it to one thread, or free it, for the calling thread alone. Returns whether it was held."""
    if (library := _accelerate()) is None:
        return False
    was_held = bool(library.BLASGetThreading())
    library.BLASSetThreading(int(is_held))
    return was_held


def _set_threads(library: Any, count: int) -> None:
    library.set_num_threads(count)
    # From threadpoolctl 3.8, the first thread to set OpenBLAS's count shuts out all others until it lets go.
    if hasattr(library, "clear_controlling_thread"):
        library.clear_controlling_thread()


@contextmanager
def blas_threads(count: int) -> Iterator[None]:
    """Hold the loaded BLAS libraries to `count` threads inside the block."""
    with _lock:
        libraries = _libraries("scipy.linalg" in sys.modules)
        _found.append([(library, library.get_num_threads()) for library in libraries])
        for library in libraries:
            _set_threads(library, count)
    was_held = hold_accelerate(count == 1)
    try:
        yield
    finally:
        hold_accelerate(was_held)
        with _lock:
            for library, before in _found.pop():
                _set_threads(library, before)
