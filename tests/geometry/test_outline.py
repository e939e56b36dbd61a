import logging
import math

import ezdxf
import numpy as np
import pytest
import shapely

from febem.errors import ModelError
from febem.geometry.outline import outline, outline_points
from febem.geometry.pieces import enclosed_area, traced, turn_between
from febem.model import Circle, Dxf, Ellipse, Horseshoe, Polygon, Rectangle

PI = math.pi
SHAPES = [
    (Circle(center=(5e5, 6.5e6), radius=2), 4 * PI),
    (Ellipse(center=(1, 2), width=6, height=2, angle=210), 3 * PI),
    (Rectangle(center=(1, 2), width=2, height=4, angle=20), 8),
    (Rectangle(center=(1, 2), width=2, height=4, corner_radius=1), 4 + PI),
    (Horseshoe(center=(1, 2), width=4, height=5), 12 + 2 * PI),
    (Horseshoe(center=(1, 2), width=4, height=5, corner_radius=1), 10 + 2.5 * PI),
    (Horseshoe(center=(1, 2), width=4, height=2), 2 * PI),
    (Horseshoe(center=(1, 2), width=2 * math.sqrt(3), height=1), 4 * PI / 3 - math.sqrt(3)),
    (Polygon(points=[(0, 0), (0, 2), (0, 2), (1, 1), (2, 2), (2, 0), (0, 0)]), 3),
]


def assert_closed(pieces):
    assert max(math.dist(pieces[i - 1].end, piece.start) for i, piece in enumerate(pieces)) < 1e-8


@pytest.mark.parametrize(("shape", "area"), SHAPES)
def test_outlines_are_closed_anticlockwise_and_exact(shape, area):
    assert_closed(outline(shape))
    assert enclosed_area(outline(shape)) == pytest.approx(area, rel=1e-9)
    points = outline_points(shape, 400)
    steps = np.linalg.norm(points - np.roll(points, 1, axis=0), axis=1)
    assert len(points) == 400 and steps.max() < 1.03 * steps.min()
    assert shapely.LinearRing(points).is_ccw
    assert shapely.Polygon(points).area == pytest.approx(area, rel=2e-4)


@pytest.mark.parametrize("height", [1, 2, 2.2, 5])
def test_a_horseshoes_rounded_corners_are_tangent(height):
    pieces = outline(Horseshoe(center=(1, 2), width=4, height=height, corner_radius=0.4))
    assert max(abs(turn_between(pieces[i - 1], piece)) for i, piece in enumerate(pieces)) < 1e-9
    heights = traced(pieces)[:, 1]
    assert (heights.min(), heights.max()) == pytest.approx((2 - height / 2, 2 + height / 2))


def test_points_keep_every_corner():
    corners = [(0, 0), (10, 0), (10, 0.01), (3, 1), (0, 7)]
    for count in (3, 17):
        assert set(corners) <= set(map(tuple, outline_points(Polygon(points=corners), count).tolist()))


@pytest.mark.parametrize(
    ("points", "place"),
    [
        ([(0, 0), (2, 2), (2, 0), (0, 2)], r"\(1, 1\)"),
        ([(0, 0), (4, 0), (4, 2), (2, 0), (0, 2)], r"\(2, 0\)"),
        ([(0, 0), (1, 0), (2, 0)], ""),
        ([(0, 0), (3, 0), (2, 0), (2, 2)], ""),
    ],
)
def test_a_polygon_that_crosses_itself_is_refused(points, place):
    with pytest.raises(ModelError, match=rf"openings\.pit: .*itself at {place}"):
        outline(Polygon(points=points), "openings.pit")


@pytest.fixture
def drawing():
    return ezdxf.new()


@pytest.fixture
def read(drawing, tmp_path):
    def read(layer=None):
        drawing.saveas(tmp_path / "section.dxf")
        pieces = outline(Dxf(file=tmp_path / "section.dxf", layer=layer))
        assert_closed(pieces)
        return pieces

    return read


def test_loose_doubled_and_mirrored_segments_are_joined(drawing, read):
    space = drawing.modelspace()
    space.add_line((12, 0), (8, 0))
    space.add_arc((-10, 3), 2, 0, 180, dxfattribs={"extrusion": (0, 0, -1)})
    space.add_line((8, 3), (8, 0))
    space.add_line((12, 3.00001), (12, 0))
    space.add_line((8, 0), (12, 0))
    space.add_line((9, 0), (10, 0))
    space.add_line((1, 1), (1, 1))
    space.add_text("section A")
    assert enclosed_area(read()) == pytest.approx(12 + 2 * PI)


@pytest.mark.parametrize("kind", ["add_lwpolyline", "add_polyline2d"])
@pytest.mark.parametrize("up", [1, -1])
def test_polylines_with_bulges(drawing, read, kind, up):
    corners = [(0, 0, 0), (4, 0, 0), (4, 3, 1), (0, 3, -math.tan(PI / 8))]
    add = getattr(drawing.modelspace(), kind)
    add(corners, format="xyb", close=True, dxfattribs={"extrusion": (0, 0, up)})
    assert enclosed_area(read()) == pytest.approx(12 + 2 * PI - 4.5 * (PI / 4 - 0.5))
    assert traced(read())[:, 0].mean() * up > 0


def test_nested_blocks_are_stretched_mirrored_and_inherit_their_layer(drawing, read):
    half = drawing.blocks.new("half")
    half.add_arc((0, 0), 1, 0, 180)
    half.add_line((-1, 0), (1, 0))
    drawing.blocks.new("section").add_blockref("half", (0, 0), {"xscale": -3, "yscale": 2})
    drawing.modelspace().add_blockref("section", (10, 0), {"layer": "Tunnel", "rotation": 90})
    drawing.modelspace().add_circle((50, 0), 1, {"layer": "Drain"})
    assert enclosed_area(read("tunnel")) == pytest.approx(3 * PI)
    assert shapely.Polygon(traced(read("tunnel"))).bounds == pytest.approx((8, -3, 10, 3))
    assert enclosed_area(read("Drain")) == pytest.approx(PI)
    with pytest.raises(ModelError, match='Did you mean "Tunnel"'):
        read("tunel")
    with pytest.raises(ModelError, match=r"2 closed outlines.*Drain"):
        read()


def test_ellipses_and_splines(drawing, read):
    space = drawing.modelspace()
    space.add_ellipse((1, 1), (3, 4), 0.4, dxfattribs={"layer": "ellipse"})
    space.add_open_spline([(-1, 0), (0, 2), (1, 0)], degree=2, dxfattribs={"layer": "parabola"})
    space.add_line((-1, 0), (1, 0), {"layer": "parabola"})
    fitted = space.add_spline([(0, 0), (4, 1), (3, 4), (-1, 3), (0, 0)], dxfattribs={"layer": "fitted"})
    assert enclosed_area(read("ellipse")) == pytest.approx(10 * PI)
    assert enclosed_area(read("parabola")) == pytest.approx(4 / 3, rel=1e-5)
    area = shapely.Polygon([point.vec2 for point in fitted.flattening(1e-5)]).area
    assert enclosed_area(read("fitted")) == pytest.approx(area, rel=1e-4)


def test_inner_outlines_are_passed_over_with_a_warning(drawing, read, caplog):
    for radius in (1, 2):
        drawing.modelspace().add_circle((0, 0), radius)
    with caplog.at_level(logging.WARNING):
        assert enclosed_area(read()) == pytest.approx(4 * PI)
    assert "only the outermost" in caplog.text


def test_faulty_drawings_are_explained(drawing, read, tmp_path):
    space = drawing.modelspace()
    with pytest.raises(ModelError, match="holds no lines"):
        read()
    space.add_lwpolyline([(0, 0), (4, 0), (4, 3), (0, 0.25)])
    with pytest.raises(ModelError, match=r"section\.dxf: .*open at \(0, 0.25\).*0.25 away"):
        read()
    space.add_line((0, 0.25), (0, 0))
    space.add_line((4, 3), (9, 9))
    with pytest.raises(ModelError, match=r"3 ends meet at \(4, 3\)"):
        read()
    with pytest.raises(ModelError, match="no such DXF"):
        outline(Dxf(file=tmp_path / "missing.dxf"))
    (tmp_path / "other.dxf").write_bytes(b"AC1032\x00\x01\x02")
    with pytest.raises(ModelError, match=r"other\.dxf"):
        outline(Dxf(file=tmp_path / "other.dxf"))
