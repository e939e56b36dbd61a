"""The problems that the table quotes, in m and MPa. Each gives rows of (quantity, quoted, computed).

`scale` multiplies every cell's size. Movements are in mm.
"""

import numpy as np

from . import quoted
from .materials import Elastic, MohrCoulomb, WeakPlane, elastic_stiffness
from .meshing import geometry, mesh_geometry
from .solver import excavate

UNIT_WEIGHT = 0.025
FAR = 1000  # radii to the fixed boundary of a deep tunnel, whose effect falls as the square of this


def uniform_compression(xx, yy, zz):
    return lambda points: np.tile([-xx, -yy, -zz, 0.0], (len(points), 1))


def stress_at_depth(points):
    """Twice the overburden horizontally, plus 0.5 locked in."""
    vertical = UNIT_WEIGHT * points[:, 1]
    horizontal = 2 * vertical - 0.5
    return np.column_stack([horizontal, vertical, horizontal, np.zeros(len(points))])


def bedded_rock(angle):
    return Elastic(elastic_stiffness(5000, 0.25, [] if angle is None else [(angle, 1, 3000, 750)]))


def movements(mesh, solution, points):
    return 1e3 * solution.displacement[[mesh.node_at(point) for point in points]]


def cut_tunnel(occ, x, y, radius):
    occ.cut(occ.getEntities(2), [(2, occ.addDisk(x, y, 0, radius, radius))])


def quarter_round_tunnel(cell_size):
    """The mesh round a tunnel of unit radius, and its fixed unknowns."""
    with geometry() as occ:
        occ.addRectangle(0, 0, 0, FAR, FAR)
        cut_tunnel(occ, 0, 0, 1)
        mesh = mesh_geometry(cell_size)
    outer = mesh.on_line(0, FAR) | mesh.on_line(1, FAR)
    return mesh, np.column_stack([outer | mesh.on_line(0, 0), outer | mesh.on_line(1, 0)])


def shallow_tunnel(scale):
    far = 1e5  # the lost weight is a net force, so the boundary's effect falls only as its distance
    points = [(0, -7), (0, -17), (5, -12), (-5, -12), (0, 0), (-15, 0), (15, 0)]
    with geometry() as occ:
        occ.addRectangle(-far, -far, 0, 2 * far, far)
        cut_tunnel(occ, 0, -12, 5)
        mesh = mesh_geometry(f"{scale} * 0.07 * Sqrt(x^2 + (y + 12)^2)", points)
    outer = mesh.on_line(0, -far) | mesh.on_line(0, far) | mesh.on_line(1, -far)
    fixed = np.column_stack([outer, outer])
    solution = excavate(mesh, [bedded_rock(60)], stress_at_depth, fixed, unit_weight=UNIT_WEIGHT)
    crown, invert, right, left, middle, west, east = movements(mesh, solution, points)
    computed = (crown - invert)[1], (right - left)[0], (middle - west)[1], (middle - east)[1]
    for (quantity, value), found in zip(quoted.SHALLOW_TUNNEL.items(), computed, strict=True):
        yield quantity, value, found


def basement(scale):
    with geometry() as occ:
        occ.cut([(2, occ.addRectangle(0, -75, 0, 100, 75))], [(2, occ.addRectangle(50, -25, 0, 50, 25))])
        # Graded towards the pit's corner, where the stress is singular.
        mesh = mesh_geometry(f"{scale} * Min(1.5, 0.1 + 0.1 * Sqrt((x - 50)^2 + (y + 25)^2))")
    base = mesh.on_line(1, -75)
    fixed = np.column_stack([base | mesh.on_line(0, 0) | mesh.on_line(0, 100), base])
    floor = mesh.on_line(1, -25) & (mesh.points[:, 0] >= 50)
    for angle, rim in quoted.BASEMENT_RIM.items():
        solution = excavate(mesh, [bedded_rock(angle)], stress_at_depth, fixed, unit_weight=UNIT_WEIGHT)
        joints = "no joints" if angle is None else f"joints at {angle}°"
        heave = 1e3 * solution.displacement[floor, 1].max()
        yield f"Rim ux, {joints}", rim, movements(mesh, solution, [(50, 0)])[0, 0]
        yield f"Largest heave, {joints}", quoted.BASEMENT_HEAVE[angle], heave


def biaxial_yield(scale):
    # With dilation below friction, Newton's method stalls on cells of half this size.
    mesh, fixed = quarter_round_tunnel(f"{scale} * (0.06 + 0.3 * Max(0, Sqrt(x^2 + y^2) - 2))")
    rock = MohrCoulomb(elastic_stiffness(1500, 0.25), uniaxial_strength=0.5, friction=30, dilation=20)
    solution = excavate(mesh, [rock], uniform_compression(0.5, 1, 0.5), fixed, steps=20)
    side, crown = -movements(mesh, solution, [(1, 0), (0, 1)]).diagonal()
    computed = 4 * solution.yielded_area, solution.yielded_points[:, 0].max(), side, crown
    for (quantity, value), found in zip(quoted.BIAXIAL_YIELD.items(), computed, strict=True):
        yield quantity, value, found


def clay_stratum(scale):
    points = [(0, 1), (0, -1), (1, 0)]
    with geometry() as occ:
        half = occ.addRectangle(0, -FAR, 0, FAR, 2 * FAR)
        occ.fragment([(2, half)], [(2, occ.addRectangle(0, 0.59, 0, 8, 0.02))])
        cut_tunnel(occ, 0, 0, 1)
        from_stratum = "Sqrt(Max(0, x - 8)^2 + (y - 0.6)^2)"
        from_outcrop = "Sqrt((x - 0.8)^2 + (y - 0.6)^2)"
        size = f"Min(0.05 + 0.15 * {from_stratum}, 0.01 + 0.06 * {from_outcrop})"
        mesh = mesh_geometry(f"{scale} * {size}", points)
    outer = mesh.on_line(0, FAR) | mesh.on_line(1, FAR) | mesh.on_line(1, -FAR)
    fixed = np.column_stack([outer | mesh.on_line(0, 0), outer])
    rock, soft = Elastic(elastic_stiffness(1000, 0.3)), elastic_stiffness(100, 0.3)

    def in_stratum(points):
        return (np.abs(points[:, 1] - 0.6) < 0.01) & (points[:, 0] < 8)

    def convergences(clay, steps):
        in_situ = uniform_compression(0.6, 1, 0.6)
        solution = excavate(mesh, [rock, clay], in_situ, fixed, material_at=in_stratum, steps=steps)
        crown, invert, side = movements(mesh, solution, points)
        return (crown - invert)[1], 2 * side[0]

    slipping = convergences(WeakPlane(soft, cohesion=0.01, friction=18, angle=0), steps=10)
    # febem models the slipping stratum in two ways, so the table quotes that solution twice.
    for name, values, computed in (
        ("line fault", quoted.SLIPPING_STRATUM, slipping),
        ("line fault, elastic", quoted.ELASTIC_STRATUM, convergences(Elastic(soft), steps=1)),
        ("meshed stratum", quoted.SLIPPING_STRATUM, slipping),
    ):
        yield f"uy, crown − invert, {name}", values[0], computed[0]
        yield f"ux, right − left, {name}", values[1], computed[1]


PROBLEMS = {problem.__name__: problem for problem in (shallow_tunnel, basement, biaxial_yield, clay_stratum)}
