"""Giving a finished draft its name, or the next one if that file is locked or is someone else's.

On Windows a file that is open in Excel or ParaView can be neither replaced nor deleted.
"""

from __future__ import annotations

import errno
import itertools
import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from febem.errors import warn

# Virus scanners and indexers hold a new file for a moment.
_PAUSES = (0.01, 0.04, 0.15)
_LOCKED = (errno.EACCES, errno.EPERM, errno.EBUSY, errno.ETXTBSY)


def place(
    draft: Path,
    target: Path,
    is_ours: Callable[[Path], bool],
    enter: Callable[[Path], object] = lambda _: None,
) -> Path:
    """Move the draft to `target`, or to "name-2" and so on. `enter` hears of each name before it is tried."""
    others = (target.with_stem(f"{target.stem}-{number}") for number in itertools.count(2))
    reason = ""
    for path in itertools.chain([target], others):
        if os.path.lexists(path) and not (path.is_file() and is_ours(path)):
            reason = reason or "was not written by febem, and is left as it is"
            continue
        enter(path)
        try:
            move(draft, path)
            break
        except OSError as error:
            if error.errno not in _LOCKED or not path.exists():
                raise
            reason = reason or "is open in another program or is read-only, and still holds earlier results"
    if reason:
        warn(f"{target} {reason}. The new file is {path.name}.")
    return path


def move(draft: Path, target: Path) -> None:
    """Give a draft its final name."""
    target.parent.mkdir(parents=True, exist_ok=True)
    for pause in _PAUSES:
        with suppress(PermissionError):
            draft.replace(target)
            return
        time.sleep(pause)
    draft.replace(target)


def removed(path: Path) -> bool:
    """Delete a file, unless it is locked."""
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        if error.errno not in _LOCKED:
            raise
        return False
    return True


def warn_of_leftover(path: Path) -> None:
    """For a file of ours that could not be deleted, and that nothing new replaces."""
    warn(f"{path} is left from an earlier run, as it is open in another program. Close it and delete it.")


def bears(mark: str) -> Callable[[Path], bool]:
    """The test for a file that names its writer near its start or its end."""

    def test(path: Path) -> bool:
        with suppress(OSError), path.open("rb") as file:
            head = file.read(2000)
            file.seek(max(path.stat().st_size - 20_000, 0))
            return mark.encode() in head + file.read()
        return False

    return test
