"""Folders that were written before an array existed."""

from pathlib import Path
from typing import NamedTuple

import pytest

from febem.errors import ModelError
from febem.results.lines import LINE_KINDS
from febem.storage.archive import read_snapshot

STORED = next((Path(__file__).parents[1] / "release").rglob("stage_03.npz"))


class WithDefault(NamedTuple):
    tension: object
    creep: object = None


class WithoutDefault(NamedTuple):
    tension: object
    creep: object


def test_a_new_array_takes_its_default(monkeypatch):
    (expected,) = read_snapshot(STORED).bolts.values()
    monkeypatch.setitem(LINE_KINDS, "bolts", LINE_KINDS["bolts"]._replace(state=WithDefault))
    (bolts,) = read_snapshot(STORED).bolts.values()
    assert bolts.creep is None and (bolts.tension == expected.tension).all()


def test_a_missing_array_with_no_default_is_named(monkeypatch):
    monkeypatch.setitem(LINE_KINDS, "bolts", LINE_KINDS["bolts"]._replace(state=WithoutDefault))
    with pytest.raises(ModelError, match="creep"):
        read_snapshot(STORED)
