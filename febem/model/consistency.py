"""Checks between the tables of a model. Those that need the mesh are made when it is solved."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from febem.errors import suggestion
from febem.model.ground import DepthStress, SelfWeight

if TYPE_CHECKING:
    from febem.model.description import Description


def check_consistency(model: Description) -> None:
    """Raise ValueError at the first table that contradicts another."""
    _check_materials(model)
    _check_ground(model)
    _check_geometry(model)
    _check_supports(model)
    _check_releases(model)


def _require(path: str, kind: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise ValueError(f'{path}: unknown {kind} "{name}". {suggestion(name, known)}')


def _check_materials(model: Description) -> None:
    uses = {"ground.material": model.ground.material}
    uses |= {f"regions.{region}": material for region, material in model.regions.items()}
    uses |= {
        f"faults.{name}.material": fault.material for name, fault in model.faults.items() if fault.material
    }
    for number, stage in enumerate(model.stages):
        uses |= {f"stages.{number}.fill.{region}": material for region, material in stage.fill.items()}
    for path, material in uses.items():
        _require(path, "material", material, model.materials)
    for name, fault in model.faults.items():
        if fault.material and model.materials[fault.material].joint_sets:
            raise ValueError(
                f'faults.{name}.material: "{fault.material}" has joint sets, which a fault on a line cannot '
                "hold. Use a material without them, or mesh the stratum as a zone."
            )


def _check_ground(model: Description) -> None:
    if isinstance(model.in_situ, DepthStress) and model.ground.surface is None:
        raise ValueError(
            "in_situ: stress that grows with depth needs ground.surface, the surface's elevation."
        )
    is_locked_in = isinstance(model.in_situ, DepthStress) and model.in_situ.locked_in != 0
    weighs = any(material.unit_weight for material in model.materials.values())
    if model.has_gravity and not (weighs or is_locked_in):
        raise ValueError(
            "in_situ: this stress comes from weight, but no material has a unit_weight. Add one."
        )
    if isinstance(model.in_situ, SelfWeight) and model.has_far_field:
        raise ValueError(
            "in_situ: self_weight needs a finite mesh held by restraints, with no far field. "
            "Under a level surface give k instead."
        )
    if isinstance(model.in_situ, SelfWeight) and model.ground.boundary_element_regions:
        raise ValueError("in_situ: self_weight cannot load ground.boundary_element_regions. Remove them.")
    if model.ground.datum is not None and not model.has_far_field:
        raise ValueError("ground.datum: without a far field the restraints fix the displacement. Remove it.")


def _check_geometry(model: Description) -> None:
    for name in model.zones.keys() & model.openings.keys():
        raise ValueError(f'zones.{name}: an opening is also called "{name}". Rename one.')
    if not model.mesh.is_given and not model.openings and model.mesh.outline is None:
        raise ValueError("there is nothing to mesh. Add openings, or a mesh with a file or an outline.")
    if model.mesh.is_given and model.zones:
        raise ValueError("zones: they are drawn only when febem makes the mesh. Use the mesh's own regions.")
    for name, fault in model.faults.items():
        if fault.on is not None and not model.mesh.is_given:
            raise ValueError(
                f"faults.{name}.on: there is no mesh file with line groups. Give points instead."
            )
    names = [stage.name for stage in model.schedule]
    for number, stage_name in enumerate(names):
        if stage_name in names[:number]:
            raise ValueError(f'stages.{number}.name: two stages are called "{stage_name}". Rename one.')


def _check_supports(model: Description) -> None:
    standing: set[str] = set()
    for number, stage in enumerate(model.stages):
        for name in stage.remove:
            _require(f"stages.{number}.remove", "support", name, model.supports)
            if name not in standing:
                raise ValueError(f'stages.{number}.remove: "{name}" is not installed at that stage.')
            standing.remove(name)
        for name in stage.install:
            _require(f"stages.{number}.install", "support", name, model.supports)
            if name in standing:
                raise ValueError(f'stages.{number}.install: "{name}" is already installed. Name it once.')
            standing.add(name)


def _check_releases(model: Description) -> None:
    released: dict[str, float] = {}
    for number, stage in enumerate(model.stages):
        released |= dict.fromkeys(stage.excavate, 0.0)
        for region, share in stage.release.items():
            path = f"stages.{number}.release"
            _require(path, "excavated region", region, released)
            if share < released[region]:
                raise ValueError(
                    f"{path}.{region}: {released[region]:g} of the forces are already released, so {share:g} "
                    "would put some back. Shares are totals, and a stage that does not name one releases all."
                )
        released = {region: stage.release.get(region, 1.0) for region in released}
