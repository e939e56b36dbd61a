"""A local worker: it reads jobs from standard input, and writes outcomes to standard output."""

from __future__ import annotations

import os
import pickle
import queue
import threading
from contextlib import nullcontext
from pathlib import Path
from typing import Any, BinaryIO

from febem.compute import on_first_compile
from febem.study.jobs import perform


class _NotCompiled(BaseException):
    """Unwinds a run that needs a kernel which another worker may be compiling."""


def serve() -> None:
    """Answer each (job, may_compile) with a RunRecord, or None if it needed to compile and might not."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not enter the replies
    # On Windows, a library that loads while a thread waits on descriptor 0 would wait with it for ever.
    orders = os.fdopen(os.dup(0), "rb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(orders, requests), daemon=True).start()
    grid = None
    while True:
        job, same_grid, may_compile = requests.get()
        grid = grid if same_grid else job.grid
        try:
            with nullcontext() if may_compile else on_first_compile(_refuse):
                outcome = perform(job._replace(grid=grid))
        except _NotCompiled:
            outcome = None
        pickle.dump(outcome, replies)
        replies.flush()


def _refuse() -> None:
    raise _NotCompiled


def _listen(stream: BinaryIO, requests: queue.SimpleQueue[Any]) -> None:
    """The end of input means that the study is over or was killed: stop, even within a run."""
    try:
        while True:
            requests.put(pickle.load(stream))
    finally:
        os._exit(0)
