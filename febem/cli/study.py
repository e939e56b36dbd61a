"""Solve a model for every combination and sample in its [study.vary], and tabulate the runs."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from febem.cli.terminal import print_table
from febem.errors import ModelError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's options."""
    parser.add_argument("--out", metavar="FOLDER", help="the study's folder (default: MODEL-study, here)")
    parser.add_argument("--workers", type=int, metavar="N", help="local processes (default: one a core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers")
    parser.add_argument(
        "--wait", type=float, metavar="SECONDS", help="how long to wait with no worker at work (default: 120)"
    )
    again = parser.add_mutually_exclusive_group()
    again.add_argument("--resume", action="store_true", help="keep the folder's finished runs (the default)")
    again.add_argument("--restart", action="store_true", help="do all runs again")


def execute(options: argparse.Namespace) -> None:
    """Run the command."""
    from febem import study
    from febem.study.cluster import WAIT_SECONDS

    folder = Path(options.out or f"{Path(options.model).stem}-study")
    result = study.run(
        options.model,
        out=folder,
        workers=options.workers,
        client=options.scheduler,
        restart=options.restart,
        progress=sys.stderr.isatty(),
        wait=WAIT_SECONDS if options.wait is None else options.wait,
    )
    counts = ", ".join(f"{count} {status}" for status, count in result.counts.items())
    kept = f" {result.resumed} were already finished." if result.resumed else ""
    print(f"{len(result.rows)} runs: {counts}.{kept}")
    rows = [
        [
            "".join(f"{path} {value}: " for path, value in group["where"].items()) + found["event"],
            f"{found['events']} of {found['runs']}",
            *(round(found[key], 4) for key in ("estimate", "low", "high")),
        ]
        for group in result.summary()["samples"]
        for found in group["probabilities"]
    ]
    print_table(["event", "runs", "probability", "95 % from", "to"], rows, words=2)
    print(f"\nThe table is {result._table}.")
    if set(result.counts) == {"invalid"}:
        raise ModelError(f"no run is a valid model. {result.rows[0]['message']}")
    if "failed" in result.counts and not {"solved", "collapsed"} & set(result.counts):
        raise OSError("no run could be finished")
