"""A folder in which febem's files change whole or not at all, and others' files never do.

A file is entered in the manifest before it appears, and struck out after it is gone. So after a kill at
any moment, whatever is not in the manifest belongs to someone else.
"""

from __future__ import annotations

import json
import os
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from febem.errors import ModelError

MANIFEST = "data/febem-files.json"
_DRAFTS = ".febem-drafts-"


class Manifest:
    """The files that febem wrote in `folder`, by relative name, and the `owner` that wrote them."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.owner: str | None = None
        self.files: set[str] = set()
        with suppress(OSError, ValueError, KeyError, TypeError):
            content = json.loads((folder / MANIFEST).read_bytes())
            self.owner, self.files = content["owner"], set(filter(self._is_inside, content["files"]))

    def _is_inside(self, name: str) -> bool:
        return not (name.startswith("/") or ".." in PurePosixPath(name).parts or set(name) & set("\\:"))

    def require_free(self, names: Iterable[str]) -> None:
        """Refuse if writing `names` would replace someone else's file."""
        for name in names:
            path = self.folder / name
            in_the_way = os.path.lexists(path.parent) and not path.parent.is_dir()
            if in_the_way or (os.path.lexists(path) and (name not in self.files or path.is_dir())):
                raise ModelError(
                    f"{path.parent if in_the_way else path}: results would replace this, and febem has no"
                    " record of writing it. Move it, or choose another results folder."
                )

    def record(self, owner: str, files: Collection[str], drafts: Drafts) -> None:
        """Replace the manifest."""
        content = json.dumps({"owner": owner, "files": sorted(files)}, indent=2).encode()
        move(drafts.write(content), self.folder / MANIFEST)
        self.owner, self.files = owner, set(files)

    def remove(self, names: Iterable[str]) -> None:
        """Delete files, those that point to others first, and the subfolders that they leave empty."""
        for name in sorted(names, key=lambda name: (not name.endswith((".json", ".pvd")), name)):
            path = self.folder / name
            if not path.is_dir():
                path.unlink(missing_ok=True)
            if path.parent != self.folder:
                with suppress(OSError):
                    path.parent.rmdir()


class Drafts:
    """Files on their way into a folder, held in a hidden one inside it."""

    def __init__(self, folder: Path) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix=_DRAFTS, dir=folder))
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


def move(draft: Path, target: Path) -> None:
    """Give a draft its final name."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft.replace(target)
