"""Closed forms for testing boundary elements. None shares code with febem.

A field is a function of points (p, 2) that returns displacement (p, 2) and stress (p, 3) as xx, yy, xy,
compression positive. All are the change that the load or the excavation causes, in plane strain.
"""

import numpy as np


def rock_compliance(young, poisson, *joint_sets):
    """Each joint set is (angle in degrees, normal stiffness × spacing, shear stiffness × spacing)."""
    matrix = (
        (1 + poisson) / young * np.array([[1 - poisson, -poisson, 0], [-poisson, 1 - poisson, 0], [0, 0, 2]])
    )
    for angle, normal, shear in joint_sets:
        c, s = np.cos(np.radians(angle)), np.sin(np.radians(angle))
        opening, sliding = np.array([s * s, c * c, -2 * s * c]), np.array([-s * c, s * c, c * c - s * s])
        matrix = matrix + np.outer(opening, opening) / normal + np.outer(sliding, sliding) / shear
    return matrix


def _muskhelishvili(young, poisson, z, phi, psi):
    """The field of the potentials phi = (φ, φ′, φ″) and psi = (ψ, ψ′)."""
    moved = ((3 - 4 * poisson) * phi[0] - z * phi[1].conj() - psi[0].conj()) * (1 + poisson) / young
    mean, deviator = 2 * phi[1].real, z.conj() * phi[2] + psi[1]
    tension = np.column_stack([mean - deviator.real, mean + deviator.real, deviator.imag])
    return np.column_stack([moved.real, moved.imag]), -tension


def kirsch(young, poisson, radius, xx, yy):
    """A circular hole at the origin of isotropic rock under the in-situ stresses xx and yy."""
    a, b = (xx - yy) / 2 * radius**2, (xx + yy) / 2 * radius**2

    def field(points):
        z = np.asarray(points) @ [1, 1j]
        phi = (-a / z, a / z**2, -2 * a / z**3)
        psi = (b / z - a * radius**2 / z**3, -b / z**2 + 3 * a * radius**2 / z**4)
        return _muskhelishvili(young, poisson, z, phi, psi)

    return field


def jeffery(young, poisson, radius, depth, pressure):
    """A hole under pressure, centred at (0, −depth) below the free surface y = 0 (Jeffery 1921).

    The potentials have poles at the bipolar foci ±ia only. Displacement vanishes at infinity. On the
    surface the tension is 4 p r² (a² − x²)/(a² + x²)², and on the wall p (1 + 2 tan² of the angle from
    the vertical, seen from the origin).
    """
    a = np.sqrt(depth**2 - radius**2)
    foci = 1j * np.array([a, -a])
    strengths = pressure * radius**2 * np.array([a + depth, a - depth]) / (2 * a)

    def field(points):
        z = np.asarray(points) @ [1, 1j]
        poles = 1 / (z[:, None] - foci)
        phi = (poles @ strengths, -(poles**2) @ strengths, 2 * poles**3 @ strengths)
        mirrored = strengths[::-1]
        psi = (-poles @ mirrored - z * phi[1], poles**2 @ mirrored - phi[1] - z * phi[2])
        return _muskhelishvili(young, poisson, z, phi, psi)

    return field


def flamant(young, poisson, force):
    """A line force (x, y) at the origin, on the surface of the isotropic half-plane y < 0."""
    k = -complex(*force) / (2 * np.pi)

    def field(points):
        z = np.asarray(points) @ [1, 1j]
        log = np.log(1j * z)
        phi, psi = (k * log, k / z, -k / z**2), (-k.conjugate() * log, -k.conjugate() / z)
        return _muskhelishvili(young, poisson, z, phi, psi)

    return field


def melan(young, poisson, source, force, surface=True):
    """A line force in the isotropic half-plane y < 0 (Melan 1932), or in the full plane (Kelvin)."""
    kappa, at = 3 - 4 * poisson, complex(*source)
    k = -complex(*force) / (2 * np.pi * (1 + kappa))

    def field(points):
        z = np.asarray(points) @ [1, 1j]
        r, mirror, kc = z - at, at.conjugate(), k.conjugate()
        phi = np.array([k * np.log(r), k / r, -k / r**2])
        psi = np.array([-kappa * kc * np.log(r) - k * mirror / r, -kappa * kc / r + k * mirror / r**2])
        if surface:
            r, c = z - mirror, kc * (at - mirror)
            log = np.log(1j * r)
            image = [kappa * k * log + c / r, kappa * k / r - c / r**2, -kappa * k / r**2 + 2 * c / r**3]
            phi += image
            psi += [-kc * log - z * image[1], -kc / r - image[1] - z * image[2]]
        return _muskhelishvili(young, poisson, z, phi, psi)

    return field


def _roots(c):
    """Lekhnitskii's roots, which must be distinct, and the displacement (2, 2) of each."""
    mu = np.roots([c[0, 0], -2 * c[0, 2], 2 * c[0, 1] + c[2, 2], -2 * c[1, 2], c[1, 1]])
    mu = mu[mu.imag > 0]
    return mu, np.array([c[0, 0] * mu**2 + c[0, 1] - c[0, 2] * mu, c[0, 1] * mu + c[1, 1] / mu - c[1, 2]])


def _lekhnitskii(mu, shapes, potentials, slopes):
    return 2 * (potentials @ shapes.T).real, -2 * (slopes @ np.array([mu**2, mu**0, -mu]).T).real


def lekhnitskii_hole(compliance, radius, xx, yy):
    """A circular hole at the origin of anisotropic rock. A pressure p is xx = yy = −p."""
    mu, shapes = _roots(compliance)
    strengths = np.linalg.solve([mu**0, mu], [yy * radius / 2, 1j * xx * radius / 2])

    def field(points):
        z = np.asarray(points) @ np.array([mu**0, mu])
        root = np.sqrt(z**2 - radius**2 * (1 + mu**2))
        root = np.where(np.abs(z + root) >= np.abs(z - root), root, -root)
        potentials = strengths * radius * (1 - 1j * mu) / (z + root)
        return _lekhnitskii(mu, shapes, potentials, -potentials / root)

    return field


def line_force(compliance, source, force, surface=False):
    """A line force in an anisotropic plane, or in the half-plane y < 0 (Suo 1990)."""
    mu, shapes = _roots(compliance)
    tractions = np.array([-mu, mu**0])
    both = np.vstack([tractions, shapes / compliance[0, 0]])
    strengths = np.linalg.solve(np.hstack([both, -both.conj()]), np.array([*force, 0, 0]) / (2j * np.pi))[:2]
    images = -np.linalg.solve(tractions, tractions.conj()) * strengths.conj()
    at = source[0] + mu * source[1]

    def field(points):
        points = np.asarray(points)
        z = (points - source) @ np.array([mu**0, mu])
        potentials, slopes = strengths * np.log(z[:, :1]) + strengths * np.log(z / z[:, :1]), strengths / z
        if surface:
            z = (points @ np.array([mu**0, mu]))[:, :, None] - at.conj()
            potentials, slopes = potentials + (images * np.log(1j * z)).sum(2), slopes + (images / z).sum(2)
        return _lekhnitskii(mu, shapes, potentials, slopes)

    return field


def uniform(compliance, stress, spin=0.0):
    """Uniform stress, with a rigid rotation about the origin."""
    xx, yy, shear = -compliance @ stress
    gradient = np.array([[xx, shear / 2 - spin], [shear / 2 + spin, yy]])
    return lambda points: (np.asarray(points) @ gradient.T, np.tile(stress, (len(points), 1)))
