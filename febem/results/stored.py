"""Stages that stay on disk until they are asked for."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from febem.errors import ModelError
from febem.mesh.grid import Grid
from febem.model import Description
from febem.results import layout
from febem.results.archive import checksum, read_snapshot
from febem.results.fields import Fields
from febem.results.previous import find_previous
from febem.results.stage import StageResult
from febem.results.summary import FORMAT

_INDEX_KEYS = ("finished", "model", "fingerprint", "checksums", "summary", "lasting_warnings")
_HELD_CELLS = 300_000  # over all the stages in memory, about 200 MB; but two stages are always held


class Shelf:
    """The stages of one run in one folder. It keeps the last few that were used in memory."""

    def __init__(self, folder: Path, description: Description, grid: Grid) -> None:
        self.folder, self.description, self.grid = folder, description, grid
        self._held: dict[int, Fields] = {}

    def fields(self, number: int, expected: int) -> Fields:
        """Load a stage, unless another run has taken its place."""
        fields = self._held.get(expected)
        if fields is None:
            path = self.folder / layout.stage_arrays(number)
            fields = Fields(self.description, self.grid, read_snapshot(path))
            if checksum(fields.snapshot) != expected:
                raise ModelError(
                    f"{path}: another run has replaced this stage. Read the folder again, or give each run"
                    " a folder of its own."
                )
        self.hold(expected, fields)
        return fields

    def hold(self, checksum: int, fields: Fields) -> None:
        """Keep a stage, and its recovered stress, in place of the one that was used longest ago."""
        count = max(2, _HELD_CELLS // len(self.grid.cells))
        # One assignment, so that threads may share the shelf.
        others = [item for item in self._held.items() if item[0] != checksum]
        self._held = dict([*others, (checksum, fields)][-count:])


class StoredStage(StageResult):
    """A stage whose `entry` in the summary is at hand. Probes that it leaves out are evaluated afresh."""

    def __init__(self, shelf: Shelf, number: int, entry: dict[str, Any], expected: int) -> None:
        self.model, self.grid, self._shelf, self._number = shelf.description, shelf.grid, shelf, number
        self._facts, self._checksum = dict(entry), expected
        if "probes" in entry:
            self.probes = self._facts.pop("probes")

    @property
    def _fields(self) -> Fields:  # type: ignore[override]
        return self._shelf.fields(self._number, self._checksum)


def read_index(folder: Path) -> dict[str, Any]:
    """The record of a run: its model, its summary and its stages' checksums."""
    path = folder / layout.INDEX
    try:
        index = json.loads(path.read_bytes())
        stored = index["format"]
        if stored > FORMAT:
            raise ModelError(
                f"{folder}: these results are in format {stored}, and this febem reads up to format {FORMAT}."
                " Upgrade febem."
            )
        return {key: index[key] for key in _INDEX_KEYS}
    except (FileNotFoundError, NotADirectoryError):
        previous = find_previous(folder)
        advice = (
            f"Earlier ones are in {previous.folder}." if previous else "Name the folder that a run wrote."
        )
        raise ModelError(
            f"{folder}: there are no results here ({layout.INDEX} is missing). {advice}"
        ) from None
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise ModelError(f"{path}: cannot be read ({error}). Copy it again, or rerun the model.") from None
