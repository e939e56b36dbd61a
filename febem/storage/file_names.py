"""The names in a results folder. None comes from a user's text."""

INDEX = "data/run.json"
GRID = "data/grid.npz"
SAFETY = "data/safety.npz"
MECHANISM = "safety/mechanism.vtu"
COLLECTION = "result.pvd"
SUMMARY = "summary.json"
PROBES = "probes.csv"
REPORT = "report.html"


def stage_arrays(number: int) -> str:
    """Stages count from 1."""
    return f"data/stage_{number:02}.npz"


def stage_cells(number: int) -> str:
    """The ground in a stage."""
    return f"stage_{number:02}.vtu"


def stage_lines(kind: str, number: int) -> str:
    """Its faults, liners or bolts."""
    return f"lines/{kind}_{number:02}.vtu"


def line_collection(kind: str) -> str:
    """The .pvd file of the faults, liners or bolts."""
    return f"lines/{kind}.pvd"


def stage_files(number: int, kinds: list[str]) -> list[str]:
    """All the files of one stage."""
    return [stage_arrays(number), stage_cells(number), *(stage_lines(kind, number) for kind in kinds)]
