"""A folder in which febem's files change whole or not at all, and others' files never do.

A file is entered in the manifest before it appears, and struck out after it is gone. So after a kill at
any moment, whatever is not in the manifest belongs to someone else.
"""

from __future__ import annotations

import json
import os
import shutil
import uuid
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from febem.errors import ModelError
from febem.storage.placing import move, place, removed

MANIFEST = "data/febem-files.json"
_DRAFTS = ".febem-drafts-"


class Manifest:
    """The files that febem wrote in `folder`, by relative name, and the `owner` that wrote them.

    `places` has the names that stand in for those that were locked or taken.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.owner: str | None = None
        self.files: set[str] = set()
        self.places: dict[str, str] = {}
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            content = json.loads((folder / MANIFEST).read_bytes())
            self.owner, self.files = content["owner"], set(filter(self._is_inside, content["files"]))
            self.places = {name: to for name, to in content.get("places", {}).items() if to in self.files}

    def _is_inside(self, name: str) -> bool:
        return not (name.startswith("/") or "/../" in f"/{name}/" or "\\" in name or ":" in name)

    def name_of(self, name: str) -> str:
        """Under which the file that is usually called `name` is kept."""
        return self.places.get(name, name)

    def path_of(self, name: str) -> Path:
        """Where that file is."""
        return self.folder / self.name_of(name)

    def require_folders(self, names: Iterable[str]) -> None:
        """Refuse if someone's file has the name of a subfolder that `names` need."""
        for path in {(self.folder / name).parent for name in names}:
            if os.path.lexists(path) and not path.is_dir():
                raise ModelError(
                    f"{path}: results need a folder of this name, and febem has no record of writing this"
                    " file. Move it, or choose another results folder."
                )

    def record(self, owner: str, files: Collection[str], drafts: Drafts) -> None:
        """Replace the manifest."""
        self.places = {name: to for name, to in self.places.items() if to in files and to != name}
        content = {"owner": owner, "files": sorted(files)} | ({"places": self.places} if self.places else {})
        move(drafts.write(json.dumps(content, indent=2).encode()), self.folder / MANIFEST)
        self.owner, self.files = owner, set(files)

    def reserve(self, owner: str, names: Iterable[str], drafts: Drafts) -> None:
        """Enter at once all those of `names` that are free."""
        self.record(owner, self.files | {n for n in names if not os.path.lexists(self.folder / n)}, drafts)

    def put(self, name: str, draft: Path, drafts: Drafts) -> None:
        """Move a draft into place, under another name if it must be."""

        def relative(path: Path) -> str:
            return path.relative_to(self.folder).as_posix()

        def enter(path: Path) -> None:
            if relative(path) not in self.files:
                self.record(str(self.owner), self.files | {relative(path)}, drafts)

        placed = relative(place(draft, self.folder / name, lambda path: relative(path) in self.files, enter))
        if placed != self.name_of(name):
            self.places[name] = placed
            self.record(str(self.owner), self.files, drafts)

    def remove(self, names: Iterable[str]) -> set[str]:
        """Delete files, those that point to others first, and emptied subfolders. Returns the locked ones."""
        locked = set()
        for name in sorted(names, key=lambda name: (not name.endswith((".json", ".pvd")), name)):
            path = self.folder / name
            if not path.is_dir() and not removed(path):
                locked.add(name)
            if path.parent != self.folder:
                with suppress(OSError):
                    path.parent.rmdir()
        return locked


class Drafts:
    """Files on their way into a folder, held in a hidden one inside it."""

    def __init__(self, folder: Path) -> None:
        # Not mkdtemp: on Windows its files would keep its private permissions when they are moved out.
        self._folder = folder / f"{_DRAFTS}{uuid.uuid4().hex[:8]}"
        self._folder.mkdir()
        self._count = 0

    def __enter__(self) -> Drafts:
        return self

    def __exit__(self, *_: object) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    @staticmethod
    def clear(folder: Path) -> None:
        """Delete what killed runs left."""
        for path in folder.glob(f"{_DRAFTS}*"):
            shutil.rmtree(path, ignore_errors=True)

    def write(self, content: bytes | Callable[[BinaryIO], object]) -> Path:
        """A new draft, flushed to the disk."""
        path = self._next()
        with path.open("wb") as file:
            if isinstance(content, bytes):
                file.write(content)
            else:
                content(file)
            file.flush()
            os.fsync(file.fileno())
        return path

    def copy(self, source: Path) -> Path:
        """A draft with a file's content, which takes no room where the disk has hard links."""
        path = self._next()
        try:
            path.hardlink_to(source)
        except (OSError, NotImplementedError):
            shutil.copyfile(source, path)
        return path

    def _next(self) -> Path:
        self._count += 1
        return self._folder / f"{self._count}.part"
