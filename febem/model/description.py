"""A whole model, as the user states it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, model_validator

from febem.model.consistency import check_consistency
from febem.model.ground import DepthStress, Ground, InSitu, SelfWeight, UniformStress
from febem.model.mesh_source import Mesh, MeshSource
from febem.model.paths import with_value
from febem.model.rock import Fault, Material, Plane
from febem.model.settings import Output, Safety, Solver
from febem.model.shapes import Opening, Zone
from febem.model.stages import Restraint, Stage
from febem.model.strength import Yielding
from febem.model.supports import Support
from febem.model.table import Name, Point, Table


class Description(Table):
    """The tables of a model file."""

    title: str = ""
    materials: dict[Name, Material]
    ground: Ground
    in_situ: InSitu | None = None
    mesh: MeshSource = Field(default_factory=Mesh)
    regions: dict[Name, Name] = Field(default_factory=dict)
    openings: dict[Name, Opening] = Field(default_factory=dict)
    zones: dict[Name, Zone] = Field(default_factory=dict)
    faults: dict[Name, Fault] = Field(default_factory=dict)
    supports: dict[Name, Support] = Field(default_factory=dict)
    restraints: tuple[Restraint, ...] = ()
    stages: tuple[Stage, ...] = ()
    probes: dict[Name, Point] = Field(default_factory=dict)
    solver: Solver = Field(default_factory=Solver)
    safety: Safety | None = None
    output: Output = Field(default_factory=Output)
    study: dict[str, Any] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_consistency(self)
        return self

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """A validated copy with new values at dotted paths, such as "materials.rock.joint_sets.0.angle"."""
        changed: Any = self
        for path, value in values.items():
            changed = with_value(changed, path, value)
        return self.from_dict(changed)

    @property
    def has_far_field(self) -> bool:
        """Whether boundary elements close the mesh's outer boundary."""
        return not self.restraints if self.ground.far_field is None else self.ground.far_field

    @property
    def has_gravity(self) -> bool:
        """Whether the in-situ stress carries the rock's weight."""
        return isinstance(self.in_situ, DepthStress | SelfWeight)

    @property
    def fill_has_weight(self) -> bool:
        """Whether what is placed in a stage loads the ground."""
        return not isinstance(self.in_situ, UniformStress)

    @property
    def parts_with_strength(self) -> list[Yielding]:
        """The materials, joint sets and faults that have a strength of their own."""
        rock = [part for material in self.materials.values() for part in (material, *material.joint_sets)]
        return [part for part in (*rock, *self.faults.values()) if part.strength]

    @property
    def schedule(self) -> tuple[Stage, ...]:
        """The stages to solve, each with a name."""
        stages = self.stages or (
            Stage(name="excavation" if self.openings else "in situ", excavate=tuple(self.openings)),
        )
        return tuple(
            stage if stage.name else stage.replace(name=f"stage {number}")
            for number, stage in enumerate(stages, 1)
        )

    def fault_plane(self, name: str) -> Plane:
        """A fault's stiffness and strength. A filling gives constrained modulus / t and G / t."""
        fault = self.faults[name]
        if fault.material is None or fault.thickness is None:
            assert fault.normal_stiffness and fault.shear_stiffness
            slip = fault.residual.strain if fault.residual else 0.0
            return Plane(
                fault.normal_stiffness, fault.shear_stiffness, fault.strength, fault.residual_strength, slip
            )
        filling = self.materials[fault.material]
        shear = filling.young / (2 * (1 + filling.poisson))
        constrained = 2 * shear * (1 - filling.poisson) / (1 - 2 * filling.poisson)
        return Plane(
            constrained / fault.thickness,
            shear / fault.thickness,
            filling.strength,
            filling.residual_strength,
            filling.residual.strain * fault.thickness if filling.residual else 0.0,
        )
