"""Solve a model and write its results folder."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from febem.cli.terminal import print_table
from febem.errors import ConvergenceError

if TYPE_CHECKING:
    from febem.api import Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's options."""
    parser.add_argument("--out", metavar="FOLDER", help="the results folder (default: MODEL-results, here)")
    parser.add_argument("--resume", action="store_true", help="go on after the folder's last finished stage")
    parser.add_argument("--threads", type=int, metavar="N", help="threads to use (default: one a core)")
    parser.add_argument("--no-report", action="store_true", help="do not write report.html")
    parser.add_argument(
        "--accuracy",
        nargs="?",
        type=float,
        default=argparse.SUPPRESS,
        metavar="TOLERANCE",
        help="refine the mesh until the key figures err by less than this share (default: 0.02)",
    )


def execute(options: argparse.Namespace) -> None:
    """Run the command."""
    from febem.api import load

    model = load(options.model)
    if options.no_report:
        model = model.model_copy(update={"output": model.output.replace(report=False)})
    if "accuracy" in options:
        asked = dict(model.accuracy or {})
        asked |= {} if options.accuracy is None else {"tolerance": options.accuracy}
        model = model.model_copy(update={"accuracy": model.replace(accuracy=asked).accuracy})
    folder = Path(options.out or f"{Path(options.model).stem}-results")
    try:
        result = model.solve(
            out=folder, resume=options.resume, progress=sys.stderr.isatty(), threads=options.threads
        )
    except ConvergenceError as error:
        _print_result(error.result, folder)
        raise
    _print_result(result, folder)


def _print_result(result: Result, folder: Path) -> None:
    from febem.results.accuracy import percent
    from febem.storage.file_names import COLLECTION
    from febem.storage.manifest import Manifest

    stages = result.summary()["stages"]
    print(f"{result.model.title or 'Model'}: {result.dofs:,} unknowns")
    for name, length in result.summary()["internal_lengths"].items():
        if length:
            print(f"Internal length of {name}: {length:.3g}")
    for stage in result.stages:
        for region, share in stage.release.items():
            print(f"Release of {region} in {stage.name}: {share:g}")
    rows = [
        [
            each.name,
            f"{100 * each.share:.4g} %",
            each.iterations,
            round(each.seconds, 2),
            each.yielded_area,
            percent(each.stress_error),
        ]
        for each in result.stages
    ]
    print_table(["stage", "load", "iterations", "seconds", "yielded area", "stress error"], rows, words=2)
    keys = ["ux", "uy", "sxx", "syy", "szz", "sxy"]
    print_table(
        ["probe", *keys],
        [[name, *((values or {}).get(key) for key in keys)] for name, values in stages[-1]["probes"].items()],
    )
    for name, values in stages[-1]["supports"].items():
        labels = [key.replace("_", " ") for key in values]
        print_table(["support", *labels], [[name, *values.values()]])
    if result.safety:
        stands, fails = result.safety.bracket
        bracket = f"between {stands:.3f} and {fails:.3f}" if fails else f"at least {stands:.3f}"
        print(f"\nFactor of safety: {bracket}")
        if fails:
            print(result.safety.criterion)
    if accuracy := result.accuracy:
        figures = [
            [each.name, each.stage, each.value, percent(each.error)] for each in accuracy.leading_figures
        ]
        print_table(["figure", "stage", "value", "error"], figures, words=2)
        print("\n".join(["", accuracy.verdict, accuracy.length_verdict]).rstrip())
        if count := len(accuracy.singular_points):
            print(f"Values beside singular points, such as sharp corners, are left out. There are {count}.")
    collection = Manifest(folder).path_of(COLLECTION)
    print(f"\nResults are in {folder}. Open {collection} in ParaView.")
