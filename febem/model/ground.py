"""The ground at large, and its stress before anything is dug."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Tag, model_validator

from febem.model.drawn_points import Rightwards
from febem.model.table import Name, Names, NotNegative, Number, Point, Table, keyword


class Ground(Table):
    """The material of the far field and of unlisted regions, and how the mesh is closed."""

    material: Name
    surface: Number | None = None
    far_field: bool | None = None
    boundary_element_regions: Names = ()
    datum: Point | None = None
    profile: Rightwards | None = None
    empty: Names = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.profile is None:
            return self
        if self.surface is not None:
            raise ValueError("give surface (level ground) or profile (uneven ground), not both.")
        if len(self.profile) < 2 or self.profile[0][0] == self.profile[-1][0]:
            raise ValueError("a profile needs points at two or more x. For level ground give surface.")
        forward = self.profile[-1][0] - self.profile[0][0]
        for before, (x, y) in pairwise(self.profile):
            if (x - before[0]) * forward < 0:
                raise ValueError(
                    f"the profile turns back at ({x:.10g}, {y:.10g}). List its points in order of x, and dig "
                    "an overhang as an opening."
                )
        return self

    @property
    def has_surface(self) -> bool:
        """Whether the ground has a top, level or not."""
        return self.surface is not None or self.profile is not None

    @property
    def far_level(self) -> float | None:
        """The elevation of the surface far away; under a profile, that of its higher end."""
        return max(self.profile[0][1], self.profile[-1][1]) if self.profile else self.surface


class UniformStress(Table):
    """The same stress everywhere, compression positive, by its components or its principal values.

    `zz` defaults to `xx`. With `gravity` it is the stress at the `elevation`, and `yy` grows downward.
    """

    xx: Number | None = None
    yy: Number | None = None
    zz: Number | None = None
    xy: Number = 0.0
    major: Number | None = None
    minor: Number | None = None
    angle: Number = 0.0
    gravity: bool = False
    elevation: Number | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        by_principals = self.major is not None or self.minor is not None or self.angle != 0
        if by_principals and (self.xx is not None or self.yy is not None or self.xy != 0):
            raise ValueError("give either xx, yy and xy, or major, minor and angle, not a mixture.")
        for key in ("major", "minor") if by_principals else ("xx", "yy"):
            if getattr(self, key) is None:
                raise ValueError(f'the key "{key}" is missing. Give xx and yy, or major and minor.')
        if self.major is not None and self.minor is not None and self.major < self.minor:
            raise ValueError(
                f"major ({self.major:g}) is below minor ({self.minor:g}). Compression is positive, and the "
                "major stress is the more compressive."
            )
        if self.elevation is not None and not self.gravity:
            raise ValueError("without gravity the stress is the same at every elevation. Remove elevation.")
        return self

    @property
    def components(self) -> tuple[float, float, float, float]:
        """xx, yy, zz and xy."""
        xx, yy, xy = self.xx or 0.0, self.yy or 0.0, self.xy
        if self.major is not None and self.minor is not None:
            turn, excess = math.radians(self.angle % 180), self.major - self.minor
            c, s = round(math.cos(turn), 15), round(math.sin(turn), 15)
            xx, yy, xy = self.minor + excess * c * c, self.minor + excess * s * s, excess * s * c
        return xx, yy, xx if self.zz is None else self.zz, xy


class DepthStress(Table):
    """Vertical stress is the overburden; horizontal stress is `locked_in` + `k` × overburden.

    Along the tunnel `k_zz`, if given, takes the place of `k`.
    """

    k: NotNegative
    locked_in: Number = 0.0
    k_zz: NotNegative | None = None


class SelfWeight(Table):
    """The stress that the restrained ground takes up under its own weight: for slopes and uneven ground."""

    self_weight: Literal[True] = True


def _kind(value: Any) -> str:
    keys = value if isinstance(value, Mapping) else getattr(type(value), "model_fields", ())
    given = {keyword(key) for key in keys}
    if "self-weight" in given:
        return "<weight>"
    return "<depth>" if given & {"k", "locked-in", "k-zz"} else "<uniform>"


InSitu = Annotated[
    Annotated[UniformStress, Tag("<uniform>")]
    | Annotated[DepthStress, Tag("<depth>")]
    | Annotated[SelfWeight, Tag("<weight>")],
    Discriminator(_kind),
]
