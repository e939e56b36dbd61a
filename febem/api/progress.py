"""The progress bar."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec

from febem.model import Description
from febem.procedures.staged_run import Progress


@contextmanager
def progress_bar(model: Description, shown: bool, title: str = "") -> Iterator[Progress]:
    """A callback that moves a bar over the stages, on standard error."""
    if not shown:
        yield lambda stage, share: None
        return
    # A notebook's own bar needs widgets, and warns without them.
    tqdm = import_module("tqdm.auto" if find_spec("ipywidgets") else "tqdm").tqdm

    names = [stage.name for stage in model.schedule]
    config = title + "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(total=len(names), desc="meshing", bar_format=config, leave=False, file=sys.stderr) as bar:

        def advance(stage: int, share: float) -> None:
            bar.n = min(stage + share, len(names))
            bar.set_description_str(names[stage] if stage < len(names) else "factor of safety")

        yield advance
