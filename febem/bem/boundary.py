"""The boundary of an elastic region, and the checks on it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from febem.arrays import Floats, Ints
from febem.errors import ModelError
from febem.reference.cells import LINE_NODES, line_shapes


def place(point: Floats) -> str:
    """A point as a message gives it."""
    return f"({point[0]:.10g}, {point[1]:.10g})"


@dataclass(frozen=True, eq=False)
class Boundary:
    """A homogeneous elastic region, given by its boundary.

    points: (m, 2). elements: (e, 3) nodes at the start, end and middle, with the region on the left.
    compliance: (3, 3) in plane strain, for xx, yy and engineering xy.
    surface: the elevation of a traction-free level surface above an infinite region.
    """

    points: Floats
    elements: Ints
    compliance: Floats
    infinite: bool
    surface: float | None = None

    def __post_init__(self) -> None:
        for name, kind in (("points", np.float64), ("elements", np.int32), ("compliance", np.float64)):
            object.__setattr__(self, name, np.ascontiguousarray(getattr(self, name), dtype=kind))
        _check_arrays(self)
        _check_elements(self)
        _check_closed(self)

    @property
    def tolerance(self) -> float:
        """The distance within which two places are one."""
        nodes = self.points[self.elements.ravel()]
        return float(1e-7 * np.ptp(nodes, axis=0).max() + 8 * np.spacing(np.abs(nodes).max()))

    def tangents(self) -> Floats:
        """dx/dξ at each element's nodes, (e, 3, 2)."""
        nodes = self.points[self.elements]
        return line_shapes(LINE_NODES)[1] @ (nodes - nodes[:, 2:])

    def jacobians(self) -> Floats:
        """ds/dξ at each element's nodes, (e, 3, 1)."""
        return np.linalg.norm(self.tangents(), axis=2, keepdims=True)

    def loose_ends(self) -> tuple[Ints, Ints]:
        """The nodes below the surface where ending and starting elements do not pair, and the excess."""
        count = len(self.points)
        starting, ending = (np.bincount(self.elements[:, end], minlength=count) for end in (0, 1))
        loose = starting != ending
        if self.surface is not None:
            loose &= self.points[:, 1] < self.surface - self.tolerance
        return np.flatnonzero(loose), (ending - starting)[loose]


def _check_arrays(boundary: Boundary) -> None:
    points, elements, compliance = boundary.points, boundary.elements, boundary.compliance
    if points.shape[1:] != (2,) or not np.isfinite(points).all():
        raise ModelError("A boundary's points must be finite numbers of shape (m, 2).")
    if elements.shape[1:] != (3,) or not elements.size or elements.min() < 0 or elements.max() >= len(points):
        raise ModelError("A boundary needs one or more elements, each with the indices of three points.")
    if (
        compliance.shape != (3, 3)
        or not np.isfinite(compliance).all()
        or np.abs(compliance - compliance.T).max() > 1e-10 * np.abs(compliance).max()
        or np.linalg.eigvalsh(compliance)[0] <= 0
    ):
        raise ModelError(
            "The compliance of a boundary element region must be a symmetric, positive definite 3 × 3 matrix."
            " Check Young's modulus, Poisson's ratio and the joint stiffnesses."
        )
    if boundary.surface is not None and not (boundary.infinite and np.isfinite(boundary.surface)):
        raise ModelError("Only an infinite region can have a surface, and its elevation must be finite.")


def _check_elements(boundary: Boundary) -> None:
    tangents = boundary.tangents()
    folded = np.einsum("eai,ei->ea", tangents, tangents[:, 2]).min(axis=1) <= 0
    if folded.any():
        middle = boundary.points[boundary.elements[folded.argmax(), 2]]
        raise ModelError(
            f"The boundary element at {place(middle)} has no length or folds back on itself."
            " Put its middle node near the middle."
        )
    if boundary.surface is not None:
        nodes = boundary.points[boundary.elements]
        # An element that first rises and then falls has a crest between its ends.
        rise, fall = tangents[:, 0, 1], -tangents[:, 1, 1]
        crests = np.divide(rise - fall, rise + fall, out=np.zeros(len(nodes)), where=(rise > 0) & (fall > 0))
        places = np.vstack([*nodes.swapaxes(0, 1), np.einsum("ea,eai->ei", line_shapes(crests)[0], nodes)])
        highest = places[places[:, 1].argmax()]
        if highest[1] > boundary.surface + boundary.tolerance:
            raise ModelError(
                f"The far field's boundary reaches {place(highest)}, above the ground surface at"
                f" {boundary.surface:.10g}. Raise the surface or trim the mesh."
            )


def _check_closed(boundary: Boundary) -> None:
    nodes, excess = boundary.loose_ends()
    ends, tolerance = boundary.points[nodes], boundary.tolerance
    for end in ends:
        if excess[np.abs(ends - end).max(axis=1) <= tolerance].sum():
            hint = "" if boundary.surface is None else ", or end on the ground surface"
            raise ModelError(
                f"The boundary of a boundary element region is open at {place(end)}."
                f" Its elements must run one way round closed loops{hint}."
            )
