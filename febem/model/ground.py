"""The ground at large, and its stress before anything is dug."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Discriminator, Tag

from febem.model.table import Name, Names, NotNegative, Number, Point, Table, keyword


class Ground(Table):
    """The material of the far field and of unlisted regions, and how the mesh is closed."""

    material: Name
    surface: Number | None = None
    far_field: bool | None = None
    boundary_element_regions: Names = ()
    datum: Point | None = None


class UniformStress(Table):
    """The same stress everywhere, compression positive; weight plays no part. `zz` defaults to `xx`."""

    xx: Number
    yy: Number
    zz: Number | None = None
    xy: Number = 0.0

    @property
    def components(self) -> tuple[float, float, float, float]:
        """xx, yy, zz and xy."""
        return self.xx, self.yy, self.xx if self.zz is None else self.zz, self.xy


class DepthStress(Table):
    """Vertical stress is the overburden; both horizontal ones are `locked_in` + `k` × overburden."""

    k: NotNegative
    locked_in: Number = 0.0


class SelfWeight(Table):
    """The stress that the restrained ground takes up under its own weight: for slopes and uneven ground."""

    self_weight: Literal[True] = True


def _kind(value: Any) -> str:
    keys = value if isinstance(value, Mapping) else getattr(type(value), "model_fields", ())
    given = {keyword(key) for key in keys}
    if "self-weight" in given:
        return "<weight>"
    return "<depth>" if given & {"k", "locked-in"} else "<uniform>"


InSitu = Annotated[
    Annotated[UniformStress, Tag("<uniform>")]
    | Annotated[DepthStress, Tag("<depth>")]
    | Annotated[SelfWeight, Tag("<weight>")],
    Discriminator(_kind),
]
