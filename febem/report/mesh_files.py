"""The files that `febem mesh` writes."""

from __future__ import annotations

import io
from pathlib import Path

import numpy as np

from febem.errors import ModelError, warn
from febem.mesh import Grid
from febem.mesh.formats.msh_writing import msh_bytes
from febem.model import Description
from febem.plots.figures import Panels
from febem.plots.model_maps import mesh_maps
from febem.plots.section import Section
from febem.report.parts import optional
from febem.results.nodal import region_numbers
from febem.staging.regions import cell_materials
from febem.storage import vtu
from febem.storage.manifest import Drafts
from febem.storage.placing import bears, place, removed, warn_of_leftover

NAMES = ("mesh.vtu", "mesh.msh", "mesh.png")
_MARK = "Written by febem mesh"  # near the start of each file, so that others' files are known


def check_folder(model: Description, folder: Path) -> None:
    """Make the folder; refuse if writing there would replace the model's own mesh."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in (folder / name for name in NAMES if (folder / name).exists()):
            if model.mesh.file and model.mesh.file.exists() and path.samefile(model.mesh.file):
                raise ModelError(
                    f"{path}: this is the model's own mesh file. Choose another folder with --out."
                )
    except OSError as error:
        reason = "a file has that name" if isinstance(error, FileExistsError) else error.strerror
        raise ModelError(f"{folder}: cannot hold the mesh ({reason}). Choose another folder.") from None


def write_mesh_files(model: Description, grid: Grid, folder: Path) -> list[str]:
    """Returns the names of those written. Each appears whole or not at all."""
    contents = {"mesh.vtu": _vtu_bytes(model, grid), "mesh.msh": msh_bytes(grid, _MARK)}
    problems: list[str] = []
    with optional("mesh.png", problems):
        contents["mesh.png"] = _png_bytes(model, grid)
    own = model.mesh.file.resolve() if model.mesh.file else None

    def is_ours(path: Path) -> bool:
        return path.resolve() != own and bears(_MARK)(path)

    with Drafts(folder) as drafts:
        drafted = {name: drafts.write(content) for name, content in contents.items()}
        written = [place(draft, folder / name, is_ours).name for name, draft in drafted.items()]
    for problem in problems:
        if is_ours(folder / "mesh.png") and not removed(folder / "mesh.png"):  # it shows an earlier mesh
            warn_of_leftover(folder / "mesh.png")
        warn(problem)
    return written


def _vtu_bytes(model: Description, grid: Grid) -> bytes:
    types = np.where(grid.is_triangle, vtu.QUADRATIC_TRIANGLE, vtu.QUADRATIC_QUAD).astype(np.uint8)
    offsets = np.where(grid.is_triangle, 6, 8).cumsum(dtype=np.int32)
    points, file = vtu.spatial(grid.points), io.BytesIO()
    data = {"region": region_numbers(grid), "material": cell_materials(model, grid)}
    dataset = vtu.Dataset(points, grid.cells[grid.cells >= 0], offsets, types, {"position": points}, data)
    vtu.write_vtu(dataset, file)
    return file.getvalue().replace(b"\n", f"\n<!-- {_MARK} -->\n".encode(), 1)


def _png_bytes(model: Description, grid: Grid) -> bytes:
    from febem.plots.canvas import png_bytes

    maps = mesh_maps(Section(model, grid))
    height = min(6.5 * max(each.view.height / each.view.width for each in maps) + 2, 10)
    return png_bytes(
        Panels(model.title, maps, len(maps), (7.5, height)), 260 / len(maps) ** 0.75, Software=_MARK
    )
