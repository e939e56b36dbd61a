"""Where the time of a run goes, by putting a clock round the functions that do the work."""

from __future__ import annotations

import pkgutil
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest.mock import patch

FACTORISATION, OTHER = "factorisation", "everything else"
_FUNCTIONS = {
    "mesh": [
        "febem.staging.meshing:read_grid",
        "febem.staging.meshing:split",
        "febem.mesh.generation:generate_grid",
    ],
    "boundary elements": ["febem.bem:SuperElement.__init__"],
    "element matrices": ["febem.elements.solid:Solids._integrate"],
    "ordering": ["febem.linalg:SparseSolver.__init__", "febem.linalg.plan:Plan.__init__"],
    FACTORISATION: ["febem.linalg:SparseSolver.factor"],
    "substitution": ["febem.linalg:SparseSolver.solve"],
    "stresses and forces": ["febem.nonlinear.system:System.forces"],
    "recovery": ["febem.results:StageValues.nodal_fields", "febem.results:StageValues.displacement"],
    "writing": ["febem.storage.folder:ResultsFolder.add", "febem.storage.folder:ResultsFolder.finish"],
    "report": ["febem.report.page:report_html"],
}


@contextmanager
def phases() -> Iterator[dict[str, float]]:
    """Seconds by phase, which add up to the block's. A phase inside another counts as the inner one."""
    seconds: dict[str, float] = defaultdict(float)
    running, since, thread = [OTHER], time.perf_counter(), threading.get_ident()

    def charge() -> None:
        nonlocal since
        now = time.perf_counter()
        seconds[running[-1]] += now - since
        since = now

    def timed(phase: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any, **keywords: Any) -> Any:
            if threading.get_ident() != thread or running[-1] == "report":
                return function(*arguments, **keywords)
            charge()
            running.append(phase)
            try:
                return function(*arguments, **keywords)
            finally:
                charge()
                running.pop()

        return call

    with ExitStack() as patches:
        for phase, names in _FUNCTIONS.items():
            for name in names:
                try:
                    patches.enter_context(
                        patch(name.replace(":", "."), timed(phase, pkgutil.resolve_name(name)))
                    )
                except (AttributeError, ImportError):
                    print(f"{name} is gone: its time counts as {OTHER}.", file=sys.stderr)
                    seconds[f"{phase} (not all found)"] = 0.0
        since = time.perf_counter()
        try:
            yield seconds
        finally:
            charge()
