"""What stands, and what holds and presses it, in each stage. All are checked before any is solved."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from febem.analysis.boundaries import boundary_sides, exposed, wall_sides
from febem.analysis.installation import Standing, standing_supports
from febem.analysis.places import side_place
from febem.analysis.regions import material_number, region_cells
from febem.analysis.rigid_body import check_held
from febem.analysis.site import Site
from febem.arrays import Bools, Floats, Ints
from febem.errors import ModelError, warn
from febem.model import Stage


@dataclass(frozen=True, eq=False)
class Layout:
    """One stage's configuration."""

    stage: Stage
    material: Ints  # (cells,): -1 where excavated
    original: Bools  # (cells,): never excavated
    dug: dict[str, Ints] = field(default_factory=dict)  # cells that this stage removes, by region
    placed: Ints = field(default_factory=lambda: np.empty(0, np.int32))  # cells that it fills
    pressed: Ints = field(default_factory=lambda: np.empty(0, np.int32))  # sides with a given pressure
    pressure: Floats = field(default_factory=lambda: np.empty(0))
    fixed: Ints = field(default_factory=lambda: np.empty(0, np.int32))  # unknowns that are not solved for
    target: Floats = field(default_factory=lambda: np.empty(0))  # their displacement; NaN: stay put
    supports: dict[str, Standing] = field(default_factory=dict)

    @cached_property
    def active(self) -> Bools:
        """(cells,): what remains."""
        return self.material >= 0

    @property
    def intact(self) -> Bools:
        """(cells,): what stood before this stage, and still stands."""
        intact = self.active.copy()
        intact[self.placed] = False
        return intact

    def repeated(self) -> Layout:
        """A further stage that changes nothing."""
        supports = {name: standing.unchanged() for name, standing in self.supports.items()}
        return replace(self, dug={}, placed=self.placed[:0], supports=supports)

    def as_if_first(self) -> Layout:
        """The same configuration with no past: supports are new, and no force is held back."""
        supports = {name: Standing(standing.elements, None) for name, standing in self.supports.items()}
        return replace(self.repeated(), stage=self.stage.replace(release={}), supports=supports)


def lay_out(site: Site) -> list[Layout]:
    """The in-situ layout, then one for each stage."""
    conditions = _Conditions(site)
    start = Stage(name="self-weight")
    layouts = [conditions.applied(Layout(start, site.material, np.ones(len(site.material), bool)), "in_situ")]
    for number, stage in enumerate(site.model.schedule):
        path, before = f"stages.{number}", layouts[-1]
        layout = conditions.applied(_dig_and_fill(site, before, stage, path), path)
        supports = standing_supports(site, stage, before.supports, layout.intact, layout.active)
        check_held(site, layout.active, layout.fixed, f'stage "{stage.name}"')
        layouts.append(replace(layout, supports=supports))
    return layouts


def _dig_and_fill(site: Site, before: Layout, stage: Stage, path: str) -> Layout:
    grid, material, original = site.grid, before.material.copy(), before.original.copy()
    dug = {}
    for name in dict.fromkeys(stage.excavate):
        cells = region_cells(grid, name, f"{path}.excavate")
        if not before.active[cells].any():
            raise ModelError(f'{path}.excavate: nothing is left of "{name}" to excavate. Name it only once.')
        dug[name] = cells[material[cells] >= 0]
        material[cells], original[cells] = -1, False
    placed: list[Ints] = [np.empty(0, np.int32)]
    for name, filling in stage.fill.items():
        cells = region_cells(grid, name, f"{path}.fill")
        cells = cells[material[cells] < 0]
        if len(cells) == 0:
            raise ModelError(
                f'{path}.fill: "{name}" is not empty. Excavate it in this stage or an earlier one.'
            )
        material[cells] = material_number(site.model, filling)
        placed.append(cells)
    if (material < 0).all():
        raise ModelError(f"{path}.excavate: this removes the whole mesh. Check which regions are named.")
    opened = site.interface[~original[site.interface // 4]]
    if len(opened):
        raise ModelError(
            f"{path}.excavate: the excavation reaches the far field near {side_place(grid, opened[0])}. "
            "Mesh some rock round it; for a pit, give ground.surface."
        )
    for name, region in zip(site.model.ground.boundary_element_regions, site.boundary_regions, strict=False):
        if original[region.cells].any() and not original[region.cells].all():
            raise ModelError(
                f'{path}.excavate: this cuts into the boundary element region "{name}". Shrink it.'
            )
    return Layout(stage, material, original, dug, np.concatenate(placed))


class _Conditions:
    """Pressures and displacements, which last from the stage that names them; the later name wins."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._pressures: dict[str, float] = {}
        self._movements: dict[tuple[str, int], float] = {}

    def applied(self, layout: Layout, path: str) -> Layout:
        grid, active = self._site.grid, layout.active
        for name, pressure in layout.stage.pressures.items():
            self._refuse_interface(
                wall_sides(grid, name, active, f"{path}.pressures"), f"{path}.pressures.{name}"
            )
            for axis in (0, 1):
                self._movements.pop((name, axis), None)
            self._pressures.pop(name, None)
            self._pressures[name] = pressure
        for name, movement in layout.stage.displacements.items():
            sides = boundary_sides(grid, name, active, f"{path}.displacements")
            if np.isin(sides, self._site.interface).any() and self._site.model.ground.far_field is None:
                warn(
                    f'displacements: "{name}" is joined to the far field, which moves with it and holds the '
                    "other edges. For a finite block set ground.far_field = false; if it is meant, true."
                )
            if len(sides) == 0:
                raise ModelError(f'{path}.displacements: "{name}" has no rock beside it at this stage.')
            for axis, value in enumerate((movement.x, movement.y)):
                if value is not None:
                    self._movements.pop((name, axis), None)
                    self._movements[name, axis] = value
        pressed, pressures = self._pressed(active)
        fixed, target = self._fixed(active)
        return replace(layout, pressed=pressed, pressure=pressures, fixed=fixed, target=target)

    def _pressed(self, active: Bools) -> tuple[Ints, Floats]:
        grid, parts = self._site.grid, []
        for name, pressure in list(self._pressures.items()):
            sides = exposed(grid, boundary_sides(grid, name, active, "pressures"), active)
            parts.append((sides, pressure))
            if len(sides) == 0:  # filled, or dug away
                del self._pressures[name]
        return _last_wins(parts)

    def _fixed(self, active: Bools) -> tuple[Ints, Floats]:
        grid, parts = self._site.grid, []
        for number, restraint in enumerate(self._site.model.restraints):
            path = f"restraints.{number}.on"
            sides = boundary_sides(grid, restraint.on, active, path)
            self._refuse_interface(sides, path)
            nodes = grid.side_nodes(sides).ravel()
            parts += [(2 * nodes + "xy".index(axis), np.nan) for axis in restraint.fix]
        for (name, axis), value in self._movements.items():
            nodes = grid.side_nodes(boundary_sides(grid, name, active, "displacements")).ravel()
            parts.append((2 * nodes + axis, value))
        return _last_wins(parts)

    def _refuse_interface(self, sides: Ints, path: str) -> None:
        joined = np.intersect1d(sides, self._site.interface) if len(self._site.interface) else sides[:0]
        if len(joined):
            raise ModelError(
                f"{path}: near {side_place(self._site.grid, joined[0])} this boundary is joined to the far "
                "field, so it is not an edge of the ground. For a finite block, set ground.far_field = false."
            )


def _last_wins(parts: list[tuple[Ints, float]]) -> tuple[Ints, Floats]:
    keys = np.concatenate([np.empty(0, np.int32), *(keys for keys, _ in parts)])[::-1]
    values = np.repeat([value for _, value in parts], [len(keys) for keys, _ in parts])[::-1]
    keys, first = np.unique(keys, return_index=True)
    return keys, values[first].astype(float)
