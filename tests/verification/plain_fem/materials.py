"""Elastic stiffness, and perfectly plastic return mappings on rows of trial stress. Angles are in degrees."""

from dataclasses import dataclass

import numpy as np


def plane_projections(angle):
    """The rows that give the normal and the shear stress on a plane at `angle` to x."""
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    normal = np.array([sin**2, cos**2, 0, -2 * sin * cos])
    shear = np.array([-sin * cos, sin * cos, 0, cos**2 - sin**2])
    return normal, shear


def elastic_stiffness(young, poisson, joint_sets=()):
    """4 × 4. A joint set is (angle, spacing, normal stiffness, shear stiffness)."""
    compliance = np.eye(4) * (1 + poisson) / young
    compliance[:3, :3] -= poisson / young
    compliance[3, 3] *= 2
    for angle, spacing, normal_stiffness, shear_stiffness in joint_sets:
        normal, shear = plane_projections(angle)
        compliance += np.outer(normal, normal) / (spacing * normal_stiffness)
        compliance += np.outer(shear, shear) / (spacing * shear_stiffness)
    return np.linalg.inv(compliance)


@dataclass(frozen=True, eq=False)
class Elastic:
    stiffness: np.ndarray

    def returned(self, trial):
        """The admissible stress, and which rows yielded."""
        return trial, np.zeros(len(trial), bool)

    def update(self, trial):
        """The stress, which rows yielded, and the tangent by forward differences."""
        stress, yielding = self.returned(trial)
        tangent = np.tile(self.stiffness, (len(trial), 1, 1))
        plastic = trial[yielding]
        strain = 1e-7 * np.abs(plastic).max(axis=1, keepdims=True) / self.stiffness[0, 0]
        for j, column in enumerate(self.stiffness.T):
            slope = (self.returned(plastic + strain * column)[0] - stress[yielding]) / strain
            tangent[yielding, :, j] = slope + 1e-6 * column  # keeps the matrix regular
        return stress, yielding, tangent


@dataclass(frozen=True, eq=False)
class WeakPlane(Elastic):
    """Coulomb slip on one plane, with no dilation and no tension cut-off."""

    cohesion: float
    friction: float
    angle: float

    def returned(self, trial):
        normal, shear = plane_projections(self.angle)
        flow = np.sign(trial @ shear)[:, None] * shear
        gradient = flow + np.tan(np.radians(self.friction)) * normal
        excess = (gradient * trial).sum(axis=1) - self.cohesion
        yielding = excess > 0
        relief = flow[yielding] @ self.stiffness
        stress = trial.copy()
        stress[yielding] -= (excess[yielding] / (gradient[yielding] * relief).sum(axis=1))[:, None] * relief
        return stress, yielding


@dataclass(frozen=True, eq=False)
class MohrCoulomb(Elastic):
    """For isotropic stiffness and friction above zero, with no tension cut-off."""

    uniaxial_strength: float
    friction: float
    dilation: float

    def returned(self, trial):
        center, half_difference = (trial[:, 0] + trial[:, 1]) / 2, (trial[:, 0] - trial[:, 1]) / 2
        radius = np.hypot(half_difference, trial[:, 3])
        principal = np.column_stack([center + radius, center - radius, trial[:, 2]])
        order = np.argsort(-principal, axis=1)
        ordered = np.take_along_axis(principal, order, axis=1)
        yielding = flow_factor(self.friction) * ordered[:, 0] - ordered[:, 2] > self.uniaxial_strength
        ordered[yielding] = self._principal_return(ordered[yielding])
        np.put_along_axis(principal, order, ordered, axis=1)
        first, second, zz = principal.T
        center, shrink = (first + second) / 2, (first - second) / 2 / np.maximum(radius, 1e-300)
        deviator = shrink * half_difference
        return np.column_stack([center + deviator, center - deviator, zz, shrink * trial[:, 3]]), yielding

    def _principal_return(self, trial):
        """To the face; to an edge if that would change the stresses' order; to the apex beyond the edges."""
        stress = self._onto_faces(trial, [(0, 2)])
        upper, lower = stress[:, 0] < stress[:, 1], stress[:, 1] < stress[:, 2]
        stress[upper] = self._onto_faces(trial[upper], [(0, 2), (1, 2)])
        stress[lower] = self._onto_faces(trial[lower], [(0, 2), (0, 1)])
        stress[stress[:, 0] < stress[:, 2]] = self.uniaxial_strength / (flow_factor(self.friction) - 1)
        return stress

    def _onto_faces(self, trial, faces):
        """A face is the positions of its greatest and least stress."""
        greatest, least = np.eye(3)[np.transpose(faces)]
        gradient = flow_factor(self.friction) * greatest - least
        relief = (flow_factor(self.dilation) * greatest - least) @ self.stiffness[:3, :3]
        multipliers = np.linalg.solve(gradient @ relief.T, gradient @ trial.T - self.uniaxial_strength)
        return trial - multipliers.T @ relief


def flow_factor(angle):
    sin = np.sin(np.radians(angle))
    return (1 + sin) / (1 - sin)
