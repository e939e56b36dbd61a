"""Earlier results wait in previous/ until the run that replaces them has succeeded."""

from __future__ import annotations

import itertools
import json
from contextlib import suppress
from pathlib import Path

from febem.storage.file_names import INDEX
from febem.storage.manifest import MANIFEST, Drafts, Manifest
from febem.storage.placing import move

_OWNER = "set aside"


def find_previous(folder: Path) -> Manifest | None:
    """What febem has set aside in a results folder."""
    return max(_set_aside_in(folder), key=lambda each: each.path_of(INDEX).is_file(), default=None)


def _set_aside_in(folder: Path) -> list[Manifest]:
    """There are several only while a locked file keeps an older one from being deleted."""
    return [each for each in map(Manifest, sorted(folder.glob("previous*"))) if each.owner == _OWNER]


def set_aside(current: Manifest, drafts: Drafts) -> None:
    """Copy the folder's results, unless those of a failed run would replace those of one that succeeded."""
    if current.name_of(INDEX) not in current.files or not current.path_of(INDEX).is_file():
        return
    previous = find_previous(current.folder)
    if previous and _succeeded(previous.folder) and not _succeeded(current.folder):
        return
    discard_previous(current.folder)
    numbered = (current.folder / f"previous-{number}" for number in itertools.count(2))
    previous = Manifest(next(filter(_is_unused, itertools.chain([current.folder / "previous"], numbered))))
    names = [name for name in current.files if (current.folder / name).is_file()]
    previous.places = dict(current.places)
    previous.record(_OWNER, names, drafts)
    for name in sorted(
        names, key=lambda name: (name == current.name_of(INDEX), name.endswith((".json", ".pvd")))
    ):
        with suppress(PermissionError):  # what cannot even be read cannot be replaced either
            move(drafts.copy(current.folder / name), previous.folder / name)


def discard_previous(folder: Path) -> None:
    """Delete febem's own files among what was set aside."""
    for previous in _set_aside_in(folder):
        if not previous.remove(previous.files):
            previous.remove([MANIFEST])
        with suppress(OSError):
            previous.folder.rmdir()


def _is_unused(path: Path) -> bool:
    if path.is_symlink() or path.is_file():
        return False
    return all(inside.is_dir() for inside in path.rglob("*"))


def _succeeded(folder: Path) -> bool:
    try:
        index = json.loads(Manifest(folder).path_of(INDEX).read_bytes())
        return bool(index["finished"] and index["summary"]["converged"])
    except (OSError, ValueError, KeyError, TypeError):
        return False
