"""Refusing a mesh that this machine could not solve."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from febem.errors import ModelError

_UNKNOWNS_PER_CELL = 6
_BYTES_PER_UNKNOWN = 4000


def check_memory(cells: float, limit: float | None) -> None:
    """Raise if so many cells need more than `limit` GB, or by default than the machine has."""
    needed = cells * _UNKNOWNS_PER_CELL * _BYTES_PER_UNKNOWN / 1e9
    allowed = limit or machine_memory() / 1e9
    if needed > allowed:
        holder = "mesh.memory_limit allows" if limit else "this machine has"
        raise ModelError(
            f"mesh.size: the mesh would have about {float(f'{cells:.2g}'):,.0f} cells and need about "
            f"{needed:,.3g} GB of memory to solve, but {holder} {allowed:.3g} GB. Use a larger size (twice "
            "the size needs a quarter), or set mesh.memory_limit, in GB or inf, to go ahead."
        )


def machine_memory() -> float:
    """Bytes of physical memory, or the least limit of the control groups that hold this process."""
    import psutil

    limits = [psutil.virtual_memory().total]
    groups = [Path()]
    with suppress(OSError):
        groups += [
            Path(line.split(":", 2)[-1].lstrip("/"))
            for line in Path("/proc/self/cgroup").read_text().splitlines()
        ]
    root = Path("/sys/fs/cgroup")
    for folder in {parent for group in groups for parent in (group, *group.parents)}:
        for file in (root / folder / "memory.max", root / "memory" / folder / "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):
                limits.append(int(file.read_text()))
    return float(min(limits))
