"""Times and memory, taken inside a job's own process: `python -m benchmarks.measure JOB ARGUMENTS FILE`."""

from __future__ import annotations

import json
import os
import pkgutil
import resource
import sys
import time
from pathlib import Path
from typing import Any

Record = dict[str, Any]

_BYTES = 1 if sys.platform == "darwin" else 1024  # in a unit of ru_maxrss


def threads() -> int:
    """The threads that every side may use."""
    return int(os.environ.get("OMP_NUM_THREADS", os.cpu_count() or 1))


def megabytes(usage: resource.struct_rusage) -> float:
    """The peak resident memory, in 10⁶ bytes."""
    return usage.ru_maxrss * _BYTES / 1e6


class Stopwatch:
    """The wall time of a block, and the peak memory of this process or of a `child` run in it."""

    def __init__(self, child: bool = False) -> None:
        self._who = resource.RUSAGE_CHILDREN if child else resource.RUSAGE_SELF

    def __enter__(self) -> Stopwatch:
        self._before = megabytes(resource.getrusage(self._who))
        self._start = time.perf_counter()
        return self

    def __exit__(self, *_: object) -> None:
        self.seconds = time.perf_counter() - self._start
        self._peak = megabytes(resource.getrusage(self._who))

    def record(self, **more: Any) -> Record:
        """`added_mb` leaves out the interpreter, the libraries and the mesh."""
        return {"seconds": self.seconds, "peak_mb": self._peak, "added_mb": self._peak - self._before, **more}


if __name__ == "__main__":
    job, arguments, file = sys.argv[1:]
    Path(file).write_text(json.dumps(pkgutil.resolve_name(f"benchmarks.{job}")(*json.loads(arguments))))
