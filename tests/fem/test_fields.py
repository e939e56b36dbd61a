"""Named fields and their unknowns."""

import numpy as np
from helpers.made_stages import ring

from febem.fem.fields import DofMap

GRID = ring(2, 6, triangles=True)


def test_displacement_comes_first_and_interleaved():
    dofs = DofMap(GRID)
    dofs.add("rotation", np.array([3, 5]), scale=2.0)
    assert dofs.displacement.unknowns(np.array([[4, -1, 0]])).tolist() == [[8, 9, -1, -1, 0, 1]]
    assert dofs.displacement.along(1, np.array([4, 7])).tolist() == [9, 15]


def test_a_field_on_part_of_the_mesh_has_unknowns_only_there():
    dofs, first = DofMap(GRID), GRID.points.size
    rotation = dofs.add("rotation", np.array([3, 5, 9]), scale=2.0)
    slip = dofs.add("slip", np.array([5]), scale=1.0, components=2)
    assert rotation.unknowns(np.array([[9, 4, -1, 3, 10]])).tolist() == [[first + 2, -1, -1, first, -1]]
    assert slip.unknowns(np.array([[5, 3]])).tolist() == [[first + 3, first + 4, -1, -1]]
    assert dofs.size == first + 5
    nodes, components = slip.owners(np.array([0, first + 4, first + 1]))
    assert (nodes.tolist(), components.tolist()) == ([5], [1])


def test_values_are_unknowns_over_the_scale():
    dofs = DofMap(GRID)
    rotation = dofs.add("rotation", np.array([3, 5]), scale=2.0)
    vector = np.append(GRID.points.ravel(), [1.0, 3.0])
    assert (dofs.displacement.values(vector) == GRID.points).all()
    assert rotation.values(vector).tolist() == [[0.5], [1.5]]
