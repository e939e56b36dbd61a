"""A digest of functions as they stand in memory, with all the code and constants that they can reach.

Numba freezes globals and callees into a kernel. Following them by value catches a change wherever it was
made, even in code that only computed a constant, and no change that the kernel cannot see.
"""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

# Their versions stand for their code.
_LIBRARIES = sys.stdlib_module_names | {"llvmlite", "numba", "numpy", "scipy"}


def code_digest(*values: Any) -> str:
    return hashlib.sha256("\0".join(_describe(values, {})).encode(errors="replace")).hexdigest()


def _describe(value: Any, seen: dict[int, int]) -> Iterator[str]:
    yield type(value).__name__
    if isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {value.strides} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, np.generic):  # its text depends on the user's print options
        yield value.tobytes().hex()
    elif isinstance(value, set | frozenset):
        yield from sorted(map(code_digest, value))
    elif isinstance(value, tuple | list | dict):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        for item in value.items() if isinstance(value, dict) else value:
            yield from _describe(item, seen)
    elif isinstance(value, CodeType):
        yield f"{value.co_code.hex()} {value.co_exceptiontable.hex()} {value.co_argcount}"
        yield f"{value.co_names} {value.co_varnames} {value.co_freevars}"
        yield from _describe(value.co_consts, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif not _is_library(getattr(value, "__module__", None)):
        if id(value) in seen:
            yield str(seen[id(value)])
        else:
            seen[id(value)] = len(seen)
            yield from _describe(_parts(value), seen)
    elif hasattr(value, "__qualname__"):
        yield f"{getattr(value, '__module__', '')}.{value.__qualname__}"
    else:
        yield repr(value)


def _is_library(module: str | None) -> bool:
    return module is None or module.partition(".")[0] in _LIBRARIES


def _parts(value: Any) -> Any:
    """What a function, class or object of our own consists of."""
    if isinstance(value, FunctionType):
        enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
        named = _named(value.__globals__, _names(value.__code__), ())
        return value.__code__, value.__defaults__, value.__kwdefaults__, enclosed, named
    if hasattr(value, "__wrapped__"):  # another kernel, or an intrinsic
        return value.__wrapped__, getattr(value, "targetoptions", None)
    if isinstance(value, type):
        if issubclass(value, tuple):
            return value.__name__, getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
        members = {name: member for name, member in vars(value).items() if name[0] != "_"}
        return value.__name__, value.__bases__, vars(value).get("__init__"), members
    if isinstance(value, numba.types.Type):  # its layout in memory is a class beside it
        beside = vars(sys.modules[value.__module__]).values()
        return value.name, [item for item in beside if isinstance(item, type)]
    return type(value), getattr(value, "__dict__", None)


def _names(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names(item) for item in code.co_consts if isinstance(item, CodeType)))


def _named(space: dict[str, Any], names: set[str], within: tuple[ModuleType, ...]) -> dict[str, Any]:
    """The values of those names, also where they are reached as `module.name`."""
    found = {name: space[name] for name in sorted(names & space.keys())}
    for name, value in found.items():
        if isinstance(value, ModuleType) and not _is_library(value.__name__) and value not in within:
            found[name] = _named(vars(value), names, (*within, value))
    return found
