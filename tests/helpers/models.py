"""The rocks and tunnels that many tests share. Units: m, MN, MPa."""

import numpy as np

import febem

JOINTS = febem.JointSet(angle=150, spacing=1, normal_stiffness=10_000, shear_stiffness=5_000)
JOINTED = febem.Material(young=8_000, poisson=0.2, joint_sets=[JOINTS])
ISOTROPIC = febem.Material(young=1_000, poisson=0.3)
BIAXIAL = febem.UniformStress(xx=10, yy=5)
UNIT_CIRCLE = febem.Circle(center=(0, 0), radius=1)
ROLLERS = [{"on": "left", "fix": "x"}, {"on": "bottom", "fix": "y"}]


def model(rock, in_situ=None, *, materials=None, ground=None, **keys):
    """A model whose ground is `rock`."""
    return febem.Model(
        materials={"rock": rock, **(materials or {})},
        ground={"material": "rock", **(ground or {})},
        in_situ=in_situ,
        **keys,
    )


def tunnel(rock, in_situ, opening=UNIT_CIRCLE, **keys):
    """One opening, meshed by febem."""
    return model(rock, in_situ, openings={"tunnel": opening}, **keys)


def hole(rock, in_situ, mesh, pressure=0, **keys):
    """A mesh with a "wall" that was never filled."""
    return model(rock, in_situ, mesh=mesh, stages=[{"pressures": {"wall": pressure}}], **keys)


def last(solvable):
    """The last stage of a model's solution."""
    return solvable.solve().stages[-1]


def coulomb(young, poisson, cohesion, friction, dilation=0, **keys):
    """A Mohr-Coulomb material."""
    strength = febem.MohrCoulomb(cohesion=cohesion, friction=friction, dilation=dilation)
    return febem.Material(young=young, poisson=poisson, strength=strength, **keys)


def weak_rock(dilation):
    """Uniaxial strength 0.5, friction 30°."""
    return coulomb(1500, 0.25, 0.25 * np.tan(np.radians(30)), 30, dilation)


def circle_points(count=97, radius=1.0, center=(0, 0)):
    """Points on a circle; an odd count keeps them off the nodes."""
    angles = 2 * np.pi * np.arange(count) / count
    return radius * np.column_stack([np.cos(angles), np.sin(angles)]) + center


def closure(stage, radius=1.0):
    """The inward movement round a circular wall."""
    return -(stage.displacement(circle_points(radius=radius)) * circle_points()).sum(axis=1)


def plastic_radius(stage, radius=1.0):
    """That of a ring with the yielded area."""
    return np.sqrt(radius**2 + stage.yielded_area / np.pi)


def hoop(stress):
    """The in-plane principal stress that is left on a wall, or its sum with the pressure."""
    return stress[:, 0] + stress[:, 1]


def error(computed, expected):
    """The largest difference, over the largest expected value."""
    return np.abs(np.subtract(computed, expected)).max() / np.abs(expected).max()
