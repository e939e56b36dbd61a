"""A kernel on disk is used exactly as long as nothing that it can reach has changed."""

import importlib
import os
import pkgutil
import sys

import numba
import pytest
from numba.core import caching, codegen, cpu

import febem
from febem import code_digest, numba_internals
from febem.compute import kernel, lean_kernel

SOURCES = {
    "base": "ROOT = 1.0\nUNUSED = 1",
    "constants": "import numpy\nfrom .base import ROOT\nA = 2 * ROOT\nB = 10.0\nTABLE = numpy.array([100.0])",
    "pair": "from typing import NamedTuple\nclass Pair(NamedTuple):\n    a: float\n    b: float",
    "low": """
from numba import types
from numba.extending import intrinsic
from febem.compute import inner

@intrinsic
def constant(_):
    return types.float64(), lambda context, *_: context.get_constant(types.float64, 1000.0)

def adding(term):
    return inner(lambda x: x + term)

add = adding(10000.0)
""",
    "top": """
from febem.compute import kernel
from . import constants
from .constants import A, TABLE
from .low import add, constant

@kernel
def total(pair):
    return add(A + constants.B + TABLE[0] + constant() + pair.a)
""",
}


class Package:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        for name, text in {"__init__": "", **SOURCES}.items():
            (folder / f"{name}.py").write_text(text)

    def edit(self, name, old, new):
        """Keeps the file's time, as unpacking an archive may."""
        path = self.folder / f"{name}.py"
        before = path.stat()
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

    def run(self, pair="Pair"):
        """The kernel's value in a fresh import, and whether it came from the disk."""
        for name in [name for name in sys.modules if name.partition(".")[0] == "cached"]:
            del sys.modules[name]
        total = importlib.import_module("cached.top").total
        value = total(getattr(importlib.import_module("cached.pair"), pair)(a=0.25, b=0.5))
        return value, bool(total.stats.cache_hits)


@pytest.fixture
def package(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    package = Package(tmp_path / "cached")
    monkeypatch.syspath_prepend(tmp_path)
    assert package.run() == (11112.25, False)
    return package


@pytest.mark.parametrize(
    ("module", "old", "new", "change"),
    [
        ("base", "1.0", "2.0", 2),
        ("constants", "10.0", "20.0", 10),
        ("constants", "100.0", "200.0", 100),
        ("low", "1000.0", "2000.0", 1000),
        ("low", "10000.0", "20000.0", 10000),
        ("low", "x + term", "x - term", -20000),
        ("pair", "a: float\n    b", "b: float\n    a", 0),
    ],
)
def test_any_change_within_reach_compiles_again(package, module, old, new, change):
    package.edit(module, old, new)
    assert package.run() == (11112.25 + change, False)


def test_new_times_and_unrelated_edits_do_not(package):
    package.edit("base", "UNUSED = 1", "UNUSED = 2")
    for path in package.folder.glob("*.py"):
        os.utime(path, (1e9, 1e9))
    assert package.run() == (11112.25, True)


def test_an_index_that_names_a_lost_class_is_empty(package):
    package.edit("pair", "Pair", "Couple")
    assert package.run("Couple") == (11112.25, False)
    assert package.run("Couple") == (11112.25, True)


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_file_is_replaced(package, pattern):
    (path,) = package.folder.rglob(pattern)
    path.write_bytes(path.read_bytes()[:40])
    assert [package.run(), package.run()] == [(11112.25, False), (11112.25, True)]


def test_old_machine_code_under_a_new_index_is_not_used(package):
    (path,) = package.folder.rglob("*.nbc")
    old = path.read_bytes()
    package.edit("base", "1.0", "2.0")
    package.run()
    path.write_bytes(old)
    assert package.run() == (11114.25, False)


def test_a_numba_with_another_cache_compiles_every_time(package, monkeypatch):
    monkeypatch.delattr(caching.IndexDataCacheFile, "flush")
    with pytest.warns(RuntimeWarning, match="cannot keep its compiled kernels"):
        assert package.run() == (11112.25, False)


def test_the_other_private_parts_are_there_and_can_be_done_without(monkeypatch):
    assert numba_internals.without_reference_counts() == {"_nrt": False}
    monkeypatch.setattr(codegen, "get_host_cpu_features", lambda: "+avx2,+avx512f")
    assert numba_internals.has_wide_vectors()
    monkeypatch.delattr(codegen, "get_host_cpu_features")
    assert not numba_internals.has_wide_vectors()
    monkeypatch.setattr(cpu, "CPUTargetOptions", object)
    assert lean_kernel(lambda: 1).targetoptions == kernel(lambda: 1).targetoptions


def test_the_digests_of_our_kernels_hold_no_address_and_miss_no_overload():
    modules = [
        importlib.import_module(found.name)
        for found in pkgutil.walk_packages(febem.__path__, "febem.")
        if not found.name.endswith("__main__")
    ]
    values = [value for module in modules for value in vars(module).values()]
    # A kernel has no reference to an overload's body, so a change there would go unseen.
    assert not any(value is numba.extending.overload for value in values)
    text = "".join(code_digest._describe([value for value in values if hasattr(value, "py_func")], {}))
    assert "_VectorModel" in text
    assert " at 0x" not in text
