"""A study's folder. Each finished run is a line of a journal, so a kill at any moment loses no other."""

from __future__ import annotations

import hashlib
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from febem.errors import ModelError
from febem.model import Description
from febem.model.reading.model_file import as_json
from febem.storage.fingerprint import fingerprint
from febem.study.jobs import RunRecord
from febem.version import __version__

JOURNAL, TABLE, SUMMARY = "study-journal.jsonl", "study.csv", "study.json"
PLOTS = ("response", "distribution", "sensitivity")
_FILES = (TABLE, SUMMARY, *(f"{name}.png" for name in PLOTS))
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
        tables = as_json(model)
        digests = fingerprint(model) | {key: digest(tables.get(key)) for key in ("probes", "safety")}
        digests["the version of febem"] = __version__
        stored = self._read()
        changed = sorted(key for key in digests.keys() | stored.keys() if digests.get(key) != stored.get(key))
        if self.finished and changed and not restart:
            raise ModelError(
                f"{folder}: cannot resume, because the model has changed since these runs "
                f"({', '.join(changed)}). Undo the change, choose another folder, or restart the study."
            )
        _require_free(folder, self._ours)
        for name in self._ours:
            (folder / name).unlink(missing_ok=True)
        self._append({"removed": sorted(self._ours)})
        self._ours.clear()
        if changed or restart:
            self.finished.clear()
            self._append({"model": digests})

    def record(self, key: str, outcome: RunRecord) -> None:
        """Keep a finished run."""
        self._append({"run": key, "outcome": outcome})

    def write(self, name: str, content: bytes) -> None:
        """Replace a file of the study, whole or not at all."""
        _require_free(self._folder, self._ours)
        if name not in self._ours:
            self._append({"file": name})
            self._ours.add(name)
        draft = self._folder / f".febem-{name}.partial"
        try:
            draft.write_bytes(content)
            draft.replace(self._folder / name)
        finally:
            draft.unlink(missing_ok=True)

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
                    self._ours.clear()
                elif "file" in entry:
                    self._ours |= {entry["file"]} & set(_FILES)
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
        if not (folder / JOURNAL).exists():
            _require_free(folder, set())
        file = (folder / JOURNAL).open("a+b")
    except OSError as error:
        reason = "a file has that name" if isinstance(error, FileExistsError) else error.strerror
        raise ModelError(f"{folder}: cannot hold a study ({reason}). Choose another folder.") from None
    with file:
        _lock(file, folder)
        yield Journal(folder, file, model, restart)


def _require_free(folder: Path, ours: set[str]) -> None:
    for name in _FILES:
        if name not in ours and os.path.lexists(folder / name):
            raise ModelError(f"{folder / name}: this study did not write it. Move it, or use another folder.")


def _lock(file: BinaryIO, folder: Path) -> None:
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ModelError(f"{folder}: another study is running there. Give each its own folder.") from None
        except OSError:  # a file system without locks
            pass
