"""Algebra on three numbers and on three rows of them. Tuples stay in registers, where arrays would not."""

from __future__ import annotations

from febem.compute import inner

Moduli = tuple[float, float]
Vec3 = tuple[float, float, float]
Mat3 = tuple[Vec3, Vec3, Vec3]

ZERO = (0.0, 0.0, 0.0)
ZERO_MATRIX = (ZERO, ZERO, ZERO)
IDENTITY = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


@inner
def dot(a: Vec3, b: Vec3) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def mix(p: float, a: Vec3, q: float, b: Vec3) -> Vec3:
    """p a + q b."""
    return p * a[0] + q * b[0], p * a[1] + q * b[1], p * a[2] + q * b[2]


@inner
def mix_matrices(p: float, m: Mat3, q: float, n: Mat3) -> Mat3:
    """p M + q N."""
    return mix(p, m[0], q, n[0]), mix(p, m[1], q, n[1]), mix(p, m[2], q, n[2])


@inner
def times(m: Mat3, a: Vec3) -> Vec3:
    """M a."""
    return dot(m[0], a), dot(m[1], a), dot(m[2], a)


@inner
def row_times(a: Vec3, m: Mat3) -> Vec3:
    """aᵀ M."""
    return mix(1.0, mix(a[0], m[0], a[1], m[1]), a[2], m[2])


@inner
def product(m: Mat3, n: Mat3) -> Mat3:
    return row_times(m[0], n), row_times(m[1], n), row_times(m[2], n)


@inner
def add_outer(m: Mat3, p: float, a: Vec3, b: Vec3) -> Mat3:
    """M + p a bᵀ."""
    return mix(1.0, m[0], p * a[0], b), mix(1.0, m[1], p * a[1], b), mix(1.0, m[2], p * a[2], b)


@inner
def invert(m: Mat3) -> tuple[Mat3, float]:
    """The inverse and the determinant."""
    (a, b, c), (d, e, f), (g, h, i) = m
    determinant = a * (e * i - f * h) + b * (f * g - d * i) + c * (d * h - e * g)
    r = 1.0 / determinant
    return (
        (r * (e * i - f * h), r * (c * h - b * i), r * (b * f - c * e)),
        (r * (f * g - d * i), r * (a * i - c * g), r * (c * d - a * f)),
        (r * (d * h - e * g), r * (b * g - a * h), r * (a * e - b * d)),
    ), determinant
