"""All that febem takes from Numba's private parts, each with a fallback that is slower but as right."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

import llvmlite
import numba
import numpy as np

from febem.code_digest import code_digest


def compile_cached(function: Any, options: dict[str, Any], *depends_on: Any) -> Any:
    """A kernel that is kept on disk under the digest of all that it can reach, or else not kept at all.

    Numba's own key is the kernel's file, so it would keep stale copies of what the kernel uses elsewhere.
    """
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the install nor the home folder can be written
        return numba.njit(**options)(function)
    if compiled is function:  # NUMBA_DISABLE_JIT is set
        return function
    cache = getattr(compiled, "_cache", None)
    files = getattr(cache, "_cache_file", None)
    if cache is not None and all(hasattr(files, name) for name in ("_source_stamp", "load", "save", "flush")):
        cache._cache_file = _CheckedFiles(files, (function, options, depends_on))
        return compiled
    warnings.warn(
        f"febem cannot keep its compiled kernels with Numba {numba.__version__}, so every run compiles them "
        "again. Update febem, or install an earlier Numba.",
        RuntimeWarning,
        stacklevel=1,
    )
    return numba.njit(**options)(function)


class _CheckedFiles:
    """Stands in for a kernel's index and data files. Whatever is stale or unreadable counts as absent."""

    def __init__(self, files: Any, sources: Any) -> None:
        self.files, self.sources = files, sources

    @cached_property
    def digest(self) -> str:
        # Taken at the first call, when Numba too reads the globals.
        return code_digest(self.sources, np.__version__, llvmlite.__version__)

    def label(self, key: Any) -> tuple[str, Any, list[Any]]:
        """Kept with the machine code, since Numba writes the index first and reuses the data files' names."""
        self.files._source_stamp = self.digest
        return self.digest, key, list(_field_names(key))

    def load(self, key: Any) -> Any:
        wanted = self.label(key)
        with suppress(Exception):  # unpickling can raise anything
            label, data = self.files.load(key)
            if label == wanted:
                return data
        return None

    def save(self, key: Any, data: Any) -> None:
        entry = self.label(key), data
        with suppress(OSError):  # a full disk costs only time
            try:
                self.files.save(key, entry)
            except Exception:  # the old index is damaged, or names a class that has gone
                self.files.flush()
                self.files.save(key, entry)

    def flush(self) -> None:
        self.files.flush()


def _field_names(kind: Any) -> Iterator[Any]:
    """Those of the named tuples among a kernel's arguments, whose order Numba's signature leaves out."""
    if isinstance(kind, numba.types.BaseNamedTuple):
        yield tuple(kind.fields)
    if isinstance(kind, tuple | numba.types.BaseTuple):
        for item in kind:
            yield from _field_names(item)


def without_reference_counts() -> dict[str, bool]:
    """The option that turns off reference counting, if Numba still has it."""
    with suppress(ImportError, AttributeError):
        from numba.core.cpu import CPUTargetOptions

        if hasattr(CPUTargetOptions, "_nrt"):
            return {"_nrt": False}
    return {}


def has_wide_vectors() -> bool:
    """Whether the processor is known to have AVX-512."""
    with suppress(ImportError, AttributeError, RuntimeError):
        from numba.core import codegen

        return "+avx512f" in codegen.get_host_cpu_features()
    return False
