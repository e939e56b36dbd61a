"""Runs on a Dask cluster, whose workers need febem but none of the user's files."""

from __future__ import annotations

import pickle
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from febem.errors import ModelError, warn
from febem.mesh import Grid
from febem.study.jobs import FAILED, Job, RunRecord, perform
from febem.version import __version__

_CONNECTION_SECONDS = 15
_FEWEST_QUEUED = 16


@contextmanager
def connected(client: Any) -> Iterator[Any]:
    """The user's own client, left open, or a new one for a scheduler's address."""
    try:
        from distributed import Client
    except ImportError:
        raise ModelError('a cluster needs Dask. Install it with: pip install "febem[cluster]"') from None
    if isinstance(client, Client):
        yield client
        return
    if not isinstance(client, str) or not client.strip():
        raise ModelError(f"give a dask.distributed.Client or a scheduler's address, not {client!r}.")
    try:
        own = Client(client, timeout=_CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ModelError(f'no Dask scheduler answers at "{client}" ({error}). Check the address.') from None
    with own:
        yield own


def run_on_cluster(jobs: Iterator[Job], client: Any) -> Generator[tuple[int, RunRecord]]:
    """Each job's number and outcome, as they finish. Dask gives a dead worker's jobs to the others."""
    from distributed import KilledWorker, as_completed

    if not client.nthreads():
        warn("The cluster has no workers yet. The study waits for them.")
    finished = as_completed(loop=client.loop)
    running: dict[Any, int] = {}
    grid: Grid | None = None
    shipped = None
    try:
        while True:
            room = 0 if len(running) > _FEWEST_QUEUED and finished.has_ready() else _room(client)
            while len(running) < room and (job := next(jobs, None)):
                if job.grid is not grid:
                    grid, shipped = job.grid, _shipped(client, job.grid)
                content = pickle.dumps(job._replace(grid=None))
                future = client.submit(_febem_run, __version__, content, shipped, pure=False)
                running[future] = job.number
                finished.add(future)
            if not running:
                return
            future = next(finished)
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = RunRecord(FAILED, {}, "Each worker that took it died. Is memory short?")
            except (CancelledError, OSError):
                raise ConnectionError("the cluster was lost, or cancelled the runs") from None
            except (ImportError, RuntimeError) as error:
                raise ModelError(
                    f"the cluster cannot run febem ({error}). Install febem {__version__} on its scheduler "
                    "and its workers."
                ) from None
            yield running.pop(future), outcome
    finally:
        if running and client.status == "running":
            client.cancel(list(running))


def _room(client: Any) -> int:
    """Enough to keep busy every thread that the cluster has now."""
    if client.status != "running":
        raise ConnectionError("the cluster was lost")
    return max(_FEWEST_QUEUED, 2 * sum(client.nthreads().values()))


def _shipped(client: Any, grid: Grid | None) -> Any:
    """As a task, which the scheduler can repeat: scattered data would be lost with its worker."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return grid and client.submit(pickle.loads, pickle.dumps(grid), pure=False)


def _febem_run(version: str, content: bytes, grid: Grid | None) -> RunRecord:
    if version != __version__:
        raise RuntimeError(f"a worker has febem {__version__}")
    return perform(pickle.loads(content)._replace(grid=grid))
