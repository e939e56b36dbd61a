"""The threads of the BLAS libraries under NumPy and SciPy."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

_lock = threading.Lock()
# A stack, so that the last of several threads to leave restores the first values.
_found: list[list[tuple[Any, int]]] = []


@cache
def _libraries(with_scipy: bool) -> list[Any]:
    """Only those that are loaded can be found, so they are sought again once SciPy's is."""
    from threadpoolctl import ThreadpoolController

    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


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
    try:
        yield
    finally:
        with _lock:
            for library, before in _found.pop():
                _set_threads(library, before)
