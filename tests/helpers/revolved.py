"""Axisymmetric models."""

import febem

ROCK = {"young": 5000, "poisson": 0.25}
SHEAR = 2000
BALL = {"cavity": {"shape": "circle", "center": (0, 0), "radius": 5}}
SHOTCRETE = {"kind": "liner", "thickness": 0.2, "young": 20000, "poisson": 0.2}


def revolved(rock=(), **tables):
    defaults = {"analysis": "axisymmetric", "materials": {"rock": ROCK | dict(rock)}}
    return febem.Model.from_dict(defaults | {"ground": {"material": "rock"}} | tables)


def sphere(rock=(), **tables):
    return revolved(rock, **{"in_situ": {"xx": 20, "yy": 20}, "openings": BALL} | tables)


def block(inner, outer, height, size, rock=(), **tables):
    """A cylinder or a tube that stands on rollers."""
    outline = [(inner, 0), (outer, 0), (outer, height), (inner, height)]
    defaults = {"mesh": {"outline": outline, "size": size}, "restraints": [{"on": "bottom", "fix": "y"}]}
    return revolved(rock, **defaults | tables)


def coulomb(cohesion, friction, dilation=0):
    strength = {"model": "mohr-coulomb", "cohesion": cohesion, "friction": friction, "dilation": dilation}
    return {"strength": strength}


def tunnel(rock=(), **tables):
    """In plane strain."""
    return sphere(rock, analysis="plane-strain", **tables)
