"""A study's folder. Each finished run is a line of a journal, so a kill at any moment loses no other."""

from __future__ import annotations

import hashlib
import json
import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from febem.errors import ModelError
from febem.model import Description
from febem.model.reading.model_file import as_json
from febem.storage.fingerprint import fingerprint
from febem.storage.placing import place, removed, warn_of_leftover
from febem.study.jobs import RunRecord
from febem.version import __version__

JOURNAL, TABLE, SUMMARY = "study-journal.jsonl", "study.csv", "study.json"
PLOTS = ("response", "distribution", "sensitivity")
_FILES = re.compile(rf"study(-\d+)?\.(csv|json)|({'|'.join(PLOTS)})(-\d+)?\.png")
_LOCKED_BYTE = 2**31 - 2  # far beyond the end, since Windows lets nobody read a byte that is locked
_MARK = b'{"febem_study": 1}\n'


def digest(content: Any) -> str:
    """Of anything that JSON can hold."""
    return hashlib.blake2b(json.dumps(content, sort_keys=True).encode(), digest_size=16).hexdigest()


class Journal:
    """`finished` holds the outcomes by key. A file is entered before it is written; no other is touched."""

    def __init__(self, folder: Path, file: BinaryIO, model: Description, restart: bool) -> None:
        self._folder, self._file = folder, file
        self.finished: dict[str, RunRecord] = {}
        self._ours: set[str] = set()
        self.places: dict[str, Path] = {}  # where each file was last written
        tables = as_json(model)
        digests = fingerprint(model) | {key: digest(tables.get(key)) for key in ("probes", "safety")}
        digests |= {"accuracy": digest(tables["accuracy"])} if model.accuracy else {}
        digests["the version of febem"] = __version__
        stored = self._read()
        changed = sorted(key for key in digests.keys() | stored.keys() if digests.get(key) != stored.get(key))
        if self.finished and changed and not restart:
            raise ModelError(
                f"{folder}: cannot resume, because the model has changed since these runs "
                f"({', '.join(changed)}). Undo the change, choose another folder, or restart the study."
            )
        self._remove(self._ours)
        if changed or restart:
            self.finished.clear()
            self._append({"model": digests})

    def record(self, key: str, outcome: RunRecord) -> None:
        """Keep a finished run."""
        self._append({"run": key, "outcome": outcome})

    def write(self, name: str, content: bytes) -> None:
        """Replace a file of the study, whole or not at all; under another name if it is locked or taken."""
        draft = self._folder / f".febem-{name}.partial"
        try:
            draft.write_bytes(content)
            path = place(draft, self._folder / name, lambda path: path.name in self._ours, self._enter)
        finally:
            draft.unlink(missing_ok=True)
        self.places[name] = path

    def tidy(self) -> None:
        """Delete the files that newer ones have superseded."""
        self._remove(self._ours - {path.name for path in self.places.values()})
        for name in sorted(self._ours - {*self.places, *(path.name for path in self.places.values())}):
            warn_of_leftover(self._folder / name)

    def _enter(self, path: Path) -> None:
        if path.name not in self._ours:
            self._append({"file": path.name})
            self._ours.add(path.name)

    def _remove(self, names: set[str]) -> None:
        if gone := sorted(name for name in names if removed(self._folder / name)):
            self._append({"removed": gone})
            self._ours.difference_update(gone)

    def _read(self) -> dict[str, str]:
        self._file.seek(0)
        content, stored = self._file.read(), {}
        if not _MARK.startswith(content[: len(_MARK)]):
            raise ModelError(f"{self._folder / JOURNAL}: febem did not write it. Choose another folder.")
        if len(content) < len(_MARK):
            self._file.write(_MARK[len(content) :])
        for line in content.splitlines()[1:]:
            with suppress(ValueError, TypeError, KeyError):  # a kill may have cut it short
                entry = json.loads(line)
                if "model" in entry:
                    stored, self.finished = dict(entry["model"]), {}
                elif "removed" in entry:
                    self._ours.difference_update(entry["removed"])
                elif "file" in entry:
                    self._ours |= set(filter(_FILES.fullmatch, [entry["file"]]))
                else:
                    self.finished[entry["run"]] = RunRecord(*entry["outcome"])
        return stored

    def _append(self, entry: dict[str, Any]) -> None:
        # The line break comes first, to end a line that was cut short.
        self._file.write(b"\n" + json.dumps(entry).encode())
        self._file.flush()


@contextmanager
def opened(out: str | os.PathLike[str], model: Description, restart: bool) -> Iterator[Journal]:
    """The journal of a folder, which no other study may use meanwhile."""
    folder = Path(out).expanduser().absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / JOURNAL).open("a+b")
    except OSError as error:
        reason = "a file has that name" if isinstance(error, FileExistsError) else error.strerror
        raise ModelError(f"{folder}: cannot hold a study ({reason}). Choose another folder.") from None
    with file, _locked(file, folder):
        yield Journal(folder, file, model, restart)


@contextmanager
def _locked(file: BinaryIO, folder: Path) -> Iterator[None]:
    """The system lets go of the lock if this process dies."""
    with ExitStack() as cleanup:
        try:
            if sys.platform == "win32":
                import msvcrt

                def lock(mode: int) -> None:
                    file.seek(_LOCKED_BYTE)
                    msvcrt.locking(file.fileno(), mode, 1)

                lock(msvcrt.LK_NBLCK)
                cleanup.callback(lock, msvcrt.LK_UNLCK)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise ModelError(f"{folder}: another study is running there. Give each its own folder.") from None
        except OSError:  # a file system without locks
            pass
        yield
