"""Runs on a Dask cluster, whose workers need febem but none of the user's files."""

from __future__ import annotations

import math
import pickle
import queue
import time
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from febem.errors import ModelError, warn
from febem.mesh import Grid
from febem.study.jobs import FAILED, Job, RunRecord, perform
from febem.version import __version__

WAIT_SECONDS = 120.0
_CONNECTION_SECONDS = 15
_SECONDS_BETWEEN_LOOKS = 1.0
_FEWEST_QUEUED = 16
_RESUME = "Run the study again to go on from there"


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


def run_on_cluster(jobs: Iterator[Job], client: Any, wait: float) -> Generator[tuple[int, RunRecord]]:
    """Each job's number and outcome, as they finish. Dask gives a dead worker's jobs to the others."""
    from distributed import KilledWorker

    watch = _Watch(client, wait)
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    running: dict[Any, int] = {}
    grid: Grid | None = None
    shipped = None
    try:
        while True:
            room = watch.room(is_busy=not finished.empty()) if running else _FEWEST_QUEUED
            while len(running) < room and (job := next(jobs, None)):
                if job.grid is not grid:
                    grid, shipped = job.grid, _shipped(client, job.grid)
                content = pickle.dumps(job._replace(grid=None))
                future = client.submit(_febem_run, __version__, content, shipped, pure=False)
                running[future] = job.number
                future.add_done_callback(finished.put)
            if not running:
                return
            try:
                future = finished.get(timeout=_SECONDS_BETWEEN_LOOKS)
                outcome = future.result(timeout=_CONNECTION_SECONDS)
            except queue.Empty:
                continue
            except TimeoutError:  # its worker died holding the outcome, so the run is being done again
                future.add_done_callback(finished.put)
                watch.room(is_busy=False)
                continue
            except KilledWorker:
                outcome = RunRecord(FAILED, {}, "Each worker that took it died. Is memory short?")
            except CancelledError:
                raise ConnectionError(f"the cluster was lost, or cancelled the runs. {_RESUME}") from None
            except Exception as error:
                if not _lacks_febem(error):
                    watch.room(is_busy=False)
                    yield running.pop(future), RunRecord(FAILED, {}, f"{type(error).__name__}: {error}")
                    continue
                raise ModelError(
                    f"the cluster cannot run febem ({error}). Install febem {__version__} on its scheduler "
                    "and its workers."
                ) from None
            yield running.pop(future), outcome
    finally:
        if running and client.status == "running":
            for future in running:  # cancelling would wait for a scheduler that may not answer
                future.release()


class _Watch:
    """Keeps count of the cluster's threads, and gives up when it has had none for too long."""

    def __init__(self, client: Any, wait: float) -> None:
        self._client, self._wait = client, wait
        self._threads, self._looked, self._alone_since = 0, -math.inf, math.inf

    def room(self, is_busy: bool) -> int:
        """Enough runs to keep every thread busy. While outcomes are coming in, the last count serves."""
        now = time.monotonic()
        if not is_busy and now - self._looked >= _SECONDS_BETWEEN_LOOKS / 2:
            self._threads, self._looked = self._count(), now
            if self._threads:
                self._alone_since = math.inf
            elif self._alone_since == math.inf:
                self._alone_since = now
                warn(f"The cluster has no workers. The study waits {self._wait:g} s for one, and then stops.")
            if now - self._alone_since >= self._wait:
                raise ConnectionError(
                    f"the cluster has had no workers for {self._wait:g} s. Start some. {_RESUME}"
                )
        return max(_FEWEST_QUEUED, 2 * self._threads)

    def _count(self) -> int:
        client = self._client
        try:
            if client.status == "running":
                patience = max(self._wait, _CONNECTION_SECONDS) if self._wait < math.inf else None
                return sum(client.sync(client.scheduler.ncores_running, callback_timeout=patience).values())
        except (OSError, CancelledError, AttributeError):  # a client that closes drops its scheduler
            pass
        raise ConnectionError(f"the cluster was lost, or its scheduler does not answer. {_RESUME}")


def _lacks_febem(error: BaseException | None) -> bool:
    """Dask wraps the failure to unpickle a task, and may keep only its text."""
    if error is None:
        return False
    told = isinstance(error, ImportError) or "deserializ" in str(error).lower()
    return told or _lacks_febem(error.__cause__)


def _shipped(client: Any, grid: Grid | None) -> Any:
    """As a task, which the scheduler can repeat: scattered data would be lost with its worker."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return grid and client.submit(pickle.loads, pickle.dumps(grid), pure=False)


def _febem_run(version: str, content: bytes, grid: Grid | None) -> RunRecord:
    if version != __version__:
        raise ImportError(f"a worker has febem {__version__}")
    return perform(pickle.loads(content)._replace(grid=grid))
