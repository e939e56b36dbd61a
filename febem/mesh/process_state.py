"""Undoing what Gmsh's library does to the whole process, below Python's notice."""

from __future__ import annotations

import ctypes
import itertools
import locale
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress


@contextmanager
def keeping_signals_and_environment() -> Iterator[None]:
    """Keep the block short: what another thread changes meanwhile is undone too."""
    actions, variables = _signal_actions(), _environment()
    try:
        yield
    finally:
        for number, action in _signal_actions().items():
            if action != actions[number]:
                ctypes.CDLL(None).sigaction(number, actions[number], None)
        now = _environment()
        for name in now.keys() - variables.keys():
            os.unsetenv(name)
        for name, value in variables.items():
            if now.get(name) != value:
                os.putenv(name, value)


@contextmanager
def keeping_locale_and_limits() -> Iterator[None]:
    """Gmsh needs its own decimal point and its deeper stack for as long as it runs."""
    before = locale.setlocale(locale.LC_ALL)
    if sys.platform != "win32":
        import resource

        stack = resource.getrlimit(resource.RLIMIT_STACK)
    try:
        yield
    finally:
        with suppress(locale.Error):
            locale.setlocale(locale.LC_ALL, before)
        if sys.platform != "win32" and resource.getrlimit(resource.RLIMIT_STACK) != stack:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_STACK, stack)


def _signal_actions() -> dict[int, bytes]:
    """As the system holds them: Python remembers only those that it set itself."""
    if sys.platform == "win32":
        return {}
    library, actions = ctypes.CDLL(None), {}
    for number in map(int, signal.valid_signals()):
        action = ctypes.create_string_buffer(256)  # more than any system's struct sigaction
        if library.sigaction(number, None, action) == 0:
            actions[number] = action.raw
    return actions


def _environment() -> dict[str, str]:
    """As child processes inherit it. os.environ is only a copy, made at start-up."""
    if sys.platform == "win32":
        return _windows_environment()
    library, table = ctypes.CDLL(None), ctypes.POINTER(ctypes.c_char_p)
    if hasattr(library, "_NSGetEnviron"):
        library._NSGetEnviron.restype = ctypes.POINTER(table)
        entries = library._NSGetEnviron()[0]
    else:
        entries = table.in_dll(library, "environ")
    lines = itertools.takewhile(lambda line: line is not None, map(entries.__getitem__, itertools.count()))
    pairs = (os.fsdecode(line).partition("=") for line in lines) if entries else ()
    return {name: value for name, _, value in pairs if name}


def _windows_environment() -> dict[str, str]:
    """The two variables that Gmsh extends."""
    kernel, found = getattr(ctypes, "windll").kernel32, {}  # noqa: B009  (only Windows has it)
    for name in ("PATH", "PYTHONPATH"):
        value = ctypes.create_unicode_buffer(32_768)
        if kernel.GetEnvironmentVariableW(name, value, len(value)):
            found[name] = value.value
    return found
